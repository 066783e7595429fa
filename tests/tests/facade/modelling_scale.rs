//! Deep and heavily shared formulas.

use loewner::prelude::*;

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_million_nested_operations_build_print_differentiate_and_drop() {
    on_a_small_stack(|| {
        let model = Model::new();
        let (mut formula, mut value, mut slope) = (model.scalar("x"), 0.5f64, 1.0);
        for _ in 0..250_000 {
            formula = -(formula.sin() * 2.0) / -2.0;
            (value, slope) = (value.sin(), slope * value.cos());
        }
        model.minimize(formula);
        let problem = model.compile().unwrap();
        assert_eq!(problem.to_string().matches("sin(").count(), 250_000);
        assert_eq!(problem.to_dot().matches("\"sin\"").count(), 250_000);
        let mut evaluator = problem.evaluator();
        let mut at = evaluator.at(&[0.5]).unwrap();
        assert!((at.objective() / value - 1.0).abs() < 1e-9);
        assert!((at.gradient().unwrap()[0] / slope - 1.0).abs() < 1e-9);
    });
}

#[test]
fn a_deep_linear_formula_whose_every_step_is_shared_folds() {
    on_a_small_stack(|| {
        let model = Model::new();
        let mut formula = model.vector("v", 2);
        for _ in 0..200_000 {
            formula = 0.5 * (formula + formula.t().t());
        }
        model.minimize(formula.sum());
        let problem = model.compile().unwrap();
        assert_eq!(problem.evaluator().at(&[3.0, 4.0]).unwrap().objective(), 7.0);
    });
}

#[test]
fn a_long_running_sum_has_every_term() {
    let n = 100_000;
    let model = Model::new();
    let v = model.vector("v", n);
    let mut sum = Expr::from(0.0);
    for i in 0..n {
        sum += i as f64 * v.get(i);
    }
    model.minimize(sum);
    let mut evaluator = model.compile().unwrap().evaluator();
    let mut at = evaluator.at(&vec![1.0; n]).unwrap();
    assert_eq!(at.gradient().unwrap(), &DVector::from_fn(n, |i, _| i as f64));
}

#[test]
fn sharing_keeps_the_snapshot_and_the_graph_linear() {
    let printed_lines = |steps: usize| {
        let model = Model::new();
        let (mut formula, mut value) = (model.scalar("x"), -0.5);
        for _ in 0..steps {
            formula = formula * formula + formula;
            value = value * value + value;
        }
        model.minimize(formula);
        let problem = model.compile().unwrap();
        assert!((problem.evaluator().at(&[-0.5]).unwrap().objective() - value).abs() < 1e-14);
        let text = problem.to_string() + &problem.to_dot();
        assert!(text.lines().all(|line| line.len() < 60));
        text.lines().count()
    };
    assert_eq!(printed_lines(60) - printed_lines(40), printed_lines(40) - printed_lines(20));
}
