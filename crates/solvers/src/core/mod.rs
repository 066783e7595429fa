//! What the methods share: the standard form, the Newton system, and the monitor that stops them.

pub(crate) mod backtracking;
pub(crate) mod cones;
pub(crate) mod memory;
pub(crate) mod monitor;
pub(crate) mod newton;
pub(crate) mod problem;
pub(crate) mod semismooth;
pub(crate) mod warm;
