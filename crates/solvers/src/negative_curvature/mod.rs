//! The method of Arahata, Okuno and Takeda, "Complexity analysis of interior-point methods for
//! second-order stationary points of nonlinear semidefinite optimization problems".
//!
//! For a barrier μ and a weight ν, it lowers the merit function
//!
//! ```text
//! ψ(x, Z) = f − μ ln det X + ν (⟨X, Z⟩ − μ ln det X − μ ln det Z)
//! ```
//!
//! by Update 1, a scaled gradient step in Z; Update 2, one in x; and Update 3, a step along the
//! least eigenvector of ∇²ₓₓψ. When none has enough to gain, μ falls. A scalar inequality is a block
//! of order 1. `published` is the paper's algorithm with each of its step rules and scalings, and
//! `practical` takes Updates 1 and 2 together as one Newton step. `escape` serves other methods.

mod escape;
mod merit;
mod neighborhood;
mod options;
mod path;
mod practical;
mod published;
mod updates;

pub(crate) use escape::escape_saddles;
pub use options::{GradientScaling, NegativeCurvatureOptions, StepRule};
pub use updates::Updates;

use crate::core::monitor::{Monitor, Stop};
use crate::core::problem::{Expansion, Functions};
use crate::shifted_kkt::{find_interior, reenter};
use crate::{Method, SolveError};

/// Runs from x, where `functions` must be differentiable.
pub(crate) fn solve(
    functions: &mut dyn Functions,
    x: &[f64],
    monitor: &mut Monitor,
) -> Result<Stop, SolveError> {
    let options = monitor.settings.negative_curvature;
    let practical = options.is_practical(monitor.settings.published);
    let (mut x, mut model) = (x.to_vec(), Expansion::new(functions.structure()));
    if !practical && model.structure.cones.equalities > 0 {
        return Err(unsupported("only its default variant takes equality constraints".to_owned()));
    }
    let mut updates = Updates::default();
    monitor.updates = Some(updates);
    let Some(()) = model.move_to(functions, &x) else { return Ok(Stop::Stalled) };
    let warm = match if practical { reenter(functions, &model, monitor)? } else { Ok(None) } {
        Ok(warm) => warm,
        Err(stop) => return Ok(stop),
    };
    if let Some(warm) = &warm {
        x.clone_from(&warm.point.x);
    } else if !model.structure.cones.factor(&mut model.constraints())
        && let Some(stop) = find_interior(functions, &mut x, &model, monitor)?
    {
        return Ok(stop);
    }
    let stop = match practical {
        true => practical::solve(functions, x, warm, &mut updates, monitor)?,
        false => published::solve(functions, x, &mut updates, monitor)?,
    };
    monitor.updates = Some(updates);
    Ok(stop.unwrap_or(Stop::Stalled))
}

fn unsupported(reason: String) -> SolveError {
    SolveError::Unsupported { method: Method::NegativeCurvature, reason }
}
