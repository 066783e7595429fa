//! The inputs that stay fixed during a solve, and may change between solves.

use crate::graph::{NodeId, Shape};
use std::ops::Range;
use std::sync::Arc;

/// The parameters of a program. Cloning them copies no number.
#[derive(Clone, Debug, Default)]
pub struct Parameters {
    pub(crate) values: Arc<Vec<f64>>,
    pub(crate) symmetric: Arc<[SymmetricByValue]>,
}

impl Parameters {
    /// Their entries: in order of declaration, and each matrix by columns.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

/// A matrix that was compiled as symmetric, but is so only for some values of the parameters.
#[derive(Clone, Debug)]
pub(crate) struct SymmetricByValue {
    /// The weighted nodes whose sum it is.
    pub parts: Vec<(NodeId, f64)>,
    pub shape: Shape,
    /// The entries of the parameters that it depends on.
    pub reads: Vec<Range<usize>>,
}
