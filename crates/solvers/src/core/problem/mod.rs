//! The form in which methods see a problem: minimise f(x) subject to c(x) in a product of cones,
//! with the Lagrangian f − ⟨z, c⟩.

mod domain;
mod elastic;
mod scaled;
mod standard;
mod start;
mod waived;

pub(crate) use elastic::Elastic;
pub(crate) use scaled::Scaled;
pub(crate) use standard::{Layout, Standard};
pub(crate) use start::{bounds, displaced, starting_point};
pub(crate) use waived::Waived;

use super::cones::Cones;
use super::newton::Analyses;
use loewner_linalg::Pattern;
use std::sync::{Arc, Weak};

/// What stays fixed while x changes.
#[derive(Clone, Debug)]
pub(crate) struct Structure {
    pub cones: Cones,
    /// Packed rows by variables.
    pub jacobian: Pattern,
    /// The lower triangle. Repeated entries add.
    pub hessian: Pattern,
    /// For each row before the blocks, whether it is affine in a single variable.
    pub is_bound: Vec<bool>,
    /// Where sparse Newton systems are kept between solves, if anywhere.
    pub analyses: Weak<Analyses>,
}

impl Structure {
    pub fn variables(&self) -> usize {
        self.jacobian.columns()
    }
}

/// A smooth problem. Derivatives are taken at the last point that was evaluated, and `None` means
/// that a value or derivative does not exist there.
pub(crate) trait Functions {
    fn structure(&self) -> &Arc<Structure>;

    /// Sets the packed c(x) and returns f(x).
    fn evaluate(&mut self, x: &[f64], rows: &mut [f64]) -> Option<f64>;

    fn differentiate(&mut self, gradient: &mut [f64], jacobian: &mut [f64]) -> Option<()>;

    /// The Hessian of objective_weight · f − Σ weights[r] · c_r.
    fn hessian(&mut self, objective_weight: f64, weights: &[f64], out: &mut [f64]) -> Option<()>;
}

/// Variables and their multipliers, which are a full vector.
#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub z: Vec<f64>,
}

/// A problem's values and derivatives at a point.
#[derive(Clone, Debug)]
pub(crate) struct Expansion {
    pub structure: Arc<Structure>,
    pub objective: f64,
    /// c(x), packed.
    pub rows: Vec<f64>,
    pub gradient: Vec<f64>,
    pub jacobian: Vec<f64>,
    pub hessian: Vec<f64>,
}

impl Expansion {
    pub fn new(structure: &Arc<Structure>) -> Self {
        Self {
            structure: structure.clone(),
            objective: 0.0,
            rows: vec![0.0; structure.cones.rows()],
            gradient: vec![0.0; structure.variables()],
            jacobian: vec![0.0; structure.jacobian.indices.len()],
            hessian: vec![0.0; structure.hessian.indices.len()],
        }
    }

    /// Takes the values and first derivatives at x.
    pub fn move_to(&mut self, functions: &mut dyn Functions, x: &[f64]) -> Option<()> {
        self.objective = functions.evaluate(x, &mut self.rows)?;
        functions.differentiate(&mut self.gradient, &mut self.jacobian)
    }

    /// Takes the Lagrangian's Hessian at the last point that `functions` evaluated.
    pub fn curve(&mut self, functions: &mut dyn Functions, z: &[f64]) -> Option<()> {
        functions.hessian(1.0, &self.weights(z), &mut self.hessian)
    }

    /// The weight of each packed row in ⟨z, c⟩.
    pub fn weights(&self, z: &[f64]) -> Vec<f64> {
        let mut weights = vec![0.0; self.rows.len()];
        self.structure.cones.weights(z, &mut weights);
        weights
    }

    /// c(x) as a full vector.
    pub fn constraints(&self) -> Vec<f64> {
        let mut full = self.structure.cones.zeros();
        self.structure.cones.expand(&self.rows, &mut full);
        full
    }

    /// out += factor · J* z.
    pub fn add_adjoint(&self, factor: f64, z: &[f64], out: &mut [f64]) {
        self.structure.jacobian.transposed_multiply_add(
            &self.jacobian,
            factor,
            &self.weights(z),
            out,
        );
    }

    /// out += J dx, for a full vector `out`.
    pub fn add_change(&self, dx: &[f64], out: &mut [f64]) {
        let mut change = vec![0.0; self.rows.len()];
        self.structure.jacobian.multiply_add(&self.jacobian, 1.0, dx, &mut change);
        self.structure.cones.for_each_row(|row, lower, upper| {
            out[lower] += change[row];
            out[upper] = out[lower];
        });
    }

    /// ∇f − J* z.
    pub fn lagrangian_gradient(&self, z: &[f64]) -> Vec<f64> {
        let mut gradient = self.gradient.clone();
        self.add_adjoint(-1.0, z, &mut gradient);
        gradient
    }
}
