//! Solving a problem more than once.

mod batches;
mod parameters;
mod sensitivities;
mod warm_starts;
