//! What a problem shares with its clones, and keeps when a parameter changes.

use loewner_ad::Plan;
use loewner_model::program::{Parameters, Program};
use loewner_model::{bind, lift_eigenvalues, liftable_eigenvalues};
use loewner_solvers::Analyses;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub(crate) struct Compiled {
    pub written: Arc<Variant>,
    /// Kept only if there are parameters, since they hold the memory of their factors.
    pub analyses: Option<Arc<Analyses>>,
    /// The last variant with lifted eigenvalues, and which nodes those are. The signs of parameters
    /// may decide that.
    lifted: Mutex<Option<(Vec<usize>, Arc<Variant>)>>,
}

impl Compiled {
    pub fn new(program: Program) -> Self {
        let analyses = (!program.parameters.values().is_empty()).then(Arc::default);
        Self { written: Arc::new(Variant::new(program)), analyses, lifted: Mutex::default() }
    }

    /// The program as it was written, with the parameters as inputs.
    pub fn program(&self) -> &Arc<Program> {
        &self.written.program
    }

    /// The variant in which extreme eigenvalues are matrix inequalities, if any can be.
    pub fn lifted(&self, parameters: &Parameters) -> Option<Arc<Variant>> {
        let nodes = liftable_eigenvalues(self.program(), parameters);
        if nodes.is_empty() {
            return None;
        }
        let mut last = self.lifted.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|last| last.0 != nodes);
        let (_, variant) = last.get_or_insert_with(|| {
            let variant = Variant::new(lift_eigenvalues(self.program(), &nodes));
            (nodes, Arc::new(variant))
        });
        Some(variant.clone())
    }
}

/// A program whose parameters are inputs, and the plans of its derivatives.
pub(crate) struct Variant {
    program: Arc<Program>,
    plan: OnceLock<Plan>,
    joint: OnceLock<Arc<Plan>>,
}

impl Variant {
    fn new(program: Program) -> Self {
        Self { program: Arc::new(program), plan: OnceLock::new(), joint: OnceLock::new() }
    }

    /// The program for these values.
    pub fn bind(&self, parameters: &Parameters) -> Arc<Program> {
        match parameters.values() {
            [] => self.program.clone(),
            _ => Arc::new(bind(&self.program, parameters)),
        }
    }

    /// The plan of a program from [`bind`](Self::bind). Only the first takes any work.
    pub fn plan(&self, bound: Arc<Program>) -> Arc<Plan> {
        Arc::new(self.plan.get_or_init(|| Plan::new(self.program.clone())).bound(bound))
    }

    /// The plan of the derivatives in the variables and the parameters together.
    pub fn joint_plan(&self) -> Arc<Plan> {
        let plan = || Plan::differentiating(self.program.clone(), self.program.input_count);
        self.joint.get_or_init(|| Arc::new(plan())).clone()
    }
}
