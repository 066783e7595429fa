//! Constraints with indices where rounding, scale or a limit could mislead.

use loewner::prelude::*;
use std::f64::consts::PI;

fn solve_both_ways(model: &Model) -> [Solution; 2] {
    let problem = model.compile().unwrap();
    [Method::Auto, Method::IpPmm]
        .map(|method| problem.solve_with(&Settings::default().method(method)).unwrap())
}

#[test]
fn a_large_constant_hides_no_slope_that_blocks_a_ray() {
    let model = Model::new();
    let (x, t) = (model.scalar("x"), model.index("t", 0.0..=1.0));
    model.maximize(x);
    model.require("cap", ((5e-5 - (t - 0.53).powi(2)) * x).at_most(1e6));
    for solution in solve_both_ways(&model) {
        assert!(solution.is_solved(), "{solution}");
        assert!((solution.objective() / 2e10 - 1.0).abs() < 1e-6, "{solution}");
    }
}

#[test]
fn the_ends_of_a_range_may_meet() {
    // At t = 0 it forces x = 0, and then |y| ≤ 1.
    let model = Model::new();
    let (x, y, t) = (model.scalar("x"), model.scalar("y"), model.index("t", 0.0..=1.0));
    model.minimize(x + (y - 0.5).powi(2));
    model.require("floor", y.at_least(-5.0));
    model.require("wedge", (x + y * t).between(-t, t));
    for solution in solve_both_ways(&model) {
        assert!(solution.is_solved() && solution.objective().abs() < 1e-7, "{solution}");
    }
}

#[test]
fn ends_that_cross_by_rounding_are_no_contradiction() {
    let model = Model::new();
    let (x, t) = (model.scalar("x"), model.index("t", 1.0..=2.0));
    model.minimize(x);
    model.require("range", x.between((PI * t).sin(), 0.0));
    for solution in solve_both_ways(&model) {
        assert!(solution.is_solved() && solution.objective().abs() < 1e-7, "{solution}");
    }
}
