//! Compares the fast path with the reference evaluator and with finite differences.

use crate::reference::{self, Outputs};
use crate::{EvalError, Plan, Tape};
use loewner_model::program::Op;
use num_dual::HyperDual64;
use std::sync::Arc;

/// Roughly the number of arithmetic operations that the reference passes may take together.
const BUDGET: usize = 30_000_000;
/// However large the model, this many pairs are compared.
const MIN_PAIRS: usize = 8;

/// The entry that differs most from another method's.
#[derive(Clone, Debug, Default)]
pub struct Discrepancy {
    /// Its name. It is empty if nothing was compared.
    pub entry: String,
    /// The fast path's number.
    pub fast: f64,
    /// The other method's number.
    pub other: f64,
    /// |fast − other| / max(1, |fast|, |other|); infinite if either is not finite.
    pub error: f64,
}

impl Discrepancy {
    /// Differences up to `noise` are the other method's rounding, and do not count.
    fn record(&mut self, fast: f64, other: f64, noise: f64, entry: impl FnOnce() -> String) {
        let error = ((fast - other).abs() - noise) / fast.abs().max(other.abs()).max(1.0);
        let error = if error.is_nan() { f64::INFINITY } else { error.max(0.0) };
        if error > self.error || self.entry.is_empty() {
            *self = Self { entry: entry(), fast, other, error };
        }
    }
}

/// The outcome of [`check_derivatives`].
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The worst disagreement with hyper-dual numbers.
    pub reference: Discrepancy,
    /// The worst disagreement with central differences, beyond their rounding error.
    pub differences: Discrepancy,
    /// The number of pairs of variables that were compared.
    pub pairs: usize,
    /// Whether those were all pairs.
    pub exhaustive: bool,
    /// The number of variables without a central difference, since a step left the domain.
    pub skipped_differences: usize,
}

/// Checks the values, the gradient, the Jacobian, and the Hessian and Hessian-vector products of a
/// fixed combination of the objective and all rows.
///
/// A small model is checked in every pair of variables. A large one is checked in a fixed sample of
/// pairs, and along two dense directions, which involve every entry.
pub fn check_derivatives(plan: &Arc<Plan>, x: &[f64]) -> Result<Report, EvalError> {
    let mut checker = Checker::new(plan, x)?;
    let (n, program, pattern) = (plan.variables(), plan.program(), plan.hessian_pattern());
    let terms = (0..program.forms.len() as u32).map(|form| 1 + program.forms.get(form).slots.len());
    let operations = program.nodes.iter().map(|node| match node.op {
        Op::MatMul => node.outputs.len() * node.b.rows as usize,
        _ => node.outputs.len() * 20,
    });
    let cost = n + terms.sum::<usize>() + operations.sum::<usize>();
    let pairs = (BUDGET / cost.max(1)).max(MIN_PAIRS);

    checker.report.exhaustive = n * (n + 1) / 2 <= pairs;
    if checker.report.exhaustive {
        (0..n).try_for_each(|column| checker.check_column(column, column..n))?;
    } else {
        // Each sampled column is compared in its diagonal, one stored entry and one arbitrary one.
        let count = (pairs / 4).min(n);
        for k in 0..count {
            let column = k * (n - 1) / (count - 1).max(1);
            let stored = &pattern.indices[pattern.starts[column]..pattern.starts[column + 1]];
            let pick = |len: usize| (scattered(k) * len as f64) as usize;
            let rows = [column, column + pick(n - column)].into_iter();
            checker.check_column(column, rows.chain(stored.get(pick(stored.len())).copied()))?;
        }
    }
    checker.check_dense_directions()?;
    Ok(checker.report)
}

/// An evenly spread sequence in (0, 1): the multiples of the golden ratio.
fn scattered(k: usize) -> f64 {
    ((k + 1) as f64 * 0.618_033_988_749_894_9).fract()
}

/// The fast path's results at one point.
struct Fast {
    tape: Tape,
    gradient: Vec<f64>,
    jacobian: Vec<f64>,
}

impl Fast {
    fn new(plan: &Arc<Plan>) -> Self {
        let jacobian = vec![0.0; plan.jacobian_pattern().indices.len()];
        Self { tape: Tape::new(plan.clone()), gradient: vec![0.0; plan.variables()], jacobian }
    }

    fn move_to(&mut self, x: &[f64]) -> Result<(), EvalError> {
        self.tape.set_point(x)?;
        self.tape.gradient(&mut self.gradient)?;
        self.tape.jacobian(&mut self.jacobian)
    }

    /// The rows, then the objective.
    fn values(&self) -> Vec<f64> {
        self.tape.rows().iter().copied().chain([self.tape.objective()]).collect()
    }

    /// The (function, derivative) pairs of one variable, numbered like [`Self::values`].
    fn slopes(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        let pattern = self.tape.plan().jacobian_pattern();
        let stored = pattern.starts[variable]..pattern.starts[variable + 1];
        let rows = stored.map(|k| (pattern.indices[k], self.jacobian[k]));
        rows.chain([(pattern.rows, self.gradient[variable])])
    }
}

struct Checker<'a> {
    plan: &'a Plan,
    x: &'a [f64],
    /// For the rows, then the objective.
    weights: Vec<f64>,
    here: Fast,
    hessian: Vec<f64>,
    neighbours: [Fast; 2],
    report: Report,
}

impl<'a> Checker<'a> {
    fn new(plan: &'a Arc<Plan>, x: &'a [f64]) -> Result<Self, EvalError> {
        let rows = plan.program().rows.len();
        let weights: Vec<_> = (0..rows).map(|row| 0.5 + scattered(row)).chain([1.0]).collect();
        let mut here = Fast::new(plan);
        here.move_to(x)?;
        let mut hessian = vec![0.0; plan.hessian_pattern().indices.len()];
        here.tape.hessian(1.0, &weights[..rows], &mut hessian)?;
        let neighbours = [Fast::new(plan), Fast::new(plan)];
        Ok(Self { plan, x, weights, here, hessian, neighbours, report: Report::default() })
    }

    fn check_column(
        &mut self,
        column: usize,
        rows: impl Iterator<Item = usize>,
    ) -> Result<(), EvalError> {
        let (plan, pattern) = (self.plan, self.plan.hessian_pattern());
        let mut slopes = vec![0.0; self.weights.len()];
        self.here.slopes(column).for_each(|(function, slope)| slopes[function] = slope);
        let slope_name = |f| format!("∂ {} / ∂ {}", function_name(plan, f), name(plan, column));
        let step = self.visit_neighbours(column);
        if let Some(step) = step {
            let [ahead, behind] = self.neighbours.each_ref().map(Fast::values);
            for (f, &slope) in slopes.iter().enumerate() {
                let (difference, noise) = central(ahead[f], behind[f], step);
                self.report.differences.record(slope, difference, noise, || slope_name(f));
            }
        }
        for row in rows {
            let unit = |index| move |slot| f64::from(slot == index);
            let outputs =
                flatten(reference::along(plan.program(), self.x, unit(column), unit(row))?);
            for (f, output) in outputs.iter().enumerate() {
                self.report.reference.record(slopes[f], output.eps1, 0.0, || slope_name(f));
            }
            let start = pattern.starts[column];
            let stored = pattern.indices[start..pattern.starts[column + 1]].binary_search(&row);
            let fast = stored.map_or(0.0, |k| self.hessian[start + k]);
            let entry =
                || format!("∂² Lagrangian / ∂ {} ∂ {}", name(plan, row), name(plan, column));
            let exact = self.combine(outputs.iter().map(|output| output.eps1eps2).enumerate());
            self.report.reference.record(fast, exact, 0.0, entry);
            if let Some(step) = step {
                let [ahead, behind] =
                    self.neighbours.each_ref().map(|n| self.combine(n.slopes(row)));
                let (difference, noise) = central(ahead, behind, step);
                self.report.differences.record(fast, difference, noise, entry);
            }
            self.report.pairs += 1;
        }
        Ok(())
    }

    /// Evaluates on both sides in one variable, and returns the step if both lie in the domain.
    fn visit_neighbours(&mut self, variable: usize) -> Option<f64> {
        let (centre, mut x) = (self.x[variable], self.x.to_vec());
        let step = 1e-6 * centre.abs().max(1.0);
        let inside = self.neighbours.iter_mut().zip([step, -step]).all(|(neighbour, offset)| {
            x[variable] = centre + offset;
            neighbour.move_to(&x).is_ok()
        });
        self.report.skipped_differences += usize::from(!inside);
        inside.then_some(step)
    }

    fn check_dense_directions(&mut self) -> Result<(), EvalError> {
        let (plan, n, pattern) = (self.plan, self.plan.variables(), self.plan.hessian_pattern());
        let direction =
            |shift| move |k| if k < n { 0.5 + scattered(shift * k + shift) } else { 0.0 };
        let (u, v) = (direction(2), direction(3));
        let outputs = flatten(reference::along(plan.program(), self.x, u, v)?);

        // Each sum comes with the sum of its terms' sizes, which bounds its rounding error.
        let add = |sum: &mut [f64; 2], term: f64| *sum = [sum[0] + term, sum[1] + term.abs()];
        let (mut slopes, mut by_matrix, mut by_product) =
            (vec![[0.0; 2]; outputs.len()], [0.0; 2], [0.0; 2]);
        let (dense, mut product): (Vec<_>, _) = ((0..n).map(v).collect(), vec![0.0; n]);
        self.here.tape.hessian_times(
            1.0,
            &self.weights[..outputs.len() - 1],
            &dense,
            &mut product,
        )?;
        for j in 0..n {
            self.here.slopes(j).for_each(|(f, slope)| add(&mut slopes[f], slope * u(j)));
            add(&mut by_product, u(j) * product[j]);
            for k in pattern.starts[j]..pattern.starts[j + 1] {
                let i = pattern.indices[k];
                let mirror = if i == j { 0.0 } else { u(j) * v(i) };
                add(&mut by_matrix, self.hessian[k] * (u(i) * v(j) + mirror));
            }
        }
        let exact = self.combine(outputs.iter().map(|output| output.eps1eps2).enumerate());
        let worst = &mut self.report.reference;
        let noise = |size: f64| 64.0 * f64::EPSILON * size;
        for (f, value) in self.here.values().into_iter().enumerate() {
            worst.record(value, outputs[f].re, 0.0, || function_name(plan, f));
            let entry = || format!("∂ {} along a dense direction", function_name(plan, f));
            worst.record(slopes[f][0], outputs[f].eps1, noise(slopes[f][1]), entry);
        }
        for (what, [sum, size]) in [("Hessian", by_matrix), ("Hessian-vector product", by_product)]
        {
            worst.record(sum, exact, noise(size), || format!("{what} along dense directions"));
        }
        Ok(())
    }

    fn combine(&self, numbers: impl Iterator<Item = (usize, f64)>) -> f64 {
        numbers.map(|(function, number)| self.weights[function] * number).sum()
    }
}

/// A central difference, and an allowance for its rounding error.
fn central(ahead: f64, behind: f64, step: f64) -> (f64, f64) {
    ((ahead - behind) / (2.0 * step), 16.0 * f64::EPSILON * (ahead.abs() + behind.abs()) / step)
}

fn flatten(mut outputs: Outputs<HyperDual64>) -> Vec<HyperDual64> {
    outputs.rows.push(outputs.objective);
    outputs.rows
}

fn function_name(plan: &Plan, function: usize) -> String {
    let program = plan.program();
    if function < program.rows.len() { program.row_name(function) } else { "objective".to_owned() }
}

fn name(plan: &Plan, slot: usize) -> String {
    let program = plan.program();
    if slot < program.dimension { program.variable_name(slot) } else { format!("input {slot}") }
}
