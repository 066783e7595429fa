//! Solving a problem more than once.

mod batches;
mod indices;
mod parameters;
mod sensitivities;
mod warm_starts;
