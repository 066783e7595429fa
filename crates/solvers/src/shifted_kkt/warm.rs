//! Taking up an earlier solution. Its blocks keep their slacks even on a nonconvex problem, since
//! new data leave x just outside them, and Newton's method converges from there.

use crate::core::newton::Iterate;
use crate::core::problem::{Expansion, Point, Scaled};
use crate::core::warm::{WarmStart, center};

/// The first iterate and barrier parameter. `model` is the expansion at the start's x.
pub(super) fn first_iterate(
    functions: &Scaled,
    model: &Expansion,
    warm: &WarmStart,
) -> Option<(Iterate, f64)> {
    let (mut s, Point { x, mut z }) = (model.constraints(), functions.scale(&warm.point));
    let barrier = warm.barrier * functions.objective_factor;
    center(&model.structure.cones, &mut s, &mut z, barrier)?;
    Some((Iterate { x, s, z }, barrier))
}
