//! The independent terms of a graph: groups of steps that exchange no values.

use super::{Graph, Kind, Step};
use crate::groups::{Groups, Sets};

/// A graph's steps, grouped into terms. An affine function of the inputs, a *leaf*, links nothing
/// and lies in no term: every term that reads it may compute its own copy.
pub(crate) struct Terms {
    inputs: usize,
    /// The step that writes each slot after the inputs.
    producers: Vec<u32>,
    /// The term of each step.
    labels: Vec<Option<u32>>,
    members: Groups<u32>,
    count: usize,
}

impl Terms {
    pub fn new(graph: &Graph) -> Self {
        let inputs = graph.inputs;
        let is_leaf = |step: &Step| {
            matches!(step.kind, Kind::Affine(_))
                && graph.operands(step).iter().all(|&slot| (slot as usize) < inputs)
        };
        let leaves: Vec<bool> = graph.steps.iter().map(is_leaf).collect();
        let mut producers = Vec::new();
        let mut sets = Sets::new(graph.steps.len());
        for (step, index) in graph.steps.iter().zip(0..) {
            producers.resize(step.outputs().end - inputs, index);
            let read =
                graph.operands(step).iter().filter_map(|&s| (s as usize).checked_sub(inputs));
            for other in read.map(|slot| producers[slot]).filter(|&other| !leaves[other as usize]) {
                sets.join(index, other);
            }
        }
        let (labels, count) = sets.into_labels();
        let members = labels.iter().copied().zip(0..).filter(|&(_, step)| !leaves[step as usize]);
        let members = Groups::collect(count, members);
        let labels =
            labels.iter().zip(leaves).map(|(&term, leaf)| (!leaf).then_some(term)).collect();
        Self { inputs, producers, labels, members, count }
    }

    /// The number of terms, with an empty one in the place of each leaf.
    pub fn count(&self) -> usize {
        self.count
    }

    /// A term's steps in order, without its leaves.
    pub fn steps(&self, term: usize) -> &[u32] {
        self.members.get(term)
    }

    /// The term that writes a slot.
    pub fn of_slot(&self, slot: usize) -> Option<u32> {
        self.labels[self.producers[slot.checked_sub(self.inputs)?] as usize]
    }

    /// Lists a term's steps, with each of its leaves just before the first step that reads it.
    /// `visits` holds, for each step, the last term that listed it.
    pub fn list_with_leaves(
        &self,
        graph: &Graph,
        term: usize,
        visits: &mut [usize],
        list: &mut Vec<u32>,
    ) {
        list.clear();
        for &index in self.steps(term) {
            for &slot in graph.operands(&graph.steps[index as usize]) {
                let Some(slot) = (slot as usize).checked_sub(self.inputs) else { continue };
                let other = self.producers[slot] as usize;
                if self.labels[other].is_none() && visits[other] != term {
                    visits[other] = term;
                    list.push(other as u32);
                }
            }
            list.push(index);
        }
    }
}
