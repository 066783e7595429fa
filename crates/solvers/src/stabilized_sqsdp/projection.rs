//! Projection on the dual cones, and the residuals that the paper builds from it.

use super::Context;
use crate::certificate::Sequential;
use crate::core::cones::{Cones, carve};
use crate::core::monitor::Stop;
use crate::core::problem::Point;
use crate::iteration::Progress;
use loewner_linalg::eigen;
use loewner_linalg::vector::max_abs;

/// A full vector's eigendecomposition. A block's eigenvalues are at the start of its range.
pub(super) struct Spectrum {
    pub values: Vec<f64>,
    pub vectors: Vec<f64>,
}

impl Spectrum {
    /// `None` if an entry is not finite.
    pub fn of(cones: &Cones, full: &[f64]) -> Option<Self> {
        let (mut values, mut vectors) = (full.to_vec(), cones.zeros());
        let finite = cones.blocks.iter().all(|block| {
            eigen::decompose(
                &full[block.range()],
                &mut values[block.offset..][..block.order],
                Some(&mut vectors[block.range()]),
            )
        });
        (finite && max_abs(&full[..cones.flat()]).is_finite()).then_some(Self { values, vectors })
    }

    /// Π with a ceiling: eigenvalues are clamped to [0, limit], and equalities to [−limit, limit].
    pub fn clamped(&self, cones: &Cones, limit: f64) -> Vec<f64> {
        let (mut out, mut scratch) = (cones.zeros(), Vec::new());
        for row in 0..cones.flat() {
            out[row] =
                self.values[row].clamp(if row < cones.equalities { -limit } else { 0.0 }, limit);
        }
        for block in &cones.blocks {
            let values: Vec<f64> = self.values[block.offset..][..block.order]
                .iter()
                .map(|v| v.clamp(0.0, limit))
                .collect();
            let [spare] = carve(&mut scratch, block.range().len());
            eigen::compose(&mut out[block.range()], &self.vectors[block.range()], &values, spare);
        }
        out
    }

    /// Π.
    pub fn projection(&self, cones: &Cones) -> Vec<f64> {
        self.clamped(cones, f64::INFINITY)
    }
}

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
        }
        let stop =
            self.monitor.observe(progress, ready, || self.functions.unscale(&point.x, &point.z));
        stop.map_or(Ok(progress), Err)
    }
}
