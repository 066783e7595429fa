//! The curvature of a quadratic function, from the definiteness of its matrix.

use super::degree::Degrees;
use super::facts::Facts;
use crate::program::{Degree, Form, Op, Program};
use nalgebra::DMatrix;
use petgraph::unionfind::UnionFind;
use std::collections::BTreeMap;

/// The steps that all tests of one program may take, beyond a multiple of its size. Past this
/// nothing more is proved, so that compiling stays linear.
const BASE_ALLOWANCE: usize = 1 << 23;
/// Multiplications in a dense factorisation that cost as much as one step.
const DENSE_SPEEDUP: usize = 512;
/// The largest order of a dense factorisation.
const LARGEST_DENSE: usize = 2000;

/// A coefficient of xᵢxⱼ, with i ≥ j.
type Monomial = (u32, u32, f64);

pub(super) struct QuadraticTest<'p> {
    program: &'p Program,
    degrees: &'p Degrees,
    allowance: usize,
}

impl<'p> QuadraticTest<'p> {
    pub fn new(program: &'p Program, degrees: &'p Degrees) -> Self {
        Self { program, degrees, allowance: BASE_ALLOWANCE + 8 * program.forms.term_count() }
    }

    /// The curvature of a sum of slots of degree at most 2.
    pub fn facts(&mut self, terms: impl Iterator<Item = (usize, f64)>) -> Facts {
        let proof = self.monomials(terms).and_then(|monomials| self.definiteness(monomials));
        proof.unwrap_or(Facts::UNKNOWN)
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.allowance = self.allowance.checked_sub(steps)?;
        Some(())
    }

    /// Calls `visit` with the pairs of forms whose products add up to a slot that a node writes.
    fn factors(
        &mut self,
        slot: usize,
        mut visit: impl FnMut(&mut Self, Form<'p>, Form<'p>) -> Option<()>,
    ) -> Option<()> {
        const ONE: Form<'static> = Form { constant: 1.0, ..Form::ZERO };
        let forms = &self.program.forms;
        let node = self.program.writer(slot)?;
        let (a, b, entry) = (node.a, node.b, slot as u32 - node.outputs.start);
        let mut pair = |a, b| {
            let (a, b) = (forms.get(a), forms.get(b));
            self.spend(1 + a.slots.len() + b.slots.len())?;
            if a.is_zero() || b.is_zero() { Some(()) } else { visit(self, a, b) }
        };
        match node.op {
            Op::Copy => {
                let form = forms.get(a.first + entry);
                self.spend(form.slots.len())?;
                visit(self, form, ONE)
            }
            // No other function has degree 2.
            Op::Map(_) => pair(a.first + entry, a.first + entry),
            Op::Mul => pair(a.first + entry, b.first + entry),
            Op::Dot => a.forms().zip(b.forms()).try_for_each(|(a, b)| pair(a, b)),
            Op::SumSquares => a.forms().try_for_each(|a| pair(a, a)),
            Op::MatMul => (0..a.columns)
                .try_for_each(|k| pair(a.form(entry % a.rows, k), b.form(k, entry / a.rows))),
            _ => None,
        }
    }

    /// Rewrites a sum of slots, last slot first, until only inputs are left of its terms of this
    /// degree. A product of two affine forms goes to `product` with its weight.
    fn unfold(
        &mut self,
        terms: impl Iterator<Item = (usize, f64)>,
        degree: Degree,
        mut product: impl FnMut(&mut Self, f64, Form<'p>, Form<'p>) -> Option<()>,
    ) -> Option<Vec<(usize, f64)>> {
        let degrees = self.degrees;
        let relevant = |term: &(usize, f64)| degrees.of_slot(term.0) == degree;
        let mut sum: BTreeMap<usize, f64> = terms.filter(relevant).collect();
        while let Some(last) = sum.last_entry().filter(|e| *e.key() >= self.program.input_count) {
            let (slot, weight) = last.remove_entry();
            self.factors(slot, |test, a, b| {
                let (factor, form) = match (a.as_constant(), b.as_constant()) {
                    (Some(factor), _) => (factor, b),
                    (_, Some(factor)) => (factor, a),
                    _ => return product(test, weight, a, b),
                };
                for (slot, coefficient) in form.terms().filter(relevant) {
                    *sum.entry(slot).or_default() += weight * factor * coefficient;
                }
                Some(())
            })?;
        }
        Some(sum.into_iter().collect())
    }

    /// The linear part of an affine form, in terms of the inputs.
    fn gradient(&mut self, form: Form<'p>) -> Option<Vec<(usize, f64)>> {
        if form.slots.last().is_some_and(|&slot| (slot as usize) < self.program.input_count) {
            return Some(form.terms().collect());
        }
        // A slot that is constant has no value here, so a product with one proves nothing.
        if self.degrees.of_form(form) != Degree::Affine {
            return None;
        }
        self.unfold(form.terms(), Degree::Affine, |_, _, _, _| None)
    }

    fn monomials(&mut self, terms: impl Iterator<Item = (usize, f64)>) -> Option<Vec<Monomial>> {
        let mut monomials = Vec::new();
        self.unfold(terms, Degree::Quadratic, |test, weight, a, b| {
            let (a, b) = (test.gradient(a)?, test.gradient(b)?);
            test.spend(a.len() * b.len())?;
            for &(i, x) in &a {
                let term =
                    |&(j, y): &(usize, f64)| (i.max(j) as u32, i.min(j) as u32, weight * x * y);
                monomials.extend(b.iter().map(term));
            }
            Some(())
        })?;
        Some(monomials)
    }

    fn definiteness(&mut self, mut monomials: Vec<Monomial>) -> Option<Facts> {
        monomials.sort_by_key(|&(i, j, _)| (i, j));
        let same_place = monomials.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        let merged =
            same_place.map(|run| (run[0].0, run[0].1, run.iter().map(|m| m.2).sum::<f64>()));
        let (squares, crossed): (Vec<_>, Vec<_>) =
            merged.filter(|m| m.2 != 0.0).partition(|m| m.0 == m.1);
        let sign = squares.first().map_or(1.0, |square| square.2.signum());
        if !squares.iter().all(|square| (sign * square.2).is_normal() && sign * square.2 > 0.0) {
            return None;
        }
        // Scaled to a unit diagonal, the test does not depend on the units of the variables.
        let place = |input: u32| squares.binary_search_by_key(&input, |square| square.0).ok();
        let scaled = crossed.iter().map(|&(i, j, coefficient)| {
            let (i, j) = (place(i)?, place(j)?);
            let scale = squares[i].2.abs().sqrt() * squares[j].2.abs().sqrt();
            Some((i as u32, j as u32, 0.5 * sign * coefficient / scale)).filter(|m| m.2.is_finite())
        });
        self.prove_semidefinite(squares.len(), scaled.collect::<Option<_>>()?)?;
        let flat = squares.is_empty();
        Some(Facts { convex: flat || sign > 0.0, concave: flat || sign < 0.0, ..Facts::UNKNOWN })
    }

    /// Succeeds if the matrix with a unit diagonal and these entries below it is positive
    /// semidefinite up to the round-off of forming it. Each connected part is diagonally dominant,
    /// or has a Cholesky factor.
    fn prove_semidefinite(&mut self, order: usize, mut entries: Vec<Monomial>) -> Option<()> {
        let mut sets = UnionFind::<u32>::new(order);
        let mut radius = vec![0.0; order];
        for &(i, j, value) in &entries {
            sets.union(i, j);
            radius[i as usize] += value.abs();
            radius[j as usize] += value.abs();
        }
        let set_of = sets.into_labeling();
        let (mut sizes, mut places) = (vec![0; order], Vec::with_capacity(order));
        for &set in &set_of {
            places.push(sizes[set as usize]);
            sizes[set as usize] += 1;
        }
        let set_of = |entry: &Monomial| set_of[entry.0 as usize] as usize;
        entries.sort_by_key(set_of);
        for part in entries.chunk_by(|a, b| set_of(a) == set_of(b)) {
            let dominant = |index: u32| radius[index as usize] <= 1.0 + 8.0 * f64::EPSILON;
            if part.iter().all(|&(i, j, _)| dominant(i) && dominant(j)) {
                continue;
            }
            let size: usize = sizes[set_of(&part[0])];
            if size > LARGEST_DENSE {
                return None;
            }
            self.spend(size.saturating_pow(3) / (6 * DENSE_SPEEDUP))?;
            let shifted = 1.0 + 8.0 * size as f64 * f64::EPSILON;
            let mut matrix = DMatrix::from_diagonal_element(size, size, shifted);
            for &(i, j, value) in part {
                matrix[(places[i as usize], places[j as usize])] = value;
            }
            matrix.cholesky()?;
        }
        Some(())
    }
}
