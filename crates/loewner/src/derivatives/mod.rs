//! Exact values and derivatives of a [`Problem`](crate::Problem) at points of the user's choice.

mod check;
mod evaluator;
mod lipschitz;
mod multipliers;

pub use check::{DerivativeCheck, Discrepancy};
pub use evaluator::{Evaluation, Evaluator};
pub use multipliers::Multipliers;

use crate::{ConstraintId, Error, EvalError};
use loewner_model::program::{Constraint, Program, RelationKind};

fn constraint(program: &Program, id: ConstraintId) -> Result<&Constraint, Error> {
    let index = loewner_model::constraint_index(id, program).ok_or(Error::ForeignConstraint)?;
    let constraint = &program.constraints[index];
    match program.family_of(index) {
        Some(_) => Err(EvalError::Indexed { constraint: constraint.name.clone() }.into()),
        None => Ok(constraint),
    }
}

/// The end that a row of `between` stands for, where its entry has a row for each.
#[derive(PartialEq)]
enum End {
    Lower,
    Upper,
}

fn end_of_row(program: &Program, constraint: &Constraint, row: usize) -> Option<End> {
    let shares_entry = |other: usize| {
        constraint.kind == RelationKind::Between
            && constraint.rows.contains(&other)
            && program.rows[other].entry == program.rows[row].entry
    };
    if shares_entry(row + 1) {
        Some(End::Lower)
    } else {
        row.checked_sub(1).is_some_and(shares_entry).then_some(End::Upper)
    }
}
