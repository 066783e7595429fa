//! The method of Arahata, Okuno and Takeda.

use crate::solving::assert_solved;
use loewner::prelude::*;
use loewner::{Error, GradientScaling, NegativeCurvatureOptions as Options, SolveError, StepRule};
use loewner_examples::gallery::*;

fn settings(options: Options) -> Settings {
    Settings::default().method(Method::NegativeCurvature).negative_curvature(options)
}

fn solve(model: &Model, settings: &Settings) -> Solution {
    model.compile().unwrap().solve_with(settings).unwrap()
}

fn counts(solution: &Solution) -> [usize; 3] {
    let updates = solution.updates().unwrap();
    [updates.dual(), updates.gradient(), updates.curvature()]
}

#[test]
fn factorisations_are_found_from_the_saddle() {
    for seed in 1..=20 {
        let model = Factorization::random(5, 5, 4, 0.3, seed).at_saddle();
        for settings in [Settings::default(), settings(Options::default())] {
            let solution = solve(&model, &settings);
            assert_solved(&solution, 0.0, 1e-8);
            assert_eq!(solution.status(), Status::LocallyOptimal);
        }
    }
}

#[test]
fn negative_curvature_helps_the_published_method_off_the_saddle() {
    let run = |seed, enabled| {
        let settings = settings(Options::default().curvature_steps(enabled));
        let model = Factorization::random(5, 5, 4, 0.3, seed).at_saddle();
        let solution = solve(&model, &settings.published(true).max_iterations(300));
        assert_eq!(counts(&solution).iter().sum::<usize>(), 300);
        assert_eq!(counts(&solution)[2] > 0, enabled);
        solution.objective().ln()
    };
    assert!((1..=6).map(|seed| run(seed, true) - run(seed, false)).sum::<f64>() < 0.0);
}

#[test]
fn the_default_agrees_with_another_method_on_convex_problems() {
    for model in [channel_capacity(20, 20), nearest_correlation(8, 8)] {
        let optimum = solve(&model, &Settings::default()).objective();
        for primal in [false, true] {
            let solution = solve(&model, &settings(Options::default().primal(primal)));
            assert_solved(&solution, optimum, 1e-7);
            assert_eq!(counts(&solution)[0] == 0, primal);
        }
    }
}

#[test]
fn saddles_are_left_along_equalities_from_any_start() {
    for start in [[0.0, 0.0, 1.0], [0.0, 0.0, 0.0], [0.0, 0.0, 9.0]] {
        let model = Model::new();
        let v = model.vector("v", 3);
        let (x, y, z) = (v.get(0), v.get(1), v.get(2));
        model.minimize(x * x + 2.0 * y * y + 3.0 * z * z);
        model.require("sphere", v.norm_squared().equals(1.0));
        model.require("cone", block![[2.0 - z, y], [y, 2.0]].psd());
        model.start(v, DMatrix::from_column_slice(3, 1, &start));
        let solution = solve(&model, &settings(Options::default()));
        assert_solved(&solution, 1.0, 1e-7);
        // On the z axis only curvature leads away. At the origin, any direction mends the equality.
        assert!(counts(&solution)[2] > 0 || start[2] == 0.0, "{start:?}");
    }
}

#[test]
fn problems_with_no_solution_are_told_apart() {
    for status in [Status::Infeasible, Status::Unbounded] {
        let model = Model::new();
        let (x, y) = (model.scalar("x"), model.scalar("y"));
        model.maximize(y);
        let corner = if status == Status::Infeasible { -x } else { y };
        model.require("cone", block![[x, 1.0], [1.0, corner]].psd());
        assert_eq!(solve(&model, &settings(Options::default())).status(), status);
    }
}

/// Minimise y² − 2x² over [1 − x², y; y, 1] ⪰ 0, the unit disc. The origin is a saddle.
fn disc() -> (Model, ConstraintId) {
    let model = Model::new();
    let (x, y) = (model.scalar("x"), model.scalar("y"));
    model.minimize(y * y - 2.0 * x * x);
    let disc = model.require("disc", block![[1.0 - x * x, y], [y, 1.0]].psd());
    model.start(y, 0.6);
    (model, disc)
}

#[test]
fn every_variant_of_the_published_method_leaves_a_saddle() {
    for scaling in [GradientScaling::Identity, GradientScaling::Newton] {
        for primal in [false, true] {
            let options = Options::default().scaling(scaling).primal(primal);
            let run =
                |options| solve(&disc().0, &settings(options).published(true).tolerance(1e-2));
            assert_solved(&run(options), -2.0, 5e-2);
            let stuck = run(options.curvature_steps(false));
            assert!(stuck.status() == Status::Stationary && stuck.x()[0] == 0.0, "{stuck}");
        }
    }
}

#[test]
fn lipschitz_steps_stay_inside_and_gain_what_the_lemma_promises() {
    let (model, disc) = disc();
    let problem = model.compile().unwrap();
    let bounds = problem.lipschitz_bounds(&[-1.0; 2], &[1.0; 2]).unwrap();
    let (mu, nu, l0, l1) = (0.1f64, 0.1f64.powf(0.1), bounds.l0(), bounds.l1());
    // Lemma 5.3 with ε_g = ε_H = μ, ε_μ = μ^1.2 and L₂ = 0.
    let sigma = [
        (mu.powf(2.2) / 4.0).min(mu.powf(3.4) / (4.0 * nu)),
        (mu * mu / (4.0 * l0))
            .min(mu * mu / (8.0 * l1))
            .min(mu.powi(3) / (16.0 * (1.0 + nu) * l0 * l0)),
        (mu.powi(3) / (24.0 * l0 * l0))
            .min(mu.powi(5) / (40.0 * ((1.0 + nu) * l0 * l1).powi(2)))
            .min(mu.powi(7) / (1350.0 * (1.0 + nu).powi(2) * l0.powi(6))),
    ];
    let options = Options::default().step_rule(StepRule::Lipschitz).fixed_barrier(mu);
    let settings = settings(options.scaling(GradientScaling::Identity));
    let after = |steps| {
        let solution = problem.solve_with(&settings.clone().max_iterations(steps)).unwrap();
        let (x, y) = (solution.x()[0], solution.x()[1]);
        let s = dmatrix![1.0 - x * x, y; y, 1.0];
        // The dual is Λ = (1 + ν) μ X⁻¹ − νZ.
        let z = ((1.0 + nu) * mu * s.clone().try_inverse().unwrap() - solution.dual(disc)) / nu;
        assert!(s.clone().cholesky().is_some() && z.clone().cholesky().is_some());
        let [of_s, of_z] = [&s, &z].map(|matrix| mu * matrix.determinant().ln());
        (y * y - 2.0 * x * x - of_s + nu * (s.dot(&z) - of_s - of_z), counts(&solution))
    };
    let whole = problem.solve_with(&settings).unwrap();
    assert!(counts(&whole).iter().all(|count| *count > 0), "{:?}", counts(&whole));
    assert!(whole.status() == Status::Stalled && whole.objective() < -1.5, "{whole}");
    let states: Vec<_> = (0..=whole.iterations()).map(after).collect();
    for pair in states.windows(2) {
        let kind = (0..3).find(|&kind| pair[1].1[kind] > pair[0].1[kind]).unwrap();
        assert!(pair[0].0 - pair[1].0 >= sigma[kind], "{pair:?}");
    }

    // Here f ≥ −2 and det X ≤ 1, and the dual part is least at Z = μX⁻¹.
    let least = -2.0 + 2.0 * nu * mu * (1.0 - mu.ln());
    let bound = whole.updates().unwrap().iteration_bound(&bounds, least).unwrap();
    let expected = (states[0].0 - least) / sigma.into_iter().fold(f64::INFINITY, f64::min);
    assert!((bound / expected - 1.0).abs() < 1e-9 && whole.iterations() as f64 <= bound);
}

#[test]
fn lanczos_finds_the_one_way_down_among_many_variables() {
    let model = Model::new();
    let x = model.vector("x", 600);
    let weight = |i: usize| if i == 400 { -1.0 } else { 1.0 + i as f64 / 100.0 };
    model.minimize(
        (0..600).map(|i| weight(i) * x.get(i).powi(2)).sum::<Expr>() + x.get(400).powi(4),
    );
    let solution = solve(&model, &settings(Options::default()).published(true).tolerance(1e-5));
    assert_solved(&solution, -0.25, 1e-6);
}

#[test]
fn what_the_paper_does_not_cover_is_refused() {
    let refusal =
        |model: &Model, settings: Settings| match model.compile().unwrap().solve_with(&settings) {
            Err(Error::Solve(
                error @ (SolveError::Unsupported { .. } | SolveError::InvalidSetting { .. }),
            )) => error.to_string(),
            other => panic!("{other:?}"),
        };
    let published = settings(Options::default()).published(true);
    assert!(refusal(&nearest_correlation(3, 3), published).contains("equality"));
    let negative = settings(Options::default().fixed_barrier(-1.0));
    assert!(refusal(&disc().0, negative).contains("fixed_barrier"));
    let model = Model::new();
    model.minimize(model.symmetric("X", 2).expm().trace());
    let lipschitz = settings(Options::default().step_rule(StepRule::Lipschitz));
    assert!(refusal(&model, lipschitz).contains("expm"));
}
