//! Further attempts, from displaced starts, at a small nonconvex problem that was not solved.

use crate::core::monitor::{Monitor, Stop};
use crate::core::problem::{Expansion, Functions, Point, displaced};
use crate::{SolveError, Status, stabilized_sqsdp};

/// How far each attempt starts from the first, relative to each variable's size.
const DISPLACEMENTS: [f64; 3] = [0.1, 1.0, 3.0];

/// Runs `attempt` from `start`, and then from around it until one attempt succeeds. If none does,
/// the first one's verdict stands.
pub(crate) fn until_solved(
    functions: &mut dyn Functions,
    start: &Point,
    monitor: &mut Monitor,
    attempt: fn(&mut dyn Functions, &Point, &mut Monitor) -> Result<Stop, SolveError>,
) -> Result<Stop, SolveError> {
    let first = attempt(functions, start, monitor)?;
    let program = monitor.judge.layout().program.clone();
    let hopeful = matches!(first, Stop::Stalled | Stop::Infeasible(_))
        && !program.convex
        && !monitor.settings.published;
    if !hopeful
        || monitor.best_is_solved()
        || stabilized_sqsdp::affordable_steps(functions.structure()).is_none()
    {
        return Ok(first);
    }
    let mut model = Expansion::new(functions.structure());
    for (size, seed) in DISPLACEMENTS.into_iter().zip(1..) {
        let start = Point { x: displaced(&program, &start.x, size, seed), z: start.z.clone() };
        if model.move_to(functions, &start.x).is_none() {
            continue;
        }
        match attempt(functions, &start, monitor)? {
            stop @ (Stop::Converged | Stop::Unbounded(..) | Stop::Limit(Status::Interrupted)) => {
                return Ok(stop);
            }
            Stop::Limit(_) => break,
            _ if monitor.best_is_solved() => return Ok(Stop::Stalled),
            _ => {}
        }
    }
    Ok(first)
}
