//! Algorithms 1 and 2 of the paper, with the parameters of its section 5.
//!
//! A scalar inequality is a block of order 1. The paper needs X(x₀) ≻ 0, so a start that lacks it
//! is first moved inside, and those iterations count.

use super::restoration::find_interior;
use crate::SolveError;
use crate::core::monitor::{Monitor, Stop};
use crate::core::newton::{InertiaCorrection, Iterate, Newton, Request, Target};
use crate::core::problem::{Expansion, Functions, Point};
use crate::iteration::Progress;
use loewner_linalg::vector::{dot, norm, set_sum};

/// μ₀.
const FIRST_BARRIER: f64 = 0.1;
/// σ: a barrier problem is solved when its residual is at most σμ.
const CENTERED: f64 = 3.5;
/// ν: the weight of the merit function's primal-dual part.
const WEIGHT: f64 = 1.0;
/// τ.
const TO_BOUNDARY: f64 = 0.95;
/// β.
const BACKTRACK: f64 = 0.95;
/// ε₀.
const ARMIJO: f64 = 0.5;

pub(super) fn solve(
    functions: &mut dyn Functions,
    x: &[f64],
    monitor: &mut Monitor,
) -> Result<Stop, SolveError> {
    let structure = functions.structure().clone();
    let (cones, mut model) = (&structure.cones, Expansion::new(&structure));
    let mut newton = Newton::new(&structure, monitor.settings.scaling, true, monitor.budget)?;
    let mut iterate = Iterate { x: x.to_vec(), ..Iterate::zeros(&structure) };
    cones.add_identity(&mut iterate.z, 1.0);
    let Some(()) = model.move_to(functions, x) else { return Ok(Stop::Stalled) };
    if !cones.factor(&mut model.constraints())
        && let Some(stop) = find_interior(functions, &mut iterate.x, &model, monitor)?
    {
        return Ok(stop);
    }
    Ok(follow(functions, &mut model, &mut newton, iterate, monitor).unwrap_or(Stop::Stalled))
}

/// The main loop. `s` holds c(x), equalities included. `None` if no step can be taken.
fn follow(
    functions: &mut dyn Functions,
    model: &mut Expansion,
    newton: &mut Newton,
    mut iterate: Iterate,
    monitor: &mut Monitor,
) -> Option<Stop> {
    let structure = model.structure.clone();
    let (cones, mut direction) = (&structure.cones, Iterate::zeros(&structure));
    let (mut barrier, mut step, mut inertia) = (FIRST_BARRIER, None, InertiaCorrection::default());
    loop {
        model.move_to(functions, &iterate.x)?;
        iterate.s = model.constraints();
        let residual = Residual::new(model, &iterate, 0.0);
        let mut shifted = Residual::new(model, &iterate, barrier);
        // Algorithm 1 tests for the end only at the points that Algorithm 2 returns.
        let ready =
            shifted.norm() <= CENTERED * barrier && residual.norm() <= monitor.settings.tolerance;
        let point = || Point { x: iterate.x.clone(), z: iterate.z.clone() };
        if let Some(stop) = monitor.observe(residual.progress(model, barrier, step), ready, point) {
            return Some(stop);
        }
        while shifted.norm() <= CENTERED * barrier && barrier > 1e-30 {
            barrier /= 10.0;
            shifted = Residual::new(model, &iterate, barrier);
        }

        model.curve(functions, &iterate.z)?;
        newton.pair.update(cones, &iterate.s, &iterate.z).then_some(())?;
        newton.pair.compliance[..cones.equalities].fill(barrier);
        newton.set_jacobian(model);
        newton.assemble(model);
        inertia.factor(newton, model, 0.0, barrier)?;
        let tolerance = (1e-6 * barrier, 1e-6 * barrier);
        let request = Request {
            dual: &shifted.dual,
            primal: &shifted.primal,
            target: Target::plain(barrier),
            tolerance,
        };
        newton.solve(model, request, &mut direction).is_finite().then_some(())?;

        let length = Merit { barrier, model, newton }.backtrack(functions, &iterate, &direction)?;
        iterate.advance(&direction, length, length);
        step = Some(length);
    }
}

/// r(v; μ).
struct Residual {
    /// ∇L.
    dual: Vec<f64>,
    /// g + μy, as a full vector.
    primal: Vec<f64>,
    /// ‖X Z − μI‖.
    centrality: f64,
}

impl Residual {
    fn new(model: &Expansion, Iterate { s, z, .. }: &Iterate, barrier: f64) -> Self {
        let (cones, mut shifted) = (&model.structure.cones, model.structure.cones.zeros());
        set_sum(&mut shifted[..cones.equalities], s, barrier, z);
        let mut squares: f64 = cones.scalar_rows().map(|k| (s[k] * z[k] - barrier).powi(2)).sum();
        cones.for_each_product(s, z, barrier, |product, _| squares += dot(product, product));
        Self { dual: model.lagrangian_gradient(z), primal: shifted, centrality: squares.sqrt() }
    }

    /// ρ(v; μ).
    fn norm(&self) -> f64 {
        norm(&[norm(&self.dual), norm(&self.primal), self.centrality])
    }

    fn progress(&self, model: &Expansion, barrier: f64, step: Option<f64>) -> Progress {
        let (primal, dual) = (norm(&self.primal), norm(&self.dual));
        Progress {
            objective: model.objective,
            primal,
            dual,
            complementarity: self.centrality,
            barrier,
            step,
            note: "",
        }
    }
}

/// F = f + ‖g‖²/2μ − μ ln det X + ν (‖g + μy‖²/2μ + ⟨X, Z⟩ − μ ln det X − μ ln det Z).
struct Merit<'a> {
    barrier: f64,
    model: &'a Expansion,
    newton: &'a Newton,
}

impl Merit<'_> {
    fn value(&self, objective: f64, s: &[f64], z: &[f64]) -> Option<f64> {
        let (cones, barrier) = (&self.model.structure.cones, self.barrier);
        let scratch = &mut cones.zeros();
        let (primal, dual) =
            (cones.log_determinant(s, scratch)?, cones.log_determinant(z, scratch)?);
        let squares =
            (0..cones.equalities).map(|k| s[k].powi(2) + WEIGHT * (s[k] + barrier * z[k]).powi(2));
        let products = cones.inner(s, z) - barrier * (primal + dual);
        Some(
            objective + squares.sum::<f64>() / (2.0 * barrier) - barrier * primal
                + WEIGHT * products,
        )
    }

    /// ⟨∇F, Δv⟩.
    fn slope(&self, Iterate { s, z, .. }: &Iterate, direction: &Iterate) -> f64 {
        let (cones, pair, barrier) = (&self.model.structure.cones, &self.newton.pair, self.barrier);
        let (mut ds, dz) = (cones.zeros(), &direction.z);
        self.model.add_change(&direction.x, &mut ds);
        let squares = (0..cones.equalities)
            .map(|k| s[k] * ds[k] + WEIGHT * (s[k] + barrier * z[k]) * (ds[k] + barrier * dz[k]));
        let (primal, dual) =
            (cones.inner(&pair.inverse, &ds), cones.inner(&pair.dual_inverse(cones), dz));
        let products = cones.inner(&ds, z) + cones.inner(s, dz) - barrier * (primal + dual);
        dot(&self.model.gradient, &direction.x) + squares.sum::<f64>() / barrier - barrier * primal
            + WEIGHT * products
    }

    /// The longest step ᾱβˡ that keeps X(x) ≻ 0 and satisfies Armijo's rule.
    fn backtrack(
        &self,
        functions: &mut dyn Functions,
        iterate: &Iterate,
        direction: &Iterate,
    ) -> Option<f64> {
        let (cones, pair) = (&self.model.structure.cones, &self.newton.pair);
        let (primal, dual) =
            pair.steps_to_boundary(cones, &direction.s, &direction.z, TO_BOUNDARY.recip(), 1e-6);
        let (current, slope) = (
            self.value(self.model.objective, &iterate.s, &iterate.z)?,
            self.slope(iterate, direction),
        );
        let (mut trial, mut rows) = (iterate.clone(), self.model.rows.clone());
        let steps =
            std::iter::successors(Some((TO_BOUNDARY * primal.min(dual)).min(1.0)), |step| {
                Some(step * BACKTRACK)
            });
        steps.take_while(|step| *step > 1e-14).find(|&step| {
            set_sum(&mut trial.x, &iterate.x, step, &direction.x);
            set_sum(&mut trial.z, &iterate.z, step, &direction.z);
            let value = functions.evaluate(&trial.x, &mut rows).and_then(|objective| {
                cones.expand(&rows, &mut trial.s);
                self.value(objective, &trial.s, &trial.z)
            });
            let rounding = 10.0 * f64::EPSILON * current.abs();
            value.is_some_and(|value| value <= current + ARMIJO * step * slope + rounding)
        })
    }
}
