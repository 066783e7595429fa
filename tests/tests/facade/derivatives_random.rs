//! Every derivative of random graphs, against dual numbers and against the reference evaluator.

use crate::derivatives_graphs::{Instruction, OPERATIONS, Twin, Workshop, gradient, hessian};
use loewner::num_dual::DualNum;
use loewner::prelude::*;
use proptest::prelude::{ProptestConfig, Strategy, proptest};
use proptest::test_runner::RngSeed;

const TOLERANCE: f64 = 1e-10;

fn recipe(longest: usize) -> impl Strategy<Value = Vec<Instruction>> {
    proptest::collection::vec((0..OPERATIONS, 0..64usize, 0..64usize), 1..=longest)
}

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(2);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

#[track_caller]
fn assert_close(what: &str, found: &DMatrix<f64>, expected: &DMatrix<f64>) {
    let error = (found - expected).norm() / expected.norm().max(1.0);
    assert!(error <= TOLERANCE, "{what} is off by {error:e}");
}

fn dense(
    rows: usize,
    columns: usize,
    entries: impl Iterator<Item = (usize, usize, f64)>,
) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(rows, columns);
    entries.for_each(|(i, j, entry)| matrix[(i, j)] = entry);
    matrix
}

/// States the objective and the constraints, under each relation in turn, and compares everything.
fn verify(mut shop: Workshop, objective: &Twin, constraints: &[Twin]) {
    let (model, n) = (shop.model, shop.point.len());
    let (f, maximize) = (objective.dual.trace(), shop.draw() > 0.0);
    if maximize {
        model.maximize(objective.expr.trace())
    } else {
        model.minimize(objective.expr.trace())
    };
    let mut lagrangian = hessian(&f, n) * if maximize { -1.0 } else { 1.0 };
    let offset = (5.0 * shop.draw().abs()) as usize;
    let mut stated = Vec::new();
    for (index, c) in constraints.iter().enumerate() {
        let kind = (index + offset) % 5;
        let c = if kind < 2 { c.plus(&c.transposed()) } else { c.clone() };
        let (relation, sign) = match kind {
            0 => (c.expr.psd(), -1.0),
            1 => (c.expr.nsd(), 1.0),
            2 => (c.expr.equals(0.0), -1.0),
            3 => (c.expr.at_most(0.0), 1.0),
            _ => (c.expr.at_least(0.0), -1.0),
        };
        let dual = shop.data(c.dual.nrows());
        for (entry, weight) in c.dual.iter().zip(&dual) {
            lagrangian += hessian(entry, n) * (sign * weight);
        }
        stated.push((model.require(format!("c{index}"), relation), c.dual, dual));
    }
    let problem = model.compile().unwrap();
    let mut multipliers = problem.multipliers();
    stated.iter().for_each(|(id, _, dual)| multipliers.set(*id, dual).unwrap());

    let mut evaluator = problem.evaluator();
    let names = evaluator.row_names();
    // Nothing may linger from an earlier point.
    let elsewhere: Vec<_> = shop.point.iter().map(|x| 0.99 * x).collect();
    evaluator.at(&elsewhere).unwrap().lagrangian_hessian(&multipliers).unwrap();
    let mut at = evaluator.at(&shop.point).unwrap();
    let column = |v: &DVector<f64>| DMatrix::from_column_slice(n, 1, v.as_slice());
    assert_close("the objective", &dmatrix![at.objective()], &dmatrix![f.re]);
    assert_close("the gradient", &column(at.gradient().unwrap()), &gradient(&f, n));
    let found = dense(n, n, at.hessian().unwrap().triplet_iter().map(|(i, j, &h)| (i, j, h)));
    assert_close("the objective's Hessian", &found, &hessian(&f, n).lower_triangle());
    let entries = at.lagrangian_hessian(&multipliers).unwrap().triplet_iter();
    let found = dense(n, n, entries.map(|(i, j, &h)| (i, j, h)));
    assert_close("the Lagrangian's Hessian", &found, &lagrangian.lower_triangle());
    let v = DVector::from_fn(n, |_, _| shop.draw());
    let product = column(at.hessian_times(&multipliers, &v).unwrap());
    assert_close("the Hessian-vector product", &product, &column(&(&lagrangian * &v)));

    let entries = at.jacobian().unwrap().triplet_iter().map(|(i, j, &entry)| (j, i, entry));
    let transposed = dense(n, names.len(), entries);
    for (row, name) in names.iter().enumerate() {
        let numbers = name.split(['c', '[', ',', ']']).filter_map(|part| part.parse().ok());
        let place: Vec<usize> = numbers.chain([0, 0]).collect();
        let expected = gradient(&stated[place[0]].1[(place[1], place[2])], n);
        assert_close(name, &column(&transposed.column(row).into()), &expected);
    }
    for (id, matrix, _) in &stated {
        assert_close("a value", &at.value(*id), &matrix.map(|x| x.re));
        let [i, j] = [(); 2].map(|()| (shop.draw().abs() * (n - 1) as f64).round() as usize);
        assert_close(
            "a partial",
            &at.partial(*id, i).unwrap(),
            &matrix.map(|x| gradient(&x, n)[i]),
        );
        let second = matrix.map(|x| hessian(&x, n)[(i, j)]);
        assert_close("a second partial", &at.second_partial(*id, i, j).unwrap(), &second);
    }
    // The full check takes a pass for each pair of variables.
    if n <= 24 {
        let check = problem.check_derivatives(&shop.point).unwrap();
        assert!(check.is_exhaustive() && check.reference().error() <= TOLERANCE, "{check}");
    }
}

/// A graph over a general and a symmetric variable.
fn matrix_graph(order: usize, recipe: &[Instruction], seed: u16) {
    let model = Model::new();
    let mut shop = Workshop::new(&model, order * order + order * (order + 1) / 2, seed.into());
    let mut pool = vec![shop.variable(order, false), shop.variable(order, true)];
    shop.run(recipe, &mut pool);
    let (objective, earlier) = pool.split_last().unwrap();
    let first = objective.plus(&earlier[earlier.len() / 2]);
    verify(shop, objective, &[first, earlier[earlier.len() - 1].clone()]);
}

proptest! {
    #![proptest_config(seeded(300))]
    #[test]
    fn small_matrices(order in 1..=3usize, recipe in recipe(12), seed: u16) {
        matrix_graph(order, &recipe, seed);
    }
}

proptest! {
    #![proptest_config(seeded(60))]
    /// Products of this order stay whole. Few variables keep the dual side quick.
    #[test]
    fn dense_products(order in 9..=12usize, recipe in recipe(5), seed: u16) {
        let model = Model::new();
        let mut shop = Workshop::new(&model, 14, seed.into());
        let scalars: Vec<_> = (0..14).map(|_| shop.variable(1, false)).collect();
        let mut spread = |first: usize, count: usize| {
            let data = shop.data(order);
            let pick = |i: usize, j: usize| &scalars[first + (i * i + 3 * j) % count];
            let expr = model.from_fn(order, order, |i, j| data[(i, j)] * pick(i, j).expr.get(0));
            let dual = DMatrix::from_fn(order, order, |i, j| pick(i, j).dual[0].clone() * data[(i, j)]);
            Twin { expr, dual }
        };
        let mut pool = vec![spread(0, 9), spread(6, 8)];
        pool.push(pool[0].times(&pool[1]));
        shop.run(&recipe, &mut pool);
        let last = pool[pool.len() - 1].times(&pool[seed as usize % pool.len()]);
        verify(shop, &last, &[last.clone(), pool[2].clone()]);
    }

    /// One recipe over windows of the variables, with other data each time.
    #[test]
    fn like_terms(count in 12..80usize, recipe in recipe(6), seed: u16) {
        let (model, n) = (Model::new(), if seed % 2 == 0 { 23 } else { count + 2 });
        let mut shop = Workshop::new(&model, n, seed.into());
        let x: Vec<_> = (0..n).map(|_| shop.variable(1, false)).collect();
        let (mut objective, mut constraints) = (x[0].clone(), Vec::new());
        for k in 0..count {
            let mut pool = [k, k + 1 + k / n, k + 2 + 2 * (k / n)].map(|i| x[i % n].clone()).to_vec();
            pool[0] = pool[0].plus(&pool[1].scaled(0.5));
            shop.run(&recipe, &mut pool);
            objective = objective.plus(&pool[pool.len() - 1]);
            constraints.push(pool[pool.len() - 1].plus(&pool[pool.len() - 2].scaled(shop.draw())));
        }
        verify(shop, &objective, &constraints);
    }

    /// One recipe as the step of a dynamical system.
    #[test]
    fn recursions(steps in 20..75usize, recipe in recipe(4), seed: u16) {
        let model = Model::new();
        let mut shop = Workshop::new(&model, steps + 2, seed.into());
        let x: Vec<_> = (0..steps + 2).map(|_| shop.variable(1, false)).collect();
        let (mut p, mut v, mut cost) = (x[0].clone(), x[1].clone(), x[0].clone());
        let mut constraints = Vec::new();
        for k in 0..steps {
            let control = &x[if seed % 2 == 0 { 2 + k } else { 1 + steps - k }];
            let mut pool = vec![control.clone(), v.clone(), p.clone()];
            shop.run(&recipe, &mut pool);
            let force = pool[pool.len() - 1].plus(&p).plus(control);
            let force = Twin { expr: force.expr.sin(), dual: force.dual.map(|x| x.sin()) };
            (p, v) = (p.plus(&v.scaled(0.05)), v.scaled(0.9).plus(&force.scaled(0.05)));
            cost = cost.plus(&p.times(&v));
            // One row gets a reverse sweep, and several share the forward ones.
            if k + 1 == steps || (seed % 3 == 0 && k % 9 == 8) {
                constraints.push(v.clone());
            }
        }
        verify(shop, &cost, &constraints);
    }
}

proptest! {
    #![proptest_config(seeded(3))]
    #[test]
    fn dense_products_of_matrix_variables(recipe in recipe(1), seed: u16) {
        matrix_graph(9, &[&[(5, 1, 3)], &recipe[..]].concat(), seed);
    }
}
