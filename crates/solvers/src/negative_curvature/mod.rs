//! Leaving saddle points.

mod escape;

pub(crate) use escape::escape_saddles;
