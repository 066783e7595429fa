//! The default variant. The primal-dual Newton matrix scales the gradient, so Updates 1 and 2 are one
//! Newton step, and that matrix's inertia says for free whether Update 3 is worth an eigenvector.
//!
//! Equalities g add the penalty ρ‖g‖ to the merit function, and the directions follow them.

use super::Updates;
use super::merit::{Merit, normalized, scaled};
use super::path::Path;
use crate::SolveError;
use crate::core::monitor::{Monitor, Stop};
use crate::core::newton::{InertiaCorrection, Newton};
use crate::core::problem::{Expansion, Functions, Scaled};
use crate::core::warm::WarmStart;
use crate::iteration::Progress;
use crate::shifted_kkt::Tether;
use loewner_linalg::lanczos::least_eigenpair;
use loewner_linalg::vector::{add_scaled, max_abs, scattered};

/// A barrier problem is solved when Newton's step promises less than this multiple of μ.
const CENTERED: f64 = 1.0;
const REDUCTION: f64 = 0.2;
/// Steps at the last barrier's minimum that may pass without the certificate's approval.
const PATIENCE: usize = 20;
/// The size at which x is suspected of diverging.
const FAR: f64 = 1e6;

/// `None` if no step can be taken.
pub(super) fn solve(
    functions: &mut dyn Functions,
    x: Vec<f64>,
    warm: Option<WarmStart>,
    updates: &mut Updates,
    monitor: &mut Monitor,
) -> Result<Option<Stop>, SolveError> {
    let (settings, mut model) = (monitor.settings, Expansion::new(functions.structure()));
    let Some(()) = model.move_to(functions, &x) else { return Ok(None) };
    let newton = Newton::new(&model.structure, settings.scaling, true, monitor.budget)?;
    let path =
        Path::new(Scaled::new(functions, &model), newton, x, settings.negative_curvature.primal);
    let Some(mut path) = path else { return Ok(None) };
    if let Some(warm) = warm {
        path.resume(&warm, settings.negative_curvature.primal);
    }
    Ok(follow(&mut path, updates, monitor))
}

fn follow(path: &mut Path, updates: &mut Updates, monitor: &mut Monitor) -> Option<Stop> {
    let (options, tolerance) = (monitor.settings.negative_curvature, monitor.settings.tolerance);
    let (mut inertia, mut settled) = (InertiaCorrection::default(), 0);
    let (mut step, mut note) = (None, "");
    loop {
        let progress = progress(path, step, note);
        let ready = settled > 0 && progress.error() <= tolerance;
        let point = path.functions.unscale(&path.x, &path.estimate);
        if max_abs(&point.x) > FAR
            && let Some(ray) = monitor.judge.improving_ray(&point.x, &path.direction.x)
            && monitor.judge.is_feasible(&point.x)
        {
            return Some(Stop::Unbounded(point, Some(ray)));
        }
        if let Some(stop) = monitor.observe(progress, ready, || point) {
            return Some(stop);
        }
        (settled < PATIENCE && max_abs(&path.x) < 1e50).then_some(())?;

        let size = path.functions.objective_factor + path.model.objective.abs();
        let strictness = if settled > PATIENCE / 2 { 1e-3 } else { 0.1 };
        let floor = strictness * tolerance * size / path.model.structure.cones.degree.max(1) as f64;
        let multiple = path.factor(&mut inertia)?;
        let (indefinite, mut eigenpair) = (multiple > 0.0 && !options.first_order, None);
        (step, note) = loop {
            let (slope, barrier) = (path.aim()?, path.merit.barrier);
            let centered = -slope <= CENTERED * barrier;
            if centered && indefinite {
                let (value, vector) =
                    eigenpair.get_or_insert_with(|| least_curvature(path, multiple));
                if let Some(step) = path.follow_curvature(*value, vector) {
                    monitor.set_aside();
                    (updates.curvature, settled) = (updates.curvature + 1, 0);
                    break (Some(step), "curvature");
                }
            }
            if centered && barrier > 1.5 * floor {
                path.set_merit(Merit::new((REDUCTION * barrier).max(floor), options.primal));
                continue;
            }
            settled += usize::from(centered);
            let step = path.follow_newton(slope)?;
            updates.gradient += 1;
            updates.dual += usize::from(!options.primal);
            // A tether that holds x back from a distant solution is tied anew.
            let pull = barrier * max_abs(&path.tether.gradient(&path.x).collect::<Vec<_>>());
            if centered && pull > 0.3 * tolerance * path.functions.objective_factor {
                path.tether = Tether::new(&path.x);
            }
            break (Some(step), "");
        };
    }
}

/// The least eigenvalue of the Newton matrix without its `multiple` of I, on the equalities' null
/// space, and nearly its eigenvector. Lanczos's method runs on the inverse, which damps the
/// barrier's huge eigenvalues.
fn least_curvature(path: &mut Path, multiple: f64) -> (f64, Vec<f64>) {
    let (n, newton) = (path.x.len(), &mut path.newton);
    let mut apply =
        |v: &[f64], out: &mut [f64]| out.copy_from_slice(&scaled(&newton.inverse_times(v), -1.0));
    let pair = least_eigenpair(n, 40, &mut apply, &|value, residual| residual <= -1e-3 * value);
    // A little of every other direction breaks all the symmetries of a saddle at once.
    let mut vector = pair.vector;
    add_scaled(&mut vector, 0.1, &normalized(&scattered(1).take(n).collect::<Vec<_>>()));
    (-pair.value.recip() - multiple, normalized(&newton.inverse_times(&vector)))
}

fn progress(path: &Path, step: Option<f64>, note: &'static str) -> Progress {
    let (model, factor) = (&path.model, path.functions.objective_factor);
    Progress {
        objective: model.objective / factor,
        primal: max_abs(&model.rows[..model.structure.cones.equalities]) / (1.0 + max_abs(&path.x)),
        dual: max_abs(&model.lagrangian_gradient(&path.estimate))
            / (factor + max_abs(&model.gradient)),
        complementarity: model.structure.cones.inner(&path.s.value, &path.estimate).abs()
            / (factor + model.objective.abs()),
        barrier: path.merit.barrier,
        step,
        note,
    }
}
