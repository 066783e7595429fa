//! The constants of Assumption 1 in Arahata, Okuno and Takeda, "Complexity analysis of
//! interior-point methods for second-order stationary points of nonlinear semidefinite optimization
//! problems".
//!
//! X is the block diagonal of all matrix inequalities and of each finite side of the scalar ones.

mod bisection;
mod constants;
mod norm;
mod sampled;

pub use sampled::sampled_lipschitz_estimate;

use crate::error::{EvalError, check_length};
use crate::interval::Interval;
use loewner_model::program::Program;

/// Upper bounds over a box on the constants L₀, L₁ and L₂. X is the block diagonal of all matrix
/// and scalar inequalities, and f is the objective.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LipschitzBounds([f64; 3]);

impl LipschitzBounds {
    /// Bounds Σᵢ ‖∂X/∂xᵢ‖ in the Frobenius norm, and so the Lipschitz constant of X. It is
    /// infinite if X is quadratic in a variable that the box does not bound.
    pub fn l0(&self) -> f64 {
        self.0[0]
    }

    /// Bounds both the Lipschitz constant of ∇f and Σᵢⱼ ‖∂²X/∂xᵢ∂xⱼ‖.
    pub fn l1(&self) -> f64 {
        self.0[1]
    }

    /// Bounds both the Lipschitz constant of ∇²f in the spectral norm, and that of the
    /// ∂²X/∂xᵢ∂xⱼ in the sum of their Frobenius norms.
    pub fn l2(&self) -> f64 {
        self.0[2]
    }
}

/// The largest values of the quantities in [`LipschitzBounds`] that were met at sample points. The
/// true constants can be larger.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LipschitzEstimate([f64; 3]);

impl LipschitzEstimate {
    /// The estimate of [`LipschitzBounds::l0`].
    pub fn l0(&self) -> f64 {
        self.0[0]
    }

    /// The estimate of [`LipschitzBounds::l1`].
    pub fn l1(&self) -> f64 {
        self.0[1]
    }

    /// The estimate of [`LipschitzBounds::l2`].
    pub fn l2(&self) -> f64 {
        self.0[2]
    }
}

/// Proves bounds on L₀, L₁ and L₂ for `lower` ≤ x ≤ `upper`. The ends may be infinite.
pub fn lipschitz_bounds(
    program: &Program,
    lower: &[f64],
    upper: &[f64],
) -> Result<LipschitzBounds, EvalError> {
    bisection::bound(program, checked_box(program, lower, upper)?).map(LipschitzBounds)
}

fn checked_box(
    program: &Program,
    lower: &[f64],
    upper: &[f64],
) -> Result<Vec<Interval>, EvalError> {
    if let Some(family) = program.families.first() {
        return Err(EvalError::indexed(program, family.constraint));
    }
    check_length("the box's lower corner", program.dimension, lower.len())?;
    check_length("the box's upper corner", program.dimension, upper.len())?;
    let side = |(entry, (&lower, &upper)): (usize, (&f64, &f64))| {
        if lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY {
            return Ok(Interval::new(lower, upper));
        }
        Err(EvalError::EmptyBox { variable: program.variable_name(entry), lower, upper })
    };
    lower.iter().zip(upper).enumerate().map(side).collect()
}

/// The rows that are entries of X, and how many times each occurs in it.
fn entries_of_x(program: &Program) -> (Vec<usize>, Vec<f64>) {
    let sides = program.rows.iter().map(|row| match row.lower == row.upper {
        true => 0.0,
        false => f64::from(row.lower.is_finite()) + f64::from(row.upper.is_finite()),
    });
    let mut counts: Vec<f64> = sides.collect();
    for row in program.blocks.iter().flat_map(|block| block.rows.clone()) {
        let (i, j) = program.rows[row].entry;
        counts[row] = if i == j { 1.0 } else { 2.0 };
    }
    counts.into_iter().enumerate().filter(|&(_, count)| count > 0.0).unzip()
}
