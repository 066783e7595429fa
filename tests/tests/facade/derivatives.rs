//! The derivative interface: conventions, hard points, sparsity and bad input.

use loewner::num_dual::{Dual2_64, DualNum};
use loewner::prelude::*;
use loewner_examples::derivative_benchmarks as benchmarks;

type Formula = for<'m> fn(Expr<'m>, Expr<'m>) -> Expr<'m>;

/// One term takes the scalar path, and many take the batched one.
const COPIES: [usize; 2] = [1, 70];

/// The sum of one formula over separate pairs of variables.
fn repeated(formula: Formula, copies: usize) -> Problem {
    let model = Model::new();
    let x = model.vector("x", 2 * copies);
    model.minimize((0..copies).map(|k| formula(x.get(2 * k), x.get(2 * k + 1))).sum::<Expr>());
    model.compile().unwrap()
}

#[track_caller]
fn assert_jet(formula: Formula, point: [f64; 2], gradient: [f64; 2], hessian: [f64; 3]) {
    for copies in COPIES {
        let mut evaluator = repeated(formula, copies).evaluator();
        let mut at = evaluator.at(&point.repeat(copies)).unwrap();
        let mut found = at.gradient().unwrap().as_slice()[..2].to_vec();
        let matrix = at.hessian().unwrap();
        found.extend([(0, 0), (1, 0), (1, 1)].map(|(i, j)| matrix.index_entry(i, j).into_value()));
        for (found, expected) in found.iter().zip(gradient.iter().chain(&hessian)) {
            assert!(
                (found - expected).abs() <= 1e-14 * expected.abs(),
                "{found} is not {expected}"
            );
        }
    }
}

#[track_caller]
fn assert_mentions<T>(result: Result<T, loewner::Error>, parts: &[&str]) {
    let message = result.err().expect("an error").to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message:?} lacks one of {parts:?}");
}

#[test]
fn powers_at_zero_and_below() {
    let rosenbrock: Formula = |x, y| (1.0 - x).powf(2.0) + 100.0 * (y - x.powf(2.0)).powf(2.0);
    assert_jet(rosenbrock, [0.0, 0.0], [-2.0, 0.0], [2.0, 0.0, 200.0]);
    assert_jet(|x, y| x.powf(1.0) + y.powi(0), [0.0, 0.0], [1.0, 0.0], [0.0; 3]);
    assert_jet(|x, y| x.powf(2.5) + y.powi(3), [0.0, 0.0], [0.0; 2], [0.0; 3]);
    assert_jet(|x, y| x.powf(3.0) + y.powf(-1.0), [-2.0, -2.0], [12.0, -0.25], [-12.0, 0.0, -0.25]);
    assert_jet(|x, y| x.powi(100_000) + y, [1.0, 0.0], [1e5, 1.0], [1e5 * 99_999.0, 0.0, 0.0]);
    for copies in COPIES {
        let mut evaluator = repeated(|x, y| x.powf(1.875) + y.powf(1.5), copies).evaluator();
        let mut at = evaluator.at(&vec![0.0; 2 * copies]).unwrap();
        assert_eq!(at.gradient().unwrap().norm(), 0.0);
        assert_mentions(at.hessian(), &["powf", "second derivative"]);
    }
}

#[test]
fn points_where_plain_dual_numbers_fail() {
    let dual = |x| Dual2_64::new(x, 1.0, 0.0);
    assert!(dual(0.0).powf(1.5).v1.is_nan());
    assert!(dual(-2.0).powd(Dual2_64::from(3.0)).v1.is_nan());
    assert!(dual(800.0).tanh().re.is_nan());
    assert!(dual(0.0) == Dual2_64::from(0.0));

    assert_jet(|x, y| x.tanh() + y.tanh(), [800.0, -800.0], [0.0; 2], [0.0; 3]);
    let slope = 30f64.cosh().powi(-2);
    assert_jet(|x, y| x.tanh() + y, [30.0, 0.0], [slope, 1.0], [-2.0 * slope, 0.0, 0.0]);
    assert_jet(|x, y| x * y, [0.0, 0.0], [0.0; 2], [0.0, 1.0, 0.0]);
    assert_jet(|x, y| x.atan2(y), [1.0, 0.0], [0.0, -1.0], [0.0, 1.0, 0.0]);
    let hard: Formula = |x, y| (x + 1.0).atan2(y) + (x + 800.0).tanh() + x * y + (y * y).powf(2.5);
    let check = repeated(hard, 1).check_derivatives(&[0.0, 0.0]).unwrap();
    assert!(check.passed(), "{check}");
}

#[test]
fn a_missing_value_or_derivative_names_its_operator_and_line() {
    let (formula, line): (Formula, _) = (|x, y| x.sqrt().powi(2) + y.ln(), line!());
    let place = format!("derivatives.rs:{line}");
    for copies in COPIES {
        let mut evaluator = repeated(formula, copies).evaluator();
        let ending_in = |last: [f64; 2]| [vec![1.0; 2 * copies - 2], last.to_vec()].concat();
        assert_mentions(evaluator.at(&ending_in([1.0, -1.0])), &["`ln`", &place]);
        let mut at = evaluator.at(&ending_in([0.0, 1.0])).unwrap();
        assert_mentions(at.gradient(), &["`sqrt`", &place, "first derivative"]);
        assert_mentions(at.hessian(), &["`sqrt`", &place]);
        assert_eq!(evaluator.at(&ending_in([1.0, 1.0])).unwrap().gradient().unwrap()[0], 1.0);

        let mut evaluator = repeated(|x, y| (-x.exp()).exp() + 1.0 / y, copies).evaluator();
        assert_mentions(evaluator.at(&ending_in([710.0, 1.0])), &["`exp`"]);
        assert_mentions(evaluator.at(&ending_in([1.0, 0.0])), &["no finite value"]);
    }
}

#[test]
fn a_singular_constraint_spoils_only_what_depends_on_it() {
    for n in COPIES {
        let model = Model::new();
        let x = model.vector("x", n);
        model.minimize(x.norm_squared());
        let root = model.require("root", x.sqrt().at_most(1.0));
        let wave = model.require("wave", x.get(0).cos().at_most(1.0));
        let problem = model.compile().unwrap();
        let (mut evaluator, mut multipliers) = (problem.evaluator(), problem.multipliers());
        let mut at = evaluator.at(&vec![0.0; n]).unwrap();
        assert_eq!(at.gradient().unwrap().norm(), 0.0);
        assert_eq!(at.hessian().unwrap().values(), vec![2.0; n]);
        assert_eq!(at.partial(wave, 0).unwrap(), dmatrix![0.0]);
        assert_eq!(at.second_partial(wave, 0, 0).unwrap(), dmatrix![-1.0]);
        assert_mentions(at.jacobian(), &["sqrt"]);
        assert_mentions(at.partial(root, 0), &["sqrt"]);
        assert_mentions(at.second_partial(root, 0, 0), &["sqrt"]);
        multipliers.set(root, &DMatrix::from_element(n, 1, 1.0)).unwrap();
        assert_mentions(at.lagrangian_hessian(&multipliers), &["sqrt"]);
        assert_mentions(at.hessian_times(&multipliers, &vec![1.0; n]), &["sqrt"]);
    }
}

#[test]
fn a_squared_norm_is_smooth_at_zero_and_its_hessian_is_diagonal() {
    let model = Model::new();
    let (y, r) = (model.vector("y", 50), DVector::from_fn(50, |i, _| i as f64));
    model.minimize(0.5 * (y - &r).norm_squared());
    model.require("dense row", y.sum().equals(1.0));
    let mut evaluator = model.compile().unwrap().evaluator();
    let mut at = evaluator.at(r.as_slice()).unwrap();
    assert_eq!(at.gradient().unwrap().norm(), 0.0);
    let entries: Vec<_> =
        at.hessian().unwrap().triplet_iter().map(|(i, j, &h)| (i, j, h)).collect();
    assert_eq!(entries, (0..50).map(|i| (i, i, 1.0)).collect::<Vec<_>>());
}

#[test]
fn patterns_hold_no_structural_zeros() {
    let stored = |objective: for<'m> fn(MatExpr<'m>, MatExpr<'m>) -> Expr<'m>| {
        let model = Model::new();
        model.minimize(objective(model.matrix("X", 12, 12), model.matrix("Y", 12, 12)));
        let mut evaluator = model.compile().unwrap().evaluator();
        evaluator.at(&[1.0; 288]).unwrap().hessian().unwrap().nnz()
    };
    assert_eq!(stored(|x, y| (x + y).sum()), 0);
    assert_eq!(stored(|x, y| (x * y).trace()), 12 * 12);
    assert_eq!(stored(|x, y| (x * y).sum()), 12 * 12 * 12);
    assert_eq!(stored(|x, y| x.at(0, 0) / y.at(0, 0)), 2);
}

#[test]
fn a_million_nested_operations_fit_a_small_stack() {
    const DEPTH: usize = 1_000_000;
    let differentiate = || {
        let model = Model::new();
        model.minimize((0..DEPTH).fold(model.scalar("x"), |e, _| e.sin()));
        let problem = model.compile().unwrap();
        let mut evaluator = problem.evaluator();
        let mut at = evaluator.at(&[1.0]).unwrap();
        [at.objective(), at.gradient().unwrap()[0], at.hessian().unwrap().values()[0]]
    };
    let found = std::thread::Builder::new().stack_size(2 << 20).spawn(differentiate).unwrap();
    let exact = (0..DEPTH).fold(Dual2_64::new(1.0, 1.0, 0.0), |e, _| e.sin());
    for (found, exact) in found.join().unwrap().into_iter().zip([exact.re, exact.v1, exact.v2]) {
        assert!((found / exact - 1.0).abs() < 1e-10, "{found} is not {exact}");
    }
}

#[test]
fn shared_subexpressions_are_differentiated_once() {
    let model = Model::new();
    model.minimize((0..60).fold(model.scalar("x"), |e, _| e * e + e));
    let mut evaluator = model.compile().unwrap().evaluator();
    let mut at = evaluator.at(&[0.0]).unwrap();
    // Each round maps x + kx² to x + (k + 1)x², up to higher powers.
    assert_eq!(at.gradient().unwrap()[0], 1.0);
    assert_eq!(at.hessian().unwrap().values(), [120.0]);
}

#[test]
fn a_long_linear_recursion_has_the_jacobian_of_its_closed_form() {
    const STEPS: usize = 8000;
    let model = Model::new();
    let u = model.vector("u", STEPS);
    let (sin, cos) = 0.01f64.sin_cos();
    let rotate = |(p, v), k| (cos * p - sin * v + u.get(k), sin * p + cos * v);
    let (p, _): (Expr, Expr) = (0..STEPS).fold((model.constant(0.0), model.constant(0.0)), rotate);
    model.require("arrival", p.equals(1.0));
    let mut evaluator = model.compile().unwrap().evaluator();
    let mut at = evaluator.at(&[0.0; STEPS]).unwrap();
    assert_eq!((at.hessian().unwrap().nnz(), at.jacobian().unwrap().nnz()), (0, STEPS));
    for (age, entry) in at.jacobian().unwrap().values().iter().rev().enumerate() {
        assert!((entry - (0.01 * age as f64).cos()).abs() < 1e-10, "{entry} after {age} steps");
    }
}

#[test]
fn between_weighs_the_end_that_the_sign_of_its_multiplier_picks() {
    let model = Model::new();
    let x = model.scalar("x");
    let fixed = model.require("fixed", (x * x).between(1.0, 4.0));
    let moving = model.require("moving", (x * x).between(-3.0 * x * x, 6.0 * x * x));
    let problem = model.compile().unwrap();
    let mut evaluator = problem.evaluator();
    let mut at = evaluator.at(&[1.0]).unwrap();
    assert_eq!((at.value(fixed)[0], at.value(moving)[0]), (1.0, 4.0));
    let cases =
        [(fixed, 1.0, -2.0), (fixed, -1.0, 2.0), (moving, 1.0, -8.0), (moving, -1.0, -10.0)];
    for (id, dual, expected) in cases {
        let mut multipliers = problem.multipliers();
        multipliers.set(id, &dmatrix![dual]).unwrap();
        assert_eq!(at.lagrangian_hessian(&multipliers).unwrap().values(), [expected]);
    }
}

#[test]
fn bad_input_is_a_typed_error() {
    let build = || {
        let model = Model::new();
        let id = model.require("cone", model.symmetric("P", 2).psd());
        (model.compile().unwrap(), id)
    };
    let ((problem, id), (other, foreign)) = (build(), build());
    let (mut evaluator, mut multipliers) = (problem.evaluator(), problem.multipliers());
    assert_eq!(evaluator.variable_names(), ["P[0,0]", "P[1,0]", "P[1,1]"]);
    assert_mentions(evaluator.at(&[0.0; 2]), &["2 entries", "needs 3"]);
    assert_mentions(evaluator.at(&[0.0, f64::NAN, 0.0]), &["P[1,0]", "not finite"]);
    assert_mentions(problem.check_derivatives(&[]), &["0 entries"]);
    assert_mentions(multipliers.set(id, &dmatrix![1.0]), &["cone", "2×2", "1×1"]);
    assert_mentions(multipliers.set(id, &dmatrix![1.0, 0.0; f64::INFINITY, 1.0]), &["(1, 0)"]);
    assert_mentions(multipliers.set(foreign, &DMatrix::zeros(2, 2)), &["another"]);

    let mut at = evaluator.at(&[0.0; 3]).unwrap();
    assert_eq!(at.partial(id, 1).unwrap(), dmatrix![0.0, 1.0; 1.0, 0.0]);
    assert!(at.value(foreign)[0].is_nan());
    assert_mentions(at.try_value(foreign), &["another"]);
    assert_mentions(at.partial(foreign, 0), &["another"]);
    assert_mentions(at.partial(id, 3), &["index 3"]);
    assert_mentions(at.second_partial(id, 0, 7), &["index 7"]);
    assert_mentions(at.lagrangian_hessian(&other.multipliers()), &["another"]);
    assert_mentions(at.hessian_times(&multipliers, &[1.0]), &["direction", "1 entries"]);
    assert_mentions(at.hessian_times(&multipliers, &[0.0, 0.0, f64::NAN]), &["entry 2"]);
}

#[test]
fn a_problem_without_variables_has_empty_derivatives() {
    let problem = Model::new().compile().unwrap();
    let mut evaluator = problem.evaluator();
    let mut at = evaluator.at(&[]).unwrap();
    assert_eq!((at.gradient().unwrap().len(), at.hessian().unwrap().nnz()), (0, 0));
    assert!(problem.check_derivatives(&[]).unwrap().passed());
}

#[test]
fn the_check_names_the_entry_where_differences_disagree() {
    // A difference cannot follow a wave that is much shorter than its step.
    let check = repeated(|x, y| x * x + (1e8 * y).sin(), 1).check_derivatives(&[1.0, 0.0]).unwrap();
    assert!(!check.passed() && check.reference().error() < 1e-14, "{check}");
    assert_eq!(check.finite_differences().entry(), "∂ objective / ∂ x[1]");
}

#[test]
fn the_benchmarks_have_the_hessians_that_casadi_and_jax_find() {
    let norms = [
        256577.920912,
        98215.0794932,
        31.7970018989,
        681.262912984,
        4102.28476782,
        0.0203983677788,
    ];
    for ((name, size, build), expected) in benchmarks::ALL.into_iter().zip(norms) {
        let benchmark = build(size).unwrap();
        let norm = benchmark.hessian_norm(&mut benchmark.problem.evaluator()).unwrap();
        assert!((norm / expected - 1.0).abs() <= 1e-9, "{name}: {norm} is not {expected}");
        let check = benchmark.problem.check_derivatives(&benchmark.point).unwrap();
        assert!(check.passed() && !check.is_exhaustive(), "{name}: {check}");
    }
}
