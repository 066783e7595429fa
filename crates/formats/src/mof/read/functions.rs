//! The kinds of function.

use super::Reader;
use crate::error::quoted;
use crate::mof::Function;
use crate::mof::json::Value;
use crate::polynomial::Monomial;
use crate::{FileError, FileErrorKind};

impl Reader<'_> {
    pub(super) fn function(&mut self, value: Value<'_>) -> Result<Function, FileError> {
        match &*value.get("type")?.string()? {
            "Variable" => self.variables([value.get("name")?].into_iter()),
            "VectorOfVariables" => self.variables(value.get("variables")?.items()?),
            "ScalarAffineFunction" => self.polynomial(value, false, &["terms"]),
            "VectorAffineFunction" => self.polynomial(value, true, &["terms"]),
            "ScalarQuadraticFunction" => self.polynomial(value, false, QUADRATIC),
            "VectorQuadraticFunction" => self.polynomial(value, true, QUADRATIC),
            "ScalarNonlinearFunction" => self.nonlinear(value, [value.get("root")?].into_iter()),
            "VectorNonlinearFunction" => self.nonlinear(value, value.get("rows")?.items()?),
            other => {
                let feature = format!("functions of type {}", quoted(other));
                Err(value.error(FileErrorKind::unsupported(feature)))
            }
        }
    }

    fn variables<'v>(&self, names: impl Iterator<Item = Value<'v>>) -> Result<Function, FileError> {
        let term = |(row, name)| Ok((row, Monomial::linear(1.0, self.variable(name)?)));
        let terms = (0..).zip(names).map(term).collect::<Result<Vec<_>, FileError>>()?;
        Ok(Function::polynomial(vec![0.0; terms.len()], terms))
    }

    fn polynomial(
        &self,
        value: Value<'_>,
        vector: bool,
        lists: &[&str],
    ) -> Result<Function, FileError> {
        let constants: Vec<f64> = if vector {
            value.get("constants")?.items()?.map(Value::number).collect::<Result<_, _>>()?
        } else {
            vec![value.get("constant")?.number()?]
        };
        let mut terms = Vec::new();
        for &list in lists {
            for mut term in value.get(list)?.items()? {
                let mut row = 0;
                if vector {
                    row = term.get("output_index")?.count("an index", 1, constants.len())? - 1;
                    term = term.get("scalar_term")?;
                }
                terms.push((row as u32, self.monomial(term, list == QUADRATIC[1])?));
            }
        }
        Ok(Function::polynomial(constants, terms))
    }

    fn monomial(&self, term: Value<'_>, quadratic: bool) -> Result<Monomial, FileError> {
        let coefficient = term.get("coefficient")?.number()?;
        let variable = |key| self.variable(term.get(key)?);
        if !quadratic {
            return Ok(Monomial::linear(coefficient, variable("variable")?));
        }
        // The file lists one triangle of Q in ½xᵀQx.
        let (a, b) = (variable("variable_1")?, variable("variable_2")?);
        Ok(Monomial::quadratic(if a == b { 0.5 * coefficient } else { coefficient }, a, b))
    }
}

/// The keys of a quadratic function's lists of terms.
const QUADRATIC: &[&str] = &["affine_terms", "quadratic_terms"];
