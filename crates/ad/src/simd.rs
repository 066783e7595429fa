//! Vector instructions, chosen at run time.
//!
//! The kernels are plain loops that the compiler vectorises once for each instruction set. They
//! use no fused multiply-add and fix their order of summation, so every set gives the same bits.

/// Runs `kernel` with the widest vector instructions of this processor. The closure and all that
/// it calls must be `#[inline(always)]`, or they are compiled for the baseline only.
#[inline(always)]
pub(crate) fn vectorized<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

/// `target += factor · source`.
#[inline(always)]
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    let source = &source[..target.len()];
    let (mut target, mut source) = (target, source);
    while let (Some(_), Some((block, rest))) =
        (target.first_chunk::<8>(), source.split_first_chunk::<8>())
    {
        let (head, tail) = target.split_at_mut(8);
        let sum: [f64; 8] = std::array::from_fn(|k| head[k] + factor * block[k]);
        head.copy_from_slice(&sum);
        (target, source) = (tail, rest);
    }
    // A fixed bound keeps the compiler from wrapping this short tail in a vector loop.
    for k in 0..7 {
        if k >= target.len() {
            break;
        }
        target[k] += factor * source[k];
    }
}

/// Whether no number is NaN or infinite, for use inside a kernel.
#[inline(always)]
pub(crate) fn is_finite(numbers: &[f64]) -> bool {
    const MAGNITUDE: u64 = u64::MAX >> 1;
    const EXPONENT_ONE: u64 = 1 << 52;
    // Only the exponent of NaN and infinity carries into the sign bit.
    let carries = numbers.iter().fold(0, |any, x| any | ((x.to_bits() & MAGNITUDE) + EXPONENT_ONE));
    carries <= MAGNITUDE
}

/// Whether no number is NaN or infinite.
pub(crate) fn all_finite(numbers: &[f64]) -> bool {
    vectorized(
        #[inline(always)]
        || is_finite(numbers),
    )
}
