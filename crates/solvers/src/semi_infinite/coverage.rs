//! The part of the certificate that covers each whole box.

use super::{Atom, Family, History, Measure, Peak};
use crate::{Outcome, Status};
use loewner_linalg::vector::{add_scaled, max_abs};
use loewner_model::program::{Member, Program};
use std::time::Instant;

/// A member whose dual is below this multiple of its slack is inactive.
const INACTIVE: f64 = 1e-4;

/// What is known of the constraints with indices between the points that a method used.
#[derive(Clone, Copy, Debug)]
pub struct Coverage {
    violation: f64,
    proved: bool,
}

impl Coverage {
    /// The worst violation that was found at any value of the indices, unscaled.
    pub fn violation(&self) -> f64 {
        self.violation
    }

    /// Whether interval arithmetic proved that no value of the indices has a violation beyond the
    /// tolerance. Otherwise the boxes were only sampled, or such a violation was found.
    pub fn is_proved(&self) -> bool {
        self.proved
    }
}

/// What a search of every box found at one x.
pub(crate) struct Survey {
    /// Each family's worst violation.
    worst: Vec<f64>,
    /// The members that are violated beyond the tolerance, worst first within each family.
    pub violated: Vec<Member>,
    proved: bool,
}

/// Looks at the peaks, and if they are within the tolerance, at the whole boxes by branch and bound.
/// Families remember the points that only this finds.
pub(crate) fn survey(families: &mut [Family], x: &[f64], history: &History) -> Survey {
    let tolerance = history.settings.tolerance;
    search(families, x, &|family| tolerance * family.size, history.deadline())
}

/// The same so far along an improving ray that only the constraints' slopes count.
pub(super) fn survey_ray(
    families: &mut [Family],
    x: &[f64],
    ray: &[f64],
    history: &History,
) -> Survey {
    let tolerance = history.settings.tolerance;
    let sloping = families.iter().filter(|family| family.slope > 0.0);
    let natural = sloping.map(|family| family.size / family.slope).fold(1.0, f64::max);
    let (distance, mut far) = (1e4 * (natural + max_abs(x)) / tolerance, x.to_vec());
    add_scaled(&mut far, distance / max_abs(ray), ray);
    let allowance = |family: &Family| tolerance * (family.size + distance * family.slope);
    search(families, &far, &allowance, history.deadline())
}

fn search(
    families: &mut [Family],
    x: &[f64],
    allowance: &dyn Fn(&Family) -> f64,
    deadline: Option<Instant>,
) -> Survey {
    let mut found: Vec<Vec<Peak>> = families.iter_mut().map(|family| family.peaks(x)).collect();
    let exceeds = |family: &Family, peak: &Peak| peak.violation > allowance(family);
    let is_clear =
        |(family, peaks): (&Family, &Vec<Peak>)| !peaks.iter().any(|p| exceeds(family, p));
    let mut proved = families.iter().zip(&found).all(is_clear);
    if proved {
        for (family, peaks) in families.iter_mut().zip(&mut found) {
            let cover = loewner_ad::cover(&family.source, x, allowance(family), deadline);
            proved &= cover.bound.is_some();
            let mut missed = Vec::new();
            for tau in &cover.violated {
                if let Some(peak) = family.climb_worst(x, tau) {
                    family.insert(&mut missed, peak);
                }
            }
            if !missed.is_empty() {
                family.remember(missed.iter().map(|peak| peak.tau.clone()));
            }
            peaks.append(&mut missed);
        }
    }
    let mut survey = Survey { worst: Vec::new(), violated: Vec::new(), proved };
    for (number, (family, mut peaks)) in families.iter().zip(found).enumerate() {
        peaks.sort_by(|a, b| b.violation.total_cmp(&a.violation));
        survey.worst.push(peaks.first().map_or(0.0, |peak| peak.violation.max(0.0)));
        let violated = peaks.into_iter().filter(|peak| exceeds(family, peak));
        survey.violated.extend(violated.map(|peak| Member { family: number, tau: peak.tau }));
    }
    survey
}

impl Survey {
    /// Turns the outcome of the finite problem with these members into the whole problem's.
    pub fn judge(
        &self,
        mut outcome: Outcome,
        (program, members): (&Program, &[Member]),
        families: &mut [Family],
        history: &History,
    ) -> Outcome {
        let (tolerance, limit) = (history.settings.tolerance, history.limit());
        if families.is_empty() {
            return outcome;
        }
        let is_ray = outcome.status == Status::Infeasible;
        let empty = |family: &Family| Measure { family: family.source.clone(), atoms: Vec::new() };
        outcome.measures = families.iter().map(empty).collect();
        for (Member { family, tau }, copy) in members.iter().zip(program.constraints.len()..) {
            let (weight, family_of) = (outcome.dual(copy), &mut families[*family]);
            let slack =
                -family_of.violations(outcome.x(), tau).into_iter().fold(f64::MIN, f64::max);
            if weight.amax() > if is_ray { 0.0 } else { INACTIVE * slack.max(0.0) } {
                outcome.measures[*family].atoms.push(Atom { tau: tau.clone(), weight });
            }
        }
        for Measure { atoms, .. } in &mut outcome.measures {
            atoms.sort_by(|a, b| a.tau.partial_cmp(&b.tau).unwrap_or(std::cmp::Ordering::Equal));
        }
        let certificate = &mut outcome.certificate;
        let violation = self.worst.iter().copied().fold(0.0, f64::max);
        certificate.coverage = Some(Coverage { violation, proved: self.proved });
        for (family, &worst) in families.iter().zip(&self.worst) {
            let name = &program.constraints[family.source.constraint].name;
            let is_named = !is_ray && worst > tolerance * family.size;
            certificate.add_violation(is_named.then_some(name), worst, family.size);
        }
        let claims_feasibility = outcome.status.is_solved()
            || matches!(
                outcome.status,
                Status::Inaccurate | Status::Unbounded | Status::NoKktPoint
            );
        if claims_feasibility && !self.violated.is_empty() {
            outcome.status =
                limit.unwrap_or_else(|| Status::short_of(certificate.error(), tolerance));
        }
        outcome
    }
}
