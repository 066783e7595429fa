//! Derivatives of solutions, against differences of new solves and against each other.

use loewner::prelude::*;
use loewner::{Error, SensitivityError};
use loewner_examples::gallery::{Plant, gantry_crane, random_correlations};
use loewner_examples::random::Random;

/// Checks the derivatives of `output` in the parameter `step`, which is zero, and in the matrix
/// parameter `data`, which the model has only as `data + step · direction`.
fn check(model: &Model, step: Expr, data: MatExpr, direction: &DMatrix<f64>, output: MatExpr) {
    let mut problem = model.compile().unwrap();
    let solution = problem.solve().unwrap();
    let rates = problem.sensitivity(&solution, step).unwrap();
    let [above, below] = [1e-4, -1e-4].map(|value| {
        problem.set(step, value).unwrap();
        problem.solve_with(&Settings::default().tolerance(1e-12)).unwrap()
    });
    let difference = (above.value(output) - below.value(output)) / 2e-4;
    let error = (rates.value(output) - &difference).norm() / difference.norm();
    assert!(error < 1e-5, "{error}\n{above}\n{below}");
    let slope = (above.objective() - below.objective()) / 2e-4;
    assert!((rates.objective() / slope - 1.0).abs() < 1e-5);

    let scalar = output.sin().sum() + (1.0 + step).powi(2);
    let (gradient, forward) =
        (problem.parameter_gradient(&solution, scalar).unwrap(), rates.value(scalar));
    assert!((gradient.value(step) / forward - 1.0).abs() < 1e-8);
    assert!(((gradient.value(data).dot(direction) + 2.0) / forward - 1.0).abs() < 1e-8);
    let entry = problem.sensitivity(&solution, data.at(1, 0)).unwrap().value(scalar);
    assert!((gradient.value(data)[(1, 0)] / entry - 1.0).abs() < 1e-8);
}

#[test]
fn linear_sdp() {
    let (model, mut random) = (Model::new(), Random::new(3));
    let (step, data) =
        (model.parameter("step", 0.0), model.matrix_parameter("C", random.symmetric(6)));
    let (y, direction) = (model.vector("y", 6), random.symmetric(6));
    let diagonal = model.from_fn(6, 6, |i, j| y.get(i) * f64::from(i == j));
    model.maximize(y.sum());
    model.require("slack", (diagonal - data - step * &direction).nsd());
    check(&model, step, data, &direction, y);
}

#[test]
fn nearest_correlation() {
    let (model, direction) = (Model::new(), Random::new(4).symmetric(8));
    let (step, data) =
        (model.parameter("step", 0.0), model.matrix_parameter("A", random_correlations(8, 8)));
    let x = model.symmetric("X", 8);
    model.minimize(0.5 * (x - data - step * &direction).norm_squared());
    model.require("unit diagonal", x.diagonal().equals(1.0));
    model.require("definite", (x - DMatrix::from_diagonal_element(8, 8, 1e-3)).psd());
    check(&model, step, data, &direction, x);
}

#[test]
fn output_feedback() {
    let (model, direction) = (Model::new(), 0.1 * Random::new(5).dense(4, 4));
    let Plant { a, b1, b, c1, d12, c } = &gantry_crane();
    let (step, data) = (model.parameter("step", 0.0), model.matrix_parameter("A", a));
    let (k, p) = (model.matrix("K", 1, 3), model.symmetric("P", 4));
    let (closed, output) = (data + step * &direction + b * k * c, c1 + d12 * k * c);
    model.minimize((output * p * output.t()).trace());
    model.require("gramian", p.psd());
    model.require("lyapunov", (closed * p + p * closed.t() + b1 * b1.transpose()).nsd());
    check(&model, step, data, &direction, k);
}

#[test]
fn a_multiple_eigenvalue_and_a_large_sparse_system() {
    // The minimum of ‖(x − p, y)‖ + (x − 0.2)² + (y − 0.1)² stays at the kink (p, 0).
    let model = Model::new();
    let (x, y, p) = (model.scalar("x"), model.scalar("y"), model.parameter("p", 0.5));
    let distance = block![[x - p, y], [y, p - x]].max_eigenvalue();
    model.minimize(distance + (x - 0.2).powi(2) + (y - 0.1).powi(2));
    let problem = model.compile().unwrap();
    let solution = problem.solve().unwrap();
    let rates = problem.sensitivity(&solution, p).unwrap();
    assert!((rates.value(x) - 1.0).abs() < 1e-9 && (rates.objective() - 0.6).abs() < 1e-9);
    assert!((problem.parameter_gradient(&solution, x).unwrap().value(p) - 1.0).abs() < 1e-9);

    // Half of the variables are at their bounds, and the others share the total.
    let model = Model::new();
    let (x, total) = (model.vector("x", 2000), model.parameter("total", 1000.0));
    model.minimize(
        (x - DVector::from_fn(2000, |i, _| if i % 2 == 0 { 1.5 } else { -1.0 })).norm_squared(),
    );
    model.require("total", x.sum().equals(total));
    model.require("sign", x.at_least(0.0));
    let problem = model.compile().unwrap();
    let rates = problem.sensitivity(&problem.solve().unwrap(), total).unwrap().value(x);
    assert!((rates[0] - 1e-3).abs() < 1e-12 && rates[1].abs() < 1e-12);
}

fn refusal(declare: for<'m> fn(&'m Model, Expr<'m>, Expr<'m>, Expr<'m>)) -> SensitivityError {
    let model = Model::new();
    let p = model.parameter("p", 0.0);
    declare(&model, model.scalar("x"), model.scalar("y"), p);
    let problem = model.compile().unwrap();
    let solution = problem.solve().unwrap();
    assert!(problem.parameter_gradient(&solution, p).is_err());
    match problem.sensitivity(&solution, p) {
        Err(Error::Sensitivity(error)) => error,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_kink_gives_no_number() {
    let scalar = refusal(|model, x, y, p| {
        model.minimize((x - p).powi(2) + y * y);
        model.require("kink", x.at_least(0.0));
    });
    let matrix = refusal(|model, x, y, p| {
        model.minimize((x - 1.0 - p).powi(2) + (y - 1.0).powi(2));
        model.require("kink", block![[x, y], [y, 1.0]].psd());
    });
    let vanished = refusal(|model, x, y, p| {
        model.minimize((x - 1.0).powi(2) + y * y);
        model.require("kink", (p * x).at_least(0.0));
    });
    for error in [scalar, matrix, vanished] {
        assert!(error.to_string().contains("`kink` lacks strict complementarity"), "{error}");
    }
}

#[test]
fn a_singular_system_gives_no_number() {
    let flat = refusal(|model, x, y, p| model.minimize((x - 1.0).powi(4) + p * x + y * y));
    let face = refusal(|model, x, y, p| {
        model.minimize(0.3 * x + (0.3 + p) * y);
        model.require("sum", (0.7 * x + 0.7 * y).at_least(1.0));
        model.require("box", block![[x], [y]].between(0.0, 5.0));
    });
    let circle = refusal(|model, x, y, p| {
        model.minimize(p * x - x * x - y * y);
        model.require("disc", block![[1.0 + x, y], [y, 1.0 - x]].psd());
    });
    let corner = refusal(|model, x, y, p| {
        model.minimize(x + y * y);
        model.require("one", x.at_least(0.0));
        model.require("other", x.at_least(p));
    });
    for error in [flat, face, circle, corner] {
        assert!(matches!(error, SensitivityError::Singular), "{error}");
    }
    let unbounded = refusal(|model, x, y, p| model.minimize(x + p * y));
    assert!(matches!(unbounded, SensitivityError::NotSolved(Status::Unbounded)));
}

#[test]
fn the_solution_and_the_parameter_must_be_the_problem_s() {
    let model = Model::new();
    let (x, p) = (model.scalar("x"), model.parameter("p", 1.0));
    model.minimize((x - p).powi(2));
    let problem = model.compile().unwrap();
    let solution = problem.solve().unwrap();
    assert!(matches!(problem.sensitivity(&solution, x), Err(Error::Model(_))));
    let later = model.scalar("later");
    assert!(problem.sensitivity(&solution, p).unwrap().value(later).is_nan());
    assert!(matches!(problem.parameter_gradient(&solution, later), Err(Error::ForeignExpression)));
    assert!((problem.parameter_gradient(&solution, x * p).unwrap().value(p) - 2.0).abs() < 1e-9);
    let grown = model.compile().unwrap().sensitivity(&solution, p);
    assert!(matches!(grown, Err(Error::Sensitivity(SensitivityError::ForeignSolution))));
}

#[test]
fn a_small_slack_is_not_taken_for_an_active_constraint() {
    // The bound is 10⁻⁵ away, and an interior-point method leaves it a dual of about that size.
    let model = Model::new();
    let (x, p) = (model.scalar("x"), model.parameter("p", 1e-5));
    model.minimize((x - p).powi(2));
    model.require("sign", x.at_least(0.0));
    let problem = model.compile().unwrap();
    let rates = problem.sensitivity(&problem.solve().unwrap(), p).unwrap();
    assert!((rates.value(x) - 1.0).abs() < 1e-9);
}

#[test]
fn mirror_entries_and_repeated_rows_are_one_constraint() {
    // Every entry of X is p, and y = (p/2, p/2), so the optimal value is 4p² + p²/2.
    let model = Model::new();
    let (x, y, p) = (model.symmetric("X", 2), model.vector("y", 2), model.parameter("p", 1.0));
    model.minimize(x.norm_squared() + y.norm_squared());
    model.require("floor", x.at_least(p));
    for _ in 0..3 {
        model.require("total", y.sum().equals(p));
    }
    let problem = model.compile().unwrap();
    let solution = problem.solve().unwrap();
    let rates = problem.sensitivity(&solution, p).unwrap();
    assert!((rates.objective() - 9.0).abs() < 1e-9 && (rates.value(x.at(1, 0)) - 1.0).abs() < 1e-9);
    assert!((problem.parameter_gradient(&solution, y.get(0)).unwrap().value(p) - 0.5).abs() < 1e-9);
}
