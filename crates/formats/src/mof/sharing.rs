//! Terms that several functions share.
//!
//! Each function in a file has its own list of nodes. So n constraints along a recursion of length
//! n would take room for n² nodes, unless they are written as the rows of one function.

use super::{Bounds, Constraint, Function, Mof, ORTHANTS, Set, Tape, Term};
use rustc_hash::FxHashSet;

/// Constraints stay apart until their lists together are this many times the length of the tape…
const REPETITION: usize = 20;
/// …and this long.
const NODES: usize = 200_000;

impl Tape {
    /// The calls that these terms depend on, in order.
    pub(super) fn calls_under(&self, roots: &[u32]) -> Vec<u32> {
        let (mut calls, mut pending) = (FxHashSet::default(), roots.to_vec());
        while let Some(term) = pending.pop() {
            if let Term::Call(_, range) = &self.terms[term as usize]
                && calls.insert(term)
            {
                pending.extend_from_slice(&self.arguments[range.clone()]);
            }
        }
        let mut calls: Vec<_> = calls.into_iter().collect();
        calls.sort_unstable();
        calls
    }
}

impl Constraint {
    /// Its terms and their bounds, if it is nonlinear and entrywise.
    fn mergeable(&self) -> Option<(&[u32], &[Bounds])> {
        match (&self.function, &self.set) {
            (Function::Nonlinear(rows), Set::Bounds { bounds, .. }) => Some((rows, bounds)),
            _ => None,
        }
    }
}

impl Mof {
    /// Replaces the nonlinear entrywise constraints by one for each kind of set, if they would
    /// otherwise repeat too much.
    pub(super) fn merge_if_heavily_shared(&mut self) {
        let (allowed, mut nodes) = (NODES.max(REPETITION * self.tape.terms.len()), 0);
        let mergeable = self.constraints.iter().filter_map(Constraint::mergeable);
        let is_too_long = |(rows, _)| {
            nodes += self.tape.calls_under(rows).len();
            nodes > allowed
        };
        if !mergeable.clone().any(is_too_long) {
            return;
        }
        let mut merged = vec![(Vec::new(), Vec::new()); ORTHANTS.len() + 1];
        for (&row, &bounds) in mergeable.flat_map(|(rows, bounds)| rows.iter().zip(bounds)) {
            let kind = ORTHANTS.iter().position(|orthant| orthant.1 == bounds);
            let (rows, all_bounds) = &mut merged[kind.unwrap_or(ORTHANTS.len())];
            rows.push(row);
            all_bounds.push(bounds);
        }
        self.constraints.retain(|constraint| constraint.mergeable().is_none());
        for (rows, bounds) in merged.into_iter().filter(|(rows, _)| !rows.is_empty()) {
            let (function, set) =
                (Function::Nonlinear(rows), Set::Bounds { bounds, scalar: false });
            self.constraints.push(Constraint { name: "merged".into(), function, set });
        }
    }
}
