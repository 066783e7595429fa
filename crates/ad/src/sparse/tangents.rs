//! The forward pass that computes each slot's sparse gradient.

use super::call::CallTangent;
use super::hessian::Hessian;
use super::product::ProductTangent;
use super::runs::indices;
use super::supports::Supports;
use crate::graph::{Graph, Kind, Product, Step};
use crate::simd::{MARGIN, vectorized};
use crate::sweep::Sweep;

/// The place of every variable's tangent: a single 1, after a margin of zeros.
pub(super) const ONE: usize = MARGIN;

/// Adds a stretch of an operand's tangent, times the edge's partial, to a step's tangent.
#[derive(Debug)]
struct Update {
    target: u32,
    source: u32,
    len: u32,
    edge: u32,
}

#[derive(Debug)]
enum Stage {
    Scalar(Vec<Update>),
    Product(ProductTangent),
    Call(CallTangent),
}

/// The layout of all tangents in one array, and the work that fills it.
#[derive(Debug)]
pub(crate) struct Tangents {
    pub supports: Supports,
    /// Where each slot's tangent starts.
    pub offsets: Vec<u32>,
    /// The start of the array: the tangents of the affine functions of x, which never change.
    constants: Vec<f64>,
    len: usize,
    stages: Vec<Stage>,
}

/// The workspace of the sparse passes.
#[derive(Debug)]
pub(crate) struct Scratch {
    pub tangents: Vec<f64>,
    /// For each thread, one number for each variable, all zero between uses.
    pub(super) sums: Vec<Vec<f64>>,
    pub(super) dense: Vec<f64>,
}

impl Tangents {
    /// The tangents of the `swept` steps get room, but something else computes them.
    pub fn new(graph: &Graph, supports: Supports, swept: &[bool]) -> Self {
        let is_constant = &graph.affine;
        let (mut offsets, mut len) = (vec![ONE as u32; graph.slot_count()], ONE + 1);
        let [constant_len, len] = [true, false].map(|constant| {
            for slot in (graph.inputs..graph.slot_count()).filter(|&s| is_constant[s] == constant) {
                offsets[slot] = len as u32;
                len += supports.size(slot);
            }
            len
        });
        let mut constants = vec![0.0; constant_len];
        constants[ONE] = 1.0;
        let mut this = Self { supports, offsets, constants, len, stages: Vec::new() };

        let (mut fixed, mut updates) = (Vec::new(), Vec::new());
        let mut places = vec![0; graph.variables];
        for (index, step) in graph.steps.iter().enumerate().filter(|&(index, _)| !swept[index]) {
            if let Kind::Product(shape) = step.kind {
                this.stages.push(Stage::Scalar(std::mem::take(&mut updates)));
                for (side, p) in Product::new(graph, step, shape).sides().into_iter().enumerate() {
                    let half = ProductTangent::new(&this, p, (index, side));
                    this.stages.extend(half.map(Stage::Product));
                }
            } else if let Kind::Call { .. } = step.kind {
                this.stages.push(Stage::Scalar(std::mem::take(&mut updates)));
                this.stages.extend(CallTangent::new(graph, &this, index).map(Stage::Call));
            } else {
                let list =
                    if is_constant[step.output as usize] { &mut fixed } else { &mut updates };
                this.plan_step(graph, step, &mut places, list);
            }
        }
        this.stages.push(Stage::Scalar(updates));
        apply(&fixed, &graph.coefficients, &mut this.constants);
        this
    }

    /// `places` is scratch for where each variable lies in the step's tangent.
    fn plan_step(&self, graph: &Graph, step: &Step, places: &mut [u32], updates: &mut Vec<Update>) {
        if self.supports.of(step.output as usize).is_empty() {
            return;
        }
        self.entries(step.output as usize).for_each(|(variable, place)| places[variable] = place);
        for (edge, &slot) in step.edges.clone().zip(graph.operands(step)) {
            let mut source = self.offsets[slot as usize];
            for run in self.supports.of(slot as usize) {
                let (target, len) = (places[run.start as usize], run.len() as u32);
                match updates.last_mut() {
                    Some(last) if last.edge == edge && last.target + last.len == target => {
                        last.len += len;
                    }
                    _ => updates.push(Update { target, source, len, edge }),
                }
                source += len;
            }
        }
    }

    /// The (variable, place in the array) pairs of a slot's tangent.
    pub fn entries(&self, slot: usize) -> impl Iterator<Item = (usize, u32)> + Clone {
        indices(self.supports.of(slot)).zip(self.offsets[slot]..)
    }

    pub fn scratch(&self, graph: &Graph, hessian: &Hessian) -> Scratch {
        let mut tangents = self.constants.clone();
        tangents.resize(self.len + MARGIN, 0.0);
        let dense = vec![0.0; super::product::scratch_len(graph).max(hessian.scratch_len())];
        Scratch {
            tangents,
            sums: vec![vec![0.0; graph.variables + 2 * MARGIN]; hessian.threads],
            dense,
        }
    }

    pub fn compute(&self, graph: &Graph, sweep: &mut Sweep, scratch: &mut Scratch) {
        scratch.tangents[self.constants.len()..].fill(0.0);
        for stage in &self.stages {
            match stage {
                Stage::Scalar(updates) => apply(updates, &sweep.partials, &mut scratch.tangents),
                Stage::Call(call) => call.write(sweep, &mut scratch.tangents),
                Stage::Product(half) => half.add(graph, &sweep.values, scratch),
            }
        }
    }
}

fn apply(updates: &[Update], partials: &[f64], tangents: &mut [f64]) {
    vectorized(
        #[inline(always)]
        || {
            for update in updates {
                let (target, source) = (update.target as usize, update.source as usize);
                let partial = partials[update.edge as usize];
                if update.len == 1 {
                    tangents[target] += partial * tangents[source];
                } else {
                    let (earlier, later) = tangents.split_at_mut(target);
                    let sums = later[..update.len as usize].iter_mut();
                    sums.zip(&earlier[source..]).for_each(|(sum, term)| *sum += partial * term);
                }
            }
        },
    );
}
