//! Backtracking along the Newton direction, with second-order corrections.

use super::filter::Measure;
use super::search::{Search, Step};
use super::tether::Tether;
use crate::core::newton::Target;
use crate::core::problem::{Functions, Structure};
use loewner_linalg::vector::{add_scaled, max_abs, norm, scale, set_sum};

/// A candidate for x and s, and the values there.
pub(super) struct Trial {
    pub x: Vec<f64>,
    pub s: Vec<f64>,
    pub rows: Vec<f64>,
    /// c(x) − s.
    pub residual: Vec<f64>,
    pub objective: f64,
    pub violation: f64,
    /// ln det S, less the tether's term.
    pub log_determinant: f64,
    /// Whether each block is its own slack.
    pub interior: bool,
    pub tether: Tether,
}

impl Trial {
    pub fn new(structure: &Structure, interior: bool) -> Self {
        Self {
            x: vec![0.0; structure.variables()],
            s: structure.cones.zeros(),
            rows: vec![0.0; structure.cones.rows()],
            residual: structure.cones.zeros(),
            objective: 0.0,
            violation: 0.0,
            log_determinant: 0.0,
            interior,
            tether: Tether::default(),
        }
    }

    /// `None` outside the cones or the functions' domain.
    pub fn evaluate(&mut self, functions: &mut dyn Functions) -> Option<()> {
        self.objective = functions.evaluate(&self.x, &mut self.rows)?;
        let cones = &functions.structure().cones;
        // Raising a slack to its constraint lowers both the violation and the barrier.
        cones.scalar_rows().for_each(|row| self.s[row] = self.s[row].max(self.rows[row]));
        if self.interior {
            self.residual.fill(0.0);
            cones.expand(&self.rows, &mut self.residual);
            self.s[cones.flat()..].copy_from_slice(&self.residual[cones.flat()..]);
        }
        self.log_determinant =
            cones.log_determinant(&self.s, &mut self.residual)? - self.tether.value(&self.x);
        self.residual.fill(0.0);
        cones.expand(&self.rows, &mut self.residual);
        add_scaled(&mut self.residual, -1.0, &self.s);
        self.violation = cones.full_ranges().map(|range| norm(&self.residual[range])).sum();
        self.violation.is_finite().then_some(())
    }

    pub fn measure(&self, barrier: f64) -> Measure {
        Measure {
            violation: self.violation,
            merit: self.objective - barrier * self.log_determinant,
        }
    }
}

impl Search {
    /// The primal and dual steps that stop short of the boundary.
    pub fn longest_steps(&self) -> (f64, f64) {
        let cones = &self.model.structure.cones;
        let fraction = self.barrier.fraction_to_boundary(!cones.blocks.is_empty()).min(1.0 - 1e-12);
        let (ds, dz) = (&self.direction.s, &self.direction.z);
        let (primal, dual) =
            self.newton.pair.steps_to_boundary(cones, ds, dz, fraction.recip(), 1e-3);
        ((fraction * primal).min(1.0), (fraction * dual).min(1.0))
    }

    fn try_step(&mut self, functions: &mut dyn Functions, step: f64) -> Option<Measure> {
        set_sum(&mut self.trial.x, &self.iterate.x, step, &self.direction.x);
        set_sum(&mut self.trial.s, &self.iterate.s, step, &self.direction.s);
        self.trial.evaluate(functions)?;
        Some(self.trial.measure(self.barrier.value))
    }

    /// Moves to the trial point. If a derivative is missing there, stays and returns `None`.
    pub fn accept(
        &mut self,
        functions: &mut dyn Functions,
        step: f64,
        dual_step: f64,
    ) -> Option<f64> {
        let (before, structure) = (self.iterate.clone(), self.model.structure.clone());
        let (cones, barrier) = (&structure.cones, self.barrier.value);
        let moved = self.adopt_trial(functions).is_some()
            // The step to the boundary is an estimate, so the dual step may need shortening.
            && [1.0, 0.8, 0.3].iter().any(|shrink| {
                let (s, z) = (&self.iterate.s, &mut self.iterate.z);
                set_sum(z, &before.z, shrink * dual_step, &self.direction.z);
                set_sum(&mut z[..cones.equalities], &before.z, step, &self.direction.z);
                // Multipliers must stay within some factor of the barrier's own.
                cones.scalar_rows().for_each(|k| z[k] = z[k].max(1e-10 * barrier / s[k]).min(1e10 * barrier / s[k]));
                self.adopt_multipliers(functions).is_some()
            });
        if !moved {
            self.iterate = before;
            self.refresh(functions);
        }
        moved.then_some(step)
    }

    pub fn is_acceptable(&self, trial: Measure, slope: f64, step: f64) -> bool {
        self.filter.is_progress(self.measure(), trial, slope, step) && self.filter.admits(trial)
    }

    /// Takes the longest step along the direction if the filter accepts it.
    pub fn try_longest(&mut self, functions: &mut dyn Functions) -> Option<f64> {
        let (step, dual_step) = self.longest_steps();
        let trial = self.try_step(functions, step)?;
        (step > 0.05 && self.is_acceptable(trial, self.slope(), step))
            .then(|| self.accept(functions, step, dual_step))?
    }

    pub fn line_search(&mut self, functions: &mut dyn Functions) -> Step {
        let (longest, dual_step) = self.longest_steps();
        let (current, slope) = (self.measure(), self.slope());
        let negligible = |(dx, x): (&f64, &f64)| dx.abs() <= 10.0 * f64::EPSILON * (1.0 + x.abs());
        if self.direction.x.iter().zip(&self.iterate.x).all(negligible)
            && self.violation <= 1e-6
            && longest > 0.5
        {
            let moved = self
                .try_step(functions, longest)
                .and_then(|_| self.accept(functions, longest, dual_step));
            return if moved.is_some() { Step::Negligible } else { Step::Failed };
        }
        let (mut step, shortest) = (longest, self.filter.shortest_step(current, slope));
        while step >= shortest {
            if let Some(trial) = self.try_step(functions, step) {
                if self.is_acceptable(trial, slope, step) {
                    if self.accept(functions, step, dual_step).is_some() {
                        self.filter.leave(current, trial, slope, step);
                        return Step::Taken(step);
                    }
                } else if step == longest {
                    let curved = trial.violation >= current.violation && trial.violation > 1e-14;
                    if let Some(step) =
                        curved.then(|| self.correct(functions, slope, longest)).flatten()
                    {
                        return Step::Taken(step);
                    }
                    // Where rounding hides the merit function's decrease, the residual decides.
                    let hidden = slope.abs() <= 1e-10 * (1.0 + current.merit.abs())
                        && current.violation <= 1e-8;
                    if let Some(step) = hidden
                        .then(|| self.lower_residual(functions, longest, dual_step, 0.9))
                        .flatten()
                    {
                        return Step::Taken(step);
                    }
                }
            }
            step *= 0.5;
        }
        let common = longest.min(dual_step);
        self.lower_residual(functions, common, common, 0.999).map_or(Step::Failed, Step::Taken)
    }

    /// Bends a rejected step back to the constraints, by re-solving with their values at its end.
    fn correct(
        &mut self,
        functions: &mut dyn Functions,
        slope: f64,
        first_step: f64,
    ) -> Option<f64> {
        let (current, original) = (self.measure(), self.direction.clone());
        let (mut residual, mut step, mut violation) =
            (self.primal.clone(), first_step, self.trial.violation);
        for _ in 0..4 {
            scale(&mut residual, step);
            add_scaled(&mut residual, 1.0, &self.trial.residual);
            if self.aim(Target::plain(self.barrier.value), Some(&residual)).is_none() {
                break;
            }
            let dual_step;
            (step, dual_step) = self.longest_steps();
            let Some(trial) = self.try_step(functions, step) else { break };
            if self.is_acceptable(trial, slope, first_step)
                && self.accept(functions, step, dual_step).is_some()
            {
                self.filter.leave(current, trial, slope, first_step);
                return Some(step);
            }
            if trial.violation > 0.99 * std::mem::replace(&mut violation, trial.violation) {
                break;
            }
        }
        self.direction = original;
        None
    }

    /// Takes this step if it multiplies the barrier problem's residual by at most `factor`.
    fn lower_residual(
        &mut self,
        functions: &mut dyn Functions,
        step: f64,
        dual_step: f64,
        factor: f64,
    ) -> Option<f64> {
        let residual = |search: &Self| {
            let (cones, iterate) = (&search.model.structure.cones, &search.iterate);
            search.violation
                + max_abs(&search.dual)
                + cones.centrality_error(&iterate.s, &iterate.z, search.barrier.value)
        };
        let (before, error) = (self.iterate.clone(), residual(self));
        self.try_step(functions, step)?;
        self.accept(functions, step, dual_step)?;
        if residual(self) < factor * error {
            return Some(step);
        }
        self.iterate = before;
        self.refresh(functions);
        None
    }
}
