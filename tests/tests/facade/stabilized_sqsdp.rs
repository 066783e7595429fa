//! Stabilised SQSDP on degenerate, infeasible and ordinary problems.

use loewner::prelude::*;
use loewner_examples::gallery;
use loewner_examples::random::Random;

fn sqsdp() -> Settings {
    Settings::default().method(Method::StabilizedSqsdp)
}

fn solve(model: &Model, settings: &Settings) -> Solution {
    let solution = model.compile().unwrap().solve_with(settings).unwrap();
    let log: Vec<String> = solution.log().iter().map(ToString::to_string).collect();
    println!("{}\n{solution}", log.join("\n"));
    solution
}

#[test]
fn a_minimum_with_no_multipliers_is_reached() {
    let model = Model::new();
    let x = model.scalar("x");
    model.minimize(2.0 * x);
    let matrix = block![[0.0, -x], [-x, 1.0]];
    let cone = model.require("cone", matrix.psd());

    let solution = solve(&model, &sqsdp().published(true).tolerance(1e-4));
    let (value, dual) = (solution.value(matrix), solution.dual(cone));
    let r = (-value.symmetric_eigenvalues().min()).max(0.0)
        + (2.0 + 2.0 * dual[(1, 0)]).abs()
        + (&value * &dual).norm();
    assert!(r <= 1e-4, "{r}");
    assert!((solution.certificate().kkt_residual() - r).abs() < 1e-9);

    for settings in [sqsdp(), Settings::default()] {
        let solution = solve(&model, &settings);
        let certificate = solution.certificate();
        assert!(solution.is_solved() && solution.value(x).abs() <= 1e-6);
        assert!(certificate.multipliers_diverge());
        assert!(
            certificate
                .akkt_residual()
                .max(certificate.takkt_residual())
                .max(certificate.cakkt_residual())
                < 1e-6
        );
    }
}

/// Optima by facial reduction, for the seeds 1 to 10.
const DEGENERATE: [(usize, [f64; 10]); 2] = [
    (
        5,
        [
            -2.854518,
            -1.8019395,
            -5.4699354,
            -3.1580781,
            -1.0491581,
            -1.1328739,
            -4.6910487,
            -2.5334546,
            -0.79829527,
            -6.2036826,
        ],
    ),
    (
        10,
        [
            -14.109807, -16.202788, -23.693738, -19.378024, -23.395266, -23.230701, -25.439187,
            -27.107815, -22.831768, -27.328656,
        ],
    ),
];

#[test]
fn problems_with_no_interior_point_are_solved() {
    let mut failures = Vec::new();
    for (n, optima) in DEGENERATE {
        for (seed, optimum) in (1..).zip(optima) {
            let cost = Random::new(seed).symmetric(n);
            let model = Model::new();
            let x = model.symmetric("X", n);
            model.minimize(x.dot(&cost));
            let diagonal = model.require("diagonal", x.diagonal().equals(1.0));
            let (sum, cone) =
                (model.require("sum", x.sum().equals(0.0)), model.require("cone", x.psd()));
            for settings in [sqsdp(), Settings::default()] {
                let solution = solve(&model, &settings);
                let (x, z) = (solution.value(x), solution.dual(cone));
                let equalities =
                    (x.diagonal().add_scalar(-1.0).norm_squared() + x.sum().powi(2)).sqrt();
                let gradient =
                    (&cost - DMatrix::from_diagonal(&solution.dual(diagonal).column(0)) - &z)
                        .add_scalar(-solution.dual(sum)[0]);
                let r = equalities
                    + (-x.symmetric_eigenvalues().min()).max(0.0)
                    + 2.0 * gradient.norm()
                    + (&x * z).norm();
                let error = (solution.objective() / optimum - 1.0).abs();
                if !(solution.is_solved() && r <= 1e-6 && error <= 1e-4) {
                    failures.push(format!(
                        "{n}, {seed}, {:?}: {} in {}, r {r:.0e}, error {error:.0e}",
                        solution.methods(),
                        solution.status(),
                        solution.iterations()
                    ));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn regular_problems_are_solved_by_both_variants() {
    for (model, optimum) in [
        (gallery::nearest_correlation(10, 10), 4.980598036),
        (gallery::channel_capacity(5, 5), 2.026723384),
    ] {
        let solution = solve(&model, &sqsdp());
        assert!(solution.is_solved() && (solution.objective() / optimum - 1.0).abs() < 1e-7);
        assert!(!solution.certificate().multipliers_diverge());
        let solution = solve(&model, &sqsdp().published(true).tolerance(1e-4));
        assert!((solution.objective() / optimum - 1.0).abs() < 1e-3);
    }
    let solution = solve(&gallery::min_eigenvalue(5, 5), &sqsdp());
    let corners = [-3.664561969, -3.090288821, -2.994402424, -2.982306238];
    assert!(
        solution.is_solved()
            && corners.iter().any(|corner| (solution.objective() - corner).abs() < 1e-6)
    );
}

#[test]
fn a_large_sparse_problem_takes_a_sparse_factorisation() {
    let solution = solve(&gallery::channel_capacity(1000, 1000), &sqsdp().memory_limit(20_000_000));
    assert!(solution.is_solved() && (solution.objective() / 403.6954273 - 1.0).abs() < 1e-7);
}

#[test]
fn an_infeasible_problem_names_what_is_violated() {
    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    model.minimize(x + y);
    model.require("disc", (x * x + y * y).at_most(1.0));
    model.require("hyperbola", block![[x, 2.0], [2.0, y]].psd());
    model.require("harmless", x.at_most(10.0));
    for settings in [sqsdp(), sqsdp().published(true), Settings::default()] {
        let solution = solve(&model, &settings);
        assert_eq!(solution.status(), Status::LocallyInfeasible);
        let names: Vec<&str> =
            solution.certificate().violations().iter().map(|(name, _)| &name[..]).collect();
        assert!(names.contains(&"hyperbola") && !names.contains(&"harmless"), "{names:?}");
    }
}
