//! Everything that a typical program needs: `use loewner::prelude::*;`.

pub use crate::{ConstraintId, Expr, MatExpr, Model, Problem, Relation, block};
// The macros expand to paths that start with `nalgebra`, so that name comes too.
pub use nalgebra::{self, DMatrix, DVector, dmatrix, dvector};
