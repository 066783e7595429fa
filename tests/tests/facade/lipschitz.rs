//! Proved and sampled Lipschitz constants, against difference quotients and closed forms.

use loewner::prelude::*;
use loewner_examples::random::Random;

const INFINITY: f64 = f64::INFINITY;

fn bounds(model: &Model, lower: &[f64], upper: &[f64]) -> [f64; 3] {
    let bounds = model.compile().unwrap().lipschitz_bounds(lower, upper).unwrap();
    [bounds.l0(), bounds.l1(), bounds.l2()]
}

#[track_caller]
fn assert_exact(found: [f64; 3], expected: [f64; 3]) {
    for (found, expected) in found.into_iter().zip(expected) {
        assert!(found >= expected && found <= expected * (1.0 + 1e-10), "{found} for {expected}");
    }
}

/// The derivatives of f, and of the one constraint X up to second order, at a point.
struct Sample {
    x: DVector<f64>,
    gradient: DVector<f64>,
    hessian: DMatrix<f64>,
    partials: [Vec<DMatrix<f64>>; 3],
}

fn sample(problem: &Problem, cone: ConstraintId, x: DVector<f64>) -> Sample {
    let (mut evaluator, n) = (problem.evaluator(), x.len());
    let mut at = evaluator.at(x.as_slice()).unwrap();
    let mut hessian = DMatrix::from(at.hessian().unwrap());
    hessian.fill_upper_triangle_with_lower_triangle();
    let first = (0..n).map(|i| at.partial(cone, i).unwrap()).collect();
    let second = (0..n * n).map(|k| at.second_partial(cone, k / n, k % n).unwrap()).collect();
    let partials = [vec![at.value(cone)], first, second];
    Sample { gradient: at.gradient().unwrap().clone(), hessian, partials, x }
}

/// The largest sampled value of everything that each constant must bound.
fn sampled(problem: &Problem, cone: ConstraintId, lower: &[f64], upper: &[f64]) -> [f64; 3] {
    let (mut random, mut greatest) = (Random::new(7), [0.0f64; 3]);
    let mut draw = || {
        let place = |k: usize, _| {
            lower[k] + (upper[k] - lower[k]) * (0.5 + 0.8 * random.signed()).clamp(0.0, 1.0)
        };
        DVector::from_fn(lower.len(), place)
    };
    for trial in 0..80 {
        let (x, far) = (draw(), draw());
        let z = x.lerp(&far, if trial % 5 == 0 { 1.0 } else { 0.01 });
        let (a, b) = (sample(problem, cone, x), sample(problem, cone, z));
        let distance = (&a.x - &b.x).norm().max(1e-6);
        let size = |k: usize| a.partials[k].iter().map(|p| p.norm()).sum::<f64>();
        let change = |k: usize| -> f64 {
            a.partials[k].iter().zip(&b.partials[k]).map(|(p, q)| (p - q).norm() / distance).sum()
        };
        let of_gradient = (&a.gradient - &b.gradient).norm() / distance;
        let of_hessian = (&a.hessian - &b.hessian).symmetric_eigenvalues().amax() / distance;
        let values = [
            size(1).max(change(0)),
            size(2).max(change(1)).max(of_gradient),
            change(2).max(of_hessian),
        ];
        greatest = [0, 1, 2].map(|k| greatest[k].max(values[k]));
    }
    greatest
}

/// The bounds and the sampled values for random functions of `n` variables on a random box. Odd
/// seeds put the functions in X and even ones in f, so that neither hides the other.
fn compare(
    seed: u64,
    n: usize,
    function: impl for<'m> Fn(MatExpr<'m>, &mut Random) -> Expr<'m>,
) -> ([f64; 3], [f64; 3]) {
    let (model, mut random) = (Model::new(), Random::new(seed));
    let x = model.vector("x", n);
    let [mut a, mut b, mut c] = [0; 3].map(|_| function(x, &mut random));
    if seed.is_multiple_of(2) {
        model.minimize(a);
        [a, b, c] = [x.get(0), x.sum(), 1.0 - x.get(0)];
    }
    let cone = model.require("cone", block![[a, b], [b, c]].psd());
    let lower: Vec<f64> = (0..n).map(|_| 2.0 * random.signed()).collect();
    let upper: Vec<f64> = lower.iter().map(|end| end + 0.1 + 2.0 * random.unit()).collect();
    let problem = model.compile().unwrap();
    let (proved, met) = (bounds(&model, &lower, &upper), sampled(&problem, cone, &lower, &upper));
    let estimate = problem.sampled_lipschitz_estimate(&lower, &upper).unwrap();
    for (k, estimate) in [estimate.l0(), estimate.l1(), estimate.l2()].into_iter().enumerate() {
        // The quotients carry round-off of their own.
        let limit = proved[k] * (1.0 + 1e-8) + 1e-9;
        assert!(met[k] <= limit && estimate <= limit, "seed {seed}: {met:?} exceeds {proved:?}");
    }
    (proved, met)
}

fn affine<'m>(x: MatExpr<'m>, n: usize, random: &mut Random) -> Expr<'m> {
    (0..n).map(|k| random.signed() * x.get(k)).sum::<Expr>() + random.signed()
}

#[test]
fn no_difference_quotient_exceeds_the_bounds() {
    for seed in 0..60 {
        compare(seed, 3, |x, random| {
            (0..3).fold(affine(x, 3, random), |e, _| {
                let other = affine(x, 3, random);
                match (12.0 * random.unit()) as u8 {
                    0 => e.sin() * other,
                    1 => e.tanh().exp() + other,
                    2 => other / (e * e + 1.0),
                    3 => (e.powi(2) + 0.5).ln(),
                    4 => (e.cos() + 2.0).pow(other),
                    5 => other.atan2(e.sin() + 1.5),
                    6 => (e.cos() - 1.5).atan2(other),
                    7 => e.hypot(other.exp()),
                    8 => (x * x.t() * x).sum() * e.atan(),
                    9 => (x * e).norm_squared().asinh(),
                    10 => x.dot(x.sin()) - e,
                    _ => (e.powi(2) + 1.0).powf(0.7),
                }
            })
        });
    }
}

#[test]
fn bounds_on_polynomials_are_within_a_factor_of_four() {
    for seed in 0..72 {
        let (n, degree) = (1 + seed as usize / 2 % 4, 2 + seed / 8 % 3);
        let (proved, met) = compare(seed, n, |x, random| {
            let mut product =
                || (1..degree).fold(affine(x, n, random), |p, _| p * affine(x, n, random));
            product() + product() + product()
        });
        assert!((0..3).all(|k| proved[k] <= 4.0 * met[k]), "seed {seed}: {proved:?} for {met:?}");
    }
}

#[test]
fn cancellation_does_not_loosen_the_bounds() {
    let model = Model::new();
    let x = model.scalar("x");
    // (x − 1)⁴, whose second and third derivatives reach 0.12 and 2.4.
    model.minimize(x.powi(4) - 4.0 * x.powi(3) + 6.0 * x * x - 4.0 * x + 1.0);
    let [_, l1, l2] = bounds(&model, &[0.9], &[1.1]);
    assert!((0.12..0.16).contains(&l1) && (2.4..3.0).contains(&l2), "{l1} {l2}");

    let model = Model::new();
    let x = model.scalar("x");
    // The denominator is at least 3/4, but its terms' ranges alone allow 0.
    model.minimize(1.0 / (x * x - x + 1.0));
    let [_, l1, _] = bounds(&model, &[-2.0], &[2.0]);
    assert!((32.0 / 9.0..4.5).contains(&l1), "{l1}");
}

#[test]
fn affine_and_quadratic_functions_are_exact() {
    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    // The Hessian [3, 4; 4, −3] has the eigenvalues ±5.
    model.maximize(1.5 * x * x + 4.0 * x * y - 1.5 * y * y);
    model.require("cone", block![[x, 2.0 * y], [2.0 * y, 1.0 + x]].psd());
    model.require("range", (x + y).between(0.0, 1.0));
    model.require("equalities do not count", x.ln().equals(y));
    assert_exact(bounds(&model, &[-INFINITY; 2], &[INFINITY; 2]), [2.0 + 10f64.sqrt(), 5.0, 0.0]);

    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    model.require("saddle", ((x + y).powi(2) - 2.0 * y * y).at_most(1.0));
    // |2x + 2y| + |2x − 2y| = 4 max(|x|, |y|).
    assert_exact(bounds(&model, &[-1.0; 2], &[1.0; 2]), [4.0, 8.0, 0.0]);
    assert_exact(bounds(&model, &[-INFINITY; 2], &[INFINITY; 2]), [INFINITY, 8.0, 0.0]);
}

#[test]
fn a_thousand_variables_are_bounded_whether_sparse_or_dense() {
    let n = 1000;
    let model = Model::new();
    let x = model.vector("x", n);
    model.minimize(x.sin().sum());
    model.require("cubes", x.powi(3).at_most(1.0));
    let size = n as f64;
    let expected = [3.0 * size, 6.0 * size, 6.0 * size.sqrt()];
    assert_exact(bounds(&model, &vec![-1.0; n], &vec![1.0; n]), expected);

    let model = Model::new();
    model.minimize(model.vector("x", n).sum().sin());
    let expected = [0.0, size, size * size.sqrt()];
    assert_exact(bounds(&model, &vec![-INFINITY; n], &vec![INFINITY; n]), expected);
}

#[test]
fn the_estimate_approaches_the_constants_from_below() {
    let model = Model::new();
    let x = model.scalar("x");
    model.require("cone", block![[1.0, x.exp()], [x.exp(), 1.0]].psd());
    let estimate = model.compile().unwrap().sampled_lipschitz_estimate(&[0.0], &[1.0]).unwrap();
    let exact = 2f64.sqrt() * 1f64.exp();
    for value in [estimate.l0(), estimate.l1(), estimate.l2()] {
        assert!(value <= exact && value > 0.99 * exact, "{value}");
    }
}

#[test]
fn errors_name_the_operator_or_the_variable() {
    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    model.minimize((x.sqrt() + 1.0).sin() + y.exp());
    let problem = model.compile().unwrap();
    let message = |lower: &[f64], upper: &[f64]| {
        problem.lipschitz_bounds(lower, upper).unwrap_err().to_string()
    };
    assert!(message(&[0.0, 0.0], &[1.0, 1.0]).starts_with(&format!("`sqrt` at {}", file!())));
    assert!(message(&[-2.0, 0.0], &[1.0, 1.0]).starts_with("`sqrt`"));
    assert!(message(&[1.0, 0.0], &[2.0, INFINITY]).starts_with("`exp`"));
    assert!(message(&[1.0, 2.0], &[2.0, 1.0]).contains(r#""y" the empty range"#));
    assert!(message(&[f64::NAN, 0.0], &[2.0, 1.0]).contains(r#""x" the empty range"#));
    assert!(message(&[1.0], &[2.0, 1.0]).contains("has 1 entries"));
    let unbounded = problem.sampled_lipschitz_estimate(&[1.0, 0.0], &[2.0, INFINITY]);
    assert!(unbounded.unwrap_err().to_string().contains(r#"sample "y""#));
}
