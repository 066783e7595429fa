//! Eigendecompositions of vectors in the cones, and projection on the dual cones.

use crate::core::cones::{Cones, carve};
use loewner_linalg::eigen;
use loewner_linalg::vector::{max_abs, norm};

/// A full vector's eigendecomposition. A block's eigenvalues are at the start of its range.
pub(crate) struct Spectrum {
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

    /// κ for each cone, and the spectrum of κz − s. κ weighs s and z alike, so that neither is lost
    /// in the other's rounding.
    pub fn balanced(cones: &Cones, s: &[f64], z: &[f64]) -> Option<(Vec<f64>, Self)> {
        Self::biased(cones, s, z, 1.0)
    }

    /// The same with each κ multiplied by `bias`. Below 1, fewer pairs count as active.
    pub fn biased(cones: &Cones, s: &[f64], z: &[f64], bias: f64) -> Option<(Vec<f64>, Self)> {
        let (mut balances, mut shifted) = (Vec::new(), cones.zeros());
        for range in cones.full_ranges() {
            let balance = bias * (1.0 + norm(&s[range.clone()])) / (1.0 + norm(&z[range.clone()]));
            range.for_each(|k| shifted[k] = balance * z[k] - s[k]);
            balances.push(balance);
        }
        Some((balances, Self::of(cones, &shifted)?))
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
