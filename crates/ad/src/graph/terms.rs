//! The independent terms of a graph: groups of steps that exchange no values.

use super::{Graph, Kind, Step};
use crate::groups::Groups;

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
        let mut parents: Vec<u32> = (0..graph.steps.len() as u32).collect();
        for (step, index) in graph.steps.iter().zip(0..) {
            producers.resize(step.outputs().end - inputs, index);
            let read =
                graph.operands(step).iter().filter_map(|&s| (s as usize).checked_sub(inputs));
            for other in read.map(|slot| producers[slot]).filter(|&other| !leaves[other as usize]) {
                let (a, b) = (find(&mut parents, index), find(&mut parents, other));
                parents[a.max(b) as usize] = a.min(b);
            }
        }
        let (mut labels, mut pairs, mut count) = (vec![None; leaves.len()], Vec::new(), 0);
        for index in (0..leaves.len()).filter(|&index| !leaves[index]) {
            let label = labels[find(&mut parents, index as u32) as usize].unwrap_or(count);
            count += u32::from(label == count);
            labels[index] = Some(label);
            pairs.push((label, index as u32));
        }
        let count = count as usize;
        Self { inputs, producers, labels, members: Groups::new(count, &pairs), count }
    }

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

fn find(parents: &mut [u32], mut item: u32) -> u32 {
    while parents[item as usize] != item {
        parents[item as usize] = parents[parents[item as usize] as usize];
        item = parents[item as usize];
    }
    item
}

impl Graph {
    /// The graph that is left when the roots drop their terms in the slots that are `removed`.
    pub fn without(&self, removed: impl Fn(usize) -> bool) -> Self {
        let mut reached = vec![false; self.slot_count()];
        let kept = |root: usize| self.roots.get(root as u32).terms().filter(|t| !removed(t.0));
        let roots = 0..self.roots.len();
        self.mark_reached(roots.clone().flat_map(kept).map(|(slot, _)| slot), &mut reached);

        let mut rest = Self::empty(self.variables, self.inputs);
        let mut slots: Vec<u32> = (0..self.slot_count() as u32).collect();
        for step in self.steps.iter().filter(|step| reached[step.outputs()].contains(&true)) {
            let edges =
                step.edges().map(|e| (slots[self.operands[e] as usize], self.coefficients[e]));
            let first = rest.push(step.kind, step.node, edges);
            step.outputs().zip(first..).for_each(|(old, new)| slots[old] = new);
        }
        for root in roots {
            let constant = self.roots.get(root as u32).constant;
            rest.roots.push(constant, kept(root).map(|(slot, factor)| (slots[slot], factor)));
        }
        rest
    }
}
