//! Finding a point at which every block is strictly feasible.
//!
//! The blocks that the start violates are relaxed, and the relaxation is priced against a barrier
//! as large as the violation, which keeps the iterates far from the cones' boundaries. The objective
//! stays, with a falling weight, so that the point found is a good one.

use super::barrier::Barrier;
use super::restoration::{elastic_iterate, restoring};
use super::search::{Search, Step};
use crate::SolveError;
use crate::core::monitor::{Monitor, Stop};
use crate::core::problem::{Elastic, Expansion, Functions};
use loewner_linalg::vector::{add_scaled, max_abs, scattered};

/// Barrier problems in one attempt, and steps on one of them, at most.
const ROUNDS: usize = 14;
const STEPS: usize = 60;
/// How far x may go at first, relative to the violation.
const REACH: f64 = 1e3;
/// The relative sizes of the displacements from which further attempts start.
const DISPLACEMENTS: [f64; 3] = [1.0, 10.0, 100.0];

/// How the search for an interior point ended.
pub(super) enum Entry {
    Found(Vec<f64>),
    /// At a local minimum of the violation.
    Trapped,
    /// In any other way, as it does when the feasible set has no interior.
    Missed,
}

/// Searches from `x`, where `model` was expanded, and if that is trapped, from points around it.
pub(super) fn enter(
    functions: &mut dyn Functions,
    x: &[f64],
    model: &Expansion,
    monitor: &mut Monitor,
) -> Result<Result<Entry, Stop>, SolveError> {
    let first = attempt(functions, x, model, monitor)?;
    if !matches!(first, Ok(Entry::Trapped)) {
        return Ok(first);
    }
    let (held, mut moved) = (Elastic::new(functions, x, model, true).held(), model.clone());
    for (size, seed) in DISPLACEMENTS.into_iter().zip(1..) {
        let displace = |((x, held), random): ((&f64, &bool), f64)| {
            if *held { *x } else { x + size * random * x.abs().max(1.0) }
        };
        let x: Vec<f64> = x.iter().zip(&held).zip(scattered(seed)).map(displace).collect();
        // With affine constraints, the violation has no other minimum.
        if moved.move_to(functions, &x).is_some() && moved.jacobian != model.jacobian {
            match attempt(functions, &x, &moved, monitor)? {
                Ok(Entry::Trapped | Entry::Missed) => {}
                ended => return Ok(ended),
            }
        }
    }
    Ok(first)
}

fn attempt(
    functions: &mut dyn Functions,
    x: &[f64],
    model: &Expansion,
    monitor: &mut Monitor,
) -> Result<Result<Entry, Stop>, SolveError> {
    let (cones, constraints) = (&model.structure.cones, model.constraints());
    let elastic = &mut Elastic::new(functions, x, model, true);
    if !elastic.relaxes_a_block() {
        return Ok(Ok(Entry::Found(x.to_vec())));
    }
    let size = max_abs(&constraints[cones.flat()..]).max(1.0);
    let barrier = Elastic::PENALTY * size;
    (elastic.objective_weight, elastic.proximity) = (1.0, barrier / (REACH * size).powi(2));
    let iterate = elastic_iterate(elastic, &constraints, barrier);
    let Some(iterate) = iterate else { return Ok(Ok(Entry::Missed)) };
    let search = Search::new(elastic, iterate, Barrier::new(barrier, false), true, monitor)?;
    let Some(mut search) = search else { return Ok(Ok(Entry::Missed)) };
    for round in 0..ROUNDS {
        for _ in 0..STEPS {
            let Step::Taken(step) = search.step(elastic) else { break };
            if let Some(stop) = monitor.record(restoring(&search, step)) {
                return Ok(Err(stop));
            }
            if is_inside(elastic, &search) {
                return Ok(Ok(Entry::Found(elastic.inner_x(&search.iterate.x).to_vec())));
            }
            if search.is_centered() {
                break;
            }
        }
        // The barrier accounts for at most the gap, so the rest of the violation is here to stay.
        if round >= 4 && elastic.penalty(&search.iterate.x) > 3.0 * search.gap() {
            return Ok(Ok(Entry::Trapped));
        }
        search.barrier.value *= 0.3;
        elastic.objective_weight *= 0.03;
        elastic.proximity *= 0.03;
        search.filter.clear();
        let Some(()) = search.refresh(elastic) else { break };
    }
    Ok(Ok(Entry::Missed))
}

/// Whether each block keeps a tenth of its slack without the relaxation.
fn is_inside(elastic: &mut Elastic, search: &Search) -> bool {
    let structure = elastic.inner.structure().clone();
    let (cones, x) = (&structure.cones, elastic.inner_x(&search.iterate.x));
    let (mut rows, mut margin) = (vec![0.0; cones.rows()], cones.zeros());
    elastic.inner.evaluate(x, &mut rows).is_some() && {
        cones.expand(&rows, &mut margin);
        add_scaled(&mut margin, -0.1, &elastic.inner_part(&search.iterate.s));
        margin[cones.scalar_rows()].fill(1.0);
        cones.factor(&mut margin)
    }
}
