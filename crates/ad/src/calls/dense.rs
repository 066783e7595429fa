//! Square matrices that the rules keep as workspace.

use crate::simd::{all_finite, vectorized};
use loewner_linalg::{View, multiply, multiply_add, square};
use std::ops::{Deref, DerefMut};

/// A square matrix by columns.
#[derive(Clone, Debug)]
pub(super) struct Square {
    pub order: usize,
    entries: Vec<f64>,
}

impl Square {
    pub fn zeros(order: usize) -> Self {
        Self { order, entries: vec![0.0; order * order] }
    }

    pub fn view(&self) -> View<'_> {
        View::square(self, self.order)
    }

    pub fn t(&self) -> View<'_> {
        self.view().t()
    }

    pub fn column(&self, j: usize) -> &[f64] {
        &self[j * self.order..][..self.order]
    }

    pub fn set_identity(&mut self) {
        self.fill(0.0);
        square::add_to_diagonal(&mut self.entries, self.order, 1.0);
    }

    pub fn set_transpose(&mut self, other: &[f64]) {
        self.copy_from_slice(other);
        square::transpose(&mut self.entries, self.order);
    }

    /// out = a · b · c, with this matrix as scratch.
    pub fn triple(&mut self, out: &mut [f64], a: View, b: View, c: View) {
        multiply(self, a, b);
        multiply(out, self.view(), c);
    }

    /// self = Σ a · b.
    pub fn set_products<const N: usize>(&mut self, factor: f64, pairs: [(View, View); N]) {
        self.fill(0.0);
        pairs.into_iter().for_each(|(a, b)| multiply_add(self, factor, a, b));
    }

    /// The 1-norm.
    pub fn norm(&self) -> f64 {
        let sum = |column: &[f64]| column.iter().map(|entry| entry.abs()).sum();
        self.chunks(self.order).map(sum).fold(0.0, f64::max)
    }

    pub fn swap_columns(&mut self, j: usize, k: usize) {
        let order = self.order;
        (0..order).for_each(|i| self.swap(i + j * order, i + k * order));
    }

    /// Adds a multiple of one column to another.
    #[inline(always)]
    pub fn add_column(&mut self, target: usize, factor: f64, source: usize) {
        let order = self.order;
        let (before, after) = self.split_at_mut(target.max(source) * order);
        let (earlier, later) =
            (&mut before[target.min(source) * order..][..order], &mut after[..order]);
        let (target, source) = if target < source { (earlier, later) } else { (later, earlier) };
        target.iter_mut().zip(source).for_each(|(sum, term)| *sum += factor * *term);
    }

    /// Sets this to the inverse of `a`, which is destroyed, and gives ln |det a|. Gauss–Jordan
    /// elimination with partial pivoting, by columns.
    pub fn set_inverse(&mut self, a: &mut Self) -> Option<f64> {
        let (order, mut logarithm) = (self.order, 0.0);
        self.set_identity();
        vectorized(
            #[inline(always)]
            || {
                for k in 0..order {
                    let size = |j: &usize| a[k + j * order].abs();
                    let best = (k..order).max_by(|i, j| size(i).total_cmp(&size(j))).unwrap_or(k);
                    let pivot = a[k + best * order];
                    logarithm += pivot.abs().ln();
                    for matrix in [&mut *a, &mut *self] {
                        matrix.swap_columns(k, best);
                        matrix[k * order..][..order].iter_mut().for_each(|entry| *entry /= pivot);
                    }
                    for j in (0..order).filter(|&j| j != k) {
                        let factor = -a[k + j * order];
                        a.add_column(j, factor, k);
                        self.add_column(j, factor, k);
                    }
                }
            },
        );
        all_finite(self).then_some(logarithm)
    }
}

impl Deref for Square {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.entries
    }
}

impl DerefMut for Square {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.entries
    }
}
