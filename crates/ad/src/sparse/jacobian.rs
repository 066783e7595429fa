//! The Jacobian of the rows, from the tangents of the slots that they read.

use super::runs::{Outline, position};
use super::tangents::Tangents;
use crate::graph::Graph;
use loewner_linalg::Pattern;

/// A multiple of one tangent.
#[derive(Debug)]
struct Span {
    source: u32,
    len: u32,
    factor: f64,
}

/// The constant part of the Jacobian, and the entries of tangents that add to it.
#[derive(Debug)]
pub(crate) struct Jacobian {
    constants: Vec<f64>,
    spans: Vec<Span>,
    /// Where the pattern stores each entry of each span.
    targets: Vec<u32>,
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
        let mut constants = vec![0.0; pattern.indices.len()];
        let (mut spans, mut targets) = (Vec::new(), Vec::new());
        for row in 0..graph.rows() {
            for (slot, factor) in graph.roots.get(row as u32).terms() {
                let len = tangents.supports.size(slot) as u32;
                if slot < graph.variables {
                    constants[position(pattern, row, slot) as usize] += factor;
                } else if len > 0 {
                    spans.push(Span { source: tangents.offsets[slot], len, factor });
                    targets.extend(
                        tangents
                            .entries(slot)
                            .map(|(variable, _)| position(pattern, row, variable)),
                    );
                }
            }
        }
        Self { constants, spans, targets }
    }

    /// Whether [`Self::write`] reads the tangents.
    pub fn reads_tangents(&self) -> bool {
        !self.spans.is_empty()
    }

    pub fn write(&self, tangents: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&self.constants);
        let mut rest = &self.targets[..];
        for span in &self.spans {
            let targets;
            (targets, rest) = rest.split_at(span.len as usize);
            for (&target, slope) in targets.iter().zip(&tangents[span.source as usize..]) {
                out[target as usize] += span.factor * slope;
            }
        }
    }
}
