//! Why a command could not run.

use loewner::{EvalError, SolveError};
use loewner_model::{Escaped, ModelError};
use std::io;
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Library(loewner::Error),
    /// Shown without its source line, which would be the file reader's.
    #[error("{}{}", constraint_of(.0), .0.kind())]
    Model(ModelError),
    #[error(
        "no point was found where `{0}` has two derivatives: give the variables a `primal_start`"
    )]
    NoStart(&'static str),
    #[error(transparent)]
    File(#[from] loewner::FileError),
    #[error("{}: the output {problem}", Escaped(&path.to_string_lossy()))]
    Output { path: PathBuf, problem: &'static str },
    #[error("{0}")]
    Unsupported(String),
    #[error("standard output: {0}")]
    Print(io::Error),
    #[error("Ctrl-C cannot be caught: {0}")]
    Signal(io::Error),
}

impl From<loewner::Error> for Failure {
    fn from(error: loewner::Error) -> Self {
        match error {
            loewner::Error::Model(error) => Self::Model(error),
            loewner::Error::Solve(SolveError::NoStartingPoint(
                EvalError::Domain { operator, .. } | EvalError::NoDerivative { operator, .. },
            )) => Self::NoStart(operator),
            loewner::Error::Solve(error @ SolveError::Unsupported { .. }) => {
                let message = error.to_string();
                let end = message.rfind(" (required at ").unwrap_or(message.len());
                Self::Unsupported(message[..end].to_owned())
            }
            _ => Self::Library(error),
        }
    }
}

fn constraint_of(error: &ModelError) -> String {
    error
        .constraint()
        .map_or_else(String::new, |name| format!("in constraint `{}`: ", Escaped(name)))
}
