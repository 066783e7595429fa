//! Higham and Strabić's invalid correlation matrices.

use crate::data;
use loewner::prelude::*;
use loewner_examples::gallery::{nearest_correlation_to, read_matrix};

#[test]
#[ignore = "needs LOEWNER_DATA"]
fn real_matrices_have_their_listed_distances() {
    let index = std::fs::read_to_string(data("correlation/index.csv")).unwrap();
    let rows = index.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
    let rows: Vec<_> = rows.collect();
    let files = std::fs::read_dir(data("correlation")).unwrap().map(|entry| entry.unwrap().path());
    let tables = files.filter(|path| path.extension().is_some_and(|extension| extension == "csv"));
    assert_eq!(rows.len() + 1, tables.count(), "the index lists every other table");
    assert!(rows.iter().any(|row| row[0] == "usgs13"));
    for row in rows {
        let (name, listed) = (row[0], row[2].parse::<f64>().unwrap());
        let target = read_matrix(data(&format!("correlation/{name}.csv"))).unwrap();
        let problem = nearest_correlation_to(&target, 0.0).compile().unwrap();
        for method in
            (target.nrows() <= 12).then_some(Method::ShiftedKkt).into_iter().chain([Method::Auto])
        {
            let solution = problem.solve_with(&Settings::default().method(method)).unwrap();
            assert_eq!(solution.status(), Status::Optimal, "{name}, {method}");
            let distance = (2.0 * solution.objective()).sqrt();
            assert!((distance - listed).abs() <= 1e-6 * (1.0 + listed), "{name}: {distance}");
        }
    }
}
