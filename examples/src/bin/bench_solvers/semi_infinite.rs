//! The three directions beside the exchange method, as in Tables 1 to 4 of Okuno and Fukushima.

use crate::Outcome;
use loewner::prelude::*;
use loewner_examples::gallery::{ACTIVE_SEEDS, linear_semi_infinite, nonlinear_semi_infinite};

/// Prints a row for each method, with means over ten instances of order m.
pub fn print(is_linear: bool, m: usize, published: bool) -> Outcome {
    let seeds = ACTIVE_SEEDS.iter().find(|(order, _)| is_linear && *order == m);
    let seeds = seeds.map_or(std::array::from_fn(|k| k as u64 + 1), |(_, seeds)| *seeds);
    let build = if is_linear { linear_semi_infinite } else { nonlinear_semi_infinite };
    let path = Settings::default().method(Method::PathFollowing).published(published);
    let finite = if is_linear { Method::IpPmm } else { Method::ShiftedKkt };
    let methods = [
        ("AHO-like", path.clone().scaling(Scaling::Aho)),
        ("NT", path.clone().scaling(Scaling::Nt)),
        ("HKM", path.scaling(Scaling::Hkm)),
        ("Exchange", Settings::default().method(finite)),
    ];
    println!("| Method | Solved | Proved | Time | Iterations | Of the fallback | Residual |");
    println!("|{}", " --- |".repeat(7));
    for (name, settings) in methods {
        let mut solutions = Vec::new();
        for seed in seeds {
            solutions.push(build(m, seed).model.compile()?.solve_with(&settings)?);
        }
        let total = |measure: fn(&Solution) -> f64| solutions.iter().map(measure).sum::<f64>();
        let mean = |measure| total(measure) / solutions.len() as f64;
        println!(
            "| {name} | {} | {} | {:.0} ms | {:.1} | {:.1} | {:.1e} |",
            total(|s| s.is_solved().into()),
            total(|s| s.certificate().coverage().is_some_and(|c| c.is_proved()).into()),
            mean(|s| 1e3 * s.elapsed().as_secs_f64()),
            mean(|s| s.iterations() as f64),
            mean(|s| s.log().iter().filter(|line| line.to_string().ends_with("fallback")).count()
                as f64),
            mean(residual),
        );
    }
    Ok(())
}

/// The sum of the parts of which R₀ is the norm.
fn residual(solution: &Solution) -> f64 {
    let certificate = solution.certificate();
    certificate.cakkt_residual() + certificate.coverage().map_or(0.0, |c| c.violation())
}
