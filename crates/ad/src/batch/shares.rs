//! Divides a batch among threads, where its terms write to separate stretches of the result.

use std::ops::Range;

/// A thread is worth waking for this many instructions.
const WORK_PER_THREAD: usize = 12_000;
/// At most this many halvings, which keep eight threads busy.
const MAX_DEPTH: u32 = 3;

/// Chunks of terms, and how they are run. It does not depend on the number of threads, so neither
/// does any bit of a result.
#[derive(Debug)]
pub(super) enum Share {
    Whole(Range<usize>),
    /// The first half writes only below `boundary`, and the second only from there on. The seam
    /// lies between them, and runs after both.
    Halves {
        boundary: usize,
        halves: Box<[Share; 2]>,
        seam: Range<usize>,
    },
}

impl Default for Share {
    fn default() -> Self {
        Self::Whole(0..0)
    }
}

impl Share {
    /// `reaches` holds the least and the greatest index that each chunk writes.
    pub fn new(reaches: &[[u32; 2]], instructions: usize) -> Self {
        let threads = (reaches.len() * instructions / WORK_PER_THREAD).max(1);
        Self::divide(reaches, 0..reaches.len(), threads.ilog2().min(MAX_DEPTH))
    }

    fn divide(reaches: &[[u32; 2]], chunks: Range<usize>, depth: u32) -> Self {
        if depth == 0 || chunks.len() < 2 {
            return Self::Whole(chunks);
        }
        let middle = chunks.start.midpoint(chunks.end);
        let boundary = reaches[middle..chunks.end].iter().fold(u32::MAX, |low, r| low.min(r[0]));
        let below = reaches[chunks.start..middle].iter().take_while(|r| r[1] < boundary).count();
        if 4 * below < chunks.len() {
            return Self::Whole(chunks);
        }
        let seam = chunks.start + below..middle;
        let halves = [chunks.start..seam.start, middle..chunks.end];
        let halves = Box::new(halves.map(|half| Self::divide(reaches, half, depth - 1)));
        Self::Halves { boundary: boundary as usize, halves, seam }
    }

    /// The most threads that it keeps busy, as a power of two.
    pub fn threads(&self) -> usize {
        match self {
            Self::Whole(_) => 1,
            Self::Halves { halves, .. } => 2 * halves[0].threads().max(halves[1].threads()),
        }
    }
}
