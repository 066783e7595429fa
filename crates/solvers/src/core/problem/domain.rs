//! The search for a point inside the domain of every function, by a sequence of small solves.

use crate::{Method, Settings};
use loewner_ad::{Plan, reference};
use loewner_model::program::Program;
use loewner_model::{DomainProblem, domain_problem};
use std::sync::Arc;
use std::time::Instant;

/// The rounds that may pass before another function becomes defined. Each lets x move further, and
/// closer to the edge of stability, than the one before.
const PATIENCE: i32 = 10;
const ITERATIONS: usize = 60;

/// A point within `bounds` that meets every known condition of a domain, from a guess that need not.
pub(super) fn search(
    program: &Program,
    mut x: Vec<f64>,
    bounds: &[(f64, f64)],
    settings: &Settings,
) -> Option<Vec<f64>> {
    let (started, mut round, mut most_conditions) = (Instant::now(), 0, 0);
    loop {
        let (barrier, proximity) = (0.1 * 0.3f64.powi(round), 0.1 * 0.03f64.powi(round));
        let slots = reference::slots(program, &x);
        let Some(DomainProblem { program, conditions }) =
            domain_problem(program, &slots, bounds, barrier, proximity)
        else {
            return Some(x);
        };
        round = if conditions > most_conditions { 1 } else { round + 1 };
        most_conditions = most_conditions.max(conditions);
        let time_limit = match settings.time_limit {
            Some(limit) => Some(limit.checked_sub(started.elapsed())?),
            None => None,
        };
        if round > PATIENCE {
            return None;
        }
        let inner = Settings {
            time_limit,
            memory_limit: settings.memory_limit,
            searches_domain: false,
            ..Settings::default()
        };
        let inner = inner.method(Method::ShiftedKkt).tolerance(1e-6).max_iterations(ITERATIONS);
        x = crate::dispatch::solve(&Arc::new(Plan::new(Arc::new(program))), &inner)
            .ok()?
            .x()
            .to_vec();
    }
}
