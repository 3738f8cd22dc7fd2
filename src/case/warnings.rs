//! What a user should know about a case's methods before running it.

use super::method::{is_stiff, usual_integrator};
use super::{Case, Method};

/// Says so if the default is not the usual one.
pub(super) fn about_default(
    Method { integrator, step, .. }: &Method,
    particles: &[crate::Particle],
) -> Option<String> {
    let usual = usual_integrator();
    if particles.iter().any(crate::Particle::feels_more_than_drag) {
        return Some(format!(
            "integrator: {integrator}, since the particles feel more than Stokes drag"
        ));
    }
    (*integrator != usual).then(|| {
        format!(
            "integrator: {integrator}, since `step` = {step} is above the particles' relaxation time, \
             where {usual} would make them cluster too much"
        )
    })
}

impl Case {
    /// What to know before running it: doubts about the flow, and steps that are too long.
    pub fn warnings(&self) -> Vec<String> {
        let about_methods = self.methods.iter().flat_map(|method| self.warnings_about(method));
        let mut warnings: Vec<String> =
            self.warnings.iter().cloned().chain(about_methods).collect();
        let mut seen = std::collections::BTreeSet::new();
        warnings.retain(|warning| seen.insert(warning.clone()));
        warnings
    }

    pub(crate) fn warnings_about(&self, method: &Method) -> Vec<String> {
        let Method { integrator, step, .. } = method;
        let particles = self.particles();
        let better = crate::Integrator::exponential_for(&particles);
        let longest = self.longest_stable_step(method);
        if *step > longest {
            return vec![format!(
                "`step` = {step} is unstable for {integrator} with these particles; \
                 lower it below {longest:.3e}, or use {better}"
            )];
        }
        let stiff = particles.iter().filter(|particle| is_stiff(particle, *step));
        let warning = |particle: &crate::Particle| {
            let stokes = particle.stokes();
            let simulated = integrator.simulated_stokes(stokes, *step)?;
            Some(format!(
                "with `step` = {step}, {integrator} moves the particles of `stokes` = {stokes} as if that \
                 were {simulated:.2e}, which changes how they cluster; \
                 use {better}, or a step well below `stokes`"
            ))
        };
        stiff.filter_map(warning).collect()
    }
}
