//! Why a solve could not start.

use loewner_ad::EvalError;

/// Why a solve could not start. Once it has, there is always a solution with a status.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// A setting is out of range.
    #[error("the setting `{name}` must be {requirement}")]
    #[non_exhaustive]
    InvalidSetting {
        /// The setting.
        name: &'static str,
        /// What it must be.
        requirement: &'static str,
    },
    /// The model could not be differentiated at any point that was tried.
    #[error("no starting point was found, so give one with `Model::start`: {0}")]
    NoStartingPoint(#[source] EvalError),
    /// The method does not take this kind of problem.
    #[error("{method} cannot solve this problem: {reason}")]
    #[non_exhaustive]
    Unsupported {
        /// The method that was asked for.
        method: crate::Method,
        /// What it cannot take.
        reason: String,
    },
    /// A constraint has no meaning at some value of its indices, as ln τ has none at 0.
    #[error(transparent)]
    UndefinedMember(loewner_model::ModelError),
    /// The solve would not fit in memory.
    #[error(
        "the solve needs about {:.3} GB for {purpose}, and the limit is {:.3} GB",
        *needed as f64 / 1e9, *limit as f64 / 1e9
    )]
    #[non_exhaustive]
    TooLarge {
        /// The part that went over the limit.
        purpose: String,
        /// The estimate, in bytes.
        needed: u64,
        /// The limit, in bytes.
        limit: u64,
    },
    /// The warm start is a solution of another model.
    #[error("the warm start is a solution of another model")]
    ForeignSolution,
    /// A sweep ended before it came to this value.
    #[error("the time limit or an interruption came before this solve started")]
    NotStarted,
    /// The system refused to start the threads.
    #[error("the threads could not be started: {0}")]
    Threads(String),
}
