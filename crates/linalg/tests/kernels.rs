//! Each kernel against its defining identity, at sizes on both sides of every change of algorithm.

use loewner_linalg::vector::{max_abs, scattered};
use loewner_linalg::*;

fn product(a: &[f64], b: &[f64], n: usize) -> Vec<f64> {
    (0..n * n).map(|k| (0..n).map(|l| a[k % n + l * n] * b[l + k / n * n]).sum()).collect()
}

fn definite(n: usize, seed: u64) -> Vec<f64> {
    let mut a: Vec<f64> = scattered(seed).take(n * n).collect();
    square::symmetrize(&mut a, n);
    square::add_to_diagonal(&mut a, n, n as f64);
    a
}

fn assert_close(a: &[f64], b: &[f64]) {
    let difference: Vec<f64> = a.iter().zip(b).map(|(a, b)| a - b).collect();
    assert!(max_abs(&difference) <= 1e-9 * (1.0 + max_abs(b)), "off by {}", max_abs(&difference));
}

#[test]
fn inverse_and_eigenvectors_rebuild_the_matrix() {
    for n in [1, 2, 3, 10, 11, 40, 130] {
        let a = definite(n, 1);
        let (mut factor, mut out) = (a.clone(), vec![0.0; n * n]);
        assert!(cholesky::factor(&mut factor, n));
        cholesky::inverse(&mut out, &factor, n);
        assert_close(&product(&product(&a, &out, n), &a, n), &a);

        let (mut values, mut vectors) = (vec![0.0; n], vec![0.0; n * n]);
        assert!(eigen::decompose(&a, &mut values, Some(&mut vectors)));
        eigen::compose(&mut out, &vectors, &values, &mut vec![0.0; n * n]);
        assert_close(&out, &a);
        let logs: f64 = values.iter().map(|value| value.ln()).sum();
        assert_close(&[cholesky::log_determinant(&factor, n)], &[logs]);

        let mut apply = |v: &[f64], out: &mut [f64]| square::symmetric_times(out, &a, v);
        let pair = lanczos::least_eigenpair(n, n, &mut apply, &|_, residual| residual < 1e-9);
        assert_close(&[pair.value], &values[..1]);

        let mut indefinite = a.clone();
        square::add_to_diagonal(&mut indefinite, n, -values[0] - 1e-6);
        assert!(!cholesky::factor(&mut indefinite, n));
    }
}

#[test]
fn traces_match_the_definition_for_every_shape() {
    for n in [2, 5, 40] {
        let shapes: [&dyn Fn(usize, usize) -> f64; 7] = [
            &|i, j| ((i * 7 + j * j) % 5) as f64 + 0.5,
            &|i, j| -((i + 1) as f64) * (j + 1) as f64,
            &|i, j| if j == 1 || i == 1 { (i + j) as f64 + 1.0 } else { 0.0 },
            &|i, j| if i <= j + 1 { 1.0 + i as f64 } else { 0.0 },
            &|i, j| if i == j { 1.0 } else { 0.0 },
            &|i, j| if (i, j) == (n - 1, 0) { 3.0 } else { 0.0 },
            &|i, j| if (i, j) == (1, 1) { -2.0 } else { 0.0 },
        ];
        let (mut entries, mut values, mut dense) = (Vec::new(), Vec::new(), Vec::new());
        for (owner, shape) in (0..).zip(shapes) {
            let a: Vec<f64> =
                (0..n * n).map(|k| shape((k % n).max(k / n), (k % n).min(k / n))).collect();
            for k in (0..n * n).filter(|&k| k % n >= k / n && a[k] != 0.0) {
                let (row, column) = ((k % n) as u32, (k / n) as u32);
                entries.push(CoefficientEntry {
                    block: 0,
                    owner,
                    row,
                    column,
                    source: values.len(),
                });
                values.push(a[k]);
            }
            dense.push(a);
        }
        let mut coefficients = Coefficients::new(7, [(n, 0)].into_iter(), entries);
        coefficients.set_values(&values);
        let (p, q) = (definite(n, 2), definite(n, 3));
        for j in 0..7 {
            let mut column = [0.0; 7];
            coefficients.add_column(j, (&p, &q), &mut SchurScratch::default(), &mut column);
            let g = product(&product(&p, &dense[j], n), &q, n);
            for i in j..7 {
                assert_close(&[column[i]], &[vector::dot(&dense[i], &g)]);
            }
        }
    }
}

#[test]
fn dense_and_sparse_systems_solve_and_count_signs() {
    for (order, leading, band) in [(6, 6, 1), (30, 20, 2), (400, 300, 150)] {
        // Diagonal dominance fixes the inertia.
        let entry = |i: usize, j: usize| match (i == j, i < leading) {
            (true, true) => 400.0,
            (true, false) => -400.0,
            _ => ((i + 2 * j) % 3) as f64 - 1.0,
        };
        let mut lower = Pattern::new(order);
        (0..order).for_each(|j| lower.push_column(j..order.min(j + band + 1)));
        let sparse = SymmetricSystem::sparse(lower.clone(), leading, usize::MAX).unwrap();
        for mut system in [SymmetricSystem::dense(order, leading), sparse] {
            system.assemble(true, |(): &mut (), (j, column)| {
                lower.column(j).iter().for_each(|&i| column[i] += entry(i, j));
            });
            let inertia = system.factor(&vec![0.0; order]);
            assert_eq!(inertia, Inertia { negative: order - leading, singular: false });
            let (x, mut b): (Vec<f64>, _) = (scattered(4).take(order).collect(), vec![0.0; order]);
            system.multiply(&x, &mut b);
            system.solve(&mut b);
            assert_close(&b, &x);
        }
    }
}
