//! Runnable examples, the problem gallery and benchmarks.

pub mod derivative_benchmarks;
pub mod gallery;
pub mod random;
