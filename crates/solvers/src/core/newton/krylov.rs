//! Conjugate gradients on the exact Newton operator, preconditioned by the factored matrix.
//!
//! The factors are inexact by rounding, by a perturbed diagonal, or because a compliant block's Θ
//! is no Kronecker product. The operator is applied block by block, and is never formed.

use super::Newton;
use super::scaling::Extent;
use crate::core::problem::Expansion;
use loewner_linalg::vector::{add_scaled, dot, scale};

pub(super) fn weighted_norm(residual: &[f64], weights: &[f64]) -> f64 {
    residual.iter().zip(weights).map(|(r, w)| (r * w).powi(2)).sum::<f64>().sqrt()
}

/// The iterate with the least weighted residual, aiming at 1, or `None` if none improves on zero.
pub(super) fn solve(
    newton: &mut Newton,
    model: &Expansion,
    right: &[f64],
    weights: &[f64],
) -> Option<Vec<f64>> {
    let zeros = vec![0.0; right.len()];
    let (mut solution, mut direction, mut residual) =
        (zeros.clone(), zeros.clone(), right.to_vec());
    let (mut best, mut least_error) = (None, weighted_norm(right, weights));
    let mut previous = f64::INFINITY;
    for _ in 0..newton.krylov_limit {
        let mut preconditioned = residual.clone();
        newton.kkt.system.solve(&mut preconditioned);
        let alignment = dot(&residual, &preconditioned);
        scale(&mut direction, (alignment / previous).max(0.0));
        add_scaled(&mut direction, 1.0, &preconditioned);
        newton.respond(model, &direction, Extent::Pattern);
        let negated_image = newton.residual(model, &zeros, &direction, None);
        let curvature = -dot(&direction, &negated_image);
        // Kept rows make the operator indefinite. Where that shows, take a step of plain refinement.
        let definite = alignment > 0.0 && curvature > 0.0;
        let length = if definite { alignment / curvature } else { 1.0 };
        previous = if definite { alignment } else { f64::INFINITY };
        add_scaled(&mut solution, length, &direction);
        add_scaled(&mut residual, length, &negated_image);
        let error = weighted_norm(&residual, weights);
        if error < least_error {
            (best, least_error) = (Some(solution.clone()), error);
        }
        if error <= 1.0 || !error.is_finite() {
            break;
        }
    }
    best
}
