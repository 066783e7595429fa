//! Lipschitz constants of a problem's functions and derivatives.

use crate::{Error, LipschitzBounds, LipschitzEstimate, Problem};

impl Problem {
    /// Proves upper bounds on the constants L₀, L₁ and L₂ for `lower` ≤ x ≤ `upper`, by interval
    /// arithmetic. The ends may be infinite. The error names an operator that cannot be bounded.
    ///
    /// ```
    /// # use loewner::prelude::*;
    /// let model = Model::new();
    /// let x = model.scalar("x");
    /// model.minimize(x.powi(3));
    /// model.require("floor", (2.0 * x).at_least(1.0));
    /// let bounds = model.compile()?.lipschitz_bounds(&[-1.0], &[4.0])?;
    /// for (bound, least) in [(bounds.l0(), 2.0), (bounds.l1(), 24.0), (bounds.l2(), 6.0)] {
    ///     assert!(least <= bound && bound < least + 1e-12);
    /// }
    /// # Ok::<(), loewner::Error>(())
    /// ```
    pub fn lipschitz_bounds(&self, lower: &[f64], upper: &[f64]) -> Result<LipschitzBounds, Error> {
        Ok(loewner_ad::lipschitz_bounds(self.program(), lower, upper)?)
    }

    /// Estimates the same constants from derivatives at fixed sample points of a finite box. It
    /// takes any operator and proves nothing. It fails if a sample has no second derivatives.
    pub fn sampled_lipschitz_estimate(
        &self,
        lower: &[f64],
        upper: &[f64],
    ) -> Result<LipschitzEstimate, Error> {
        Ok(loewner_ad::sampled_lipschitz_estimate(self.plan(), lower, upper)?)
    }
}
