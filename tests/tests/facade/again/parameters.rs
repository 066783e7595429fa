//! A problem with parameters is the problem that has their present values as data.

use loewner::prelude::*;
use loewner::{Error, ModelErrorKind};
use loewner_examples::random::Random;

fn identity(order: usize) -> DMatrix<f64> {
    DMatrix::identity(order, order)
}

fn kind(result: Result<(), Error>) -> ModelErrorKind {
    match result {
        Err(Error::Model(error)) => error.kind().clone(),
        other => panic!("{other:?}"),
    }
}

/// Uses a scalar and a matrix under every kind of operator.
fn declare<'m>(model: &'m Model, p: Expr<'m>, a: MatExpr<'m>) {
    let (x, s) = (model.vector("x", 3), model.symmetric("S", 3));
    let (first, gram) = (x.get(0), a * a.t() + identity(3));
    let scalars = (p * first).sin() + first / p + p / first + first.pow(p) + p.sqrt() * x.get(1);
    let matrices = (s * s + gram).logdet() + gram.solve(x).norm_squared() + (a * s).expm().trace();
    model.minimize(scalars + matrices + a.dot(s) + (x - a.diagonal()).norm_squared());
    model.require("lyapunov", (a * s + s * a.t() + p * gram).nsd());
    model.require("range", (a * x).between(-p, p * p));
    model.require("entrywise", a.component_mul(s).exp().at_most(a.det()));
}

#[test]
fn values_and_derivatives_are_those_of_the_model_with_data() {
    let (model, mut random) = (Model::new(), Random::new(1));
    let (p, a) = (model.parameter("p", 1.0), model.matrix_parameter("A", identity(3)));
    declare(&model, p, a);
    let mut problem = model.compile().unwrap();
    let x: Vec<f64> = (0..9).map(|_| 0.5 + random.unit()).collect();
    for number in [0.7, 2.0, 1.0] {
        let matrix = random.dense(3, 3);
        problem.set(p, number).unwrap();
        problem.set(a, &matrix).unwrap();
        let literal = Model::new();
        declare(&literal, literal.constant(number), literal.constant(&matrix));
        let [own, expected] = [&problem, &literal.compile().unwrap()].map(|problem| {
            let mut evaluator = problem.evaluator();
            let mut at = evaluator.at(&x).unwrap();
            let hessian = DMatrix::from(at.hessian().unwrap());
            (at.objective(), at.gradient().unwrap().clone(), hessian)
        });
        assert!((own.0 - expected.0).abs() < 1e-11 && (own.1 - expected.1).norm() < 1e-10);
        assert!((own.2 - expected.2).norm() < 1e-10);
        let check = problem.check_derivatives(&x).unwrap();
        assert!(check.passed(), "{check}");
    }
}

#[test]
fn a_linear_problem_stays_linear() {
    let (model, mut random) = (Model::new(), Random::new(2));
    let (c, x) = (model.matrix_parameter("C", random.symmetric(8)), model.symmetric("X", 8));
    let total = model.parameter("total", 1.0);
    model.minimize((c * x).trace());
    model.require("trace", (x.trace() / total).equals(1.0));
    model.require("cone", x.psd());
    let mut problem = model.compile().unwrap();
    for size in [1.0, 3.0] {
        let cost = random.symmetric(8);
        problem.set(c, &cost).unwrap();
        problem.set(total, size).unwrap();
        let solution = problem.solve().unwrap();
        assert_eq!(
            (solution.status(), solution.methods()),
            (Status::Optimal, &[Method::IpPmm][..])
        );
        assert!((solution.objective() - size * cost.symmetric_eigenvalues().min()).abs() < 1e-6);
    }
}

#[test]
fn convexity_is_proved_for_each_value() {
    let model = Model::new();
    let (p, q) = (model.parameter("p", 1.0), model.matrix_parameter("Q", identity(2)));
    let (x, y) = (model.scalar("x"), model.vector("y", 2));
    model.minimize(p * x.powi(2) + x + y.dot(q * y));
    model.require("x", x.between(-1.0, 1.0));
    model.require("y", y.between(-1.0, 1.0));
    let mut problem = model.compile().unwrap();
    for (weight, coupling, convex) in [
        (1.0, 0.5, true),
        (-1.0, 0.5, false),
        (0.0, 0.0, true),
        (1.0, 2.0, false),
        (2.0, 0.9, true),
    ] {
        problem.set(p, weight).unwrap();
        problem.set(q, dmatrix![1.0, coupling; coupling, 1.0]).unwrap();
        let solution = problem.solve().unwrap();
        assert!(solution.is_solved(), "{solution}");
        assert_eq!(solution.status() == Status::Optimal, convex, "{weight}, {coupling}");
        assert_eq!(problem.to_string().contains("not proved convex"), !convex);
    }
}

#[test]
fn a_new_value_reaches_neither_clones_nor_earlier_solutions() {
    let model = Model::new();
    let p = model.parameter("p", 1.0);
    let x = model.scalar("x");
    model.minimize((x - p).powi(2));
    let mut problem = model.compile().unwrap();
    let (clone, earlier) = (problem.clone(), problem.solve().unwrap());
    problem.set(p, 5.0).unwrap();
    let (_, later) = (model.scalar("y"), model.parameter("later", 0.0));
    assert!((problem.solve().unwrap().value(x + p) - 10.0).abs() < 1e-7);
    assert!((clone.solve().unwrap().value(x + p) - 2.0).abs() < 1e-7);
    assert_eq!(earlier.value(p), 1.0);
    assert!(matches!(earlier.try_value(later), Err(Error::ForeignExpression)));
    assert!(matches!(kind(problem.set(later, 1.0)), ModelErrorKind::NotAParameter { .. }));
}

#[test]
fn a_bad_value_leaves_the_problem_as_it_was() {
    let (model, other) = (Model::new(), Model::new());
    let (a, c) =
        (model.matrix_parameter("A", -identity(2)), model.matrix_parameter("C", identity(2)));
    let (p, x) = (model.parameter("p", 1.0), model.symmetric("X", 2));
    model.minimize(p * x.trace());
    model.require("lyapunov", (a * x + x * a.t() + c).nsd());
    let mut problem = model.compile().unwrap();
    let (before, skew) = (problem.to_string(), dmatrix![-1.0, 1.0; 0.0, -1.0]);

    use ModelErrorKind::*;
    assert!(matches!(kind(problem.set(p, f64::NAN)), NotFinite { .. }));
    assert!(matches!(kind(problem.set(a, identity(2) * f64::INFINITY)), NotFinite { .. }));
    assert!(matches!(kind(problem.set(a, identity(3))), ShapeMismatch { .. }));
    assert!(matches!(kind(problem.set(a, 1.0)), ShapeMismatch { .. }));
    assert!(matches!(kind(problem.set(x, identity(2))), NotAParameter { .. }));
    assert!(matches!(kind(problem.set(2.0 * p, 1.0)), NotAParameter { .. }));
    assert!(matches!(kind(problem.set(other.parameter("p", 1.0), 1.0)), ForeignHandle { .. }));
    assert!(matches!(kind(problem.set(c.at(0, 1), 0.5)), NotSymmetric { row: 1, column: 0, .. }));
    let message = problem.set(c, &skew).unwrap_err().to_string();
    assert!(message.contains("parameters.rs") && message.contains("`lyapunov`"), "{message}");
    assert_eq!(problem.to_string(), before);

    // A was symmetric by accident, and need not stay so.
    problem.set(a, &skew).unwrap();
    assert!((problem.solve().unwrap().value(x) - dmatrix![0.75, 0.25; 0.25, 0.5]).norm() < 1e-6);
    let _ = other.parameter("q", f64::NAN);
    assert!(other.compile().unwrap_err().to_string().contains("the value of `q` is NaN"));
}

#[test]
fn symmetry_is_checked_again_in_products_functions_and_equalities() {
    let skew = dmatrix![2.0, 1.0; 0.0, 2.0];
    for case in 0..3 {
        let model = Model::new();
        let (a, x) = (model.matrix_parameter("A", identity(2)), model.symmetric("X", 2));
        let relation = match case {
            0 => (a * x).psd(),
            1 => (x + a).logdet().at_least(0.0),
            _ => x.equals(model.parameter("p", 2.0) * a),
        };
        model.require("relation", relation);
        let mut problem = model.compile().unwrap();
        problem.set(a, 3.0 * identity(2)).unwrap();
        assert!(matches!(kind(problem.set(a, &skew)), ModelErrorKind::NotSymmetric { .. }));
    }

    // This equality has solutions for a matrix that is not symmetric, so it keeps all its rows.
    let model = Model::new();
    let (a, b) =
        (model.matrix_parameter("A", identity(2)), model.matrix_parameter("B", identity(2)));
    let x = model.symmetric("X", 2);
    model.require("product", (a * x).equals(b));
    let mut problem = model.compile().unwrap();
    problem.set(a, &skew).unwrap();
    assert_eq!(problem.solve().unwrap().status(), Status::Infeasible);
    problem.set(b, &skew).unwrap();
    assert!((problem.solve().unwrap().value(x) - identity(2)).norm() < 1e-7);
}

#[test]
fn a_zero_value_takes_no_structure_away() {
    let model = Model::new();
    let (p, t) = (model.parameter("p", 0.0), model.scalar("t"));
    model.minimize(t + p.sqrt());
    model.require("cone", block![[t, p], [p, t]].psd());
    model.require("floor", (p * t).at_least(2.0 * p * p));
    model.require("small", p.at_most(5.0));
    let mut problem = model.compile().unwrap();
    for value in [0.0, 4.0] {
        problem.set(p, value).unwrap();
        assert!((problem.solve().unwrap().objective() - 2.0 * value - value.sqrt()).abs() < 1e-6);
    }
    problem.set(p, 6.0).unwrap();
    assert_eq!(problem.solve().unwrap().status(), Status::Infeasible);
    problem.set(p, -1.0).unwrap();
    assert!(problem.solve().unwrap_err().to_string().contains("`sqrt`"));
}

#[test]
fn a_weighted_eigenvalue_is_lifted_while_its_weight_allows() {
    let model = Model::new();
    let (weight, x) = (model.parameter("weight", 2.0), model.scalar("x"));
    model.minimize(weight * block![[1.0, x], [x, 1.0]].max_eigenvalue() + (x - 0.5).powi(2));
    model.start(x, 0.3);
    let mut problem = model.compile().unwrap();
    for (value, expected) in [(2.0, 0.0), (-1.0, 1.0), (0.5, 0.25)] {
        problem.set(weight, value).unwrap();
        let solution = problem.solve().unwrap();
        assert!(solution.is_solved() && (solution.value(x) - expected).abs() < 1e-6, "{solution}");
        assert_eq!(solution.status() == Status::Optimal, value > 0.0);
    }
}

#[test]
fn snapshots_files_and_bounds_have_the_present_values() {
    let model = Model::new();
    let (p, a) = (model.parameter("p", 1.0), model.matrix_parameter("A", identity(2)));
    let x = model.symmetric("X", 2);
    model.minimize(p * a.dot(x));
    model.require("above", (a * x * a.t() - p * identity(2)).psd());
    let mut problem = model.compile().unwrap();
    problem.set(p, 3.0).unwrap();
    problem.set(a, dmatrix![2.0, 0.0; 0.0, 4.0]).unwrap();
    assert!(problem.to_string().contains("parameters\n  p = 3\n  A = [2, 0; 0, 4]\n"), "{problem}");
    assert!(problem.to_dot().contains("label=\"p\""));

    let folder = tempfile::tempdir().unwrap();
    for name in ["saved.dat-s", "saved.mof.json"] {
        let (path, copy) = (folder.path().join(name), Model::new());
        problem.write(&path).unwrap();
        copy.read(&path).unwrap();
        assert!((copy.compile().unwrap().solve().unwrap().objective() - 6.75).abs() < 1e-6);
    }

    let model = Model::new();
    let p = model.parameter("p", 1.0);
    model.minimize(p * model.scalar("x").powi(2));
    let mut problem = model.compile().unwrap();
    problem.set(p, 7.0).unwrap();
    assert!((14.0..14.1).contains(&problem.lipschitz_bounds(&[-1.0], &[1.0]).unwrap().l1()));
}
