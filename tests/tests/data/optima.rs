//! The gallery's generated problems, against optima that other methods found.

use crate::data;
use loewner::prelude::*;
use loewner_examples::gallery::{channel_capacity, min_eigenvalue, nearest_correlation};
use serde_json::Value;

fn cases(name: &str) -> Vec<Value> {
    let optima: Value =
        serde_json::from_slice(&std::fs::read(data("optima.json")).unwrap()).unwrap();
    optima[name].as_array().unwrap().clone()
}

fn check(name: &str, build: fn(usize, u64) -> Model, largest: u64) {
    let mut cases = cases(name);
    cases.retain(|case| case["n"].as_u64().unwrap() <= largest);
    assert!(cases.len() >= 4);
    let shifted = Settings::default().method(Method::ShiftedKkt);
    let published = shifted.clone().published(true).tolerance(1e-4);
    for case in cases {
        let [n, seed] = ["n", "seed"].map(|key| case[key].as_u64().unwrap());
        let problem = build(n as usize, seed).compile().unwrap();
        let listed = case["corners"].as_array().cloned().unwrap_or(vec![case["optimum"].clone()]);
        for (settings, accuracy) in
            [(&Settings::default(), 1e-6), (&shifted, 1e-6), (&published, 2e-4)]
        {
            let solution = problem.solve_with(settings).unwrap();
            let is_near = |optimum: &Value| {
                (solution.objective() / optimum.as_f64().unwrap() - 1.0).abs() <= accuracy
            };
            assert!(solution.is_solved() && listed.iter().any(is_near), "{case}\n{solution}");
        }
    }
}

#[test]
#[ignore = "needs LOEWNER_DATA"]
fn channel_capacities() {
    check("channel_capacity", channel_capacity, 1000);
}

#[test]
#[ignore = "needs LOEWNER_DATA"]
fn least_eigenvalues() {
    check("min_eigenvalue", min_eigenvalue, 40);
}

#[test]
#[ignore = "needs LOEWNER_DATA"]
fn nearest_correlations() {
    check("nearest_correlation", nearest_correlation, 40);
}

#[test]
#[ignore = "needs LOEWNER_DATA"]
fn large_nearest_correlations() {
    for (n, optimum) in [(100, 1039.516708), (500, 32993.42843)] {
        let solution = nearest_correlation(n, n as u64).compile().unwrap().solve().unwrap();
        assert_eq!(solution.status(), Status::Optimal);
        assert!((solution.objective() / optimum - 1.0).abs() <= 1e-7, "{solution}");
    }
}

#[test]
#[ignore = "needs LOEWNER_DATA"]
fn multistart_finds_each_global_corner() {
    let cases = cases("min_eigenvalue");
    assert_eq!(cases.len(), 4);
    for case in cases {
        let [n, seed] = ["n", "seed"].map(|key| case[key].as_u64().unwrap());
        let problem = min_eigenvalue(n as usize, seed).compile().unwrap();
        let best = problem.solve_with(&Settings::default().multistart(32, 2)).unwrap();
        let global = case["corners"][0].as_f64().unwrap();
        assert!((best.objective() / global - 1.0).abs() <= 1e-6, "{case}\n{best}");
    }
}
