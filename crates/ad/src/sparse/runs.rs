//! Sets of indices, stored as runs of consecutive ones.

use crate::groups::Groups;
use loewner_linalg::Pattern;
use std::ops::Range;

/// The indices `start..end`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Run {
    pub start: u32,
    pub end: u32,
}

impl Run {
    pub fn single(index: usize) -> Self {
        Self { start: index as u32, end: index as u32 + 1 }
    }

    #[inline(always)]
    pub fn indices(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }
}

/// The indices of a list of runs.
pub(crate) fn indices(runs: &[Run]) -> impl Iterator<Item = usize> + Clone {
    runs.iter().flat_map(|run| run.indices())
}

/// The part of a list of runs from an index on.
pub(super) fn tail(runs: &[Run], index: usize) -> impl Iterator<Item = Run> {
    let later = &runs[runs.partition_point(|run| run.end as usize <= index)..];
    later.iter().map(move |run| Run { start: run.start.max(index as u32), end: run.end })
}

/// Builds a union of runs, at a cost that does not depend on the range of the indices.
pub(crate) struct Union {
    words: Vec<u64>,
    touched: Vec<u32>,
}

impl Union {
    pub fn new(indices: usize) -> Self {
        Self { words: vec![0; indices.div_ceil(64)], touched: Vec::new() }
    }

    pub fn insert(&mut self, run: Run) {
        let mut start = run.start;
        while start < run.end {
            let (word, bit) = (start / 64, start % 64);
            let count = (run.end - start).min(64 - bit);
            if self.words[word as usize] == 0 {
                self.touched.push(word);
            }
            self.words[word as usize] |= (u64::MAX >> (64 - count)) << bit;
            start += count;
        }
    }

    pub fn extend(&mut self, runs: &[Run]) {
        runs.iter().for_each(|&run| self.insert(run));
    }

    /// Moves the union to the end of `runs`, in order, and returns its place there.
    pub fn drain_into(&mut self, runs: &mut Vec<Run>) -> Range<u32> {
        let first = runs.len();
        self.touched.sort_unstable();
        for word in self.touched.drain(..) {
            let mut bits = std::mem::take(&mut self.words[word as usize]);
            while bits != 0 {
                let bit = bits.trailing_zeros();
                let count = (bits >> bit).trailing_ones();
                bits &= !((u64::MAX >> (64 - count)) << bit);
                let start = word * 64 + bit;
                match runs[first..].last_mut() {
                    Some(last) if last.end == start => last.end += count,
                    _ => runs.push(Run { start, end: start + count }),
                }
            }
        }
        first as u32..runs.len() as u32
    }

    pub fn take(&mut self) -> Vec<Run> {
        let mut runs = Vec::new();
        self.drain_into(&mut runs);
        runs
    }
}

/// The entries of a sparse matrix, collected in any order and with repeats.
#[derive(Default)]
pub(crate) struct Outline {
    pieces: Vec<(u32, Run)>,
}

impl Outline {
    pub fn insert(&mut self, row: usize, column: usize) {
        self.insert_run(Run::single(row), column);
    }

    pub fn insert_run(&mut self, rows: Run, column: usize) {
        match self.pieces.last_mut() {
            Some((last, run))
                if *last == column as u32 && (run.start..=run.end).contains(&rows.start) =>
            {
                run.end = run.end.max(rows.end);
            }
            _ => self.pieces.push((column as u32, rows)),
        }
    }

    /// Inserts the lower triangle that is dense in these indices.
    pub fn insert_triangle(&mut self, support: &[Run]) {
        for column in indices(support) {
            tail(support, column).for_each(|run| self.insert_run(run, column));
        }
    }

    /// The pattern of its entries and of `more` (row, column) pairs, which are never stored.
    pub fn into_pattern(
        self,
        (rows, columns): (usize, usize),
        more: impl Iterator<Item = (usize, usize)> + Clone,
    ) -> Pattern {
        let more = more.map(|(row, column)| (column as u32, Run::single(row)));
        let pieces = Groups::collect(columns, self.pieces.iter().copied().chain(more));
        let mut pattern = Pattern { rows, starts: vec![0], indices: Vec::new() };
        let (mut union, mut runs) = (Union::new(rows), Vec::new());
        for column in 0..columns {
            if let [run] = pieces.get(column) {
                pattern.indices.extend(run.indices());
            } else {
                union.extend(pieces.get(column));
                union.drain_into(&mut runs);
                runs.drain(..).for_each(|run| pattern.indices.extend(run.indices()));
            }
            pattern.starts.push(pattern.indices.len());
        }
        pattern
    }
}

/// Where a pattern stores one of its entries.
pub(crate) fn position(pattern: &Pattern, row: usize, column: usize) -> u32 {
    let start = pattern.starts[column];
    let rows = &pattern.indices[start..pattern.starts[column + 1]];
    // A column without gaps needs no search.
    if rows.get(row - rows[0]) == Some(&row) {
        return (start + row - rows[0]) as u32;
    }
    (start + rows.partition_point(|&other| other < row)) as u32
}
