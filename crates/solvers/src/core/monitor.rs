//! The log, the limits and the best point, which every method leaves to the monitor.

use super::memory::Budget;
use super::problem::{Point, Standard};
use super::warm::WarmStart;
use crate::certificate::{Certificate, Descent, Judge, UNBOUNDED};
use crate::iteration::Progress;
use crate::{Iteration, Method, Outcome, Settings, Status, Updates};
use loewner_model::program::Degree;
use std::io::Write;
use std::sync::PoisonError;
use std::time::Instant;

/// Why a method returned. The certificate checks each claim before it becomes a status.
pub(crate) enum Stop {
    /// The certificate accepted the best point.
    Converged,
    Stalled,
    /// The iterates ran off, and are no ray.
    NoKktPoint,
    Limit(Status),
    /// A row of the model cannot hold.
    Contradiction,
    /// The point's multipliers may be a ray, or else its violation may be stationary.
    Infeasible(Point),
    /// A feasible point, with an improving ray or a huge objective.
    Unbounded(Point, Option<Vec<f64>>),
}

pub(crate) struct Monitor<'a> {
    pub settings: &'a Settings,
    pub budget: Budget,
    pub judge: Judge,
    /// The counts that the negative-curvature method leaves.
    pub updates: Option<Updates>,
    started: Instant,
    iterations: usize,
    /// The settings' limit, or a lower one for a while.
    most_iterations: usize,
    methods: Vec<Method>,
    log: Vec<Iteration>,
    /// The earlier solution, until a method takes it up.
    warm: Option<Point>,
    best: Point,
    best_error: f64,
    /// The best point's certificate, once it has passed.
    accepted: Option<Certificate>,
    /// The feasible iterate with the least objective, and that objective.
    lowest: Option<(Point, f64)>,
}

impl<'a> Monitor<'a> {
    pub fn new(
        settings: &'a Settings,
        functions: Standard,
        start: Point,
        budget: Budget,
        started: Instant,
    ) -> Self {
        Self {
            settings,
            budget,
            judge: Judge::new(functions, &start.x, settings.tolerance),
            updates: None,
            started,
            iterations: settings.iterations_done,
            most_iterations: settings.max_iterations,
            methods: Vec::new(),
            log: Vec::new(),
            warm: settings.warm.is_some().then(|| start.clone()),
            best: start,
            best_error: f64::INFINITY,
            accepted: None,
            lowest: None,
        }
    }

    /// Notes that a method takes over.
    pub fn begin(&mut self, method: Method) {
        self.methods.push(method);
        self.print(format_args!("{method}\n{}", Iteration::HEADER));
    }

    fn print(&self, line: impl std::fmt::Display) {
        if self.settings.verbose {
            // A closed standard error must not end the solve.
            let _ = writeln!(std::io::stderr(), "{line}");
        }
    }

    /// Logs an iterate that is no candidate for the solution, and checks the limits.
    pub fn record(&mut self, mut progress: Progress) -> Option<Stop> {
        if progress.step.is_some() && self.iterations >= self.most_iterations {
            return self.limit();
        }
        self.iterations += usize::from(progress.step.is_some());
        progress.objective *= self.judge.layout().sense;
        let method = self.methods.last().copied().unwrap_or_default();
        let iteration = Iteration { number: self.iterations, method, progress };
        self.print(&iteration);
        let interrupted = self.settings.callback.as_ref().is_some_and(|callback| {
            callback.lock().unwrap_or_else(PoisonError::into_inner)(&iteration).is_break()
        });
        self.log.push(iteration);
        if interrupted { Some(Stop::Limit(Status::Interrupted)) } else { self.limit() }
    }

    /// Runs a search for at most so many more iterations.
    pub fn within<T>(&mut self, iterations: usize, search: impl FnOnce(&mut Self) -> T) -> T {
        let limit = self.most_iterations;
        self.most_iterations = limit.min(self.iterations.saturating_add(iterations));
        let result = search(self);
        self.most_iterations = limit;
        result
    }

    /// The iterations that the limit still allows.
    pub fn iterations_left(&self) -> usize {
        self.most_iterations.saturating_sub(self.iterations)
    }

    /// The limit on iterations or time, if one has been reached.
    pub fn limit(&self) -> Option<Stop> {
        if self.iterations >= self.most_iterations {
            Some(Stop::Limit(Status::IterationLimit))
        } else if self.settings.time_limit.is_some_and(|limit| self.started.elapsed() >= limit) {
            Some(Stop::Limit(Status::TimeLimit))
        } else {
            None
        }
    }

    /// Logs an iterate, keeps it if it is the best so far, and says whether to stop. The
    /// certificate is consulted once the method is `ready` to end there.
    pub fn observe(
        &mut self,
        progress: Progress,
        ready: bool,
        point: impl FnOnce() -> Point,
    ) -> Option<Stop> {
        let limit = self.record(progress);
        let (mut error, past_bound) = (progress.error(), progress.objective < UNBOUNDED);
        let feasibility_alone = self.judge.layout().program.objective.class.degree
            == Degree::Constant
            && progress.primal <= self.settings.tolerance
            && !self.settings.published;
        if !(ready || past_bound || feasibility_alone || error < self.best_error) {
            return limit;
        }
        let mut point = point();
        if past_bound && self.judge.has_run_off(&point.x) {
            return Some(Stop::Unbounded(point, None));
        }
        // With no objective, every feasible point is optimal, and its multipliers are zero.
        let feasible = feasibility_alone && self.judge.is_feasible(&point.x);
        if feasible {
            point.z.fill(0.0);
        }
        if ready || feasible {
            let certificate = self.judge.certify(&point, false);
            error = certificate.error();
            if error <= self.settings.tolerance {
                (self.best, self.best_error, self.accepted) = (point, error, Some(certificate));
                return Some(Stop::Converged);
            }
        }
        if error < self.best_error && self.accepted.is_none() {
            (self.best, self.best_error) = (point, error);
        }
        limit
    }

    /// Keeps a feasible iterate if its objective is the least so far.
    pub fn note_feasible(&mut self, objective: f64, point: impl FnOnce() -> Point) {
        if self.lowest.as_ref().is_none_or(|(_, least)| objective < *least) {
            self.lowest = Some((point(), objective));
        }
    }

    /// The warm start, for the first interior-point method that asks. If it is a solution as it
    /// stands, the method is to stop.
    pub fn take_warm_start(&mut self) -> Result<Option<WarmStart>, Stop> {
        let Some(point) = self.warm.take() else { return Ok(None) };
        let certificate = self.judge.certify(&point, false);
        let (error, objective) = (certificate.error(), certificate.objective);
        if error <= self.settings.tolerance {
            let progress = Progress {
                objective,
                primal: certificate.primal_residual(),
                dual: certificate.dual_residual(),
                complementarity: certificate.complementarity(),
                barrier: 0.0,
                step: None,
                note: "",
            };
            return self.observe(progress, true, || point).map_or(Ok(None), Err);
        }
        let barrier =
            super::warm::barrier(error, objective, self.judge.layout().structure.cones.degree);
        Ok(error.is_finite().then_some(WarmStart { point, barrier }))
    }

    /// The best point so far, for another method to start from. Multipliers that have run off are
    /// dropped: they have few digits left, and are best approached from below.
    pub fn warm_point(&mut self) -> Point {
        let mut point = self.best.clone();
        if self.judge.certify(&point, false).multipliers_diverge() {
            point.z.fill(0.0);
        }
        point
    }

    pub fn best_x(&self) -> &[f64] {
        &self.best.x
    }

    /// Whether the best point would pass, if the solve were to stall now.
    pub fn best_is_solved(&mut self) -> bool {
        self.judge.certify(&self.best, true).error() <= self.settings.tolerance
    }

    /// Whether the accepted point's multipliers are so large that its relative residuals flatter it.
    pub fn is_degenerate(&self) -> bool {
        let flattered = |c: &Certificate| {
            c.multipliers_diverge() && c.kkt_residual() > 10.0 * self.settings.tolerance
        };
        self.accepted.as_ref().is_some_and(flattered)
    }

    /// The best point's certificate, if that passes once the method has ended.
    fn solved(&mut self) -> Option<&Certificate> {
        if self.accepted.is_none() {
            let certificate = Some(self.judge.certify(&self.best, true));
            self.accepted = certificate.filter(|c| c.error() <= self.settings.tolerance);
        }
        self.accepted.as_ref()
    }

    /// If the best point is solved, the better point that the second-order test finds beside it.
    pub fn descent(&mut self) -> Option<Descent> {
        self.solved()?;
        let certificate = self.accepted.as_mut()?;
        self.judge.test_curvature(&self.best, certificate, self.budget);
        certificate.second_order()?.descent.clone()
    }

    /// Hands over the best point, so that the search can begin afresh.
    pub fn set_aside(&mut self) -> (Point, Option<Certificate>) {
        self.best_error = f64::INFINITY;
        (self.best.clone(), self.accepted.take())
    }

    /// Whether the best point is solved, and lower by this margin than one that was set aside. If
    /// not, goes back to that one.
    pub fn keep_better(&mut self, (point, old): (Point, Option<Certificate>), margin: f64) -> bool {
        let bar = old.as_ref().map_or(f64::INFINITY, |old| old.objective - margin);
        let better = self.solved().is_some_and(|new| new.objective < bar);
        if !better {
            self.best_error = old.as_ref().map_or(f64::INFINITY, Certificate::error);
            (self.best, self.accepted) = (point, old);
        }
        better
    }

    /// Far from a solution, small residuals are worth less than a feasible point with a low objective.
    fn prefer_lowest(&mut self) {
        let Some((point, objective)) = self.lowest.take() else { return };
        if self.accepted.is_some() {
            return;
        }
        let (best, tolerance) = (self.judge.certify(&self.best, true), self.settings.tolerance);
        let is_near = best.error() <= tolerance
            || Status::short_of(best.error(), tolerance) == Status::Inaccurate;
        let is_better = best.primal_residual() > tolerance || objective < best.objective;
        if !is_near && is_better && self.judge.is_feasible(&point.x) {
            self.best = point;
        }
    }

    /// Has the certificate name the status.
    pub fn conclude(mut self, stop: Stop) -> Outcome {
        self.prefer_lowest();
        let (status, point, certificate) =
            self.judge.verdict(stop, self.best, self.accepted, self.budget);
        Outcome {
            status,
            objective: self.judge.layout().sense * certificate.objective,
            certificate,
            tolerance: self.settings.tolerance,
            iterations: self.iterations,
            methods: self.methods,
            log: self.log,
            updates: self.updates,
            elapsed: self.started.elapsed(),
            optima: Vec::new(),
            measures: Vec::new(),
            point,
            layout: self.judge.layout().clone(),
        }
    }
}
