//! Dense matrix products.

use crate::parallel;
use faer::linalg::matmul::{matmul, triangular, triangular::BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

/// Up to this many multiplications, plain loops beat the set-up of a blocked product.
const TINY: usize = 64;
/// Threads pay from about order 110.
const THREADED: usize = 1_300_000;

/// A borrowed matrix, stored by columns, or its transpose.
#[derive(Clone, Copy)]
pub struct View<'a>(MatRef<'a, f64>);

impl<'a> View<'a> {
    /// The matrix in the first `rows · columns` entries of `data`.
    #[inline]
    pub fn new(data: &'a [f64], rows: usize, columns: usize) -> Self {
        Self(MatRef::from_column_major_slice(&data[..rows * columns], rows, columns))
    }

    /// A square matrix.
    #[inline]
    pub fn square(data: &'a [f64], order: usize) -> Self {
        Self::new(data, order, order)
    }

    /// A matrix whose columns start `stride` entries apart.
    #[inline]
    pub fn strided(data: &'a [f64], rows: usize, columns: usize, stride: usize) -> Self {
        Self(MatRef::from_column_major_slice_with_stride(data, rows, columns, stride))
    }

    /// Its transpose.
    #[inline]
    pub fn t(self) -> Self {
        Self(self.0.transpose())
    }
}

/// out = a · b.
pub fn multiply(out: &mut [f64], a: View, b: View) {
    multiply_strided(out, a.0.nrows(), false, 1.0, a, b);
}

/// out += factor · a · b.
pub fn multiply_add(out: &mut [f64], factor: f64, a: View, b: View) {
    multiply_strided(out, a.0.nrows(), true, factor, a, b);
}

/// Sets, or with `add` increases, a matrix whose columns start `stride` apart by factor · a · b.
pub fn multiply_strided(out: &mut [f64], stride: usize, add: bool, factor: f64, a: View, b: View) {
    let (rows, inner, columns) = (a.0.nrows(), a.0.ncols(), b.0.ncols());
    let size = rows * inner * columns;
    if size <= TINY {
        for j in 0..columns {
            for i in 0..rows {
                let sum: f64 = (0..inner).map(|k| a.0[(i, k)] * b.0[(k, j)]).sum();
                let out = &mut out[i + j * stride];
                *out = if add { *out + factor * sum } else { factor * sum };
            }
        }
        return;
    }
    let out = MatMut::from_column_major_slice_with_stride_mut(out, rows, columns, stride);
    let accumulate = if add { Accum::Add } else { Accum::Replace };
    matmul(out, accumulate, a.0, b.0, factor, parallel::above(size, THREADED));
}

/// Sets the lower triangle of `out` to that of a · b, at half the cost of the whole product. The
/// upper triangle is left undefined.
pub fn multiply_lower(out: &mut [f64], a: View, b: View) {
    let size = a.0.nrows() * a.0.ncols() * b.0.ncols();
    multiply_lower_on(out, a, b, parallel::above(size / 2, THREADED));
}

pub(crate) fn multiply_lower_on(out: &mut [f64], a: View, b: View, threads: Par) {
    let order = a.0.nrows();
    if order < 32 {
        return multiply(out, a, b);
    }
    let out = MatMut::from_column_major_slice_mut(&mut out[..order * order], order, order);
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(out, lower, Accum::Replace, a.0, full, b.0, full, 1.0, threads);
}
