//! From a method's reason for stopping to a status.

use super::{Certificate, Judge};
use crate::Status;
use crate::core::memory::Budget;
use crate::core::monitor::Stop;
use crate::core::problem::Point;
use loewner_linalg::vector::max_abs;
use nalgebra::DVector;

impl Judge {
    /// The status, the point to return and its certificate. `accepted` is the best point's
    /// certificate, if it has passed already.
    pub fn verdict(
        &mut self,
        stop: Stop,
        best: Point,
        accepted: Option<Certificate>,
        budget: Budget,
    ) -> (Status, Point, Certificate) {
        let diverged = matches!(stop, Stop::NoKktPoint);
        let limit = match stop {
            Stop::Contradiction => return self.contradiction(best),
            Stop::Infeasible(point) => {
                if let Some(verdict) = self.infeasible(point, &best) {
                    return verdict;
                }
                None
            }
            Stop::Unbounded(point, ray) => {
                let own = point.x.len() - self.layout().program.auxiliary;
                let ray = ray.or_else(|| self.improving_ray(&point.x, &point.x));
                let ray = ray.map(|ray| DVector::from_column_slice(&ray[..own]));
                let certificate = Certificate { ray, ..self.certify(&point, false) };
                return (Status::Unbounded, point, certificate);
            }
            Stop::Limit(status) => Some(status),
            Stop::Converged | Stop::Stalled | Stop::NoKktPoint => None,
        };
        let mut certificate = accepted.unwrap_or_else(|| self.certify(&best, limit.is_none()));
        let status = if certificate.error() <= self.tolerance {
            self.test_curvature(&best, &mut certificate, budget);
            match certificate.second_order() {
                Some(test) if test.holds() => Status::LocallyOptimal,
                None if self.layout().program.convex => Status::Optimal,
                _ => Status::Stationary,
            }
        } else if let Some(limit) = limit {
            limit
        } else if Status::short_of(certificate.error(), self.tolerance) == Status::Inaccurate {
            Status::Inaccurate
        } else if diverged {
            Status::NoKktPoint
        } else {
            Status::Stalled
        };
        (status, best, certificate)
    }

    fn contradiction(&mut self, start: Point) -> (Status, Point, Certificate) {
        let mut certificate = self.certify(&start, false);
        let (row, miss) = self.layout().contradiction.unwrap_or_default();
        certificate.violations = vec![(self.layout().program.row_name(row), miss)];
        certificate.primal = certificate.primal.max(miss);
        (Status::Infeasible, start, certificate)
    }

    fn infeasible(&mut self, point: Point, best: &Point) -> Option<(Status, Point, Certificate)> {
        if let Some(z) = self.infeasibility_ray(&point) {
            let point = Point { x: point.x, z };
            let shares = self.cone_norms(&point.z);
            let violations = self.name_largest(&shares, 1e-6 * max_abs(&shares));
            let certificate = Certificate { violations, ..self.certify(&point, false) };
            return Some((Status::Infeasible, point, certificate));
        }
        // A feasible point, found at any time, is the better answer.
        let certificate = self.certify(&point, false);
        (certificate.primal > self.tolerance
            && !self.is_feasible(&best.x)
            && self.violation_is_least(&point))
        .then_some((Status::LocallyInfeasible, point, certificate))
    }
}
