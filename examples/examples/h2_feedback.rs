//! H2 output feedback with the gain as the only variable: `lyapunov` gives the Gramian.

use loewner::prelude::*;

/// The gain u = K y for dx/dt = A x + B u + w and y = C x that minimises the mean of ‖x‖² + ‖u‖².
pub fn design([a, b, c]: &[DMatrix<f64>; 3]) -> Result<(Solution, DMatrix<f64>), loewner::Error> {
    let model = Model::new();
    let k = model.matrix("K", b.ncols(), c.nrows());
    // The Gramian exists only for a stable loop, so the solver first finds a stabilising gain.
    let gramian = (a + b * k * c).lyapunov(DMatrix::identity(a.nrows(), a.nrows()));
    let control = k * c;
    model.minimize(gramian.trace() + (control * gramian * control.t()).trace());

    let solution = model.compile()?.solve()?;
    let gain = solution.value(k);
    Ok((solution, gain))
}

/// An inverted pendulum behind a slow actuator, whose own state is not measured.
pub fn pendulum() -> [DMatrix<f64>; 3] {
    let a = dmatrix![0.0, 1.0, 0.0; 9.0, -0.1, 1.0; 0.0, 0.0, -5.0];
    [a, dmatrix![0.0; 0.0; 5.0], dmatrix![1.0, 0.0, 0.0; 0.0, 1.0, 0.0]]
}

fn main() -> Result<(), loewner::Error> {
    let (solution, gain) = design(&pendulum())?;
    println!("{solution}\n\nK ={gain:.4}");
    Ok(())
}
