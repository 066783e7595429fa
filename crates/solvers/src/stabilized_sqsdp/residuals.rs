//! The paper's residuals, and showing them to the monitor.

use super::Context;
use crate::certificate::Sequential;
use crate::core::monitor::Stop;
use crate::core::problem::Point;
use crate::iteration::Progress;
use loewner_linalg::vector::max_abs;

impl Context<'_, '_, '_> {
    /// The paper's residuals at the model's point, with these multipliers.
    pub fn residuals(&self, z: &[f64]) -> Sequential {
        Sequential::of(&self.model, z)
    }

    /// Shows the monitor the model's point, and returns its relative residuals.
    pub fn observe(
        &mut self,
        point: &Point,
        penalty: f64,
        step: Option<f64>,
        note: &'static str,
    ) -> Result<Progress, Stop> {
        let (residuals, factor) = (self.residuals(&point.z), self.functions.objective_factor);
        let mut progress = Progress {
            objective: self.model.objective / factor,
            primal: residuals.violation,
            dual: residuals.stationarity,
            complementarity: residuals.product,
            barrier: penalty,
            step,
            note,
        };
        let tolerance = self.monitor.settings.tolerance;
        let mut ready = residuals.total() <= tolerance;
        if !self.monitor.settings.published {
            progress.dual /= factor + max_abs(&self.model.gradient);
            progress.complementarity /= factor + self.model.objective.abs();
            ready = progress.error() <= tolerance;
        } else {
            // The paper returns its last iterate. By its unscaled residuals, an early Z = 0 could win.
            self.monitor.set_aside();
        }
        let stop =
            self.monitor.observe(progress, ready, || self.functions.unscale(&point.x, &point.z));
        stop.map_or(Ok(progress), Err)
    }
}
