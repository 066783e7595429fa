//! Solving for each of a list of values.

use crate::{Argument, Error, Evaluable, Problem, Settings, Solution};
use loewner_model::Assignment;
use std::panic::Location;

impl Problem {
    /// Solves for each value of a parameter, in parallel, and gives a result for each in their order.
    /// The problem itself keeps its value.
    ///
    /// A value that [`set`](Self::set) refuses, or whose solve cannot start, has an error and spoils
    /// no other. The time limit is for the whole sweep, and the values that it cuts off have
    /// [`SolveError::NotStarted`](crate::SolveError::NotStarted). A verbose sweep prints a line for
    /// each value. The solves are independent, so the number of threads changes no bit of them.
    ///
    /// # Errors
    ///
    /// If the handle is no parameter of this problem, or the settings are invalid.
    ///
    /// ```
    /// use loewner::prelude::*;
    ///
    /// let model = Model::new();
    /// let (x, floor) = (model.scalar("x"), model.parameter("floor", 0.0));
    /// model.minimize(x * x);
    /// model.require("floor", x.at_least(floor));
    ///
    /// let results = model.compile()?.sweep(floor, [1.0, f64::NAN, 3.0], &Settings::default())?;
    /// assert!(results[1].is_err());
    /// assert!(results[2].as_ref().is_ok_and(|solution| (solution.objective() - 9.0).abs() < 1e-6));
    /// # Ok::<(), loewner::Error>(())
    /// ```
    #[track_caller]
    pub fn sweep<'v>(
        &self,
        parameter: impl Evaluable,
        values: impl IntoIterator<Item = impl Argument<'v>>,
        settings: &Settings,
    ) -> Result<Vec<Result<Solution, Error>>, Error> {
        let (program, at) = (self.compiled.program(), Location::caller());
        loewner_model::parameter_places(program, parameter.as_matrix(), at)?;
        let with_value = |value| {
            let mut problem = self.clone();
            problem.assign(&Assignment::new(program, parameter.as_matrix(), value, at)?)?;
            Ok(problem)
        };
        let problems: Vec<Result<Self, Error>> = values.into_iter().map(with_value).collect();
        let valid: Vec<&Self> = problems.iter().flatten().collect();
        let solve = |index: usize, settings: &Settings| valid[index].outcome(settings);
        let mut outcomes = loewner_solvers::sweep(valid.len(), settings, &solve)?.into_iter();
        let result = |problem: Result<Self, Error>| match problem {
            Ok(_) => outcomes.next().map(|outcome| Ok(Solution(outcome?))),
            Err(error) => Some(Err(error)),
        };
        Ok(problems.into_iter().filter_map(result).collect())
    }
}
