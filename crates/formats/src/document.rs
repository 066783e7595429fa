//! A problem file of any format.

use crate::sdpa::{self, Sdp};
use crate::{FileError, io};
use loewner_model::{ConstraintId, Expr, Model};
use std::io::Read;
use std::path::Path;

/// The checked content of a problem file.
#[derive(Clone, Debug)]
pub enum Document {
    /// An SDPA file, sparse or dense.
    Sdpa(Sdp),
}

/// What a file added to a model, in the file's order and under its names.
#[derive(Clone, Debug)]
pub struct Handles<'m> {
    /// The scalar variables.
    pub variables: Vec<(String, Expr<'m>)>,
    /// The constraints.
    pub constraints: Vec<(String, ConstraintId)>,
    /// The objective.
    pub objective: Expr<'m>,
}

impl Document {
    /// Reads a file. Its content decides the format.
    ///
    /// # Errors
    /// If it cannot be read, is malformed or ambiguous, or is refused.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let text = io::read_text_file(path)?;
        Self::parse(&text, &io::extension(path)).map_err(|error| error.in_file(path))
    }

    /// Reads from a stream.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn read_from(reader: impl Read) -> Result<Self, FileError> {
        Self::parse(&io::read_text(reader)?, "")
    }

    fn parse(text: &str, extension: &str) -> Result<Self, FileError> {
        sdpa::parse(text, extension).map(Self::Sdpa)
    }

    /// States the problem in a model.
    #[track_caller]
    pub fn add_to<'m>(&self, model: &'m Model) -> Handles<'m> {
        match self {
            Self::Sdpa(sdp) => sdp.add_to(model),
        }
    }
}
