//! Loewner's methods, their shared Newton core, and the certificate that judges their results.
//!
//! [`solve`] puts a compiled model in standard form, runs a method under a monitor that keeps the
//! limits and the best point, and has the certificate name the status. No method declares its own
//! success.

mod again;
mod auto;
mod certificate;
mod core;
mod dispatch;
mod error;
mod ip_pmm;
mod iteration;
mod negative_curvature;
mod outcome;
mod path_following;
mod restart;
mod semi_infinite;
mod sensitivity;
mod settings;
mod shifted_kkt;
mod stabilized_sqsdp;
mod status;

pub use self::core::newton::{Analyses, Scaling};
pub use again::{Solved, solve, sweep};
pub use certificate::{Certificate, SecondOrder};
pub use error::SolveError;
pub use iteration::Iteration;
pub use negative_curvature::{GradientScaling, NegativeCurvatureOptions, StepRule, Updates};
pub use outcome::Outcome;
pub use semi_infinite::{Atom, Coverage, Measure};
pub use sensitivity::{Linearized, SensitivityError};
pub use settings::{Method, Settings};
pub use status::Status;
