//! An equiripple low-pass filter with linear phase, specified at every frequency.

use loewner::prelude::*;
use std::f64::consts::PI;

/// The end of the pass band and the start of the stop band, in radians per sample.
pub const EDGES: (f64, f64) = (0.3 * PI, 0.4 * PI);

/// The coefficients of the gain Σ aₖ cos kω of a filter with 2n − 1 taps. The objective is the ripple.
pub fn design(n: usize, settings: &Settings) -> Result<(Solution, DMatrix<f64>), loewner::Error> {
    let model = Model::new();
    let (a, ripple) = (model.vector("a", n), model.scalar("ripple"));
    model.minimize(ripple);
    for (name, band, wanted) in [("pass", 0.0..=EDGES.0, 1.0), ("stop", EDGES.1..=PI, 0.0)] {
        let omega = model.index("omega", band);
        let gain: Expr = (0..n).map(|k| a.get(k) * (k as f64 * omega).cos()).sum();
        model.require(name, (gain - wanted).between(-ripple, ripple));
    }
    let solution = model.compile()?.solve_with(settings)?;
    let a = solution.value(a);
    Ok((solution, a))
}

fn main() -> Result<(), loewner::Error> {
    let (solution, a) = design(21, &Settings::default())?;
    println!("{solution}\n\nattenuation {:.2} dB", -20.0 * solution.objective().log10());
    for (k, a) in a.iter().enumerate() {
        println!("tap ±{k:<2} {:>10.6}", if k == 0 { *a } else { a / 2.0 });
    }
    Ok(())
}
