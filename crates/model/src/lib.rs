//! Loewner's builder DSL, expression graph and compiler.

pub mod program;
