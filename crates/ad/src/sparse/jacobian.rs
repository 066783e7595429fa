//! The Jacobian of the rows, from the tangents of the slots that they read.

use super::runs::Outline;
use super::tangents::{ONE, Tangents};
use crate::graph::Graph;
use loewner_linalg::Pattern;

/// A thread is worth waking for this many entries.
const ENTRIES_PER_THREAD: usize = 200_000;

/// An entry of a tangent, and the place of the factor that multiplies it. The default is zero.
#[derive(Clone, Copy, Debug, Default)]
struct Term {
    source: u32,
    factor: u32,
}

/// The entries of tangents that add up to the Jacobian. Tangents lie by rows and the result by
/// columns, so one of them is visited out of order, and reading so is cheaper than writing.
#[derive(Debug)]
pub(crate) struct Jacobian {
    /// One term for each entry of the pattern.
    firsts: Vec<Term>,
    /// The other terms, in the order of their entries.
    others: Vec<(u32, Term)>,
    factors: Vec<f64>,
    reads_tangents: bool,
}

impl Jacobian {
    pub fn outline(graph: &Graph, tangents: &Tangents, outline: &mut Outline) {
        for row in 0..graph.rows() {
            for (slot, _) in graph.roots.get(row as u32).terms() {
                tangents.entries(slot).for_each(|(variable, _)| outline.insert(row, variable));
            }
        }
    }

    pub fn new(graph: &Graph, tangents: &Tangents, pattern: &Pattern) -> Self {
        let (mut firsts, mut others) = (vec![Term::default(); pattern.indices.len()], Vec::new());
        let (mut factors, mut reads_tangents) = (vec![0.0], false);
        // The rows come in order, so each column is searched only once.
        let mut places = pattern.starts.clone();
        for row in 0..graph.rows() {
            for (slot, factor) in graph.roots.get(row as u32).terms() {
                if factors.last() != Some(&factor) {
                    factors.push(factor);
                }
                for (variable, source) in tangents.entries(slot) {
                    let place = &mut places[variable];
                    while pattern.indices[*place] < row {
                        *place += 1;
                    }
                    let term = Term { source, factor: factors.len() as u32 - 1 };
                    match firsts[*place].source {
                        0 => firsts[*place] = term,
                        _ => others.push((*place as u32, term)),
                    }
                    reads_tangents |= source != ONE as u32;
                }
            }
        }
        others.sort_by_key(|&(place, _)| place);
        Self { firsts, others, factors, reads_tangents }
    }

    /// Whether [`Self::write`] reads tangents other than the variables' own.
    pub fn reads_tangents(&self) -> bool {
        self.reads_tangents
    }

    pub fn write(&self, tangents: &[f64], out: &mut [f64]) {
        self.write_from(0, tangents, out);
    }

    /// `out` holds the result from the index `offset` on.
    fn write_from(&self, offset: usize, tangents: &[f64], out: &mut [f64]) {
        if self.reads_tangents
            && out.len() >= 2 * ENTRIES_PER_THREAD
            && rayon::current_num_threads() > 1
        {
            let half = out.len() / 2;
            let (left, right) = out.split_at_mut(half);
            rayon::join(
                || self.write_from(offset, tangents, left),
                || self.write_from(offset + half, tangents, right),
            );
            return;
        }
        let value =
            |term: &Term| self.factors[term.factor as usize] * tangents[term.source as usize];
        out.iter_mut().zip(&self.firsts[offset..]).for_each(|(entry, term)| *entry = value(term));
        let before = |end: usize| self.others.partition_point(|other| (other.0 as usize) < end);
        for (place, term) in &self.others[before(offset)..before(offset + out.len())] {
            out[*place as usize - offset] += value(term);
        }
    }
}
