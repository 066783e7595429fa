//! Multistart and sweeps.

use loewner::prelude::*;
use loewner::{Error, SolveError};
use loewner_examples::gallery::{eigenvalue_data, min_eigenvalue};
use std::ops::ControlFlow;
use std::time::Duration;

#[test]
fn multistart_finds_the_global_corner() {
    for n in [5, 10, 20] {
        let [m1, m2, m3] = eigenvalue_data(n, n as u64);
        let corners = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)]
            .map(|(a, b)| (a * b * &m1 + a * &m2 + b * &m3).symmetric_eigenvalues().min());
        let problem = min_eigenvalue(n, n as u64).compile().unwrap();
        let best = problem.solve_with(&Settings::default().multistart(32, 1)).unwrap();
        assert!(
            (best.objective() - corners.into_iter().fold(0.0, f64::min)).abs() < 1e-6,
            "n = {n}\n{best}"
        );
        let values: Vec<f64> = best.local_optima().iter().map(Solution::objective).collect();
        assert!(values[0] == best.objective() && values.is_sorted_by(|a, b| a + 1e-4 < *b));
        assert!(values.iter().all(|value| corners.iter().any(|c| (c - value).abs() < 1e-6)));
    }
}

#[test]
fn optima_of_one_value_are_told_apart() {
    let model = Model::new();
    let x = model.scalar("x");
    model.minimize((x * x - 1.0).powi(2));
    let best = model.compile().unwrap().solve_with(&Settings::default().multistart(12, 5)).unwrap();
    let points: Vec<f64> = best.local_optima().iter().map(|optimum| optimum.value(x)).collect();
    assert!(points.len() == 2 && (points[0] * points[1] + 1.0).abs() < 1e-6, "{points:?}");
}

#[test]
fn threads_and_earlier_solves_change_no_bit() {
    // Large enough for a sparse Newton system, which later solves take over.
    let model = Model::new();
    let (x, p) = (model.vector("x", 300), model.parameter("p", 1.0));
    let steps = x.view((1, 0), (299, 1)) - x.view((0, 0), (299, 1));
    model.minimize((p * x).cos().sum() + 0.1 * steps.norm_squared());
    model.require("box", x.between(-4.0, 3.0));
    let problem = model.compile().unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let settings = Settings::default().threads(threads).multistart(4, 9);
        let sweep =
            problem.sweep(p, [1.0, 1.5], &settings).unwrap().into_iter().map(Result::unwrap);
        let solutions = sweep.chain([problem.solve_with(&settings).unwrap()]);
        Vec::from_iter(solutions.flat_map(|best| best.local_optima()).map(|s| s.x().to_vec()))
    });
    assert!(one.len() > 3 && one == three);
}

#[test]
fn a_sweep_keeps_the_results_beside_a_failure() {
    let model = Model::new();
    let (x, p) = (model.scalar("x"), model.parameter("p", 1.0));
    model.minimize(x);
    model.require("range", x.between(p.sqrt(), 3.0));
    let problem = model.compile().unwrap();
    let results = problem.sweep(p, [4.0, f64::NAN, -1.0, 16.0, 1.0], &Settings::default()).unwrap();
    let [Ok(two), Err(Error::Model(_)), Err(Error::Solve(_)), Ok(crossed), Ok(one)] = &results[..]
    else {
        panic!("{results:?}");
    };
    assert!((two.value(x) - 2.0).abs() < 1e-7 && (one.value(x) - 1.0).abs() < 1e-7);
    assert_eq!((crossed.status(), crossed.value(p)), (Status::Infeasible, 16.0));
    assert!((problem.sensitivity(two, p).unwrap().objective() - 0.25).abs() < 1e-9);
    assert!(problem.sweep(x, [1.0], &Settings::default()).is_err());
    assert!(problem.sweep(p, [0.0; 0], &Settings::default()).unwrap().is_empty());
}

#[test]
fn limits_end_the_whole_batch() {
    let model = Model::new();
    let (x, p) = (model.scalar("x"), model.parameter("p", 1.0));
    model.minimize((x - p).sin());
    let problem = model.compile().unwrap();
    let timed = Settings::default().time_limit(Duration::ZERO);
    let interrupted = Settings::default().threads(1).on_iteration(|_| ControlFlow::Break(()));
    for (settings, status) in [(timed, Status::TimeLimit), (interrupted, Status::Interrupted)] {
        let results = problem.sweep(p, [1.0, 2.0], &settings).unwrap();
        assert_eq!(results[0].as_ref().unwrap().status(), status);
        assert!(matches!(results[1], Err(Error::Solve(SolveError::NotStarted))));
        let best = problem.solve_with(&settings.multistart(usize::MAX, 0)).unwrap();
        assert_eq!((best.status(), best.local_optima().len()), (status, 0));
    }
    assert!(problem.solve_with(&Settings::default().multistart(0, 0)).is_err());
}
