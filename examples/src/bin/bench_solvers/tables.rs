//! Iteration counts beside Tables 1 to 3 of Yamakawa and Yamashita.

use crate::Outcome;
use loewner::prelude::*;
use loewner_examples::gallery::{channel_capacity, min_eigenvalue, nearest_correlation};

const SIZES: [usize; 8] = [5, 10, 15, 20, 25, 30, 35, 40];

/// A problem's name, its builder, and the paper's iterations at each size.
type Table = (&'static str, fn(usize, u64) -> Model, [usize; 8]);

const TABLES: [Table; 3] = [
    ("Channel capacity", channel_capacity, [19, 17, 22, 22, 39, 29, 31, 32]),
    ("Least eigenvalue", min_eigenvalue, [6, 7, 7, 8, 8, 8, 8, 10]),
    ("Nearest correlation", nearest_correlation, [8, 8, 10, 11, 10, 9, 11, 11]),
];

pub fn print() -> Outcome {
    let row = |cells: [usize; 8]| cells.map(|cell| cell.to_string()).join(" | ");
    let default = Settings::default().method(Method::ShiftedKkt);
    let published = default.clone().published(true).tolerance(1e-4);
    println!("| Problem | n | {} |\n|{}", row(SIZES), " --- |".repeat(10));
    for (name, build, paper) in TABLES {
        println!("| {name} | Paper, 10⁻⁴ | {} |", row(paper));
        for (variant, settings) in [("Published, 10⁻⁴", &published), ("Default, 10⁻⁸", &default)]
        {
            print!("| | {variant} |");
            for n in SIZES {
                print!(" {} |", cell(&build(n, n as u64).compile()?.solve_with(settings)?));
            }
            println!();
        }
    }
    Ok(())
}

/// The iterations of a solve that succeeded, or else its status.
pub fn cell(solution: &Solution) -> String {
    if solution.is_solved() {
        solution.iterations().to_string()
    } else {
        solution.status().to_string()
    }
}
