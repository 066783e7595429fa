//! The model under construction.

use crate::{Error, Problem};
use std::ops::Deref;

/// Variables, an objective and constraints, under construction.
///
/// Every method takes `&self`, so that handles can borrow the model while it grows.
///
/// ```
/// use loewner::prelude::*;
///
/// // A gain K that stabilises dx/dt = (A + BK)x, with a Lyapunov matrix P.
/// let (a, b) = (dmatrix![0.0, 1.0; 2.0, 0.0], dmatrix![0.0; 1.0]);
/// let identity = DMatrix::identity(2, 2);
///
/// let model = Model::new();
/// let k = model.matrix("K", 1, 2);
/// let p = model.symmetric("P", 2);
/// let closed = &a + &b * k;
/// model.minimize(p.trace() + k.norm_squared());
/// model.require("positive", p.psd());
/// model.require("lyapunov", (closed * p + p * closed.t() + &identity).nsd());
/// model.start(p, &identity);
///
/// assert_eq!(model.compile()?.dimension(), 5);
/// # Ok::<(), loewner::Error>(())
/// ```
///
/// Adding a scalar to a matrix does not compile, since it could mean each entry or the diagonal:
///
/// ```compile_fail,E0277
/// let model = loewner::Model::new();
/// let _ = model.symmetric("P", 2) + model.scalar("t");
/// ```
///
/// ```compile_fail,E0277
/// let model = loewner::Model::new();
/// let _ = 1.0 + model.symmetric("P", 2);
/// ```
#[derive(Debug, Default)]
pub struct Model(pub(crate) loewner_model::Model);

impl Model {
    /// An empty model.
    pub fn new() -> Self {
        Self::default()
    }

    /// Checks the model and prepares it for evaluation and solving. The model stays usable: it can
    /// grow and be compiled again, which leaves earlier problems as they were.
    ///
    /// # Errors
    ///
    /// The first mistake in the model, with its source line.
    ///
    /// ```
    /// let model = loewner::Model::new();
    /// model.require("cone", model.matrix("M", 2, 2).psd());
    /// let message = model.compile().unwrap_err().to_string();
    /// assert!(message.contains("`M` (2×2) is not symmetric: entry [1,0] differs from [0,1]"));
    /// ```
    pub fn compile(&self) -> Result<Problem, Error> {
        Ok(Problem::new(loewner_model::compile(&self.0)?))
    }
}

impl Deref for Model {
    type Target = loewner_model::Model;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
