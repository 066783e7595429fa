//! The method of Okabe, Yamakawa and Fukuda, "A revised sequential quadratic semidefinite
//! programming method for nonlinear semidefinite optimization".
//!
//! With a penalty σ, multiplier estimates zₖ and the projection Π on the dual cones, the merit
//! function is F(x) = f + ‖Π(σzₖ − c)‖²/2σ. Each step minimises F with f replaced by a quadratic
//! and c by its linearisation. No constraint qualification is needed, and multipliers may diverge.
//! `algorithm` is the paper's Algorithm 3.3, and `local` is the default variant's fast finish.

mod algorithm;
mod local;
mod residuals;
mod subproblem;

use crate::SolveError;
use crate::core::monitor::{Monitor, Stop};
use crate::core::problem::{Expansion, Functions, Point, Scaled, Structure};
use crate::core::semismooth::{self, Semismooth};

/// Runs from a point where `functions` are differentiable, for at most so many Newton steps.
pub(crate) fn solve(
    functions: &mut dyn Functions,
    start: &Point,
    most_steps: Option<usize>,
    monitor: &mut Monitor,
) -> Result<Stop, SolveError> {
    let budget = semismooth::reserve(functions.structure(), monitor.budget)?;
    let mut model = Expansion::new(functions.structure());
    let Some(()) = model.move_to(functions, &start.x) else { return Ok(Stop::Stalled) };
    let functions = if monitor.settings.published {
        Scaled::by_one(functions)
    } else {
        Scaled::new(functions, &model)
    };
    let (newton, start) =
        (Semismooth::new(&model.structure, budget, most_steps), functions.scale(start));
    Ok(algorithm::run(&mut Context { functions, model, newton, monitor }, start)
        .unwrap_or(Stop::Stalled))
}

/// The Newton steps that a second attempt at a problem may take, which is a fraction of a second's
/// worth, unless that is too few to be of use.
pub(crate) fn affordable_steps(structure: &Structure) -> Option<usize> {
    let least = structure.cones.blocks.iter().map(|block| block.order.pow(2)).sum::<usize>();
    (least < 20_000)
        .then(|| (3e6 / (200.0 + semismooth::most_entries(structure))) as usize)
        .filter(|steps| *steps >= 30)
}

/// What every part of the method works with.
struct Context<'f, 'm, 's> {
    functions: Scaled<'f>,
    /// The expansion at the present x.
    model: Expansion,
    newton: Semismooth,
    monitor: &'m mut Monitor<'s>,
}
