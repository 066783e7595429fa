//! Repairs a table of correlations that is not semidefinite: `nearest_correlation [MATRIX.csv]`.

use loewner::prelude::*;
use loewner_examples::gallery::read_matrix;
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let given = match std::env::args_os().nth(1) {
        Some(path) => read_matrix(path)?,
        // Two assets cannot both follow a third closely and oppose each other.
        None => dmatrix![1.0, 0.9, 0.7; 0.9, 1.0, -0.4; 0.7, -0.4, 1.0],
    };

    let model = Model::new();
    let x = model.symmetric("X", given.nrows());
    model.minimize(0.5 * (x - &given).norm_squared());
    model.require("unit diagonal", x.diagonal().equals(1.0));
    model.require("semidefinite", x.psd());

    let solution = model.compile()?.solve()?;
    let repaired = solution.value(x);
    println!("{solution}\n\ndistance    {:.8}", (&repaired - given).norm());
    if repaired.nrows() <= 12 {
        println!("\nX ={repaired:.4}");
    }
    Ok(())
}
