//! The polynomial degree of every slot.

use crate::graph::Shape;
use crate::program::{Degree, Form, Function, Op, Operand, Program};

const LEVELS: [Degree; 4] = [Degree::Constant, Degree::Affine, Degree::Quadratic, Degree::General];

pub(super) struct Degrees {
    inputs: usize,
    outputs: Vec<Degree>,
}

impl Degrees {
    pub fn new(program: &Program) -> Self {
        let inputs = program.input_count;
        let mut degrees = Self { inputs, outputs: Vec::with_capacity(program.slot_count - inputs) };
        let mut results = Vec::new();
        for node in &program.nodes {
            let of = |form| degrees.of_form(program.forms.get(form));
            let a = node.a.forms().map(of);
            let products = a.clone().zip(node.b.forms().map(of)).map(|(a, b)| product(a, b));
            match node.op {
                Op::Copy => results.extend(a),
                Op::Map(Function::Powi(2)) => results.extend(a.map(|a| product(a, a))),
                Op::Mul => results.extend(products),
                Op::Dot => results.extend(products.max()),
                Op::SumSquares => results.extend(a.max().map(|a| product(a, a))),
                Op::MatMul => {
                    let entries = |operand: Operand| -> Vec<_> {
                        let nonzero = |form| (!program.forms.get(form).is_zero()).then(|| of(form));
                        operand.forms().map(nonzero).collect()
                    };
                    let shape = Shape::new(node.a.rows, node.b.columns);
                    let entries = product_degrees(shape, &entries(node.a), &entries(node.b));
                    results.extend(entries.into_iter().map(|d| d.unwrap_or(Degree::Constant)));
                }
                // With a constant matrix, `solve` and `lyapunov` are linear in the right-hand side.
                Op::Call(ref call)
                    if call.is_binary()
                        && a.clone().all(|a| a == Degree::Constant)
                        && node.b.forms().all(|b| of(b) <= Degree::Affine) =>
                {
                    results.resize(node.outputs.len(), Degree::Affine);
                }
                _ => results.resize(node.outputs.len(), Degree::General),
            }
            degrees.outputs.append(&mut results);
        }
        degrees
    }

    #[inline]
    pub fn of_slot(&self, slot: usize) -> Degree {
        slot.checked_sub(self.inputs).map_or(Degree::Affine, |output| self.outputs[output])
    }

    #[inline]
    pub fn of_form(&self, form: Form<'_>) -> Degree {
        form.slots.iter().map(|&slot| self.of_slot(slot as usize)).max().unwrap_or(Degree::Constant)
    }
}

fn product(a: Degree, b: Degree) -> Degree {
    LEVELS[(a as usize + b as usize).min(LEVELS.len() - 1)]
}

/// The degree of each entry of a matrix product of this shape, from those of its factors. All three
/// are stored by columns, and `None` is an entry that is identically zero.
pub(crate) fn product_degrees(
    shape: Shape,
    left: &[Option<Degree>],
    right: &[Option<Degree>],
) -> Vec<Option<Degree>> {
    let (rows, columns) = shape.pair();
    let inner = left.len().checked_div(rows).unwrap_or(0);
    let rows: Vec<_> = (0..rows).map(|i| Line::new(inner, |k| left[i + k * rows])).collect();
    let columns: Vec<_> =
        (0..columns).map(|j| Line::new(inner, |k| right[k + j * inner])).collect();
    shape.entries().map(|(i, j)| rows[i as usize].times(&columns[j as usize])).collect()
}

/// For each degree that occurs in a row or column, the bit set of its entries with that degree.
struct Line(Vec<(Degree, Vec<u64>)>);

impl Line {
    fn new(length: usize, entry: impl Fn(usize) -> Option<Degree>) -> Self {
        let mut sets = LEVELS.map(|degree| (degree, Vec::new()));
        for k in 0..length {
            if let Some(degree) = entry(k) {
                let set = &mut sets[degree as usize].1;
                set.resize(length.div_ceil(64), 0);
                set[k / 64] |= 1 << (k % 64);
            }
        }
        Self(sets.into_iter().filter(|(_, set)| !set.is_empty()).collect())
    }

    fn times(&self, other: &Self) -> Option<Degree> {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        let meeting = pairs.filter(|(a, b)| a.1.iter().zip(&b.1).any(|(a, b)| a & b != 0));
        meeting.map(|(a, b)| product(a.0, b.0)).max()
    }
}
