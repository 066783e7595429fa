//! When threads pay.

use faer::Par;

/// Threads for a kernel of this size, if that exceeds its break-even size.
pub(crate) fn above(size: usize, break_even: usize) -> Par {
    if size > break_even && rayon::current_num_threads() > 1 {
        Par::rayon(rayon::current_num_threads())
    } else {
        Par::Seq
    }
}
