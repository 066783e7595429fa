//! Derivatives of `chain` and `electrons` worked out on paper: one pass, in plain Rust.

use crate::{Outcome, median_milliseconds};
use loewner_examples::derivative_benchmarks::ALL;
use std::hint::black_box;

/// The results of an evaluation, in whichever layout suits the model.
#[derive(Default)]
struct Results {
    objective: f64,
    constraints: Vec<f64>,
    gradient: Vec<f64>,
    jacobian: Vec<[f64; 3]>,
    diagonal: Vec<f64>,
    /// Each pair of entries off the Hessian's diagonal, once.
    off_diagonal: Vec<f64>,
}

/// Prints both times, after checking that the gradients and the Hessians' norms agree.
pub fn compare() -> Outcome {
    println!("| Benchmark | Loewner, ms | By hand, ms | Loewner ÷ by hand |");
    println!("| --- | --- | --- | --- |");
    for ((name, size, build), by_hand) in ALL.into_iter().zip([chain, electrons]) {
        let benchmark = build(size)?;
        let (mut evaluator, mut results) = (benchmark.problem.evaluator(), Results::default());
        let ours = median_milliseconds(|| Ok(benchmark.evaluate(&mut evaluator)?))?;
        let theirs = median_milliseconds(|| {
            by_hand(black_box(&benchmark.point), black_box(&mut results));
            Ok(())
        })?;

        let squares = |numbers: &[f64]| numbers.iter().map(|h| h * h).sum::<f64>();
        let norm = (squares(&results.diagonal) + 2.0 * squares(&results.off_diagonal)).sqrt();
        let mut pairs = vec![(norm, benchmark.hessian_norm(&mut evaluator)?)];
        let mut at = evaluator.at(&benchmark.point)?;
        pairs.push((results.objective, at.objective()));
        pairs.push((squares(results.jacobian.as_flattened()), squares(at.jacobian()?.values())));
        pairs.extend(results.gradient.iter().copied().zip(at.gradient()?.iter().copied()));
        if !pairs.iter().all(|(a, b)| (a - b).abs() <= 1e-9 * (1.0 + a.abs())) {
            return Err(format!("the two derivatives of {name} differ").into());
        }
        println!("| `{name}` | {ours:.3} | {theirs:.3} | {:.2} |", ours / theirs);
    }
    Ok(())
}

fn zeros(numbers: &mut Vec<f64>, len: usize) -> &mut [f64] {
    numbers.clear();
    numbers.resize(len, 0.0);
    numbers
}

/// The Hessian is tridiagonal, since sin(b − c) sin(b + c) = sin² b − sin² c.
fn chain(x: &[f64], out: &mut Results) {
    let n = x.len();
    let (gradient, diagonal) = (zeros(&mut out.gradient, n), zeros(&mut out.diagonal, n));
    let below = zeros(&mut out.off_diagonal, n - 1);
    out.objective = 0.0;
    for i in 0..n - 1 {
        let (a, gap) = (x[i], x[i] * x[i] - x[i + 1]);
        out.objective += 100.0 * gap * gap + (a - 1.0) * (a - 1.0);
        gradient[i] += 400.0 * gap * a + 2.0 * (a - 1.0);
        gradient[i + 1] -= 200.0 * gap;
        diagonal[i] += 400.0 * gap + 800.0 * a * a + 2.0;
        diagonal[i + 1] += 200.0;
        below[i] -= 400.0 * a;
    }
    out.constraints.clear();
    out.jacobian.clear();
    let (mut sin_b, mut cos_b) = (2.0 * x[1]).sin_cos();
    for i in 0..n - 2 {
        let (a, b, c) = (x[i], x[i + 1], x[i + 2]);
        let ((sin_c, cos_c), e) = ((2.0 * c).sin_cos(), (a - b).exp());
        let waves = 0.5 * (cos_c - cos_b);
        out.constraints.push(3.0 * b * b * b + 2.0 * c + waves + 4.0 * b - a * e - 8.0);
        out.jacobian.push([-(1.0 + a) * e, 9.0 * b * b + sin_b + 4.0 + a * e, 2.0 - sin_c]);
        diagonal[i] += (2.0 + a) * e;
        diagonal[i + 1] -= 18.0 * b + 2.0 * cos_b - a * e;
        diagonal[i + 2] += 2.0 * cos_c;
        below[i] -= (1.0 + a) * e;
        (sin_b, cos_b) = (sin_c, cos_c);
    }
}

/// A pair at offset d and distance r has the curvature 3ddᵀ/r⁵ − I/r³.
fn electrons(x: &[f64], out: &mut Results) {
    let n = x.len() / 3;
    let (gradient, diagonal) = (zeros(&mut out.gradient, 3 * n), zeros(&mut out.diagonal, 3 * n));
    out.off_diagonal.resize(3 * n * (3 * n - 1) / 2, 0.0);
    let (own, between) = out.off_diagonal.split_at_mut(3 * n);
    own.fill(0.0);
    let mut blocks = between.as_chunks_mut::<9>().0.iter_mut();
    let position = |i: usize| [x[i], x[n + i], x[2 * n + i]];
    out.objective = 0.0;
    out.constraints.clear();
    out.jacobian.clear();
    for i in 0..n {
        let p = position(i);
        let (mut force, mut stiffness, mut shear) = ([0.0; 3], [-2.0; 3], [0.0; 3]);
        for (j, block) in (i + 1..n).zip(&mut blocks) {
            let q = position(j);
            let d = [p[0] - q[0], p[1] - q[1], p[2] - q[2]];
            let inverse = 1.0 / (d[0] * d[0] + d[1] * d[1] + d[2] * d[2]).sqrt();
            let cube = inverse * inverse * inverse;
            let fifth = 3.0 * cube * inverse * inverse;
            out.objective += inverse;
            for k in 0..3 {
                let (straight, mixed) = (fifth * d[k] * d[k] - cube, fifth * d[k] * d[(k + 1) % 3]);
                force[k] -= cube * d[k];
                stiffness[k] += straight;
                shear[k] += mixed;
                gradient[k * n + j] += cube * d[k];
                diagonal[k * n + j] += straight;
                own[k * n + j] += mixed;
                (block[k], block[3 + k], block[6 + k]) = (-straight, -mixed, -mixed);
            }
        }
        for k in 0..3 {
            gradient[k * n + i] += force[k];
            diagonal[k * n + i] += stiffness[k];
            own[k * n + i] += shear[k];
        }
        out.constraints.push(p[0] * p[0] + p[1] * p[1] + p[2] * p[2] - 1.0);
        out.jacobian.push(p.map(|coordinate| 2.0 * coordinate));
    }
}
