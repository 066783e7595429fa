//! The examples of matrix functions, each against an independent answer.

use loewner::prelude::*;

#[allow(dead_code, reason = "its `main` is not called")]
#[path = "../../../examples/examples/structured_covariance.rs"]
mod structured_covariance;

#[allow(dead_code, reason = "its `main` is not called")]
#[path = "../../../examples/examples/optimal_design.rs"]
mod optimal_design;

#[allow(dead_code, reason = "its `main` is not called")]
#[path = "../../../examples/examples/quantum_entropy.rs"]
mod quantum_entropy;

#[allow(dead_code, reason = "its `main` is not called")]
#[path = "../../../examples/examples/h2_feedback.rs"]
mod h2_feedback;

use h2_feedback::pendulum;
use quantum_entropy::{ising_ring, thermal_state};
use structured_covariance::{estimate, sample_covariance};

/// Fisher's scoring: generalised least squares, weighted by the last estimate.
#[test]
fn agrees_with_the_method_of_scoring() {
    let sample = sample_covariance(6);
    let band = |k| DMatrix::from_fn(6, 6, |i, j| f64::from(i.abs_diff(j) == k));
    let mut expected = DMatrix::from_fn(6, 1, |k, _| f64::from(k == 0));
    for _ in 0..100 {
        let inverse = DMatrix::from_fn(6, 6, |i, j| expected[i.abs_diff(j)]).try_inverse().unwrap();
        let weighted = |k| &inverse * band(k) * &inverse;
        let information = DMatrix::from_fn(6, 6, |k, l| weighted(k).dot(&band(l)));
        expected = information.try_inverse().unwrap()
            * DMatrix::from_fn(6, 1, |k, _| weighted(k).dot(&sample));
    }
    let (solution, lags) = estimate(&sample).unwrap();
    assert!(solution.is_solved(), "{solution}");
    assert!((lags - expected).norm() < 1e-7);
}

/// The optimum on [−1, 1] has equal weights at the ends and at the roots of P₃′, which are ±1/√5.
#[test]
fn finds_the_classical_design() {
    let root = 0.2f64.sqrt();
    let mut points = vec![-1.0, -root, root, 1.0];
    points.extend((-9..=9).map(|k| f64::from(k) / 10.0));
    let (solution, shares) = optimal_design::design(&points).unwrap();
    assert_eq!(solution.status(), Status::Optimal);
    let expected = DMatrix::from_fn(points.len(), 1, |i, _| if i < 4 { 0.25 } else { 0.0 });
    assert!((shares - expected).norm() < 1e-5);
    assert!((solution.objective() - (16.0f64 / 3125.0).ln()).abs() < 1e-7);
}

#[test]
fn finds_the_gibbs_state() {
    let hamiltonian = ising_ring();
    let weights = (&hamiltonian * -0.7).exp();
    let gibbs = &weights / weights.trace();
    let (solution, state, multiplier) =
        thermal_state(&hamiltonian, gibbs.dot(&hamiltonian)).unwrap();
    assert_eq!(solution.status(), Status::Optimal);
    assert!((state - gibbs).norm() < 1e-6);
    assert!((multiplier + 0.7).abs() < 1e-6);
}

/// The cost, from the Lyapunov equation as one linear system.
fn cost([a, b, c]: &[DMatrix<f64>; 3], gain: &DMatrix<f64>) -> f64 {
    let (closed, identity) = (a + b * gain * c, DMatrix::<f64>::identity(3, 3));
    assert!(closed.complex_eigenvalues().iter().all(|value| value.re < 0.0));
    let system = closed.kronecker(&identity) + identity.kronecker(&closed);
    let gramian = system.lu().solve(&-DVector::from_column_slice(identity.as_slice())).unwrap();
    let gramian = DMatrix::from_column_slice(3, 3, gramian.as_slice());
    gramian.trace() + (gain * c * &gramian * (gain * c).transpose()).trace()
}

#[test]
fn no_nearby_gain_is_better() {
    let (solution, gain) = h2_feedback::design(&pendulum()).unwrap();
    assert!(solution.is_solved(), "{solution}");
    let least = cost(&pendulum(), &gain);
    assert!((solution.objective() / least - 1.0).abs() < 1e-10);
    for step in [dmatrix![1e-3, 0.0], dmatrix![0.0, 1e-3]] {
        assert!(cost(&pendulum(), &(&gain + &step)) > least);
        assert!(cost(&pendulum(), &(&gain - &step)) > least);
    }
}

/// The Riccati equation of the double integrator has the solution [√3, 1; 1, √3].
#[test]
fn full_state_feedback_is_the_linear_quadratic_regulator() {
    let plant = [dmatrix![0.0, 1.0; 0.0, 0.0], dmatrix![0.0; 1.0], DMatrix::identity(2, 2)];
    let (solution, gain) = h2_feedback::design(&plant).unwrap();
    assert!((solution.objective() - 2.0 * 3f64.sqrt()).abs() < 1e-8);
    assert!((gain + dmatrix![1.0, 3f64.sqrt()]).norm() < 1e-6);
}
