//! Higham and Strabić's invalid correlation matrices.

use crate::data;
use loewner::prelude::*;
use loewner_examples::gallery::{nearest_correlation_to, read_matrix};

#[test]
#[ignore = "needs LOEWNER_DATA"]
fn matrices_up_to_order_12_have_their_listed_distances() {
    let index = std::fs::read_to_string(data("correlation/index.csv")).unwrap();
    let rows = index.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
    let small: Vec<_> = rows.filter(|row| row[1].parse::<usize>().unwrap() <= 12).collect();
    assert!(small.len() >= 9);
    for row in small {
        let (name, listed) = (row[0], row[2].parse::<f64>().unwrap());
        let target = read_matrix(data(&format!("correlation/{name}.csv"))).unwrap();
        let problem = nearest_correlation_to(&target, 0.0).compile().unwrap();
        for method in [Method::ShiftedKkt, Method::Auto] {
            let solution = problem.solve_with(&Settings::default().method(method)).unwrap();
            assert_eq!(solution.status(), Status::Optimal, "{name}, {method}");
            let distance = (2.0 * solution.objective()).sqrt();
            assert!((distance - listed).abs() <= 1e-6 * (1.0 + listed), "{name}: {distance}");
        }
    }
}
