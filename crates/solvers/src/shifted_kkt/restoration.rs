//! Lowering the violation alone, by running the practical variant on the elastic problem.

use super::barrier::Barrier;
use super::search::{Search, Step};
use crate::SolveError;
use crate::core::monitor::{Monitor, Stop};
use crate::core::newton::Iterate;
use crate::core::problem::{Elastic, Expansion, Functions, Point};
use crate::iteration::Progress;
use loewner_linalg::vector::{add_scaled, max_abs};

/// Moves `search` to a point that its filter accepts, or says why the solve must stop.
pub(super) fn restore(
    search: &mut Search,
    functions: &mut dyn Functions,
    monitor: &mut Monitor,
) -> Result<Option<Stop>, SolveError> {
    let stuck = search.measure();
    search.filter.add(stuck);
    let (x, model) = (search.iterate.x.clone(), search.model.clone());
    let barrier = search.barrier.value.max(max_abs(&search.primal));
    let stop = lower_violation(functions, &x, &model, barrier, monitor, |functions, x, s| {
        let trial = &mut search.trial;
        trial.x.copy_from_slice(x);
        trial.s = s;
        trial.evaluate(functions).is_some()
            && trial.violation <= 0.9 * stuck.violation
            && search.filter.admits(trial.measure(search.barrier.value))
    })?;
    if stop.is_some() {
        return Ok(stop);
    }
    let resumed = search.adopt_trial(functions).and_then(|()| {
        search.iterate.z = search
            .model
            .structure
            .cones
            .centered_multipliers(&search.iterate.s, search.barrier.value)?;
        search.adopt_multipliers(functions)
    });
    Ok(resumed.is_none().then_some(Stop::Stalled))
}

/// Finds an x at which every inequality holds strictly, starting from the model's point.
pub(crate) fn find_interior(
    functions: &mut dyn Functions,
    x: &mut [f64],
    model: &Expansion,
    monitor: &mut Monitor,
) -> Result<Option<Stop>, SolveError> {
    let (cones, mut rows) = (&model.structure.cones, model.rows.clone());
    let barrier = Elastic::PENALTY * max_abs(&model.rows).max(1.0);
    let anchor = x.to_vec();
    lower_violation(functions, &anchor, model, barrier, monitor, |functions, candidate, s| {
        x.copy_from_slice(candidate);
        functions.evaluate(candidate, &mut rows).is_some() && {
            // Well inside: more than half of the slack is the constraint's own.
            let mut margin = cones.zeros();
            cones.expand(&rows, &mut margin);
            add_scaled(&mut margin, -0.5, &s);
            cones.factor(&mut margin)
        }
    })
}

/// Iterates until `is_enough(functions, x, s)`, and then returns `None`.
fn lower_violation(
    functions: &mut dyn Functions,
    anchor: &[f64],
    model: &Expansion,
    barrier: f64,
    monitor: &mut Monitor,
    mut is_enough: impl FnMut(&mut dyn Functions, &[f64], Vec<f64>) -> bool,
) -> Result<Option<Stop>, SolveError> {
    let elastic = &mut Elastic::new(functions, anchor, model, false);
    elastic.proximity = barrier.sqrt();
    let iterate = elastic_iterate(elastic, &model.constraints(), barrier);
    let Some(iterate) = iterate else { return Ok(Some(Stop::Stalled)) };
    let search = Search::new(elastic, iterate, Barrier::new(barrier, false), false, monitor)?;
    let Some(mut search) = search else { return Ok(Some(Stop::Stalled)) };
    search.barrier.floor = 1e-3 * monitor.settings.tolerance.min(1e-8);
    let mut blocked = false;
    loop {
        let lowered = search.update_barrier(blocked);
        let at_floor = search.barrier.value <= search.barrier.floor;
        if at_floor && !lowered && (blocked || search.error(0.0) <= 100.0 * search.barrier.floor) {
            let Iterate { x, z, .. } = &search.iterate;
            return Ok(Some(Stop::Infeasible(Point {
                x: elastic.inner_x(x).to_vec(),
                z: elastic.inner_part(z),
            })));
        }
        if lowered {
            elastic.proximity = search.barrier.value.sqrt().min(1e2 * search.barrier.value);
            let Some(()) = search.refresh(elastic) else { return Ok(Some(Stop::Stalled)) };
        }
        let step = search.step(elastic);
        blocked = !matches!(step, Step::Taken(_));
        let step = if let Step::Taken(step) = step { step } else { 0.0 };
        if let Some(stop) = monitor.record(restoring(&search, step)) {
            return Ok(Some(stop));
        }
        let (x, s) = (elastic.inner_x(&search.iterate.x), elastic.inner_part(&search.iterate.s));
        if is_enough(elastic.inner, x, s) {
            return Ok(None);
        }
    }
}

/// The log's line for a step on the elastic problem, whose objective measures the violation.
pub(super) fn restoring(search: &Search, step: f64) -> Progress {
    let progress = search.progress(Elastic::PENALTY, Some(step));
    Progress { objective: f64::NAN, primal: progress.objective, note: "restoring", ..progress }
}

/// A feasible iterate of the elastic problem that is central in the elastic variables.
pub(super) fn elastic_iterate(
    elastic: &mut Elastic,
    constraints: &[f64],
    barrier: f64,
) -> Option<Iterate> {
    let (x, mut model) = (elastic.start(constraints, barrier), Expansion::new(elastic.structure()));
    model.move_to(elastic, &x)?;
    let (cones, mut s) = (&model.structure.cones, model.constraints());
    s[..cones.equalities].fill(0.0);
    // Rounding can cancel the small margin that the elastic variables leave.
    let mut margin = 1e-15 * max_abs(&s);
    for _ in 0..4 {
        if let Some(z) = model.structure.cones.centered_multipliers(&s, barrier) {
            return Some(Iterate { x, s, z });
        }
        margin *= 100.0;
        cones.add_identity(&mut s, margin);
    }
    None
}
