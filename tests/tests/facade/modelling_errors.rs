//! Mistakes in a model come back from `compile`, with the line that made them.

use loewner::prelude::*;
use loewner::{Error, ModelError};

#[track_caller]
pub fn error_of(model: &Model) -> ModelError {
    match model.compile() {
        Err(Error::Model(error)) => error,
        other => panic!("expected a mistake in the model, got {other:?}"),
    }
}

/// Builds a model with a 2×3 `M`, a symmetric `P` of order 2 and a scalar `t`. The mistake must be
/// reported inside the lines of the call, with this message.
#[track_caller]
fn refuses(message: &str, build: impl for<'m> Fn(&'m Model, MatExpr<'m>, MatExpr<'m>, Expr<'m>)) {
    let model = Model::new();
    build(&model, model.matrix("M", 2, 3), model.symmetric("P", 2), model.scalar("t"));
    let (error, call) = (error_of(&model), std::panic::Location::caller());
    assert!(error.to_string().contains(message), "{error}");
    assert_eq!(error.location().file(), call.file());
    assert!((call.line()..call.line() + 4).contains(&error.location().line()), "{error}");
}

#[test]
fn an_error_names_the_line_the_constraint_and_the_operands() {
    let model = Model::new();
    let (k, p) = (model.matrix("K", 2, 3), model.symmetric("P", 2));
    let (wrong, line) = (2.0 * k * p, line!());
    model.require("fine", p.psd());
    model.require("lyapunov", (wrong + wrong.t()).exp().nsd());
    let error = error_of(&model);
    assert_eq!(error.constraint(), Some("lyapunov"));
    let cause = "the shapes in `*` do not fit: an expression in `K` (2×3) and `P` (2×2)";
    assert_eq!(error.to_string(), format!("{}:{line}: in constraint `lyapunov`: {cause}", file!()));
}

#[test]
fn wrong_shapes_are_refused() {
    refuses("`+` do not fit: `M` (2×3) and `P` (2×2)", |_, m, p, _| _ = m + p);
    refuses("a constant (1×1) and `P`", |_, _, p, _| _ = dmatrix![1.0] - p);
    refuses("`+` do not fit", |_, mut m, p, _| m += p);
    refuses("`+` do not fit", |_, m, p, _| _ = [m, p].iter().map(|a| -a).sum::<MatExpr>());
    refuses("`dot` do not fit", |_, m, _, _| _ = m.dot(m.t()));
    refuses("`component_mul` do not fit", |_, m, p, _| _ = m.component_mul(p));
    refuses("`atan2` do not fit", |_, m, _, t| _ = t.atan2(m));
    refuses("`trace` needs a square matrix, but got `M`", |_, m, _, _| _ = m.trace());
    refuses("`diagonal` needs a square matrix", |_, m, _, _| _ = m.diagonal());
    refuses("`get` needs a vector", |_, m, _, _| _ = m.get(0));
    refuses("`psd` needs a square matrix", |model, m, _, _| _ = model.require("c", m.psd()));
    refuses("`equals` do not fit", |model, m, p, _| _ = model.require("c", m.equals(p)));
    refuses("`between` do not fit", |model, m, p, _| _ = model.require("c", m.between(0.0, p)));
    refuses("`minimize` needs a scalar", |model, m, _, _| model.minimize(m));
    refuses("`from_fn` needs a scalar", |model, m, _, _| _ = model.from_fn(1, 1, |_, _| m));
    refuses("`block!` do not fit: `P` (2×2) and `t`", |_, _, p, t| _ = block![[p, t]]);
    refuses("2 cells in each row", |_, _, _, t| _ = block![[t, t], [t]]);
}

#[test]
fn entries_out_of_range_are_refused() {
    refuses("entry [2,0] is outside `M` (2×3)", |_, m, _, _| _ = m.at(2, 0));
    refuses("entry [2] is outside", |_, m, _, _| _ = m.column(0).get(2));
    refuses("the 1×3 view from [2,0] is outside", |_, m, _, _| _ = m.row(2));
    refuses("is outside", |_, m, _, _| _ = m.view((usize::MAX, 0), (2, 1)));
}

#[test]
fn numbers_that_are_not_finite_are_refused() {
    const INFINITY: f64 = f64::INFINITY;
    refuses("entry [1,0] of the 2×1 data is NaN", |_, _, p, _| _ = p * dvector![1.0, f64::NAN]);
    refuses("a number is inf", |_, _, _, t| _ = t * INFINITY);
    refuses("the exponent is NaN", |_, _, _, t| _ = t.powf(f64::NAN));
    refuses("is NaN", |model, _, _, t| _ = model.require("c", t.at_most(f64::NAN)));
    refuses("is inf", |model, _, _, t| _ = model.require("c", t.at_least(INFINITY)));
    refuses("is inf", |model, _, _, t| _ = model.require("c", t.equals(INFINITY)));
    refuses("`/` has no finite value", |model, _, _, t| model.minimize(t / 0.0));
    refuses("`/` has no finite value", |model, _, _, t| model.minimize(t / (t - t)));
    refuses("`ln` has no finite value", |model, _, _, t| model.minimize(t + Expr::from(0.0).ln()));
    refuses("`c`: `sqrt`", |model, _, _, t| _ = model.require("c", (t - t - 1.0).sqrt().psd()));
    refuses("overflows", |model, _, _, t| model.minimize(t * 1e200 * 1e200));
}

#[test]
fn bad_starts_are_refused() {
    refuses("`start` do not fit: `P`", |model, _, p, _| model.start(p, dvector![1.0, 2.0]));
    refuses("the start of `t` (1×1) is NaN", |model, _, _, t| model.start(t, f64::NAN));
    refuses("start of `P` (2×2) is inf", |model, _, p, _| model.start(p, [1.0, f64::INFINITY]));
    refuses("`start` needs a variable", |model, _, _, t| model.start(2.0 * t, 1.0));
    refuses("`start` needs a variable", |model, _, p, t| model.start(p, t));
    refuses("not symmetric", |model, _, p, _| model.start(p, dmatrix![1.0, 2.0; 3.0, 4.0]));
}

#[test]
fn sizes_beyond_reach_are_refused_before_allocation() {
    refuses("`big`", |model, _, _, _| _ = model.symmetric("big", usize::MAX));
    refuses("entries", |model, _, _, _| _ = model.from_fn(1 << 20, 1 << 20, |_, _| 0.0));
    refuses("entries", |model, _, _, _| {
        _ = model.vector("u", 1 << 20) * model.matrix("v", 1, 1 << 20)
    });
}

#[test]
fn a_handle_from_another_model_is_refused() {
    let (model, other) = (Model::new(), Model::new());
    let (x, y) = (model.scalar("x"), other.scalar("y"));
    let (mixed, line) = (x + y, line!());
    model.minimize(mixed);
    let error = error_of(&model);
    assert_eq!(error.location().line(), line);
    assert!(error.to_string().ends_with("`y` (1×1) belongs to another model"));
    assert!(other.compile().is_ok());

    let third = Model::new();
    third.require("borrowed", y.at_least(0.0));
    assert_eq!(error_of(&third).constraint(), Some("borrowed"));
}

#[test]
fn control_characters_in_names_are_escaped() {
    let model = Model::new();
    model.require("two\nlines", model.matrix("\u{1b}[31m", 2, 2).psd());
    let message = error_of(&model).to_string();
    assert!(message.contains(r"`two\nlines`: `\u{1b}[31m`"), "{message}");
}
