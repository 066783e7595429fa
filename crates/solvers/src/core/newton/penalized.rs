//! A Hessian restricted to a subspace by a stiff penalty, in the Newton matrix's storage.

use super::kkt::Kkt;
use crate::SolveError;
use crate::core::memory::Budget;
use crate::core::problem::Expansion;

/// Assembly and factorisation are trusted to this fraction of the diagonal.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// H + Σ aᵣaᵣᵀ/softnessᵣ + Σ tr(Aᵢ P Aⱼ Q), over the rows aᵣ before the blocks and some pairs (P, Q).
pub(crate) struct Penalized {
    kkt: Kkt,
    softness: Vec<f64>,
}

impl Penalized {
    pub fn new(model: &Expansion, budget: Budget) -> Result<Self, SolveError> {
        let mut kkt = Kkt::new(&model.structure, true, budget)?;
        kkt.set_jacobian(model);
        Ok(Self { kkt, softness: Vec::new() })
    }

    /// Each P and Q is a full vector.
    pub fn assemble(&mut self, model: &Expansion, softness: Vec<f64>, pairs: &[(&[f64], &[f64])]) {
        self.kkt.assemble(model, |row| softness[row], pairs);
        self.softness = softness;
    }

    /// Factors the matrix plus the diagonal `shift`, and says whether that is positive definite.
    pub fn factor(&mut self, shift: impl Fn(usize) -> f64) -> bool {
        let Kkt { system, terms, .. } = &mut self.kkt;
        let of_variables = (terms.variables.iter().enumerate())
            .map(|(position, &j)| shift(j) + ROUNDING * system.diagonal(position).abs());
        let of_rows = terms.kept.iter().map(|&row| -self.softness[row]);
        let diagonal: Vec<f64> = of_variables.chain(of_rows).collect();
        let inertia = system.factor(&diagonal);
        !inertia.singular && inertia.negative == terms.kept.len()
    }

    /// The d with (factored matrix) d = force + Σ aᵣ aimsᵣ/softnessᵣ, where `aims` may be empty. A
    /// stiff row then has aᵣ · d close to its aim.
    pub fn solve(&mut self, model: &Expansion, force: &[f64], aims: &[f64]) -> Vec<f64> {
        let Kkt { system, terms, .. } = &mut self.kkt;
        let mut force = force.to_vec();
        if !aims.is_empty() {
            let mut pulls = vec![0.0; model.rows.len()];
            (0..aims.len()).for_each(|row| pulls[row] = aims[row] / self.softness[row]);
            terms.kept.iter().for_each(|&row| pulls[row] = 0.0);
            let jacobian = &model.structure.jacobian;
            jacobian.transposed_multiply_add(&model.jacobian, 1.0, &pulls, &mut force);
        }
        let of_rows = terms.kept.iter().map(|&row| aims.get(row).copied().unwrap_or(0.0));
        let mut unknowns: Vec<f64> =
            terms.variables.iter().map(|&j| force[j]).chain(of_rows).collect();
        system.solve(&mut unknowns);
        terms.variables.iter().zip(unknowns).for_each(|(&j, value)| force[j] = value);
        force
    }
}
