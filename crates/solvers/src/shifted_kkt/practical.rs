//! The default variant: any starting point, with scaling and restoration.

use super::barrier::Barrier;
use super::crawl::Crawl;
use super::entry::{Entry, enter};
use super::restoration;
use super::search::{Search, Step};
use super::tether::Tether;
use crate::SolveError;
use crate::core::monitor::{Monitor, Stop};
use crate::core::newton::Iterate;
use crate::core::problem::{Expansion, Functions, Scaled};
use loewner_linalg::vector::max_abs;
use loewner_linalg::{eigen, square};

const FIRST_BARRIER: f64 = 0.1;
/// How far inside its cone a slack starts.
const PUSH: f64 = 1e-2;
/// The size at which variables or multipliers are suspected of diverging.
const FAR: f64 = 1e6;
/// So many infeasible steps in a row that are this short call for restoration.
const SHORT_STEPS: usize = 8;
const SHORT_STEP: f64 = 1e-2;
/// Steps spent on centring a point that is within tolerance already.
const POLISHING_STEPS: usize = 3;

pub(super) fn solve(
    functions: &mut dyn Functions,
    x: &[f64],
    convex: bool,
    resumed: Option<f64>,
    monitor: &mut Monitor,
) -> Result<Stop, SolveError> {
    let mut model = Expansion::new(functions.structure());
    let Some(()) = model.move_to(functions, x) else { return Ok(Stop::Stalled) };
    let functions = &mut Scaled::new(functions, &model);
    let Some(()) = model.move_to(functions, x) else { return Ok(Stop::Stalled) };
    let structure = model.structure.clone();
    let cones = &structure.cones;
    let warm = match monitor.take_warm_start() {
        Ok(warm) => warm.and_then(|warm| super::warm::first_iterate(functions, &model, &warm)),
        Err(stop) => return Ok(stop),
    };
    let (mut inside, is_warm) = (None, warm.is_some());
    if !is_warm && !monitor.settings.stays_near_start && !convex && !cones.blocks.is_empty() {
        match enter(functions, x, &model, monitor)? {
            Ok(Entry::Found(x)) => inside = Some(x),
            Ok(Entry::Trapped | Entry::Missed) => {}
            Err(stop) => return Ok(stop),
        }
    }
    let (home, x, interior) = (x, inside.as_deref().unwrap_or(x), inside.is_some());
    let Some(()) = model.move_to(functions, x) else { return Ok(Stop::Stalled) };
    let barrier = if interior { first_interior_barrier(&model, x) } else { FIRST_BARRIER };
    let barrier = resumed.map_or(barrier, |most| barrier.min(most * functions.objective_factor));
    let (first, barrier) =
        warm.unwrap_or_else(|| (first_iterate(model, x, resumed.is_some()), barrier));
    let barrier = Barrier::new(barrier, convex && cones.degree > 0);
    let search = Search::new(functions, first, barrier, interior, monitor)?;
    let Some(mut search) = search else { return Ok(Stop::Stalled) };
    if interior {
        search.trial.tether = Tether::new(x);
        // Beside a saddle, μ starts too small for the way that may be left.
        search.barrier.may_rise = resumed.is_some();
    }
    if interior || resumed.is_some() {
        let Some(()) = search.recenter(functions, 1.0) else { return Ok(Stop::Stalled) };
    }
    if !is_warm && search.estimate_multipliers(functions).is_none() {
        return Ok(Stop::Stalled);
    }

    let mut inside = (interior && resumed.is_none()).then(|| x.to_vec());
    if let Some(stop) = follow_path(search, functions, convex, inside.as_mut(), monitor)? {
        return Ok(stop);
    }
    match inside.filter(|_| !monitor.best_is_solved()) {
        Some(x) => turn_back(functions, home, &x, monitor),
        None => Ok(Stop::Stalled),
    }
}

/// Takes a second path from the interior point `x`, with a tether to the start. A crawl is most often
/// far out, where the first barrier problems have left variables that need not be large.
fn turn_back(
    functions: &mut Scaled,
    home: &[f64],
    x: &[f64],
    monitor: &mut Monitor,
) -> Result<Stop, SolveError> {
    let mut model = Expansion::new(functions.structure());
    let Some(()) = model.move_to(functions, x) else { return Ok(Stop::Stalled) };
    let barrier = Barrier::new(first_interior_barrier(&model, x), false);
    let search = Search::new(functions, first_iterate(model, x, true), barrier, true, monitor)?;
    let Some(mut search) = search else { return Ok(Stop::Stalled) };
    (search.trial.tether, search.barrier.may_rise) = (Tether::homing(home, x), true);
    let ready = search
        .refresh(functions)
        .and_then(|()| search.recenter(functions, 1.0))
        .and_then(|()| search.estimate_multipliers(functions));
    let Some(()) = ready else { return Ok(Stop::Stalled) };
    Ok(follow_path(search, functions, false, None, monitor)?.unwrap_or(Stop::Stalled))
}

/// Steps until there is a verdict, or else gives up. Given `inside`, it keeps the last interior
/// point there, and gives up as soon as the path is slow.
fn follow_path(
    mut search: Search,
    functions: &mut Scaled,
    convex: bool,
    mut inside: Option<&mut Vec<f64>>,
    monitor: &mut Monitor,
) -> Result<Option<Stop>, SolveError> {
    let (structure, tolerance) = (search.model.structure.clone(), monitor.settings.tolerance);
    let (cones, interior, mut path) = (&structure.cones, search.trial.interior, Crawl::default());
    let (mut step, mut negligible, mut polished, mut strictness) = (None, false, 0, 0.1);
    // The gap understates what a nonconvex objective has left to lose, so a loose one is overshot.
    let gap = if interior { (0.03 * tolerance).max(1e-8).min(tolerance) } else { tolerance };
    let (mut idle, mut short) = (Idleness::default(), 0);
    loop {
        let mut progress = search.progress(functions.objective_factor, step);
        progress.primal = functions.unscaled_size(&search.primal);
        let Iterate { x, s, z } = &search.iterate;
        let close = progress.complementarity <= gap
            && progress.dual <= tolerance
            && progress.primal <= 100.0 * tolerance;
        polished += usize::from(close);
        let ready = close
            && (polished > POLISHING_STEPS
                || cones.misalignment(s, z, search.barrier.value) <= 10.0 * tolerance);
        // Blocks can hold while their slacks lag behind.
        let holds = || {
            cones.equalities == 0
                && !cones.blocks.is_empty()
                && cones.factor(&mut search.model.constraints())
        };
        if progress.primal <= tolerance || (!convex && holds()) {
            monitor.note_feasible(progress.objective, || functions.unscale(x, z));
        }
        if let Some(inside) = inside.as_mut().filter(|_| search.trial.interior) {
            inside.clone_from(x);
        }
        if let Some(stop) = monitor.observe(progress, ready, || functions.unscale(x, z)) {
            return Ok(Some(stop));
        }
        if max_abs(x) > FAR
            && let Some(ray) = improving_ray(&search, monitor)
        {
            return Ok(Some(Stop::Unbounded(functions.unscale(x, z), Some(ray))));
        }
        if idle.is_too_long(progress.error(), progress.objective) || max_abs(x) > 1e50 {
            return Ok(None);
        }
        // Dependent equalities let the multipliers grow in ways that cancel, except for rounding.
        if max_abs(&z[..cones.equalities]) > FAR * (1.0 + max_abs(&search.model.gradient)) {
            let Some(()) = search.estimate_multipliers(functions) else { return Ok(None) };
        }
        // Aim lower if the certificate refused a point that met our estimates, or μ is in their way.
        if ready && polished > POLISHING_STEPS || !close && search.is_held_by_tether() {
            strictness = f64::max(0.1 * strictness, 1e-4);
        }
        let size = functions.objective_factor + search.model.objective.abs();
        search.barrier.floor = strictness
            * gap
            * (size / cones.degree.max(1) as f64).min(if interior { f64::INFINITY } else { 1.0 });
        let was_negligible = std::mem::take(&mut negligible);
        let lowered = search.update_barrier(was_negligible);
        path.note(progress.objective, lowered);
        if interior && if inside.is_some() { path.is_slow() } else { path.has_settled() } {
            return Ok(None);
        }
        // Short steps that leave the violation as it is are a failure in slow motion.
        let infeasible = !search.trial.interior && max_abs(&search.primal) > 1e-4;
        short =
            if infeasible && step.is_some_and(|step| step < SHORT_STEP) { short + 1 } else { 0 };
        step = match if short < SHORT_STEPS { search.step(functions) } else { Step::Failed } {
            Step::Taken(step) => Some(step),
            Step::Negligible if was_negligible && !lowered => return Ok(None),
            Step::Negligible => {
                negligible = true;
                Some(1.0)
            }
            Step::Failed if search.trial.interior => {
                (search.trial.interior, search.trial.tether) = (false, Tether::default());
                search.filter.clear();
                let Some(()) = search.refresh(functions) else { return Ok(None) };
                Some(0.0)
            }
            Step::Failed if max_abs(&search.primal) <= 1e-2 * tolerance => {
                if !search.update_barrier(true) {
                    return Ok(None);
                }
                Some(0.0)
            }
            Step::Failed => match restoration::restore(&mut search, functions, monitor)? {
                None => None,
                Some(Stop::Infeasible(point)) => {
                    return Ok(Some(Stop::Infeasible(functions.unscale(&point.x, &point.z))));
                }
                Some(stop) => return Ok(Some(stop)),
            },
        };
    }
}

/// A ray from a feasible iterate, if the iterate itself or its last step is one.
fn improving_ray(search: &Search, monitor: &mut Monitor) -> Option<Vec<f64>> {
    let (judge, x) = (&mut monitor.judge, &search.iterate.x);
    let ray = [x, &search.direction.x].into_iter().find_map(|ray| judge.improving_ray(x, ray))?;
    judge.is_feasible(x).then_some(ray)
}

/// The μ whose gap on the central path is about what the objective stands to lose.
fn first_interior_barrier(model: &Expansion, x: &[f64]) -> f64 {
    let reach: f64 = model.gradient.iter().zip(x).map(|(slope, x)| (slope * x).abs()).sum();
    FIRST_BARRIER.max(reach.min(model.objective.abs()) / model.structure.cones.degree as f64)
}

/// Slacks that equal the constraints where those are well inside their cones, and unit multipliers.
/// At a `feasible` point, any distance inside will do.
fn first_iterate(model: Expansion, x: &[f64], feasible: bool) -> Iterate {
    let structure = &model.structure;
    let (cones, mut s, mut z) = (&structure.cones, model.constraints(), structure.cones.zeros());
    s[..cones.equalities].fill(0.0);
    for row in cones
        .scalar_rows()
        .filter(|&row| !((feasible || structure.is_bound[row]) && model.rows[row] > 0.0))
    {
        // A slack as large as its violation leaves the first steps room to remove it.
        s[row] = s[row].max(PUSH).max(-s[row]);
    }
    for block in &cones.blocks {
        let matrix = &mut s[block.range()];
        let (least, size) = (eigen::least(matrix, block.order), max_abs(matrix));
        if least <= 1e-10 * size {
            square::add_to_diagonal(
                matrix,
                block.order,
                (PUSH * size).max(-least).max(1.0) - least,
            );
        }
    }
    cones.add_identity(&mut z, 1.0);
    Iterate { x: x.to_vec(), s, z }
}

/// Counts iterations in which neither the residuals nor the objective have moved.
#[derive(Default)]
struct Idleness {
    reference: Option<(f64, f64)>,
    count: usize,
}

impl Idleness {
    fn is_too_long(&mut self, error: f64, objective: f64) -> bool {
        let moved = self.reference.is_none_or(|(past_error, past_objective)| {
            error < 0.9 * past_error
                || (objective - past_objective).abs() > 1e-7 * (1e-6 + objective.abs())
        });
        if moved {
            (self.reference, self.count) = (Some((error, objective)), 0);
        }
        self.count += 1;
        self.count > 40
    }
}
