//! Estimates the constants from derivatives at sample points.

use super::norm::Rows;
use super::{LipschitzEstimate, checked_box, entries_of_x};
use crate::error::EvalError;
use crate::interval::Interval;
use crate::{Plan, Tape};
use loewner_linalg::Pattern;
use loewner_model::program::Degree;
use std::sync::Arc;

const SAMPLES: usize = 64;
/// The share of the way to another sample over which a difference quotient is taken.
const REACH: f64 = 1e-3;

/// The largest values of L₀, L₁ and L₂ at fixed sample points of a finite box. They are no bounds,
/// but any operator with second derivatives will do.
pub fn sampled_lipschitz_estimate(
    plan: &Arc<Plan>,
    lower: &[f64],
    upper: &[f64],
) -> Result<LipschitzEstimate, EvalError> {
    let program = plan.program();
    let sides = checked_box(program, lower, upper)?;
    if let Some(entry) = sides.iter().position(|side| !side.width().is_finite()) {
        let what = format!("the range in which to sample {:?}", program.variable_name(entry));
        return Err(EvalError::NotFinite { what });
    }
    // Sines gather near the ends of each side, where the largest values tend to be.
    let sample = |number: usize| -> Vec<f64> {
        let place = |k: usize| 0.5 + 0.5 * ((number * sides.len() + k) as f64).powi(2).sin();
        sides.iter().enumerate().map(|(k, side)| side.lower + side.width() * place(k)).collect()
    };
    let mut tapes = [Tape::new(plan.clone()), Tape::new(plan.clone())];
    let mut greatest = [0.0f64; 3];
    for number in 0..SAMPLES {
        let (x, mut z) = (sample(number), sample(number + 1));
        z.iter_mut().zip(&x).for_each(|(z, x)| *z = x + REACH * (*z - x));
        let distance = x.iter().zip(&z).fold(0.0f64, |norm, (x, z)| norm.hypot(x - z));
        tapes[0].set_point(&x)?;
        tapes[1].set_point(&z)?;
        let [l0, l1, change] = measure(plan, &mut tapes)?;
        let values = [l0, l1, if distance > 0.0 { change / distance } else { 0.0 }];
        greatest = [0, 1, 2].map(|k| greatest[k].max(values[k]));
    }
    Ok(LipschitzEstimate(greatest))
}

/// L₀ and L₁ at the first tape's point, and the change in the second derivatives to the other's.
fn measure(plan: &Plan, tapes: &mut [Tape; 2]) -> Result<[f64; 3], EvalError> {
    let (program, pattern) = (plan.program(), plan.hessian_pattern());
    let (rows, counts) = entries_of_x(program);
    let mut weights = vec![0.0; program.rows.len()];
    let mut jacobian = vec![0.0; plan.jacobian_pattern().indices.len()];
    tapes[0].jacobian(&mut jacobian)?;
    rows.iter().zip(&counts).for_each(|(&row, &count)| weights[row] = count);
    let mut squares = vec![0.0; plan.variables()];
    for (place, row, column) in plan.jacobian_pattern().entries() {
        squares[column] += weights[row] * jacobian[place].powi(2);
    }
    let l0 = squares.iter().map(|square| square.sqrt()).sum();

    let mut hessians = |objective: f64, weights: &[f64]| {
        let [mut here, mut change] = [0, 1].map(|_| vec![0.0; pattern.indices.len()]);
        tapes[0].hessian(objective, weights, &mut here)?;
        tapes[1].hessian(objective, weights, &mut change)?;
        change.iter_mut().zip(&here).for_each(|(there, here)| *there -= here);
        Ok::<_, EvalError>([here, change])
    };
    weights.fill(0.0);
    let of_f = hessians(1.0, &weights)?.map(|values| spectral_norm(pattern, &values));
    let mut squares = [0, 1].map(|_| vec![0.0; pattern.indices.len()]);
    for (&row, count) in rows.iter().zip(&counts) {
        if program.rows[row].degree > Degree::Affine {
            weights[row] = 1.0;
            for (sums, values) in squares.iter_mut().zip(hessians(0.0, &weights)?) {
                sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += count * value * value);
            }
            weights[row] = 0.0;
        }
    }
    let of_x = squares.map(|squares| {
        let norm = |(place, i, j): (usize, usize, usize)| {
            (1.0 + f64::from(i != j)) * squares[place].sqrt()
        };
        pattern.entries().map(norm).sum::<f64>()
    });
    Ok([l0, of_f[0].max(of_x[0]), of_f[1].max(of_x[1])])
}

fn spectral_norm(lower_triangle: &Pattern, values: &[f64]) -> f64 {
    let mut by_row = vec![Vec::new(); lower_triangle.rows];
    for (place, i, j) in lower_triangle.entries().filter(|entry| values[entry.0] != 0.0) {
        by_row[j].push((i, Interval::point(values[place])));
        if i != j {
            by_row[i].push((j, Interval::point(values[place])));
        }
    }
    let mut rows = Rows::default();
    by_row.into_iter().for_each(|row| rows.push(row.into_iter()));
    rows.spectral_norm(&mut 0)
}
