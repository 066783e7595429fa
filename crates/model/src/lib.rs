//! Loewner's builder DSL, expression graph and compiler.
//!
//! The handles of `dsl` record what the user writes in a `graph`. [`compile()`] lowers that graph to
//! a [`program::Program`], and `classify` finds the degree and curvature of its functions.
//! `print` turns the graph into a snapshot or a DOT file.

mod classify;
mod compile;
mod dsl;
mod error;
mod graph;
mod print;
pub mod program;
mod text;
pub mod textbook;

pub use compile::{
    DomainProblem, bind, compile, discretize, discretize_moving, domain_problem, lift_eigenvalues,
    liftable_eigenvalues, lower,
};
pub use dsl::{
    Argument, Assignment, Constant, ConstraintId, Evaluable, Expr, MatExpr, Model, Relation,
    SparseEntry, UserOperator, constraint_index, dimension, parameter_places, sparse_symmetric,
};
#[doc(hidden)]
pub use dsl::{Cell, block_of};
pub use error::{ModelError, ModelErrorKind};
#[doc(hidden)]
pub use num_dual::DualNum;
pub use print::to_dot;
pub use program::SmoothFunction;
pub use text::Escaped;
