//! Parameters, warm starts and sensitivities in models with indices.

use loewner::prelude::*;

const METHODS: [Method; 3] = [Method::Auto, Method::PathFollowing, Method::ShiftedKkt];

fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6 * (1.0 + expected.abs()), "{found} for {expected}");
}

/// The lowest line over p is the tangent to a concave function there: for sin, its slope is cos p.
/// The active point is τ = p, so it moves with the parameter.
#[test]
fn an_active_point_moves_with_a_parameter() {
    let model = Model::new();
    let (height, slope) = (model.scalar("height"), model.scalar("slope"));
    let (p, tau) = (model.parameter("p", 0.5), model.index("tau", 0.0..=3.0));
    model.minimize(height + slope * p);
    model.require("above", (height + slope * tau).at_least(tau.sin()));
    let mut problem = model.compile().unwrap();
    for (method, value) in METHODS.into_iter().zip([0.7, 1.1, 2.0]) {
        problem.set(p, value).unwrap();
        let solution = problem.solve_with(&Settings::default().method(method)).unwrap();
        assert_eq!(solution.status(), Status::Optimal, "{method}");
        assert_near(solution.objective(), value.sin());
        let sensitivity = problem.sensitivity(&solution, p).unwrap();
        assert_near(sensitivity.objective(), value.cos());
        assert_near(sensitivity.value(slope), -value.sin());
        assert_near(problem.parameter_gradient(&solution, slope).unwrap().value(p), -value.sin());
    }
}

/// The least eigenvalue of [2, c; c, 2] with c = p sin τ is 2 − |p|, at τ = π/2.
#[test]
fn a_parameter_inside_a_matrix_family_takes_each_value() {
    let model = Model::new();
    let (t, p, tau) = (model.scalar("t"), model.parameter("p", 1.0), model.index("tau", 0.0..=3.0));
    model.maximize(t);
    model.require("below", block![[2.0 - t, p * tau.sin()], [p * tau.sin(), 2.0 - t]].psd());
    let problem = model.compile().unwrap();
    let values = [0.5, -3.0];
    for (value, result) in
        values.iter().zip(problem.sweep(p, values, &Settings::default()).unwrap())
    {
        let solution = result.unwrap();
        assert_eq!(solution.status(), Status::Optimal);
        assert!(solution.certificate().coverage().unwrap().is_proved());
        assert_near(solution.objective(), 2.0 - value.abs());
        assert_near(problem.sensitivity(&solution, p).unwrap().value(t), -value.signum());
    }
}

#[test]
fn a_value_that_breaks_the_symmetry_of_a_family_is_refused() {
    let model = Model::new();
    let (t, tau) = (model.scalar("t"), model.index("tau", 1.0..=2.0));
    let a = model.matrix_parameter("A", dmatrix![2.0, 1.0; 1.0, 2.0]);
    model.maximize(t);
    model.require("below", (tau * a - t * DMatrix::identity(2, 2)).psd());
    let mut problem = model.compile().unwrap();
    problem.set(a, dmatrix![5.0, 2.0; 2.0, 5.0]).unwrap();
    let error = problem.set(a, dmatrix![5.0, 2.0; 0.0, 5.0]).unwrap_err().to_string();
    assert!(error.contains("below") && error.contains("symmetric"), "{error}");
    assert_near(problem.solve().unwrap().objective(), 3.0);
}

#[test]
fn a_multistart_finds_both_ends_of_the_range_that_a_family_leaves() {
    let model = Model::new();
    let (x, tau) = (model.scalar("x"), model.index("tau", -1.0..=0.5));
    model.maximize(x * x);
    model.require("range", (tau * x).at_most(1.0));
    let settings = Settings::default().multistart(12, 3);
    let optima = model.compile().unwrap().solve_with(&settings).unwrap().local_optima();
    assert_eq!(optima.len(), 2);
    assert_near(optima[0].value(x), 2.0);
    assert_near(optima[1].value(x), -1.0);
}
