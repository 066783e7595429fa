//! The narrowest way to write a sparse symmetric matrix as a sum of outer products.

use super::Entry;

/// How P A Q becomes L Rᵀ.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// A = Σ eₖ (A eₖ)ᵀ over this many nonzero rows.
    Rows(u32),
    /// A = Σ (eₖ uₖᵀ + uₖ eₖᵀ) over this many indices that between them touch every entry. The
    /// derivatives of a Lyapunov operator look like this.
    Arrows(u32),
}

impl Shape {
    /// The number of columns in L and in R.
    pub(super) fn width(self) -> usize {
        match self {
            Self::Rows(count) => count as usize,
            Self::Arrows(count) => 2 * count as usize,
        }
    }

    /// The position of the largest diagonal entry, if the matrix has rank one to round-off.
    pub(super) fn rank_one(
        self,
        lanes: &[[u32; 2]],
        weights: &[f64],
        spanning: &mut Vec<f64>,
    ) -> Option<u32> {
        let Self::Rows(count @ 2..) = self else { return None };
        let count = count as usize;
        if weights.len() != count * (count + 1) / 2 {
            return None;
        }
        let on_diagonal = |k: &usize| lanes[*k][0] == lanes[*k][1];
        let value = |k: usize| if on_diagonal(&k) { 2.0 * weights[k] } else { weights[k] };
        let pivot = (0..weights.len())
            .filter(on_diagonal)
            .max_by(|&a, &b| weights[a].abs().total_cmp(&weights[b].abs()))?;
        spanning.resize(count, 0.0);
        for (k, &[a, b]) in lanes.iter().enumerate() {
            if a == lanes[pivot][0] || b == lanes[pivot][0] {
                spanning[(a + b - lanes[pivot][0]) as usize] = value(k);
            }
        }
        let matches = lanes.iter().enumerate().all(|(k, &[a, b])| {
            let product = spanning[a as usize] * spanning[b as usize];
            (value(k) * value(pivot) - product).abs() <= 4.0 * f64::EPSILON * product.abs()
        });
        (matches && (value(pivot) * value(pivot)).is_normal()).then_some(pivot as u32)
    }
}

const UNSEEN: u32 = u32::MAX;

/// Workspace for choosing shapes, left clean after each matrix.
pub(super) struct ShapeFinder {
    degree: Vec<u32>,
    lane: Vec<u32>,
    touched: Vec<usize>,
}

impl ShapeFinder {
    pub(super) fn new(order: usize) -> Self {
        Self { degree: vec![0; order], lane: vec![UNSEEN; order], touched: Vec::new() }
    }

    /// Chooses the shape and numbers the lanes. For arrows, an entry's first end is its arrow.
    pub(super) fn find(&mut self, entries: &mut [Entry], lanes: &mut [[u32; 2]]) -> Shape {
        for end in entries.iter().flat_map(|entry| entry.ends) {
            if self.degree[end as usize] == 0 {
                self.touched.push(end as usize);
            }
            self.degree[end as usize] += 1;
        }
        let mut arrows = 0;
        for (entry, lanes) in entries.iter_mut().zip(lanes.iter_mut()) {
            entry.ends.sort_by_key(|&end| std::cmp::Reverse((self.degree[end as usize], end)));
            let lane = &mut self.lane[entry.ends[0] as usize];
            if *lane == UNSEEN {
                *lane = 2 * arrows;
                arrows += 1;
            }
            *lanes = [*lane, *lane + 1];
        }
        let rows = self.touched.len() as u32;
        if rows <= 2 * arrows {
            self.touched.iter().zip(0..).for_each(|(&end, lane)| self.lane[end] = lane);
            for (entry, lanes) in entries.iter().zip(lanes) {
                *lanes = entry.ends.map(|end| self.lane[end as usize]);
            }
        }
        for end in self.touched.drain(..) {
            (self.degree[end], self.lane[end]) = (0, UNSEEN);
        }
        if rows <= 2 * arrows { Shape::Rows(rows) } else { Shape::Arrows(arrows) }
    }
}
