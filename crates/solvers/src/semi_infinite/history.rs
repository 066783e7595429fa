//! One log and one set of limits over the several solves that make up a semi-infinite one.

use crate::{Iteration, Method, Outcome, Scaling, Settings, Status};
use std::time::Instant;

pub(crate) struct History<'a> {
    pub settings: &'a Settings,
    started: Instant,
    iterations: usize,
    methods: Vec<Method>,
    log: Vec<Iteration>,
    interrupted: bool,
}

impl<'a> History<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        let (started, methods, log) = (Instant::now(), Vec::new(), Vec::new());
        let iterations = settings.iterations_done;
        Self { settings, started, iterations, methods, log, interrupted: false }
    }

    /// The user's settings for one more solve, from one start, within what remains of the limits.
    pub fn remaining(&self) -> Settings {
        let time_limit = self.settings.time_limit.map(|t| t.saturating_sub(self.started.elapsed()));
        let iterations_done = self.iterations;
        Settings {
            time_limit,
            iterations_done,
            warm: None,
            multistart: None,
            ..self.settings.clone()
        }
    }

    /// The settings for a finite problem, on the threads that are running.
    pub fn for_finite_problem(&self) -> Settings {
        let mut settings = self.remaining().threads(0);
        if settings.method == Method::PathFollowing {
            settings = settings.method(Method::Auto).published(false);
        }
        if settings.scaling == Scaling::Aho {
            settings.scaling(Scaling::default())
        } else {
            settings
        }
    }

    /// Takes over a solve's log.
    pub fn absorb(&mut self, outcome: &mut Outcome) {
        self.log.append(&mut outcome.log);
        self.iterations = outcome.iterations;
        self.interrupted |= outcome.status == Status::Interrupted;
        for method in outcome.methods.drain(..) {
            if !self.methods.contains(&method) {
                self.methods.push(method);
            }
        }
    }

    /// When the time limit falls.
    pub fn deadline(&self) -> Option<Instant> {
        self.started.checked_add(self.settings.time_limit?)
    }

    /// The limit that has been reached.
    pub fn limit(&self) -> Option<Status> {
        let is_late = self.deadline().is_some_and(|deadline| Instant::now() >= deadline);
        if self.interrupted {
            Some(Status::Interrupted)
        } else if self.iterations >= self.settings.max_iterations {
            Some(Status::IterationLimit)
        } else {
            is_late.then_some(Status::TimeLimit)
        }
    }

    pub fn is_spent(&self) -> bool {
        self.limit().is_some()
    }

    pub fn complete(self, last: Outcome) -> Outcome {
        let Self { iterations, methods, log, started, .. } = self;
        Outcome { iterations, methods, log, elapsed: started.elapsed(), ..last }
    }
}
