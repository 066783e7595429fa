//! Enclosures of a program's values and derivatives over a box.
//!
//! An [`Interval`] rounds outwards. A [`Taylor`] polynomial with interval coefficients encloses
//! the derivatives of one number up to third order, and an [`Expander`] takes such polynomials
//! through a program.

mod arithmetic;
mod expander;
mod functions;
mod taylor;

pub(crate) use arithmetic::Interval;
pub(crate) use expander::{Expander, Seeds};
pub(crate) use taylor::Taylor;
