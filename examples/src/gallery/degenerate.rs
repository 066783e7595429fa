//! Problems that break the usual constraint qualifications.

use crate::random::Random;
use loewner::prelude::*;

/// Minimise ⟨C, X⟩ with diag X = 1, Σ Xᵢⱼ = 0 and X ⪰ 0. Every feasible X is singular.
pub fn degenerate(n: usize, seed: u64) -> Model {
    let model = Model::new();
    let x = model.symmetric("X", n);
    model.minimize(x.dot(Random::new(seed).symmetric(n)));
    model.require("unit diagonal", x.diagonal().equals(1.0));
    model.require("balanced", x.sum().equals(0.0));
    model.require("semidefinite", x.psd());
    model
}

/// Minimise 2x with [0, −x; −x, 1] ⪰ 0. Only x = 0 is feasible, and it has no multiplier.
pub fn no_kkt_point() -> Model {
    let model = Model::new();
    let x = model.scalar("x");
    model.minimize(2.0 * x);
    model.require("cone", block![[0.0, -x], [-x, 1.0]].psd());
    model
}
