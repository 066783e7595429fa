//! The one error type of the crate.

use loewner_ad::EvalError;
use loewner_formats::FileError;
use loewner_model::ModelError;
use loewner_solvers::{SensitivityError, SolveError};
use std::fmt;

/// Why a call could not do its work.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model holds a mistake.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// A value or a derivative does not exist at a point, or the point is malformed.
    #[error(transparent)]
    Evaluation(#[from] EvalError),
    /// A solve could not start.
    #[error(transparent)]
    Solve(#[from] SolveError),
    /// A solution has no derivative in the parameters.
    #[error(transparent)]
    Sensitivity(#[from] SensitivityError),
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// An expression has a variable or parameter that is not one of this problem's.
    #[error(
        "the expression has a variable or parameter of another model, or one declared after compiling"
    )]
    ForeignExpression,
    /// A constraint's id is not one of this problem's.
    #[error(
        "the constraint belongs to another model, or was required after this problem was compiled"
    )]
    ForeignConstraint,
    /// Multipliers were made by another problem.
    #[error("the multipliers belong to another problem")]
    ForeignMultipliers,
    /// A multiplier lacks its constraint's shape.
    #[error(
        "the constraint {constraint:?} is {}×{}, but its multiplier is {}×{}",
        .expected.0, .expected.1, .found.0, .found.1
    )]
    #[non_exhaustive]
    MultiplierShape {
        /// The constraint's name.
        constraint: String,
        /// The constraint's shape.
        expected: (usize, usize),
        /// The multiplier's shape.
        found: (usize, usize),
    },
    /// An index into x is too large.
    #[error("index {index} is out of range: the problem has {dimension} scalar variables")]
    #[non_exhaustive]
    VariableIndex {
        /// The index.
        index: usize,
        /// The length of x.
        dimension: usize,
    },
}

/// The message, since this is what `unwrap` and a failing `main` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
