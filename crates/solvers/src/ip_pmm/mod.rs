//! The method of Pougkakiotis and Gondzio, "An interior point-proximal method of multipliers for
//! positive semi-definite programming", for affine constraints and a convex quadratic objective.
//!
//! The paper's (y, Z, X) are this crate's (x, s, z), and its estimates (λ, Ξ) are the centres of
//! the proximal terms in x and z. `published` is the paper's algorithm, and `practical` adds
//! Mehrotra's predictor-corrector steps. Both run on whichever of the problem and its dual has the
//! smaller Newton system.

mod conic;
mod dual_form;
mod estimates;
mod practical;
mod published;
mod report;

use crate::core::monitor::{Monitor, Stop};
use crate::core::problem::Functions;
use crate::{Method, SolveError};
use conic::Conic;
use loewner_model::Escaped;
use loewner_model::program::{Degree, Program};
use report::{Ending, Reporter};

/// Why the method cannot take a program, if it cannot.
pub(crate) fn obstacle(program: &Program) -> Option<String> {
    if let Some(constraint) = program.constraints.iter().find(|c| c.class.degree > Degree::Affine) {
        let (name, location) = (Escaped(&constraint.name), constraint.location);
        Some(format!("the constraint `{name}` is not affine (required at {location})"))
    } else if program.objective.class.degree > Degree::Quadratic || !program.convex {
        Some("the objective is neither linear nor a quadratic that is proved convex".to_owned())
    } else {
        None
    }
}

pub(crate) fn solve(
    functions: &mut dyn Functions,
    monitor: &mut Monitor,
) -> Result<Stop, SolveError> {
    if let Some(reason) = obstacle(&monitor.judge.layout().program) {
        return Err(SolveError::Unsupported { method: Method::IpPmm, reason });
    }
    let Some(conic) = Conic::of(functions) else { return Ok(Stop::Stalled) };
    match run(conic, None, monitor)? {
        Ending::Stop(stop) => Ok(stop),
        // An improving ray proves nothing until some point is known to be feasible.
        Ending::Ray(ray) => {
            let Some(conic) = Conic::of(functions) else { return Ok(Stop::Stalled) };
            match run(conic.without_objective(), Some(ray), monitor)? {
                Ending::Stop(stop) => Ok(stop),
                Ending::Ray(_) => Ok(Stop::Stalled),
            }
        }
    }
}

fn run(conic: Conic, ray: Option<Vec<f64>>, monitor: &mut Monitor) -> Result<Ending, SolveError> {
    let published = monitor.settings.published;
    let mut warm = match if published { Ok(None) } else { monitor.take_warm_start() } {
        Ok(warm) => warm,
        Err(stop) => return Ok(Ending::Stop(stop)),
    };
    let (mut conic, recovery) = match dual_form::if_smaller(&conic) {
        Some((dual, recovery)) => {
            if let Some(warm) = &mut warm {
                warm.point = recovery.dual_point(&warm.point, &conic.constraints(&warm.point));
            }
            (dual, Some(recovery))
        }
        None => (conic, None),
    };
    let reporter = &mut Reporter::new(monitor, recovery, ray);
    if !published {
        return practical::solve(&conic, warm.and_then(|warm| conic.warm_start(warm)), reporter);
    }
    match published::solve(&mut conic, reporter)? {
        // The paper's test cannot tell whether a ray exists, so the default variant looks for one.
        Ending::Stop(stop @ (Stop::NoKktPoint | Stop::Stalled)) => {
            reporter.monitor.begin(Method::IpPmm);
            match practical::solve(&conic, None, reporter)? {
                Ending::Stop(Stop::Stalled) => Ok(Ending::Stop(stop)),
                ending => Ok(ending),
            }
        }
        ending => Ok(ending),
    }
}
