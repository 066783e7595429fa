//! The linearised F ∘ V = μI in one of the three directions: ΔV = μF⁻¹ − V − Θ(ΔF).

use super::aho::Aho;
use crate::Scaling;
use crate::core::cones::Cones;
use crate::core::newton::{Complementarity, Target};
use crate::core::problem::{Expansion, Structure};
use loewner_linalg::vector::{add_scaled, scale};
use loewner_linalg::{CoefficientEntry, Coefficients, SchurScratch};

/// Its vectors are the part of a full vector after the scalars.
pub(super) struct Blocks {
    pub cones: Cones,
    pub pair: Complementarity,
    scaling: Scaling,
    /// Takes the place of the pair's Θ.
    aho: Option<Aho>,
    coefficients: Coefficients,
    v: Vec<f64>,
}

impl Blocks {
    pub fn new(structure: &Structure, scaling: Scaling) -> Self {
        let (mut cones, flat) = (Cones::new(0, 0), structure.cones.flat());
        cones.push_blocks_of(&structure.cones);
        cones.forget_patterns();
        let places: Vec<_> = (0..)
            .zip(&cones.blocks)
            .flat_map(|(k, block)| {
                cones.entries(block).map(move |(_, i, j)| (k, i as u32, j as u32))
            })
            .collect();
        let entries = structure.jacobian.entries().filter_map(|(source, row, owner)| {
            let (block, row, column) = places[row.checked_sub(flat)?];
            Some(CoefficientEntry { block, owner: owner as u32, row, column, source })
        });
        let blocks = cones.blocks.iter().map(|block| (block.order, block.offset));
        let coefficients = Coefficients::new(structure.variables(), blocks, entries.collect());
        let kind = if scaling == Scaling::Aho { Scaling::Hkm } else { scaling };
        let pair = Complementarity::new(&cones, kind);
        Self { v: cones.zeros(), cones, pair, scaling, aho: None, coefficients }
    }

    /// Takes F from the model and V from z. The AHO-like Θ is definite only `near_path`, so HKM's
    /// takes its place elsewhere.
    pub fn update(&mut self, model: &Expansion, z: &[f64], near_path: bool) -> Option<()> {
        let flat = model.structure.cones.flat();
        let f = &model.constraints()[flat..];
        self.v.copy_from_slice(&z[flat..]);
        self.pair.update(&self.cones, f, &self.v).then_some(())?;
        self.coefficients.set_values(&model.jacobian);
        self.aho = None;
        if self.scaling == Scaling::Aho && near_path {
            self.aho = Some(Aho::new(&self.cones, f, &self.v)?);
        }
        Some(())
    }

    /// Adds H_P = J* Θ J of (3.16) to the lower triangle of a matrix.
    pub fn add_curvature(&self, model: &Expansion, matrix: &mut [f64]) {
        if let Some(aho) = &self.aho {
            return aho.add_curvature(&self.cones, model, matrix);
        }
        let (n, mut scratch) = (model.gradient.len(), SchurScratch::default());
        for j in 0..n {
            let column = &mut matrix[j * n..][..n];
            self.coefficients.add_column(j, self.pair.schur_factors(), &mut scratch, column);
        }
    }

    /// Θ(change).
    pub fn apply(&self, change: &[f64]) -> Vec<f64> {
        if let Some(aho) = &self.aho {
            return aho.apply(&self.cones, change);
        }
        let mut image = self.pair.response(&self.cones, Target::plain(0.0), change);
        add_scaled(&mut image, 1.0, &self.v);
        scale(&mut image, -1.0);
        image
    }

    /// The longest steps, up to 2, that keep F and V semidefinite.
    pub fn room(&self, df: &[f64], dv: &[f64]) -> (f64, f64) {
        self.pair.steps_to_boundary(&self.cones, df, dv, 2.0, 1e-3)
    }
}
