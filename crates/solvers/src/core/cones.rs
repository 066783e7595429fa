//! The product of cones that the constraints lie in, and the two layouts of a vector in it.
//!
//! Both layouts start with the equalities and then the scalar inequalities. A *packed* vector goes
//! on with each block's structurally nonzero lower entries, as the rows of the Jacobian do. A *full*
//! vector goes on with each block as a dense matrix, so that a plain dot product is ⟨·,·⟩.

use loewner_linalg::{Pattern, View, cholesky, eigen, multiply, square, vector};
use std::ops::Range;

#[derive(Clone, Debug)]
pub(crate) struct Cones {
    pub equalities: usize,
    pub scalars: usize,
    pub blocks: Vec<Block>,
    /// The (row, column) in its block of each packed row after the scalars.
    entries: Vec<(u32, u32)>,
    /// The length of a full vector.
    pub length: usize,
    /// The barrier's degree: the scalars plus the blocks' orders.
    pub degree: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub order: usize,
    /// Where it starts in a full vector.
    pub offset: usize,
    /// Its packed rows, which include the whole diagonal.
    pub rows: Range<usize>,
    /// Both triangles of its entries, if they are few enough for sparse products to pay.
    pub pattern: Option<Box<Pattern>>,
}

impl Block {
    pub fn range(&self) -> Range<usize> {
        self.offset..self.offset + self.order * self.order
    }
}

/// Uᵀ a U, or with `back` U a Uᵀ.
pub(crate) fn rotated(a: &[f64], vectors: &[f64], n: usize, back: bool) -> Vec<f64> {
    let u = if back { View::square(vectors, n).t() } else { View::square(vectors, n) };
    let (mut half, mut out) = (vec![0.0; n * n], vec![0.0; n * n]);
    square::congruence(&mut out, u.t(), a, &mut half, n);
    out
}

impl Cones {
    pub fn new(equalities: usize, scalars: usize) -> Self {
        let (length, degree) = (equalities + scalars, scalars);
        Self { equalities, scalars, blocks: Vec::new(), entries: Vec::new(), length, degree }
    }

    /// Appends a block with these lower entries, which must include the diagonal.
    pub fn push_block(&mut self, order: usize, entries: impl IntoIterator<Item = (u32, u32)>) {
        let first = self.rows();
        self.entries.extend(entries);
        let mut block =
            Block { order, offset: self.length, rows: first..self.rows(), pattern: None };
        if order >= 24 && 16 * block.rows.len() < order * order {
            let lower = self.entries(&block).map(|(_, i, j)| (i, j));
            let upper = lower.clone().filter(|(i, j)| i != j).map(|(i, j)| (j, i));
            let pairs: Vec<_> = lower.chain(upper).collect();
            block.pattern = Some(Box::new(Pattern::from_pairs(order, order, &pairs).0));
        }
        self.length += order * order;
        self.degree += order;
        self.blocks.push(block);
    }

    /// Appends the blocks of another product.
    pub fn push_blocks_of(&mut self, other: &Self) {
        for block in &other.blocks {
            self.push_block(
                block.order,
                other.entries(block).map(|(_, i, j)| (i as u32, j as u32)),
            );
        }
    }

    /// Treats every block as dense, for slacks that leave the blocks' patterns.
    pub fn forget_patterns(&mut self) {
        self.blocks.iter_mut().for_each(|block| block.pattern = None);
    }

    /// The length of a packed vector.
    pub fn rows(&self) -> usize {
        self.flat() + self.entries.len()
    }

    /// The number of rows before the first block.
    pub fn flat(&self) -> usize {
        self.equalities + self.scalars
    }

    pub fn scalar_rows(&self) -> Range<usize> {
        self.equalities..self.flat()
    }

    /// Each cone's packed rows: one for each row before the blocks, and then the blocks'.
    pub fn row_ranges(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.flat()).map(|row| row..row + 1).chain(self.blocks.iter().map(|b| b.rows.clone()))
    }

    /// Each cone's places in a full vector.
    pub fn full_ranges(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.flat()).map(|row| row..row + 1).chain(self.blocks.iter().map(Block::range))
    }

    /// A block's lower entries, as (packed row, i, j).
    pub fn entries(&self, block: &Block) -> impl Iterator<Item = (usize, usize, usize)> + Clone {
        let entries = &self.entries[block.rows.start - self.flat()..][..block.rows.len()];
        block.rows.clone().zip(entries).map(|(row, &(i, j))| (row, i as usize, j as usize))
    }

    /// Calls `visit(packed row, lower place, upper place)` for every row.
    #[inline]
    pub fn for_each_row(&self, mut visit: impl FnMut(usize, usize, usize)) {
        (0..self.flat()).for_each(|row| visit(row, row, row));
        for block in &self.blocks {
            for (row, i, j) in self.entries(block) {
                visit(row, block.offset + i + j * block.order, block.offset + j + i * block.order);
            }
        }
    }

    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.length]
    }

    /// Writes a packed vector's entries into a full one, whose other entries are left alone.
    pub fn expand(&self, packed: &[f64], full: &mut [f64]) {
        self.for_each_row(|row, lower, upper| {
            (full[lower], full[upper]) = (packed[row], packed[row])
        });
    }

    /// The adjoint of `expand`: the weight of each row in ⟨full, ·⟩.
    pub fn weights(&self, full: &[f64], packed: &mut [f64]) {
        self.for_each_row(|row, lower, upper| {
            packed[row] = if lower == upper { full[lower] } else { full[lower] + full[upper] };
        });
    }

    /// Adds a multiple of the identity to every inequality and block.
    pub fn add_identity(&self, full: &mut [f64], multiple: f64) {
        full[self.scalar_rows()].iter_mut().for_each(|entry| *entry += multiple);
        for block in &self.blocks {
            square::add_to_diagonal(&mut full[block.range()], block.order, multiple);
        }
    }

    /// ⟨a, b⟩ over the inequalities and blocks.
    pub fn inner(&self, a: &[f64], b: &[f64]) -> f64 {
        vector::dot(&a[self.equalities..], &b[self.equalities..])
    }

    /// Factors each block of `full` in place. False unless it is in the interior.
    #[must_use]
    pub fn factor(&self, full: &mut [f64]) -> bool {
        full[self.scalar_rows()].iter().all(|entry| *entry > 0.0 && entry.is_finite())
            && self.map_blocks(full, 1, |block, out, _| cholesky::factor(out, block.order))
    }

    /// Sets the inequalities and blocks of `out` to the inverse of what `factor` factored.
    pub fn invert(&self, factor: &[f64], out: &mut [f64]) {
        self.scalar_rows().for_each(|row| out[row] = factor[row].recip());
        self.map_blocks(out, 1, |block, out, _| {
            cholesky::inverse(out, &factor[block.range()], block.order);
            true
        });
    }

    /// μ S⁻¹, the multipliers on the central path; `None` outside the interior.
    pub fn centered_multipliers(&self, s: &[f64], barrier: f64) -> Option<Vec<f64>> {
        let (mut factor, mut z) = (s.to_vec(), self.zeros());
        self.factor(&mut factor).then_some(())?;
        self.invert(&factor, &mut z);
        vector::scale(&mut z, barrier);
        Some(z)
    }

    /// ln det over the inequalities and blocks, in the interior. `scratch` is a full vector.
    pub fn log_determinant(&self, full: &[f64], scratch: &mut [f64]) -> Option<f64> {
        scratch.copy_from_slice(full);
        self.factor(scratch).then(|| {
            let of_block = |b: &Block| cholesky::log_determinant(&scratch[b.range()], b.order);
            let scalars = scratch[self.scalar_rows()].iter().map(|entry| entry.ln());
            scalars.chain(self.blocks.iter().map(of_block)).sum()
        })
    }

    /// For each inequality and block, the 2-norm of the eigenvalues of S Z − μI.
    fn centrality_errors(&self, s: &[f64], z: &[f64], barrier: f64) -> Vec<f64> {
        let mut errors: Vec<f64> = self.scalar_rows().map(|k| s[k] * z[k] - barrier).collect();
        self.for_each_product(s, z, barrier, |product, n| {
            let row =
                |j: usize| (0..n).map(|i| product[i + j * n] * product[j + i * n]).sum::<f64>();
            errors.push((0..n).map(row).sum::<f64>().abs().sqrt());
        });
        errors
    }

    /// The largest, over the cones, of the 2-norm of the eigenvalues of S Z − μI.
    pub fn centrality_error(&self, s: &[f64], z: &[f64], barrier: f64) -> f64 {
        vector::max_abs(&self.centrality_errors(s, z, barrier))
    }

    /// The 2-norm of all the eigenvalues of S Z − μI.
    pub fn total_centrality_error(&self, s: &[f64], z: &[f64], barrier: f64) -> f64 {
        vector::norm(&self.centrality_errors(s, z, barrier))
    }

    /// The largest ‖S Z − μI‖ of a block, relative to 1 + ‖S‖ ‖Z‖. A pair that is off the central
    /// path can be as far as √μ from the solution, and this is of that size.
    pub fn misalignment(&self, s: &[f64], z: &[f64], barrier: f64) -> f64 {
        let (mut error, mut ranges) = (0.0f64, self.blocks.iter().map(Block::range));
        self.for_each_product(s, z, barrier, |product, _| {
            let range = ranges.next().unwrap_or_default();
            let size = 1.0 + vector::norm(&s[range.clone()]) * vector::norm(&z[range]);
            error = error.max(vector::norm(product) / size);
        });
        error
    }

    /// Calls `visit(S Z − μI, order)` for each block.
    pub fn for_each_product(
        &self,
        s: &[f64],
        z: &[f64],
        barrier: f64,
        mut visit: impl FnMut(&[f64], usize),
    ) {
        let mut product = Vec::new();
        for block in &self.blocks {
            let (n, range) = (block.order, block.range());
            product.resize(n * n, 0.0);
            multiply(&mut product, View::square(&s[range.clone()], n), View::square(&z[range], n));
            square::add_to_diagonal(&mut product, n, -barrier);
            visit(&product, n);
        }
    }

    /// Runs `work(block, its part of out, scratch)` on each block, on several threads if there are
    /// many, and says whether all succeeded. `out` holds `planes` full vectors' worth of numbers,
    /// and a block's share of them is contiguous.
    pub fn map_blocks(
        &self,
        out: &mut [f64],
        planes: usize,
        work: impl Fn(&Block, &mut [f64], &mut Vec<f64>) -> bool + Sync,
    ) -> bool {
        map_range(&self.blocks, &mut out[planes * self.flat()..], planes, &work)
    }
}

type BlockWork<'a> = dyn Fn(&Block, &mut [f64], &mut Vec<f64>) -> bool + Sync + 'a;

fn map_range(blocks: &[Block], out: &mut [f64], planes: usize, work: &BlockWork) -> bool {
    let Some(first) = blocks.first().map(|block| block.offset) else { return true };
    if blocks.len() >= 4 && out.len() > planes * 8192 {
        let (left, right) = blocks.split_at(blocks.len() / 2);
        let (left_out, right_out) = out.split_at_mut(planes * (right[0].offset - first));
        let (left, right) = rayon::join(
            || map_range(left, left_out, planes, work),
            || map_range(right, right_out, planes, work),
        );
        return left && right;
    }
    let mut scratch = Vec::new();
    blocks.iter().all(|block| {
        let part = &mut out[planes * (block.offset - first)..][..planes * block.range().len()];
        work(block, part, &mut scratch)
    })
}

/// How far a symmetric matrix's least eigenvalue is below zero. A shortfall under `negligible`
/// counts as none, which a Cholesky factorisation settles far sooner than the eigenvalues would.
pub(crate) fn shortfall(matrix: &[f64], order: usize, negligible: f64) -> f64 {
    if order > 2 {
        let mut factor = matrix.to_vec();
        square::add_to_diagonal(&mut factor, order, negligible);
        if cholesky::factor(&mut factor, order) {
            return 0.0;
        }
    }
    (-eigen::least(matrix, order)).max(0.0)
}

/// `N` slices of `length` numbers each from a growing buffer, with stale contents.
pub(crate) fn carve<const N: usize>(buffer: &mut Vec<f64>, length: usize) -> [&mut [f64]; N] {
    if buffer.len() < N * length {
        buffer.resize(N * length, 0.0);
    }
    let mut rest = &mut buffer[..];
    std::array::from_fn(|_| {
        let (part, later) = std::mem::take(&mut rest).split_at_mut(length);
        rest = later;
        part
    })
}
