//! What warm starts save, and how a multistart scales.

use crate::Outcome;
use crate::tables::cell;
use loewner::prelude::*;
use loewner_examples::METHODS;
use loewner_examples::gallery::{Changed, changed_problems, min_eigenvalue};

/// Iterations after a change of 1% in the data, from a warm start and from a cold one.
pub fn warm_starts() -> Outcome {
    let mut ratios = METHODS.map(|_| Vec::new());
    let names = METHODS.map(|method| format!("`{method}`")).join(" | ");
    println!("| Problem | {names} |\n|{}", " --- |".repeat(METHODS.len() + 1));
    for Changed { name, before, after } in changed_problems(0.01)? {
        print!("| {name} |");
        for (method, ratios) in METHODS.into_iter().zip(&mut ratios) {
            let settings = Settings::default().method(method);
            // A method refuses the problems that are not of its class.
            let Ok(earlier) = before.solve_with(&settings) else {
                print!(" |");
                continue;
            };
            let cold = after.solve_with(&settings)?;
            let warm = after.solve_with(&settings.warm_start(&earlier))?;
            print!(" {} of {} |", cell(&warm), cell(&cold));
            ratios.push((warm.iterations() as f64 / cold.iterations() as f64).ln());
        }
        println!();
    }
    let means = ratios.map(|logs| (logs.iter().sum::<f64>() / logs.len() as f64).exp());
    println!("| Geometric mean | {} |", means.map(|mean| format!("{mean:.2}")).join(" | "));
    Ok(())
}

/// Times 32 starts on one thread and then on two, seven times, and prints the median pair.
pub fn multistart() -> Outcome {
    println!("| n | Optima | One thread | Two threads | Ratio |\n|{}", " --- |".repeat(5));
    for n in [10, 20] {
        let problem = min_eigenvalue(n, n as u64).compile()?;
        let run =
            |threads| problem.solve_with(&Settings::default().multistart(32, 1).threads(threads));
        let mut pairs = Vec::new();
        for _ in 0..7 {
            pairs.push([run(1)?, run(2)?].map(|best| best.elapsed().as_secs_f64()));
        }
        pairs.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
        let ([one, two], optima) = (pairs[3], run(2)?.local_optima().len());
        println!("| {n} | {optima} | {one:.3} s | {two:.3} s | {:.2} |", one / two);
    }
    Ok(())
}
