//! Elementary functions without branches, so that a loop over lanes vectorises.
//!
//! Each reduces its argument to a short interval and sums a Taylor series there. Arguments outside
//! the stated range go to the standard library.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, LOG2_E};

/// π/2 as a sum whose leading parts have 33 bits, so that their whole multiples are exact.
const HALF_PI: [f64; 3] = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21];
/// ln 2 in the same manner.
const LN_TWO: [f64; 2] = [0.6931471806019545, -4.2009150726810846e-11];
/// Adding this rounds a number to a whole one, and leaves that in the low bits.
const ROUND: f64 = 1.5 * (1u64 << 52) as f64;

/// 1/k! for k = first, first + step, …
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let (mut series, mut factorial, mut k, mut filled) = ([0.0; N], 1.0, 1, 0);
    while filled < N {
        factorial *= k as f64;
        if k == first + filled * step {
            series[filled] = 1.0 / factorial;
            filled += 1;
        }
        k += 1;
    }
    series
}

/// The even and odd terms are summed apart, which halves the chain of dependent operations.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: [f64; N], x: f64) -> f64 {
    let (square, mut even, mut odd) = (x * x, coefficients[N - 2], coefficients[N - 1]);
    for k in (0..N / 2 - 1).rev() {
        even = even * square + coefficients[2 * k];
        odd = odd * square + coefficients[2 * k + 1];
    }
    even + x * odd
}

/// For |x| ≤ 10⁵.
#[inline(always)]
fn reduced_sin_cos(x: f64) -> (f64, f64) {
    let shifted = x * FRAC_2_PI + ROUND;
    let (quadrant, turns) = (shifted.to_bits(), shifted - ROUND);
    let r = x - turns * HALF_PI[0] - turns * HALF_PI[1] - turns * HALF_PI[2];
    let z = -r * r;
    let sin = r + r * z * polynomial(const { inverse_factorials::<8>(3, 2) }, z);
    let cos = 1.0 + z * polynomial(const { inverse_factorials::<8>(2, 2) }, z);
    let (sin, cos) = if quadrant & 1 == 0 { (sin, cos) } else { (cos, sin) };
    let flip = |value: f64, quadrant: u64| f64::from_bits(value.to_bits() ^ ((quadrant & 2) << 62));
    (flip(sin, quadrant), flip(cos, quadrant.wrapping_add(1)))
}

/// For |x| ≤ 700.
#[inline(always)]
fn reduced_exp(x: f64) -> f64 {
    let shifted = x * LOG2_E + ROUND;
    let doublings = shifted - ROUND;
    let r = x - doublings * LN_TWO[0] - doublings * LN_TWO[1];
    let near_one = 1.0 + (r + r * r * polynomial(const { inverse_factorials::<12>(2, 1) }, r));
    f64::from_bits(near_one.to_bits().wrapping_add(shifted.to_bits() << 52))
}

/// For positive normal x = 2ᵉ·m, by ln m = 2 artanh((m − 1)/(m + 1)).
#[inline(always)]
fn reduced_ln(x: f64) -> f64 {
    let biased = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let exponent = f64::from_bits(ROUND.to_bits() + biased) - (ROUND + 1023.0);
    let f = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52)) - 1.0;
    let s = f / (2.0 + f);
    let series: [f64; 10] = std::array::from_fn(|k| 2.0 / (2 * k + 3) as f64);
    let correction = s * (f - s * s * polynomial(series, s * s));
    exponent * LN_TWO[0] + (f - (correction - exponent * LN_TWO[1]))
}

/// Redoes the lanes outside `low..=high`, so that a result never depends on its neighbours.
#[inline(always)]
fn patch<const N: usize>(x: &[f64; N], low: f64, high: f64, mut redo: impl FnMut(usize)) {
    let inside = |x: f64| (x >= low) & (x <= high);
    if x.iter().map(|&x| u64::from(inside(x))).sum::<u64>() != N as u64 {
        (0..N).filter(|&k| !inside(x[k])).for_each(&mut redo);
    }
}

#[inline(always)]
pub(super) fn sin_cos<const N: usize>(x: &[f64; N], sin: &mut [f64; N], cos: &mut [f64; N]) {
    for k in 0..N {
        (sin[k], cos[k]) = reduced_sin_cos(x[k]);
    }
    patch(x, -1e5, 1e5, |k| (sin[k], cos[k]) = x[k].sin_cos());
}

#[inline(always)]
pub(super) fn exp<const N: usize>(x: &[f64; N], out: &mut [f64; N]) {
    for k in 0..N {
        out[k] = reduced_exp(x[k]);
    }
    patch(x, -700.0, 700.0, |k| out[k] = x[k].exp());
}

#[inline(always)]
pub(super) fn ln<const N: usize>(x: &[f64; N], out: &mut [f64; N]) {
    for k in 0..N {
        out[k] = reduced_ln(x[k]);
    }
    patch(x, f64::MIN_POSITIVE, f64::MAX, |k| out[k] = x[k].ln());
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::FRAC_PI_2;

    fn assert_close(name: &str, x: f64, found: f64, expected: f64) {
        let same = found == expected || (found.is_nan() && expected.is_nan());
        let close = (found - expected).abs() <= 3.0 * f64::EPSILON * expected.abs();
        assert!(same || close, "{name}({x:e}) is {found:e}, not {expected:e}");
    }

    #[test]
    fn agree_with_the_standard_library() {
        let sweep = (-40_000..40_000).map(f64::from).flat_map(|k| {
            [k * 1.7e-4, k * 0.0191, k * FRAC_PI_2, k * 3.3, (k * 0.0187).exp(), 1.0 + k * 1e-12]
        });
        for x in sweep.chain([0.0, 5e-324, f64::MAX, f64::INFINITY, f64::NAN]) {
            let (mut first, mut second) = ([0.0], [0.0]);
            sin_cos(&[x], &mut first, &mut second);
            assert_close("sin", x, first[0], x.sin());
            assert_close("cos", x, second[0], x.cos());
            exp(&[x], &mut first);
            assert_close("exp", x, first[0], x.exp());
            ln(&[x], &mut first);
            assert_close("ln", x, first[0], x.ln());
        }
    }
}
