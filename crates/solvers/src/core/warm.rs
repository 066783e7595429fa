//! Moving a solution for other data onto the central path.
//!
//! An interior-point method jams at a point on the cones' boundary. With W = κZ − S, the pair
//! κZ′ = (√(W² + 4κμ) + W)/2 and S′ = (√(W² + 4κμ) − W)/2 has S′Z′ = μI, and it moves an eigenvalue
//! λ of W by only about κμ/|λ|.

use super::cones::{Cones, carve};
use super::problem::Point;
use super::semismooth::Spectrum;
use loewner_linalg::vector::add_scaled;
use loewner_linalg::{cholesky, eigen, square};

/// An earlier solution, and the barrier parameter at which to take it up.
pub(crate) struct WarmStart {
    pub point: Point,
    pub barrier: f64,
}

/// The μ for a point with this relative error. A gap far below the error would jam the iterates
/// wherever the active set has changed.
pub(crate) fn barrier(error: f64, objective: f64, degree: usize) -> f64 {
    (0.03 * error).clamp(1e-12, 1.0) * (1.0 + objective.abs()) / degree.max(1) as f64
}

/// Replaces the constraints' values `s` and their multipliers by an interior pair with products μ.
pub(crate) fn center(cones: &Cones, s: &mut [f64], z: &mut [f64], barrier: f64) -> Option<()> {
    let (balance, spectrum) = Spectrum::balanced(cones, s, z)?;
    let split = |value: f64, balance: f64| {
        let larger = 0.5 * (value.abs() + value.hypot(2.0 * (balance * barrier).sqrt()));
        let slack = if value > 0.0 { balance * barrier / larger } else { larger };
        (slack, barrier / slack)
    };
    s[..cones.equalities].fill(0.0);
    cones
        .scalar_rows()
        .for_each(|row| (s[row], z[row]) = split(spectrum.values[row], balance[row]));
    let mut scratch = Vec::new();
    for (block, &balance) in cones.blocks.iter().zip(&balance[cones.flat()..]) {
        let (order, range, vectors) =
            (block.order, block.range(), &spectrum.vectors[block.range()]);
        let (slacks, multipliers): (Vec<f64>, Vec<f64>) =
            spectrum.values[block.offset..][..order].iter().map(|&v| split(v, balance)).unzip();
        let (s, z) = (&mut s[range.clone()], &mut z[range]);
        let [spare, inverse] = carve(&mut scratch, order * order);
        eigen::compose(z, vectors, &multipliers, spare);
        if block.pattern.is_none() {
            eigen::compose(s, vectors, &slacks, spare);
            continue;
        }
        // A sparse slack must keep its pattern, so it is shifted, and Z follows it.
        let least = slacks.iter().copied().fold(f64::INFINITY, f64::min);
        square::add_to_diagonal(s, order, least + (-eigen::least(s, order)).max(0.0));
        spare.copy_from_slice(s);
        cholesky::factor(spare, order).then_some(())?;
        cholesky::inverse(inverse, spare, order);
        add_scaled(z, barrier, inverse);
    }
    cones.factor(&mut s.to_vec()).then_some(())?;
    cones.factor(&mut z.to_vec()).then_some(())
}
