//! Nonlinear functions: graphs whose terms are nested, or listed and referred to by number.

use super::Reader;
use crate::error::quoted;
use crate::mof::json::{Kind, Value};
use crate::mof::operators::Operator;
use crate::mof::{Function, Term};
use crate::{FileError, FileErrorKind};

/// Work that is left in a depth-first walk. Each finished term leaves its place on the tape on a
/// second stack.
enum Step<'j> {
    Visit(Value<'j>),
    Call(Operator, usize),
    /// Remembers the last result as that of a listed node.
    Remember(usize),
}

#[derive(Clone, Copy)]
enum Listed<'j> {
    Unread(Value<'j>),
    Open,
    Read(u32),
}

impl Reader<'_> {
    pub(super) fn nonlinear<'j>(
        &mut self,
        function: Value<'j>,
        roots: impl Iterator<Item = Value<'j>>,
    ) -> Result<Function, FileError> {
        let mut list: Vec<_> = function.get("node_list")?.items()?.map(Listed::Unread).collect();
        let (mut steps, mut results) = (Vec::new(), Vec::new());
        for root in roots {
            steps.push(Step::Visit(root));
            while let Some(step) = steps.pop() {
                match step {
                    Step::Visit(term) => results.extend(self.visit(term, &mut list, &mut steps)?),
                    Step::Call(operator, count) => {
                        let first = results.len() - count;
                        results[first] = self.tape.call(operator, &results[first..]);
                        results.truncate(first + 1);
                    }
                    Step::Remember(node) => list[node] = Listed::Read(results[results.len() - 1]),
                }
            }
        }
        Ok(Function::Nonlinear(results))
    }

    /// The term's place on the tape, or `None` after adding the steps that will give it.
    fn visit<'j>(
        &mut self,
        term: Value<'j>,
        list: &mut [Listed<'j>],
        steps: &mut Vec<Step<'j>>,
    ) -> Result<Option<u32>, FileError> {
        let leaf = match term.kind() {
            Kind::String => Term::Variable(self.variable(term)?),
            Kind::Word => Term::Number(term.number()?),
            _ => match &*term.get("type")?.string()? {
                "variable" => Term::Variable(self.variable(term.get("name")?)?),
                "real" => Term::Number(term.get("value")?.number()?),
                "complex" => return Err(term.error(FileErrorKind::unsupported("complex numbers"))),
                "node" => return follow(term, list, steps),
                name => return call(term, name, steps).map(|()| None),
            },
        };
        Ok(Some(self.tape.push(leaf)))
    }
}

fn follow<'j>(
    reference: Value<'j>,
    list: &mut [Listed<'j>],
    steps: &mut Vec<Step<'j>>,
) -> Result<Option<u32>, FileError> {
    let node = reference.get("index")?.count("an index into `node_list`", 1, list.len())? - 1;
    match list[node] {
        Listed::Read(result) => Ok(Some(result)),
        Listed::Open => {
            let found = format!("that node {} depends on itself", node + 1);
            Err(reference.error(FileErrorKind::malformed("a graph without cycles", found)))
        }
        Listed::Unread(term) => {
            list[node] = Listed::Open;
            steps.extend([Step::Remember(node), Step::Visit(term)]);
            Ok(None)
        }
    }
}

fn call<'j>(term: Value<'j>, name: &str, steps: &mut Vec<Step<'j>>) -> Result<(), FileError> {
    let arguments = term.get("args")?;
    let count = arguments.items()?.count();
    let operator = Operator::named(name, count).ok_or_else(|| {
        term.error(FileErrorKind::unsupported(format!("the operator {}", quoted(name))))
    })?;
    if count == 0 || operator.arity().is_some_and(|arity| arity != count) {
        let wanted = match operator.arity() {
            Some(1) => "one argument",
            Some(_) => "two arguments",
            None => "at least one argument",
        };
        let kind = FileErrorKind::malformed(format!("{wanted} for `{name}`"), count.to_string());
        return Err(term.error(kind));
    }
    steps.push(Step::Call(operator, count));
    let first = steps.len();
    steps.extend(arguments.items()?.map(Step::Visit));
    steps[first..].reverse();
    Ok(())
}
