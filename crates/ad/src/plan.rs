//! Everything about a program's derivatives that does not depend on the point.

use crate::batch::Batch;
use crate::graph::Graph;
use crate::recursion::Recursion;
use crate::sparse::{Hessian, Jacobian, Outline, Supports, Tangents};
use loewner_linalg::Pattern;
use loewner_model::program::Program;
use std::sync::Arc;

/// A program's sparsity patterns, and the work that fills them.
#[derive(Debug)]
pub struct Plan {
    program: Arc<Program>,
    jacobian_pattern: Pattern,
    hessian_pattern: Pattern,
    pub(crate) batches: Vec<Batch>,
    /// All that the batches leave.
    pub(crate) graph: Graph,
    /// The terms of the graph that are differentiated by sweeps. The others use sparse rows.
    pub(crate) recursions: Vec<Recursion>,
    pub(crate) tangents: Tangents,
    pub(crate) jacobian: Jacobian,
    pub(crate) hessian: Hessian,
}

impl Plan {
    /// Plans the derivatives in x.
    pub fn new(program: Arc<Program>) -> Self {
        let variables = program.dimension;
        Self::differentiating(program, variables)
    }

    /// Plans the derivatives in the first `variables` input slots, or in all if there are fewer.
    /// The other inputs are constants, which each point supplies.
    pub fn differentiating(program: Arc<Program>, variables: usize) -> Self {
        let variables = variables.min(program.input_count);
        let mut graph = Graph::new(&program, variables);
        let mut batches = Batch::extract(&mut graph);
        let (mut supports, mut swept) = (Supports::new(&graph), vec![false; graph.steps.len()]);
        let mut recursions = Recursion::extract(&graph, &mut supports, &mut swept);
        let tangents = Tangents::new(&graph, supports, &swept);

        let (mut first, mut second) = (Outline::default(), Outline::default());
        Jacobian::outline(&graph, &tangents, &mut first);
        let mut hessian = Hessian::new(&graph, &tangents, &swept, &mut second);
        batches.iter().for_each(|batch| batch.outline(&mut first, &mut second));
        recursions.iter_mut().for_each(|recursion| recursion.outline(&mut second));
        let jacobian_pattern = first.into_pattern(graph.rows(), variables);
        let hessian_pattern = second.into_pattern(variables, variables);

        let jacobian = Jacobian::new(&graph, &tangents, &jacobian_pattern);
        hessian.locate(&hessian_pattern);
        batches.iter_mut().for_each(|batch| batch.locate(&jacobian_pattern, &hessian_pattern));
        recursions.iter_mut().for_each(|r| r.locate(&hessian_pattern, &tangents, &swept));
        Self {
            program,
            jacobian_pattern,
            hessian_pattern,
            batches,
            graph,
            recursions,
            tangents,
            jacobian,
            hessian,
        }
    }

    /// The program.
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// The number of inputs that are differentiated.
    pub fn variables(&self) -> usize {
        self.graph.variables
    }

    /// The pattern of the Jacobian, with a row for each of the program's rows.
    pub fn jacobian_pattern(&self) -> &Pattern {
        &self.jacobian_pattern
    }

    /// The pattern of the lower triangle of the Lagrangian's Hessian, for any weights.
    pub fn hessian_pattern(&self) -> &Pattern {
        &self.hessian_pattern
    }
}
