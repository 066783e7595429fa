//! What the builder's operations mean, checked against nalgebra and `f64`.

use loewner::prelude::*;

/// The value of an expression at x.
#[track_caller]
pub fn value_at<'m>(
    model: &'m Model,
    expression: impl Into<MatExpr<'m>>,
    x: &[f64],
) -> DMatrix<f64> {
    let id = model.require("probe", expression.into().at_least(0.0));
    model.compile().unwrap().evaluator().at(x).unwrap().value(id)
}

#[track_caller]
pub fn assert_close(found: &DMatrix<f64>, expected: &DMatrix<f64>) {
    assert_eq!(found.shape(), expected.shape());
    assert!(
        (found - expected).norm() <= 1e-12 * (1.0 + expected.norm()),
        "{found} is not {expected}"
    );
}

#[test]
fn x_holds_matrices_by_columns_and_symmetric_ones_by_their_lower_triangle() {
    let model = Model::new();
    let (t, m, s) = (model.scalar("t"), model.matrix("M", 2, 2), model.symmetric("S", 3));
    let x: Vec<f64> = (0..11).map(f64::from).collect();
    assert_eq!(value_at(&model, t, &x), dmatrix![0.0]);
    assert_eq!(value_at(&model, m, &x), dmatrix![1.0, 3.0; 2.0, 4.0]);
    assert_eq!(value_at(&model, s, &x), dmatrix![5.0, 6.0, 7.0; 6.0, 8.0, 9.0; 7.0, 9.0, 10.0]);
}

#[test]
#[expect(clippy::op_ref, reason = "borrowed operands are what is tested")]
fn operators_take_owned_and_borrowed_operands_on_either_side() {
    let model = Model::new();
    let (t, m) = (model.scalar("t"), model.matrix("M", 2, 2));
    let (x, m0) = ([2.0, 1.0, 3.0, 2.0, 4.0], dmatrix![1.0, 2.0; 3.0, 4.0]);
    let (a, v) = (dmatrix![0.5, -1.0; 2.0, 0.0], dvector![1.0, -2.0]);
    let cases = [
        (&a * m + m * a.clone() - &a, &a * &m0 + &m0 * &a - &a),
        (a.clone() - &m + &m * &m, &a - &m0 + &m0 * &m0),
        (t * &a + &a * t + a.clone() / t, 4.5 * &a),
        (2.0 * m * t + &t * m / 4.0 - m / t, 4.0 * &m0),
        (&v + m * &v - v.clone() * t, DMatrix::from_column_slice(2, 1, (&m0 * &v - &v).as_slice())),
        (v.transpose() * -&m, dmatrix![5.0, 6.0]),
        (a.view((0, 0), (1, 2)) * m, dmatrix![-2.5, -3.0]),
        ((1.0 - &t + &3.0 / t * (t - &0.5)).into(), dmatrix![1.25]),
    ];
    for (expression, expected) in cases {
        assert_close(&value_at(&model, expression, &x), &expected);
    }

    let (mut scalar, mut matrix) = (Expr::from(1.0), model.constant(&a));
    scalar += t;
    scalar *= &t;
    scalar -= 2.0;
    scalar /= 8.0;
    matrix += m;
    matrix -= &a;
    matrix *= scalar;
    matrix *= &a;
    assert_close(&value_at(&model, matrix, &x), &(0.5 * &m0 * &a));
}

#[test]
fn functions_agree_with_f64_on_variables_and_on_constants() {
    macro_rules! check {
        ($($x:literal.$method:ident($($argument:expr)?)),+) => {$(
            let model = Model::new();
            let (t, v) = (model.scalar("t"), model.vector("v", 1));
            let all = block![[
                t.$method($($argument)?),
                v.$method($($argument)?),
                model.constant($x).$method($($argument)?),
                Expr::from($x).$method($($argument)?)
            ]];
            let expected = DMatrix::repeat(1, 4, f64::$method($x, $($argument)?));
            assert_close(&value_at(&model, all, &[$x, $x]), &expected);
        )+};
    }
    check!(0.3.recip(), 0.3.sqrt(), 0.3.cbrt(), 0.3.exp(), 0.3.exp2(), 0.3.exp_m1(), 0.3.ln());
    check!(0.3.log2(), 0.3.log10(), 0.3.ln_1p(), 0.3.sin(), 0.3.cos(), 0.3.tan(), 0.3.asin());
    check!(0.3.acos(), 0.3.atan(), 0.3.sinh(), 0.3.cosh(), 0.3.tanh(), 0.3.asinh(), 1.3.acosh());
    check!(0.3.atanh(), 0.3.log(5.0), 0.3.hypot(0.4), 0.3.atan2(-2.0), 0.3.powf(1.5));
    check!(-0.3.powf(3.0), -0.3.powi(-2), -0.3.powi(1), -0.3.powi(0));
}

#[test]
fn pow_takes_a_formula_and_a_constant_exponent_allows_a_negative_base() {
    let model = Model::new();
    let (s, t) = (model.scalar("s"), model.scalar("t"));
    let powers = block![[s.pow(t), (-s).pow(3.0), Expr::from(10.0).pow(t), s.log(t)]];
    assert_close(&value_at(&model, powers, &[4.0, 2.0]), &dmatrix![16.0, -64.0, 100.0, 2.0]);
}

#[test]
fn structure_operations_agree_with_nalgebra() {
    let model = Model::new();
    let m = model.matrix("M", 3, 3);
    let m0 = dmatrix![1.0, 2.0, 3.0; 4.0, 5.0, 6.0; 7.0, 8.0, 10.0];
    let a = dmatrix![2.0, 1.0, -1.0; 4.0, 0.5, 3.0; 1.0, -2.0, 8.0];
    let cases = [
        (m.view((1, 0), (2, 2)), dmatrix![4.0, 5.0; 7.0, 8.0]),
        (m.row(1), dmatrix![4.0, 5.0, 6.0]),
        (m.t().column(2), dmatrix![7.0; 8.0; 10.0]),
        (m.diagonal(), dmatrix![1.0; 5.0; 10.0]),
        (m.component_mul(&a).component_div(m), a.clone()),
        (model.from_fn(2, 1, |i, _| m.at(i, 2) * m.row(i).get(1)), dmatrix![6.0; 30.0]),
        (model.from_fn(1, 2, |_, j| j as f64), dmatrix![0.0, 1.0]),
        (block![[m.trace(), m.sum(), m.norm_squared()]], dmatrix![16.0, 46.0, 304.0]),
        (block![[m.dot(&a), (&a * m).trace()]], dmatrix![m0.dot(&a), (&a * &m0).trace()]),
    ];
    for (expression, expected) in cases {
        assert_eq!(expression.shape(), expected.shape());
        assert_close(&value_at(&model, expression, m0.as_slice()), &expected);
    }
}

#[test]
fn a_zero_in_a_block_takes_any_shape() {
    let model = Model::new();
    let (v, t) = (model.vector("v", 2), model.scalar("t"));
    let identity = DMatrix::identity(2, 2);
    let joined = block![[identity, v, 0.0], [0.0, t, 1.0]];
    let expected = dmatrix![1.0, 0.0, 5.0, 0.0; 0.0, 1.0, 6.0, 0.0; 0.0, 0.0, 7.0, 1.0];
    assert_eq!(value_at(&model, joined, &[5.0, 6.0, 7.0]), expected);
    assert_eq!(
        value_at(&model, block![[1.0, 0.0], [0.0, 1.0]] * v, &[5.0, 6.0, 7.0]),
        dmatrix![5.0; 6.0]
    );
}

#[test]
fn empty_sums_are_zero_and_empty_products_are_one() {
    let model = Model::new();
    let v = model.vector("v", 2);
    let (x, a) = ([3.0, 4.0], dmatrix![1.0; 2.0]);
    let entries = [v.get(0), v.get(1)];
    let (zero, one) = (entries[..0].iter().sum::<Expr>(), entries[..0].iter().product::<Expr>());
    let no_matrix = [v; 0].into_iter().sum::<MatExpr>();
    let cases = [
        (block![[zero, one, entries.iter().sum::<Expr>()]], dmatrix![0.0, 1.0, 7.0]),
        (entries.into_iter().product::<Expr>().into(), dmatrix![12.0]),
        ([v, v].iter().sum(), dmatrix![6.0; 8.0]),
        (no_matrix - v + 2.0 * no_matrix.t(), dmatrix![-3.0; -4.0]),
        ((zero + 2.0) * &a + (no_matrix + &a), dmatrix![3.0; 6.0]),
        (block![[no_matrix.trace(), no_matrix.dot(v), no_matrix.at(5, 5)]], DMatrix::zeros(1, 3)),
    ];
    for (expression, expected) in cases {
        assert_eq!(value_at(&model, expression, &x), expected);
    }
}

#[test]
fn matrices_with_no_entries_are_allowed() {
    let model = Model::new();
    let (v, s) = (model.vector("v", 0), model.symmetric("S", 0));
    model.require("cone", (s * s).psd());
    model.minimize(v.exp().sum() + v.norm_squared() + v.dot(v.sin()) + s.trace());
    assert_eq!(value_at(&model, DMatrix::zeros(2, 0) * v, &[]), DMatrix::zeros(2, 1));
    assert_eq!(value_at(&model, model.matrix("M", 2, 0) * v, &[]), DMatrix::zeros(2, 1));
    assert_eq!(model.compile().unwrap().evaluator().at(&[]).unwrap().objective(), 0.0);
}

#[test]
fn a_model_can_grow_after_it_is_compiled() {
    let model = Model::new();
    let x = model.scalar("x");
    model.minimize(x * x);
    let first = model.compile().unwrap();
    let before = first.to_string();
    model.maximize(x + model.scalar("x"));
    let second = model.compile().unwrap();
    assert_eq!(first.to_string(), before);
    assert_eq!(first.evaluator().at(&[3.0]).unwrap().objective(), 9.0);
    assert_eq!(second.evaluator().at(&[3.0, 4.0]).unwrap().objective(), 7.0);
}

const _: () = {
    const fn crosses_threads<T: Send + Sync + 'static>() {}
    crosses_threads::<(Problem, ConstraintId, loewner::Error)>();
};
