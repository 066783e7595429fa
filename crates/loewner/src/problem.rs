//! The compiled model.

use loewner_ad::Plan;
use loewner_model::program::Program;
use std::fmt;
use std::sync::{Arc, OnceLock};

/// A compiled model. It is owned, cheap to clone, and can be shared among threads.
#[derive(Clone)]
pub struct Problem {
    pub(crate) program: Arc<Program>,
    plan: OnceLock<Arc<Plan>>,
}

impl Problem {
    pub(crate) fn new(program: Program) -> Self {
        Self { program: Arc::new(program), plan: OnceLock::new() }
    }

    /// The plan of the derivatives, made on first use.
    pub(crate) fn plan(&self) -> &Arc<Plan> {
        self.plan.get_or_init(|| Arc::new(Plan::new(self.program.clone())))
    }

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
