//! Exchanging a problem for its dual, and the way back.
//!
//! A cone is *claimed* when its entries are distinct variables, up to a factor and a constant: a
//! matrix variable X ⪰ εI, or a bound. Those variables are the multiplier z of a cone in the dual,
//! whose own variables are the multipliers of the remaining rows. So a matrix variable under m
//! equalities gives a Newton system of order m. A diagonal Hessian that is a multiple of ‖X‖² on
//! each claimed block becomes that cone's compliance.

use super::conic::Conic;
use crate::core::cones::Cones;
use crate::core::newton::Iterate;
use crate::core::problem::{Expansion, Point, Structure};
use loewner_linalg::Pattern;
use std::sync::Arc;

/// Below this order, the problem is solved as it was written.
const SMALL: usize = 30;

/// A claimed row is `constant + factor · x[variable]`.
#[derive(Clone, Copy)]
struct Claim {
    variable: usize,
    factor: f64,
    constant: f64,
}

/// How an iterate of the dual gives a point of the problem.
pub(super) struct Recovery {
    variables: usize,
    /// The problem's objective where every claimed cone and free variable is zero.
    pub objective: f64,
    /// Each variable's claim, and its place in the dual's z.
    claims: Vec<(Claim, usize)>,
    /// The number of equalities, whose multipliers are the dual's first variables.
    equalities: usize,
    /// The number of free variables, which are the dual's equalities. The cones follow in both.
    free: usize,
    /// For each of the dual's variables, the place in z of the multiplier that it is.
    multipliers: Vec<usize>,
}

impl Recovery {
    pub fn point(&self, dual: &Iterate) -> Point {
        let mut x = vec![0.0; self.variables];
        for (claim, place) in &self.claims {
            x[claim.variable] = (dual.z[*place] - claim.constant) / claim.factor;
        }
        let z = [&dual.x[..self.equalities], &dual.s[self.free..]].concat();
        Point { x, z }
    }

    /// The dual's point for one of the problem, whose constraints have the values `s`.
    pub fn dual_point(&self, point: &Point, s: &[f64]) -> Point {
        let free = self.claims[..self.free].iter().map(|(claim, _)| point.x[claim.variable]);
        Point {
            x: self.multipliers.iter().map(|&place| point.z[place]).collect(),
            z: free.chain(s[self.equalities..].iter().copied()).collect(),
        }
    }
}

/// The dual, if its Newton system is much the smaller.
pub(super) fn if_smaller(conic: &Conic) -> Option<(Conic, Recovery)> {
    let (data, cones) = (&conic.data, &conic.data.structure.cones);
    let order = data.gradient.len() + cones.equalities;
    let may_claim =
        cones.blocks.iter().any(|b| b.rows.len() == triangle(b.order) && b.rows.len() <= order);
    (order > SMALL && may_claim).then_some(())?;
    let claims = Claims::find(data)?;
    let unclaimed = |rows: &std::ops::Range<usize>| claims.of_row[rows.start].is_none();
    let multipliers = cones.row_ranges().take(cones.flat()).filter(unclaimed).count()
        + cones
            .blocks
            .iter()
            .filter(|block| unclaimed(&block.rows))
            .map(|block| triangle(block.order))
            .sum::<usize>();
    let free = claims.taken.iter().filter(|taken| !**taken).count();
    (3 * (multipliers + free) <= 2 * order).then(|| Builder::new(data, &claims).finish())
}

fn triangle(order: usize) -> usize {
    order * (order + 1) / 2
}

/// How often a lower entry counts in ⟨·,·⟩.
fn multiplicity(i: usize, j: usize) -> f64 {
    if i == j { 1.0 } else { 2.0 }
}

struct Claims {
    of_row: Vec<Option<Claim>>,
    taken: Vec<bool>,
    /// The Hessian's diagonal.
    curvature: Vec<f64>,
}

impl Claims {
    /// `None` if the Hessian is not diagonal.
    fn find(data: &Expansion) -> Option<Self> {
        let (Structure { cones, jacobian, hessian, .. }, n) =
            (&*data.structure, data.gradient.len());
        let mut curvature = vec![0.0; n];
        for (k, i, j) in hessian.entries().filter(|&(k, ..)| data.hessian[k] != 0.0) {
            (i == j).then_some(())?;
            curvature[j] += data.hessian[k];
        }
        let (mut single, mut lengths) = (vec![None; data.rows.len()], vec![0u32; data.rows.len()]);
        jacobian.entries().for_each(|(k, row, variable)| {
            lengths[row] += 1;
            let claim = Claim { variable, factor: data.jacobian[k], constant: data.rows[row] };
            single[row] = (lengths[row] == 1 && claim.factor != 0.0).then_some(claim);
        });
        let mut claims =
            Self { of_row: vec![None; single.len()], taken: vec![false; n], curvature };
        let mut blocks: Vec<_> =
            cones.blocks.iter().filter(|block| block.rows.len() == triangle(block.order)).collect();
        blocks.sort_by_key(|block| std::cmp::Reverse(block.order));
        blocks.into_iter().for_each(|block| claims.try_cone(&single, cones.entries(block)));
        cones.scalar_rows().for_each(|row| claims.try_cone(&single, [(row, 0, 0)].into_iter()));
        Some(claims)
    }

    fn compliance(&self, claim: Claim, multiplicity: f64) -> f64 {
        self.curvature[claim.variable] / (multiplicity * claim.factor.powi(2))
    }

    fn try_cone(
        &mut self,
        single: &[Option<Claim>],
        entries: impl Iterator<Item = (usize, usize, usize)> + Clone,
    ) {
        let mut common = None;
        let claimed = entries.clone().all(|(row, i, j)| {
            let Some(claim) = single[row].filter(|claim| !self.taken[claim.variable]) else {
                return false;
            };
            (self.of_row[row], self.taken[claim.variable]) = (Some(claim), true);
            let compliance = self.compliance(claim, multiplicity(i, j));
            (compliance - *common.get_or_insert(compliance)).abs() <= 1e-13 * compliance
        });
        if !claimed {
            for claim in entries.filter_map(|(row, ..)| self.of_row[row].take()) {
                self.taken[claim.variable] = false;
            }
        }
    }
}

/// Lists the dual's rows in order. The row of a variable says that ∂L/∂x is zero.
struct Builder<'a> {
    data: &'a Expansion,
    claims: &'a Claims,
    /// For each of the problem's unclaimed rows: the dual's variable, and the row's multiplicity.
    multiplier_of: Vec<Option<(usize, f64)>>,
    gradient: Vec<f64>,
    rows: Vec<f64>,
    compliance: Vec<f64>,
    pairs: Vec<(usize, usize)>,
    values: Vec<f64>,
    recovery: Recovery,
}

impl<'a> Builder<'a> {
    fn new(data: &'a Expansion, claims: &'a Claims) -> Self {
        let cones = &data.structure.cones;
        let (mut multiplier_of, mut gradient) = (vec![None; data.rows.len()], Vec::new());
        let mut multipliers = Vec::new();
        cones.for_each_row(|row, lower, upper| {
            if claims.of_row[row].is_none() {
                multiplier_of[row] = Some((gradient.len(), multiplicity(lower, upper)));
                multipliers.push(lower);
                gradient.push(multiplicity(lower, upper) * data.rows[row]);
            }
        });
        let recovery = Recovery {
            variables: data.gradient.len(),
            objective: data.objective,
            claims: Vec::with_capacity(data.gradient.len()),
            free: 0,
            multipliers,
            equalities: cones.equalities,
        };
        let (rows, compliance, pairs, values) = Default::default();
        Self { data, claims, multiplier_of, gradient, rows, compliance, pairs, values, recovery }
    }

    /// Adds a variable's row, unless it is identically zero and `optional`. Says whether it did.
    fn stationarity(
        &mut self,
        claim: Claim,
        multiplicity: f64,
        place: usize,
        optional: bool,
    ) -> bool {
        let (j, jacobian) = (claim.variable, &self.data.structure.jacobian);
        let (origin, divisor) = (-claim.constant / claim.factor, multiplicity * claim.factor);
        let (cost, curvature, first) =
            (self.data.gradient[j], self.claims.curvature[j], self.pairs.len());
        self.recovery.claims.push((claim, place));
        self.recovery.objective += origin * (cost + 0.5 * curvature * origin);
        for k in jacobian.range(j) {
            if let Some((multiplier, weight)) = self.multiplier_of[jacobian.indices[k]] {
                let slope = weight * self.data.jacobian[k];
                self.gradient[multiplier] += slope * origin;
                self.pairs.push((self.rows.len(), multiplier));
                self.values.push(-slope / divisor);
            }
        }
        let constant = (cost + curvature * origin) / divisor;
        let wanted = !optional || constant != 0.0 || self.pairs.len() > first;
        self.rows.extend(wanted.then_some(constant));
        wanted
    }

    /// Adds the row that keeps a multiplier in its cone.
    fn membership(&mut self, multiplier: usize) {
        self.pairs.push((self.rows.len(), multiplier));
        self.values.push(1.0);
        self.rows.push(0.0);
    }

    fn finish(mut self) -> (Conic, Recovery) {
        let (old, claims) = (&self.data.structure.cones, self.claims);
        for variable in (0..claims.taken.len()).filter(|&j| !claims.taken[j]) {
            self.stationarity(
                Claim { variable, factor: 1.0, constant: 0.0 },
                1.0,
                self.rows.len(),
                false,
            );
            self.compliance.push(claims.curvature[variable]);
        }
        let mut cones = Cones::new(self.rows.len(), old.scalars);
        self.recovery.free = cones.equalities;
        for row in old.scalar_rows() {
            self.compliance
                .push(claims.of_row[row].map_or(0.0, |claim| claims.compliance(claim, 1.0)));
            if let Some(claim) = claims.of_row[row] {
                self.stationarity(claim, 1.0, self.rows.len(), false);
            } else if let Some((multiplier, _)) = self.multiplier_of[row] {
                self.membership(multiplier);
            }
        }
        for block in &old.blocks {
            let (n, mut entries) = (block.order, Vec::new());
            let first = old
                .entries(block)
                .next()
                .and_then(|(row, i, j)| Some((claims.of_row[row]?, multiplicity(i, j))));
            let compliance =
                first.map_or(0.0, |(claim, multiplicity)| claims.compliance(claim, multiplicity));
            self.compliance.push(compliance);
            let mut absent = vec![first.is_none(); n * n];
            for (row, i, j) in old.entries(block) {
                absent[i + j * n] = false;
                let added = match (claims.of_row[row], self.multiplier_of[row]) {
                    (Some(claim), _) => self.stationarity(
                        claim,
                        multiplicity(i, j),
                        cones.length + i + j * n,
                        i != j && compliance == 0.0,
                    ),
                    (None, multiplier) => {
                        multiplier.map(|(multiplier, _)| self.membership(multiplier)).is_some()
                    }
                };
                entries.extend(added.then_some((i as u32, j as u32)));
            }
            // Where the block is identically zero, its multiplier is free but must still be found.
            for (i, j) in
                (0..n).flat_map(|j| (j..n).map(move |i| (i, j))).filter(|(i, j)| absent[i + j * n])
            {
                self.membership(self.gradient.len());
                self.gradient.push(0.0);
                self.recovery.multipliers.push(block.offset + i + j * n);
                entries.push((i as u32, j as u32));
            }
            cones.push_block(n, entries);
        }

        let n = self.gradient.len();
        let (jacobian, sources) = Pattern::from_pairs(self.rows.len(), n, &self.pairs);
        let (hessian, is_bound) = (Pattern::from_pairs(n, n, &[]).0, vec![false; cones.flat()]);
        let data = Expansion {
            structure: Arc::new(Structure {
                cones,
                jacobian,
                hessian,
                is_bound,
                analyses: self.data.structure.analyses.clone(),
            }),
            objective: 0.0,
            rows: self.rows,
            gradient: self.gradient,
            jacobian: sources.into_iter().map(|source| self.values[source]).collect(),
            hessian: Vec::new(),
        };
        (Conic { data, compliance: self.compliance }, self.recovery)
    }
}
