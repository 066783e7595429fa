//! Why an evaluation fails.

use crate::simd::all_finite;
use loewner_model::program::{Location, Node, Program};

/// A value or a derivative could not be computed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum EvalError {
    /// A vector has the wrong number of entries.
    #[error("{what} has {found} entries, but the problem needs {expected}")]
    #[non_exhaustive]
    Length {
        /// The vector.
        what: &'static str,
        /// The length that the problem needs.
        expected: usize,
        /// Its length.
        found: usize,
    },
    /// A number that was passed in is NaN or infinite.
    #[error("{what} is not finite")]
    NotFinite {
        /// The number.
        what: String,
    },
    /// An operator is outside its domain, or its value overflows.
    #[error("`{operator}` at {location} has no finite value at this point")]
    #[non_exhaustive]
    Domain {
        /// The operator's name.
        operator: &'static str,
        /// Where the model applies it.
        location: Location,
    },
    /// An operator has a value, but not the derivative that was asked for.
    #[error(
        "`{operator}` at {location} has no finite {} derivative at this point",
        if *.order == 1 { "first" } else { "second" }
    )]
    #[non_exhaustive]
    NoDerivative {
        /// The operator's name.
        operator: &'static str,
        /// Where the model applies it.
        location: Location,
        /// The lowest order that is missing: 1 or 2.
        order: u8,
    },
    /// Every operator is finite, but a sum or a product of their results is not.
    #[error("{what} overflows at this point")]
    #[non_exhaustive]
    Overflow {
        /// The result.
        what: String,
    },
    /// Interval arithmetic finds no bound on an operator's derivatives: the box reaches the edge of
    /// its domain, they grow without limit, or the operator has no interval form.
    #[error("`{operator}` at {location} cannot be bounded on this box")]
    #[non_exhaustive]
    NoBound {
        /// The operator's name.
        operator: &'static str,
        /// Where the model applies it.
        location: Location,
    },
    /// A constraint stands for one at each value of its indices, so x alone gives it no value.
    #[error("the constraint {constraint:?} mentions an index, so it has no single value")]
    Indexed {
        /// The constraint's name.
        constraint: String,
    },
    /// A side of a box holds no number.
    #[error("the box gives {variable:?} the empty range from {lower} to {upper}")]
    #[non_exhaustive]
    EmptyBox {
        /// The variable's name.
        variable: String,
        /// The lower end.
        lower: f64,
        /// The upper end.
        upper: f64,
    },
    /// A result was asked of a tape that holds no valid point.
    #[error("no point has been evaluated")]
    NoPoint,
}

impl EvalError {
    pub(crate) fn indexed(program: &Program, constraint: usize) -> Self {
        Self::Indexed { constraint: program.constraints[constraint].name.clone() }
    }

    pub(crate) fn domain(node: &Node) -> Self {
        Self::Domain { operator: node.op.name(), location: node.location }
    }

    pub(crate) fn row_overflow(program: &Program, row: usize) -> Self {
        let what = match row < program.rows.len() {
            true => format!("the constraint {:?}", program.row_name(row)),
            false => "the objective".to_owned(),
        };
        Self::Overflow { what }
    }

    pub(crate) fn input(program: &Program, slot: usize) -> Self {
        let what = match slot < program.dimension {
            true => format!("the variable {:?}", program.variable_name(slot)),
            false => format!("input {slot}"),
        };
        Self::NotFinite { what }
    }
}

/// A node whose derivative of this order, 0 for its value, is not finite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fault {
    pub node: u32,
    pub order: u8,
}

impl Fault {
    pub fn explain(self, program: &Program) -> EvalError {
        let node = &program.nodes[self.node as usize];
        let (operator, location) = (node.op.name(), node.location);
        match self.order {
            0 => EvalError::domain(node),
            order => EvalError::NoDerivative { operator, location, order },
        }
    }
}

pub(crate) fn check_length(
    what: &'static str,
    expected: usize,
    found: usize,
) -> Result<(), EvalError> {
    if expected == found { Ok(()) } else { Err(EvalError::Length { what, expected, found }) }
}

/// The place of the first number that is NaN or infinite.
pub(crate) fn first_not_finite(numbers: &[f64]) -> Option<usize> {
    if all_finite(numbers) { None } else { numbers.iter().position(|number| !number.is_finite()) }
}
