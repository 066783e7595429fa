//! Kinds of problem on which solvers are known to give wrong answers.

use crate::solving::{assert_near, assert_solved, solutions};
use loewner::prelude::*;
use loewner::{Error, SolveError};
use loewner_examples::random::Random;

#[track_caller]
fn assert_optimum(model: &Model, optimum: f64) -> [Solution; 2] {
    let solutions = solutions(model);
    solutions.iter().for_each(|solution| assert_solved(solution, optimum, 1e-7));
    solutions
}

#[test]
fn powers_are_minimised_from_zero() {
    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    model.minimize((1.0 - x).powf(2.0) + 100.0 * (y - x.powf(2.0)).powf(2.0));
    assert_optimum(&model, 0.0);

    let model = Model::new();
    let x = model.scalar("x");
    model.minimize(x.powf(1.875) - 1.875 * x);
    assert_optimum(&model, -0.875);
}

#[test]
fn a_step_out_of_the_domain_is_shortened() {
    // Newton's step from 100 is −9900 for the first, and −1800 for the second.
    for (root, optimum) in [(false, 1.0), (true, -1.0)] {
        for start in [Some(100.0), Some(-1.0), None] {
            let model = Model::new();
            let x = model.scalar("x");
            model.minimize(x - if root { 2.0 * x.sqrt() } else { x.ln() });
            start.inspect(|start| model.start(x, start));
            assert_optimum(&model, optimum);
        }
    }
}

#[test]
fn a_function_that_is_nowhere_defined_is_an_error_that_names_it() {
    let model = Model::new();
    model.minimize((-1.0 - model.scalar("x").powi(2)).ln());
    let error = model.compile().unwrap().solve().unwrap_err();
    assert!(matches!(error, Error::Solve(SolveError::NoStartingPoint(_))));
    assert!(error.to_string().contains("ln") && error.to_string().contains("traps.rs"), "{error}");
}

#[test]
fn a_squared_norm_is_minimised_from_its_zero() {
    let model = Model::new();
    let y = model.vector("y", 2);
    model.minimize(0.5 * (y - dvector![1.0, 2.0]).norm_squared());
    model.start(y, [1.0, 2.0]);
    assert_optimum(&model, 0.0);
}

#[test]
fn a_matrix_that_is_not_symmetric_is_refused_by_entry() {
    let model = Model::new();
    model.require("cone", model.matrix("M", 3, 3).psd());
    let message = model.compile().unwrap_err().to_string();
    assert!(message.contains("[1,0]") && message.contains("traps.rs"), "{message}");
}

#[test]
fn data_that_is_symmetric_up_to_rounding_is_accepted() {
    let v = Random::new(1).dense(5, 5).qr().q();
    let data =
        &v * DMatrix::from_diagonal(&(dvector![2.0, 3.0, 5.0, 11.0, 13.0] / 7.0)) * v.transpose();
    assert_ne!(data, data.transpose());
    let [rounded, exact] = [data.clone(), data.symmetric_part()].map(|data| {
        let model = Model::new();
        let t = model.scalar("t");
        model.maximize(t);
        model.require("cone", (data - t * DMatrix::<f64>::identity(5, 5)).psd());
        assert_optimum(&model, 2.0 / 7.0);
        model.compile().unwrap().evaluator().at(&[0.0]).unwrap().jacobian().unwrap().nrows()
    });
    assert_eq!(rounded, exact);
}

#[test]
fn off_diagonal_duals_are_unscaled() {
    let model = Model::new();
    let lambda = model.scalar("lambda");
    model.maximize(lambda);
    let cone = model.require("cone", block![[1.0 - lambda, 0.5], [0.5, 1.0]].psd());
    for solution in assert_optimum(&model, 0.75) {
        assert_near(solution.dual(cone), dmatrix![1.0, -0.5; -0.5, 0.25]);
    }
}

#[test]
fn a_fixed_variable_has_a_dual() {
    for separately in [false, true] {
        let model = Model::new();
        let (x, y) = (model.scalar("x"), model.scalar("y"));
        model.minimize(x * (3.0 + y * y));
        let lower =
            model.require("lower", if separately { x.at_least(1.0) } else { x.between(1.0, 1.0) });
        let upper = model.require("upper", x.at_most(if separately { 1.0 } else { 2.0 }));
        for solution in assert_optimum(&model, 3.0) {
            assert_near(solution.dual(lower) - solution.dual(upper), dmatrix![3.0]);
        }
    }
}

#[test]
fn equalities_may_repeat_and_outnumber_the_variables() {
    for curved in [false, true] {
        let model = Model::new();
        let (x, y) = (model.scalar("x"), model.scalar("y"));
        model.minimize(x * x + y * y);
        for (k, factor) in [1.0, 1.0, 1.0, -0.3].into_iter().enumerate() {
            model.require(format!("sum {k}"), (factor * (x + y)).equals(2.0 * factor));
        }
        if curved {
            model.require("cube", (x + y).powi(3).equals(8.0));
        }
        for solution in assert_optimum(&model, 2.0) {
            assert_near(dmatrix![solution.value(x), solution.value(y)], dmatrix![1.0, 1.0]);
        }
    }
}

#[test]
fn the_jacobian_may_vanish_at_the_start() {
    for (n, radius) in [(2, 1.0), (5, 30.0), (3, 0.01)] {
        let model = Model::new();
        let x = model.vector("x", n);
        model.minimize(x.sum());
        model.require("sphere", x.norm_squared().equals(radius * radius));
        model.start(x, vec![0.0; n]);
        assert_optimum(&model, -radius * (n as f64).sqrt());
    }
}

#[test]
fn any_part_of_a_problem_may_be_absent() {
    let model = Model::new();
    assert_optimum(&model, 0.0);
    model.minimize(4.0);
    model.require("true", model.constant(1.0).at_least(0.0));
    assert_optimum(&model, 4.0);

    let model = Model::new();
    let (x, y, _unused) = (model.scalar("x"), model.scalar("y"), model.scalar("unused"));
    assert_optimum(&model, 0.0);
    model.require("x", x.at_least(0.0));
    model.require("y", y.at_least(0.0));
    assert_optimum(&model, 0.0);
    model.maximize(-x - y);
    assert_optimum(&model, 0.0);
}

#[test]
fn a_million_nested_operations_are_printed_and_solved_on_a_small_stack() {
    let work = || {
        let model = Model::new();
        let x = model.scalar("x");
        model.minimize(x * x + (0..1_000_000).fold(x, |e, _| e.sin()).powi(2));
        let problem = model.compile().unwrap();
        assert!(problem.to_string().contains("sin"));
        assert_solved(&problem.solve().unwrap(), 0.0, 1e-8);
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn shared_subexpressions_keep_the_snapshot_and_the_graph_linear() {
    let sizes = |depth: usize| {
        let model = Model::new();
        model.minimize((0..depth).fold(model.scalar("x"), |e, _| e * e + e));
        let problem = model.compile().unwrap();
        [problem.to_string().len(), problem.to_dot().len()]
    };
    for (half, whole) in sizes(30).into_iter().zip(sizes(60)) {
        assert!(whole < 3 * half, "{half} grew to {whole}");
    }
}
