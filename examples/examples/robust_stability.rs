//! Robust stability: one Lyapunov matrix for an oscillator whose stiffness varies in any way.

use loewner::prelude::*;

/// The damping coefficient.
pub const DAMPING: f64 = 1.0;

/// The P ⪰ I of least trace with A(θ)ᵀP + P A(θ) ⪯ −I, where A(θ) = [0, 1; −k, −damping] and the
/// stiffness k = 1 + spread · sin 2θ. Also gives that constraint.
pub fn certify(spread: f64) -> Result<(Solution, DMatrix<f64>, ConstraintId), loewner::Error> {
    let model = Model::new();
    let (p, theta) = (model.symmetric("P", 2), model.index("theta", 0.0..=3.0));
    let stiffness = 1.0 + spread * (2.0 * theta).sin();
    let (a, identity) = (block![[0.0, 1.0], [-stiffness, -DAMPING]], DMatrix::identity(2, 2));
    model.minimize(p.trace());
    model.require("positive", (p - &identity).psd());
    let decay = model.require("decay", (a.t() * p + p * a + &identity).nsd());

    let solution = model.compile()?.solve()?;
    let p = solution.value(p);
    Ok((solution, p, decay))
}

fn main() -> Result<(), loewner::Error> {
    let (solution, p, decay) = certify(0.5)?;
    println!("{solution}\n\nP = {p:.4}");
    for atom in solution.measure(decay) {
        println!(
            "active at θ = {:.5}, with a dual of trace {:.4}",
            atom.tau()[0],
            atom.weight().trace()
        );
    }
    println!("\nWith a spread of 0.95: {}", certify(0.95)?.0.status());
    Ok(())
}
