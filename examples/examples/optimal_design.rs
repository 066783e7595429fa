//! D-optimal design: where to measure, so as to fit a cubic with the least uncertainty.

use loewner::prelude::*;

/// The share of the measurements to take at each point.
pub fn design(points: &[f64]) -> Result<(Solution, DMatrix<f64>), loewner::Error> {
    let model = Model::new();
    let shares = model.vector("shares", points.len());
    let contribution = |(i, t): (usize, &f64)| {
        let powers = DVector::from_fn(4, |k, _| t.powi(k as i32));
        shares.get(i) * (&powers * powers.transpose())
    };
    let information: MatExpr = points.iter().enumerate().map(contribution).sum();
    model.maximize(information.logdet());
    model.require("shares", shares.at_least(0.0));
    model.require("total", shares.sum().equals(1.0));

    let solution = model.compile()?.solve()?;
    let shares = solution.value(shares);
    Ok((solution, shares))
}

fn main() -> Result<(), loewner::Error> {
    let points: Vec<f64> = (-20..=20).map(|k| f64::from(k) / 20.0).collect();
    let (solution, shares) = design(&points)?;
    println!("{solution}\n");
    for (point, share) in points.iter().zip(&shares).filter(|(_, share)| **share > 1e-4) {
        println!("take {share:.4} of the measurements at {point:.2}");
    }
    Ok(())
}
