//! Operations on square matrices: entrywise ones, congruences, and products with sparse ones.

use crate::vector::{add_scaled_inline, dot_inline, vectorized};
use crate::{Pattern, View, multiply, multiply_lower};
use rayon::prelude::*;

/// Calls `visit(lower, upper)` with the positions of each pair of mirrored entries, by tiles, so
/// that both stay in cache.
#[inline(always)]
fn for_mirrored_pairs(order: usize, mut visit: impl FnMut(usize, usize)) {
    const TILE: usize = 16;
    for first_column in (0..order).step_by(TILE) {
        for first_row in (first_column..order).step_by(TILE) {
            for j in first_column..order.min(first_column + TILE) {
                for i in first_row.max(j + 1)..order.min(first_row + TILE) {
                    visit(i + j * order, j + i * order);
                }
            }
        }
    }
}

/// Copies the lower triangle to the upper.
pub fn mirror_lower(a: &mut [f64], order: usize) {
    for_mirrored_pairs(order, |lower, upper| a[upper] = a[lower]);
}

/// a = (a + aᵀ)/2.
pub fn symmetrize(a: &mut [f64], order: usize) {
    for_mirrored_pairs(order, |lower, upper| {
        let mean = 0.5 * (a[lower] + a[upper]);
        (a[lower], a[upper]) = (mean, mean);
    });
}

/// a = aᵀ.
pub fn transpose(a: &mut [f64], order: usize) {
    for_mirrored_pairs(order, |lower, upper| a.swap(lower, upper));
}

/// a += shift · I.
pub fn add_to_diagonal(a: &mut [f64], order: usize, shift: f64) {
    a[..order * order].iter_mut().step_by(order + 1).for_each(|entry| *entry += shift);
}

/// The sum of the diagonal.
pub fn trace(a: &[f64], order: usize) -> f64 {
    a[..order * order].iter().step_by(order + 1).sum()
}

/// out = a x, reading only the lower triangle of the symmetric a.
pub fn symmetric_times(out: &mut [f64], a: &[f64], x: &[f64]) {
    let order = x.len();
    out.fill(0.0);
    vectorized(
        #[inline(always)]
        || {
            for j in 0..order {
                let column = &a[j * order + j..(j + 1) * order];
                out[j] += dot_inline(column, &x[j..]);
                add_scaled_inline(&mut out[j + 1..], x[j], &column[1..]);
            }
        },
    );
}

/// out += factor · a b, where b is stored densely but is zero outside `pattern`.
pub fn multiply_add_sparse(out: &mut [f64], factor: f64, a: &[f64], b: &[f64], pattern: &Pattern) {
    let order = pattern.rows;
    let column = |(j, out): (usize, &mut [f64])| {
        vectorized(
            #[inline(always)]
            || {
                for &k in pattern.column(j) {
                    add_scaled_inline(out, factor * b[k + j * order], &a[k * order..][..order]);
                }
            },
        )
    };
    let out = &mut out[..order * order];
    if pattern.indices.len() * order > 400_000 {
        out.par_chunks_mut(order).enumerate().with_min_len(16).for_each(column);
    } else {
        out.chunks_mut(order).enumerate().for_each(column);
    }
}

/// Sets the entries of `out` in `pattern` to those of aᵀ b, and leaves the others alone.
pub fn multiply_sampled(out: &mut [f64], a: &[f64], b: &[f64], pattern: &Pattern) {
    let order = pattern.rows;
    let column = |(j, out): (usize, &mut [f64])| {
        vectorized(
            #[inline(always)]
            || {
                for &i in pattern.column(j) {
                    out[i] = dot_inline(&a[i * order..][..order], &b[j * order..][..order]);
                }
            },
        )
    };
    let out = &mut out[..order * order];
    if pattern.indices.len() * order > 400_000 {
        out.par_chunks_mut(order).enumerate().with_min_len(16).for_each(column);
    } else {
        out.chunks_mut(order).enumerate().for_each(column);
    }
}

/// out = a · middle · aᵀ, for a symmetric `middle` of order n. `spare` is overwritten.
pub fn congruence(out: &mut [f64], a: View, middle: &[f64], spare: &mut [f64], n: usize) {
    multiply(spare, a, View::square(middle, n));
    multiply_lower(out, View::square(spare, n), a.t());
    mirror_lower(out, n);
}
