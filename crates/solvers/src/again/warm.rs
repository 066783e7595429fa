//! Starting from an earlier solution, and falling back on less of it if that fails.

use crate::core::problem::{Layout, Point};
use crate::{Measure, Method, Outcome, Settings, SolveError, Status, dispatch};
use loewner_ad::Plan;
use loewner_model::program::Program;
use nalgebra::DMatrix;
use std::sync::Arc;

/// An interior-point method that needs more iterations than this has lost what the start gave it.
const PATIENCE: usize = 40;
/// The iterations for any other attempt, which must leave room for the model's own start.
const SECOND_PATIENCE: usize = 300;

/// A solution. It cannot be implemented outside this library.
pub trait Solved {
    #[doc(hidden)]
    fn outcome(&self) -> &Outcome;
}

impl<T: Solved> Solved for &T {
    fn outcome(&self) -> &Outcome {
        T::outcome(self)
    }
}

/// What a warm start keeps of a solution.
pub(crate) struct Warm {
    point: Point,
    layout: Arc<Layout>,
    status: Status,
    /// Whether it took `StabilizedSqsdp` to finish.
    is_degenerate: bool,
    pub measures: Vec<Measure>,
    /// Constraints, by number, whose duals are not those in `point`.
    duals: Vec<(usize, DMatrix<f64>)>,
}

impl Warm {
    pub fn of(outcome: &Outcome) -> Self {
        let mut point = outcome.point.clone();
        // Multipliers that have run off have few digits left, and are best approached from below.
        if outcome.certificate.multipliers_diverge() {
            point.z.fill(0.0);
        }
        Self {
            point,
            layout: outcome.layout.clone(),
            status: outcome.status,
            is_degenerate: outcome.methods.last() == Some(&Method::StabilizedSqsdp),
            measures: outcome.measures.clone(),
            duals: Vec::new(),
        }
    }

    /// The same start, except for these constraints' duals.
    pub fn with_duals(&self, duals: Vec<(usize, DMatrix<f64>)>) -> Self {
        let (point, layout) = (self.point.clone(), self.layout.clone());
        Self { point, layout, measures: Vec::new(), duals, ..*self }
    }

    /// Whether the program is of the same model, which may have grown in between.
    pub fn fits(&self, program: &Program) -> bool {
        self.layout.program.model_id == program.model_id
    }

    /// The multipliers, in another layout of the same model.
    pub fn multipliers(&self, layout: &Layout) -> Vec<f64> {
        let mut z = layout.adopt(&self.layout, &self.point.z);
        self.duals.iter().for_each(|(index, dual)| layout.set_dual(*index, dual, &mut z));
        z
    }

    /// The program's start, with the earlier values of the variables that both have.
    fn guess(&self, program: &Program) -> Arc<[Option<f64>]> {
        let (earlier, mut guess) = (&self.layout.program, program.start.clone());
        let own = |program: &Program| program.dimension - program.auxiliary;
        let (guess_own, guess_auxiliary) = guess.split_at_mut(own(program));
        let (x_own, x_auxiliary) = self.point.x.split_at(own(earlier));
        let pairs =
            guess_own.iter_mut().zip(x_own).chain(guess_auxiliary.iter_mut().zip(x_auxiliary));
        pairs.filter(|(_, x)| x.is_finite()).for_each(|(guess, x)| *guess = Some(*x));
        guess.into()
    }
}

/// Tries the earlier point with its multipliers, then the point alone, and then the model's start.
pub(super) fn solve(plan: &Arc<Plan>, settings: &Settings) -> Result<Outcome, SolveError> {
    let cold = Settings { warm: None, ..settings.clone() };
    // After these, the point or its multipliers are a ray, or on the way to infinity.
    let is_a_point = |warm: &&Arc<Warm>| {
        !matches!(warm.status, Status::Infeasible | Status::Unbounded | Status::NoKktPoint)
    };
    let Some(warm) = settings.warm.as_ref().filter(is_a_point) else {
        return dispatch::solve(plan, &cold);
    };
    let guess = Some(warm.guess(plan.program()));
    // An interior-point method would stall again.
    let skips = settings.method == Method::Auto && warm.is_degenerate && plan.program().convex;
    let method = if skips { Method::StabilizedSqsdp } else { settings.method };
    let is_quick = plan.program().families.is_empty()
        && match method {
            Method::StabilizedSqsdp => false,
            Method::NegativeCurvature => {
                settings.negative_curvature.is_practical(settings.published)
            }
            _ => !settings.published,
        };
    let patience = match (is_quick, skips) {
        (true, _) => PATIENCE,
        (_, true) => SECOND_PATIENCE,
        _ => usize::MAX,
    };
    let max_iterations =
        settings.max_iterations.min(settings.iterations_done.saturating_add(patience));
    let first = Settings { method, guess: guess.clone(), max_iterations, ..settings.clone() };
    let mut outcome = dispatch::solve(plan, &first)?;

    let max_iterations = settings.max_iterations.min(outcome.iterations + SECOND_PATIENCE);
    if is_quick && !plan.program().convex {
        outcome = unless_final(outcome, plan, &Settings { guess, max_iterations, ..cold.clone() })?;
    }
    unless_final(outcome, plan, &cold)
}

/// Solves again with these settings, unless the earlier attempt has settled the matter or spent their
/// limits. The history is that of both.
pub(super) fn unless_final(
    earlier: Outcome,
    plan: &Arc<Plan>,
    settings: &Settings,
) -> Result<Outcome, SolveError> {
    let is_final = matches!(
        earlier.status,
        Status::Infeasible | Status::Unbounded | Status::TimeLimit | Status::Interrupted
    );
    if earlier.status.is_solved() || is_final || earlier.iterations >= settings.max_iterations {
        return Ok(earlier);
    }
    let time_limit = settings.time_limit.map(|limit| limit.saturating_sub(earlier.elapsed));
    let next = Settings { time_limit, iterations_done: earlier.iterations, ..settings.clone() };
    Ok(followed_by(earlier, dispatch::solve(plan, &next)?))
}

/// The later outcome, with the history of both. A limit does not cost the better point.
fn followed_by(earlier: Outcome, mut later: Outcome) -> Outcome {
    let limited =
        matches!(later.status, Status::IterationLimit | Status::TimeLimit | Status::Interrupted);
    if limited && earlier.certificate.error() < later.certificate.error() {
        (later.point, later.layout) = (earlier.point, earlier.layout);
        (later.certificate, later.measures) = (earlier.certificate, earlier.measures);
        later.objective = earlier.objective;
    }
    later.elapsed += earlier.elapsed;
    later.methods.splice(..0, earlier.methods);
    later.log.splice(..0, earlier.log);
    later
}
