//! Why a command could not run.

use loewner_model::Escaped;
use std::io;
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Library(#[from] loewner::Error),
    #[error(transparent)]
    File(#[from] loewner::FileError),
    #[error("{}: the output {problem}", Escaped(&path.to_string_lossy()))]
    Output { path: PathBuf, problem: &'static str },
    #[error("standard output: {0}")]
    Print(io::Error),
    #[error("Ctrl-C cannot be caught: {0}")]
    Signal(io::Error),
}
