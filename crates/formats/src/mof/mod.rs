//! MathOptFormat, the JSON form of Legat, Dowson, Garcia and Lubin, "MathOptInterface: a data
//! structure for mathematical optimization problems". Each constraint is a function in a set.

mod export;
mod import;
mod json;
mod operators;
mod read;
mod sharing;
mod write;

pub(crate) use read::parse;

use crate::polynomial::Monomial;
use operators::Operator;
use std::ops::Range;

/// A problem as MathOptFormat states it.
#[derive(Clone, Debug, Default)]
pub struct Mof {
    variables: Vec<Variable>,
    tape: Tape,
    /// `None` for a feasibility problem.
    objective: Option<Function>,
    maximize: bool,
    constraints: Vec<Constraint>,
}

#[derive(Clone, Debug)]
struct Variable {
    name: String,
    start: Option<f64>,
}

#[derive(Clone, Debug)]
struct Constraint {
    name: String,
    function: Function,
    set: Set,
}

/// A vector of functions. A scalar function has one row.
#[derive(Clone, Debug)]
enum Function {
    /// Affine or quadratic, with its terms sorted by row and then by variables.
    Polynomial { constants: Vec<f64>, terms: Vec<(u32, Monomial)> },
    /// A term of the tape for each row.
    Nonlinear(Vec<u32>),
}

#[derive(Clone, Debug)]
enum Set {
    /// Bounds for each row.
    Bounds { bounds: Vec<Bounds>, scalar: bool },
    /// Semidefinite matrices, by rows of the lower triangle. Scaled entries off the diagonal are
    /// √2 times the matrix's.
    Triangle { order: usize, scaled: bool },
    /// Square matrices that are symmetric and semidefinite.
    Square { order: usize },
    /// t ≥ ‖x‖ for (t, x), or, rotated, 2tu ≥ ‖x‖² and t, u ≥ 0 for (t, u, x).
    SecondOrder { rotated: bool },
}

/// A least and a greatest value, which may be infinite.
type Bounds = (f64, f64);

const FREE: Bounds = (f64::NEG_INFINITY, f64::INFINITY);
const ZERO: Bounds = (0.0, 0.0);
const NONNEGATIVE: Bounds = (0.0, f64::INFINITY);
const NONPOSITIVE: Bounds = (f64::NEG_INFINITY, 0.0);

/// The vector sets in which every row has the same bounds.
const ORTHANTS: [(&str, Bounds); 4] = [
    ("Reals", FREE),
    ("Zeros", ZERO),
    ("Nonnegatives", NONNEGATIVE),
    ("Nonpositives", NONPOSITIVE),
];

/// The terms of all nonlinear functions. Arguments come before the terms that use them.
#[derive(Clone, Debug, Default)]
struct Tape {
    terms: Vec<Term>,
    arguments: Vec<u32>,
}

#[derive(Clone, Debug)]
enum Term {
    Number(f64),
    Variable(u32),
    Call(Operator, Range<usize>),
}

impl Tape {
    fn push(&mut self, term: Term) -> u32 {
        self.terms.push(term);
        self.terms.len() as u32 - 1
    }

    fn call(&mut self, operator: Operator, arguments: &[u32]) -> u32 {
        let first = self.arguments.len();
        self.arguments.extend_from_slice(arguments);
        self.push(Term::Call(operator, first..self.arguments.len()))
    }
}

impl Function {
    fn len(&self) -> usize {
        match self {
            Self::Polynomial { constants, .. } => constants.len(),
            Self::Nonlinear(rows) => rows.len(),
        }
    }

    /// The polynomial with these terms, in which like terms are added up.
    fn polynomial(constants: Vec<f64>, mut terms: Vec<(u32, Monomial)>) -> Self {
        terms.sort_by_key(|(row, term)| (*row, term.variables));
        terms.dedup_by(|(row, term), (kept_row, kept)| {
            let alike = row == kept_row && term.variables == kept.variables;
            if alike {
                kept.coefficient += term.coefficient;
            }
            alike
        });
        terms.retain(|(_, term)| term.coefficient != 0.0);
        Self::Polynomial { constants, terms }
    }
}

/// The place of a symmetric matrix's entry in its triangle.
fn triangle_index(i: usize, j: usize) -> usize {
    i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}
