//! From a program's nodes to steps.
//!
//! Entrywise nodes become one step for each entry that something reads, and so does a product that
//! is small, thin, sparse or mostly unread, such as the one in tr(AB). An operand that is more
//! than a bare slot gets an affine step.

use super::{Graph, Kind, Shape};
use crate::rules::Binary;
use loewner_model::program::{Node, Op, Program};
use std::ops::Range;

/// A product stays whole when it needs more multiplications than this.
const SMALL_PRODUCT: usize = 512;
const UNSET: u32 = u32::MAX;

impl Graph {
    pub fn new(program: &Program, variables: usize) -> Self {
        let roots = || program.rows.iter().map(|row| row.form).chain([program.objective.form]);
        let mut needs = Needs {
            program,
            live: vec![false; program.slot_count],
            seen: vec![false; program.forms.len()],
            drafts: Vec::new(),
            operands: Vec::new(),
        };
        roots().for_each(|form| needs.read(form));
        for (index, node) in program.nodes.iter().enumerate().rev() {
            needs.draft_node(index as u32, node);
        }

        let mut graph = Self::empty(variables, program.input_count);
        let mut slots: Vec<u32> = (0..program.slot_count as u32).collect();
        let mut form_slots = vec![UNSET; program.forms.len()];
        for draft in needs.drafts.iter().rev() {
            let forms = &needs.operands[draft.operands.clone()];
            for &number in forms {
                if form_slots[number as usize] == UNSET {
                    let form = program.forms.get(number);
                    let terms = form.terms().map(|(slot, factor)| (slots[slot], factor));
                    let is_bare = form.constant == 0.0 && form.coefficients == [1.0];
                    form_slots[number as usize] = match is_bare {
                        true => slots[form.slots[0] as usize],
                        false => graph.push(Kind::Affine(form.constant), draft.node, terms),
                    };
                }
            }
            let Some(kind) = draft.kind else {
                slots[draft.outputs.start as usize] = form_slots[forms[0] as usize];
                continue;
            };
            let edges = forms.iter().map(|&form| (form_slots[form as usize], 0.0));
            let first = graph.push(kind, draft.node, edges);
            draft.outputs.clone().zip(first..).for_each(|(old, new)| slots[old as usize] = new);
        }
        for form in roots().map(|form| program.forms.get(form)) {
            graph.roots.push(form.constant, form.terms().map(|(slot, c)| (slots[slot], c)));
        }
        graph
    }
}

/// A step whose operands are still the program's forms. A copy has no kind.
struct Draft {
    kind: Option<Kind>,
    node: u32,
    outputs: Range<u32>,
    operands: Range<usize>,
}

/// The backward pass that finds what is read.
struct Needs<'p> {
    program: &'p Program,
    live: Vec<bool>,
    seen: Vec<bool>,
    drafts: Vec<Draft>,
    operands: Vec<u32>,
}

impl Needs<'_> {
    fn read(&mut self, form: u32) {
        if !std::mem::replace(&mut self.seen[form as usize], true) {
            self.program.forms.get(form).terms().for_each(|(slot, _)| self.live[slot] = true);
        }
    }

    fn draft(
        &mut self,
        kind: Option<Kind>,
        node: u32,
        outputs: Range<u32>,
        forms: impl IntoIterator<Item = u32>,
    ) {
        let start = self.operands.len();
        for form in forms {
            self.read(form);
            self.operands.push(form);
        }
        self.drafts.push(Draft { kind, node, outputs, operands: start..self.operands.len() });
    }

    fn draft_node(&mut self, index: u32, node: &Node) {
        let (a, b, program) = (node.a, node.b, self.program);
        if node.op == Op::MatMul && self.is_dense(node) {
            let shape = Shape { rows: a.rows, inner: a.columns, columns: b.columns };
            let forms = a.forms().chain(b.forms());
            return self.draft(Some(Kind::Product(shape)), index, node.outputs.clone(), forms);
        }
        if matches!(node.op, Op::Call(_))
            && node.outputs.clone().any(|slot| self.live[slot as usize])
        {
            let (first_edges, outputs) = (a.rows * a.columns, node.outputs.len() as u32);
            let kind = Kind::Call { number: 0, first_edges, outputs };
            return self.draft(Some(kind), index, node.outputs.clone(), a.forms().chain(b.forms()));
        }
        for slot in node.outputs.clone().rev() {
            if !self.live[slot as usize] {
                continue;
            }
            let (entry, output) = (slot - node.outputs.start, slot..slot + 1);
            let (left, right) = (a.first + entry, b.first + entry);
            let binary = |binary| Some(Kind::Binary(binary));
            match node.op {
                Op::Copy => self.draft(None, index, output, [left]),
                Op::Map(function) => self.draft(Some(Kind::Map(function)), index, output, [left]),
                Op::Mul => self.draft(Some(Kind::Dot), index, output, [left, right]),
                Op::Div => self.draft(binary(Binary::Div), index, output, [left, right]),
                Op::Pow => self.draft(binary(Binary::Pow), index, output, [left, right]),
                Op::Atan2 => self.draft(binary(Binary::Atan2), index, output, [left, right]),
                Op::SumSquares => self.draft(Some(Kind::SumSquares), index, output, a.forms()),
                Op::Call(_) => unreachable!("a call that is read stays whole"),
                Op::Dot => {
                    let pairs = nonzero(program, a.forms().zip(b.forms()));
                    self.draft(Some(Kind::Dot), index, output, pairs.flatten());
                }
                Op::MatMul => {
                    let pairs = product_pairs(program, node, entry);
                    self.draft(Some(Kind::Dot), index, output, pairs.flatten());
                }
            }
        }
    }

    /// Whether a product is large, and needs over a quarter of a full one's multiplications.
    fn is_dense(&self, node: &Node) -> bool {
        if node.a.rows == 1 || node.b.columns == 1 {
            return false;
        }
        let limit = SMALL_PRODUCT.max(node.outputs.len() * node.a.columns as usize / 4);
        let mut count = 0;
        node.outputs.clone().filter(|&slot| self.live[slot as usize]).any(|slot| {
            count += product_pairs(self.program, node, slot - node.outputs.start).count();
            count > limit
        })
    }
}

/// The pairs of forms whose products add up to one entry of a matrix product.
fn product_pairs(program: &Program, node: &Node, entry: u32) -> impl Iterator<Item = [u32; 2]> {
    let (a, b) = (node.a, node.b);
    let (i, j) = (entry % a.rows, entry / a.rows);
    let pairs = (0..a.columns).map(move |l| (a.first + i + l * a.rows, b.first + l + j * b.rows));
    nonzero(program, pairs)
}

fn nonzero(
    program: &Program,
    pairs: impl Iterator<Item = (u32, u32)>,
) -> impl Iterator<Item = [u32; 2]> {
    let is_zero = |number: &u32| {
        let form = program.forms.get(*number);
        form.constant == 0.0 && form.slots.is_empty()
    };
    pairs.map(|(u, v)| [u, v]).filter(move |pair| !pair.iter().any(is_zero))
}
