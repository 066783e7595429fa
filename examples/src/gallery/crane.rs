//! A gantry crane that carries a load in gusty wind.

use super::Plant;
use loewner::prelude::*;

/// A trolley of mass M at position p carries a load of mass m on a cable of length l, at the angle
/// θ. A motor's force u and friction act on the trolley, and the wind w on the load. For small θ,
///
/// ```text
/// M p″ = u − friction · p′ + m g θ        m (p″ + l θ″) = w − m g θ
/// ```
///
/// The state is (p, p′, θ, θ′), in tonnes, metres and seconds. No sensor measures θ′.
pub fn gantry_crane() -> Plant {
    let (trolley, load, cable, friction, g) = (1.0, 0.5, 4.0, 0.1, 9.81);
    let (drag, pull) = (friction / trolley, load * g / trolley);
    Plant {
        a: dmatrix![
            0.0, 1.0, 0.0, 0.0;
            0.0, -drag, pull, 0.0;
            0.0, 0.0, 0.0, 1.0;
            0.0, drag / cable, -(g + pull) / cable, 0.0
        ],
        b1: dmatrix![0.0; 0.0; 0.0; 1.0 / (load * cable)],
        b: dmatrix![0.0; 1.0 / trolley; 0.0; -1.0 / (trolley * cable)],
        // The cost weighs the load's position p + lθ against the motor's force.
        c1: dmatrix![1.0, 0.0, cable, 0.0; 0.0, 0.0, 0.0, 0.0],
        d12: dmatrix![0.0; 0.3],
        c: DMatrix::identity(3, 4),
    }
}
