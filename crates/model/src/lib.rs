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

pub use compile::{compile, lower};
pub use dsl::{
    Argument, Constant, ConstraintId, Evaluable, Expr, MatExpr, Model, Relation, SparseEntry,
    constraint_index, dimension, sparse_symmetric,
};
#[doc(hidden)]
pub use dsl::{Cell, block_of};
pub use error::{ModelError, ModelErrorKind};
pub use print::to_dot;
pub use text::Escaped;
