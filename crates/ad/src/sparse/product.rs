//! The tangents and the Hessian of a dense product C = A·B.
//!
//! Both come down to one kernel: a sparse combination of the rows of a dense matrix. With Aₚ the
//! derivative of A in variable p, the tangents are the rows of Aₚ·B, and the Hessian's entries are
//! tr(Wᵀ Aₚ B_q) for the adjoint W, which come from the rows of Aₚᵀ·W.

use super::runs::{Outline, Run, Union, indices, position};
use super::tangents::{Scratch, Tangents};
use crate::graph::{Graph, Kind, Product, span};
use crate::simd::{MARGIN, aligned, vectorized};
use loewner_linalg::Pattern;
use std::ops::Range;

/// Dense rows are padded to a multiple of this.
const BLOCK: usize = 8;
/// The variables whose rows are computed before any is stored, so that the stores are consecutive.
const TILE: usize = 64;

/// A dense row, and the place of the tangent entry that multiplies it.
#[derive(Clone, Copy, Debug)]
struct Pick {
    row: u32,
    factor: u32,
}

/// A step's number, and which of its two sides is meant.
type Side = (usize, usize);

fn oriented(graph: &Graph, (step, side): Side) -> Product<'_> {
    let step = &graph.steps[step];
    let Kind::Product(shape) = step.kind else { unreachable!("only products have sides") };
    Product::new(graph, step, shape).sides()[side]
}

/// Room for any product's padded dense matrix and a tile of rows, wherever a cache line starts.
pub(super) fn scratch_len(graph: &Graph) -> usize {
    let lengths = graph.steps.iter().map(|step| match step.kind {
        Kind::Product(shape) => {
            let sides = Product::new(graph, step, shape).sides();
            let len = |p: Product| (p.rows.max(p.inner) + TILE) * p.columns.next_multiple_of(BLOCK);
            len(sides[0]).max(len(sides[1]))
        }
        _ => 0,
    });
    lengths.max().unwrap_or(0) + MARGIN
}

/// For each variable that some of `slots` depend on, in order, the picks that name those slots.
fn picks_by_variable(
    tangents: &Tangents,
    slots: impl Iterator<Item = usize>,
    picks: &mut Vec<Pick>,
) -> Vec<(usize, Range<u32>)> {
    let mut found = Vec::new();
    for (slot, row) in slots.zip(0..) {
        let entries = tangents.entries(slot);
        found.extend(entries.map(|(variable, factor)| (variable, Pick { row, factor })));
    }
    found.sort_by_key(|&(variable, _)| variable);
    let group = |group: &[(usize, Pick)]| {
        let start = picks.len() as u32;
        picks.extend(group.iter().map(|&(_, pick)| pick));
        (group[0].0, start..picks.len() as u32)
    };
    found.chunk_by(|a, b| a.0 == b.0).map(group).collect()
}

/// The part dA·B of a product's tangents.
#[derive(Debug)]
pub(super) struct ProductTangent {
    side: Side,
    tiles: Vec<Tile>,
    picks: Vec<Pick>,
}

/// Some of the variables that one row of A depends on.
#[derive(Debug)]
struct Tile {
    /// The whole blocks that cover the columns whose tangents are needed.
    window: Range<usize>,
    /// The picks of each variable.
    variables: Vec<Range<u32>>,
    stores: Vec<Store>,
}

/// Adds entries that lie under one another in a tile to consecutive entries of a tangent.
#[derive(Debug)]
struct Store {
    source: u32,
    target: u32,
    len: u32,
}

impl ProductTangent {
    pub fn new(tangents: &Tangents, p: Product, side: Side) -> Option<Self> {
        let mut this = Self { side, tiles: Vec::new(), picks: Vec::new() };
        let stride = p.columns.next_multiple_of(BLOCK);
        for i in 0..p.rows {
            let is_needed = |&j: &usize| !tangents.supports.of(p.c(i, j)).is_empty();
            let columns: Vec<_> = (0..p.columns).filter(is_needed).collect();
            if columns.is_empty() {
                continue;
            }
            let groups =
                picks_by_variable(tangents, (0..p.inner).map(|l| p.a(i, l)), &mut this.picks);
            let mut entries: Vec<_> =
                columns.iter().map(|&j| tangents.entries(p.c(i, j))).collect();
            let window = columns[0] / BLOCK * BLOCK
                ..(columns[columns.len() - 1] + 1).next_multiple_of(BLOCK);
            for tile in groups.chunks(TILE) {
                let mut stores = Vec::<Store>::new();
                for (&j, all) in columns.iter().zip(&mut entries) {
                    let found = tile.iter().filter_map(|group| all.find(|e| e.0 == group.0));
                    for (k, (_, target)) in found.enumerate() {
                        match stores.last_mut() {
                            Some(last) if k > 0 && last.target + last.len == target => {
                                last.len += 1
                            }
                            _ => stores.push(Store {
                                source: (k * stride + j) as u32,
                                target,
                                len: 1,
                            }),
                        }
                    }
                }
                let variables = tile.iter().map(|group| group.1.clone()).collect();
                this.tiles.push(Tile { window: window.clone(), variables, stores });
            }
        }
        (!this.tiles.is_empty()).then_some(this)
    }

    pub fn add(&self, graph: &Graph, values: &[f64], scratch: &mut Scratch) {
        let p = oriented(graph, self.side);
        let (dense, rows) = pack(&mut scratch.dense, p.inner, p.columns, |l, j| values[p.b(l, j)]);
        let tangents = &mut scratch.tangents[..];
        vectorized(
            #[inline(always)]
            || {
                let stride = rows.len() / TILE;
                for tile in &self.tiles {
                    for (picks, row) in tile.variables.iter().zip(rows.chunks_exact_mut(stride)) {
                        combine_rows(
                            &self.picks[span(picks)],
                            tangents,
                            dense,
                            tile.window.clone(),
                            row,
                        );
                    }
                    for store in &tile.stores {
                        let sums = &mut tangents[store.target as usize..][..store.len as usize];
                        let mut source = store.source as usize;
                        for sum in sums {
                            *sum += rows[source];
                            source += stride;
                        }
                    }
                }
            },
        );
    }
}

/// The term tr(Wᵀ dA dB) of the Hessian.
#[derive(Debug)]
pub(super) struct ProductHessian {
    side: Side,
    directions: Vec<Direction>,
    picks: Vec<Pick>,
    /// For each row of B, its tangents' entries.
    partners: Vec<Vec<Partner>>,
}

/// A variable that A depends on.
#[derive(Debug)]
struct Direction {
    variable: usize,
    /// The columns of A that depend on it, with their picks.
    columns: Vec<(u32, Range<u32>)>,
    /// The variables of B that it meets.
    support: Vec<Run>,
    /// Where the pattern stores its entry with each of them.
    targets: Vec<u32>,
}

#[derive(Debug)]
struct Partner {
    variable: u32,
    column: u32,
    factor: u32,
}

impl ProductHessian {
    pub fn new(
        graph: &Graph,
        tangents: &Tangents,
        step: usize,
        union: &mut Union,
        outline: &mut Outline,
    ) -> Option<Self> {
        let mut cost = |side| Self::cost(tangents, oriented(graph, (step, side)), union);
        let costs = [cost(0), cost(1)];
        if costs.contains(&0) {
            return None;
        }
        let side = (step, usize::from(costs[1] < costs[0]));
        let p = oriented(graph, side);
        let (mut picks, mut uses, mut partners, mut supports) = (vec![], vec![], vec![], vec![]);
        for l in 0..p.inner {
            let groups = picks_by_variable(tangents, (0..p.rows).map(|i| p.a(i, l)), &mut picks);
            uses.extend(groups.into_iter().map(|(variable, picks)| (variable, (l as u32, picks))));
            let row = (0..p.columns).flat_map(|j| {
                let column = j as u32;
                let entries = tangents.entries(p.b(l, j));
                entries.map(move |(q, factor)| Partner { variable: q as u32, column, factor })
            });
            partners.push(row.collect());
            supports.push(tangents.supports.union((0..p.columns).map(|j| p.b(l, j)), union));
        }
        uses.sort_by_key(|&(variable, _)| variable);
        let directions = uses.chunk_by(|a, b| a.0 == b.0).map(|group| {
            let columns: Vec<_> = group.iter().map(|(_, column)| column.clone()).collect();
            columns.iter().for_each(|&(l, _)| union.extend(&supports[l as usize]));
            let (variable, support) = (group[0].0, union.take());
            indices(&support).for_each(|q| outline.insert(q.max(variable), q.min(variable)));
            Direction { variable, columns, support, targets: Vec::new() }
        });
        Some(Self { side, directions: directions.collect(), picks, partners })
    }

    /// The work with this side as the left factor, counting a block of a dense row as one.
    fn cost(tangents: &Tangents, p: Product, union: &mut Union) -> usize {
        let supports = &tangents.supports;
        let inner_cost = |l| {
            let column = (0..p.rows).map(|i| p.a(i, l));
            let entries: usize = column.clone().map(|slot| supports.size(slot)).sum();
            let partners: usize = (0..p.columns).map(|j| supports.size(p.b(l, j))).sum();
            let variables = indices(&supports.union(column, union)).count();
            entries * p.columns.div_ceil(BLOCK) + variables * partners
        };
        (0..p.inner).map(inner_cost).sum()
    }

    pub fn locate(&mut self, pattern: &Pattern) {
        for Direction { variable, support, targets, .. } in &mut self.directions {
            let target = |q: usize| position(pattern, q.max(*variable), q.min(*variable));
            *targets = indices(support).map(target).collect();
        }
    }

    pub fn add(&self, graph: &Graph, adjoints: &[f64], scratch: &mut Scratch, out: &mut [f64]) {
        let p = oriented(graph, self.side);
        let (dense, rows) = pack(&mut scratch.dense, p.rows, p.columns, |i, j| adjoints[p.c(i, j)]);
        let row = &mut rows[..p.columns.next_multiple_of(BLOCK)];
        let (tangents, sum) = (&scratch.tangents[..], &mut scratch.sums[0][..]);
        vectorized(
            #[inline(always)]
            || {
                for direction in &self.directions {
                    for (l, picks) in &direction.columns {
                        combine_rows(&self.picks[span(picks)], tangents, dense, 0..row.len(), row);
                        for partner in &self.partners[*l as usize] {
                            let factor = tangents[partner.factor as usize];
                            sum[partner.variable as usize] += factor * row[partner.column as usize];
                        }
                    }
                    // The term and its transpose meet on the diagonal.
                    sum[direction.variable] *= 2.0;
                    for (q, &target) in indices(&direction.support).zip(&direction.targets) {
                        out[target as usize] += std::mem::take(&mut sum[q]);
                    }
                }
            },
        );
    }
}

/// Copies a matrix to `buffer` by padded rows, and returns it with a tile of spare rows.
fn pack(
    buffer: &mut [f64],
    rows: usize,
    columns: usize,
    read: impl Fn(usize, usize) -> f64,
) -> (&[f64], &mut [f64]) {
    let stride = columns.next_multiple_of(BLOCK);
    let (dense, rest) = aligned(buffer).split_at_mut(rows * stride);
    for (i, row) in dense.chunks_exact_mut(stride).enumerate() {
        row[..columns].iter_mut().enumerate().for_each(|(j, entry)| *entry = read(i, j));
        row[columns..].fill(0.0);
    }
    (dense, &mut rest[..TILE * stride])
}

/// Sets a window of whole blocks of `out` to the picked combination of the dense rows.
#[inline(always)]
fn combine_rows(
    picks: &[Pick],
    factors: &[f64],
    dense: &[f64],
    window: Range<usize>,
    out: &mut [f64],
) {
    let mut start = window.start;
    while start < window.end {
        start += match (window.end - start) / BLOCK {
            1 => combine_strip::<8>(picks, factors, dense, start, out),
            2 => combine_strip::<16>(picks, factors, dense, start, out),
            3 | 6 => combine_strip::<24>(picks, factors, dense, start, out),
            5 => combine_strip::<40>(picks, factors, dense, start, out),
            _ => combine_strip::<32>(picks, factors, dense, start, out),
        };
    }
}

/// A fixed width keeps the sums in registers.
#[inline(always)]
fn combine_strip<const WIDTH: usize>(
    picks: &[Pick],
    factors: &[f64],
    dense: &[f64],
    start: usize,
    out: &mut [f64],
) -> usize {
    let mut sum = [0.0; WIDTH];
    for pick in picks {
        let factor = factors[pick.factor as usize];
        let row = &dense[pick.row as usize * out.len() + start..][..WIDTH];
        for k in 0..WIDTH {
            sum[k] += factor * row[k];
        }
    }
    out[start..start + WIDTH].copy_from_slice(&sum);
    WIDTH
}
