//! An upper bound on the spectral norms of all matrices within a sparse interval matrix.

use crate::interval::Interval;
use loewner_linalg::eigen;

/// The most columns, and products, for which signs are taken into account.
const DENSE_LIMITS: (usize, usize) = (2000, 2_000_000_000);
const POWER_STEPS: usize = 20;

/// A sparse interval matrix, by rows.
#[derive(Default)]
pub(super) struct Rows {
    starts: Vec<usize>,
    columns: Vec<usize>,
    entries: Vec<Interval>,
}

impl Rows {
    /// Appends a row, whose columns must increase.
    pub fn push(&mut self, row: impl Iterator<Item = (usize, Interval)>) {
        self.starts.push(self.columns.len());
        for (column, entry) in row {
            self.columns.push(column);
            self.entries.push(entry);
        }
    }

    /// The bound. For a matrix of points within the dense limits, it is the norm up to round-off.
    pub fn spectral_norm(mut self, work: &mut usize) -> f64 {
        let largest = self.entries.iter().map(|entry| entry.magnitude()).fold(0.0, f64::max);
        if largest == 0.0 || largest.is_infinite() || self.entries.len() == 1 {
            return largest;
        }
        self.starts.push(self.columns.len());
        let mut used = self.columns.clone();
        used.sort_unstable();
        used.dedup();
        self.columns.iter_mut().for_each(|c| *c = used.partition_point(|other| other < c));
        let (order, scale) = (used.len(), Interval::point(largest.max(f64::MIN_POSITIVE)));
        let inverse = scale.recip();
        self.entries.iter_mut().for_each(|entry| *entry = *entry * inverse);

        let part = |part: fn(Interval) -> f64| -> Vec<f64> {
            self.entries.iter().map(|&entry| part(entry)).collect()
        };
        let unsigned = self.nonnegative_norm(&part(Interval::magnitude), order);
        let spread = self.nonnegative_norm(&part(|e| (e - e.centre()).magnitude()), order);
        let products: usize = self.rows().map(|row| row.len() * (row.len() + 1) / 2).sum();
        let mut norm = unsigned;
        let signs_matter = spread < 0.9 * unsigned && products > self.entries.len();
        if signs_matter && order <= DENSE_LIMITS.0 && products <= DENSE_LIMITS.1 {
            *work += (products + order.pow(3)) / 64;
            let square = self.greatest_gram_eigenvalue(&part(Interval::centre), order);
            // The Gram matrix and its eigenvalues are off by a multiple of ‖|A|‖² at most.
            let square = Interval::point(unsigned).square() * self.round_off(order) + square;
            norm = norm.min((square.sqrt() + spread).magnitude());
        }
        (scale * norm).upper
    }

    fn rows(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    /// Exceeds the relative error of any sum over a row and then a column.
    fn round_off(&self, order: usize) -> f64 {
        4.0 * (self.starts.len() + order) as f64 * f64::EPSILON
    }

    /// By Collatz and Wielandt, ‖A‖² ≤ max (AᵀAv)ᵢ / vᵢ for every positive v.
    fn nonnegative_norm(&self, values: &[f64], order: usize) -> f64 {
        let (mut vector, mut square) = (vec![1.0; order], f64::INFINITY);
        for _ in 0..POWER_STEPS {
            // The floor keeps the vector positive, and covers underflow.
            let mut image = vec![1e-100; order];
            for row in self.rows() {
                let inner: f64 = row.clone().map(|k| values[k] * vector[self.columns[k]]).sum();
                row.for_each(|k| image[self.columns[k]] += values[k] * inner);
            }
            let ratio = image.iter().zip(&vector).map(|(a, b)| a / b).fold(0.0, f64::max);
            if ratio > 0.999 * square {
                break;
            }
            square = ratio;
            vector.iter_mut().zip(&image).for_each(|(entry, next)| *entry = next / ratio);
        }
        square.sqrt() * (1.0 + self.round_off(order))
    }

    fn greatest_gram_eigenvalue(&self, values: &[f64], order: usize) -> f64 {
        let mut negated = vec![0.0; order * order];
        for row in self.rows() {
            for k in row.clone() {
                let column = &mut negated[self.columns[k] * order..][..order];
                (k..row.end).for_each(|l| column[self.columns[l]] -= values[k] * values[l]);
            }
        }
        -eigen::least(&negated, order)
    }
}
