//! Matrix functions by rational iterations, after Higham, "Functions of Matrices".

use super::elimination::{inverse, log_determinant, solve};
use super::{Matrix, Number};

const MOST_STEPS: usize = 100;
/// Each step of a quadratic iteration settles at least one more order of the dual parts.
const SETTLING_STEPS: usize = 4;

/// Scaling and squaring around a Taylor series.
pub(super) fn exponential<D: Number>(a: &Matrix<D>) -> Option<Matrix<D>> {
    let norm = Some(a.norm()).filter(|norm| norm.is_finite())?;
    let squarings = norm.log2().ceil().max(0.0) as i32;
    let small = a.scaled(0.5f64.powi(squarings));
    let horner = |sum: Matrix<D>, k: u8| (&small * &sum).scaled(1.0 / f64::from(k)).shifted(1.0);
    let series = (1..=22).rev().fold(Matrix::identity(a.rows), horner);
    Some((0..squarings).fold(series, |power, _| &power * &power))
}

/// The iteration of Denman and Beavers, scaled by norms, for a ≻ 0.
pub(super) fn square_root<D: Number>(a: Matrix<D>) -> Option<Matrix<D>> {
    log_determinant(a.real())?;
    let (mut reciprocal, mut root, mut settled) = (Matrix::identity(a.rows), a, 0);
    for _ in 0..MOST_STEPS {
        let inverses = (inverse(&root)?, inverse(&reciprocal)?);
        let scale =
            (inverses.1.norm() / root.norm() * inverses.0.norm() / reciprocal.norm()).powf(0.25);
        let next = root.scaled(0.5 * scale).plus(0.5 / scale, &inverses.1);
        reciprocal = reciprocal.scaled(0.5 * scale).plus(0.5 / scale, &inverses.0);
        settled += usize::from(root.plus(-1.0, &next).norm() <= 1e-4 * next.norm());
        root = next;
        if settled > SETTLING_STEPS + 2 {
            return Some(root);
        }
    }
    None
}

/// Inverse scaling and squaring around Gregory's series, for a ≻ 0.
pub(super) fn logarithm<D: Number>(mut a: Matrix<D>) -> Option<Matrix<D>> {
    let mut factor = 2.0;
    while a.real().shifted(-1.0).norm() > 0.4 {
        (a, factor) = (square_root(a)?, 2.0 * factor);
    }
    let ratio = solve(a.clone().shifted(1.0), a.shifted(-1.0))?;
    let square = &ratio * &ratio;
    let horner = |sum: Matrix<D>, k: u8| (&square * &sum).shifted(1.0 / f64::from(2 * k + 1));
    let series = (0..18).rev().fold(square.scaled(0.0), horner);
    Some((&ratio * &series).scaled(factor))
}

/// Smith's doubling of the series Σ Cᵏ Q Cᵏᵀ, where C is a Cayley transform of a. It converges
/// exactly if a is stable.
pub(super) fn lyapunov<D: Number>(a: &Matrix<D>, rhs: &Matrix<D>) -> Option<Matrix<D>> {
    let shift = a.norm().sqrt() / inverse(&a.real())?.norm().sqrt();
    let resolvent = inverse(&a.clone().shifted(-shift))?;
    let mut power = resolvent.scaled(2.0 * shift).shifted(1.0);
    let mut sum = (&(&resolvent * rhs) * &resolvent.t()).scaled(2.0 * shift);
    let mut settled = 0;
    // With more doublings, round-off alone would shrink the powers of a marginally stable matrix.
    for _ in 0..52 {
        let tail = &(&power * &sum) * &power.t();
        (sum, power) = (sum.plus(1.0, &tail), &power * &power);
        settled += usize::from(power.norm() <= 1e-8);
        if settled >= SETTLING_STEPS {
            return Some(sum);
        }
    }
    None
}
