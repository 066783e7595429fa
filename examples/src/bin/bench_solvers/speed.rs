//! Time and memory.

use crate::Outcome;
use loewner::prelude::*;
use loewner_examples::gallery::{self, channel_capacity, nearest_correlation, random_correlations};
use serde_json::Value;
use std::process::{Command, Stdio};
use std::time::Instant;

const PEERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../benchmarks/correlation.py");
const REPEATS: usize = 3;

/// The nearest correlation matrix of order n, beside a peer. Each time is the least of three.
pub fn correlation(name: &str, n: usize) -> Outcome {
    let (peer_seconds, line) = peer(name, &random_correlations(n, n as u64))?;
    println!("| Solver | Status | Objective | Iterations | Seconds | Of {name}'s time |");
    println!("| --- | --- | --- | --- | --- | --- |");
    println!("| {line} | {peer_seconds:.3} | 1 |");
    // ShiftedKkt factors a system in all the entries, which is for small orders only.
    for method in (n <= 60).then_some(Method::ShiftedKkt).into_iter().chain([Method::Auto]) {
        let solve = |_| {
            nearest_correlation(n, n as u64)
                .compile()?
                .solve_with(&Settings::default().method(method))
        };
        let solutions: Vec<Solution> = (0..REPEATS).map(solve).collect::<Result<_, _>>()?;
        let best = solutions.iter().min_by_key(|solution| solution.elapsed()).ok_or("no runs")?;
        let seconds = best.elapsed().as_secs_f64();
        let (status, objective, iterations) = (best.status(), best.objective(), best.iterations());
        let share = seconds / peer_seconds;
        println!(
            "| `{method}` | {status} | {objective:.6} | {iterations} | {seconds:.3} | {share:.3} |"
        );
    }
    Ok(())
}

/// A peer's solve time, and the cells that come before it in the table.
fn peer(name: &str, target: &DMatrix<f64>) -> Outcome<(f64, String)> {
    let mut child = Command::new("python3")
        .args([PEERS, name, &REPEATS.to_string()])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    serde_json::to_writer(child.stdin.take().ok_or("no pipe")?, target.as_slice())?;
    let report: Value = serde_json::from_slice(&child.wait_with_output()?.stdout)
        .map_err(|_| "the peer did not run: install benchmarks/requirements.txt with pip")?;
    let number = |key: &str| report[key].as_f64().ok_or(format!("{name} gave no {key}"));
    let [version, status] = ["version", "status"].map(|key| report[key].as_str().unwrap_or("?"));
    let (objective, iterations) = (number("objective")?, number("iterations")?);
    Ok((number("seconds")?, format!("{name} {version} | {status} | {objective:.6} | {iterations}")))
}

/// How the time of an iteration grows from n/10 channels to n, and the process's peak memory.
pub fn channel(n: usize) -> Outcome {
    println!(
        "| Method | n | Status | Objective | Iterations | Seconds | ms per iteration | Growth |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- | --- |");
    for method in [Method::ShiftedKkt, Method::Auto] {
        let mut first = None;
        for n in [n / 10, n] {
            let problem = channel_capacity(n, n as u64).compile()?;
            let solution = problem.solve_with(&Settings::default().method(method))?;
            let (seconds, iterations) = (solution.elapsed().as_secs_f64(), solution.iterations());
            let each = 1e3 * seconds / iterations as f64;
            let growth = each / *first.get_or_insert(each);
            print!("| `{method}` | {n} | {} | {:.5} ", solution.status(), solution.objective());
            println!("| {iterations} | {seconds:.2} | {each:.1} | {growth:.1} |");
        }
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    println!("\nPeak resident memory: {}", peak.map_or("not known on this system", str::trim));
    Ok(())
}

/// Max-cut written with a symmetric variable, and read from its SDPA file. Each time covers building
/// or reading, compiling and solving, and is the least of five.
pub fn max_cut(order: usize) -> Outcome {
    let weights = gallery::cut_weights(order, 10.0, 1);
    let file = gallery::max_cut_file(&weights);
    let written = || -> Outcome<Solution> { Ok(gallery::max_cut(&weights).compile()?.solve()?) };
    let read = || -> Outcome<Solution> {
        let model = Model::new();
        model.read_from(file.as_bytes())?;
        Ok(model.compile()?.solve()?)
    };
    println!("| Form | Status | Objective | Iterations | Seconds | Of the file's time |");
    println!("| --- | --- | --- | --- | --- | --- |");
    let mut best = [None, None];
    for _ in 0..5 {
        for (solve, best) in
            [&read as &dyn Fn() -> Outcome<Solution>, &written].into_iter().zip(&mut best)
        {
            let started = Instant::now();
            let (solution, seconds) = (solve()?, started.elapsed().as_secs_f64());
            *best = best.take().filter(|(_, least)| *least < seconds).or(Some((solution, seconds)));
        }
    }
    let mut first = None;
    for (form, (solution, seconds)) in
        ["SDPA file", "Symmetric variable"].into_iter().zip(best.into_iter().flatten())
    {
        print!(
            "| {form} | {} | {:.5} | {} ",
            solution.status(),
            solution.objective(),
            solution.iterations()
        );
        println!("| {seconds:.3} | {:.2} |", seconds / *first.get_or_insert(seconds));
    }
    Ok(())
}
