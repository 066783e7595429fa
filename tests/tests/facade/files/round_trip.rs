//! Models that are written as MathOptFormat and read back.

use super::*;
use serde_json::Value;

fn dense(matrix: &loewner::nalgebra_sparse::CscMatrix<f64>) -> DMatrix<f64> {
    DMatrix::from(matrix)
}

/// Checks the values and both derivatives of the objective and the constraints, and gives the copy.
#[track_caller]
fn assert_same(original: &Problem, ids: &[ConstraintId], x: &[f64]) -> Problem {
    let model = Model::new();
    let file = model.read_from(&saved(original, "a.mof.json.gz").unwrap()[..]).unwrap();
    let (copy, copied_ids) =
        (model.compile().unwrap(), Vec::from_iter(file.constraints().map(|c| c.1)));
    let measure = |problem: &Problem, ids: &[ConstraintId]| {
        let mut evaluator = problem.evaluator();
        let mut at = evaluator.at(x).unwrap();
        let mut numbers = vec![at.objective()];
        numbers.extend(at.gradient().unwrap().iter());
        numbers.extend(dense(at.hessian().unwrap()).iter());
        for &id in ids {
            numbers.extend(at.value(id).iter());
            for i in 0..x.len() {
                numbers.extend(at.partial(id, i).unwrap().iter());
                for j in 0..=i {
                    numbers.extend(at.second_partial(id, i, j).unwrap().iter());
                }
            }
        }
        DVector::from_vec(numbers)
    };
    let (before, after) = (measure(original, ids), measure(&copy, &copied_ids));
    assert!((&before - after).amax() <= 1e-13 * before.amax());
    copy
}

fn function_types(problem: &Problem) -> Vec<String> {
    let file: Value = serde_json::from_slice(&saved(problem, "a.mof.json").unwrap()).unwrap();
    let holders = [&file["objective"]].into_iter().chain(file["constraints"].as_array().unwrap());
    let types = |holder: &Value| {
        let set = holder["set"]["type"].as_str().or(holder["sense"].as_str()).unwrap();
        format!("{} {set}", holder["function"]["type"].as_str().unwrap())
    };
    holders.map(types).collect()
}

#[test]
fn a_nonlinear_sdp_keeps_its_values_derivatives_and_optimum() {
    let (a, b) = (dmatrix![-1.0, 1.0; 2.0, -3.0], dmatrix![0.0; 1.0]);
    let model = Model::new();
    let (k, p) = (model.matrix("K", 1, 2), model.symmetric("P", 2));
    let closed = &a + &b * k;
    model.minimize(p.trace() + (k * p * k.t()).trace() + k.exp().sum());
    let lyapunov = -(closed * p + p * closed.t() + DMatrix::identity(2, 2));
    let ids = [model.require("gramian", p.psd()), model.require("lyapunov", lyapunov.psd())];
    model.start(p, DMatrix::identity(2, 2));
    let original = model.compile().unwrap();

    let copy = assert_same(&original, &ids, &[0.3, -0.7, 1.1, 0.2, 0.9]);
    assert_optimum(&copy, original.solve().unwrap().objective());
}

#[test]
fn every_scalar_function_is_kept() {
    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    let rows = [
        [x.recip(), x.sqrt(), x.cbrt(), x.exp(), x.exp2(), x.exp_m1(), x.ln(), x.log2()],
        [x.log10(), x.ln_1p(), x.sin(), x.cos(), x.tan(), x.asin(), x.acos(), x.atan()],
        [x.sinh(), x.cosh(), x.tanh(), x.asinh(), y.acosh(), x.atanh(), x.powi(-3), x.powf(1.5)],
        [x / y, x.pow(y), x.atan2(y), x.hypot(y), x.log(y), x * y, (x - y).powi(2), 1e-300 * x],
    ]
    .concat();
    let all = model.from_fn(rows.len(), 1, |i, _| rows[i]);
    model.maximize(all.norm_squared() + all.dot(all.sin()));
    let id = model.require("all", all.at_most(0.0));
    assert_same(&model.compile().unwrap(), &[id], &[0.4, 1.3]);
}

#[test]
fn functions_and_sets_are_of_the_simplest_kind() {
    let model = Model::new();
    let (x, s) = (model.vector("x", 2), model.symmetric("S", 2));
    model.maximize(x.get(0) * x.get(1) - (x - dvector![1.0, 2.0]).norm_squared());
    model.require("a", x.get(0).at_least(-3.0));
    model.require("b", x.sum().equals(1.0));
    model.require("c", (x.get(1) + 1.0).between(-4.0, 4.0));
    model.require("d", x.between(dvector![-5.0, -6.0], dvector![5.0, f64::INFINITY]));
    model.require("e", s.psd());
    model.require("f", (s * s - DMatrix::identity(2, 2)).nsd());
    model.require("g", (x.get(0) - 1e8).powi(2).at_least(1.0));
    let original = model.compile().unwrap();
    let expected = [
        "ScalarQuadraticFunction max",
        "Variable GreaterThan",
        "ScalarAffineFunction EqualTo",
        "ScalarAffineFunction Interval",
        "VectorOfVariables HyperRectangle",
        "VectorAffineFunction Nonnegatives",
        "VectorOfVariables PositiveSemidefiniteConeTriangle",
        "VectorQuadraticFunction PositiveSemidefiniteConeTriangle",
        "ScalarNonlinearFunction GreaterThan",
    ];
    assert_eq!(function_types(&original), expected);
}

#[test]
fn bounds_and_signs_are_kept() {
    let model = Model::new();
    let (x, t) = (model.vector("x", 4), model.scalar("t"));
    model.maximize(x.dot(dvector![1.0, -1.0, 1.0, -1.0]) + t + 0.5);
    let infinity = f64::INFINITY;
    model.require(
        "box",
        x.between(
            dvector![0.0, -2.0, -infinity, -infinity],
            dvector![1.0, infinity, 4.0, infinity],
        ),
    );
    model.require("shifted", (x.get(3) + 1.0).between(-7.0, 3.0));
    model.require("cone", block![[t - 16.0, 0.0], [0.0, -1.0]].nsd());
    assert_optimum(&problem(saved(&model.compile().unwrap(), "a.json").unwrap()), 31.5);
}

#[test]
fn names_stay_text_and_become_unique() {
    let model = Model::new();
    let names = ["x", "x", "x#2", "", "\"\\\n\u{1b}é"];
    model.minimize(names.iter().map(|&name| model.scalar(name).exp()).sum::<Expr>());
    let copy = problem(saved(&model.compile().unwrap(), "a.json").unwrap());
    assert_eq!(copy.evaluator().variable_names(), ["x", "x#3", "x#2", "#2", names[4]]);
}

#[test]
fn shared_terms_are_written_once() {
    let size = |levels| {
        let model = Model::new();
        model.minimize((0..levels).fold(model.scalar("x"), |e, _| e * e + e));
        let original = model.compile().unwrap();
        assert_same(&original, &[], &[-0.25]);
        saved(&original, "a.json").unwrap().len()
    };
    assert!(size(60) < 3 * size(30));
}

#[test]
fn constraints_along_a_recursion_do_not_each_repeat_it() {
    let (model, steps) = (Model::new(), 5000);
    let mut state = model.scalar("x");
    for _ in 0..steps {
        state = state.cos();
        model.require("state", state.at_most(2.0));
    }
    let bytes = saved(&model.compile().unwrap(), "a.json").unwrap();
    assert!(bytes.len() < 300 * steps);
    let jacobian =
        |problem: Problem| dense(problem.evaluator().at(&[0.5]).unwrap().jacobian().unwrap());
    assert_eq!(jacobian(problem(bytes)), jacobian(model.compile().unwrap()));
}

#[test]
fn a_million_nested_operations_need_no_stack() {
    let work = || {
        let model = Model::new();
        model.minimize((0..1_000_000).fold(model.scalar("x"), |e, _| e.sin()));
        let copy = problem(saved(&model.compile().unwrap(), "a.json").unwrap());
        let expected = (0..1_000_000).fold(1.0, |e: f64, _| e.sin());
        assert!((copy.evaluator().at(&[1.0]).unwrap().objective() - expected).abs() < 1e-12);
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_failed_write_leaves_the_earlier_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.dat-s");
    std::fs::write(&path, SPARSE).unwrap();
    assert!(problem(MOF).write(&path).is_err());
    assert!(problem(MOF).write(folder.path().join("a.txt")).is_err());
    assert_eq!(std::fs::read_to_string(&path).unwrap(), SPARSE);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}
