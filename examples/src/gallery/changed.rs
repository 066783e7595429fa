//! The gallery's problems with their data as parameters, before and after a small change.

use super::{Channels, eigenvalue_data, gantry_crane, random_correlations};
use crate::random::Random;
use loewner::Error;
use loewner::prelude::*;

/// One compiled model, with two sets of data.
pub struct Changed {
    /// The problem and its size.
    pub name: String,
    /// With the gallery's data.
    pub before: Problem,
    /// With each entry of the data moved by up to the given fraction of itself.
    pub after: Problem,
}

/// Writes a problem of some size into a model.
type Family = for<'m> fn(&Data<'m>, usize);

const FAMILIES: [(&str, Family, &[usize]); 7] = [
    ("Channel capacity", channel, &[10, 40, 200]),
    ("Least eigenvalue", eigenvalue, &[5, 10, 20]),
    ("Nearest correlation", correlation, &[5, 20, 40]),
    ("Degenerate", degenerate, &[5, 10]),
    ("Factorisation", factorization, &[4]),
    ("Output feedback", feedback, &[4]),
    ("Semi-infinite", semi_infinite, &[5, 10]),
];

/// The problems of the methods' papers, with a change of this relative size in all their data.
pub fn changed_problems(fraction: f64) -> Result<Vec<Changed>, Error> {
    let mut problems = Vec::new();
    for (name, declare, sizes) in FAMILIES {
        for &size in sizes {
            let model = Model::new();
            let data = Data { model: &model, declared: Default::default() };
            declare(&data, size);
            let (before, mut random) = (model.compile()?, Random::new(1));
            let mut after = before.clone();
            for (parameter, value) in data.declared.into_inner() {
                let (rows, columns) = value.shape();
                let noise = if rows == columns {
                    random.symmetric(rows)
                } else {
                    random.dense(rows, columns)
                };
                after.set(parameter, &value + fraction * noise.component_mul(&value))?;
            }
            problems.push(Changed { name: format!("{name}, {size}"), before, after });
        }
    }
    Ok(problems)
}

/// A model, and a list of its parameters with their values.
struct Data<'m> {
    model: &'m Model,
    declared: std::cell::RefCell<Vec<(MatExpr<'m>, DMatrix<f64>)>>,
}

impl<'m> Data<'m> {
    fn parameter(&self, value: DMatrix<f64>) -> MatExpr<'m> {
        let parameter = self.model.matrix_parameter("data", &value);
        self.declared.borrow_mut().push((parameter, value));
        parameter
    }
}

fn channel(data: &Data, n: usize) {
    let (model, Channels { noise, weight }) = (data.model, Channels::random(n, n as u64));
    let [r, a] = [noise, weight].map(|values| data.parameter(DMatrix::from_vec(n, 1, values)));
    let (x, t) = (model.vector("x", n), model.vector("t", n));
    model.maximize(0.5 * t.ln_1p().sum());
    model.require("budget", (x.sum() / n as f64).at_most(1.0));
    model.require("power", x.at_least(0.0));
    model.require("ratio", t.at_least(0.0));
    for i in 0..n {
        let [r, a, x, t] = [r, a, x, t].map(|vector| vector.get(i));
        model.require("channel", block![[1.0 - a * t, r.sqrt()], [r.sqrt(), a * x + r]].psd());
    }
}

fn eigenvalue(data: &Data, n: usize) {
    let (model, [m1, m2, m3]) =
        (data.model, eigenvalue_data(n, n as u64).map(|m| data.parameter(m)));
    let (q, projector) = (model.vector("q", 2), model.symmetric("Pi", n));
    model.minimize(projector.dot(q.get(0) * q.get(1) * m1 + q.get(0) * m2 + q.get(1) * m3));
    model.require("unit trace", projector.trace().equals(1.0));
    model.require("semidefinite", projector.psd());
    model.require("box", q.between(-1.0, 1.0));
}

fn correlation(data: &Data, n: usize) {
    let (model, target) = (data.model, data.parameter(random_correlations(n, n as u64)));
    let x = model.symmetric("X", n);
    model.minimize(0.5 * (x - target).norm_squared());
    model.require("unit diagonal", x.diagonal().equals(1.0));
    model.require("definite", (x - DMatrix::from_diagonal_element(n, n, 1e-3)).psd());
}

fn degenerate(data: &Data, n: usize) {
    let (model, cost) = (data.model, data.parameter(Random::new(n as u64).symmetric(n)));
    let x = model.symmetric("X", n);
    model.minimize(x.dot(cost));
    model.require("unit diagonal", x.diagonal().equals(1.0));
    model.require("balanced", x.sum().equals(0.0));
    model.require("semidefinite", x.psd());
}

/// Semidefinite Aᵢ and Bⱼ of order 2 whose inner products are closest to a positive matrix.
fn factorization(data: &Data, n: usize) {
    let (model, mut random) = (data.model, Random::new(n as u64));
    let target = data.parameter(DMatrix::from_fn(n, n, |_, _| random.unit()));
    let factors: Vec<_> = (0..2 * n).map(|_| model.symmetric("factor", 2)).collect();
    for &factor in &factors {
        let root = random.dense(2, 2);
        model.start(factor, &root * root.transpose());
        model.require("semidefinite", factor.psd());
    }
    let products = model.from_fn(n, n, |i, j| factors[i].dot(factors[n + j]));
    model.minimize((products - target).norm_squared());
}

fn feedback(data: &Data, n: usize) {
    let (model, plant) = (data.model, gantry_crane());
    let [a, b1, b] = [plant.a, plant.b1, plant.b].map(|matrix| data.parameter(matrix));
    let (k, p) = (model.matrix("K", 1, plant.c.nrows()), model.symmetric("P", n));
    let (closed, output) = (a + b * k * &plant.c, &plant.c1 + &plant.d12 * k * &plant.c);
    model.minimize((output * p * output.t()).trace());
    model.require("gramian", p.psd());
    model.require("lyapunov", (closed * p + p * closed.t() + b1 * b1.t()).nsd());
}

fn semi_infinite(data: &Data, m: usize) {
    let (model, mut random) = (data.model, Random::new(m as u64));
    let (x, tau) = (model.symmetric("X", m), model.index("tau", 0.0..=1.0));
    let mut product = || x.dot(data.parameter(random.symmetric(m)));
    model.maximize(product());
    model.require("unit trace", x.trace().equals(1.0));
    model.require("semidefinite", x.psd());
    let polynomial: Expr = (0..10).map(|power| tau.powi(power) * product()).sum();
    model.require("polynomial", polynomial.at_least(0.0));
}
