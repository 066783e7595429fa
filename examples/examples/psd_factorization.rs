//! The experiment of Arahata, Okuno and Takeda: 300 iterations of their method on a semidefinite
//! factorisation, with and without negative curvature, beside projected gradients and the default.

use loewner::NegativeCurvatureOptions;
use loewner::prelude::*;
use loewner_examples::gallery::Factorization;
use loewner_examples::random::Random;

const ITERATIONS: usize = 300;
const GRADIENT_STEP: f64 = 1e-3;

fn main() -> Result<(), loewner::Error> {
    let practical = Settings::default().method(Method::NegativeCurvature);
    let published = practical.clone().published(true).max_iterations(ITERATIONS);
    let without = NegativeCurvatureOptions::default().curvature_steps(false);
    for (title, spread) in [("Within 10⁻⁶ of the saddle", 1e-6), ("At the saddle", 0.0)] {
        println!("{title}:\n");
        println!(
            "| Seed | Projected gradient | Without curvature | With | Curvature steps | Default |"
        );
        println!("| --- | --- | --- | --- | --- | --- |");
        for seed in 1..=6 {
            let (data, mut random) = (Factorization::random(5, 5, 4, 0.3, seed), Random::new(seed));
            let problem = data.model(|| spread * random.unit()).compile()?;
            let start = problem.solve_with(&published.clone().max_iterations(0))?;
            let projected = projected_gradient(&problem, &data, start.x())?;
            let plain = problem.solve_with(&published.clone().negative_curvature(without))?;
            let curved = problem.solve_with(&published)?;
            let steps = curved.updates().map_or(0, |updates| updates.curvature());
            let [plain, curved, default] =
                [plain, curved, problem.solve_with(&practical)?].map(|s| s.objective());
            println!(
                "| {seed} | {projected:.2e} | {plain:.2e} | {curved:.2e} | {steps} | {default:.1e} |"
            );
        }
        println!();
    }
    Ok(())
}

/// The objective after fixed steps down the gradient, each projected back on the cones.
fn projected_gradient(
    problem: &Problem,
    data: &Factorization,
    start: &[f64],
) -> Result<f64, loewner::Error> {
    let (q, mut x, mut evaluator) =
        (data.order, DVector::from_column_slice(start), problem.evaluator());
    let lower: Vec<_> = (0..q).flat_map(|j| (j..q).map(move |i| (i, j))).collect();
    for _ in 0..ITERATIONS {
        let step = GRADIENT_STEP * evaluator.at(x.as_slice())?.gradient()?;
        x -= step;
        for entries in x.as_mut_slice().chunks_mut(lower.len()) {
            let mut factor = DMatrix::zeros(q, q);
            lower.iter().zip(&*entries).for_each(|(&place, entry)| factor[place] = *entry);
            factor.fill_upper_triangle_with_lower_triangle();
            let mut spectrum = factor.symmetric_eigen();
            spectrum.eigenvalues.apply(|value| *value = value.max(-data.shift));
            let factor = spectrum.recompose();
            lower.iter().zip(entries).for_each(|(&place, entry)| *entry = factor[place]);
        }
    }
    Ok(evaluator.at(x.as_slice())?.objective())
}
