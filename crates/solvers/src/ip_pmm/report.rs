//! Showing each iterate to the monitor in the user's terms, and looking for rays.

use super::conic::{Conic, Residuals};
use super::dual_form::Recovery;
use crate::core::monitor::{Monitor, Stop};
use crate::core::newton::Iterate;
use crate::core::problem::Point;
use crate::iteration::Progress;
use loewner_linalg::vector::{dot, max_abs};

use std::ops::Range;

pub(super) enum Ending {
    Stop(Stop),
    /// An improving ray, found before any feasible point.
    Ray(Vec<f64>),
}

pub(super) struct Reporter<'m, 's> {
    pub monitor: &'m mut Monitor<'s>,
    /// Present if the iterates are the dual's.
    recovery: Option<Recovery>,
    /// Present if only a feasible point is sought, to go with this ray.
    ray: Option<Vec<f64>>,
}

impl<'m, 's> Reporter<'m, 's> {
    pub fn new(
        monitor: &'m mut Monitor<'s>,
        recovery: Option<Recovery>,
        ray: Option<Vec<f64>>,
    ) -> Self {
        Self { monitor, recovery, ray }
    }

    /// The relative residuals, as the certificate would measure them.
    pub fn progress(
        &self,
        conic: &Conic,
        iterate: &Iterate,
        residuals: &Residuals,
        step: Option<f64>,
    ) -> Progress {
        let (data, cones) = (&conic.data, &conic.data.structure.cones);
        let relative = |(rows, places): (Range<usize>, Range<usize>)| {
            max_abs(&residuals.primal[places]) / (1.0 + max_abs(&data.rows[rows]))
        };
        let primal = cones.row_ranges().zip(cones.full_ranges()).map(relative).fold(0.0, f64::max);
        let dual = max_abs(&residuals.dual) / (1.0 + max_abs(&data.gradient));
        let (objective, primal, dual) = match &self.recovery {
            None => (data.objective + residuals.primal_objective, primal, dual),
            Some(recovery) => (recovery.objective - residuals.dual_objective, dual, primal),
        };
        let from_dual = dot(&iterate.x, &residuals.dual);
        let from_primal =
            residuals.primal_objective - residuals.dual_objective - residuals.gap - from_dual;
        let complementarity =
            max_abs(&[residuals.gap, from_dual, from_primal]) / (1.0 + objective.abs());
        let barrier = residuals.gap / cones.degree.max(1) as f64;
        Progress { objective, primal, dual, complementarity, barrier, step, note: "" }
    }

    /// Says whether to stop at this iterate. See [`Monitor::observe`].
    pub fn observe(
        &mut self,
        iterate: &Iterate,
        residuals: &Residuals,
        progress: Progress,
        ready: bool,
    ) -> Option<Ending> {
        let point = || match &self.recovery {
            None => Point { x: iterate.x.clone(), z: iterate.z.clone() },
            Some(recovery) => recovery.point(iterate),
        };
        let stop = if self.ray.is_some() {
            let (limit, point) = (
                self.monitor.record(Progress { note: "seeking feasibility", ..progress }),
                point(),
            );
            if self.monitor.judge.is_feasible(&point.x) {
                Some(Stop::Unbounded(point, self.ray.take()))
            } else {
                limit
            }
        } else {
            self.monitor.observe(progress, ready, point)
        };
        if let Some(stop) = stop {
            return Some(Ending::Stop(stop));
        }
        if !residuals.objectives_have_crossed() {
            return None;
        }
        let judge = &mut self.monitor.judge;
        let point = point();
        if judge.infeasibility_ray(&point).is_some() {
            return Some(Ending::Stop(Stop::Infeasible(point)));
        }
        let ray = judge
            .improving_ray(&vec![0.0; point.x.len()], &point.x)
            .filter(|_| self.ray.is_none())?;
        Some(if judge.is_feasible(&point.x) {
            Ending::Stop(Stop::Unbounded(point, Some(ray)))
        } else {
            Ending::Ray(ray)
        })
    }
}
