//! Further attempts, from displaced starts, at a small nonconvex problem that was not solved, or
//! was solved only far out on a plateau.

use crate::core::monitor::{Monitor, Stop};
use crate::core::problem::{Expansion, Functions, Point, displaced};
use crate::{SolveError, Status, stabilized_sqsdp};
use loewner_linalg::vector::max_abs;
use loewner_model::program::Program;

/// How far each attempt starts from the first, relative to each variable's size.
const DISPLACEMENTS: [f64; 3] = [0.1, 1.0, 3.0];

/// A solution that is so many times the start's size may only be where a function has saturated.
const FAR: f64 = 1e6;

type Attempt = fn(&mut dyn Functions, &Point, &mut Monitor) -> Result<Stop, SolveError>;

/// Runs `attempt` from `start`, and then from around it until one attempt succeeds. If none does,
/// the first one's verdict stands.
pub(crate) fn until_solved(
    functions: &mut dyn Functions,
    start: &Point,
    monitor: &mut Monitor,
    attempt: Attempt,
) -> Result<Stop, SolveError> {
    let first = attempt(functions, start, monitor)?;
    let program = monitor.judge.layout().program.clone();
    let is_doubtful = match first {
        Stop::Converged => is_far(monitor, start),
        Stop::Stalled | Stop::Infeasible(_) => !monitor.best_is_solved(),
        _ => false,
    };
    let should_retry = is_doubtful
        && !program.convex
        && !monitor.settings.published
        && stabilized_sqsdp::affordable_steps(functions.structure()).is_some();
    if !should_retry {
        return Ok(first);
    } else if matches!(first, Stop::Converged) {
        return leave_plateau(functions, start, monitor, attempt);
    }
    for start in displaced_starts(functions, &program, start) {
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

fn is_far(monitor: &Monitor, start: &Point) -> bool {
    max_abs(monitor.best_x()) > FAR * (1.0 + max_abs(&start.x))
}

/// While the solved point is far out, looks for a lower one.
fn leave_plateau(
    functions: &mut dyn Functions,
    start: &Point,
    monitor: &mut Monitor,
    attempt: Attempt,
) -> Result<Stop, SolveError> {
    let program = monitor.judge.layout().program.clone();
    for other in displaced_starts(functions, &program, start) {
        let earlier = monitor.set_aside();
        let margin = earlier.1.as_ref().map_or(0.0, |solved| 1e-6 * (1.0 + solved.objective.abs()));
        let stop = attempt(functions, &other, monitor);
        // A second way to the same point shows that it is no plateau.
        let near = 1e-3 * max_abs(&earlier.0.x);
        let is_same = earlier.0.x.iter().zip(monitor.best_x()).all(|(a, b)| (a - b).abs() <= near);
        monitor.keep_better(earlier, margin);
        if matches!(stop?, Stop::Limit(_)) || is_same || !is_far(monitor, start) {
            break;
        }
    }
    Ok(Stop::Converged)
}

/// Those at which the functions are differentiable.
fn displaced_starts(functions: &mut dyn Functions, program: &Program, start: &Point) -> Vec<Point> {
    let mut model = Expansion::new(functions.structure());
    let points = DISPLACEMENTS
        .into_iter()
        .zip(1..)
        .map(|(size, seed)| displaced(program, &start.x, size, seed));
    let valid = points.filter(|x| model.move_to(functions, x).is_some());
    valid.map(|x| Point { x, z: start.z.clone() }).collect()
}
