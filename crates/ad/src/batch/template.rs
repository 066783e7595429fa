//! Finds the terms that differ only in their inputs and their data.

use crate::graph::{Graph, Kind, Terms};
use crate::groups::Groups;
use loewner_model::program::Function;
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};

/// Fewer terms would leave most of a register idle.
const MIN_TERMS: usize = 12;
/// A term's code grows with its edges times the square of its inputs.
const MAX_EDGES: usize = 160;
const MAX_INPUTS: usize = 12;
const MAX_ROOTS: usize = 32;

/// What an edge of a template reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Local {
    Input(u8),
    Step(u16),
}

/// The structure of a term, without its data.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Template {
    /// Whether each input is differentiated.
    pub inputs: Vec<bool>,
    /// Each step's kind, and the end of its operands.
    steps: Vec<(Kind, usize)>,
    operands: Vec<Local>,
    /// The last steps are affine, one for the term's share of each root that reads it. This tells
    /// whether that root is the objective.
    pub roots: Vec<bool>,
}

impl Eq for Template {}

impl Hash for Template {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.operands.hash(state);
        for (kind, _) in &self.steps {
            match kind {
                Kind::Map(Function::Powi(n)) => n.hash(state),
                Kind::Map(Function::Powf(p)) => p.to_bits().hash(state),
                Kind::Map(function) => std::mem::discriminant(function).hash(state),
                Kind::Binary(binary) => binary.hash(state),
                _ => std::mem::discriminant(kind).hash(state),
            }
        }
    }
}

impl Template {
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn step(&self, index: usize) -> (Kind, &[Local]) {
        let start = index.checked_sub(1).map_or(0, |previous| self.steps[previous].1);
        (self.steps[index].0, &self.operands[start..self.steps[index].1])
    }

    pub fn root_step(&self, root: usize) -> usize {
        self.steps.len() - self.roots.len() + root
    }

    /// For each step, the set of roots that read it.
    pub fn readers(&self) -> Vec<u64> {
        let mut readers = vec![0; self.len()];
        (0..self.roots.len()).for_each(|root| readers[self.root_step(root)] = 1 << root);
        for index in (0..self.len()).rev() {
            for operand in self.step(index).1 {
                if let Local::Step(step) = *operand {
                    readers[step as usize] |= readers[index];
                }
            }
        }
        readers
    }
}

/// One number of each term. Affine steps list their constant and then their coefficients.
#[derive(Debug)]
pub(super) enum Datum {
    Shared(f64),
    Each(Vec<f64>),
}

/// The terms that have one template. The tables hold one term after another.
#[derive(Debug, Default)]
pub(super) struct Family {
    pub template: Template,
    pub len: usize,
    pub data: Vec<Datum>,
    inputs: Vec<u32>,
    roots: Vec<u32>,
    nodes: Vec<u32>,
}

impl Family {
    pub fn input(&self, term: usize, input: usize) -> usize {
        self.inputs[term * self.template.inputs.len() + input] as usize
    }

    pub fn root(&self, term: usize, root: usize) -> usize {
        self.roots[term * self.template.roots.len() + root] as usize
    }

    pub fn node(&self, term: usize, step: usize) -> u32 {
        self.nodes[term * self.template.root_step(0) + step]
    }

    fn push(&mut self, term: &Term) {
        if self.len == 0 {
            self.data = term.data.iter().map(|&number| Datum::Shared(number)).collect();
        }
        for (datum, &number) in self.data.iter_mut().zip(&term.data) {
            if let Datum::Shared(shared) = *datum
                && shared != number
            {
                *datum = Datum::Each(vec![shared; self.len]);
            }
            if let Datum::Each(numbers) = datum {
                numbers.push(number);
            }
        }
        self.inputs.extend(&term.inputs);
        self.roots.extend(&term.roots);
        self.nodes.extend(&term.nodes);
        self.len += 1;
    }
}

/// A root's use of a slot: (root, slot, coefficient).
type Use = (u32, u32, f64);

/// The buffers in which one term is described.
#[derive(Default)]
struct Term {
    template: Template,
    data: Vec<f64>,
    inputs: Vec<u32>,
    roots: Vec<u32>,
    nodes: Vec<u32>,
    /// The template's step for each slot, valid within the term.
    locals: Vec<u16>,
}

impl Term {
    /// Describes a term, or returns `None` if it is too large for a batch.
    fn describe(&mut self, graph: &Graph, steps: &[u32], uses: &[Use]) -> Option<()> {
        let Self { template, data, inputs, roots, nodes, locals } = self;
        [&mut *inputs, roots, nodes].into_iter().for_each(Vec::clear);
        [&mut template.inputs, &mut template.roots].into_iter().for_each(Vec::clear);
        template.steps.clear();
        template.operands.clear();
        data.clear();
        for step in steps.iter().map(|&index| &graph.steps[index as usize]) {
            let edges = template.operands.len() + step.edges.len();
            if edges > MAX_EDGES || matches!(step.kind, Kind::Product(_) | Kind::Call { .. }) {
                return None;
            }
            for &slot in graph.operands(step) {
                template.operands.push(if slot as usize >= graph.inputs {
                    Local::Step(locals[slot as usize])
                } else if let Some(known) = inputs.iter().position(|&input| input == slot) {
                    Local::Input(known as u8)
                } else {
                    inputs.push(slot);
                    template.inputs.push((slot as usize) < graph.variables);
                    Local::Input(inputs.len() as u8 - 1)
                });
            }
            let mut kind = step.kind;
            if let Kind::Affine(constant) = &mut kind {
                data.push(std::mem::take(constant));
                data.extend(&graph.coefficients[step.edges()]);
            }
            locals[step.output as usize] = template.steps.len() as u16;
            template.steps.push((kind, edges));
            nodes.push(step.node);
        }
        for share in uses.chunk_by(|a, b| a.0 == b.0) {
            roots.push(share[0].0);
            template.roots.push(share[0].0 as usize == graph.rows());
            data.push(0.0);
            data.extend(share.iter().map(|&(_, _, coefficient)| coefficient));
            let read = share.iter().map(|&(_, slot, _)| Local::Step(locals[slot as usize]));
            template.operands.extend(read);
            template.steps.push((Kind::Affine(0.0), template.operands.len()));
        }
        (inputs.len() <= MAX_INPUTS && roots.len() <= MAX_ROOTS).then_some(())
    }
}

/// Removes the large families from the graph, and returns them.
pub(super) fn extract(graph: &mut Graph) -> Vec<Family> {
    if graph.steps.len() < MIN_TERMS {
        return Vec::new();
    }
    let terms = Terms::new(graph);
    let mut uses = Vec::new();
    for root in 0..graph.roots.len() as u32 {
        for (slot, coefficient) in graph.roots.get(root).terms() {
            uses.extend(terms.of_slot(slot).map(|term| (term, (root, slot as u32, coefficient))));
        }
    }
    let uses = Groups::new(terms.count(), &uses);

    let mut term = Term { locals: vec![0; graph.slot_count()], ..Term::default() };
    let (mut visits, mut steps) = (vec![usize::MAX; graph.steps.len()], Vec::new());
    let (mut families, mut known) = (Vec::<Family>::new(), FxHashMap::default());
    let family_of = |index| {
        terms.list_with_leaves(graph, index, &mut visits, &mut steps);
        term.describe(graph, &steps, uses.get(index))?;
        let family = known.get(&term.template).copied().unwrap_or_else(|| {
            known.insert(term.template.clone(), families.len());
            families.push(Family { template: term.template.clone(), ..Family::default() });
            families.len() - 1
        });
        families[family].push(&term);
        Some(family)
    };
    let labels: Vec<Option<usize>> = (0..terms.count()).map(family_of).collect();

    let is_large = |family: &Family| family.len >= MIN_TERMS;
    if families.iter().any(is_large) {
        let family = |slot| labels[terms.of_slot(slot)? as usize];
        *graph = graph.without(|slot| family(slot).is_some_and(|f| is_large(&families[f])));
    }
    families.retain(is_large);
    families
}
