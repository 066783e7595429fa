//! The Jacobian of the rows, from the tangents of the slots that they read.

use super::runs::{Outline, position};
use super::tangents::Tangents;
use crate::graph::Graph;
use loewner_linalg::Pattern;

#[derive(Debug)]
struct Entry {
    target: u32,
    source: u32,
    factor: f64,
}

/// The constant part of the Jacobian, and the entries of tangents that add to it.
#[derive(Debug)]
pub(crate) struct Jacobian {
    constants: Vec<f64>,
    entries: Vec<Entry>,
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
        let (mut constants, mut entries) = (vec![0.0; pattern.indices.len()], Vec::new());
        for row in 0..graph.rows() {
            for (slot, factor) in graph.roots.get(row as u32).terms() {
                for (variable, source) in tangents.entries(slot) {
                    let target = position(pattern, row, variable);
                    if slot < graph.variables {
                        constants[target as usize] += factor;
                    } else {
                        entries.push(Entry { target, source, factor });
                    }
                }
            }
        }
        // Writing in order is kinder to the cache than reading in order.
        entries.sort_by_key(|entry| entry.target);
        Self { constants, entries }
    }

    /// Whether [`Self::write`] reads the tangents.
    pub fn reads_tangents(&self) -> bool {
        !self.entries.is_empty()
    }

    pub fn write(&self, tangents: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&self.constants);
        for entry in &self.entries {
            out[entry.target as usize] += entry.factor * tangents[entry.source as usize];
        }
    }
}
