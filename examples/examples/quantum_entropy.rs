//! The quantum state of greatest von Neumann entropy among those with a given mean energy.

use loewner::prelude::*;

/// The density matrix, and the multiplier of the energy, which is minus the inverse temperature.
pub fn thermal_state(
    hamiltonian: &DMatrix<f64>,
    energy: f64,
) -> Result<(Solution, DMatrix<f64>, f64), loewner::Error> {
    let model = Model::new();
    let state = model.symmetric("state", hamiltonian.nrows());
    model.maximize(-(state * state.logm()).trace());
    model.require("positive", state.psd());
    model.require("trace", state.trace().equals(1.0));
    let mean = model.require("energy", state.dot(hamiltonian).equals(energy));

    let solution = model.compile()?.solve()?;
    let (state, multiplier) = (solution.value(state), solution.dual(mean)[0]);
    Ok((solution, state, multiplier))
}

/// Three spins in a ring, in a transverse field. Its symmetry makes energy levels repeat.
pub fn ising_ring() -> DMatrix<f64> {
    DMatrix::from_fn(8, 8, |i, j| match (i ^ j).count_ones() {
        0 if i % 7 == 0 => -3.0,
        0 => 1.0,
        1 => -0.5,
        _ => 0.0,
    })
}

fn main() -> Result<(), loewner::Error> {
    let (solution, state, multiplier) = thermal_state(&ising_ring(), -2.0)?;
    println!("{solution}\n\nstate ={state:.4}inverse temperature = {:.4}", -multiplier);
    Ok(())
}
