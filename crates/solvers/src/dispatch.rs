//! From a compiled model and settings to an outcome.

use crate::core::memory::Budget;
use crate::core::monitor::{Monitor, Stop};
use crate::core::problem::{Layout, Point, Standard, starting_point};
use crate::{
    Method, Outcome, Settings, SolveError, auto, ip_pmm, negative_curvature, restart,
    semi_infinite, shifted_kkt, stabilized_sqsdp,
};
use loewner_ad::{Plan, Tape};
use std::sync::Arc;
use std::time::Instant;

/// Solves a compiled model from one start.
pub(crate) fn solve(plan: &Arc<Plan>, settings: &Settings) -> Result<Outcome, SolveError> {
    if settings.threads == 0 {
        // Entering the pool once makes every fork inside it cheap.
        return rayon::scope(|_| solve_on_pool(plan, settings));
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(settings.threads).build();
    pool.map_err(|error| SolveError::Threads(error.to_string()))?
        .install(|| solve_on_pool(plan, settings))
}

fn solve_on_pool(plan: &Arc<Plan>, settings: &Settings) -> Result<Outcome, SolveError> {
    if semi_infinite::applies(plan.program(), settings) {
        return semi_infinite::solve(plan, settings);
    }
    let started = Instant::now();
    let mut budget = Budget::new(settings.memory_limit);
    let mut tape = Tape::new(plan.clone());
    let x = starting_point(plan, &mut tape, settings)?;
    let layout = Arc::new(Layout::new(plan, tape.rows(), &mut budget)?.sharing(&settings.analyses));
    let z = settings.warm.as_ref().map(|warm| warm.multipliers(&layout));
    let start = Point { x, z: z.unwrap_or_else(|| layout.structure.cones.zeros()) };
    let mut monitor =
        Monitor::new(settings, Standard::new(tape, &layout), start.clone(), budget, started);
    let stop = if layout.contradiction.is_some() {
        Stop::Contradiction
    } else {
        let mut functions = Standard::new(Tape::new(plan.clone()), &layout);
        if settings.method != Method::Auto {
            monitor.begin(settings.method);
        }
        match settings.method {
            Method::Auto | Method::PathFollowing => {
                restart::until_solved(&mut functions, &start, &mut monitor, auto::solve)?
            }
            Method::IpPmm => ip_pmm::solve(&mut functions, &mut monitor)?,
            Method::NegativeCurvature => {
                negative_curvature::solve(&mut functions, &start.x, &mut monitor)?
            }
            Method::ShiftedKkt => {
                shifted_kkt::solve(&mut functions, &start.x, layout.program.convex, &mut monitor)?
            }
            Method::StabilizedSqsdp => {
                stabilized_sqsdp::solve(&mut functions, &start, None, &mut monitor)?
            }
        }
    };
    Ok(monitor.conclude(stop))
}
