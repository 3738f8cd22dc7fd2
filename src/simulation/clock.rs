//! The time of a simulation, and the checks on its step.

use crate::error::{Error, Result, finite};
use crate::particle::Particle;

/// The most steps that one call may take.
const MAX_STEPS: f64 = 1e12;

/// The time is `origin + taken · step`, so that rounding does not build up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Clock {
    pub step: f64,
    pub origin: f64,
    pub taken: u64,
    /// The longest step so far, or zero, and the last one, which may have been short.
    pub longest_step: f64,
    pub last_step: f64,
}

impl Clock {
    pub(super) fn new(origin: f64, step: f64) -> Self {
        Clock { step, origin, taken: 0, longest_step: 0.0, last_step: step }
    }

    pub(super) fn time(&self) -> f64 {
        self.origin + self.taken as f64 * self.step
    }
}

/// The number of whole steps in `duration`, and the time left over unless that is only rounding.
pub(crate) fn divide(duration: f64, step: f64) -> (u64, Option<f64>) {
    let count = duration / step;
    if (count - count.round()).abs() <= 1e-9 + 1e-14 * count {
        (count.round() as u64, None)
    } else {
        (count as u64, Some(duration - count.floor() * step))
    }
}

pub(crate) fn check_steps(count: f64, step: f64) -> Result<()> {
    if count > MAX_STEPS {
        let need =
            format!("a run can take at most {MAX_STEPS:e} steps; raise `step` or lower `end`");
        return Err(Error::invalid("step", format_args!("{step:e}"), need));
    }
    Ok(())
}

/// Fails unless `particle` can take steps of this size.
pub(crate) fn check_step(step: f64, particle: &Particle) -> Result<()> {
    let need = if finite("step", step)? == 0.0 {
        "it must be above zero, or for tracers that run backwards below it"
    } else if step < 0.0 && !particle.is_tracer() {
        "only tracers (relaxation time 0) can run backwards: drag forgets a particle's earlier velocity, \
         so backwards in time the least error grows like exp(time / relaxation time)"
    } else {
        return Ok(());
    };
    Err(Error::invalid("step", format_args!("{step:?}"), need))
}
