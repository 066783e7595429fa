//! From JSON to a checked problem.

mod functions;
mod nonlinear;
mod sets;

use super::json::{Json, Value};
use super::{Constraint, Function, Mof, Tape, Variable};
use crate::error::quoted;
use crate::{FileError, FileErrorKind};
use std::borrow::Cow;
use std::collections::HashMap;

const NEWEST_MINOR_VERSION: f64 = 9.0;

/// What functions are read with.
#[derive(Default)]
struct Reader<'j> {
    /// Each variable's index and declaration, by name.
    variables: HashMap<Cow<'j, str>, (u32, Value<'j>)>,
    tape: Tape,
}

pub(crate) fn parse(text: &str) -> Result<Mof, FileError> {
    let json = Json::parse(text)?;
    let (root, mut reader) = (json.root(), Reader::default());
    check_version(root.get("version")?)?;
    let variables = root.get("variables")?.items()?.map(|variable| reader.declare(variable));
    let variables = variables.collect::<Result<_, _>>()?;
    let (objective, maximize) = reader.objective(root.get("objective")?)?;
    let constraints = (1..).zip(root.get("constraints")?.items()?);
    let constraints = constraints.map(|(number, constraint)| reader.constraint(constraint, number));
    let constraints = constraints.collect::<Result<_, _>>()?;
    Ok(Mof { variables, tape: reader.tape, objective, maximize, constraints })
}

fn check_version(version: Value<'_>) -> Result<(), FileError> {
    let (major, minor) = (version.get("major")?.number()?, version.get("minor")?.number()?);
    if major == 1.0 && (0.0..=NEWEST_MINOR_VERSION).contains(&minor) {
        return Ok(());
    }
    let feature = format!("MathOptFormat {major}.{minor}, only 1.0 to 1.{NEWEST_MINOR_VERSION}");
    Err(version.error(FileErrorKind::unsupported(feature)))
}

impl<'j> Reader<'j> {
    fn declare(&mut self, variable: Value<'j>) -> Result<Variable, FileError> {
        let (name, index) = (variable.get("name")?.string()?, self.variables.len() as u32);
        if let Some((_, earlier)) = self.variables.insert(name.clone(), (index, variable)) {
            let (name, line) = (quoted(&name), earlier.line());
            let cause = format!("the variable {name} is also declared in line {line}; rename one");
            return Err(variable.error(FileErrorKind::Ambiguous { cause }));
        }
        let start = variable.optional("primal_start")?.map(Value::number).transpose()?;
        Ok(Variable { name: name.into_owned(), start })
    }

    fn variable(&self, name: Value<'_>) -> Result<u32, FileError> {
        let declared = self.variables.get(&*name.string()?).map(|declared| declared.0);
        declared.ok_or_else(|| name.unexpected("the name of a declared variable"))
    }

    /// The objective, and whether it is maximised.
    fn objective(&mut self, objective: Value<'_>) -> Result<(Option<Function>, bool), FileError> {
        let sense = objective.get("sense")?;
        let maximize = match &*sense.string()? {
            "feasibility" => return Ok((None, false)),
            "min" => false,
            "max" => true,
            _ => return Err(sense.unexpected("the sense `min`, `max` or `feasibility`")),
        };
        let function = objective.optional("function")?.map(|f| self.function(f)).transpose()?;
        if function.as_ref().is_some_and(|function| function.len() != 1) {
            let feature = "multiple objectives (a vector function as the objective)";
            return Err(objective.error(FileErrorKind::unsupported(feature)));
        }
        Ok((function, maximize))
    }

    fn constraint(&mut self, value: Value<'_>, number: usize) -> Result<Constraint, FileError> {
        let name = value.optional("name")?.map(Value::string).transpose()?;
        let name = name.filter(|name| !name.is_empty());
        let function = self.function(value.get("function")?)?;
        let set = sets::read(value.get("set")?, function.len())?;
        let name = name.map_or_else(|| format!("c{number}"), Cow::into_owned);
        Ok(Constraint { name, function, set })
    }
}
