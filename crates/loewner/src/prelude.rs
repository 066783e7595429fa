//! Everything that a typical program needs: `use loewner::prelude::*;`.

pub use crate::{
    ConstraintId, Expr, MatExpr, Method, Model, Problem, Relation, Scaling, Settings, Solution,
    Status, block,
};
// The macros expand to paths that start with `nalgebra`, so that name comes too.
pub use nalgebra::{self, DMatrix, DVector, dmatrix, dvector};
