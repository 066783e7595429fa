//! Going on from a saddle at which a method has ended.

use crate::SolveError;
use crate::core::monitor::{Monitor, Stop};

/// Saddles that one solve may leave.
const MOST_ESCAPES: usize = 50;

/// While the best point is solved and the second-order test has found a better one beside it, calls
/// `resume(x, barrier, monitor)` from there, and keeps the better of the two solved points. The
/// barrier is too weak to pay for a return.
pub(crate) fn escape_saddles(
    mut stop: Stop,
    monitor: &mut Monitor,
    mut resume: impl FnMut(&[f64], f64, &mut Monitor) -> Result<Stop, SolveError>,
) -> Result<Stop, SolveError> {
    let degree = monitor.judge.layout().structure.cones.degree.max(1) as f64;
    for _ in 0..MOST_ESCAPES {
        let ended = matches!(stop, Stop::Converged | Stop::Stalled) && monitor.limit().is_none();
        let Some(descent) = ended.then(|| monitor.descent()).flatten() else { break };
        let saddle = monitor.set_aside();
        stop = resume(&descent.x, 0.1 * descent.gain / degree, monitor)?;
        if !matches!(stop, Stop::Unbounded(..)) && !monitor.keep_better(saddle, 0.5 * descent.gain)
        {
            return Ok(Stop::Converged);
        }
    }
    Ok(stop)
}
