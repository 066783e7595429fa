//! Reproducible random data, the same on every platform.

use loewner::prelude::DMatrix;

/// The SplitMix64 generator.
pub struct Random {
    state: u64,
}

impl Random {
    /// The generator with this seed.
    pub fn new(seed: u64) -> Self {
        Self { state: seed }
    }

    /// A number in [0, 1).
    pub fn unit(&mut self) -> f64 {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.state ^ (self.state >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A number in [−1, 1).
    pub fn signed(&mut self) -> f64 {
        2.0 * self.unit() - 1.0
    }

    /// A matrix of signed numbers, drawn by columns.
    pub fn dense(&mut self, rows: usize, columns: usize) -> DMatrix<f64> {
        DMatrix::from_fn(rows, columns, |_, _| self.signed())
    }

    /// A symmetric matrix of signed numbers, drawn by columns of its lower triangle.
    pub fn symmetric(&mut self, order: usize) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(order, order);
        for j in 0..order {
            for i in j..order {
                matrix[(i, j)] = self.signed();
                matrix[(j, i)] = matrix[(i, j)];
            }
        }
        matrix
    }
}
