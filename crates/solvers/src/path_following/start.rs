//! A first x with F(x) ≻ 0.

use super::state::Problem;
use crate::SolveError;
use crate::semi_infinite::History;
use loewner_ad::Plan;
use loewner_model::program::{Class, Curvature, Degree, Program};
use std::sync::Arc;

/// Tries `first`, then multiples of I added to its symmetric variables, and then an interior-point
/// method on the constraints of `coarse` alone.
pub(super) fn interior_point(
    problem: &mut Problem,
    coarse: &Program,
    first: &[f64],
    history: &mut History,
) -> Result<Option<Vec<f64>>, SolveError> {
    let shifted = |trace: f64| {
        let mut x = first.to_vec();
        for variable in coarse.variables.iter().filter(|variable| variable.symmetric) {
            let order = variable.shape.0;
            (0..order).for_each(|k| x[variable.slot(k, k)] += trace / order as f64);
        }
        x
    };
    if let Some(x) = [0.0, 1.0, 1e2].map(shifted).into_iter().find(|x| problem.is_interior(x)) {
        return Ok(Some(x));
    }
    let mut feasibility = coarse.clone();
    feasibility.objective.form = feasibility.forms.push(0.0, []);
    feasibility.objective.class = Class { degree: Degree::Constant, curvature: Curvature::Affine };
    feasibility.convex = true;
    let plan = Arc::new(Plan::new(Arc::new(feasibility)));
    let mut outcome =
        crate::solve(&plan, None, &history.for_finite_problem().published(false).tolerance(1e-6))?;
    history.absorb(&mut outcome);
    let x = outcome.x();
    Ok((outcome.status.is_solved() && problem.is_interior(x)).then(|| x.to_vec()))
}
