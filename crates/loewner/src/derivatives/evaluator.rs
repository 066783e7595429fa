//! Values and derivatives at a point.

use super::{End, Multipliers, end_of_row};
use crate::{ConstraintId, Error, Problem};
use loewner_ad::{Plan, Tape, reference};
use loewner_model::program::{Constraint, Program};
use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::CscMatrix;
use std::sync::Arc;

impl Problem {
    /// A workspace for values and derivatives. Each thread needs its own.
    ///
    /// ```
    /// # use loewner::prelude::*;
    /// let model = Model::new();
    /// let (x, y) = (model.scalar("x"), model.scalar("y"));
    /// model.minimize(x * x * y);
    /// let cone = model.require("cone", block![[x, x * y], [x * y, 1.0]].psd());
    /// let problem = model.compile()?;
    ///
    /// let mut evaluator = problem.evaluator();
    /// let mut at = evaluator.at(&[2.0, 3.0])?;
    /// assert_eq!(at.gradient()?.as_slice(), [12.0, 4.0]);
    /// assert_eq!(at.partial(cone, 0)?, dmatrix![1.0, 3.0; 3.0, 0.0]);
    /// assert_eq!(at.second_partial(cone, 0, 1)?, dmatrix![0.0, 1.0; 1.0, 0.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn evaluator(&self) -> Evaluator {
        Evaluator::new(self.plan().clone())
    }
}

/// The workspace of [`Problem::evaluator`].
///
/// A point lists the variables in order of declaration: a matrix by columns, and a symmetric matrix
/// by columns of its lower triangle.
#[derive(Debug)]
pub struct Evaluator {
    plan: Arc<Plan>,
    tape: Tape,
    gradient: DVector<f64>,
    product: DVector<f64>,
    jacobian: CscMatrix<f64>,
    hessian: CscMatrix<f64>,
    zero_weights: Vec<f64>,
}

impl Evaluator {
    fn new(plan: Arc<Plan>) -> Self {
        let [jacobian, hessian] = [plan.jacobian_pattern(), plan.hessian_pattern()].map(|p| {
            let (starts, indices) = (p.starts.clone(), p.indices.clone());
            let zeros = vec![0.0; indices.len()];
            CscMatrix::try_from_csc_data(p.rows, plan.variables(), starts, indices, zeros)
                .expect("a plan's patterns are sorted")
        });
        Self {
            tape: Tape::new(plan.clone()),
            gradient: DVector::zeros(plan.variables()),
            product: DVector::zeros(plan.variables()),
            zero_weights: vec![0.0; jacobian.nrows()],
            jacobian,
            hessian,
            plan,
        }
    }

    /// Evaluates the objective and the constraints at `x`. It fails if `x` has the wrong length, is
    /// not finite, or lies outside an operator's domain.
    pub fn at(&mut self, x: &[f64]) -> Result<Evaluation<'_>, Error> {
        self.tape.set_point(x)?;
        Ok(Evaluation { evaluator: self, has_jacobian: false })
    }

    /// The name of each entry of a point, such as `P[2,1]`.
    pub fn variable_names(&self) -> Vec<String> {
        let program = self.plan.program();
        (0..program.dimension).map(|entry| program.variable_name(entry)).collect()
    }

    /// The name of each row of the Jacobian, such as `lyapunov[1,0]`.
    pub fn row_names(&self) -> Vec<String> {
        let program = self.plan.program();
        (0..program.rows.len()).map(|row| program.row_name(row)).collect()
    }
}

/// A problem at one point. Each derivative is computed when it is asked for, and is an error that
/// names the operator if it does not exist. The sparse matrices keep their patterns at all points.
#[derive(Debug)]
pub struct Evaluation<'e> {
    evaluator: &'e mut Evaluator,
    has_jacobian: bool,
}

impl Evaluation<'_> {
    /// The objective as written, also under `maximize`.
    pub fn objective(&self) -> f64 {
        self.evaluator.tape.objective()
    }

    /// A constraint's matrix: lhs − rhs, or for `between` with constant ends the expression itself.
    /// With other ends, it is the expression minus the lower end.
    ///
    /// A constraint of another problem gives a single NaN, where [`Self::try_value`] gives an error.
    pub fn value(&self, id: ConstraintId) -> DMatrix<f64> {
        self.try_value(id).unwrap_or_else(|_| DMatrix::from_element(1, 1, f64::NAN))
    }

    /// [`Self::value`], with an error for a constraint of another problem.
    pub fn try_value(&self, id: ConstraintId) -> Result<DMatrix<f64>, Error> {
        let (program, rows) = (self.evaluator.plan.program(), self.evaluator.tape.rows());
        assemble(program, super::constraint(program, id)?, |row| Ok(rows[row]))
    }

    /// The gradient of [`Self::objective`].
    pub fn gradient(&mut self) -> Result<&DVector<f64>, Error> {
        let Evaluator { tape, gradient, .. } = self.evaluator;
        tape.gradient(gradient.as_mut_slice())?;
        Ok(gradient)
    }

    /// The Jacobian of all constraints. Its rows are their entries in order of declaration, without
    /// the upper triangle of a symmetric one: [`Evaluator::row_names`] lists them.
    pub fn jacobian(&mut self) -> Result<&CscMatrix<f64>, Error> {
        let Evaluator { tape, jacobian, .. } = self.evaluator;
        if !self.has_jacobian {
            tape.jacobian(jacobian.values_mut())?;
            self.has_jacobian = true;
        }
        Ok(jacobian)
    }

    /// The lower triangle of the Hessian of [`Self::objective`], in the Lagrangian's pattern.
    pub fn hessian(&mut self) -> Result<&CscMatrix<f64>, Error> {
        let Evaluator { tape, hessian, zero_weights, .. } = self.evaluator;
        tape.hessian(1.0, zero_weights, hessian.values_mut())?;
        Ok(hessian)
    }

    /// The lower triangle of the Hessian of the Lagrangian that [`Multipliers`] defines.
    pub fn lagrangian_hessian(
        &mut self,
        multipliers: &Multipliers,
    ) -> Result<&CscMatrix<f64>, Error> {
        let Evaluator { plan, tape, hessian, .. } = self.evaluator;
        let (sign, weights) = multipliers.weights(plan.program())?;
        tape.hessian(sign, weights, hessian.values_mut())?;
        Ok(hessian)
    }

    /// The Lagrangian's Hessian times `v`, without forming it. `v` is a slice, an array, a `Vec` or
    /// a `DVector`.
    pub fn hessian_times(
        &mut self,
        multipliers: &Multipliers,
        v: &(impl Entries + ?Sized),
    ) -> Result<&DVector<f64>, Error> {
        let Evaluator { plan, tape, product, .. } = self.evaluator;
        let (sign, weights) = multipliers.weights(plan.program())?;
        tape.hessian_times(sign, weights, v.entries(), product.as_mut_slice())?;
        Ok(product)
    }

    /// ∂X/∂xᵢ, for the constraint's matrix X.
    pub fn partial(&mut self, id: ConstraintId, i: usize) -> Result<DMatrix<f64>, Error> {
        let program = self.evaluator.plan.program().clone();
        let constraint = super::constraint(&program, id)?;
        check_index(&program, i)?;
        match self.jacobian() {
            Ok(jacobian) => {
                let entry = |row| Ok(jacobian.index_entry(row, i).into_value());
                assemble(&program, constraint, entry)
            }
            // The missing derivative may be another constraint's.
            Err(error) => {
                let x = self.evaluator.tape.point();
                let rows = reference::along(&program, x, unit(i), |_| 0.0)?.rows;
                let partial = assemble(&program, constraint, |row| Ok(rows[row].eps1))?;
                if partial.iter().all(|entry| entry.is_finite()) { Ok(partial) } else { Err(error) }
            }
        }
    }

    /// ∂²X/∂xᵢ∂xⱼ, for the constraint's matrix X. It takes one hyper-dual pass over the problem.
    pub fn second_partial(
        &mut self,
        id: ConstraintId,
        i: usize,
        j: usize,
    ) -> Result<DMatrix<f64>, Error> {
        let Evaluator { plan, tape, product, zero_weights, .. } = self.evaluator;
        let program = plan.program();
        let constraint = super::constraint(program, id)?;
        check_index(program, i.max(j))?;
        let rows = reference::along(program, tape.point(), unit(i), unit(j))?.rows;
        assemble(program, constraint, |row| {
            if rows[row].eps1eps2.is_finite() {
                return Ok(rows[row].eps1eps2);
            }
            // The tape can tell which operator is at fault, if any is.
            let direction: Vec<_> = (0..program.dimension).map(unit(j)).collect();
            let weights: Vec<_> = (0..zero_weights.len()).map(unit(row)).collect();
            tape.hessian_times(0.0, &weights, &direction, product.as_mut_slice())?;
            Ok(product[i])
        })
    }
}

fn unit(index: usize) -> impl Fn(usize) -> f64 {
    move |other| f64::from(other == index)
}

fn check_index(program: &Program, index: usize) -> Result<(), Error> {
    let dimension = program.dimension;
    if index < dimension { Ok(()) } else { Err(Error::VariableIndex { index, dimension }) }
}

/// A constraint's matrix, from a number for each of its rows.
fn assemble(
    program: &Program,
    constraint: &Constraint,
    mut number: impl FnMut(usize) -> Result<f64, Error>,
) -> Result<DMatrix<f64>, Error> {
    let mut matrix = DMatrix::zeros(constraint.shape.0, constraint.shape.1);
    for index in constraint.rows.clone() {
        let row = &program.rows[index];
        if end_of_row(program, constraint, index) != Some(End::Upper) {
            let (i, j) = (row.entry.0 as usize, row.entry.1 as usize);
            matrix[(i, j)] = number(index)?;
            if row.mirrored {
                matrix[(j, i)] = matrix[(i, j)];
            }
        }
    }
    Ok(matrix)
}

/// A vector in any of its usual containers. It cannot be named outside this crate.
pub trait Entries {
    /// Its entries.
    fn entries(&self) -> &[f64];
}

impl Entries for [f64] {
    fn entries(&self) -> &[f64] {
        self
    }
}

impl<const N: usize> Entries for [f64; N] {
    fn entries(&self) -> &[f64] {
        self
    }
}

impl Entries for Vec<f64> {
    fn entries(&self) -> &[f64] {
        self
    }
}

impl Entries for DVector<f64> {
    fn entries(&self) -> &[f64] {
        self.as_slice()
    }
}

impl<T: Entries + ?Sized> Entries for &T {
    fn entries(&self) -> &[f64] {
        T::entries(self)
    }
}
