//! The matrix of traces tr(Aᵢ P Aⱼ Q), for sparse symmetric Aᵢ and dense symmetric P and Q, summed
//! over diagonal blocks.
//!
//! For column j, P Aⱼ Q is written as L Rᵀ with as few columns as Aⱼ's shape allows. The product
//! is then either formed whole or sampled at the entries of the later Aᵢ, whichever costs less.
//! That spans the three formulas of Fujisawa, Kojima and Nakata, "Exploiting sparsity in
//! primal-dual interior-point methods for semidefinite programming", and adds low rank.

mod column;
mod shape;

pub use column::SchurScratch;

use crate::Pattern;
use shape::{Shape, ShapeFinder};
use std::ops::Range;

/// A place in the lower triangle of a coefficient matrix.
#[derive(Clone, Copy, Debug)]
pub struct CoefficientEntry {
    /// The diagonal block.
    pub block: u32,
    /// The i of Aᵢ. Traces cost least when denser matrices have lower numbers.
    pub owner: u32,
    /// The row within the block.
    pub row: u32,
    /// The column within the block.
    pub column: u32,
    /// Where its value is in the slice given to [`Coefficients::set_values`].
    pub source: usize,
}

/// A coefficient matrix that is `factor` · v vᵀ.
#[derive(Clone, Debug)]
pub struct OuterProduct {
    /// The i of Aᵢ.
    pub owner: usize,
    /// The one block that it is in.
    pub block: usize,
    /// The multiple.
    pub factor: f64,
    /// v.
    pub vector: Vec<f64>,
}

/// The matrices Aᵢ. Their patterns are fixed, and their values may change.
pub struct Coefficients {
    blocks: Vec<Block>,
    /// Each matrix's part in each block, by block and then by owner.
    parts: Vec<Part>,
    /// A column for each owner, which lists its parts.
    parts_of: Pattern,
    entries: Vec<Entry>,
    /// For each entry, its place in the block's dense lower triangle.
    places: Vec<u32>,
    /// Values, with the diagonal halved, so that A = Σ weight · (eₐ e_bᵀ + e_b eₐᵀ).
    weights: Vec<f64>,
    sources: Vec<usize>,
    /// For each entry, the columns of L and R that its two ends belong to.
    lanes: Vec<[u32; 2]>,
}

struct Block {
    order: usize,
    offset: usize,
    parts_end: usize,
    entries_end: usize,
}

struct Part {
    block: u32,
    owner: u32,
    entries: Range<usize>,
    shape: Shape,
    /// The diagonal entry whose column spans the matrix, if the present values have rank one.
    rank_one: Option<u32>,
}

#[derive(Clone, Copy)]
struct Entry {
    ends: [u32; 2],
    owner: u32,
}

impl Coefficients {
    /// `blocks` gives each block's order, and its offset in the slices that will hold P and Q.
    pub fn new(
        owners: usize,
        blocks: impl Iterator<Item = (usize, usize)>,
        mut given: Vec<CoefficientEntry>,
    ) -> Self {
        given.sort_by_key(|entry| (entry.block, entry.owner));
        let mut blocks: Vec<_> = blocks
            .map(|(order, offset)| Block { order, offset, parts_end: 0, entries_end: 0 })
            .collect();
        let mut entries: Vec<_> =
            given.iter().map(|e| Entry { ends: [e.row, e.column], owner: e.owner }).collect();
        let mut lanes = vec![[0; 2]; given.len()];
        let mut finder = ShapeFinder::new(blocks.iter().map(|b| b.order).max().unwrap_or(0));
        let (mut parts, mut start) = (Vec::new(), 0);
        for run in given.chunk_by(|a, b| (a.block, a.owner) == (b.block, b.owner)) {
            let (block, owner, range) = (run[0].block, run[0].owner, start..start + run.len());
            start = range.end;
            let shape = finder.find(&mut entries[range.clone()], &mut lanes[range.clone()]);
            parts.push(Part { block, owner, entries: range, shape, rank_one: None });
            let block = &mut blocks[block as usize];
            (block.parts_end, block.entries_end) = (parts.len(), start);
        }
        let pairs: Vec<_> = parts.iter().enumerate().map(|(k, p)| (k, p.owner as usize)).collect();
        let place = |e: &CoefficientEntry| e.row + e.column * blocks[e.block as usize].order as u32;
        Self {
            parts_of: Pattern::from_pairs(parts.len(), owners, &pairs).0,
            places: given.iter().map(place).collect(),
            weights: vec![0.0; given.len()],
            sources: given.iter().map(|entry| entry.source).collect(),
            blocks,
            parts,
            entries,
            lanes,
        }
    }

    /// Takes new values, and finds the matrices of rank one among them.
    pub fn set_values(&mut self, values: &[f64]) {
        for ((weight, entry), &source) in
            self.weights.iter_mut().zip(&self.entries).zip(&self.sources)
        {
            *weight = if entry.ends[0] == entry.ends[1] { 0.5 } else { 1.0 } * values[source];
        }
        let mut spanning = Vec::new();
        for part in &mut self.parts {
            let range = part.entries.clone();
            let (lanes, weights) = (&self.lanes[range.clone()], &self.weights[range]);
            part.rank_one = part.shape.rank_one(lanes, weights, &mut spanning);
        }
    }

    /// The matrices of rank one that fill at least half the rows of a single block.
    pub fn outer_products(&self) -> Vec<OuterProduct> {
        let outer = |part: &Part| {
            let (pivot, order) = (
                part.entries.start + part.rank_one? as usize,
                self.blocks[part.block as usize].order,
            );
            (2 * part.shape.width() >= order.max(8)
                && self.parts_of.column(part.owner as usize).len() == 1)
                .then_some(())?;
            let (k, diagonal) = (self.entries[pivot].ends[0], 2.0 * self.weights[pivot]);
            let mut vector = vec![0.0; order];
            for index in part.entries.clone().filter(|&index| self.entries[index].ends.contains(&k))
            {
                let [a, b] = self.entries[index].ends;
                vector[(a + b - k) as usize] =
                    if a == b { 1.0 } else { self.weights[index] / diagonal };
            }
            Some(OuterProduct {
                owner: part.owner as usize,
                block: part.block as usize,
                factor: diagonal,
                vector,
            })
        };
        self.parts.iter().filter_map(outer).collect()
    }

    /// The owners from `owner` on that share a block with it, with repeats.
    pub fn neighbours(&self, owner: usize) -> impl Iterator<Item = usize> + '_ {
        self.parts_of.column(owner).iter().flat_map(|&part| {
            let end = self.blocks[self.parts[part].block as usize].parts_end;
            self.parts[part..end].iter().map(|later| later.owner as usize)
        })
    }

    /// The greatest number of owners in one block.
    pub fn widest_block(&self) -> usize {
        self.parts.chunk_by(|a, b| a.block == b.block).map(<[Part]>::len).max().unwrap_or(0)
    }

    /// A rough time for all columns, in nanoseconds.
    pub fn cost(&self) -> f64 {
        self.parts.iter().map(|part| self.costs(part)).map(|(a, b)| 50.0 + a.min(b)).sum()
    }
}
