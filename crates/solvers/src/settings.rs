//! What a user can ask of a solve.

use crate::again::Warm;
use crate::{Analyses, Iteration, NegativeCurvatureOptions, Scaling, SolveError, Solved};
use std::fmt;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

/// A solution method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Chooses from the problem's class.
    #[default]
    Auto,
    /// The interior-point method of Yamakawa and Yamashita, for any smooth problem.
    ShiftedKkt,
    /// The interior point-proximal method of multipliers of Pougkakiotis and Gondzio, for affine
    /// constraints with a linear or convex quadratic objective.
    IpPmm,
    /// The stabilised sequential quadratic method of Okabe, Yamakawa and Fukuda, for degenerate
    /// problems: those with no interior point or no multipliers.
    StabilizedSqsdp,
    /// The interior-point method of Arahata, Okuno and Takeda, which steps along negative curvature
    /// and so ends at second-order points. The inequalities must have an interior.
    NegativeCurvature,
    /// The path-following method of Okuno and Fukushima, for convex inequalities that hold for all
    /// values of their indices. Any other method solves such a problem by exchange.
    PathFollowing,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}"))
    }
}

type Callback = dyn FnMut(&Iteration) -> ControlFlow<()> + Send;

/// How to solve: start from `Settings::default()` and change what you need.
#[derive(Clone)]
#[must_use]
pub struct Settings {
    pub(crate) method: Method,
    pub(crate) published: bool,
    pub(crate) scaling: Scaling,
    pub(crate) negative_curvature: NegativeCurvatureOptions,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) memory_limit: Option<u64>,
    pub(crate) threads: usize,
    pub(crate) verbose: bool,
    /// False in the solves that search for a start, which must not nest.
    pub(crate) searches_domain: bool,
    pub(crate) warm: Option<Arc<Warm>>,
    /// The number of starts, and the seed.
    pub(crate) multistart: Option<(usize, u64)>,
    /// Takes the place of the model's own start.
    pub(crate) guess: Option<Arc<[Option<f64>]>>,
    /// Gives nonconvex blocks slacks, since the way to their interior forgets the start.
    pub(crate) stays_near_start: bool,
    /// The iterations of earlier attempts, which count towards the limit.
    pub(crate) iterations_done: usize,
    pub(crate) analyses: Weak<Analyses>,
    pub(crate) callback: Option<Arc<Mutex<Callback>>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            published: false,
            scaling: Scaling::default(),
            negative_curvature: NegativeCurvatureOptions::default(),
            tolerance: 1e-8,
            max_iterations: 3000,
            time_limit: None,
            memory_limit: None,
            threads: 0,
            verbose: false,
            searches_domain: true,
            warm: None,
            multistart: None,
            guess: None,
            stays_near_start: false,
            iterations_done: 0,
            analyses: Weak::new(),
            callback: None,
        }
    }
}

impl Settings {
    /// The method. The default is [`Method::Auto`].
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Runs the method as its paper states it, in place of the practical variant.
    pub fn published(self, published: bool) -> Self {
        Self { published, ..self }
    }

    /// The scaling of the Newton direction. The default is [`Scaling::Hkm`].
    pub fn scaling(self, scaling: Scaling) -> Self {
        Self { scaling, ..self }
    }

    /// The options of [`Method::NegativeCurvature`]. Other methods ignore them.
    pub fn negative_curvature(self, negative_curvature: NegativeCurvatureOptions) -> Self {
        Self { negative_curvature, ..self }
    }

    /// The bound on the certificate's residuals, between 0 and 1. The default is 10⁻⁸.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The most iterations, over all methods that run. The default is 3000.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Stops after the first iteration that ends past this time. There is no limit by default.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Refuses a solve whose estimate exceeds this many bytes. The default is the machine's memory
    /// on Linux, and 64 GiB elsewhere.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// The number of threads, up to 1024. The default, 0, uses the current rayon pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Prints a line for each iteration to standard error.
    pub fn verbose(self, verbose: bool) -> Self {
        Self { verbose, ..self }
    }

    /// Calls `callback` at the start and after each iteration. `ControlFlow::Break(())` ends the
    /// solve with the best point so far.
    pub fn on_iteration(
        self,
        callback: impl FnMut(&Iteration) -> ControlFlow<()> + Send + 'static,
    ) -> Self {
        Self { callback: Some(Arc::new(Mutex::new(callback))), ..self }
    }

    /// Starts from the point and the duals of a solution of the same model, whose parameters may have
    /// changed and which may have grown. If that fails, the solve goes on from the model's own start.
    pub fn warm_start(self, solution: &impl Solved) -> Self {
        Self { warm: Some(Arc::new(Warm::of(solution.outcome()))), ..self }
    }

    /// Solves from `count` starts in parallel, and returns the best solved point. The first is the
    /// usual start, and the others are drawn within the variables' bounds. The time limit is for all
    /// of them together, and the other limits for each. A verbose solve prints a line for each start.
    pub fn multistart(self, count: usize, seed: u64) -> Self {
        Self { multistart: Some((count, seed)), ..self }
    }

    pub(crate) fn validate(&self) -> Result<(), SolveError> {
        let (name, requirement) = if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            ("tolerance", "above 0 and below 1")
        } else if self.negative_curvature.fixed_barrier.is_some_and(|b| !(b > 0.0 && b.is_finite()))
        {
            ("fixed_barrier", "positive and finite")
        } else if self.threads > 1024 {
            ("threads", "at most 1024")
        } else if matches!(self.multistart, Some((0, _))) {
            ("multistart", "at least 1")
        } else {
            return Ok(());
        };
        Err(SolveError::InvalidSetting { name, requirement })
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings")
            .field("method", &self.method)
            .field("published", &self.published)
            .field("scaling", &self.scaling)
            .field("negative_curvature", &self.negative_curvature)
            .field("tolerance", &self.tolerance)
            .field("max_iterations", &self.max_iterations)
            .field("time_limit", &self.time_limit)
            .field("threads", &self.threads)
            .field("warm_start", &self.warm.is_some())
            .field("multistart", &self.multistart)
            .finish_non_exhaustive()
    }
}
