//! The longest step that stays in the cones.

use crate::core::cones::{Block, Cones, carve};
use loewner_linalg::{cholesky, eigen, lanczos, square};

/// Up to this order, all eigenvalues cost less than Lanczos's estimate of one.
const SMALL: usize = 24;

/// Runs the primal and the dual half of some work, side by side if the cones are large enough.
pub(super) fn both<R: Send>(
    cones: &Cones,
    primal: impl FnOnce() -> R + Send,
    dual: impl FnOnce() -> R + Send,
) -> (R, R) {
    if cones.length > 3000 { rayon::join(primal, dual) } else { (primal(), dual()) }
}

/// The greatest α ≤ cap for which L Lᵀ + α · change is in the cones. With `sparse`, the change is
/// zero outside the blocks' patterns.
pub(super) fn longest_step(
    cones: &Cones,
    factor: &[f64],
    change: &[f64],
    sparse: bool,
    cap: f64,
    accuracy: f64,
) -> f64 {
    // The least eigenvalue of L⁻¹ · change · L⁻ᵀ, where it is below −1/cap.
    let mut least = cones.scalar_rows().map(|k| change[k] / factor[k]).fold(-cap.recip(), f64::min);
    let mut scratch = Vec::new();
    for block in &cones.blocks {
        let (factor, change) = (&factor[block.range()], &change[block.range()]);
        least = least.min(if block.order <= SMALL {
            least_below(least, block.order, factor, change, &mut scratch)
        } else {
            estimate_least(block, factor, change, sparse, -least, accuracy)
        });
    }
    -least.recip()
}

fn least_below(
    known: f64,
    n: usize,
    factor: &[f64],
    change: &[f64],
    scratch: &mut Vec<f64>,
) -> f64 {
    let [reduced, shifted] = carve(scratch, n * n);
    reduced.copy_from_slice(change);
    cholesky::reduce(reduced, factor, n);
    shifted.copy_from_slice(reduced);
    square::add_to_diagonal(shifted, n, -known);
    if cholesky::factor(shifted, n) { known } else { eigen::least(reduced, n) }
}

fn estimate_least(
    block: &Block,
    factor: &[f64],
    change: &[f64],
    sparse: bool,
    floor: f64,
    accuracy: f64,
) -> f64 {
    let n = block.order;
    let pattern = block.pattern.as_deref().filter(|_| sparse);
    let values: Vec<f64> =
        pattern.iter().flat_map(|p| p.entries()).map(|(_, i, j)| change[i + j * n]).collect();
    let mut inner = vec![0.0; n];
    let mut apply = |v: &[f64], out: &mut [f64]| {
        inner.copy_from_slice(v);
        cholesky::solve_upper(&mut inner, factor, n);
        match pattern {
            Some(pattern) => {
                out.fill(0.0);
                pattern.transposed_multiply_add(&values, 1.0, &inner, out);
            }
            None => square::symmetric_times(out, change, &inner),
        }
        cholesky::solve_lower(out, factor, n);
    };
    let accept = |value: f64, residual: f64| residual <= accuracy * floor.max(-value);
    let pair = lanczos::least_eigenpair(n, 80, &mut apply, &accept);
    if pair.value.is_nan() { f64::NEG_INFINITY } else { pair.value - pair.residual }
}
