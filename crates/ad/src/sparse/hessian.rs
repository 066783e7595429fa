//! The Hessian as a sum of weighted outer products of tangents, built one column at a time in a
//! dense accumulator. The plan grows with the tangents, not with their outer products.

use super::product::ProductHessian;
use super::runs::{Outline, Run, Union, position};
use super::tangents::{Scratch, Tangents};
use crate::graph::{Graph, Kind, span};
use crate::groups::Groups;
use crate::simd::{add_scaled, vectorized};
use crate::sweep::Sweep;
use loewner_linalg::Pattern;
use std::ops::Range;

/// One column of one outer product: a bend, times an entry of a tangent, times the part of
/// another tangent that lies on or below the diagonal.
#[derive(Clone, Debug, Default)]
struct Term {
    bend: u32,
    factor: u32,
    source: u32,
    runs: Range<u32>,
}

/// A column that has terms.
#[derive(Debug)]
struct Column {
    index: u32,
    /// Its part of [`Hessian::runs`].
    runs: Range<u32>,
}

/// The second derivatives of the steps that are differentiated by sparse rows.
#[derive(Debug)]
pub(crate) struct Hessian {
    terms: Groups<Term>,
    columns: Vec<Column>,
    runs: Vec<Run>,
    /// Where the pattern stores each run.
    targets: Vec<u32>,
    products: Vec<ProductHessian>,
}

impl Hessian {
    /// Plans the work and adds its entries to `outline`. [`Self::locate`] completes the plan.
    pub fn new(graph: &Graph, tangents: &Tangents, swept: &[bool], outline: &mut Outline) -> Self {
        let (mut terms, mut products) = (Vec::new(), Vec::new());
        let mut union = Union::new(graph.variables);
        for (index, step) in graph.steps.iter().enumerate().filter(|&(index, _)| !swept[index]) {
            if let Kind::Product(_) = step.kind {
                products.extend(ProductHessian::new(graph, tangents, index, &mut union, outline));
            }
            graph.for_each_bend(step, |bend| {
                for (u, v) in bend.orders() {
                    plan_outer_product(tangents, (3 * index + bend.part) as u32, u, v, &mut terms);
                }
            });
        }
        let terms = Groups::new(graph.variables, &terms);
        let (mut columns, mut runs) = (Vec::new(), Vec::new());
        for index in (0..graph.variables).filter(|&index| !terms.get(index).is_empty()) {
            for term in terms.get(index) {
                let rows = &tangents.supports.runs[span(&term.runs)];
                rows.iter().for_each(|run| union.insert(run.from(index)));
            }
            let place = union.drain_into(&mut runs);
            runs[span(&place)].iter().for_each(|&run| outline.insert_run(run, index));
            columns.push(Column { index: index as u32, runs: place });
        }
        Self { terms, columns, runs, targets: Vec::new(), products }
    }

    pub fn locate(&mut self, pattern: &Pattern) {
        for column in &self.columns {
            let target = |run: &Run| position(pattern, run.start as usize, column.index as usize);
            self.targets.extend(self.runs[span(&column.runs)].iter().map(target));
        }
        self.products.iter_mut().for_each(|product| product.locate(pattern));
    }

    /// Overwrites all of `out`.
    pub fn write(
        &self,
        graph: &Graph,
        tangents: &Tangents,
        sweep: &Sweep,
        scratch: &mut Scratch,
        out: &mut [f64],
    ) {
        let (bends, supports) = (sweep.bends.as_flattened(), &tangents.supports.runs[..]);
        let (numbers, sum) = (&scratch.tangents[..], &mut scratch.column[..]);
        vectorized(
            #[inline(always)]
            || {
                let mut written = 0;
                for column in &self.columns {
                    let index = column.index as usize;
                    for term in self.terms.get(index) {
                        let factor = bends[term.bend as usize] * numbers[term.factor as usize];
                        let mut source = term.source as usize;
                        for run in &supports[span(&term.runs)] {
                            let run = run.from(index);
                            add_scaled(&mut sum[run.indices()], factor, &numbers[source..]);
                            source += run.len();
                        }
                    }
                    for place in span(&column.runs) {
                        let (run, target) = (self.runs[place], self.targets[place] as usize);
                        out[written..target].fill(0.0);
                        written = target + run.len();
                        for (entry, sum) in out[target..].iter_mut().zip(&mut sum[run.indices()]) {
                            *entry = std::mem::take(sum);
                        }
                    }
                }
                out[written..].fill(0.0);
            },
        );
        self.products.iter().for_each(|product| product.add(graph, &sweep.adjoints, scratch, out));
    }
}

/// Adds a term for each column of the lower triangle of (tangent of v) · (tangent of u)ᵀ.
fn plan_outer_product(
    tangents: &Tangents,
    bend: u32,
    u: usize,
    v: usize,
    terms: &mut Vec<(u32, Term)>,
) {
    let all = &tangents.supports.runs;
    let (mut runs, mut offset) = (tangents.supports.places[v].clone(), tangents.offsets[v]);
    for (column, factor) in tangents.entries(u) {
        let column = column as u32;
        while !runs.is_empty() && all[runs.start as usize].end <= column {
            offset += all[runs.start as usize].len() as u32;
            runs.start += 1;
        }
        if runs.is_empty() {
            return;
        }
        let source = offset + column.saturating_sub(all[runs.start as usize].start);
        terms.push((column, Term { bend, factor, source, runs: runs.clone() }));
    }
}
