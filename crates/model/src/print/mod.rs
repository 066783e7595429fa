//! A compiled model as text and as a DOT graph.
//!
//! Both show the formulas as the user wrote them. Neither shows the nodes and forms of the program,
//! so a change to how models are evaluated changes no user's snapshot.

mod dot;
mod formula;
mod names;
mod numbers;
mod snapshot;

pub use dot::to_dot;
