//! Times the derivative benchmarks: `bench_derivatives [NAME [SIZE]]`.

use loewner_examples::derivative_benchmarks::ALL;
use std::error::Error;
use std::time::{Duration, Instant};

/// How long each benchmark is repeated.
const DURATION: Duration = Duration::from_secs(1);

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let choice = arguments.next();
    let size = arguments.next().map(|size| size.parse()).transpose()?;
    let chosen: Vec<_> = ALL.iter().filter(|b| choice.as_ref().is_none_or(|c| c == b.0)).collect();
    if chosen.is_empty() {
        return Err(format!("the benchmarks are {}", ALL.map(|b| b.0).join(", ")).into());
    }
    println!("benchmark         size  model ms   plan ms  median ms    best ms  Hessian norm");
    for &(name, standard, build) in chosen {
        let (size, start) = (size.unwrap_or(standard), Instant::now());
        let benchmark = build(size)?;
        let compiled = start.elapsed();
        let mut evaluator = benchmark.problem.evaluator();
        let planned = start.elapsed() - compiled;

        let (mut times, start) = (Vec::new(), Instant::now());
        while start.elapsed() < DURATION {
            let start = Instant::now();
            benchmark.evaluate(&mut evaluator)?;
            times.push(start.elapsed());
        }
        times.sort();
        let [model, plan, median, best] =
            [compiled, planned, times[times.len() / 2], times[0]].map(|t| 1e3 * t.as_secs_f64());
        let norm = benchmark.hessian_norm(&mut evaluator)?;
        println!(
            "{name:<14}{size:>8}{model:>10.1}{plan:>10.1}{median:>11.3}{best:>11.3}  {norm:.11e}"
        );
    }
    Ok(())
}
