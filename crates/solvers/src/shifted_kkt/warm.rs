//! Taking up an earlier solution. Its blocks keep their slacks even on a nonconvex problem, since
//! new data leave x just outside them, and Newton's method converges from there.

use super::barrier::Barrier;
use super::search::{Search, Step};
use crate::SolveError;
use crate::core::monitor::{Monitor, Stop};
use crate::core::newton::Iterate;
use crate::core::problem::{Expansion, Functions, Point, Scaled};
use crate::core::warm::{WarmStart, center};
use crate::iteration::Progress;
use loewner_linalg::vector::add_scaled;

/// The most steps that may be spent on bringing x inside the cones.
const REENTRY: usize = 10;

/// The first iterate and barrier parameter. `model` is the expansion at the start's x.
pub(super) fn first_iterate(
    functions: &Scaled,
    model: &Expansion,
    warm: &WarmStart,
) -> Option<(Iterate, f64)> {
    let (mut s, Point { x, mut z }) = (model.constraints(), functions.scale(&warm.point));
    let barrier = warm.barrier * functions.objective_factor;
    center(&model.structure.cones, &mut s, &mut z, barrier)?;
    Some((Iterate { x, s, z }, barrier))
}

/// The warm start for a method that has no slacks: Newton's steps at its μ, until every inequality
/// holds strictly. `None` if there is no warm start, or those steps do not get there.
pub(crate) fn reenter(
    functions: &mut dyn Functions,
    model: &Expansion,
    monitor: &mut Monitor,
) -> Result<Result<Option<WarmStart>, Stop>, SolveError> {
    let warm = match monitor.take_warm_start() {
        Ok(Some(warm)) => warm,
        other => return Ok(other),
    };
    let (functions, mut model) = (&mut Scaled::new(functions, model), model.clone());
    let first = model.move_to(functions, &warm.point.x);
    let Some((iterate, barrier)) = first.and_then(|()| first_iterate(functions, &model, &warm))
    else {
        return Ok(Ok(None));
    };
    let search = Search::new(functions, iterate, Barrier::new(barrier, false), false, monitor)?;
    let Some(mut search) = search else { return Ok(Ok(None)) };
    for _ in 0..REENTRY {
        let Step::Taken(step) = search.step(functions) else { break };
        let progress = search.progress(functions.objective_factor, Some(step));
        if let Some(stop) = monitor.record(Progress { note: "re-entering", ..progress }) {
            return Ok(Err(stop));
        }
        let (Iterate { x, s, z }, mut margin) = (&search.iterate, search.model.constraints());
        add_scaled(&mut margin, -0.5, s);
        if model.structure.cones.factor(&mut margin) {
            return Ok(Ok(Some(WarmStart { point: functions.unscale(x, z), ..warm })));
        }
    }
    Ok(Ok(None))
}
