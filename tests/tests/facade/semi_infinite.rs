//! Constraints that hold for all values of their indices.

#[allow(dead_code, reason = "its `main` is not called")]
#[path = "../../../examples/examples/chebyshev.rs"]
mod chebyshev;
#[allow(dead_code, reason = "its `main` is not called")]
#[path = "../../../examples/examples/fir_filter.rs"]
mod fir_filter;
#[allow(dead_code, reason = "its `main` is not called")]
#[path = "../../../examples/examples/robust_stability.rs"]
mod robust_stability;

use loewner::prelude::*;
use loewner::{Error, SolveError};
use std::f64::consts::PI;
use std::ops::ControlFlow;

/// Path following, and the exchange method.
fn both_methods() -> [Settings; 2] {
    [Method::Auto, Method::ShiftedKkt].map(|method| Settings::default().method(method))
}

#[track_caller]
fn assert_proved(solution: &Solution, optimum: f64) {
    assert!(solution.is_solved(), "{solution}");
    assert!(solution.certificate().coverage().unwrap().is_proved(), "{solution}");
    assert!((solution.objective() - optimum).abs() <= 1e-7 * (1.0 + optimum.abs()), "{solution}");
}

/// Solves by both methods, and returns the default's solution.
#[track_caller]
fn solve_to(model: &Model, optimum: f64) -> Solution {
    let problem = model.compile().unwrap();
    let [default, exchange] = both_methods().map(|settings| problem.solve_with(&settings).unwrap());
    assert_proved(&exchange, optimum);
    assert_proved(&default, optimum);
    default
}

#[test]
fn the_best_approximation_has_chebyshevs_error_and_alternation() {
    for n in [2, 6, 11] {
        let [default, exchange] = both_methods().map(|s| chebyshev::approximate(n, &s).unwrap());
        assert_proved(&exchange.0, 0.5f64.powi(n as i32 - 1));
        let (solution, error) = default;
        assert_proved(&solution, 0.5f64.powi(n as i32 - 1));
        assert_eq!(solution.methods(), [Method::PathFollowing]);
        assert_eq!(solution.measure(error).len(), n + 1);
        for (k, atom) in solution.measure(error).iter().rev().enumerate() {
            let share = if k % n == 0 { 0.5 } else { 1.0 } / n as f64;
            assert!((atom.tau()[0] - (k as f64 * PI / n as f64).cos()).abs() < 1e-5, "{atom:?}");
            assert!((atom.weight()[0] + share * (-1f64).powi(k as i32)).abs() < 1e-5, "{atom:?}");
        }
    }
}

/// By de la Vallée Poussin, no filter's ripple is below the least of n + 1 alternating errors.
#[test]
fn the_filter_is_equiripple() {
    for (n, settings) in [21, 12].into_iter().zip(both_methods()) {
        let (solution, a) = fir_filter::design(n, &settings).unwrap();
        let (pass, stop) = fir_filter::EDGES;
        let band = |from: f64, to: f64, wanted: f64| {
            let frequencies = (0..=5000).map(move |k| from + (to - from) * f64::from(k) / 5000.0);
            let a = a.as_slice();
            frequencies
                .map(move |w| (0..n).map(|k| a[k] * (k as f64 * w).cos()).sum::<f64>() - wanted)
        };
        let errors: Vec<f64> = band(0.0, pass, 1.0).chain(band(stop, PI, 0.0)).collect();
        assert_proved(&solution, errors.iter().fold(0.0, |most, error| error.abs().max(most)));
        let extremes = errors.iter().filter(|error| error.abs() > 0.9999 * solution.objective());
        let mut signs: Vec<bool> = extremes.map(|error| *error > 0.0).collect();
        signs.dedup();
        assert!(signs.len() > n, "{} alternations", signs.len());
    }
}

/// The matrix is affine in the stiffness, so its two extreme values decide.
#[test]
fn robust_stability_agrees_with_the_vertex_form() {
    let (model, identity) = (Model::new(), DMatrix::identity(2, 2));
    let p = model.symmetric("P", 2);
    model.minimize(p.trace());
    model.require("positive", (p - &identity).psd());
    for stiffness in [0.5, 1.5] {
        let a = dmatrix![0.0, 1.0; -stiffness, -robust_stability::DAMPING];
        model.require("vertex", (a.transpose() * p + p * &a + &identity).nsd());
    }
    let vertices = model.compile().unwrap().solve().unwrap();
    let (solution, found, decay) = robust_stability::certify(0.5).unwrap();
    assert_proved(&solution, vertices.objective());
    assert!((found - vertices.value(p)).norm() < 1e-3);
    let mut atoms =
        solution.measure(decay).iter().filter(|atom| atom.weight().trace() > 1e-3).peekable();
    assert!(atoms.peek().is_some() && atoms.all(|atom| (2.0 * atom.tau()[0]).cos().abs() < 1e-2));
    // A common Lyapunov matrix needs √k₁ − √k₀ below the damping.
    assert_eq!(robust_stability::certify(0.95).unwrap().0.status(), Status::Infeasible);
}

#[test]
fn a_spike_between_grid_points_is_found_and_removed() {
    for (centre, is_matrix) in [(0.123_456, false), (0.777_77, false), (0.424_242, true)] {
        let model = Model::new();
        let (x, tau) = (model.scalar("x"), model.index("tau", 0.0..=1.0));
        let spike = (-((tau - centre) / 1e-4).powi(2)).exp();
        let floor = 0.5 * (tau - centre).powi(2) + 2.0 * spike;
        model.minimize(x);
        let relation =
            if is_matrix { block![[x, floor], [floor, x]].psd() } else { x.at_least(floor) };
        let above = model.require("above", relation);
        let solution = solve_to(&model, 2.0);
        let heaviest = solution.measure(above).iter().find(|atom| atom.weight().trace() > 0.5);
        assert!((heaviest.unwrap().tau()[0] - centre).abs() < 1e-7);
    }
}

#[test]
fn boxes_of_two_and_three_indices_work_beside_ordinary_constraints() {
    let model = Model::new();
    let (x, r) = (model.vector("x", 3), model.scalar("r"));
    let (polar, azimuth) = (model.index("polar", 0.0..=PI), model.index("azimuth", 0.0..=2.0 * PI));
    let direction =
        block![[polar.sin() * azimuth.cos()], [polar.sin() * azimuth.sin()], [polar.cos()]];
    // That is ‖x‖ ≤ r, and the bump's height makes r ≤ 2.
    model.require("ball", x.dot(direction).at_most(r));
    let [a, b, c] = ["a", "b", "c"].map(|name| model.index(name, 0.0..=1.0));
    let bump = (-(a - 0.31).powi(2) - (b - 0.57 * a).powi(2) - (c - 0.83).powi(2)).exp();
    model.require("bump", (r * bump).at_most(2.0));
    model.require("level", x.get(2).equals(1.0));
    model.require("cone", block![[r, x.get(0)], [x.get(0), 3.0]].psd());
    model.require("sign", x.get(1).at_least(0.0));
    model.maximize(x.get(0) + 2.0 * x.get(1));
    assert!(solve_to(&model, 15f64.sqrt()).methods().contains(&Method::PathFollowing));
}

#[test]
fn convex_nonconvex_and_flat_constraints_are_solved() {
    // The least disc around an ellipse.
    let model = Model::new();
    let (x, y, r) = (model.scalar("x"), model.scalar("y"), model.scalar("r"));
    let t = model.index("t", 0.0..=6.5);
    model.minimize(r);
    model.require("inside", ((x - 1.0 - 2.0 * t.cos()).powi(2) + (y - t.sin()).powi(2)).at_most(r));
    assert_eq!(solve_to(&model, 4.0).status(), Status::Optimal);

    // The lowest point on a vertical line that keeps a distance of 1 from a parabola's arc.
    let model = Model::new();
    let (y, t) = (model.scalar("y"), model.index("t", -1.0..=1.3));
    model.minimize(y);
    model.require("clear", (t * t + (y - t * t).powi(2)).at_least(1.0));
    model.require("above", y.at_least(0.0));
    model.start(y, 4.0);
    // The arc's end is 1.3 away, and the least of s + (y − s)² is y − ¼.
    assert_ne!(solve_to(&model, 1.25).status(), Status::Optimal);

    // Every τ is active.
    let model = Model::new();
    let (x, y, t) = (model.scalar("x"), model.scalar("y"), model.index("t", 0.0..=1.0));
    model.minimize(x + y);
    model.require("flat", (x * t.sin().powi(2) + y * t.cos().powi(2)).at_least(1.0));
    solve_to(&model, 2.0);
}

#[test]
fn a_constraint_without_an_interval_form_is_reported_as_sampled() {
    let model = Model::new();
    let (x, t) = (model.scalar("x"), model.index("t", 0.0..=1.0));
    model.minimize(x);
    model.require("above", x.at_least(block![[t, 0.0], [1.0, 1.0 - t]].det()));
    let solution = model.compile().unwrap().solve().unwrap();
    assert!(solution.is_solved() && (solution.objective() - 0.25).abs() < 1e-8, "{solution}");
    assert!(!solution.certificate().coverage().unwrap().is_proved());
}

#[test]
fn statuses_are_those_of_the_whole_problem() {
    let status = |build: for<'m> fn(&'m Model, Expr<'m>, Expr<'m>)| {
        let model = Model::new();
        build(&model, model.scalar("x"), model.index("t", 0.0..=1.0));
        let problem = model.compile().unwrap();
        both_methods().map(|settings| problem.solve_with(&settings).unwrap().status())
    };
    let crossed = status(|model, x, t| {
        model.require("band", x.between(t, t + 0.5));
    });
    assert_eq!(crossed, [Status::Infeasible; 2]);
    let hidden = status(|model, _, t| {
        model.require("spike", (-((t - 0.3333) / 1e-4).powi(2)).exp().at_most(0.5));
    });
    assert_eq!(hidden, [Status::Infeasible; 2]);
    let open = status(|model, x, t| {
        model.require("floor", (x * (1.0 + t)).at_least(t));
        model.maximize(x);
    });
    assert_eq!(open, [Status::Unbounded; 2]);
    // Every grid leaves this one unbounded.
    let closed = status(|model, x, t| {
        model.require("cap", (x * (1.0 - ((t - 0.3333) / 1e-4).powi(2))).at_most(1.0));
        model.require("sign", x.at_least(0.0));
        model.maximize(x);
    });
    assert_eq!(closed, [Status::Optimal; 2]);
}

#[test]
fn limits_and_callbacks_span_all_rounds() {
    for settings in both_methods() {
        let (whole, _) = chebyshev::approximate(6, &settings).unwrap();
        assert!(whole.log().is_sorted_by_key(|line| line.number()));
        let half = whole.iterations() / 2;
        let (cut, _) = chebyshev::approximate(6, &settings.clone().max_iterations(half)).unwrap();
        assert_eq!((cut.status(), cut.iterations()), (Status::IterationLimit, half));
        let stop = settings.on_iteration(move |line| match line.number() < half {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        });
        let (cut, _) = chebyshev::approximate(6, &stop).unwrap();
        assert_eq!((cut.status(), cut.iterations()), (Status::Interrupted, half));
    }
}

#[test]
fn misplaced_indices_are_compile_errors() {
    let message = |build: for<'m> fn(&'m Model, Expr<'m>, Expr<'m>)| {
        let model = Model::new();
        build(&model, model.scalar("x"), model.index("t", 0.0..=1.0));
        model.compile().unwrap_err().to_string()
    };
    assert!(message(|model, x, t| model.minimize(x * t)).contains("`t` is in the objective"));
    let equality = message(|model, x, t| _ = model.require("e", x.equals(t)));
    assert!(equality.contains("constraint `e`: the index `t` is in an equality"), "{equality}");
    let four = message(|model, x, _| {
        let total: Expr = (0..4).map(|_| model.index("s", 0.0..=1.0)).sum();
        model.require("many", x.at_least(total));
    });
    assert!(four.contains("mentions 4 indices"));
    assert!(message(|model, _, _| _ = model.index("s", 1.0..=0.0)).contains("finite range"));
    assert!(
        message(|model, _, _| _ = model.index("s", 0.0..=f64::INFINITY)).contains("finite range")
    );
    assert!(message(|model, _, t| model.start(t, 0.5)).contains("`t`"));
}

#[test]
fn nothing_drops_an_indexed_constraint_silently() {
    let model = Model::new();
    let (x, t) = (model.scalar("x"), model.index("t", 0.0..=1.0));
    model.minimize(x);
    let cone = model.require("cone", block![[x, t], [t, 1.0]].psd());
    let problem = model.compile().unwrap();
    assert!(problem.to_string().contains("for all t in [0, 1]\n    block of order 2"), "{problem}");
    let names_it = |error: Error| assert!(error.to_string().contains("cone"), "{error}");
    let folder = tempfile::tempdir().unwrap();
    for name in ["model.dat-s", "model.mof.json"] {
        names_it(problem.write(folder.path().join(name)).unwrap_err());
    }
    names_it(problem.lipschitz_bounds(&[0.0], &[1.0]).unwrap_err());
    names_it(problem.evaluator().at(&[1.0]).unwrap().try_value(cone).unwrap_err());
    let path = Settings::default().method(Method::PathFollowing);
    names_it(problem.solve_with(&path.published(true)).unwrap_err());
    for method in [Method::Auto, Method::IpPmm, Method::StabilizedSqsdp, Method::PathFollowing] {
        let solution = problem.solve_with(&Settings::default().method(method)).unwrap();
        assert_proved(&solution, 1.0);
        assert!((solution.dual(cone) - dmatrix![1.0, -1.0; -1.0, 1.0]).norm() < 1e-3);
        assert!(solution.try_value(x * t).unwrap_err().to_string().contains("index `t`"));
        assert!(solution.try_dual(model.require("later", x.at_least(0.0))).is_err());
    }
    let refused =
        problem.solve_with(&Settings::default().method(Method::IpPmm).scaling(Scaling::Aho));
    assert!(matches!(refused, Err(Error::Solve(SolveError::Unsupported { .. }))));
    model.require("logarithm", x.at_least(t.ln()));
    assert!(
        model.compile().unwrap().solve().unwrap_err().to_string().contains("logarithm (t = 0)")
    );
}
