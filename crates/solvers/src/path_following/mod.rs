//! The method of Okuno and Fukushima, "Primal-dual path following method for nonlinear semi-infinite
//! programs with semi-definite constraints".
//!
//! It minimises f(x) subject to g(x, τ) ≤ 0 for all τ, affine equalities, and affine F(x) ⪰ 0. Only F
//! has a barrier. With a discrete measure y and a matrix V as multipliers, R_μ is the norm of the
//! worst violation, ∇L, ∫ g dy and F ∘ V − μI. For each μ in a falling sequence, the method finds a
//! point with R_μ ≤ ε: by two Newton steps on the local reduction (`reduction`), or if those miss, by
//! an interior-point SQP method (`fallback`). Ordinary inequalities are treated like g.

mod aho;
mod algorithm;
mod blocks;
mod fallback;
mod quadratic;
mod reduction;
mod start;
mod state;
mod warm;

use crate::core::memory::Budget;
use crate::core::monitor::{Monitor, Stop};
use crate::core::problem::{Layout, Point, Standard, starting_point};
use crate::semi_infinite::{Family, History, discretize, lifted, survey};
use crate::{Method, Outcome, Settings, SolveError};
use loewner_ad::{Plan, Tape};
use loewner_model::Escaped;
use loewner_model::program::{Curvature, Member, Program, RelationKind};
use state::{Iterate, Problem};
use std::sync::Arc;
use std::time::Instant;

/// Runs that start again because the branch and bound found a violation between grid points.
const RESTARTS: usize = 6;

/// Why the method does not cover a problem. `coarse` has some members of each family.
pub(crate) fn obstacle(program: &Program, coarse: &Program) -> Option<String> {
    let is_finite = |family: &&loewner_model::program::Family| {
        family.program.blocks.is_empty()
            && family.program.rows.iter().all(|row| row.lower < row.upper)
    };
    if let Some(family) = program.families.iter().find(|family| !is_finite(family)) {
        let name = Escaped(&program.constraints[family.constraint].name);
        return Some(format!("`{name}` has an index, and is not made of scalar inequalities"));
    }
    if lifted(coarse).is_some() {
        return Some("an extreme eigenvalue is not smooth".to_owned());
    }
    let constraint = coarse.constraints.iter().find(|constraint| {
        !matches!(
            (constraint.kind, constraint.class.curvature),
            (_, Curvature::Affine)
                | (RelationKind::AtMost, Curvature::Convex)
                | (RelationKind::AtLeast, Curvature::Concave)
        )
    })?;
    Some(format!(
        "`{}` is neither affine nor a convex scalar inequality",
        Escaped(&constraint.name)
    ))
}

/// Whether its dense subproblems are likely to cost less than the exchange method's several solves.
pub(crate) fn is_affordable(program: &Program) -> bool {
    let in_blocks: usize = program.blocks.iter().map(|block| block.rows.len()).sum();
    program.dimension <= 600 && program.rows.len() - in_blocks <= 400
}

pub(crate) fn solve(
    plan: &Arc<Plan>,
    coarse: Program,
    families: &mut [Family],
    history: &mut History,
) -> Result<Outcome, SolveError> {
    let program = plan.program();
    let coarse = Arc::new(Plan::new(Arc::new(coarse)));
    // A warm start is mixed with the usual one, which is well inside the cones.
    let is_warm = history.settings.warm.is_some() && !history.settings.published;
    let guess = history.settings.guess.clone().filter(|_| !is_warm);
    let cold = Settings { guess, ..history.for_finite_problem() };
    let first = starting_point(&coarse, &mut Tape::new(coarse.clone()), &cold)?;
    let (functions, budget) = standard_form(plan, &first, history)?;
    let layout = functions.layout.clone();
    let mut problem = Problem::new(functions, families, history, budget)?;
    let inside = start::interior_point(&mut problem, coarse.program(), &first, history)?;
    let mut earlier = warm::earlier(&problem, program, history.settings).filter(|_| is_warm);
    let mut restarts = 0;
    loop {
        let settings = history.remaining();
        let x = inside.clone().unwrap_or_else(|| first.clone());
        let mut iterate = Iterate { x, z: layout.structure.cones.zeros(), atoms: Vec::new() };
        let point = Point { x: iterate.x.clone(), z: iterate.z.clone() };
        let functions = Standard::new(Tape::new(plan.clone()), &layout);
        let mut monitor = Monitor::new(&settings, functions, point, budget, Instant::now());
        monitor.begin(Method::PathFollowing);
        let stop = match inside.is_some() && layout.contradiction.is_none() {
            true => algorithm::run(&mut problem, &mut iterate, earlier.take(), &mut monitor),
            false => Stop::Stalled,
        };
        history.absorb(&mut monitor.conclude(stop));

        let (members, outcome) = certify(program, &layout, &iterate, problem.families, history)?;
        let survey = survey(problem.families, &iterate.x, history);
        let has_missed = outcome.status.is_solved() && !survey.violated.is_empty();
        if !has_missed || restarts == RESTARTS || history.is_spent() {
            return Ok(survey.judge(outcome, (program, &members), problem.families, history));
        }
        restarts += 1;
    }
}

fn standard_form(
    plan: &Arc<Plan>,
    x: &[f64],
    history: &History,
) -> Result<(Standard, Budget), SolveError> {
    let (mut tape, mut budget) =
        (Tape::new(plan.clone()), Budget::new(history.settings.memory_limit));
    // Only constant rows are read, and the certificate deals with a point that has no values.
    let program = plan.program();
    let rows = match tape.set_point(x) {
        Ok(()) => tape.rows().to_vec(),
        Err(_) => program.rows.iter().map(|row| program.forms.get(row.form).constant).collect(),
    };
    let layout = Arc::new(Layout::new(plan, &rows, &mut budget)?);
    Ok((Standard::new(tape, &layout), budget))
}

/// Has the certificate judge the iterate, as a point of the finite problem whose members are its atoms.
fn certify(
    program: &Program,
    layout: &Layout,
    iterate: &Iterate,
    families: &[Family],
    history: &History,
) -> Result<(Vec<Member>, Outcome), SolveError> {
    let members: Vec<Member> = iterate.atoms.iter().map(|atom| atom.member.clone()).collect();
    let plan = Arc::new(Plan::new(Arc::new(discretize(program, &members)?)));
    let (functions, budget) = standard_form(&plan, &iterate.x, history)?;
    let finite = functions.layout.clone();
    let mut z = finite.adopt(layout, &iterate.z);
    for (copy, atom) in (program.constraints.len()..).zip(&iterate.atoms) {
        let family = families[atom.member.family].layout();
        let mut weights = family.structure.cones.zeros();
        weights[atom.cone] = atom.weight;
        finite.set_dual(copy, &family.dual(0, &weights), &mut z);
    }
    let stop = match finite.contradiction {
        Some(_) => Stop::Contradiction,
        None => history.limit().map_or(Stop::Stalled, Stop::Limit),
    };
    let point = Point { x: iterate.x.clone(), z };
    let settings = history.remaining();
    let monitor = Monitor::new(&settings, functions, point, budget, Instant::now());
    Ok((members, monitor.conclude(stop)))
}
