//! The snapshot and the DOT graph.

use loewner::prelude::*;

fn output_feedback() -> Problem {
    let (a, b, c) = (dmatrix![0.0, 1.0; -1.0, 0.1], dmatrix![0.0; 1.0], dmatrix![0.0, 1.0]);
    let model = Model::new();
    let (k, p) = (model.matrix("K", 1, 1), model.symmetric("P", 2));
    let (closed, effort) = (&a + &b * k * &c, k * &c);
    model.minimize(p.trace() + (effort * p * effort.t()).trace());
    model.require("gramian", p.psd());
    model.require("lyapunov", (closed * p + p * closed.t() + DMatrix::identity(2, 2)).nsd());
    model.start(k, -1.0);
    model.compile().unwrap()
}

#[test]
fn a_snapshot_shows_formulas_cones_and_classes() {
    insta::assert_snapshot!(output_feedback());
}

#[test]
fn a_dot_graph_shows_every_operation() {
    insta::assert_snapshot!(output_feedback().to_dot());
}

#[test]
fn a_snapshot_shows_every_kind_of_relation_and_notation() {
    let model = Model::new();
    let (x, y, v) = (model.scalar("x"), model.scalar("x"), model.vector("flow rate", 30));
    let (m, s) = (model.matrix("M", 3, 2), model.symmetric("S", 3));
    model.start(v, DVector::from_fn(30, |i, _| i as f64));
    model.start(s.diagonal(), 1.0);
    model.start(m.at(2, 1), 0.1 + 0.2);
    model.maximize((0..8).map(|i| (v.get(i) / (i + 1) as f64).ln_1p()).sum::<Expr>());
    model.require("signs", (-(x - y) - (x - -2.0 * y) / (x * y) + (-x).powi(2)).at_most(1e-7));
    model.require("box", v.between(f64::NEG_INFINITY, DVector::repeat(30, 2.0)));
    model.require("ends", m.view((1, 0), (2, 2)).between(x, y.powf(0.5)));
    model.require("crossed", x.between(2.0, 1.0));
    model.require("free", x.atan2(y).at_least(f64::NEG_INFINITY));
    model.require("gram", (m * m.t()).equals(s.component_mul(s).powi(3)));
    model.require("split", block![[s, 0.0, 0.0], [0.0, x, 0.0], [0.0, 0.0, 0.0]].psd());
    model.require("arrow", block![[x, 1.0, y], [1.0, x, 0.0], [y, 0.0, x]].nsd());
    let paired = |i: usize, j: usize| if i / 2 == j / 2 { v.get(i + j) } else { Expr::from(0.0) };
    model.require("many", model.from_fn(14, 14, paired).psd());
    insta::assert_snapshot!(model.compile().unwrap());
}

#[test]
fn expressions_that_nothing_uses_change_no_output() {
    let printed = |with_unused: bool| {
        let model = Model::new();
        let v = model.vector("v", 2);
        let shifted = v.exp();
        if with_unused {
            let _ = (shifted + dvector![3.0, 4.0]).sum();
        }
        model.minimize(shifted.dot(dvector![1.0, 2.0]));
        let problem = model.compile().unwrap();
        (problem.to_string(), problem.to_dot())
    };
    assert_eq!(printed(true), printed(false));
}

#[test]
fn names_stay_text() {
    let model = Model::new();
    let x = model.scalar("a\"]; evil [\\N &lt;");
    model.require("two\nlines\u{1b}[2J", x.at_least(0.0));
    let problem = model.compile().unwrap();
    let (snapshot, dot) = (problem.to_string(), problem.to_dot());
    assert!(snapshot.contains(r"`two\nlines\u{1b}[2J`: `a"), "{snapshot}");
    assert!(dot.contains(r#"label="`a\"]; evil [\\N &amp;lt;`"];"#), "{dot}");
    assert!(dot.contains(r#"label="two\\nlines\\u{1b}[2J\nat_least"];"#), "{dot}");
}
