//! SDPA's sparse and dense files.

use super::*;

#[test]
fn gives_the_files_variables_and_duals() {
    let model = Model::new();
    let earlier = model.scalar("earlier");
    model.require("fixed", earlier.equals(7.0));
    let file = model.read_from(SPARSE.as_bytes()).unwrap();
    let solution = model.compile().unwrap().solve().unwrap();

    assert!((solution.value(file.objective()) - 4.0).abs() < 1e-7);
    assert!((solution.value(file.variable("x2").unwrap()) - 0.5).abs() < 1e-3);
    let dual = |name| solution.dual(file.constraint(name).unwrap());
    assert!((dual("block1") - dmatrix![1.0, -2.0; -2.0, 4.0]).norm() < 1e-3);
    assert!((dual("block2") - dmatrix![0.0; 0.0]).norm() < 1e-6);
    assert!(file.dimacs_errors(&solution).unwrap().iter().all(|error| error.abs() < 1e-7));
    assert_eq!(file.dimacs_errors(&problem(SPARSE).solve().unwrap()), None);
}

#[test]
fn dimacs_errors_measure_the_files_problem() {
    let model = Model::new();
    let file = model.read_from(SPARSE.as_bytes()).unwrap();
    let [x1, x2] = ["x1", "x2"].map(|name| file.variable(name).unwrap());
    model.minimize((x1 - 3.0).powi(2) + (x2 - 2.0).powi(2));
    let solution = model.compile().unwrap().solve().unwrap();

    // No constraint is active at (3, 2), so Y = 0, the residual is c, and the gap is cᵀx = 11.
    let expected = [17f64.sqrt() / 5.0, 0.0, 0.0, 0.0, 11.0 / 12.0, 0.0];
    let errors = file.dimacs_errors(&solution).unwrap();
    assert!(errors.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6), "{errors:?}");
}

#[test]
fn dimacs_errors_measure_an_indefinite_slack() {
    // No x makes [x, 3; 3, −x] semidefinite. Its least eigenvalue is −√(x² + 9).
    let model = Model::new();
    let file = model.read_from(&b"1\n1\n3\n0\n0 1 1 3 -3\n1 1 1 1 1\n1 1 3 3 -1"[..]).unwrap();
    let solution = model.compile().unwrap().solve().unwrap();
    let expected = solution.x()[0].hypot(3.0) / 4.0;
    assert!((file.dimacs_errors(&solution).unwrap()[3] / expected - 1.0).abs() < 1e-12);
}

#[test]
fn dense_and_sparse_files_agree() {
    let bare = DENSE.replace(['{', '}', ','], " ");
    for dense in [DENSE, &bare] {
        assert_eq!(problem(dense).to_string(), problem(SPARSE).to_string());
    }
}

#[test]
fn an_entry_may_lie_in_either_triangle_or_in_both() {
    for entry in ["0 1 2 1 -1.0", "0 1 2 1 -1.0\n0 1 1 2 -1.0", "0 1 1 2 -1.0 * a remark"] {
        let text = SPARSE.replace("0 1 1 2 -1.0", entry);
        assert_eq!(problem(text).to_string(), problem(SPARSE).to_string());
    }
}

#[test]
fn faults_name_their_line() {
    let sparse = [
        ("2 = variables", "two"),
        ("2 = blocks", "2 2"),
        ("2 -2", "2 0"),
        ("1.0 4.0", "1.0"),
        ("1.0 4.0", "1,0 4,0"),
        ("1 1 1 1 1.0", "3 1 1 1 1.0"),
        ("1 1 1 1 1.0", "1 3 1 1 1.0"),
        ("1 1 1 1 1.0", "1 1 0 1 1.0"),
        ("1 1 1 1 1.0", "1 1 1 1.5 1.0"),
        ("1 1 1 1 1.0", "1 1 1 1"),
        ("1 1 1 1 1.0", "1 1 1 1 nan"),
        ("1 1 1 1 1.0", "1 1 1 1 1e999"),
        ("1 1 1 1 1.0", "1 1 1 1 1,5"),
        ("1 1 1 1 1.0", "1 1 1 1 \x1b[2J"),
        ("1 2 1 1 -1.0", "1 2 1 2 -1.0"),
        ("2 2 2 2 1.0\n", "2 2"),
        ("2 2 2 2 1.0", "2 2 2 2 1.0\n1 1 1 1 1.0"),
        ("2 2 2 2 1.0", "2 2 2 2 1.0\n0 1 2 1 3.0"),
        ("2 2 2 2 1.0", "2 2 2 2 1.0\n*INTEGER\n*1"),
        ("2 2 2 2 1.0", "2 2 2 2 1.0\n*RANK1\n*1"),
        (SPARSE, ""),
    ];
    let dense = [("{-1, 0}}", "{-2, 0}}"), (" {0, 1} }", ""), (" {0, 1} }", " {0, 1} } 7")];
    insta::assert_snapshot!([refusals(SPARSE, &sparse), refusals(DENSE, &dense)].join("\n"));
}

#[test]
fn the_name_settles_a_file_that_is_both_sparse_and_dense() {
    // Five numbers: one sparse entry, or the matrices F₀ … F₄ of order 1.
    let text = "4\n1\n1\n1 1 1 1\n1 1 1 1 2\n";
    assert!(refusal(text).to_string().contains("both as sparse and as dense"));
    let folder = tempfile::tempdir().unwrap();
    for (name, value) in [("a.DAT-S", 2.0), ("a.DAT", 4.0)] {
        std::fs::write(folder.path().join(name), text).unwrap();
        let model = Model::new();
        let block = model.read(folder.path().join(name)).unwrap().constraint("block1").unwrap();
        let mut evaluator = model.compile().unwrap().evaluator();
        assert_eq!(evaluator.at(&[1.0; 4]).unwrap().value(block)[0], value);
    }
}

#[test]
fn a_file_is_written_back_as_it_was() {
    let written = String::from_utf8(saved(&problem(SPARSE), "a.dat-s").unwrap()).unwrap();
    assert_eq!(written, format!("2\n2\n{}", SPARSE.split_once("blocks\n").unwrap().1));
}

#[test]
fn any_linear_model_can_be_written() {
    // The greatest eigenvalue of C is 3, so the optimum is 3 + 1 + 5.
    let model = Model::new();
    let (x, t) = (model.symmetric("X", 2), model.scalar("t"));
    model.maximize(x.dot(dmatrix![2.0, 1.0; 1.0, 2.0]) + t + 5.0);
    model.require("cone", (-x).nsd());
    model.require("trace", x.trace().equals(1.0));
    model.require("range", t.between(-1.0, 1.0));
    assert_optimum(&problem(saved(&model.compile().unwrap(), "a.dat-s.gz").unwrap()), -9.0);

    model.require("ball", x.norm_squared().at_most(1.0));
    let message = saved(&model.compile().unwrap(), "a.dat-s").unwrap_err().to_string();
    assert!(message.contains("SDPA cannot hold the nonlinear constraint `ball`"), "{message}");
}

#[test]
fn a_long_linear_recursion_is_expanded() {
    let model = Model::new();
    let u = model.vector("u", 300);
    let mut state = (u.get(0), Expr::from(1.0));
    for k in 1..300 {
        state = (0.6 * state.0 + 0.8 * state.1, 0.6 * state.1 - 0.8 * state.0 + u.get(k));
    }
    let end = model.require("end", state.0.at_least(0.0));
    let original = model.compile().unwrap();

    let copy = Model::new();
    let file = copy.read_from(&saved(&original, "a.dat-s").unwrap()[..]).unwrap();
    let x: Vec<_> = (0..300).map(|k| f64::from(k).sin()).collect();
    let value = |problem: &Problem, id| problem.evaluator().at(&x).unwrap().value(id)[0];
    let read = value(&copy.compile().unwrap(), file.constraint("block1").unwrap());
    assert!((read - value(&original, end)).abs() < 1e-11);
}
