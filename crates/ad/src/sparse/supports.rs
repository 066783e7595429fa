//! The variables that each slot depends on.

use super::runs::{Run, Union};
use crate::graph::{Graph, Kind, Product, span};
use std::ops::Range;

/// The support of each slot whose tangent is needed: by a row, or by a nonlinear step. The others
/// are left empty, since the objective's gradient comes from a reverse sweep.
#[derive(Debug)]
pub(crate) struct Supports {
    pub runs: Vec<Run>,
    /// Each slot's part of `runs`.
    pub places: Vec<Range<u32>>,
}

impl Supports {
    pub fn new(graph: &Graph) -> Self {
        let needed = needed_slots(graph);
        let runs = (0..graph.variables).map(Run::single).collect();
        let mut places: Vec<_> = (0..graph.variables as u32).map(|slot| slot..slot + 1).collect();
        places.resize(graph.slot_count(), 0..0);
        let mut supports = Self { runs, places };
        let mut union = Union::new(graph.variables);
        for step in graph.steps.iter().filter(|step| needed[step.outputs()].contains(&true)) {
            let output = step.output as usize;
            match (step.kind, graph.operands(step)) {
                (Kind::Product(shape), _) => {
                    supports.add_product(Product::new(graph, step, shape), &needed, &mut union);
                }
                (Kind::Call { .. }, operands) => {
                    operands.iter().for_each(|&slot| union.extend(supports.of(slot as usize)));
                    let place = union.drain_into(&mut supports.runs);
                    for slot in step.outputs().filter(|&slot| needed[slot]) {
                        supports.places[slot] = place.clone();
                    }
                }
                (_, &[only]) => supports.places[output] = supports.places[only as usize].clone(),
                (_, operands) => {
                    operands.iter().for_each(|&slot| union.extend(supports.of(slot as usize)));
                    supports.places[output] = union.drain_into(&mut supports.runs);
                }
            }
        }
        supports
    }

    fn add_product(&mut self, product: Product, needed: &[bool], union: &mut Union) {
        let [rows, columns] = product.sides().map(|p| {
            let row = |i| self.union((0..p.inner).map(|l| p.a(i, l)), union);
            (0..p.rows).map(row).collect::<Vec<_>>()
        });
        for (j, column) in columns.iter().enumerate() {
            for (i, row) in rows.iter().enumerate().filter(|&(i, _)| needed[product.c(i, j)]) {
                union.extend(row);
                union.extend(column);
                self.places[product.c(i, j)] = union.drain_into(&mut self.runs);
            }
        }
    }

    pub fn of(&self, slot: usize) -> &[Run] {
        &self.runs[span(&self.places[slot])]
    }

    /// The number of variables that a slot depends on.
    pub fn size(&self, slot: usize) -> usize {
        self.of(slot).iter().map(|run| run.len()).sum()
    }

    pub(super) fn union(&self, slots: impl Iterator<Item = usize>, union: &mut Union) -> Vec<Run> {
        slots.for_each(|slot| union.extend(self.of(slot)));
        union.take()
    }
}

fn needed_slots(graph: &Graph) -> Vec<bool> {
    let mut needed = vec![false; graph.slot_count()];
    graph.root_slots(0..graph.rows()).for_each(|slot| needed[slot] = true);
    for step in graph.steps.iter().rev() {
        if !matches!(step.kind, Kind::Affine(_)) || needed[step.output as usize] {
            graph.operands(step).iter().for_each(|&slot| needed[slot as usize] = true);
        }
    }
    needed
}
