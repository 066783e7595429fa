//! Problem files: SDPA and MathOptFormat.

mod imported;

pub use imported::Imported;

use crate::{Error, Model};
use loewner_formats::Document;
use std::io::Read;
use std::path::Path;

impl Model {
    /// Adds the variables, objective and constraints of an SDPA or MathOptFormat file, plain or
    /// gzipped. The content decides the format. The model can then be extended like any other.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is malformed or ambiguous, is past a limit, or uses something
    /// that Loewner does not solve. The model is then unchanged.
    #[track_caller]
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Imported<'_>, Error> {
        Ok(Imported::new(Document::read(path.as_ref())?, self))
    }

    /// Does what [`read`](Self::read) does, from a stream or from bytes.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    ///
    /// ```
    /// // Minimise x subject to [x, 1; 1, x] ⪰ 0, as an SDPA file.
    /// let text = "1\n1\n2\n1.0\n0 1 1 2 -1\n1 1 1 1 1\n1 1 2 2 1\n";
    /// let model = loewner::Model::new();
    /// let file = model.read_from(text.as_bytes())?;
    ///
    /// let solution = model.compile()?.solve()?;
    /// assert!((solution.value(file.variable("x1").unwrap()) - 1.0).abs() < 1e-7);
    /// assert!(file.dimacs_errors(&solution).unwrap().iter().all(|error| error.abs() < 1e-7));
    /// # Ok::<(), loewner::Error>(())
    /// ```
    #[track_caller]
    pub fn read_from(&self, reader: impl Read) -> Result<Imported<'_>, Error> {
        Ok(Imported::new(Document::read_from(reader)?, self))
    }
}
