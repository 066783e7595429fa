//! Sparsity patterns by compressed columns.

use std::ops::Range;

/// The places of a sparse matrix's entries. Values are kept apart, in the same order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    /// The number of rows.
    pub rows: usize,
    /// Where each column starts in `indices`, and then the number of entries.
    pub starts: Vec<usize>,
    /// The row of each entry, increasing within a column.
    pub indices: Vec<usize>,
}

impl Pattern {
    /// A pattern with no column yet.
    pub fn new(rows: usize) -> Self {
        Self { rows, starts: vec![0], indices: Vec::new() }
    }

    /// Appends a column.
    pub fn push_column(&mut self, rows: impl IntoIterator<Item = usize>) {
        self.indices.extend(rows);
        self.starts.push(self.indices.len());
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.starts.len() - 1
    }

    /// The positions of a column's entries.
    #[inline]
    pub fn range(&self, column: usize) -> Range<usize> {
        self.starts[column]..self.starts[column + 1]
    }

    /// The rows of a column's entries.
    #[inline]
    pub fn column(&self, column: usize) -> &[usize] {
        &self.indices[self.range(column)]
    }

    /// Every entry as (position, row, column).
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
        (0..self.columns()).flat_map(move |j| self.range(j).map(move |k| (k, self.indices[k], j)))
    }

    /// Sorts (row, column) pairs into a pattern, and says which pair each entry came from.
    /// Repeated pairs stay repeated.
    pub fn from_pairs(rows: usize, columns: usize, pairs: &[(usize, usize)]) -> (Self, Vec<usize>) {
        let mut starts = vec![0; columns + 1];
        for &(_, column) in pairs {
            starts[column + 1] += 1;
        }
        for j in 0..columns {
            starts[j + 1] += starts[j];
        }
        let mut next = starts.clone();
        let mut sources = vec![0; pairs.len()];
        for (source, &(_, column)) in pairs.iter().enumerate() {
            sources[next[column]] = source;
            next[column] += 1;
        }
        for j in 0..columns {
            sources[starts[j]..starts[j + 1]].sort_by_key(|&source| pairs[source].0);
        }
        let indices = sources.iter().map(|&source| pairs[source].0).collect();
        (Self { rows, starts, indices }, sources)
    }

    /// The transposed pattern, and the position here of each of its entries.
    pub fn transposed(&self) -> (Self, Vec<usize>) {
        let pairs: Vec<_> = self.entries().map(|(_, row, column)| (column, row)).collect();
        Self::from_pairs(self.columns(), self.rows, &pairs)
    }

    /// out += factor · A x.
    pub fn multiply_add(&self, values: &[f64], factor: f64, x: &[f64], out: &mut [f64]) {
        for j in 0..self.columns() {
            let scaled = factor * x[j];
            for (&i, value) in self.column(j).iter().zip(&values[self.range(j)]) {
                out[i] += value * scaled;
            }
        }
    }

    /// out += factor · Aᵀ y.
    pub fn transposed_multiply_add(&self, values: &[f64], factor: f64, y: &[f64], out: &mut [f64]) {
        for j in 0..self.columns() {
            let terms = self.column(j).iter().zip(&values[self.range(j)]);
            out[j] += factor * terms.map(|(&i, value)| value * y[i]).sum::<f64>();
        }
    }

    /// out += factor · A x, for a symmetric A of which this is the lower triangle.
    pub fn symmetric_multiply_add(&self, values: &[f64], factor: f64, x: &[f64], out: &mut [f64]) {
        for j in 0..self.columns() {
            let mut sum = 0.0;
            for (&i, value) in self.column(j).iter().zip(&values[self.range(j)]) {
                sum += value * x[i];
                if i != j {
                    out[i] += factor * value * x[j];
                }
            }
            out[j] += factor * sum;
        }
    }
}
