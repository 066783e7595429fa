//! Gaussian elimination: linear systems and determinants.

use super::{Matrix, Number};

/// a⁻¹ b, with partial pivoting.
pub(super) fn solve<D: Number>(mut a: Matrix<D>, b: Matrix<D>) -> Option<Matrix<D>> {
    let order = a.rows;
    a.entries.extend(b.entries);
    for k in 0..order {
        let size = |i: usize| a[(i, k)].re().abs();
        let row =
            (k..order).max_by(|&i, &j| size(i).total_cmp(&size(j))).filter(|&i| size(i) > 0.0)?;
        a.swap_rows(k, row);
        eliminate(&mut a, k);
    }
    let mut x = Matrix::new(order, a.entries.split_off(order * order));
    for j in 0..x.columns() {
        for k in (0..order).rev() {
            let solved = x[(k, j)].clone() / &a[(k, k)];
            (0..k).for_each(|i| x[(i, j)] -= a[(i, k)].clone() * &solved);
            x[(k, j)] = solved;
        }
    }
    Some(x)
}

pub(super) fn inverse<D: Number>(a: &Matrix<D>) -> Option<Matrix<D>> {
    solve(a.clone(), Matrix::identity(a.rows))
}

/// The sum of the logarithms of the pivots, which are all positive exactly if a ≻ 0.
pub(super) fn log_determinant<D: Number>(mut a: Matrix<D>) -> Option<D> {
    let order = a.rows;
    let pivot = |k| {
        eliminate(&mut a, k);
        (a[(k, k)].re() > 0.0).then(|| a[(k, k)].ln())
    };
    (0..order).map(pivot).sum()
}

/// With complete pivoting. The last few rows are expanded without division, so that the derivatives
/// survive at a singular matrix.
pub(super) fn determinant<D: Number>(mut a: Matrix<D>) -> D {
    let (order, mut product) = (a.rows, D::from(1.0));
    let eliminated = order.saturating_sub(D::NDERIV.max(1));
    for k in 0..eliminated {
        let size = |place: (usize, usize)| a[place].re().abs();
        let places = (k..order).flat_map(|j| (k..order).map(move |i| (i, j)));
        let largest = places.max_by(|&p, &q| size(p).total_cmp(&size(q)));
        // A zero block larger than the order of the derivatives leaves all of them zero.
        let Some((row, column)) = largest.filter(|&place| size(place) > 0.0) else {
            return D::from(0.0);
        };
        a.swap_rows(k, row);
        (0..order).for_each(|i| a.entries.swap(i + k * order, i + column * order));
        product *= a[(k, k)].clone() * if (row == k) == (column == k) { 1.0 } else { -1.0 };
        eliminate(&mut a, k);
    }
    product * minor(&a, &(eliminated..order).collect::<Vec<_>>())
}

/// The determinant of these rows and as many last columns, by Laplace's expansion.
fn minor<D: Number>(a: &Matrix<D>, rows: &[usize]) -> D {
    if rows.is_empty() {
        return D::from(1.0);
    }
    let term = |place: usize| {
        let rest = [&rows[..place], &rows[place + 1..]].concat();
        minor(a, &rest) * &a[(rows[place], a.rows - rows.len())] * [1.0, -1.0][place % 2]
    };
    (0..rows.len()).map(term).sum()
}

/// Subtracts multiples of row k from the rows below it, in the columns after k.
fn eliminate<D: Number>(a: &mut Matrix<D>, k: usize) {
    for j in k + 1..a.columns() {
        let factor = a[(k, j)].clone() / &a[(k, k)];
        for i in k + 1..a.rows {
            let change = a[(i, k)].clone() * &factor;
            a[(i, j)] -= change;
        }
    }
}
