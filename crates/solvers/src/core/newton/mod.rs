//! The primal-dual Newton step that every interior-point method here takes.
//!
//! With slacks s, multipliers z, a shift ρ and compliances C, it solves
//!
//! ```text
//! (H + ρ) Δx − J* Δz = −dual residual
//! J Δx + C Δz − Δs   = −primal residual      (Δs = 0 for an equality)
//! Δz                 = R − Θ(Δs)             (see `scaling`)
//! ```

mod analyses;
mod boundary;
mod inertia;
mod kkt;
mod krylov;
mod nesterov_todd;
mod penalized;
mod scaling;
mod square_root;

pub use analyses::Analyses;
pub(crate) use inertia::InertiaCorrection;
pub(crate) use penalized::Penalized;
pub use scaling::Scaling;
pub(crate) use scaling::{Complementarity, Target};

use super::cones::Cones;
use super::memory::Budget;
use super::problem::{Expansion, Structure};
use crate::SolveError;
use kkt::Kkt;
use loewner_linalg::Inertia;
use loewner_linalg::vector::{add_scaled, max_abs};
use scaling::{Change, Extent};

/// Variables, slacks and multipliers, or a change in them. `s` and `z` are full vectors.
#[derive(Clone, Debug)]
pub(crate) struct Iterate {
    pub x: Vec<f64>,
    pub s: Vec<f64>,
    pub z: Vec<f64>,
}

impl Iterate {
    pub fn zeros(structure: &Structure) -> Self {
        Self {
            x: vec![0.0; structure.variables()],
            s: structure.cones.zeros(),
            z: structure.cones.zeros(),
        }
    }

    pub fn advance(&mut self, direction: &Self, primal_step: f64, dual_step: f64) {
        add_scaled(&mut self.x, primal_step, &direction.x);
        add_scaled(&mut self.s, primal_step, &direction.s);
        add_scaled(&mut self.z, dual_step, &direction.z);
    }

    /// ⟨S, Z⟩ after these steps.
    pub fn gap_after(
        &self,
        cones: &Cones,
        direction: &Self,
        primal_step: f64,
        dual_step: f64,
    ) -> f64 {
        let with = |s: &[f64]| cones.inner(s, &self.z) + dual_step * cones.inner(s, &direction.z);
        with(&self.s) + primal_step * with(&direction.s)
    }
}

/// The right-hand side of a Newton system, and how well to solve it.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub dual: &'a [f64],
    /// A full vector that is zero outside the blocks' patterns.
    pub primal: &'a [f64],
    pub target: Target<'a>,
    /// The error that may be left in the first equation and in the kept rows, in the 2-norm.
    pub tolerance: (f64, f64),
}

pub(crate) struct Newton {
    pub pair: Complementarity,
    /// ρ, for each variable.
    pub shift: Vec<f64>,
    /// The most conjugate-gradient steps in one solve.
    pub krylov_limit: usize,

    kkt: Kkt,
    change: Vec<f64>,
    response: Vec<f64>,
}

impl Newton {
    /// `nonconvex` says that the inertia will decide how to shift the Hessian.
    pub fn new(
        structure: &Structure,
        scaling: Scaling,
        nonconvex: bool,
        budget: Budget,
    ) -> Result<Self, SolveError> {
        Ok(Self {
            kkt: Kkt::new(structure, nonconvex, budget)?,
            pair: Complementarity::new(&structure.cones, scaling),
            shift: vec![0.0; structure.variables()],
            krylov_limit: 10,

            change: structure.cones.zeros(),
            response: structure.cones.zeros(),
        })
    }

    /// Must be called whenever the Jacobian has changed.
    pub fn set_jacobian(&mut self, model: &Expansion) {
        self.kkt.set_jacobian(model);
    }

    /// Builds the matrix for the pair that was last updated.
    pub fn assemble(&mut self, model: &Expansion) {
        let softness = |row| self.pair.softness(&model.structure.cones, row);
        self.kkt.assemble(model, softness, &[self.pair.schur_factors()]);
    }

    /// Factors the matrix with the present shift and the kept rows' present compliance. Its
    /// diagonal is also moved away from zero by the fraction `perturbation` of each row's size at
    /// the last factorisation, which solves then correct for.
    pub fn factor(&mut self, model: &Expansion, perturbation: f64) -> Factored {
        let Kkt { system, terms, .. } = &mut self.kkt;
        let size = |position: usize| match terms.kept.is_empty() {
            true => system.diagonal(position).abs(),
            false => system.scales()[position].powi(-2),
        };
        let of_variables = terms.variables.iter().map(|&j| (1.0, self.shift[j]));
        let of_rows =
            terms.kept.iter().map(|&row| (-1.0, self.pair.softness(&model.structure.cones, row)));
        let shifts = of_variables.chain(of_rows).enumerate();
        let shift: Vec<f64> = shifts
            .map(|(k, (sign, shift))| {
                sign * (shift + if perturbation > 0.0 { perturbation * size(k) } else { 0.0 })
            })
            .collect();
        let Inertia { negative, singular } = system.factor(&shift);
        match negative.cmp(&terms.kept.len()) {
            std::cmp::Ordering::Greater => Factored::Indefinite,
            std::cmp::Ordering::Equal if !singular => Factored::Definite,
            _ => Factored::Singular,
        }
    }

    /// The assembled matrix's diagonal entry for each variable.
    pub fn diagonal(&self) -> Vec<f64> {
        let entries: Vec<f64> =
            (0..self.shift.len()).map(|k| self.kkt.system.diagonal(k)).collect();
        self.variables_of(&entries)
    }

    /// Factors a convex problem's matrix, which only rounding can make indefinite, and returns the
    /// perturbation that this took. `last` is the one that the matrix before it took.
    pub fn factor_convex(&mut self, model: &Expansion, last: f64) -> Option<f64> {
        let first = if last > 1e-15 { 0.25 * last } else { last };
        let perturbations = std::iter::successors(Some(first), |p| Some((8.0 * p).max(1e-15)));
        perturbations
            .take_while(|p| *p < 1e-2)
            .find(|&p| self.factor(model, p) == Factored::Definite)
    }

    /// Solves for a step, and returns the error left, as a multiple of the tolerance.
    pub fn solve(&mut self, model: &Expansion, request: Request, step: &mut Iterate) -> f64 {
        let cones = &model.structure.cones;
        let target = Some(request.target);
        let n = step.x.len();
        let mut right: Vec<f64> =
            self.kkt.terms.variables.iter().map(|&j| -request.dual[j]).collect();
        right.extend(self.kkt.terms.kept.iter().map(|&row| {
            let aim = if row < cones.equalities {
                0.0
            } else {
                self.pair.slack_target(row, request.target)
            };
            aim - request.primal[row]
        }));
        let weights: Vec<f64> = (0..right.len())
            .map(|k| if k < n { request.tolerance.0 } else { request.tolerance.1 }.recip())
            .collect();

        let mut unknowns = vec![0.0; right.len()];
        self.pair.dual_step(
            cones,
            target,
            Change::plain(request.primal),
            Extent::Pattern,
            &mut self.response,
        );
        self.set_kept(&unknowns);
        unknowns = self.residual(model, &right, &unknowns, None);
        self.kkt.system.solve(&mut unknowns);
        self.change.copy_from_slice(request.primal);
        self.add_response(model, &unknowns, target, Extent::Whole);
        step.s.copy_from_slice(&self.change);
        std::mem::swap(&mut step.z, &mut self.response);

        // Corrections are added to Δz, not recomputed from the sum: rounding in the large first
        // term then disturbs only complementarity, which is forgiving.
        let mut residual = self.residual(model, &right, &unknowns, Some(&step.z));
        let mut error = krylov::weighted_norm(&residual, &weights);
        for _ in 0..2 {
            if error <= 1.0 {
                break;
            }
            let Some(correction) = krylov::solve(self, model, &residual, &weights) else { break };
            self.respond(model, &correction, Extent::Whole);
            let corrected = self.residual(model, &residual, &correction, None);
            let (before, after) = (error, krylov::weighted_norm(&corrected, &weights));
            if after >= before || after.is_nan() {
                break;
            }
            add_scaled(&mut unknowns, 1.0, &correction);
            add_scaled(&mut step.s, 1.0, &self.change);
            add_scaled(&mut step.z, 1.0, &self.response);
            (residual, error) = (corrected, after);
            if error > 0.1 * before {
                break;
            }
        }
        step.x = self.variables_of(&unknowns);
        self.add_compliance(model, step);

        if max_abs(&step.z).is_finite() && max_abs(&step.x).is_finite() {
            error
        } else {
            f64::INFINITY
        }
    }

    /// The factored matrix's inverse times a vector in x. With kept equalities, it is the inverse
    /// on their null space.
    pub fn inverse_times(&mut self, vector: &[f64]) -> Vec<f64> {
        let Kkt { system, terms, .. } = &mut self.kkt;
        let mut unknowns: Vec<f64> = terms.variables.iter().map(|&j| vector[j]).collect();
        unknowns.resize(vector.len() + terms.kept.len(), 0.0);
        system.solve(&mut unknowns);
        self.variables_of(&unknowns)
    }

    /// Turns E = J Δx + primal residual into Δs.
    fn add_compliance(&self, model: &Expansion, step: &mut Iterate) {
        let cones = &model.structure.cones;
        step.s[..cones.equalities].fill(0.0);
        cones.scalar_rows().for_each(|row| step.s[row] += self.pair.compliance[row] * step.z[row]);
        for (block, &compliance) in cones.blocks.iter().zip(&self.pair.compliance[cones.flat()..]) {
            if compliance > 0.0 {
                add_scaled(&mut step.s[block.range()], compliance, &step.z[block.range()]);
            }
        }
    }

    fn variables_of(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; self.shift.len()];
        self.kkt.terms.variables.iter().zip(unknowns).for_each(|(&j, value)| x[j] = *value);
        x
    }

    /// Writes the kept rows' Δz, which are unknowns, into the response.
    fn set_kept(&mut self, unknowns: &[f64]) {
        for (&row, value) in self.kkt.terms.kept.iter().zip(&unknowns[self.shift.len()..]) {
            self.response[row] = -value;
        }
    }

    /// Sets the change J Δx and the response Δz that these unknowns cause with R = 0.
    fn respond(&mut self, model: &Expansion, unknowns: &[f64], extent: Extent) {
        self.change.fill(0.0);
        self.add_response(model, unknowns, None, extent);
    }

    /// Adds J Δx to the change, and sets the response to the sum.
    fn add_response(
        &mut self,
        model: &Expansion,
        unknowns: &[f64],
        target: Option<Target>,
        extent: Extent,
    ) {
        let (cones, mut dx) = (&model.structure.cones, self.variables_of(unknowns));
        let apart = self.kkt.outer_products.iter().filter(|_| self.pair.kind == Scaling::Hkm).map(
            |outer| {
                let step = std::mem::take(&mut dx[self.kkt.terms.variables[outer.owner]]);
                (cones.blocks[outer.block].offset, step * outer.factor, &outer.vector[..])
            },
        );
        let outer: Vec<_> = apart.collect();
        model.add_change(&dx, &mut self.change);
        self.pair.dual_step(
            cones,
            target,
            Change { entries: &self.change, outer: &outer },
            extent,
            &mut self.response,
        );
        for (offset, multiple, vector) in outer {
            for (column, v) in self.change[offset..].chunks_mut(vector.len()).zip(vector) {
                column.iter_mut().zip(vector).for_each(|(entry, w)| *entry += multiple * (v * w));
            }
        }
        self.set_kept(unknowns);
    }

    /// `right` less the left-hand side at these unknowns, whose Δz is `dz` or else the response.
    fn residual(
        &self,
        model: &Expansion,
        right: &[f64],
        unknowns: &[f64],
        dz: Option<&[f64]>,
    ) -> Vec<f64> {
        let (structure, terms) = (&model.structure, &self.kkt.terms);
        let (dx, dz) = (self.variables_of(unknowns), dz.unwrap_or(&self.response));
        let mut dual: Vec<f64> = dx.iter().zip(&self.shift).map(|(dx, shift)| dx * shift).collect();
        structure.hessian.symmetric_multiply_add(&model.hessian, 1.0, &dx, &mut dual);
        model.add_adjoint(-1.0, dz, &mut dual);
        let mut rows = Vec::new();
        if !terms.kept.is_empty() {
            rows.resize(model.rows.len(), 0.0);
            structure.jacobian.multiply_add(&model.jacobian, 1.0, &dx, &mut rows);
        }
        let kept = terms
            .kept
            .iter()
            .map(|&row| rows[row] + self.pair.softness(&structure.cones, row) * dz[row]);
        let left = terms.variables.iter().map(|&j| dual[j]).chain(kept);
        right.iter().zip(left).map(|(right, left)| right - left).collect()
    }
}

/// What a factorisation says of the Hessian on the null space of the kept rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Factored {
    Definite,
    Indefinite,
    /// The kept rows are dependent, or a pivot vanished.
    Singular,
}
