//! Which matrices count as symmetric, and the rows and blocks that they give.

use crate::modelling_errors::error_of;
use loewner::ModelErrorKind;
use loewner::prelude::*;
use loewner_examples::random::Random;

/// The entry for which `psd()` refuses a matrix, if it does.
fn asymmetry(build: impl for<'m> Fn(&'m Model) -> MatExpr<'m>) -> Option<(usize, usize)> {
    let model = Model::new();
    model.require("cone", build(&model).psd());
    model.compile().err()?;
    match *error_of(&model).kind() {
        ModelErrorKind::NotSymmetric { row, column, .. } => Some((row, column)),
        ref other => panic!("{other}"),
    }
}

/// The entry for which [1, above; below, 1] is refused, where both are functions of x and y.
fn pair(build: impl for<'m> Fn(Expr<'m>, Expr<'m>) -> [Expr<'m>; 2]) -> Option<(usize, usize)> {
    asymmetry(|model| {
        let [above, below] = build(model.scalar("x"), model.scalar("y"));
        block![[1.0, above], [below, 1.0]]
    })
}

fn row_names(model: &Model) -> Vec<String> {
    model.compile().unwrap().evaluator().row_names()
}

#[test]
fn products_of_variables_that_are_symmetric_are_accepted() {
    let model = Model::new();
    let (f, c) = (model.matrix("F", 4, 4), model.matrix("C", 3, 4));
    let (p, x, t) = (model.symmetric("P", 4), model.symmetric("X", 3), model.scalar("t"));
    let mut covariance = p;
    for _ in 0..30 {
        covariance = f * covariance * f.t() + p;
    }
    let matrices = [
        f * p + p * f.t(),
        c * p * c.t(),
        f.t() * p * f - p,
        f.t() * (p * f) * t,
        block![[x, c * p], [p * c.t(), p]],
        p * p * p,
        (c * p * c.t()).ln(),
        c.sqrt() * (p * 1e-9).acosh() * c.t().sqrt() / t,
        covariance,
    ];
    for (index, matrix) in matrices.into_iter().enumerate() {
        model.require(format!("matrix {index}"), matrix.psd());
    }
    assert_eq!(row_names(&model).len(), 5 * 10 + 3 * 6 + 28);
}

#[test]
fn a_matrix_that_is_not_symmetric_is_refused_by_its_entry() {
    let bump = dmatrix![0.0, 0.0, 0.0; 0.0, 0.0, 1e-7; 0.0, 0.0, 0.0];
    assert_eq!(asymmetry(|m| m.matrix("M", 3, 3)), Some((1, 0)));
    assert_eq!(asymmetry(|m| m.symmetric("P", 3) + &bump), Some((2, 1)));
    assert_eq!(asymmetry(|m| m.symmetric("P", 3) * m.symmetric("Q", 3)), Some((1, 0)));
    assert_eq!(asymmetry(|m| 1e-30 * m.matrix("M", 2, 2)), Some((1, 0)));
    assert_eq!(asymmetry(|m| m.scalar("t") * dmatrix![1e12, 1.0; 0.0, 1.0]), Some((1, 0)));
    let congruence = asymmetry(|m| {
        let c = m.matrix("C", 3, 3);
        c * m.symmetric("P", 3) * c.t() + &bump
    });
    assert_eq!(congruence, Some((2, 1)));
    let transposed_wrongly = asymmetry(|m| {
        let (f, p) = (m.matrix("F", 3, 3), m.symmetric("P", 3));
        f * p + p * f
    });
    assert_eq!(transposed_wrongly, Some((1, 0)));
}

#[test]
fn narrow_domains_and_flat_functions_hide_no_asymmetry() {
    let refused = Some((1, 0));
    assert_eq!(pair(|x, y| [(x - 1e6).sqrt(), (y - 1e6).sqrt()]), refused);
    assert_eq!(pair(|x, y| [(x + 1e4).tanh(), (y + 1e4).tanh()]), refused);
    assert_eq!(pair(|x, y| [(x - 1e4).exp(), (y - 1e4).exp()]), refused);
    assert_eq!(pair(|x, y| [(1e-20 * x).ln(), (1e-20 * y).ln()]), refused);
    assert_eq!(pair(|x, _| [(x * x).sqrt(), x]), refused);
    assert_eq!(pair(|x, y| [(x - y).sin(), (y - x).sin()]), refused);
    assert_eq!(pair(|x, y| [x.pow(y), y.pow(x)]), refused);
    assert_eq!(pair(|x, y| [x.powi(400), y.powi(400)]), refused);
    assert_eq!(pair(|x, y| [1e-200 * x * x, 1e-200 * y * y]), refused);
}

#[test]
fn algebraic_identities_and_parity_are_recognised() {
    assert_eq!(pair(|x, y| [(x + y) * (x - y), x * x - y * y]), None);
    assert_eq!(pair(|x, y| [(x - y).cos(), (y - x).cos()]), None);
    assert_eq!(pair(|x, y| [(x - y).sin(), -(y - x).sin()]), None);
    assert_eq!(pair(|x, y| [(-(x - y).powi(2)).exp(), (-(y - x).powi(2)).exp()]), None);
    assert_eq!(pair(|x, y| [x / y, x * y.recip()]), None);
    assert_eq!(pair(|x, y| [1e-200 * ((x + y) * x), 1e-200 * (x * x + x * y)]), None);
    assert_eq!(pair(|x, y| [1e-100 * (x + y) * x, 1e-100 * (x * x + x * y)]), None);
}

#[test]
fn data_that_is_symmetric_up_to_round_off_adds_no_rows() {
    let n = 12;
    let v = Random::new(1).dense(n, n).qr().q();
    let spectrum = DMatrix::from_diagonal(&DVector::from_fn(n, |p, _| p as f64 / 7.0));
    let (data, identity) = (&v * spectrum * v.transpose(), DMatrix::identity(n, n));
    assert_ne!(data, data.transpose());

    let model = Model::new();
    let (t, p, c) = (model.scalar("t"), model.symmetric("P", n), model.matrix("C", n, n));
    model.require("shifted", (&data - t * &identity).psd());
    model.require("rotated", (v.transpose() * p * &v - p).nsd());
    model.require("weighted", (c * &data * c.t()).psd());
    model.require("equal", p.equals(&data));
    assert_eq!(row_names(&model).len(), 4 * n * (n + 1) / 2);

    let noise_alone = asymmetry(|m| {
        let scaling = block![[m.scalar("x"), 0.0], [0.0, m.scalar("y")]];
        scaling * dmatrix![1.0, 1e-17; -2e-17, 1.0] * scaling
    });
    assert_eq!(noise_alone, None);
}

#[test]
fn only_a_symmetric_equality_is_halved() {
    let model = Model::new();
    let (m, p) = (model.matrix("M", 2, 2), model.symmetric("P", 2));
    model.require("half", (m * p * m.t()).equals(p));
    model.require("all", (m * p).equals(p));
    let expected =
        ["half[0,0]", "half[1,0]", "half[1,1]", "all[0,0]", "all[1,0]", "all[0,1]", "all[1,1]"];
    assert_eq!(row_names(&model), expected);
}

#[test]
fn hidden_blocks_are_found_through_products() {
    let model = Model::new();
    let (x, y, t) = (model.scalar("x"), model.scalar("y"), model.scalar("t"));
    let m = block![[x, 0.0, y], [0.0, t, 0.0], [1.0, 0.0, x]];
    model.require("c", (m * m.t()).psd());
    assert_eq!(row_names(&model), ["c[0,0]", "c[2,0]", "c[2,2]", "c[1,1]"]);
    let snapshot = model.compile().unwrap().to_string();
    assert!(
        snapshot.ends_with("block of order 2 on rows 0, 2: dense\n    1 inequality\n"),
        "{snapshot}"
    );
}
