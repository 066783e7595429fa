//! Random formulas, checked against the same formulas on numbers.

use crate::modelling_classes::class_of;
use loewner::prelude::*;
use loewner_examples::random::Random;

fn pick(random: &mut Random, count: usize) -> usize {
    (random.unit() * count as f64) as usize
}

type Twin<'m> = (MatExpr<'m>, DMatrix<f64>);

/// One operation on formulas of order n, and on their values.
fn combine<'m>(model: &'m Model, random: &mut Random, a: &Twin<'m>, b: &Twin<'m>) -> Twin<'m> {
    let ((a, x), (b, y)) = ((a.0, &a.1), (b.0, &b.1));
    let n = x.nrows();
    let (i, j) = (pick(random, n), pick(random, n));
    let data = random.dense(n, n).map(|value| if value < -0.5 { 0.0 } else { value });
    match pick(random, 18) {
        0 | 1 => (a + b, x + y),
        2 => (a - 0.5 * b, x - 0.5 * y),
        3 => (a * b, x * y),
        4 => (a * b + b.t() * a.t(), x * y + (x * y).transpose()),
        5 => (&data * a, &data * x),
        6 => (a * &data - b, x * &data - y),
        7 => (a.t(), x.transpose()),
        8 => (a.component_mul(b), x.component_mul(y)),
        9 => (a.component_mul(&data), x.component_mul(&data)),
        10 => (a.sin(), x.map(f64::sin)),
        11 => (a.at(i, j) * b, x[(i, j)] * y),
        12 => ((a * b).trace() * &data, (x * y).trace() * &data),
        13 => (a.sum() * &data - a.dot(b) * b, x.sum() * &data - x.dot(y) * y),
        14 => (a / (1.0 + b.norm_squared()), x / (1.0 + y.norm_squared())),
        15 => (a.diagonal() * b.row(i), x.diagonal() * y.row(i)),
        16 => (
            model.from_fn(n, n, |r, c| if r < c { Expr::from(0.0) } else { a.at(c, r) }),
            x.transpose().lower_triangle(),
        ),
        _ => {
            let mut value = DMatrix::zeros(n, n);
            value.view_mut((0, 0), (n - 1, n - 1)).copy_from(&x.view((1, 0), (n - 1, n - 1)));
            value[(n - 1, n - 1)] = y.trace();
            (block![[a.view((1, 0), (n - 1, n - 1)), 0.0], [0.0, b.trace()]], value)
        }
    }
}

#[test]
fn compiling_keeps_the_value_of_every_formula() {
    for seed in 0..300 {
        let random = &mut Random::new(seed);
        let n = 2 + pick(random, 5);
        let model = Model::new();
        let (m, s, c) = (random.dense(n, n), random.symmetric(n), random.dense(n, n));
        let lower = (0..n).flat_map(|j| (j..n).map(move |i| (i, j)));
        let x: Vec<f64> = m.iter().copied().chain(lower.map(|entry| s[entry])).collect();
        let mut pool = vec![
            (model.matrix("M", n, n), m),
            (model.symmetric("S", n), s),
            (model.constant(&c), c),
        ];
        for _ in 0..25 {
            let (a, b) = (pick(random, pool.len()), pool.len() - 1 - pick(random, 3));
            let (formula, value) = combine(&model, random, &pool[a], &pool[b]);
            let scale = value.amax().max(1.0);
            pool.push((formula / scale, value / scale));
        }
        let mut expected = Vec::new();
        for _ in 0..3 {
            let (a, value) = &pool[pick(random, pool.len())];
            let (b, other) = &pool[pool.len() - 1 - pick(random, 3)];
            expected.push((model.require("equal", a.equals(b)), value - other));
            expected.push((
                model.require("row", b.row(1).at_most(1.0)),
                other.rows(1, 1).add_scalar(-1.0),
            ));
            let congruence = value * (other + other.transpose()) * value.transpose();
            expected.push((model.require("cone", (a * (b + b.t()) * a.t()).psd()), congruence));
        }
        let problem = model.compile().unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let mut evaluator = problem.evaluator();
        let at = evaluator.at(&x).unwrap();
        for (id, value) in expected {
            assert!((at.value(id) - &value).amax() < 1e-10, "seed {seed}: {id:?}");
        }
    }
}

fn random_function<'m>(random: &mut Random, variables: [Expr<'m>; 2], depth: usize) -> Expr<'m> {
    let (weight, shift) = (2.0 * random.signed(), random.signed());
    if depth == 0 {
        return weight * variables[pick(random, 2)] + shift;
    }
    let a = random_function(random, variables, depth - 1);
    let other_depth = pick(random, depth);
    let b = random_function(random, variables, other_depth);
    let choices = [
        a + b,
        a - b,
        a * b,
        a * a + weight * a * b + b * b,
        -a,
        a + shift,
        a.powi(2),
        a.powi(3),
        a.powi(-2),
        a.recip(),
        a.powf(weight),
        a.sqrt(),
        a.cbrt(),
        a.exp(),
        a.exp_m1(),
        a.ln(),
        a.ln_1p(),
        a.cosh(),
        a.sinh(),
        a.tanh(),
        a.atan(),
        a.asinh(),
        a.acosh(),
        a * a.ln(),
        a.hypot(b),
    ];
    choices[pick(random, choices.len())]
}

#[test]
fn a_function_that_is_proved_convex_lies_below_its_chords() {
    let mut chords = 0;
    for seed in 0..3000 {
        let random = &mut Random::new(seed);
        let model = Model::new();
        let variables = [model.scalar("x"), model.scalar("y")];
        let class = class_of(&model, random_function(random, variables, 1 + seed as usize % 3));
        let sign = match class.split(", ").nth(1) {
            Some("convex") => 1.0,
            Some(_) => -1.0,
            None => continue,
        };
        let mut evaluator = model.compile().unwrap().evaluator();
        let mut value =
            |x: &DMatrix<f64>| evaluator.at(x.as_slice()).map(|at| sign * at.objective());
        for _ in 0..20 {
            let (a, b) = (2.0 * random.dense(2, 1), 2.0 * random.dense(2, 1));
            if let (Ok(left), Ok(right)) = (value(&a), value(&b)) {
                let middle = value(&(0.5 * (a + b))).unwrap_or_else(|e| panic!("seed {seed}: {e}"));
                let slack = 1e-12 * (1.0 + left.abs() + right.abs());
                assert!(middle <= 0.5 * (left + right) + slack, "seed {seed}");
                chords += 1;
            }
        }
    }
    assert!(chords > 5000, "only {chords} chords were tested");
}
