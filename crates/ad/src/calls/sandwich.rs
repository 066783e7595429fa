//! Sums of products P·E·Rᵀ with a sparse E, as one thin matrix product.

use super::Change;
use super::dense::Square;
use crate::simd::vectorized;
use loewner_linalg::{View, multiply};

/// Holds, for each column of an E that has entries, that column of P·E and of R. So a direction in
/// one entry costs n², and a dense one n³.
#[derive(Debug, Default)]
pub(super) struct Sandwich {
    left: Vec<f64>,
    right: Vec<f64>,
}

impl Sandwich {
    /// Adds factor · P·E·Rᵀ. E has `order` rows and starts at the edge `first`. P and R each come
    /// with their number of rows.
    pub fn add(
        &mut self,
        factor: f64,
        (p, p_rows): (&[f64], usize),
        (e, first, order): (&[Change], usize, usize),
        (r, r_rows): (&[f64], usize),
    ) -> &mut Self {
        vectorized(
            #[inline(always)]
            || {
                let (mut column_start, mut column_end) = (0, 0);
                for change in e {
                    let offset = change.edge as usize - first;
                    if offset >= column_end {
                        let column = offset / order;
                        (column_start, column_end) = (column * order, (column + 1) * order);
                        self.right.extend_from_slice(&r[column * r_rows..][..r_rows]);
                        self.left.resize(self.left.len() + p_rows, 0.0);
                    }
                    let (start, weight) = (self.left.len() - p_rows, factor * change.value);
                    let terms = &p[(offset - column_start) * p_rows..][..p_rows];
                    self.left[start..]
                        .iter_mut()
                        .zip(terms)
                        .for_each(|(sum, x)| *sum += weight * x);
                }
            },
        );
        self
    }

    /// The same for square matrices, with E in the operand a.
    pub fn add_square(&mut self, factor: f64, p: &Square, e: &[Change], r: &[f64]) -> &mut Self {
        self.add(factor, (p, p.order), (e, 0, p.order), (r, p.order))
    }

    /// Writes the sum, which has this many rows, and starts another.
    pub fn write(&mut self, rows: usize, out: &mut [f64]) {
        let (inner, columns) = (self.left.len() / rows, out.len() / rows);
        if inner == 0 {
            return out.fill(0.0);
        }
        multiply(
            out,
            View::new(&self.left, rows, inner),
            View::new(&self.right, columns, inner).t(),
        );
        self.left.clear();
        self.right.clear();
    }

    /// Writes the transpose of the sum. `out` has this many rows.
    pub fn write_transposed(&mut self, rows: usize, out: &mut [f64]) {
        std::mem::swap(&mut self.left, &mut self.right);
        self.write(rows, out);
    }
}
