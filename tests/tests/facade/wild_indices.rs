//! Every method on random small models with an index and a parameter, checked on a fine grid.

use loewner::Error;
use loewner::prelude::*;
use loewner_examples::METHODS;
use loewner_examples::random::Random;
use proptest::prelude::{ProptestConfig, any, proptest};
use proptest::test_runner::RngSeed;

const ITERATIONS: usize = 400;

/// size · cos(frequency · τ + phase) · x\[variable\]^power.
struct Term {
    size: f64,
    frequency: f64,
    phase: f64,
    variable: usize,
    power: i32,
}

/// Its terms add up to at most `cap` times the parameter, so x = 0 is feasible.
struct Cap {
    terms: Vec<Term>,
    cap: f64,
}

fn check(seed: u64) {
    let mut random = Random::new(seed);
    let mut below = |count: usize| (random.unit() * count as f64) as usize;
    let (n, highest, decades, boxed) =
        (1 + below(3), 1 + below(2), [0, 0, 2, 5][below(4)], below(3) > 0);
    let width = [0.0, 1.0, 1.0, 30.0][below(4)];
    let mut caps = Vec::new();
    for _ in 0..=below(2) {
        let mut terms = Vec::new();
        for _ in 0..below(5) {
            let size = 10f64.powi(below(2 * decades + 1) as i32 - decades as i32);
            let (frequency, phase) = (below(8) as f64, below(60) as f64 / 10.0);
            terms.push(Term {
                size,
                frequency,
                phase,
                variable: below(n),
                power: 1 + below(highest) as i32,
            });
        }
        caps.push(Cap { terms, cap: [0.0, 1.0, 1.0, 100.0][below(4)] });
    }

    let model = Model::new();
    let (x, scale) = (model.vector("x", n), model.parameter("scale", 1.0));
    let tau = model.index("tau", 0.0..=width);
    model.minimize(x.dot(random.dense(n, 1)));
    if boxed {
        model.require("box", x.between(-2.0, 2.0));
    }
    for Cap { terms, cap } in &caps {
        let term = |t: &Term| {
            t.size * (t.frequency * tau + t.phase).cos() * x.get(t.variable).powi(t.power)
        };
        model.require("cap", terms.iter().map(term).sum::<Expr>().at_most(cap * scale));
    }
    let mut problem = model.compile().unwrap();
    let mut earlier: Option<Solution> = None;
    for (method, factor) in METHODS.into_iter().flat_map(|method| [(method, 1.0), (method, 1.1)]) {
        problem.set(scale, factor).unwrap();
        let mut settings = Settings::default().method(method).max_iterations(ITERATIONS);
        if let Some(earlier) = earlier.take() {
            settings = settings.warm_start(&earlier);
        }
        let solution = match problem.solve_with(&settings) {
            Ok(solution) => solution,
            Err(Error::Solve(_)) => continue,
            Err(error) => panic!("seed {seed}: {error}"),
        };
        let context =
            format!("seed {seed}, {method}, {factor}\n{problem}\n{solution}\n{:?}", solution.x());
        let status = solution.status();
        assert!(solution.iterations() <= ITERATIONS && status != Status::Infeasible, "{context}");
        assert!(!(boxed && status == Status::Unbounded), "{context}");
        assert!(status != Status::Optimal || solution.objective() <= 1e-6, "{context}");
        if solution.is_solved() {
            assert!(caps.iter().all(|cap| holds(cap, factor, solution.x(), width)), "{context}");
        }
        earlier = (factor == 1.0).then_some(solution);
    }
}

fn holds(Cap { terms, cap }: &Cap, factor: f64, x: &[f64], width: f64) -> bool {
    let amplitude = |t: &Term| t.size * x[t.variable].powi(t.power);
    let rounding = 1e-13 * terms.iter().map(|t| amplitude(t).abs()).sum::<f64>();
    (0..=5000).map(|k| width * f64::from(k) / 5000.0).all(|tau| {
        let sum: f64 =
            terms.iter().map(|t| amplitude(t) * (t.frequency * tau + t.phase).cos()).sum();
        sum - cap * factor <= 1e-7 * (1.0 + cap) + rounding
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(5), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn no_status_is_false(seed in any::<u64>()) {
        check(seed);
    }
}
