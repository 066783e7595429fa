//! Scaling of the objective and of each cone, so that gradients at the start are moderate.

use super::{Expansion, Functions, Point, Structure};
use loewner_linalg::vector::{max_abs, scale};
use std::sync::Arc;

/// Gradients larger than this are scaled down to it.
const LARGEST_GRADIENT: f64 = 100.0;
const SMALLEST_FACTOR: f64 = 1e-8;

pub(crate) struct Scaled<'a> {
    inner: &'a mut dyn Functions,
    pub objective_factor: f64,
    /// One factor for each packed row, equal within a block.
    factors: Vec<f64>,
}

impl<'a> Scaled<'a> {
    pub fn new(inner: &'a mut dyn Functions, start: &Expansion) -> Self {
        let factor = |size: f64| (LARGEST_GRADIENT / size).clamp(SMALLEST_FACTOR, 1.0);
        let mut sizes = vec![0.0f64; start.rows.len()];
        for (&row, value) in start.structure.jacobian.indices.iter().zip(&start.jacobian) {
            sizes[row] = sizes[row].max(value.abs());
        }
        for block in &start.structure.cones.blocks {
            let size = max_abs(&sizes[block.rows.clone()]);
            sizes[block.rows.clone()].fill(size);
        }
        let factors = sizes.into_iter().map(factor).collect();
        Self { inner, objective_factor: factor(max_abs(&start.gradient)), factors }
    }

    /// The problem as it is.
    pub fn by_one(inner: &'a mut dyn Functions) -> Self {
        Self { factors: vec![1.0; inner.structure().cones.rows()], objective_factor: 1.0, inner }
    }

    /// The inverse of [`unscale`](Self::unscale).
    pub fn scale(&self, point: &Point) -> Point {
        let mut point = point.clone();
        self.for_each_factor(|place, factor| point.z[place] *= self.objective_factor / factor);
        point
    }

    /// Calls `visit(place, factor)` for each entry of a full vector.
    fn for_each_factor(&self, mut visit: impl FnMut(usize, f64)) {
        let cones = &self.inner.structure().cones;
        (0..cones.flat()).for_each(|row| visit(row, self.factors[row]));
        for block in &cones.blocks {
            block.range().for_each(|place| visit(place, self.factors[block.rows.start]));
        }
    }

    /// The point of the unscaled problem.
    pub fn unscale(&self, x: &[f64], z: &[f64]) -> Point {
        let mut z = z.to_vec();
        self.for_each_factor(|place, factor| z[place] *= factor / self.objective_factor);
        Point { x: x.to_vec(), z }
    }

    /// The largest entry of a full vector of constraint residuals, in the user's units.
    pub fn unscaled_size(&self, residual: &[f64]) -> f64 {
        let mut size = 0.0f64;
        self.for_each_factor(|place, factor| size = size.max(residual[place].abs() / factor));
        size
    }
}

impl Functions for Scaled<'_> {
    fn structure(&self) -> &Arc<Structure> {
        self.inner.structure()
    }

    fn evaluate(&mut self, x: &[f64], rows: &mut [f64]) -> Option<f64> {
        let objective = self.inner.evaluate(x, rows)?;
        rows.iter_mut().zip(&self.factors).for_each(|(row, factor)| *row *= factor);
        Some(self.objective_factor * objective)
    }

    fn differentiate(&mut self, gradient: &mut [f64], jacobian: &mut [f64]) -> Option<()> {
        self.inner.differentiate(gradient, jacobian)?;
        scale(gradient, self.objective_factor);
        for (value, &row) in jacobian.iter_mut().zip(&self.inner.structure().jacobian.indices) {
            *value *= self.factors[row];
        }
        Some(())
    }

    fn hessian(&mut self, objective_weight: f64, weights: &[f64], out: &mut [f64]) -> Option<()> {
        let weights: Vec<f64> =
            weights.iter().zip(&self.factors).map(|(w, factor)| w * factor).collect();
        self.inner.hessian(objective_weight * self.objective_factor, &weights, out)
    }
}
