//! A Newton step on the optimality conditions with complementarity written as κz = Π(κz − s).
//!
//! In the eigenvectors of κz − s, entry (i, j) of a block is a constraint of its own. Where both
//! eigenvalues are positive it holds as an equality, where neither is its multiplier is zero, and
//! in between it is soft. All these rows are kept in the matrix, which then stays accurate however
//! small the penalty is.

mod linearization;
mod spectrum;

pub(crate) use linearization::{Derivatives, Linearization, State, most_entries};
pub(crate) use spectrum::Spectrum;

use super::memory::Budget;
use super::newton::InertiaCorrection;
use super::problem::{Expansion, Point, Structure};
use crate::SolveError;
use loewner_linalg::SymmetricSystem;
use loewner_linalg::vector::{add_scaled, dot, max_abs};

/// The budget that is left beside a linearisation.
pub(crate) fn reserve(structure: &Structure, budget: Budget) -> Result<Budget, SolveError> {
    let numbers = 4.0 * most_entries(structure);
    budget.spend(numbers, || "the blocks' derivatives in their eigenvectors".to_owned())
}

pub(crate) struct Semismooth {
    derivatives: Derivatives,
    inertia: InertiaCorrection,
    budget: Budget,
    steps_left: usize,
}

impl Semismooth {
    pub fn new(structure: &Structure, budget: Budget, most_steps: Option<usize>) -> Self {
        Self {
            derivatives: Derivatives::new(structure),
            inertia: InertiaCorrection::default(),
            budget,
            steps_left: most_steps.unwrap_or(usize::MAX),
        }
    }

    /// The step in x and z, and the multiple of I, at least `floor`, that made it one of descent.
    pub fn step(&mut self, model: &Expansion, state: &State, floor: f64) -> Option<(Point, f64)> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        let linearization = self.derivatives.linearize(model, state);
        let (n, order) = (state.gradient.len(), linearization.right().len());
        let mut system = linearization.system(n, self.budget)?;
        let mut shift = vec![0.0; order];
        let multiple = self.inertia.search(floor, |multiple| {
            shift[..n].fill(multiple);
            let mut inertia = system.factor(&shift);
            // Dependent rows can lose a penalty that is below rounding.
            if inertia.negative < order - n || (inertia.singular && inertia.negative == order - n) {
                shift[n..]
                    .iter_mut()
                    .zip(&system.scales()[n..])
                    .for_each(|(shift, scale)| *shift = -1e-13 / (scale * scale));
                inertia = system.factor(&shift);
            }
            inertia.negative == order - n && !inertia.singular
        })?;

        let unknowns = refine(&mut system, linearization.right(), &shift)?;
        Some((linearization.step(model, state.spectrum, unknowns), multiple))
    }
}

/// Solves with a system that was factored with this shift, and refines for as long as that helps.
pub(crate) fn refine(
    system: &mut SymmetricSystem,
    right: &[f64],
    shift: &[f64],
) -> Option<Vec<f64>> {
    let order = right.len();
    let (mut unknowns, mut residual, mut least) = (vec![0.0; order], right.to_vec(), f64::INFINITY);
    for _ in 0..6 {
        system.solve(&mut residual);
        let size = dot(&residual, &residual);
        if size >= least {
            break;
        }
        least = 0.5 * size;
        add_scaled(&mut unknowns, 1.0, &residual);
        system.multiply(&unknowns, &mut residual);
        (0..order).for_each(|k| residual[k] = right[k] - residual[k] - shift[k] * unknowns[k]);
    }
    (least.is_finite() && max_abs(&unknowns).is_finite()).then_some(unknowns)
}
