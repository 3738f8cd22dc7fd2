//! The methods of a case: their defaults, and what to know of them before a run.

use std::fmt;

use super::Case;
use crate::definition::interpolation_name;
use crate::integrator::Integrator;
use crate::interpolation::Interpolation;
use crate::particle::Particle;
use crate::warning::Warning;

/// One way to run a case.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Method {
    /// `None` evaluates an analytic flow exactly.
    pub interpolation: Option<Interpolation>,
    /// The time stepping.
    pub integrator: Integrator,
    /// The time step.
    pub step: f64,
}

impl Method {
    /// The given interpolation, integrator and step.
    pub fn new(interpolation: Option<Interpolation>, integrator: Integrator, step: f64) -> Self {
        Method { interpolation, integrator, step }
    }

    pub(crate) fn differs_only_in_step(&self, other: &Method) -> bool {
        self.interpolation == other.interpolation && self.integrator == other.integrator
    }
}

/// Like `mrbf2+cp2`.
impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{}+{}", interpolation_name(self.interpolation), self.integrator))
    }
}

/// Whether the velocity of `particle` relaxes within less than a step, where a splitting goes wrong.
fn is_stiff(particle: &Particle, step: f64) -> bool {
    !particle.is_tracer() && step > particle.sliding_time()
}

/// The integrator if none is named, with the reason unless it is CP2.
pub(crate) fn default_integrator(
    particles: &[Particle],
    step: f64,
) -> (Integrator, Option<String>) {
    let reason = if particles.iter().any(Particle::feels_more_than_drag) {
        "the particles feel more than Stokes drag".to_owned()
    } else if particles.iter().any(|particle| is_stiff(particle, step)) {
        format!(
            "`step` = {step} is above the particles' relaxation time, where cp2 would make them cluster too much"
        )
    } else {
        return (Integrator::cp2(), None);
    };
    let integrator = Integrator::exponential_for(particles);
    let note = format!("integrator: {integrator}, since {reason}");
    (integrator, Some(note))
}

impl Case {
    pub(crate) fn longest_stable_step(&self, method: &Method) -> f64 {
        let all = self.species.iter().flat_map(|species| species.particles.iter());
        method.integrator.stability_limit() / all.map(Particle::stiffness).fold(0.0, f64::max)
    }

    pub(crate) fn warnings_about(&self, method: &Method) -> Vec<Warning> {
        let particles = self.particles();
        let (integrator, step) = (|| method.integrator.to_string(), method.step);
        let better = || Integrator::exponential_for(&particles).to_string();
        let longest = self.longest_stable_step(method);
        if step > longest {
            return vec![Warning::UnstableStep {
                integrator: integrator(),
                step,
                longest,
                better: better(),
            }];
        }
        let warning = |particle: &Particle| {
            let relaxation_time = particle.stokes();
            let simulated = method.integrator.simulated_stokes(relaxation_time, step)?;
            Some(Warning::ExcessInertia {
                integrator: integrator(),
                step,
                relaxation_time,
                simulated,
                better: better(),
            })
        };
        particles.iter().filter(|particle| is_stiff(particle, step)).filter_map(warning).collect()
    }
}
