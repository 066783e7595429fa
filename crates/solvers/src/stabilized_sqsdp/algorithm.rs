//! Algorithm 3.3 and Procedure 3.2, with the parameters of the paper's section 5.
//!
//! The default variant scales the problem, convexifies only as far as the pieces that it meets
//! need, keeps σ where multipliers still have digits, and tries `local` whenever it has come closer.

use super::Context;
use super::subproblem::Penalty;
use crate::core::backtracking::halvings;
use crate::core::monitor::Stop;
use crate::core::problem::{Functions, Point};
use crate::core::semismooth::Spectrum;
use loewner_linalg::vector::{dot, max_abs, norm, set_sum};

/// τ and ω.
const ARMIJO: f64 = 1e-4;
/// κ.
const BIAS: f64 = 1e-5;
/// y_max and z_max.
const LARGEST_MULTIPLIER: f64 = 1e6;
/// The least eigenvalue added to a published Hessian, which must be positive definite.
const PUBLISHED_SHIFT: f64 = 1e-5;
/// The default variant's least σ. A multiplier's rounding error is about 10⁻¹⁶/σ.
const LEAST_PENALTY: f64 = 1e-9;
/// Iterations without a better point before the default variant gives up.
const PATIENCE: usize = 30;

/// φ, ψ, γ and σ.
struct Thresholds {
    violation: f64,
    optimality: f64,
    gradient: f64,
    sigma: f64,
}

/// `None` if no step can be taken.
pub(super) fn run(context: &mut Context, mut point: Point) -> Option<Stop> {
    let (published, tolerance) =
        (context.monitor.settings.published, context.monitor.settings.tolerance);
    let mut thresholds = Thresholds { violation: 1e3, optimality: 1e3, gradient: 0.1, sigma: 0.1 };
    let (mut step, mut kind, mut local_below) = (None, "", 1e-2);
    let (mut record, mut idle, mut damping) = ((f64::INFINITY, f64::INFINITY), 0, 1.0f64);
    context.model.move_to(&mut context.functions, &point.x)?;
    let most_violation = 2.0 * context.residuals(&point.z).violation.max(1.0);
    loop {
        let progress = match context.observe(&point, thresholds.sigma, step, kind) {
            Ok(progress) => progress,
            Err(stop) => return Some(stop),
        };
        if published && thresholds.gradient <= tolerance {
            return None;
        }
        if !published {
            let error = progress.error();
            if error <= local_below {
                local_below = 0.1 * error.min(local_below);
                if let Some(stop) = context.finish_locally(point.clone()) {
                    return Some(stop);
                }
                context.model.move_to(&mut context.functions, &point.x)?;
            }
            let better = error < 0.9 * record.0
                || progress.objective < record.1 - 1e-6 * (1.0 + progress.objective.abs());
            (record, idle) = if better {
                ((record.0.min(error), progress.objective), 0)
            } else {
                (record, idle + 1)
            };
            (idle < PATIENCE).then_some(())?;
        }

        let penalty = Penalty { sigma: thresholds.sigma, estimates: &point.z };
        let (x, trial_z, length) = descend(context, &point.x, penalty, damping)?;
        damping = (damping * if length == 1.0 { 0.2 } else { 4.0 }).clamp(1e-8, 1e8);
        // F can be unbounded below away from the feasible set, unless σ is small enough.
        if !published
            && thresholds.sigma > LEAST_PENALTY
            && context.residuals(&point.z).violation > most_violation
        {
            thresholds.sigma *= 0.1;
            context.model.move_to(&mut context.functions, &point.x)?;
            (step, kind) = (Some(0.0), "F");
            continue;
        }
        let before = (std::mem::replace(&mut point.x, x), thresholds.sigma);
        kind = update(context, &mut point, trial_z, &mut thresholds)?;
        // The published iteration would repeat itself from here on.
        (!published || kind != "F" || before.0 != point.x || before.1 != thresholds.sigma)
            .then_some(())?;
        if let Some(z) = stationary_violation(context, &point, thresholds.sigma) {
            return Some(Stop::Infeasible(context.functions.unscale(&point.x, &z)));
        }
        step = Some(length);
    }
}

/// Steps 2 to 4: the next x, the trial multipliers and the step length. The model moves there.
fn descend(
    context: &mut Context,
    x: &[f64],
    penalty: Penalty,
    damping: f64,
) -> Option<(Vec<f64>, Vec<f64>, f64)> {
    let (structure, settings) = (context.model.structure.clone(), context.monitor.settings);
    let (z, _) = penalty.multipliers(&structure.cones, &context.model.constraints())?;
    let gradient = context.model.lagrangian_gradient(&z);
    if norm(&gradient) <= if settings.published { settings.tolerance } else { 0.0 } {
        return Some((x.to_vec(), z, 1.0));
    }
    // With F's own multipliers in the Hessian, the default's step is Newton's for F.
    context
        .model
        .curve(&mut context.functions, if settings.published { penalty.estimates } else { &z })?;
    let floor = if settings.published {
        PUBLISHED_SHIFT
    } else {
        damping * norm(&gradient).clamp(1e-6, 1.0) * 1e-2
    };
    let descends = |(step, _): &(Vec<f64>, Vec<f64>)| dot(&gradient, step) < 0.0;
    let unconvexified =
        (!settings.published).then(|| context.solve_subproblem(penalty, floor, 1e-4)).flatten();
    let (step, trial_z) = unconvexified.filter(descends).or_else(|| {
        let multiple = context.convexifying_multiple(penalty.sigma, floor)?;
        context.solve_subproblem(penalty, multiple, 1e-8)
    })?;

    let merit = penalty.merit(context.model.objective, &z);
    let decrease = dot(&gradient, &step).max(-ARMIJO * dot(&step, &step));
    let mut trial = x.to_vec();
    for length in halvings(1.0) {
        set_sum(&mut trial, x, length, &step);
        let model = &mut context.model;
        let Some(objective) = context.functions.evaluate(&trial, &mut model.rows) else { continue };
        let Some((z, _)) = penalty.multipliers(&structure.cones, &model.constraints()) else {
            continue;
        };
        let rounding = 10.0 * f64::EPSILON * (merit.abs() + norm(&z));
        if penalty.merit(objective, &z) <= merit + ARMIJO * length * decrease + rounding
            && model.move_to(&mut context.functions, &trial).is_some()
        {
            return Some((trial, trial_z, length));
        }
    }
    None
}

/// Procedure 3.2 and the penalty update (3.9). Returns the kind of iterate.
fn update(
    context: &Context,
    point: &mut Point,
    trial_z: Vec<f64>,
    thresholds: &mut Thresholds,
) -> Option<&'static str> {
    let (model, cones) = (&context.model, &context.model.structure.cones);
    let penalty = Penalty { sigma: thresholds.sigma, estimates: &point.z };
    let (merit_z, _) = penalty.multipliers(cones, &model.constraints())?;
    let minimized = norm(&model.lagrangian_gradient(&merit_z)) <= thresholds.gradient;
    let residuals = context.residuals(&trial_z);
    let (violation, optimality) = (residuals.violation, residuals.stationarity + residuals.product);
    let kind = if violation + BIAS * optimality <= 0.5 * thresholds.violation {
        thresholds.violation *= 0.5;
        point.z = trial_z;
        "V"
    } else if BIAS * violation + optimality <= 0.5 * thresholds.optimality {
        thresholds.optimality *= 0.5;
        point.z = trial_z;
        "O"
    } else if minimized {
        thresholds.gradient *= 0.5;
        point.z = Spectrum::of(cones, &merit_z)?.clamped(cones, LARGEST_MULTIPLIER);
        "M"
    } else {
        "F"
    };
    if minimized {
        let sigma = (0.5 * thresholds.sigma).min(context.residuals(&point.z).total().powf(1.5));
        let published = context.monitor.settings.published;
        thresholds.sigma = if published {
            sigma.max(1e-300)
        } else {
            sigma.max(0.02 * thresholds.sigma).max(LEAST_PENALTY)
        };
    }
    Some(kind)
}

/// F's multipliers, if the violation that they weigh has stopped responding to x.
fn stationary_violation(context: &Context, point: &Point, sigma: f64) -> Option<Vec<f64>> {
    let (model, constraints) = (&context.model, context.model.constraints());
    let (z, _) =
        Penalty { sigma, estimates: &point.z }.multipliers(&model.structure.cones, &constraints)?;
    let mut slope = vec![0.0; point.x.len()];
    model.add_adjoint(1.0, &z, &mut slope);
    let violation = -dot(&z, &constraints);
    let violated = violation > 100.0 * context.monitor.settings.tolerance * norm(&z);
    (violated && sigma <= 1e-6 && max_abs(&slope) * max_abs(&point.x).max(1.0) <= 1e-6 * violation)
        .then_some(z)
}
