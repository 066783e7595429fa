//! The problems of Okuno and Fukushima, judged by their R₀ as computed here from the data.

use loewner::prelude::*;
use loewner_examples::gallery::*;
use std::f64::consts::PI;

const DIRECTIONS: [Scaling; 3] = [Scaling::Aho, Scaling::Nt, Scaling::Hkm];

fn path_following(scaling: Scaling) -> Settings {
    Settings::default().method(Method::PathFollowing).scaling(scaling)
}

fn triangle(m: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..m).flat_map(move |j| (j..m).map(move |i| (i, j)))
}

/// The gradient of ⟨a, X⟩ in x.
fn gradient(a: &DMatrix<f64>) -> DVector<f64> {
    let entries = triangle(a.nrows()).map(|(i, j)| if i == j { 1.0 } else { 2.0 } * a[(i, j)]);
    DVector::from_vec(entries.collect())
}

/// R₀, from the rest of the Lagrangian's gradient, F = X + shift · I, and g with its gradient in x.
fn residual(
    (instance, solution): (&SemiInfinite, &Solution),
    (mut stationarity, shift): (DVector<f64>, f64),
    g: impl Fn(f64) -> f64,
    slope: impl Fn(f64) -> DVector<f64>,
) -> f64 {
    let v = solution.dual(instance.cone);
    let mut f = DMatrix::identity(v.nrows(), v.nrows()) * shift;
    triangle(v.nrows()).zip(solution.x()).for_each(|(entry, x)| f[entry] += x);
    f.fill_upper_triangle_with_lower_triangle();
    assert!(f.symmetric_eigenvalues().min() > -1e-13 && v.symmetric_eigenvalues().min() > -1e-11);
    let (mut slackness, mut worst) = (0.0, 0.0f64);
    for atom in solution.measure(instance.family) {
        let (tau, weight) = (atom.tau()[0], atom.weight()[0]);
        assert!(weight > 0.0);
        stationarity += weight * slope(tau);
        (slackness, worst) = (slackness + weight * g(tau), worst.max(g(tau)));
    }
    let worst = (0..=1000).map(|k| g(f64::from(k) / 1000.0)).fold(worst, f64::max);
    let jordan = (&f * &v + &v * &f) / 2.0;
    nalgebra::vector![worst, (stationarity - gradient(&v)).norm(), slackness, jordan.norm()].norm()
}

fn solve(instance: &SemiInfinite, settings: &Settings) -> Solution {
    let solution = instance.model.compile().unwrap().solve_with(settings).unwrap();
    assert!(solution.is_solved(), "{solution}");
    assert!(solution.certificate().coverage().unwrap().is_proved());
    solution
}

fn horner(coefficients: &[f64], tau: f64) -> f64 {
    coefficients.iter().rfold(0.0, |sum, c| sum * tau + c)
}

/// The solution of a linear instance, and its R₀.
fn linear(m: usize, seed: u64, settings: &Settings) -> (Solution, f64) {
    let (instance, (a, b)) = (linear_semi_infinite(m, seed), linear_semi_infinite_data(m, seed));
    let solution = solve(&instance, settings);
    let (x, identity) =
        (DVector::from_column_slice(solution.x()), gradient(&DMatrix::identity(m, m)));
    assert!((identity.dot(&x) - 1.0).abs() < 1e-9);
    let rest = -gradient(&a) - identity * solution.dual(instance.trace.unwrap())[0];
    let slopes: Vec<_> = b.iter().map(|b| -gradient(b)).collect();
    let coefficients: Vec<_> = slopes.iter().map(|slope| slope.dot(&x)).collect();
    let slope = |tau: f64| (0..).zip(&slopes).map(|(l, slope)| slope * tau.powi(l)).sum();
    let residual =
        residual((&instance, &solution), (rest, 0.0), |t| horner(&coefficients, t), slope);
    (solution, residual)
}

fn nonlinear(m: usize, seed: u64, settings: &Settings) -> (Solution, f64) {
    let instance = nonlinear_semi_infinite(m, seed);
    let (solution, (quadratic, c)) =
        (solve(&instance, settings), nonlinear_semi_infinite_data(m, seed));
    let x = DVector::from_column_slice(solution.x());
    let (rest, ones) = (quadratic * &x + c + 0.04 * x.norm_squared() * &x, vec![1.0; x.len()]);
    let g = |t: f64| {
        horner(solution.x(), t) - t * t * horner(&ones, t * t) - (9.0 * PI * t).sin() - 2.0
    };
    let slope = |tau: f64| DVector::from_fn(x.len(), |k, _| tau.powi(k as i32));
    let residual = residual((&instance, &solution), (rest, 0.01), g, slope);
    (solution, residual)
}

#[test]
fn linear_instances_reach_their_optima_in_every_direction() {
    // From an exact sum-of-squares form of the constraint.
    let optima = [
        [2.6476121, 3.2405729, 2.9887998, 2.9441299, 2.5688026],
        [3.026742, 2.5390525, 2.4986766, 2.0910598, 3.0434286],
        [4.3132699, 4.5548903, 4.2110307, 4.4492653, 4.2037],
        [4.0540372, 4.6362426, 4.4500421, 5.4027318, 4.3679132],
    ];
    let instances = ACTIVE_SEEDS.into_iter().flat_map(|(m, seeds)| seeds.map(|seed| (m, seed)));
    for ((m, seed), optimum) in instances.zip(optima.concat()) {
        for scaling in DIRECTIONS {
            let (solution, residual) = linear(m, seed, &path_following(scaling));
            let at = format!("m = {m}, seed {seed}, {scaling:?}: R₀ = {residual:e}\n{solution}");
            assert!(
                residual <= 1e-8 && (solution.objective() / optimum - 1.0).abs() <= 1e-6,
                "{at}"
            );
            assert_eq!(solution.status(), Status::Optimal, "{at}");
            assert_eq!(solution.methods(), [Method::PathFollowing], "{at}");
        }
        if m == 10 {
            let (solution, _) = linear(m, seed, &Settings::default().method(Method::IpPmm));
            assert!((solution.objective() / optimum - 1.0).abs() <= 1e-6, "exchange, seed {seed}");
        }
    }
}

#[test]
fn nonlinear_instances_reach_the_papers_accuracy() {
    for (m, seed) in [10, 20].into_iter().flat_map(|m| (1..=10).map(move |seed| (m, seed))) {
        let (solution, residual) =
            nonlinear(m, seed, &path_following(DIRECTIONS[seed as usize % 3]));
        assert!(residual <= 1e-8, "m = {m}, seed {seed}: R₀ = {residual:e}");
        assert_eq!(solution.methods(), [Method::PathFollowing]);
    }
}

#[test]
fn the_published_method_ends_superlinearly_with_full_steps() {
    for (solve, scaling) in [linear, nonlinear].into_iter().flat_map(|f| DIRECTIONS.map(|d| (f, d)))
    {
        let (solution, residual) = solve(10, 1, &path_following(scaling).published(true));
        assert!(residual <= 1e-8, "{scaling:?}: R₀ = {residual:e}");
        // The last line is left out, since its μ is held at a floor.
        let tail = &solution.log()[solution.log().len() - 5..][..4];
        let residuals: Vec<f64> = tail
            .iter()
            .map(|line| {
                line.primal_residual().hypot(line.dual_residual()).hypot(line.complementarity())
            })
            .collect();
        let ratios: Vec<f64> = residuals.windows(2).map(|pair| pair[1] / pair[0]).collect();
        assert!(
            ratios.is_sorted_by(|a, b| *b < 0.75 * a) && ratios[2] < 0.1,
            "{scaling:?}: {ratios:?}"
        );
        for line in tail {
            assert!(
                line.step() == 1.0 && !line.to_string().contains("fallback"),
                "{scaling:?}: {line}"
            );
        }
    }
}
