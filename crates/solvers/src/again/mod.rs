//! Solving more than once: from an earlier solution, from many starts, or for many values.

mod batch;
mod multistart;
mod warm;

pub use batch::sweep;
pub use warm::Solved;
pub(crate) use warm::Warm;

use crate::core::newton::Analyses;
use crate::{Outcome, Settings, SolveError};
use loewner_ad::Plan;
use std::sync::Arc;

/// Solves a compiled model from the start or starts that the settings ask for. Sparse Newton systems
/// are taken from `analyses` and left there.
///
/// # Errors
/// If the solve cannot start.
pub fn solve(
    plan: &Arc<Plan>,
    analyses: Option<&Arc<Analyses>>,
    settings: &Settings,
) -> Result<Outcome, SolveError> {
    settings.validate()?;
    if settings.warm.as_ref().is_some_and(|warm| !warm.fits(plan.program())) {
        return Err(SolveError::ForeignSolution);
    }
    let analyses = analyses.map(Arc::downgrade).unwrap_or_default();
    let settings = &Settings { analyses, ..settings.clone() };
    match settings.multistart {
        Some((count, seed)) => multistart::solve(plan, settings, count, seed),
        None => warm::solve(plan, settings),
    }
}
