//! Static output feedback from a cold start.

use loewner::prelude::*;
use loewner_examples::gallery::{Plant, gantry_crane};

/// The least H∞ bound, and its gain.
fn h_infinity_design(plant: &Plant) -> (f64, DMatrix<f64>) {
    let model = Model::new();
    let k = plant.declare_h_infinity(&model);
    let solution = model.compile().unwrap().solve().unwrap();
    assert!(solution.is_solved(), "{solution}");
    (solution.objective(), solution.value(k))
}

#[test]
fn the_sweep_finds_a_narrow_resonance() {
    // x″ + 2ζx′ + x = w peaks at 1 / (2ζ√(1 − ζ²)), and the gain is −2ζ.
    let (force, position) = (dmatrix![0.0; 1.0], dmatrix![1.0, 0.0]);
    let (a, c, d12) = (dmatrix![0.0, 1.0; -1.0, 0.0], dmatrix![0.0, 1.0], dmatrix![0.0]);
    let plant = Plant { a, b1: force.clone(), b: force, c1: position, d12, c };
    for damping in [0.3f64, 1e-4] {
        let peak = plant.swept_peak(&dmatrix![-2.0 * damping]).unwrap();
        assert!((peak * 2.0 * damping * (1.0 - damping * damping).sqrt() - 1.0).abs() < 1e-9);
    }
    assert_eq!(plant.swept_peak(&dmatrix![0.1]), None);
}

#[test]
fn a_first_order_plant_has_its_least_h_infinity_norm() {
    // With x′ = −x + w + u and z = (x, u), the norm √(1 + k²) / (1 − k) is least at k = −1.
    let (one, c1, d12) = (dmatrix![1.0], dmatrix![1.0; 0.0], dmatrix![0.0; 1.0]);
    let plant = Plant { a: -&one, b1: one.clone(), b: one.clone(), c1, d12, c: one };
    let (bound, gain) = h_infinity_design(&plant);
    assert!((bound - 0.5f64.sqrt()).abs() < 1e-7 && (gain[0] + 1.0).abs() < 1e-3, "{bound} {gain}");
}

#[test]
fn a_sweep_confirms_the_cranes_h_infinity_bound() {
    let plant = gantry_crane();
    let (bound, gain) = h_infinity_design(&plant);
    let peak = plant.swept_peak(&gain).unwrap();
    assert!((peak - bound).abs() <= 1e-6 * bound, "{peak} {bound}");
    for (entry, change) in (0..gain.len()).flat_map(|entry| [(entry, -0.01), (entry, 0.01)]) {
        let mut nearby = gain.clone();
        nearby[entry] += change;
        assert!(plant.swept_peak(&nearby).unwrap() >= peak * (1.0 - 1e-6), "{nearby}");
    }
}

#[test]
fn plants_that_few_gains_stabilize_are_solved() {
    // Each is unstable at K = 0, and the first search for an interior point fails.
    let systems = [
        ([0, 1, -2, -3, 1, -1, 3, -2, 1], [1, 1, -1], [-1, -1, -1, 0, 1, -1]),
        ([3, -1, 2, 1, 3, 0, -2, -3, -2], [1, 1, -1], [0, -1, 1, 1, 1, 0]),
        ([-3, 0, -1, 1, -2, 0, 1, 0, 3], [1, 1, 1], [0, -1, -1, 1, 0, 1]),
    ];
    let matrix = |rows, entries: &[i32]| {
        DMatrix::from_row_slice(rows, entries.len() / rows, entries).map(f64::from)
    };
    for (a, b, c) in systems {
        let (b1, c1) = (DMatrix::identity(3, 3), DMatrix::identity(4, 3));
        let d12 = matrix(4, &[0, 0, 0, 1]);
        let plant = Plant { a: matrix(3, &a), b1, b: matrix(3, &b), c1, d12, c: matrix(2, &c) };
        let model = Model::new();
        let k = plant.declare(&model).gain;
        let solution = model.compile().unwrap().solve().unwrap();
        assert!(solution.is_solved(), "{solution}");
        let cost = plant.h2_squared(&solution.value(k)).unwrap();
        assert!((cost - solution.objective()).abs() <= 1e-6 * cost, "{cost}\n{solution}");
    }
}

#[test]
fn an_unfinished_design_returns_its_best_feasible_point() {
    // With x′ = −x + w + u and z = x, the norm 1 / (1 − k) has no least value.
    let one = || dmatrix![1.0];
    let plant = Plant { a: -one(), b1: one(), b: one(), c1: one(), d12: dmatrix![0.0], c: one() };
    let model = Model::new();
    let k = plant.declare_h_infinity(&model);
    let problem = model.compile().unwrap();
    let mut unfinished = 0;
    for limit in 1..60 {
        let solution = problem.solve_with(&Settings::default().max_iterations(limit)).unwrap();
        let feasible = solution.log().iter().filter(|iterate| iterate.primal_residual() == 0.0);
        let least = feasible.map(|iterate| iterate.objective()).fold(f64::INFINITY, f64::min);
        if least.is_finite() && solution.certificate().complementarity() > 1e-4 {
            assert!(solution.objective() <= least, "{least}\n{solution}");
            assert!(plant.swept_peak(&solution.value(k)).unwrap() <= solution.objective());
            unfinished += 1;
        }
    }
    assert!(unfinished > 0);
}
