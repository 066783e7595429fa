//! The shape of compiled programs, which the facade does not show.

use crate::program::{Degree, Form, Function, Op, Program};
use crate::{Expr, Model, SparseEntry, compile, constraint_index, lower, sparse_symmetric};
use nalgebra::DMatrix;

fn operations(program: &Program) -> Vec<Op> {
    program.nodes.iter().map(|node| node.op.clone()).collect()
}

#[test]
fn equal_subexpressions_share_a_node_and_dead_ones_are_dropped() {
    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    let cancelled = y.ln().cos() - y.ln().cos();
    model.minimize(cancelled + (x + y).sin() + (y + x).sin() + x * x + x.powf(2.0));
    let program = compile(&model).unwrap();
    assert_eq!(operations(&program), [Op::Map(Function::Sin), Op::Map(Function::Powi(2))]);
    let expected = Form { constant: 0.0, slots: &[2, 3], coefficients: &[2.0, 2.0] };
    assert_eq!(program.forms.get(program.objective.form), expected);
}

#[test]
fn sharing_holds_among_many_functions_of_one_variable() {
    let model = Model::new();
    let x = model.scalar("x");
    model.minimize((0..200).map(|k| (x + f64::from(k % 50)).powi(2 + k % 100 / 50)).sum::<Expr>());
    assert_eq!(compile(&model).unwrap().nodes.len(), 100);
}

#[test]
fn traces_form_no_product_and_a_transposed_product_is_reused() {
    let model = Model::new();
    let (f, p) = (model.matrix("F", 3, 3), model.symmetric("P", 3));
    model.minimize((f * p).trace() + (f.t() * f).trace());
    model.require("lyapunov", (f * p + p * f.t()).nsd());
    let program = compile(&model).unwrap();
    assert_eq!(operations(&program), [Op::Dot, Op::SumSquares, Op::MatMul]);
    assert_eq!(program.nodes[1].a, program.nodes[2].a);
}

#[test]
fn a_constant_product_is_folded_unless_that_would_blow_up() {
    let n = 120;
    let a = DMatrix::from_fn(n, n, |i, j| 1.0 + (i * j % 7) as f64);
    let model = Model::new();
    let p = model.symmetric("P", n);
    model.minimize((a.transpose() * p * &a).at(0, 0));
    assert_eq!(operations(&compile(&model).unwrap()), []);

    model.require("stein", (a.transpose() * p * &a - p).nsd());
    let program = compile(&model).unwrap();
    assert_eq!(operations(&program), [Op::MatMul]);
    assert!(program.convex && program.rows.iter().all(|row| row.degree == Degree::Affine));
}

#[test]
fn recursions_and_widely_read_sums_compile_to_linear_size() {
    let terms = |n: usize| {
        let model = Model::new();
        let v = model.vector("v", n);
        let (total, mut running) = (v.sum(), Expr::from(0.0));
        for i in 0..n {
            running = 0.9 * running + v.get(i);
            model.require("state", running.at_most(1.0));
            model.require("share", v.get(i).at_most(0.1 * total));
        }
        let program = compile(&model).unwrap();
        assert!(program.rows.iter().all(|row| row.degree == Degree::Affine));
        program.forms.term_count()
    };
    assert!(terms(4000) < 5 * terms(1000));
}

#[test]
fn between_has_one_row_for_constant_ends_and_two_for_others() {
    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    model.require("constant", x.between(model.constant(4.0).sqrt(), f64::INFINITY));
    model.require("variable", x.between(y, 3.0));
    model.require("absent", x.at_most(f64::INFINITY));
    let program = compile(&model).unwrap();
    let rows = program.rows.iter().map(|r| (r.lower, program.forms.get(r.form).constant, r.upper));
    let all = f64::INFINITY;
    let expected = [(2.0, 0.0, all), (0.0, 0.0, all), (-all, -3.0, 0.0), (-all, 0.0, all)];
    assert_eq!(rows.collect::<Vec<_>>(), expected);
}

#[test]
fn lowering_an_expression_takes_only_what_it_reads() {
    let model = Model::new();
    let v = model.vector("v", 1 << 30);
    model.minimize(v.get(0).exp());
    let shared = 2.0 * v;
    let program = lower((shared + shared).view((7, 0), (2, 1)).sin()).unwrap();
    assert_eq!(operations(&program), [Op::Map(Function::Sin)]);
    assert_eq!((program.rows.len(), program.constraints[0].shape), (2, (2, 1)));
    assert_eq!(program.forms.get(1), Form { constant: 0.0, slots: &[8], coefficients: &[4.0] });
    assert!(lower(v * v).is_err());
}

#[test]
fn a_constraint_id_finds_only_its_own_constraint() {
    let (model, other) = (Model::new(), Model::new());
    let x = model.scalar("x");
    let early = model.require("c", x.at_least(0.0));
    let foreign = other.require("c", other.scalar("x").at_least(0.0));
    let program = compile(&model).unwrap();
    let late = model.require("c", x.at_most(1.0));
    assert_eq!(
        [early, foreign, late].map(|id| constraint_index(id, &program)),
        [Some(0), None, None]
    );
}

#[test]
fn a_sparse_matrix_of_huge_order_costs_its_entries() {
    let model = Model::new();
    let (v, last) = (model.vector("v", 2), 999_999);
    let entry = |variable, row, column, value| SparseEntry { variable, row, column, value };
    let entries = [
        entry(Some(1), 3, last, 2.0),
        entry(Some(1), last, 3, 0.5),
        entry(None, last, 3, -1.0),
        entry(Some(0), 5, 5, 1.0),
    ];
    model.require("cone", sparse_symmetric(v, last + 1, &entries).psd());
    let program = compile(&model).unwrap();
    assert_eq!(program.blocks[0].members, [3, last as u32]);
    assert_eq!((program.rows.len(), program.rows[1].lower), (2, 0.0));
    let expected = Form { constant: -1.0, slots: &[1], coefficients: &[2.5] };
    assert_eq!(program.forms.get(program.rows[0].form), expected);

    assert!(lower(sparse_symmetric(v, 2, &[entry(None, 2, 0, 1.0)])).is_err());
    assert!(lower(sparse_symmetric(v, 2, &[entry(Some(2), 0, 0, 1.0)])).is_err());
    assert!(lower(sparse_symmetric(v, 2, &[entry(None, 0, 0, f64::NAN)])).is_err());
}
