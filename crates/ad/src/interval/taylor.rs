//! Sparse Taylor polynomials whose coefficients hold at every point of a box.

use super::Interval;

/// A product of up to three variables. Each is stored plus one, in increasing order after zeros,
/// so that monomials sort by degree first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Monomial([u32; 3]);

impl Monomial {
    pub const ONE: Self = Self([0; 3]);

    pub fn variable(variable: usize) -> Self {
        Self([0, 0, variable as u32 + 1])
    }

    pub fn degree(self) -> usize {
        self.variables().count()
    }

    /// Its factors, in increasing order and with repeats.
    pub fn variables(self) -> impl Iterator<Item = usize> {
        self.0.into_iter().filter(|&v| v > 0).map(|v| v as usize - 1)
    }

    /// The derivative that a coefficient of 1 stands for.
    pub fn factorial(self) -> f64 {
        let [a, b, c] = self.0;
        [1.0, 2.0, 6.0][usize::from(a > 0 && a == b) + usize::from(b > 0 && b == c)]
    }

    /// Its partial derivatives: the variable, its power, and the monomial that remains.
    pub fn partials(self) -> impl Iterator<Item = (usize, f64, Self)> {
        let distinct =
            (0..3).filter(move |&k| self.0[k] > 0 && (k == 0 || self.0[k - 1] != self.0[k]));
        distinct.map(move |k| {
            let power = self.0.iter().filter(|&&v| v == self.0[k]).count();
            let mut rest = self.0;
            rest[k] = 0;
            rest.sort_unstable();
            (self.0[k] as usize - 1, power as f64, Self(rest))
        })
    }

    /// The product, whose degree must be at most 3.
    fn times(self, other: Self) -> Self {
        let ([a, b, c], [d, e, f]) = (self.0, other.0);
        let mut factors = [a + f, b + e, c + d];
        factors.sort_unstable();
        Self(factors)
    }
}

/// For each monomial α, an enclosure of ∂ᵅf / α! over a box. A missing term is zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct Taylor {
    terms: Vec<(Monomial, Interval)>,
}

impl Taylor {
    pub fn constant(value: Interval) -> Self {
        Self { terms: vec![(Monomial::ONE, value)] }
    }

    /// Its terms, by increasing degree.
    pub fn terms(&self) -> &[(Monomial, Interval)] {
        &self.terms
    }

    /// Its terms of at most this degree.
    pub fn up_to(&self, degree: usize) -> &[(Monomial, Interval)] {
        &self.terms[..self.terms.partition_point(|term| term.0.degree() <= degree)]
    }

    pub fn coefficient(&self, monomial: Monomial) -> Interval {
        self.position(monomial).map_or(Interval::ZERO, |k| self.terms[k].1)
    }

    /// The range of the function itself.
    pub fn value(&self) -> Interval {
        self.coefficient(Monomial::ONE)
    }

    /// Whether the function is defined, and its derivatives from this order up are bounded.
    pub fn is_bounded_from(&self, order: usize) -> bool {
        !self.value().is_undefined()
            && self.terms.iter().all(|term| term.0.degree() < order || term.1.is_bounded())
    }

    pub(super) fn without_value(&self) -> Self {
        Self { terms: self.terms[self.up_to(0).len()..].to_vec() }
    }

    /// Narrows each coefficient below `degree` by the mean value theorem, from the polynomial at a
    /// point of the box and each variable's `offset` from that point. The excess width then shrinks
    /// faster than the box does.
    pub fn narrow(&mut self, at_point: &Self, degree: usize, offset: impl Fn(usize) -> Interval) {
        let lower_terms = self.up_to(degree - 1).iter();
        let mut forms: Vec<_> = lower_terms.map(|term| at_point.coefficient(term.0)).collect();
        // All terms of a degree precede those that they narrow.
        for k in (0..self.terms.len()).rev() {
            if let Some(&form) = forms.get(k) {
                self.terms[k].1 = self.terms[k].1.intersect(form);
            }
            let (monomial, coefficient) = self.terms[k];
            for (variable, power, rest) in monomial.partials() {
                if let Some(place) = self.position(rest) {
                    forms[place] = forms[place] + coefficient * power * offset(variable);
                }
            }
        }
    }

    fn position(&self, monomial: Monomial) -> Option<usize> {
        self.terms.binary_search_by_key(&monomial, |term| term.0).ok()
    }
}

/// A sum of terms in any order.
#[derive(Default)]
pub(super) struct Sum {
    terms: Vec<(Monomial, Interval)>,
    merged: usize,
}

impl Sum {
    pub fn push(&mut self, monomial: Monomial, coefficient: Interval) {
        self.terms.push((monomial, coefficient));
        if self.terms.len() > 2 * self.merged + (1 << 16) {
            self.merge();
        }
    }

    pub fn add(&mut self, polynomial: &Taylor, factor: Interval) {
        polynomial.terms.iter().for_each(|term| self.push(term.0, term.1 * factor));
    }

    /// Adds a product, without its terms above `degree`.
    pub fn add_product(&mut self, a: &Taylor, b: &Taylor, degree: usize) {
        for &(left, factor) in &a.terms {
            for &(right, other) in b.up_to(degree - left.degree()) {
                self.push(left.times(right), factor * other);
            }
        }
    }

    pub fn finish(mut self) -> Taylor {
        self.merge();
        self.terms.retain(|term| term.1 != Interval::ZERO);
        Taylor { terms: self.terms }
    }

    fn merge(&mut self) {
        self.terms.sort_by_key(|term| term.0);
        self.terms.dedup_by(|next, kept| {
            let is_repeat = next.0 == kept.0;
            if is_repeat {
                kept.1 = kept.1 + next.1;
            }
            is_repeat
        });
        self.merged = self.terms.len();
    }
}
