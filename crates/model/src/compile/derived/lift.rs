//! Extreme eigenvalues as matrix inequalities.
//!
//! If a smaller λ_max(A) never harms the objective or a constraint, it can be replaced by a variable
//! t with tI − A ⪰ 0. The two problems have the same solutions in x, and the same duals of the
//! user's constraints, but the second is smooth where the eigenvalue is multiple.

use super::Extension;
use super::bind::substitute;
use crate::program::{Call, Function, Node, Op, Parameters, Program};

/// The ways in which a change of a slot may do harm.
#[derive(Clone, Copy, Default, PartialEq)]
struct Harm {
    rising: bool,
    falling: bool,
}

impl Harm {
    const RISING: Self = Self { rising: true, falling: false };
    const FALLING: Self = Self { rising: false, falling: true };
    const BOTH: Self = Self { rising: true, falling: true };
}

/// For an extreme eigenvalue, the sign of its matrix in the inequality, and the harm that it allows.
fn sign(node: &Node) -> Option<(f64, Harm)> {
    match node.op {
        Op::Call(Call::MaxEigenvalue) => Some((-1.0, Harm::RISING)),
        Op::Call(Call::MinEigenvalue) => Some((1.0, Harm::FALLING)),
        _ => None,
    }
}

/// The numbers of the nodes that can be replaced for these values of the parameters.
pub fn liftable_eigenvalues(program: &Program, parameters: &Parameters) -> Vec<usize> {
    // A family may depend on an eigenvalue in any way, so its members are lifted with the rest.
    if program.nodes.iter().find_map(sign).is_none() || !program.families.is_empty() {
        return Vec::new();
    }
    let program = &substitute(program, parameters);
    let harms = harms(program);
    let is_liftable = |&index: &usize| {
        let node = &program.nodes[index];
        sign(node).is_some_and(|(_, harm)| harms[node.outputs.start as usize] == harm)
    };
    (0..program.nodes.len()).filter(is_liftable).collect()
}

/// The program that the solvers take in place of this one, with these nodes replaced. Its new
/// variables are [auxiliary](Program::auxiliary), and its new constraints come last.
pub fn lift_eigenvalues(program: &Program, nodes: &[usize]) -> Program {
    let nodes = nodes.iter().map(|&index| &program.nodes[index]);
    let lifted: Vec<_> = nodes.filter_map(|node| Some((node, sign(node)?.0))).collect();
    let names: Vec<_> = lifted.iter().map(|(node, _)| (node.op.name(), node.location)).collect();
    let slots: Vec<_> = lifted.iter().map(|(node, _)| node.outputs.start).collect();
    let mut extension = Extension::new(program, &names, &slots);
    for (&(node, sign), bound) in lifted.iter().zip(program.dimension as u32..) {
        extension.require(node, sign, node.a, &(0.0, vec![(bound, -sign)]));
    }
    extension.finish()
}

/// Passes the harm down from the objective and the rows, through sums and increasing functions.
fn harms(program: &Program) -> Vec<Harm> {
    let mut harms = vec![Harm::default(); program.slot_count];
    let mark = |harms: &mut [Harm], form: u32, Harm { rising, falling }: Harm| {
        for (slot, coefficient) in program.forms.get(form).terms() {
            harms[slot].rising |= if coefficient > 0.0 { rising } else { falling };
            harms[slot].falling |= if coefficient > 0.0 { falling } else { rising };
        }
    };
    let one_way = |falling: bool| if falling { Harm::FALLING } else { Harm::RISING };
    mark(&mut harms, program.objective.form, one_way(program.objective.maximize));
    for row in &program.rows {
        mark(
            &mut harms,
            row.form,
            Harm { rising: row.upper.is_finite(), falling: row.lower.is_finite() },
        );
    }
    for block in &program.blocks {
        for row in &program.rows[block.rows.clone()] {
            mark(
                &mut harms,
                row.form,
                if row.mirrored { Harm::BOTH } else { one_way(!block.negative) },
            );
        }
    }
    for node in program.nodes.iter().rev() {
        if !matches!(node.op, Op::Copy | Op::Map(_)) {
            node.a
                .forms()
                .chain(node.b.forms())
                .for_each(|form| mark(&mut harms, form, Harm::BOTH));
            continue;
        }
        for (form, slot) in node.a.forms().zip(node.outputs.clone()) {
            let harm = through(&node.op, harms[slot as usize]);
            mark(&mut harms, form, harm);
        }
    }
    harms
}

/// The harm of a function's argument. To fall out of the domain is a harm too.
fn through(op: &Op, harm: Harm) -> Harm {
    use Function::*;
    match *op {
        Op::Copy | Op::Map(Exp | Exp2 | ExpM1 | Sinh | Tanh | Asinh | Atan) => harm,
        Op::Map(Powi(n)) if n > 0 && n % 2 == 1 => harm,
        Op::Map(Ln | Log2 | Log10 | Ln1p | Sqrt | Acosh) => Harm { falling: true, ..harm },
        Op::Map(Powf(p)) if p > 0.0 => Harm { falling: true, ..harm },
        Op::Map(Powf(_)) => Harm { rising: harm.falling, falling: true },
        _ => Harm::BOTH,
    }
}
