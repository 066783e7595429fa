//! `Method::Auto`: an interior-point method, and stabilised SQSDP where that does not finish. It
//! goes on from any saddle.

use crate::core::monitor::{Monitor, Stop};
use crate::core::problem::{Functions, Point};
use crate::negative_curvature::escape_saddles;
use crate::{Method, SolveError, Status, ip_pmm, shifted_kkt, stabilized_sqsdp};

/// The iterations that may go into improving on a solved point: a degenerate one, and a saddle.
const REFINING: usize = 200;
const ESCAPING: usize = 600;

pub(crate) fn solve(
    functions: &mut dyn Functions,
    start: &Point,
    monitor: &mut Monitor,
) -> Result<Stop, SolveError> {
    let stop = find_stationary_point(functions, start, monitor)?;
    if monitor.settings.published || monitor.judge.layout().program.convex {
        return Ok(stop);
    }
    escape_saddles(stop, monitor, |x, barrier, monitor| {
        monitor.begin(Method::ShiftedKkt);
        monitor.within(ESCAPING, |monitor| shifted_kkt::resume(functions, x, barrier, monitor))
    })
}

fn find_stationary_point(
    functions: &mut dyn Functions,
    start: &Point,
    monitor: &mut Monitor,
) -> Result<Stop, SolveError> {
    let program = monitor.judge.layout().program.clone();
    let first = if ip_pmm::obstacle(&program).is_none() {
        monitor.begin(Method::IpPmm);
        ip_pmm::solve(functions, monitor)?
    } else {
        monitor.begin(Method::ShiftedKkt);
        shifted_kkt::solve(functions, &start.x, program.convex, monitor)?
    };
    let effort = stabilized_sqsdp::affordable_steps(functions.structure());
    let handed_over = match &first {
        _ if monitor.settings.published || effort.is_none() => None,
        Stop::Stalled | Stop::NoKktPoint => Some(monitor.warm_point()),
        Stop::Converged if monitor.is_degenerate() => Some(monitor.warm_point()),
        // Another path from the start may pass the point where the violation is stationary.
        Stop::Infeasible(_) if !program.convex => Some(start.clone()),
        _ => None,
    };
    let Some(point) = handed_over else { return Ok(first) };
    monitor.begin(Method::StabilizedSqsdp);
    let solved = matches!(first, Stop::Converged) || monitor.best_is_solved();
    let second = monitor.within(if solved { REFINING } else { usize::MAX }, |monitor| {
        stabilized_sqsdp::solve(functions, &point, effort, monitor)
    });
    Ok(match second {
        Ok(stop @ (Stop::Converged | Stop::Unbounded(..) | Stop::Limit(Status::Interrupted))) => {
            stop
        }
        Ok(stop @ (Stop::Infeasible(_) | Stop::Limit(_)))
            if !solved && matches!(first, Stop::Stalled) =>
        {
            stop
        }
        _ => first,
    })
}
