//! The passes through a dense matrix product.

use crate::graph::{Graph, Kind, Product};
use loewner_linalg::{View, multiply};

/// Gathers two factors from slots, multiplies them, and scatters the result.
#[derive(Debug)]
pub(super) struct Multiplier {
    left: Vec<f64>,
    right: Vec<f64>,
    result: Vec<f64>,
}

impl Multiplier {
    pub fn new(graph: &Graph) -> Self {
        let products = graph.steps.iter().filter(|step| matches!(step.kind, Kind::Product(_)));
        let size = products.map(|step| step.edges.len().max(step.outputs().len())).max();
        let buffer = || vec![0.0; size.unwrap_or(0)];
        Self { left: buffer(), right: buffer(), result: buffer() }
    }

    /// C = A·B.
    pub fn evaluate(&mut self, p: Product, values: &mut [f64]) {
        let sizes = [p.rows, p.inner, p.columns];
        self.multiply(sizes, |i, l| values[p.a(i, l)], |l, j| values[p.b(l, j)]);
        self.scatter(p.rows, p.columns, |i, j, entry| values[p.c(i, j)] = entry);
    }

    /// dC += dA·B + A·dB.
    pub fn push_forward(
        &mut self,
        graph: &Graph,
        p: Product,
        values: &[f64],
        tangents: &mut [f64],
    ) {
        for p in varying_sides(graph, p) {
            let sizes = [p.rows, p.inner, p.columns];
            self.multiply(sizes, |i, l| tangents[p.a(i, l)], |l, j| values[p.b(l, j)]);
            self.scatter(p.rows, p.columns, |i, j, entry| tangents[p.c(i, j)] += entry);
        }
    }

    /// Ā += W·Bᵀ and B̄ += Aᵀ·W, with A and B read from `factors`, and W from `weights` or else
    /// from `adjoints` itself.
    pub fn pull_back(
        &mut self,
        graph: &Graph,
        p: Product,
        weights: Option<&[f64]>,
        factors: &[f64],
        adjoints: &mut [f64],
    ) {
        for p in varying_sides(graph, p) {
            let (weights, sizes) = (weights.unwrap_or(adjoints), [p.rows, p.columns, p.inner]);
            if (0..p.columns).all(|j| (0..p.rows).all(|i| weights[p.c(i, j)] == 0.0)) {
                return;
            }
            self.multiply(sizes, |i, j| weights[p.c(i, j)], |j, l| factors[p.b(l, j)]);
            self.scatter(p.rows, p.inner, |i, l, entry| adjoints[p.a(i, l)] += entry);
        }
    }

    fn multiply(
        &mut self,
        [rows, inner, columns]: [usize; 3],
        left: impl Fn(usize, usize) -> f64,
        right: impl Fn(usize, usize) -> f64,
    ) {
        let left = gather(&mut self.left, rows, inner, left);
        let right = gather(&mut self.right, inner, columns, right);
        multiply(&mut self.result[..rows * columns], left, right);
    }

    fn scatter(&self, rows: usize, columns: usize, mut write: impl FnMut(usize, usize, f64)) {
        for (j, column) in self.result.chunks_exact(rows).take(columns).enumerate() {
            column.iter().enumerate().for_each(|(i, &entry)| write(i, j, entry));
        }
    }
}

fn gather(
    buffer: &mut [f64],
    rows: usize,
    columns: usize,
    read: impl Fn(usize, usize) -> f64,
) -> View<'_> {
    let matrix = &mut buffer[..rows * columns];
    for (j, column) in matrix.chunks_exact_mut(rows).enumerate() {
        column.iter_mut().enumerate().for_each(|(i, entry)| *entry = read(i, j));
    }
    View::new(matrix, rows, columns)
}

fn varying_sides<'g>(graph: &'g Graph, p: Product<'g>) -> impl Iterator<Item = Product<'g>> {
    let varies = |p: &Product| (0..p.inner).any(|l| (0..p.rows).any(|i| graph.varies[p.a(i, l)]));
    p.sides().into_iter().filter(varies)
}
