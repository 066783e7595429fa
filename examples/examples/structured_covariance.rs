//! The Toeplitz covariance under which some Gaussian samples are most likely.

use loewner::prelude::*;
use loewner_examples::random::Random;

/// The second moments of 200 samples of a moving average, each of length n.
pub fn sample_covariance(n: usize) -> DMatrix<f64> {
    let noise = Random::new(1).dense(n + 1, 200);
    let samples = noise.rows(1, n) + 0.6 * noise.rows(0, n);
    &samples * samples.transpose() / 200.0
}

/// The covariance at each lag.
pub fn estimate(sample: &DMatrix<f64>) -> Result<(Solution, DMatrix<f64>), loewner::Error> {
    let n = sample.nrows();
    let model = Model::new();
    let lags = model.vector("lags", n);
    let covariance = model.from_fn(n, n, |i, j| lags.get(i.abs_diff(j)));
    // No start and no constraint: the solver finds, and stays in, the domain of `logdet`.
    model.minimize(covariance.logdet() + (covariance.inverse() * sample).trace());

    let solution = model.compile()?.solve()?;
    let lags = solution.value(lags);
    Ok((solution, lags))
}

fn main() -> Result<(), loewner::Error> {
    let (solution, lags) = estimate(&sample_covariance(6))?;
    println!("{solution}\n\ncovariance at each lag ={:.4}", lags.transpose());
    Ok(())
}
