//! A symmetric matrix stored as its irreducible diagonal blocks, so that a diagonal or nearly
//! diagonal matrix costs no dense work.

use loewner_linalg::{cholesky, eigen, square};
use petgraph::unionfind::UnionFind;

pub(super) struct SplitMatrix {
    /// For each row, its part and its place in that part.
    places: Vec<(usize, usize)>,
    /// For each part, its order and its start in `values`.
    parts: Vec<(usize, usize)>,
    /// Each part by columns. Only its lower triangle is filled.
    values: Vec<f64>,
}

impl SplitMatrix {
    /// The sum of terms (row, column, value), each of which stands for its mirror image too.
    pub fn new(order: usize, terms: impl Iterator<Item = (usize, usize, f64)> + Clone) -> Self {
        let terms = terms.filter(|&(_, _, value)| value != 0.0);
        let (mut sets, mut set_count) = (UnionFind::<usize>::new(order), order);
        for (i, j, _) in terms.clone() {
            set_count -= usize::from(sets.union(i, j));
            if set_count == 1 {
                break;
            }
        }
        let mut parts = vec![(0, 0); order];
        let place = |part: usize| {
            parts[part].0 += 1;
            (part, parts[part].0 - 1)
        };
        let places = sets.into_labeling().into_iter().map(place).collect();
        let mut size = 0;
        for (order, start) in &mut parts {
            *start = size;
            size += *order * *order;
        }
        let mut matrix = Self { places, parts, values: vec![0.0; size] };
        for (i, j, value) in terms {
            if let Some(offset) = matrix.offset(i, j) {
                matrix.values[offset] += value;
            }
        }
        matrix
    }

    fn offset(&self, i: usize, j: usize) -> Option<usize> {
        let ((part, row), (other, column)) = (self.places[i.max(j)], self.places[i.min(j)]);
        let (order, start) = self.parts[part];
        (part == other).then_some(start + column * order + row)
    }

    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.offset(i, j).map_or(0.0, |offset| self.values[offset])
    }

    /// How far the least eigenvalue is below zero.
    pub fn violation(mut self) -> f64 {
        let (mut worst, mut factor) = (0.0, Vec::new());
        for &(order, start) in &self.parts {
            let part = &mut self.values[start..start + order * order];
            factor.clear();
            factor.extend_from_slice(part);
            // A Cholesky factorisation is about ten times cheaper than the eigenvalues.
            if order > 0 && !cholesky::factor(&mut factor, order) {
                square::mirror_lower(part, order);
                worst = f64::max(worst, 0.0 - eigen::least(part, order));
            }
        }
        worst
    }
}
