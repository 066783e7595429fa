//! Dense matrices of dual numbers.

use super::Number;
use std::ops::{Index, IndexMut, Mul};

/// A matrix by columns, with at least one row.
#[derive(Clone)]
pub(super) struct Matrix<D> {
    pub rows: usize,
    pub entries: Vec<D>,
}

impl<D: Number> Matrix<D> {
    pub fn new(rows: usize, entries: Vec<D>) -> Self {
        Self { rows, entries }
    }

    pub fn square(order: usize, entry: impl Fn(usize, usize) -> D) -> Self {
        Self::new(order, (0..order * order).map(|k| entry(k % order, k / order)).collect())
    }

    pub fn identity(order: usize) -> Self {
        Self::square(order, |i, j| D::from(f64::from(i == j)))
    }

    pub fn columns(&self) -> usize {
        self.entries.len() / self.rows
    }

    /// The transpose of a square matrix.
    pub fn t(&self) -> Self {
        Self::square(self.rows, |i, j| self[(j, i)].clone())
    }

    pub fn real(&self) -> Matrix<f64> {
        Matrix::new(self.rows, self.entries.iter().map(|entry| entry.re()).collect())
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self::new(self.rows, self.entries.iter().map(|entry| entry.clone() * factor).collect())
    }

    /// self + factor · other.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.entries.iter_mut().zip(&other.entries).for_each(|(a, b)| *a += b.clone() * factor);
        self
    }

    /// self + shift · I.
    pub fn shifted(mut self, shift: f64) -> Self {
        self.entries.iter_mut().step_by(self.rows + 1).for_each(|entry| *entry += shift);
        self
    }

    /// The 1-norm of the real part, or infinity if an entry is NaN.
    pub fn norm(&self) -> f64 {
        let sum = |column: &[D]| column.iter().map(|entry| entry.re().abs()).sum::<f64>();
        let sums = self.entries.chunks(self.rows).map(sum);
        sums.fold(0.0, |most, sum| if sum.is_nan() { f64::INFINITY } else { most.max(sum) })
    }

    pub fn swap_rows(&mut self, i: usize, k: usize) {
        self.entries.chunks_mut(self.rows).for_each(|column| column.swap(i, k));
    }
}

impl<D> Index<(usize, usize)> for Matrix<D> {
    type Output = D;

    fn index(&self, (i, j): (usize, usize)) -> &D {
        &self.entries[i + j * self.rows]
    }
}

impl<D> IndexMut<(usize, usize)> for Matrix<D> {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut D {
        &mut self.entries[i + j * self.rows]
    }
}

impl<D: Number> Mul for &Matrix<D> {
    type Output = Matrix<D>;

    fn mul(self, other: Self) -> Matrix<D> {
        let mut entries = vec![D::from(0.0); self.rows * other.columns()];
        for (sums, factors) in entries.chunks_mut(self.rows).zip(other.entries.chunks(other.rows)) {
            for (column, factor) in self.entries.chunks(self.rows).zip(factors) {
                add_multiple(sums, column, factor);
            }
        }
        Matrix::new(self.rows, entries)
    }
}

fn add_multiple<D: Number>(sums: &mut [D], terms: &[D], factor: &D) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term.clone() * factor);
}
