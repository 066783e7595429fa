//! The compiled model.

use loewner_ad::Plan;
use loewner_model::lift_eigenvalues;
use loewner_model::program::Program;
use std::fmt;
use std::sync::{Arc, OnceLock};

/// A compiled model. It is owned, cheap to clone, and can be shared among threads.
#[derive(Clone)]
pub struct Problem {
    pub(crate) program: Arc<Program>,
    plan: OnceLock<Arc<Plan>>,
    lifted: OnceLock<Option<Arc<Plan>>>,
}

impl Problem {
    pub(crate) fn new(program: Program) -> Self {
        Self { program: Arc::new(program), plan: OnceLock::new(), lifted: OnceLock::new() }
    }

    /// The plan of the derivatives, made on first use.
    pub(crate) fn plan(&self) -> &Arc<Plan> {
        self.plan.get_or_init(|| Arc::new(Plan::new(self.program.clone())))
    }

    /// The plan that the solvers take instead, if extreme eigenvalues become matrix inequalities.
    pub(crate) fn lifted_plan(&self) -> Option<&Arc<Plan>> {
        let plan = |program| Arc::new(Plan::new(Arc::new(program)));
        self.lifted.get_or_init(|| lift_eigenvalues(&self.program).map(plan)).as_ref()
    }

    /// The length of x: the variables in order of declaration, a matrix by columns, and a symmetric
    /// matrix by columns of its lower triangle.
    pub fn dimension(&self) -> usize {
        self.program.dimension
    }

    /// The formulas as a graph in Graphviz's DOT language, with arrows from operands to results.
    ///
    /// ```
    /// let model = loewner::Model::new();
    /// model.minimize(model.scalar("x").exp());
    /// let dot = model.compile()?.to_dot();
    /// assert!(dot.starts_with("digraph") && dot.contains(r#"label="exp""#));
    /// # Ok::<(), loewner::Error>(())
    /// ```
    pub fn to_dot(&self) -> String {
        loewner_model::to_dot(&self.program)
    }
}

/// A readable, deterministic account of the model, made to be pinned in a snapshot test: variables,
/// formulas as they were written, classes, cones and sparsity. It holds no source lines and nothing
/// about how the model is evaluated.
///
/// ```
/// let model = loewner::Model::new();
/// let x = model.scalar("x");
/// model.minimize((x - 1.0).powi(2));
/// assert!(model.compile()?.to_string().contains("(x - 1)^2\n    quadratic, convex; in x"));
/// # Ok::<(), loewner::Error>(())
/// ```
impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.program, f)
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
