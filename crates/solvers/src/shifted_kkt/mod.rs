//! The method of Yamakawa and Yamashita, "A differentiable merit function for the shifted perturbed
//! KKT conditions of the nonlinear semidefinite programming".
//!
//! For a barrier parameter μ, the *shifted perturbed* conditions are ∇L = 0, g(x) + μy = 0 and
//! X(x) Z = μI, where y and Z are the multipliers of the equalities g and the matrix inequalities X.
//! `published` is the paper's algorithm. `practical` takes the same Newton steps with slacks, so it
//! can start anywhere, and accepts them by a filter. On a nonconvex problem it first finds the
//! blocks' interior (`entry`), and then stays there (`interior`).

mod barrier;
mod crawl;
mod entry;
mod filter;
mod interior;
mod line_search;
mod practical;
mod published;
mod restoration;
mod search;
mod tether;
mod warm;

pub(crate) use restoration::find_interior;
pub(crate) use tether::Tether;
pub(crate) use warm::reenter;

use crate::SolveError;
use crate::core::monitor::{Monitor, Stop};
use crate::core::problem::Functions;

/// Runs from x, where `functions` must be differentiable. `convex` allows bolder steps.
pub(crate) fn solve(
    functions: &mut dyn Functions,
    x: &[f64],
    convex: bool,
    monitor: &mut Monitor,
) -> Result<Stop, SolveError> {
    if monitor.settings.published {
        published::solve(functions, x, monitor)
    } else {
        practical::solve(functions, x, convex, None, monitor)
    }
}

/// Runs the default variant on a nonconvex problem from a feasible x, with a first barrier that is
/// at most this one.
pub(crate) fn resume(
    functions: &mut dyn Functions,
    x: &[f64],
    barrier: f64,
    monitor: &mut Monitor,
) -> Result<Stop, SolveError> {
    practical::solve(functions, x, false, Some(barrier), monitor)
}
