//! The compiled model.

use loewner_model::program::Program;
use std::fmt;
use std::sync::Arc;

/// A compiled model. It is owned, cheap to clone, and can be shared among threads.
#[derive(Clone)]
pub struct Problem {
    pub(crate) program: Arc<Program>,
}

impl Problem {
    /// The length of x: the variables in order of declaration, a matrix by columns, and a symmetric
    /// matrix by columns of its lower triangle.
    pub fn dimension(&self) -> usize {
        self.program.dimension
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem")
            .field("dimension", &self.dimension())
            .field("constraints", &self.program.constraints.len())
            .finish_non_exhaustive()
    }
}
