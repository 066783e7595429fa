//! The acceptance test of Wächter and Biegler's filter line search.

/// A point's constraint violation θ and barrier objective φ.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measure {
    pub violation: f64,
    pub merit: f64,
}

impl Measure {
    /// What a later point must improve on, in one respect or the other.
    fn with_margin(self) -> Self {
        Self { violation: (1.0 - 1e-5) * self.violation, merit: self.merit - 1e-8 * self.violation }
    }

    fn improves_on(self, other: Self) -> bool {
        self.violation < other.violation || at_most(self.merit, other.merit)
    }
}

/// a ≤ b, up to rounding.
fn at_most(a: f64, b: f64) -> bool {
    a - b <= 10.0 * f64::EPSILON * b.abs()
}

pub(super) struct Filter {
    entries: Vec<Measure>,
    /// Below this violation, a descent step must lower the merit function.
    small: f64,
    largest: f64,
}

impl Filter {
    pub fn new(violation: f64) -> Self {
        let size = violation.max(1.0);
        Self { entries: Vec::new(), small: 1e-4 * size, largest: 100.0 * size }
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    pub fn add(&mut self, point: Measure) {
        self.entries.push(point.with_margin());
    }

    pub fn admits(&self, trial: Measure) -> bool {
        trial.violation <= self.largest
            && self.entries.iter().all(|&entry| trial.improves_on(entry))
    }

    /// Whether `trial` is progress on `current`, the filter's entries aside. `slope` is the merit
    /// function's derivative along the direction.
    pub fn is_progress(&self, current: Measure, trial: Measure, slope: f64, step: f64) -> bool {
        if current.violation <= self.small && is_descent(current, slope, step) {
            satisfies_armijo(current, trial, slope, step)
        } else {
            // A barrier objective that explodes is no price to pay for feasibility.
            trial.improves_on(current.with_margin())
                && trial.merit - current.merit <= 1e5 * current.merit.abs().max(10.0)
        }
    }

    /// Notes an accepted step. Unless it was one of descent, there is no going back to `current`.
    pub fn leave(&mut self, current: Measure, trial: Measure, slope: f64, step: f64) {
        if !(is_descent(current, slope, step) && satisfies_armijo(current, trial, slope, step)) {
            self.add(current);
        }
    }

    /// The step below which the linear models predict no acceptable point.
    pub fn shortest_step(&self, current: Measure, slope: f64) -> f64 {
        let mut step = 1e-5f64;
        if slope < 0.0 {
            step = step.min(1e-8 * current.violation / -slope);
            if current.violation <= self.small {
                step = step.min(current.violation.powf(1.1) / (-slope).powf(2.3));
            }
        }
        (0.05 * step).max(1e-16)
    }
}

fn is_descent(current: Measure, slope: f64, step: f64) -> bool {
    slope < 0.0 && step * (-slope).powf(2.3) > current.violation.powf(1.1)
}

fn satisfies_armijo(current: Measure, trial: Measure, slope: f64, step: f64) -> bool {
    at_most(trial.merit - 1e-8 * step * slope, current.merit)
}
