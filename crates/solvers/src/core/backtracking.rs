//! The step lengths that a line search tries.

/// `first`, and then each half of the last, until a step is below rounding.
pub(crate) fn halvings(first: f64) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(first), |step| Some(0.5 * step)).take(60)
}
