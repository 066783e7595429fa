//! Starting values.

use super::handle::{Builder, Kind, Value, check_entries};
use super::{Argument, Model};
use crate::error::{ModelError, ModelErrorKind};
use crate::graph::{Graph, NodeId, Operator, Shape};
use std::panic::Location;

/// A start is a hint, often from an ill-conditioned equation, so it gets more slack than data does.
const START_ASYMMETRY: f64 = 1e-6;

impl Model {
    /// Gives a variable, or an entry or view of one, its starting value. An `f64` applies to each
    /// entry, and the start of a symmetric variable must be symmetric.
    #[track_caller]
    pub fn start<'m>(&'m self, variable: impl Argument<'m>, value: impl Argument<'m>) {
        let (variable, value) = (variable.to_value(), value.to_value());
        let graph = &mut *self.graph_mut();
        let builder = &mut Builder { graph, model: Some(self), at: Location::caller() };
        if let Err(error) = set_start(builder, &variable, &value) {
            graph.record(error);
        }
    }
}

fn set_start(builder: &mut Builder, variable: &Value, value: &Value) -> Result<(), ModelError> {
    let at = builder.at;
    let target = builder.node(variable)?;
    let source = builder.node(value).map_err(|error| match error.kind() {
        &ModelErrorKind::NotFinite { value: number, .. } => {
            let role = format!("start of {}", builder.graph.describe(target));
            let entry = match &value.0 {
                Kind::Data(data) => check_entries(data, &role, f64::is_finite).err(),
                _ => None,
            };
            let place = format!("the {role}");
            entry.unwrap_or(ModelErrorKind::NotFinite { place, value: number }).at(at)
        }
        _ => error,
    })?;
    let graph = &mut *builder.graph;
    let (shape, given) = (graph[target].shape, graph[source].shape);
    if shape != given && !value.spreads() {
        return Err(graph.mismatch("start", target, source).at(at));
    }
    let invalid = |id| ModelErrorKind::InvalidStart { found: graph.describe(id) }.at(at);
    let numbers = graph.literal(source).ok_or_else(|| invalid(source))?;
    if let Operator::Variable(index) = graph[target].operator
        && graph.variables[index as usize].symmetric
        && let Some((i, j)) = asymmetric_entry(numbers, given)
    {
        let matrix = format!("the start of {}", graph.describe(target));
        let (row, column) = (i as usize, j as usize);
        return Err(ModelErrorKind::NotSymmetric { matrix, row, column }.at(at));
    }
    let values = shape.entries().map(|(i, j)| {
        let (row, column) = given.broadcast(i, j);
        Some((slot_of(graph, target, i, j)?, numbers[given.offset(row, column)]))
    });
    let values: Vec<_> = values.collect::<Option<_>>().ok_or_else(|| invalid(target))?;
    graph.start.resize(graph.dimension(), None);
    for (slot, number) in values {
        graph.start[slot] = Some(number);
    }
    Ok(())
}

fn asymmetric_entry(numbers: &[f64], shape: Shape) -> Option<(u32, u32)> {
    let slack = START_ASYMMETRY * numbers.iter().fold(0.0, |most, v| v.abs().max(most));
    let entry = |i, j| numbers[shape.offset(i, j)];
    shape.lower_triangle().find(|&(i, j)| (entry(i, j) - entry(j, i)).abs() > slack)
}

/// The place in x of an entry that is a variable's entry, rearranged at most.
fn slot_of(graph: &Graph, id: NodeId, i: u32, j: u32) -> Option<usize> {
    let (id, i, j) = graph.origin(id, i, j);
    let Operator::Variable(index) = graph[id].operator else { return None };
    Some(graph.variables[index as usize].slot(i as usize, j as usize))
}
