//! The semidefinite relaxation of max-cut.

use crate::random::Random;
use loewner::prelude::*;

/// A quarter of the Laplacian of a random graph in which a node has about `degree` neighbours.
pub fn cut_weights(order: usize, degree: f64, seed: u64) -> DMatrix<f64> {
    let (mut random, mut weights) = (Random::new(seed), DMatrix::zeros(order, order));
    for j in 0..order {
        for i in (j + 1..order).filter(|_| random.unit() * (order as f64) < degree) {
            (weights[(i, j)], weights[(j, i)]) = (-0.25, -0.25);
            weights[(i, i)] += 0.25;
            weights[(j, j)] += 0.25;
        }
    }
    weights
}

/// Maximise ⟨weights, X⟩ with a unit diagonal and X ⪰ 0.
pub fn max_cut(weights: &DMatrix<f64>) -> Model {
    let model = Model::new();
    let x = model.symmetric("X", weights.nrows());
    model.maximize(x.dot(weights));
    model.require("unit diagonal", x.diagonal().equals(1.0));
    model.require("cone", x.psd());
    model
}

/// The same problem as SDPLIB would write it, in the SDPA sparse format.
pub fn max_cut_file(weights: &DMatrix<f64>) -> String {
    let n = weights.nrows();
    let upper =
        (0..n).flat_map(|j| (0..=j).map(move |i| (i, j))).filter(|&place| weights[place] != 0.0);
    let constant: String =
        upper.map(|(i, j)| format!("0 1 {} {} {}\n", i + 1, j + 1, weights[(i, j)])).collect();
    let diagonal: String = (1..=n).map(|k| format!("{k} 1 {k} {k} 1\n")).collect();
    format!("{n}\n1\n{n}\n{}\n{constant}{diagonal}", "1 ".repeat(n))
}
