//! Runnable examples, the problem gallery and benchmarks.
