//! The Jacobian of a recursion that few rows read: one reverse sweep for each row.

use super::Recursion;
use crate::sparse::{Outline, Supports, position};
use crate::sweep::Sweep;
use loewner_linalg::Pattern;

/// A row's use of a slot: (row, slot, coefficient).
pub(super) type Use = (u32, u32, f64);

/// A recursion's share of one row.
#[derive(Debug)]
pub(super) struct Row {
    index: usize,
    /// The items that it reads, with their coefficients.
    seeds: Vec<(usize, f64)>,
    /// The items of the variables that it depends on, with their places in the Jacobian.
    entries: Vec<(usize, u32)>,
}

impl Row {
    /// `items` holds the item of each of the recursion's slots.
    pub fn new(uses: &[Use], supports: &Supports, items: &[u32]) -> Self {
        let runs = uses.iter().flat_map(|&(_, slot, _)| supports.of(slot as usize));
        let variables = runs.flat_map(|run| run.indices());
        let mut entries: Vec<_> = variables.map(|slot| (items[slot] as usize, 0)).collect();
        entries.sort_unstable();
        entries.dedup();
        let seeds = uses.iter().map(|&(_, slot, c)| (items[slot as usize] as usize, c)).collect();
        Self { index: uses[0].0 as usize, seeds, entries }
    }

    pub fn outline(&self, variables: &[u32], outline: &mut Outline) {
        for &(item, _) in &self.entries {
            outline.insert(self.index, variables[item] as usize);
        }
    }

    pub fn locate(&mut self, variables: &[u32], pattern: &Pattern) {
        for (item, target) in &mut self.entries {
            *target = position(pattern, self.index, variables[*item] as usize);
        }
    }
}

impl Recursion {
    /// Adds the rows that have their own sweeps, using the adjoints as scratch.
    pub fn add_rows(&self, sweep: &mut Sweep, out: &mut [f64]) {
        let adjoints = &mut sweep.adjoints[..self.slots.len()];
        for row in &self.rows {
            adjoints.fill(0.0);
            row.seeds.iter().for_each(|&(item, coefficient)| adjoints[item] += coefficient);
            for item in (self.variables.len()..self.slots.len()).rev() {
                let adjoint = adjoints[item];
                for link in self.operands.get(item) {
                    adjoints[link.item as usize] += adjoint * sweep.partials[link.factor as usize];
                }
            }
            row.entries.iter().for_each(|&(item, target)| out[target as usize] += adjoints[item]);
        }
    }
}
