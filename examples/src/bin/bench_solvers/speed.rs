//! Time and memory.

use crate::Outcome;
use loewner::prelude::*;
use loewner_examples::gallery::{channel_capacity, nearest_correlation, random_correlations};
use serde_json::Value;
use std::process::{Command, Stdio};

const CLARABEL: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/../benchmarks/clarabel_correlation.py");
const REPEATS: usize = 3;

/// The nearest correlation matrix of order n, beside Clarabel. Each time is the least of three.
pub fn correlation(n: usize) -> Outcome {
    let (clarabel_seconds, line) = clarabel(&random_correlations(n, n as u64))?;
    println!("| Solver | Status | Objective | Iterations | Seconds | Of Clarabel's time |");
    println!("| --- | --- | --- | --- | --- | --- |");
    println!("| {line} | {clarabel_seconds:.3} | 1 |");
    for method in [Method::ShiftedKkt, Method::Auto] {
        let solve = |_| {
            nearest_correlation(n, n as u64)
                .compile()?
                .solve_with(&Settings::default().method(method))
        };
        let solutions: Vec<Solution> = (0..REPEATS).map(solve).collect::<Result<_, _>>()?;
        let best = solutions.iter().min_by_key(|solution| solution.elapsed()).ok_or("no runs")?;
        let seconds = best.elapsed().as_secs_f64();
        let (status, objective, iterations) = (best.status(), best.objective(), best.iterations());
        let share = seconds / clarabel_seconds;
        println!(
            "| `{method}` | {status} | {objective:.6} | {iterations} | {seconds:.3} | {share:.3} |"
        );
    }
    Ok(())
}

/// Clarabel's solve time, and the cells that come before it in the table.
fn clarabel(target: &DMatrix<f64>) -> Outcome<(f64, String)> {
    let mut child = Command::new("python3")
        .args([CLARABEL, &REPEATS.to_string()])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    serde_json::to_writer(child.stdin.take().ok_or("no pipe")?, target.as_slice())?;
    let report: Value = serde_json::from_slice(&child.wait_with_output()?.stdout)
        .map_err(|_| "Clarabel did not run: install benchmarks/requirements.txt with pip")?;
    let number = |key: &str| report[key].as_f64().ok_or(format!("Clarabel gave no {key}"));
    let [version, status] = ["version", "status"].map(|key| report[key].as_str().unwrap_or("?"));
    let (objective, iterations) = (number("objective")?, number("iterations")?);
    Ok((
        number("seconds")?,
        format!("Clarabel {version} | {status} | {objective:.6} | {iterations}"),
    ))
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
