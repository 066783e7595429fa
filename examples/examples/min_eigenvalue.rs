//! Finds parameters q in a box that make the least eigenvalue of M(q) locally least.

use loewner::prelude::*;
use loewner_examples::gallery::eigenvalue_data;

fn main() -> Result<(), loewner::Error> {
    let n = 10;
    let [m1, m2, m3] = eigenvalue_data(n, 10);

    let model = Model::new();
    let (q1, q2) = (model.scalar("q1"), model.scalar("q2"));
    let matrix = q1 * q2 * m1 + q1 * m2 + q2 * m3;
    model.require("q1", q1.between(-1.0, 1.0));
    model.require("q2", q2.between(-1.0, 1.0));

    // The least eigenvalue of M is the least tr(Π M) over Π ⪰ 0 with unit trace.
    let projector = model.symmetric("Pi", n);
    model.minimize((projector * matrix).trace());
    model.require("unit trace", projector.trace().equals(1.0));
    model.require("semidefinite", projector.psd());

    let solution = model.compile()?.solve()?;
    let least = solution.value(matrix).symmetric_eigenvalues().min();
    println!("{solution}\n\nq = ({:.4}, {:.4})", solution.value(q1), solution.value(q2));
    println!("The least eigenvalue of M(q) is {least:.8e}.");
    Ok(())
}
