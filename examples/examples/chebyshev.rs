//! Chebyshev approximation: the polynomial of lower degree that is nearest to tⁿ on [−1, 1].

use loewner::prelude::*;

/// The solution, whose objective is the least error, and the constraint on the error.
pub fn approximate(
    n: usize,
    settings: &Settings,
) -> Result<(Solution, ConstraintId), loewner::Error> {
    let model = Model::new();
    let (coefficients, bound) = (model.vector("coefficients", n), model.scalar("bound"));
    let t = model.index("t", -1.0..=1.0);
    let polynomial: Expr = (0..n).map(|k| coefficients.get(k) * t.powi(k as i32)).sum();
    model.minimize(bound);
    let error = model.require("error", (t.powi(n as i32) - polynomial).between(-bound, bound));
    Ok((model.compile()?.solve_with(settings)?, error))
}

fn main() -> Result<(), loewner::Error> {
    let (solution, error) = approximate(6, &Settings::default())?;
    println!(
        "{solution}\n\nChebyshev's theorem gives {}. The error alternates at:",
        0.5f64.powi(5)
    );
    for atom in solution.measure(error) {
        println!("t = {:>9.6}, weight {:>9.6}", atom.tau()[0], atom.weight()[0]);
    }
    Ok(())
}
