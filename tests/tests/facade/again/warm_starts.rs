//! Starting from an earlier solution.

use loewner::prelude::*;
use loewner::{Error, SolveError};
use loewner_examples::gallery::{Changed, changed_problems, nearest_correlation};

#[test]
fn a_small_change_takes_half_the_iterations() {
    let problems = changed_problems(0.01).unwrap();
    let mut mean = 1.0;
    for Changed { name, before, after } in &problems {
        let settings = Settings::default().warm_start(&before.solve().unwrap());
        let (cold, warm) = (after.solve().unwrap(), after.solve_with(&settings).unwrap());
        assert!(warm.is_solved(), "{name}\n{warm}");
        if cold.status() == Status::Optimal {
            assert!((warm.objective() / cold.objective() - 1.0).abs() < 1e-4, "{name}");
        }
        let ratio = warm.iterations() as f64 / cold.iterations() as f64;
        mean *= ratio.powf(1.0 / problems.len() as f64);
    }
    assert!(mean <= 0.5, "{mean}");
}

#[test]
fn a_large_change_loses_no_solve() {
    for Changed { name, before, after } in changed_problems(0.9).unwrap() {
        let settings = Settings::default().warm_start(&before.solve().unwrap());
        let warm = after.solve_with(&settings).unwrap();
        assert!(warm.is_solved() || !after.solve().unwrap().is_solved(), "{name}\n{warm}");
        assert_eq!(warm.log().last().unwrap().number(), warm.iterations());
    }
}

#[test]
fn every_method_takes_up_the_point_and_the_duals() {
    let problem = nearest_correlation(10, 10).compile().unwrap();
    let earlier = problem.solve_with(&Settings::default().tolerance(1e-10)).unwrap();
    for method in
        [Method::IpPmm, Method::ShiftedKkt, Method::NegativeCurvature, Method::StabilizedSqsdp]
    {
        let settings = Settings::default().method(method).warm_start(&earlier);
        let again = problem.solve_with(&settings).unwrap();
        assert_eq!((again.status(), again.iterations()), (Status::Optimal, 0), "{method}");
    }
}

#[test]
fn a_sparse_block_keeps_its_pattern() {
    // The least eigenvalue of the path's adjacency matrix, times the coupling.
    let (model, n) = (Model::new(), 60);
    let (t, coupling) = (model.scalar("t"), model.parameter("coupling", 1.0));
    let path = DMatrix::from_fn(n, n, |i, j| f64::from(i.abs_diff(j) == 1));
    model.maximize(t);
    model.require("below", (coupling * path - t * DMatrix::identity(n, n)).psd());
    let mut problem = model.compile().unwrap();
    let earlier = problem.solve().unwrap();
    problem.set(coupling, 1.01).unwrap();
    let warm = problem.solve_with(&Settings::default().warm_start(&earlier)).unwrap();
    assert!((warm.objective() + 2.02 * (std::f64::consts::PI / 61.0).cos()).abs() < 1e-7);
    assert!(warm.iterations() < earlier.iterations(), "{warm}\n{earlier}");
}

#[test]
fn the_model_may_grow_but_must_be_the_same() {
    let model = Model::new();
    let (x, floor) = (model.scalar("x"), model.parameter("floor", 1.0));
    model.minimize(x * x);
    model.require("range", x.between(floor, 5.0));
    let mut problem = model.compile().unwrap();
    let settings = Settings::default().warm_start(&problem.solve().unwrap());

    problem.set(floor, 6.0).unwrap();
    let infeasible = problem.solve_with(&settings).unwrap();
    assert_eq!(infeasible.status(), Status::Infeasible);
    let y = model.scalar("y");
    model.require("cone", block![[x, 3.0], [3.0, 3.0 - y * y]].psd());
    for settings in [&settings, &Settings::default().warm_start(&infeasible)] {
        let grown = model.compile().unwrap().solve_with(settings).unwrap();
        assert!((grown.objective() - 9.0).abs() < 1e-6, "{grown}");
    }

    let other = nearest_correlation(2, 1).compile().unwrap().solve_with(&settings);
    assert!(matches!(other, Err(Error::Solve(SolveError::ForeignSolution))));
}
