//! When planning is worth threads.

/// From this many items on.
pub(crate) const THREADED: usize = 10_000;

/// Runs two jobs on this many items, side by side if that pays.
pub(crate) fn both<A: Send, B: Send>(
    items: usize,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if items < THREADED { (first(), second()) } else { rayon::join(first, second) }
}
