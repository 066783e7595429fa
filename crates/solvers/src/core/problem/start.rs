//! A first x: the user's values, inside the bounds and inside every function's domain.

use super::domain;
use crate::{Settings, SolveError};
use loewner_ad::{EvalError, Plan, Tape};
use loewner_linalg::vector::scattered;
use loewner_model::program::Program;

/// How far inside its bounds a variable starts, relative to their size and their distance apart.
const PUSH: f64 = 1e-2;

/// The first candidate at which the model is twice differentiable: a few simple points, then the
/// results of a search of the domain, then scattered points. The tape is left there.
pub(crate) fn starting_point(
    plan: &Plan,
    tape: &mut Tape,
    settings: &Settings,
) -> Result<Vec<f64>, SolveError> {
    let program = plan.program();
    let start = settings.guess.as_deref().unwrap_or(&program.start);
    // A warm start belongs on its bounds, where its multipliers expect it.
    if settings.warm.is_some() && !settings.published {
        let x: Vec<f64> = start.iter().map(|start| start.unwrap_or(0.0)).collect();
        if differentiable(plan, tape, &x).is_ok() {
            return Ok(x);
        }
    }
    let (bounds, unit) = (bounds(program), identity(program));
    let candidate = |level: f64, noise: f64, seed: u64, keep_given: bool| -> Vec<f64> {
        let entries = start.iter().zip(&bounds).zip(&unit).zip(scattered(seed));
        let entry = |(((start, bounds), unit), random): (((&Option<f64>, _), &f64), f64)| {
            let value = match *start {
                Some(given) if keep_given => given,
                Some(given) => given + noise * random * given.abs().max(1.0),
                None => level * unit + noise * random,
            };
            inside(value, bounds)
        };
        entries.map(entry).collect()
    };
    let mut first = candidate(0.0, 0.0, 0, true);
    // Zero is the vertex of the cone, where products with a matrix have no slope.
    if !program.convex && !program.blocks.is_empty() {
        let identities = candidate(1.0, 0.0, 0, true);
        for slots in program.variables.iter().filter(|v| v.symmetric).map(|v| v.slots.clone()) {
            first[slots.clone()].copy_from_slice(&identities[slots]);
        }
    }
    let Err(failure) = differentiable(plan, tape, &first) else { return Ok(first) };
    let near = [(1.0, 0.0), (0.5, 0.01), (0.01, 0.001), (10.0, 1.0), (-1.0, 0.1), (1e3, 1.0)];
    let far = (0..24).map(|k| (0.0, 10f64.powi(k % 6 - 2)));
    // The second guess is generic, in case an operand is singular at the first.
    let guesses =
        [first, candidate(1.0, 0.1, 1, true)].into_iter().filter(|_| settings.searches_domain);
    let searched = guesses.filter_map(|guess| domain::search(program, guess, &bounds, settings));
    let mut listed = [true, false]
        .into_iter()
        .flat_map(|keep_given| near.into_iter().chain(far.clone()).map(move |c| (c, keep_given)))
        .zip(1..)
        .map(|(((level, noise), keep_given), seed)| candidate(level, noise, seed, keep_given));
    let nearest: Vec<_> = listed.by_ref().take(3).collect();
    nearest
        .into_iter()
        .chain(searched)
        .chain(listed)
        .find(|x| differentiable(plan, tape, x).is_ok())
        .ok_or(SolveError::NoStartingPoint(failure))
}

/// A point around x and inside the bounds, at a distance of `size` times each entry's own.
pub(crate) fn displaced(program: &Program, x: &[f64], size: f64, seed: u64) -> Vec<f64> {
    let entries = x.iter().zip(bounds(program)).zip(scattered(seed));
    entries
        .map(|((x, bounds), random)| inside(x + size * random * x.abs().max(1.0), &bounds))
        .collect()
}

fn differentiable(plan: &Plan, tape: &mut Tape, x: &[f64]) -> Result<(), EvalError> {
    tape.set_point(x)?;
    let hessian_entries = plan.hessian_pattern().indices.len();
    if hessian_entries > 0 {
        tape.gradient(&mut vec![0.0; x.len()])?;
        tape.jacobian(&mut vec![0.0; plan.jacobian_pattern().indices.len()])?;
        let weights = vec![1.0; plan.program().rows.len()];
        tape.hessian(1.0, &weights, &mut vec![0.0; hessian_entries])?;
    }
    Ok(())
}

/// Ones, except off the diagonal of a square matrix.
fn identity(program: &Program) -> Vec<f64> {
    let mut unit = vec![1.0; program.dimension];
    for variable in program.variables.iter().filter(|v| v.shape.0 == v.shape.1) {
        let (order, slots) = (variable.shape.0, &mut unit[variable.slots.clone()]);
        slots.fill(0.0);
        let mut diagonal = 0;
        for k in 0..order {
            slots[diagonal] = 1.0;
            diagonal += if variable.symmetric { order - k } else { order + 1 };
        }
    }
    unit
}

/// The box that the rows in a single variable give.
pub(crate) fn bounds(program: &Program) -> Vec<(f64, f64)> {
    let mut bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); program.dimension];
    for row in program.rows.iter().filter(|row| row.lower.is_finite() || row.upper.is_finite()) {
        let form = program.forms.get(row.form);
        if let (&[slot], &[coefficient]) = (form.slots, form.coefficients)
            && let Some((lower, upper)) = bounds.get_mut(slot as usize)
        {
            let [one, other] =
                [row.lower, row.upper].map(|end| (end - form.constant) / coefficient);
            (*lower, *upper) = (lower.max(one.min(other)), upper.min(one.max(other)));
        }
    }
    bounds
}

fn inside(value: f64, &(lower, upper): &(f64, f64)) -> f64 {
    let margin = |end: f64| PUSH * end.abs().max(1.0).min((upper - lower).max(0.0));
    let value = if lower.is_finite() { value.max(lower + margin(lower)) } else { value };
    if upper.is_finite() { value.min(upper - margin(upper)) } else { value }
}
