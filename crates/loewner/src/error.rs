//! The one error type of the crate.

use loewner_model::ModelError;

/// Why a call could not do its work.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model holds a mistake.
    #[error(transparent)]
    Model(#[from] ModelError),
}
