//! The linearised complementarity condition, solved for the dual step: ΔZ = R − Θ(ΔS).
//!
//! For a block, Θ(E) is the symmetric part of P E Q, and R = μS⁻¹ − Z less a second-order term. A
//! cone may have a *compliance* ρ, which means ΔS = E + ρ ΔZ. That is how a proximal or quadratic
//! term in Z enters, and on a block it needs the Nesterov-Todd scaling.

use super::{boundary, nesterov_todd};
use crate::core::cones::{Block, Cones, carve};
use loewner_linalg::vector::add_scaled;
use loewner_linalg::{View, multiply, multiply_add, square};

/// How the condition S Z = μI is made symmetric before it is linearised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scaling {
    /// Helmberg-Rendl-Vanderbei-Wolkowicz, Kojima-Shindoh-Hara and Monteiro's. It costs least.
    #[default]
    Hkm,
    /// Nesterov and Todd's. It treats S and Z alike, for an eigendecomposition of each block.
    Nt,
    /// Okuno and Fukushima's symmetric form of Alizadeh, Haeberly and Overton's. Only
    /// [`PathFollowing`](crate::Method::PathFollowing) has it, and other methods refuse it.
    Aho,
}

/// What a step aims at: S Z = barrier · I.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub barrier: f64,
    /// A predictor's second-order term, from [`Complementarity::second_order`].
    pub correction: Option<&'a [f64]>,
}

impl Target<'_> {
    pub fn plain(barrier: f64) -> Self {
        Self { barrier, correction: None }
    }
}

/// Which entries of a block are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    Whole,
    /// Only the block's own entries, which is all that J* reads.
    Pattern,
}

/// A change E in the constraints: a full vector that is zero outside the blocks' patterns, plus
/// multiples of outer products.
///
/// A constraint such as eᵀZe = 0 drives its variable very far. Multiplied out entry by entry, its
/// term would bury the rest of ΔZ in rounding errors, so the HKM scaling takes it apart.
#[derive(Clone, Copy)]
pub(super) struct Change<'a> {
    pub entries: &'a [f64],
    /// The offset of a block, a multiple, and the vector.
    pub outer: &'a [(usize, f64, &'a [f64])],
}

impl<'a> Change<'a> {
    pub fn plain(entries: &'a [f64]) -> Self {
        Self { entries, outer: &[] }
    }
}

/// The factors of an interior pair (S, Z).
pub(crate) struct Complementarity {
    pub(super) kind: Scaling,
    /// For each row before the blocks, and then for each block.
    pub compliance: Vec<f64>,
    pub(super) s_factor: Vec<f64>,
    pub(super) z_factor: Vec<f64>,
    /// S⁻¹, with zeros for the equalities.
    pub inverse: Vec<f64>,
    z: Vec<f64>,
    /// Nesterov-Todd only: each block's frames, and the P = Q of the Schur complement.
    frames: Vec<f64>,
    metric: Vec<f64>,
}

impl Complementarity {
    pub fn new(cones: &Cones, kind: Scaling) -> Self {
        let extra = if kind == Scaling::Nt { cones.length } else { 0 };
        Self {
            kind,
            compliance: vec![0.0; cones.flat() + cones.blocks.len()],
            s_factor: cones.zeros(),
            z_factor: cones.zeros(),
            inverse: cones.zeros(),
            z: cones.zeros(),
            frames: vec![0.0; nesterov_todd::PLANES * extra],
            metric: vec![0.0; extra],
        }
    }

    pub fn block_compliance(&self, cones: &Cones, block: &Block) -> f64 {
        match self.kind {
            Scaling::Hkm | Scaling::Aho => 0.0,
            Scaling::Nt => {
                self.compliance
                    [cones.flat() + cones.blocks.partition_point(|b| b.offset < block.offset)]
            }
        }
    }

    /// Factors S and Z. False unless both are in the interior.
    #[must_use]
    pub fn update(&mut self, cones: &Cones, s: &[f64], z: &[f64]) -> bool {
        let (s_factor, z_factor, inverse, z_copy) =
            (&mut self.s_factor, &mut self.z_factor, &mut self.inverse, &mut self.z);
        let primal = || {
            s_factor.copy_from_slice(s);
            cones.factor(s_factor) && {
                cones.invert(s_factor, inverse);
                true
            }
        };
        let dual = || {
            z_copy.copy_from_slice(z);
            z_factor.copy_from_slice(z);
            cones.factor(z_factor)
        };
        boundary::both(cones, primal, dual) == (true, true)
            && (self.kind == Scaling::Hkm || self.update_frames(cones))
    }

    fn update_frames(&mut self, cones: &Cones) -> bool {
        let (mut frames, mut metric) =
            (std::mem::take(&mut self.frames), std::mem::take(&mut self.metric));
        let done = cones.map_blocks(&mut frames, nesterov_todd::PLANES, |block, out, scratch| {
            let (factor, z) = (&self.s_factor[block.range()], &self.z[block.range()]);
            nesterov_todd::set_frames(
                out,
                block.order,
                factor,
                z,
                self.block_compliance(cones, block),
                scratch,
            )
        });
        cones.map_blocks(&mut metric, 1, |block, out, scratch| {
            nesterov_todd::Frames::of(&frames, block).metric(
                out,
                self.block_compliance(cones, block),
                scratch,
            );
            true
        });
        (self.frames, self.metric) = (frames, metric);
        done
    }

    /// Z⁻¹, with zeros for the equalities.
    pub fn dual_inverse(&self, cones: &Cones) -> Vec<f64> {
        let mut inverse = cones.zeros();
        cones.invert(&self.z_factor, &mut inverse);
        inverse
    }

    /// P and Q, as full vectors. With compliance they only approximate Θ.
    pub fn schur_factors(&self) -> (&[f64], &[f64]) {
        match self.kind {
            Scaling::Hkm | Scaling::Aho => (&self.inverse, &self.z),
            Scaling::Nt => (&self.metric, &self.metric),
        }
    }

    /// −∂e/∂z for a row before the blocks: its compliance, plus s/z for an inequality.
    pub(super) fn softness(&self, cones: &Cones, row: usize) -> f64 {
        self.compliance[row]
            + if row < cones.equalities { 0.0 } else { self.s_factor[row] / self.z[row] }
    }

    /// The change in an inequality's slack that meets the target if its multiplier stays.
    pub(super) fn slack_target(&self, row: usize, target: Target) -> f64 {
        (target.barrier - target.correction.map_or(0.0, |c| c[row])) / self.z[row]
            - self.s_factor[row]
    }

    /// Sets ΔZ from E on the inequalities and blocks. With no target, R is zero.
    pub(super) fn dual_step(
        &self,
        cones: &Cones,
        target: Option<Target>,
        change: Change,
        extent: Extent,
        out: &mut [f64],
    ) {
        let e = change.entries;
        for row in cones.scalar_rows() {
            let aim = target.map_or(0.0, |target| self.slack_target(row, target));
            out[row] = (aim - e[row]) / self.softness(cones, row);
        }
        cones.map_blocks(out, 1, |block, out, scratch| {
            let e = &e[block.range()];
            match self.kind {
                Scaling::Hkm | Scaling::Aho => {
                    self.hkm_step(block, target, change, extent, out, scratch)
                }
                Scaling::Nt => {
                    if let Some(Target { barrier, correction }) = target {
                        for (out, k) in out.iter_mut().zip(block.range()) {
                            *out = barrier * self.inverse[k]
                                - self.z[k]
                                - correction.map_or(0.0, |c| c[k]);
                        }
                    }
                    let (frames, compliance) = (
                        nesterov_todd::Frames::of(&self.frames, block),
                        self.block_compliance(cones, block),
                    );
                    let metric = &self.metric[block.range()];
                    frames.dual_step(
                        block,
                        (metric, compliance),
                        target.is_some(),
                        e,
                        extent,
                        out,
                        scratch,
                    );
                }
            }
            true
        });
    }

    /// The ΔZ that goes with ΔS = E on the inequalities and blocks.
    pub fn response(&self, cones: &Cones, target: Target, e: &[f64]) -> Vec<f64> {
        let mut out = cones.zeros();
        self.dual_step(cones, Some(target), Change::plain(e), Extent::Whole, &mut out);
        out
    }

    /// ΔZ = sym(T S⁻¹) − Z, with T = μI − ΔZₐ ΔSₐ − Z E.
    fn hkm_step(
        &self,
        block: &Block,
        target: Option<Target>,
        change: Change,
        extent: Extent,
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let (n, z, inverse) = (block.order, &self.z[block.range()], &self.inverse[block.range()]);
        let [t] = carve(scratch, n * n);
        match target.and_then(|target| target.correction) {
            Some(correction) => {
                t.iter_mut().zip(&correction[block.range()]).for_each(|(t, c)| *t = -c)
            }
            None => t.fill(0.0),
        }
        square::add_to_diagonal(t, n, target.map_or(0.0, |target| target.barrier));
        add_product(t, -1.0, z, &change.entries[block.range()], block);
        for &(_, multiple, vector) in change.outer.iter().filter(|outer| outer.0 == block.offset) {
            let mut image = vec![0.0; n];
            square::symmetric_times(&mut image, z, vector);
            t.chunks_mut(n)
                .zip(vector)
                .for_each(|(column, v)| add_scaled(column, -multiple * v, &image));
        }
        let kept = if target.is_some() { 1.0 } else { 0.0 };
        if t.iter().all(|entry| *entry == 0.0) {
            out.iter_mut().zip(z).for_each(|(out, z)| *out = -kept * z);
        } else if let (Some(pattern), Extent::Pattern) = (&block.pattern, extent) {
            square::transpose(t, n);
            square::multiply_sampled(out, t, inverse, pattern);
            pattern.entries().for_each(|(_, i, j)| out[i + j * n] -= kept * z[i + j * n]);
        } else {
            multiply(out, View::square(t, n), View::square(inverse, n));
            square::symmetrize(out, n);
            add_scaled(out, -kept, z);
        }
    }

    /// The term that linearising drops along (ΔS, ΔZ), in the form that a [`Target`] takes.
    pub fn second_order(&self, cones: &Cones, ds: &[f64], dz: &[f64], out: &mut [f64]) {
        cones.scalar_rows().for_each(|row| out[row] = ds[row] * dz[row]);
        cones.map_blocks(out, 1, |block, out, scratch| {
            let (ds, dz) = (&ds[block.range()], &dz[block.range()]);
            match self.kind {
                Scaling::Hkm | Scaling::Aho => {
                    out.fill(0.0);
                    add_product(out, 1.0, dz, ds, block);
                }
                Scaling::Nt => nesterov_todd::Frames::of(&self.frames, block)
                    .second_order(ds, dz, out, scratch),
            }
            true
        });
    }

    /// The longest steps, up to `cap`, that keep S + α ΔS and Z + α ΔZ in their cones. For large
    /// blocks they are estimates, to the relative `accuracy`.
    pub fn steps_to_boundary(
        &self,
        cones: &Cones,
        ds: &[f64],
        dz: &[f64],
        cap: f64,
        accuracy: f64,
    ) -> (f64, f64) {
        let sparse = self.kind == Scaling::Hkm;
        boundary::both(
            cones,
            || boundary::longest_step(cones, &self.s_factor, ds, sparse, cap, accuracy),
            || boundary::longest_step(cones, &self.z_factor, dz, false, cap, accuracy),
        )
    }
}

/// out += factor · a · e, where e is zero outside the block's pattern.
pub(super) fn add_product(out: &mut [f64], factor: f64, a: &[f64], e: &[f64], block: &Block) {
    match &block.pattern {
        Some(pattern) => square::multiply_add_sparse(out, factor, a, e, pattern),
        None if e.iter().all(|entry| *entry == 0.0) => {}
        None => {
            multiply_add(out, factor, View::square(a, block.order), View::square(e, block.order))
        }
    }
}
