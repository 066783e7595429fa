//! The three constants, from enclosures of the derivatives of f and of X's entries.

use super::norm::Rows;
use crate::interval::{Interval, Taylor};

/// One third derivative of an entry of X: the pair (i, j), the entry, k, and the value.
type Third = ([usize; 2], usize, usize, Interval);

/// L₀, L₁ and L₂. The first polynomial is f's. The others are X's entries, each of which occurs
/// as many times as `counts` says.
pub(super) fn from_derivatives(roots: &[Taylor], counts: &[f64], work: &mut usize) -> [f64; 3] {
    if roots.iter().any(|root| root.value().is_undefined()) {
        return [f64::INFINITY; 3];
    }
    let (objective, entries) = (&roots[0], &roots[1..]);
    let (mut hessian, mut tensor) = (Vec::new(), Vec::new());
    for &(monomial, coefficient) in objective.terms() {
        let derivative = coefficient * monomial.factorial();
        for (k, _, rest) in monomial.partials() {
            let mut others = rest.variables();
            match (others.next(), others.next()) {
                (Some(i), None) => hessian.push(([i, i], 0, k, derivative)),
                (Some(i), Some(j)) => tensor.push(([i, j], 0, k, derivative)),
                _ => {}
            }
        }
    }
    let [first, second] = [1, 2].map(|order| sum_of_norms(entries, counts, order));
    let mut unfolded_norm = |mut terms: Vec<Third>| {
        terms.sort_unstable_by_key(|term| (term.0, term.2));
        let mut rows = Rows::default();
        for row in terms.chunk_by(|a, b| a.0 == b.0) {
            let weight = Interval::point(orderings(row[0].0)).sqrt();
            rows.push(row.iter().map(|term| (term.2, term.3 * weight)));
        }
        rows.spectral_norm(work)
    };
    // ‖∇³f[d]‖ is at most its Frobenius norm, which is the length of the unfolded tensor times d.
    let (hessian, tensor) = (unfolded_norm(hessian), unfolded_norm(tensor));
    [first, second.max(hessian), curvature_change(entries, counts, work).max(tensor)]
}

/// The same from polynomials in one variable, whose coefficients bound whole norms.
pub(super) fn from_norms(objective: &Taylor, entries: &[Taylor], counts: &[f64]) -> [f64; 3] {
    let norm = |polynomial: &Taylor, order: usize| {
        let term = polynomial.terms().iter().find(|term| term.0.degree() == order);
        match polynomial.value().is_undefined() {
            true => f64::INFINITY,
            false => term.map_or(0.0, |term| (term.1 * term.0.factorial()).magnitude()),
        }
    };
    [1, 2, 3].map(|order| {
        let share = |(entry, &count)| Interval::point(count).sqrt() * norm(entry, order);
        let total = entries.iter().zip(counts).map(share).sum::<Interval>().magnitude();
        if order == 1 { total } else { total.max(norm(objective, order)) }
    })
}

fn orderings([i, j]: [usize; 2]) -> f64 {
    if i == j { 1.0 } else { 2.0 }
}

/// The sum of the Frobenius norms of all of X's partial derivatives of order 1 or 2.
pub(super) fn sum_of_norms(entries: &[Taylor], counts: &[f64], order: usize) -> f64 {
    let mut squares = Vec::new();
    for (entry, &count) in entries.iter().zip(counts) {
        let terms = entry.terms().iter().filter(|term| term.0.degree() == order);
        squares.extend(terms.map(|term| (term.0, term.1.square() * count)));
    }
    squares.sort_by_key(|term| term.0);
    let norms = squares.chunk_by(|a, b| a.0 == b.0).map(|terms| {
        Interval::point(terms.iter().map(|term| term.1).sum::<Interval>().magnitude()).sqrt()
    });
    // A coefficient of xᵢxⱼ is two derivatives, and one of xᵢ² is half of one.
    (norms.sum::<Interval>() * order as f64).magnitude()
}

/// Bounds Σᵢⱼ ‖Bᵢⱼ d‖ for unit d, where Bᵢⱼ is the Jacobian of ∂²X/∂xᵢ∂xⱼ. By Cauchy and Schwarz
/// its square is at most Σ wᵢⱼ · Σ ‖Bᵢⱼ d‖² / wᵢⱼ, and the weights are Frobenius norms.
fn curvature_change(entries: &[Taylor], counts: &[f64], work: &mut usize) -> f64 {
    let mut terms: Vec<Third> = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        for &(monomial, coefficient) in &entry.terms()[entry.up_to(2).len()..] {
            let value = coefficient * monomial.factorial() * Interval::point(counts[index]).sqrt();
            for (k, _, rest) in monomial.partials() {
                let mut pair = [0; 2];
                pair.iter_mut().zip(rest.variables()).for_each(|(place, v)| *place = v);
                terms.push((pair, index, k, value * orderings(pair)));
            }
        }
    }
    terms.sort_unstable_by_key(|term| (term.0, term.1, term.2));
    let (mut rows, mut total) = (Rows::default(), Interval::ZERO);
    for jacobian in terms.chunk_by(|a, b| a.0 == b.0) {
        let weight = jacobian.iter().fold(0.0f64, |norm, term| norm.hypot(term.3.magnitude()));
        if weight.is_infinite() {
            return weight;
        }
        total = total + weight;
        let factor = Interval::point(weight).sqrt().recip();
        for row in jacobian.chunk_by(|a, b| a.1 == b.1) {
            rows.push(row.iter().map(|term| (term.2, term.3 * factor)));
        }
    }
    (total.sqrt() * rows.spectral_norm(work)).magnitude()
}
