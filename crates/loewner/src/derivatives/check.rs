//! The self-test of a problem's derivatives.

use crate::{Error, Problem};
use std::fmt;

/// The disagreements up to which a check passes: with the reference, and with differences.
const TOLERANCES: (f64, f64) = (1e-9, 1e-4);

impl Problem {
    /// Compares the derivatives that the solvers use with hyper-dual numbers and with central
    /// differences, at `x`. It covers the values, the gradient, the Jacobian, and the Hessian and
    /// Hessian-vector products of a fixed combination of the objective and all constraints.
    ///
    /// A small problem is checked in every pair of variables. A large one is checked in a fixed
    /// sample of pairs, and along dense directions that involve every entry.
    ///
    /// ```
    /// # use loewner::prelude::*;
    /// let model = Model::new();
    /// let (x, y) = (model.scalar("x"), model.scalar("y"));
    /// model.minimize((x * y).sin() + x.exp());
    /// let check = model.compile()?.check_derivatives(&[0.3, 0.7])?;
    /// assert!(check.passed(), "{check}");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check_derivatives(&self, x: &[f64]) -> Result<DerivativeCheck, Error> {
        let report = loewner_ad::check_derivatives(self.plan(), x)?;
        Ok(DerivativeCheck {
            reference: Discrepancy(report.reference),
            differences: Discrepancy(report.differences),
            sampled_pairs: (!report.exhaustive).then_some(report.pairs),
            skipped_differences: report.skipped_differences,
        })
    }
}

/// The outcome of [`Problem::check_derivatives`]. It prints as a short report.
#[derive(Clone, Debug)]
pub struct DerivativeCheck {
    reference: Discrepancy,
    differences: Discrepancy,
    sampled_pairs: Option<usize>,
    skipped_differences: usize,
}

impl DerivativeCheck {
    /// Whether the errors are at most 10⁻⁹ against hyper-dual numbers, and 10⁻⁴ against central
    /// differences. Near a singularity the differences themselves can be off by more.
    pub fn passed(&self) -> bool {
        self.reference.error() <= TOLERANCES.0 && self.differences.error() <= TOLERANCES.1
    }

    /// The worst disagreement with hyper-dual numbers.
    pub fn reference(&self) -> &Discrepancy {
        &self.reference
    }

    /// The worst disagreement with central differences, beyond their own rounding error.
    pub fn finite_differences(&self) -> &Discrepancy {
        &self.differences
    }

    /// Whether every pair of variables was compared, and not a sample.
    pub fn is_exhaustive(&self) -> bool {
        self.sampled_pairs.is_none()
    }
}

impl fmt::Display for DerivativeCheck {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "derivative check {}, ", if self.passed() { "passed" } else { "FAILED" })?;
        match self.sampled_pairs {
            None => writeln!(f, "in every pair of variables")?,
            Some(pairs) => writeln!(f, "in a sample of {pairs} pairs and along dense directions")?,
        }
        writeln!(f, "  hyper-dual numbers:  {}", self.reference)?;
        write!(f, "  central differences: {}", self.differences)?;
        match self.skipped_differences {
            0 => Ok(()),
            count => write!(f, "\n  no difference in {count} variables: a step leaves the domain"),
        }
    }
}

/// The entry in which two methods differ most.
#[derive(Clone, Debug)]
pub struct Discrepancy(loewner_ad::Discrepancy);

impl Discrepancy {
    /// The entry's name, such as `∂ budget / ∂ x[2]`. It is empty if nothing could be compared.
    pub fn entry(&self) -> &str {
        &self.0.entry
    }

    /// The difference, relative to the larger of the two numbers and 1.
    pub fn error(&self) -> f64 {
        self.0.error
    }
}

impl fmt::Display for Discrepancy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let loewner_ad::Discrepancy { entry, fast, other, error } = &self.0;
        if entry.is_empty() {
            return write!(f, "nothing to compare");
        }
        write!(
            f,
            "worst error {error:.1e}, in {} ({fast:e} against {other:e})",
            entry.escape_debug()
        )
    }
}
