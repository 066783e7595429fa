//! Designs the static output feedback u = K y that gives a gantry crane the least H∞ norm from the
//! wind to the cost. By the bounded real lemma, that norm is at most γ if some P ⪰ 0 has
//!
//! ```text
//! ⎡ FᵀP + PF   PB₁   Gᵀ  ⎤
//! ⎢ B₁ᵀP       −γI   0   ⎥ ⪯ 0,      F = A + BKC,      G = C₁ + D₁₂KC.
//! ⎣ G          0     −γI ⎦
//! ```
//!
//! The model is in `examples/src/gallery/h_infinity.rs`.

use loewner::prelude::*;
use loewner_examples::gallery::gantry_crane;
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let (plant, model) = (gantry_crane(), Model::new());
    let k = plant.declare_h_infinity(&model);
    let solution = model.compile()?.solve()?;
    let (gain, bound) = (solution.value(k), solution.objective());
    println!("{solution}\n\nK ={gain:.4}");
    if !solution.is_solved() {
        return Err(solution.status().to_string().into());
    }

    let peak = plant.swept_peak(&gain).ok_or("the closed loop is not stable")?;
    println!("The closed loop is stable. The bound is {bound:.6}, and a sweep peaks at {peak:.6}.");
    if (peak - bound).abs() <= 1e-6 * bound { Ok(()) } else { Err("the two disagree".into()) }
}
