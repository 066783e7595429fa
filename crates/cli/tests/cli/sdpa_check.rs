//! An independent reading of a plain SDPA file and of a solution in CSDP's format, with dense
//! matrices.

use loewner::prelude::{DMatrix, DVector};

pub struct Checked {
    pub cost: DVector<f64>,
    /// F₀, F₁, …
    pub matrices: Vec<DMatrix<f64>>,
    pub x: DVector<f64>,
    pub z: DMatrix<f64>,
    pub y: DMatrix<f64>,
}

fn lines(text: &str) -> Vec<Vec<f64>> {
    let numbers = |line: &str| line.split_whitespace().map(|word| word.parse().unwrap()).collect();
    text.lines().filter(|line| !line.starts_with('"')).map(numbers).collect()
}

/// How far a matrix's least eigenvalue is below zero.
pub fn violation(matrix: &DMatrix<f64>) -> f64 {
    (-matrix.symmetric_eigenvalues().min()).max(0.0)
}

impl Checked {
    pub fn new(problem: &str, solution: &str) -> Self {
        let (problem, solution) = (lines(problem), lines(solution));
        let start = |block: usize| problem[2][..block].iter().map(|n| n.abs() as usize).sum();
        let order = start(problem[2].len());
        let matrices = |count, entries: &[Vec<f64>]| {
            let mut matrices = vec![DMatrix::zeros(order, order); count];
            for entry in entries {
                let [i, j] = [2, 3].map(|k| start(entry[1] as usize - 1) + entry[k] as usize - 1);
                let matrix = &mut matrices[entry[0] as usize];
                (matrix[(i, j)], matrix[(j, i)]) = (entry[4], entry[4]);
            }
            matrices
        };
        let [_, z, y] = matrices(3, &solution[1..]).try_into().unwrap();
        let (cost, x) = (problem[3].clone().into(), solution[0].clone().into());
        Self { matrices: matrices(problem[3].len() + 1, &problem[4..]), cost, x, z, y }
    }

    /// Σ xᵢFᵢ.
    pub fn combination(&self, x: &DVector<f64>) -> DMatrix<f64> {
        self.matrices[1..].iter().zip(x).map(|(matrix, &x)| matrix * x).sum()
    }

    /// ⟨Fᵢ, Y⟩, from i = 1.
    pub fn products(&self) -> DVector<f64> {
        DVector::from_fn(self.cost.len(), |i, _| self.matrices[i + 1].dot(&self.y))
    }

    pub fn dimacs_errors(&self) -> [f64; 6] {
        let constant = &self.matrices[0];
        let (primal, dual) = (self.cost.dot(&self.x), constant.dot(&self.y));
        let (c, f, gap) =
            (1.0 + self.cost.amax(), 1.0 + constant.amax(), 1.0 + primal.abs() + dual.abs());
        [
            (self.products() - &self.cost).norm() / c,
            violation(&self.y) / c,
            (self.combination(&self.x) - constant - &self.z).norm() / f,
            violation(&self.z) / f,
            (primal - dual) / gap,
            self.z.dot(&self.y) / gap,
        ]
    }
}
