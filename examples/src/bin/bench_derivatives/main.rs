//! Times the derivative benchmarks, and counts their memory and allocations.

mod by_hand;

use loewner_examples::derivative_benchmarks::{ALL, Entry, PLAIN};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use std::alloc::System;
use std::error::Error;
use std::time::{Duration, Instant};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// How long an evaluation is repeated.
const DURATION: Duration = Duration::from_millis(500);
/// The evaluations over which allocations are counted.
const COUNTED: usize = 10;

/// For each of the six, the size that gives its Hessian ten times the nonzeros.
const LARGE: [usize; 6] = [1_000_000, 632, 632, 128, 95, 72];

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let entries = || ALL.into_iter().chain(PLAIN);
    let named = |name: &str| {
        entries().find(|entry| entry.0 == name).ok_or_else(|| {
            let names = entries().map(|entry| entry.0).collect::<Vec<_>>().join(", ");
            format!("usage: bench_derivatives [scaling | by-hand | NAME [SIZE]], NAME in {names}")
        })
    };
    let resized = |(name, _, build): Entry, size| (name, size, build);
    let chosen = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => entries().collect(),
        ["by-hand"] => return by_hand::compare(),
        ["scaling"] => ALL.into_iter().zip(LARGE).flat_map(|(e, n)| [e, resized(e, n)]).collect(),
        [name] => vec![named(name)?],
        [name, size] => vec![resized(named(name)?, size.parse()?)],
        _ => return Err("too many arguments".into()),
    };
    print!("| Benchmark | Size | Hessian nonzeros | Model, ms | Plan, ms | Evaluation, ms ");
    println!("| Memory, MB | Allocations | Hessian norm |\n|{}", " --- |".repeat(9));
    chosen.into_iter().try_for_each(measure)
}

fn measure((name, size, build): Entry) -> Outcome {
    let (held, start) = (Region::new(ALLOCATOR), Instant::now());
    let benchmark = build(size)?;
    let compiled = start.elapsed();
    let mut evaluator = benchmark.problem.evaluator();
    let planned = start.elapsed() - compiled;
    let [model, plan] = [compiled, planned].map(|time| 1e3 * time.as_secs_f64());

    let evaluation = median_milliseconds(|| Ok(benchmark.evaluate(&mut evaluator)?))?;
    let held = held.change();
    let memory = (held.bytes_allocated as f64 - held.bytes_deallocated as f64) / 1e6;
    let counted = Region::new(ALLOCATOR);
    (0..COUNTED).try_for_each(|_| benchmark.evaluate(&mut evaluator))?;
    let counted = counted.change();
    let allocations = (counted.allocations + counted.reallocations) as f64 / COUNTED as f64;

    let norm = benchmark.hessian_norm(&mut evaluator)?;
    let nonzeros = evaluator.at(&benchmark.point)?.hessian()?.nnz();
    print!("| `{name}` | {size} | {nonzeros} | {model:.1} | {plan:.1} | {evaluation:.3} ");
    println!("| {memory:.1} | {allocations} | {norm:.11e} |");
    Ok(())
}

fn median_milliseconds(mut run: impl FnMut() -> Outcome) -> Outcome<f64> {
    let (mut times, start) = (Vec::new(), Instant::now());
    while times.len() < 3 || start.elapsed() < DURATION {
        let start = Instant::now();
        run()?;
        times.push(start.elapsed());
    }
    times.sort();
    Ok(1e3 * times[times.len() / 2].as_secs_f64())
}
