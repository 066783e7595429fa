//! A problem with one block waived: I takes its place, so the structure stays as it is.

use super::{Functions, Structure};
use crate::core::cones::Block;
use std::sync::Arc;

pub(crate) struct Waived<'a> {
    pub inner: &'a mut dyn Functions,
    pub block: &'a Block,
}

impl Functions for Waived<'_> {
    fn structure(&self) -> &Arc<Structure> {
        self.inner.structure()
    }

    fn evaluate(&mut self, x: &[f64], rows: &mut [f64]) -> Option<f64> {
        let objective = self.inner.evaluate(x, rows)?;
        for (row, i, j) in self.structure().cones.entries(self.block) {
            rows[row] = f64::from(i == j);
        }
        Some(objective)
    }

    fn differentiate(&mut self, gradient: &mut [f64], jacobian: &mut [f64]) -> Option<()> {
        self.inner.differentiate(gradient, jacobian)?;
        let entries = jacobian.iter_mut().zip(&self.structure().jacobian.indices);
        entries
            .filter(|(_, row)| self.block.rows.contains(row))
            .for_each(|(value, _)| *value = 0.0);
        Some(())
    }

    fn hessian(&mut self, objective_weight: f64, weights: &[f64], out: &mut [f64]) -> Option<()> {
        let mut weights = weights.to_vec();
        weights[self.block.rows.clone()].fill(0.0);
        self.inner.hessian(objective_weight, &weights, out)
    }
}
