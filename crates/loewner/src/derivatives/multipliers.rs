//! The dual matrices that weigh the constraints in the Lagrangian.

use super::{End, end_of_row};
use crate::{ConstraintId, Error, Problem};
use loewner_model::program::{Program, RelationKind};
use nalgebra::DMatrix;
use std::sync::Arc;

impl Problem {
    /// A multiplier for each constraint, all zero.
    pub fn multipliers(&self) -> Multipliers {
        let program = self.compiled.program().clone();
        Multipliers { weights: vec![0.0; program.rows.len()], program }
    }
}

/// The multipliers of a problem's constraints, with the signs of a solution's duals.
///
/// With c = lhs − rhs, the Lagrangian is f − ⟨dual, c⟩ for `equals`, `at_least`, `between` and
/// `psd`, and f + ⟨dual, c⟩ for `at_most` and `nsd`. Under `maximize`, −f takes the place of f.
/// The inner product sums over all entries.
#[derive(Clone, Debug)]
pub struct Multipliers {
    program: Arc<Program>,
    /// The factor of each row in the Lagrangian.
    weights: Vec<f64>,
}

impl Multipliers {
    /// Sets one constraint's multiplier, which has the constraint's shape. If the ends of a
    /// `between` are expressions, a positive entry weighs the lower end and a negative one the upper.
    pub fn set(&mut self, id: ConstraintId, dual: &DMatrix<f64>) -> Result<(), Error> {
        let constraint = super::constraint(&self.program, id)?;
        if dual.shape() != constraint.shape {
            let (name, expected) = (constraint.name.clone(), constraint.shape);
            return Err(Error::MultiplierShape { constraint: name, expected, found: dual.shape() });
        }
        if let Some(place) = dual.iter().position(|entry| !entry.is_finite()) {
            let (i, j) = (place % dual.nrows(), place / dual.nrows());
            let what = format!("entry ({i}, {j}) of the multiplier of {:?}", constraint.name);
            return Err(loewner_ad::EvalError::NotFinite { what }.into());
        }
        let is_upper = matches!(constraint.kind, RelationKind::AtMost | RelationKind::Nsd);
        let sign = if is_upper { 1.0 } else { -1.0 };
        for index in constraint.rows.clone() {
            let row = &self.program.rows[index];
            let share = |i: u32, j: u32| {
                let entry = dual[(i as usize, j as usize)];
                match end_of_row(&self.program, constraint, index) {
                    Some(End::Lower) => entry.max(0.0),
                    Some(End::Upper) => entry.min(0.0),
                    None => entry,
                }
            };
            let (i, j) = row.entry;
            self.weights[index] =
                sign * (share(i, j) + if row.mirrored { share(j, i) } else { 0.0 });
        }
        Ok(())
    }

    /// The factors of the objective and of the rows, if these multipliers belong to the program.
    pub(super) fn weights(&self, program: &Program) -> Result<(f64, &[f64]), Error> {
        if self.program.model_id != program.model_id || self.weights.len() != program.rows.len() {
            return Err(Error::ForeignMultipliers);
        }
        Ok((if program.objective.maximize { -1.0 } else { 1.0 }, &self.weights))
    }
}
