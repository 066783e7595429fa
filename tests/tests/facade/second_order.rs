//! The second-order test, and the default method's escape from saddles.

use crate::solving::assert_solved;
use loewner::SecondOrder;
use loewner::prelude::*;
use loewner_examples::random::Random;

/// The methods that follow Newton's steps to any stationary point.
const FIRST_ORDER: [Method; 2] = [Method::ShiftedKkt, Method::StabilizedSqsdp];

fn solve(model: &Model, method: Method) -> Solution {
    model.compile().unwrap().solve_with(&Settings::default().method(method)).unwrap()
}

#[track_caller]
fn tested(model: &Model, method: Method, status: Status) -> SecondOrder {
    let solution = solve(model, method);
    let test = solution.certificate().second_order();
    assert_eq!(solution.status(), status, "{solution}\n{test:?}");
    test.unwrap().clone()
}

#[track_caller]
fn assert_curvature(test: &SecondOrder, expected: f64) {
    assert!((test.least_curvature() - expected).abs() <= 1e-5 * expected.abs(), "{test:?}");
}

#[track_caller]
fn assert_minimum(model: &Model, optimum: f64) {
    let solution = solve(model, Method::Auto);
    assert_solved(&solution, optimum, 1e-7);
    assert_eq!(solution.status(), Status::LocallyOptimal, "{solution}");
}

/// Minimise y − a x² over y ≥ x², as a block, with y ≤ 4. At the origin the Hessian along x is −2a,
/// and the sigma term is 2.
fn parabola(a: f64) -> Model {
    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    model.minimize(y - a * x * x);
    model.require("parabola", block![[1.0, x], [x, y]].psd());
    model.require("lid", y.at_most(4.0));
    model.start(y, 1.0);
    model
}

#[test]
fn the_sigma_term_makes_a_minimum() {
    for method in FIRST_ORDER {
        let test = tested(&parabola(0.75), method, Status::LocallyOptimal);
        assert_curvature(&test, 0.5);
        assert!(test.holds() && test.strict_complementarity());
    }
}

#[test]
fn a_saddle_on_the_boundary_of_the_cone_is_rejected_and_left() {
    for a in [1.01, 1.5] {
        for method in FIRST_ORDER {
            let test = tested(&parabola(a), method, Status::Stationary);
            assert_curvature(&test, 2.0 - 2.0 * a);
            assert!((test.direction().unwrap() - dvector![1.0, 0.0]).norm() < 1e-6);
        }
        assert_minimum(&parabola(a), 4.0 - 4.0 * a);
    }
}

#[test]
fn a_maximum_is_not_taken_for_a_minimum() {
    let model = Model::new();
    let x = model.vector("x", 2);
    model.minimize(x.get(0) * x.get(1));
    model.require("sum", x.sum().equals(2.0));
    model.require("box", x.between(0.0, 4.0));
    model.start(x, DMatrix::repeat(2, 1, 1.0));
    assert_curvature(&tested(&model, Method::ShiftedKkt, Status::Stationary), -1.0);
    assert_minimum(&model, 0.0);
    let vertex = tested(&model, Method::Auto, Status::LocallyOptimal);
    assert!(vertex.least_curvature() == f64::INFINITY && vertex.direction().is_none());
}

#[test]
fn saddles_at_the_default_start_are_left() {
    for kind in 0..7 {
        let model = Model::new();
        let (x, y, z) = (model.scalar("x"), model.scalar("y"), model.scalar("z"));
        let ball = x * x + y * y + z * z;
        let (objective, relation, optimum) = match kind {
            0 => ((x * y - 1.0).powi(2) + z * z, None, 0.0),
            1 => (x.cos() + y.cos() + z.cos(), None, -3.0),
            2 => (x * y + z * z, Some(ball.at_most(2.0)), -1.0),
            3 => (-x * x - 2.0 * y * y, Some(block![[x], [y], [z]].between(-1.0, 1.0)), -3.0),
            4 => (y * y - x * x, Some(block![[1.0 + y, x], [x, 1.0 - y]].psd()), -1.0),
            // The start is the top of the sphere.
            5 => (z, Some((ball + 2.0 * z).equals(0.0)), -2.0),
            // Here the Hessian vanishes too.
            _ => (x * y * z, Some(ball.at_most(3.0)), -1.0),
        };
        model.minimize(objective);
        relation.map(|relation| model.require("set", relation));
        assert_minimum(&model, optimum);
    }
}

#[test]
fn many_saddles_are_left_at_once() {
    let (n, model) = (3000, Model::new());
    let x = model.vector("x", n);
    let well = |i: usize| (1.0 + i as f64 / n as f64) * (x.get(i).powi(2) - 1.0).powi(2);
    model.minimize((0..n).map(well).sum::<Expr>());
    assert_minimum(&model, 0.0);
}

#[test]
fn an_escape_can_show_a_problem_unbounded() {
    let model = Model::new();
    model.minimize(model.scalar("x") * model.scalar("y"));
    assert_eq!(solve(&model, Method::Auto).status(), Status::Unbounded);
}

#[test]
fn the_curvature_on_a_sphere_is_a_gap_between_eigenvalues() {
    let matrix = Random::new(3).symmetric(6);
    let spectrum = matrix.clone().symmetric_eigen();
    let mut order: Vec<usize> = (0..6).collect();
    order.sort_by(|&a, &b| spectrum.eigenvalues[a].total_cmp(&spectrum.eigenvalues[b]));
    let value = |k: usize| spectrum.eigenvalues[order[k]];
    for (k, status) in [(0, Status::LocallyOptimal), (3, Status::Stationary)] {
        let model = Model::new();
        let x = model.vector("x", 6);
        model.minimize(x.dot(&matrix * x));
        model.require("sphere", x.norm_squared().equals(1.0));
        model.require("again", (2.0 * x.norm_squared()).equals(2.0));
        model.start(x, spectrum.eigenvectors.columns(order[k], 1).into_owned());
        let test = tested(&model, Method::ShiftedKkt, status);
        assert_curvature(&test, 2.0 * (value(usize::from(k == 0)) - value(k)));
        assert_minimum(&model, value(0));
    }
}

#[test]
fn degenerate_minima_are_accepted() {
    for kind in 0..5 {
        let model = Model::new();
        let (x, y) = (model.scalar("x"), model.scalar("y"));
        let circle = x * x + y * y - 1.0;
        match kind {
            0 => model.minimize((x * y).powi(2)),
            1 => model.minimize(circle.powi(2)),
            2 => model.minimize(1e8 * (x * y - 2.0).powi(2)),
            3 => drop(model.require("circle", circle.equals(0.0))),
            _ => drop(model.require("outside", block![[circle, 1.0], [1.0, x * y]].psd())),
        }
        model.start(x, 0.7);
        model.start(y, 0.6);
        for method in FIRST_ORDER {
            tested(&model, method, Status::LocallyOptimal);
        }
    }
}

#[test]
fn units_do_not_hide_a_saddle() {
    for (stiff, soft, length) in
        [(1e-5, 1e-5, 1.0), (1e8, 1e-3, 1.0), (1.0, 1.0, 1e4), (1.0, 1.0, 1e-4)]
    {
        let model = Model::new();
        let (x, y) = (model.scalar("x"), model.scalar("y"));
        model.minimize(stiff * x * x - soft * (y / length).powi(2));
        model.require("box", y.between(-length, length));
        let test = tested(&model, Method::ShiftedKkt, Status::Stationary);
        assert_curvature(&test, -2.0 * soft / length.powi(2));
        assert_minimum(&model, -soft);
    }
}

#[test]
fn a_bound_with_no_multiplier_is_reported() {
    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    model.minimize(x * x + 3.0 * y * y + y.powi(3));
    model.require("sign", x.at_least(0.0));
    let test = tested(&model, Method::Auto, Status::LocallyOptimal);
    assert!(!test.strict_complementarity());
    assert_curvature(&test, 6.0);
}

#[test]
fn curvature_into_the_feasible_set_is_found_without_strict_complementarity() {
    let model = Model::new();
    let x = model.scalar("x");
    model.minimize(-x * x);
    model.require("interval", (x + x.powi(3)).between(0.0, 2.0));
    let test = tested(&model, Method::StabilizedSqsdp, Status::Stationary);
    assert!(!test.strict_complementarity());
    assert_curvature(&test, -2.0);
}

#[test]
fn a_convex_problem_is_not_tested() {
    let solution = solve(&parabola(-1.0), Method::Auto);
    assert!(
        solution.status() == Status::Optimal && solution.certificate().second_order().is_none()
    );
}
