//! Telling a run whose particles leave the range in which their model holds, or that their step resolves.

use crate::case::{Case, Method};
use crate::error::Result;
use crate::simulation::EXPLICIT;
use crate::{DragLaw, Integrator, Particle, Simulation};

/// The most that the flow may turn in one step, to the power of the method's order. For order two
/// that allows a quarter of a radian.
const RESOLVED: f64 = 1.0 / 16.0;

/// The greatest values so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Reached {
    /// The Reynolds numbers by the slip, and by the shear.
    slip: f64,
    shear: f64,
    /// How strong the drag beyond Stokes's has been, for an integrator that takes it explicitly.
    explicit: f64,
    /// The rate at which the flow bends the paths.
    turning_rate: f64,
}

impl Reached {
    /// A particle may not be at its terminal speed when it is looked at, so that counts too.
    pub(super) fn look_at(&mut self, simulation: &Simulation, method: &Method) -> Result<()> {
        let particle = simulation.particle();
        self.turning_rate = self.turning_rate.max(simulation.turning_rate()?);
        let Some([slip, shear]) = simulation.reynolds_numbers()?.filter(|_| !particle.is_tracer())
        else {
            return Ok(());
        };
        let per_speed = particle.reynolds_per_speed().unwrap_or_default();
        self.slip = self.slip.max(slip).max(per_speed * particle.terminal_speed());
        self.shear = self.shear.max(shear);
        if method.integrator != Integrator::exp2() {
            let share = (method.step / particle.stokes()).min(1.0);
            self.explicit = self.explicit.max(simulation.excess_drag()? * share);
        }
        Ok(())
    }

    fn about_step(self, method: &Method) -> Option<String> {
        let Method { integrator, step, .. } = method;
        let longest = libm::pow(RESOLVED, 1.0 / f64::from(integrator.order())) / self.turning_rate;
        (step.abs() > longest).then(|| {
            format!(
                "with `step` = {step}, {integrator} cannot follow how fast this flow turns and stretches, \
                 which can look like clustering; lower it below {longest:.1e}, or test it with `compare`"
            )
        })
    }

    fn warnings(self, particle: &Particle, method: &Method) -> impl Iterator<Item = String> {
        let Reached { slip, shear, explicit, .. } = self;
        let fault = match particle.drag_law() {
            DragLaw::Stokes if slip > 1.0 && particle.is_sphere() => {
                Some("Stokes drag holds up to about 1; give drag = \"schiller-naumann\"")
            }
            DragLaw::Stokes if slip > 1.0 => {
                Some("a spheroid's drag and torques hold up to about 1")
            }
            _ if slip > 1000.0 => Some("Schiller and Naumann's drag holds up to about 1000"),
            _ if slip > 1.0 && particle.has_history() => {
                Some("above about 1 the true history force fades sooner than Basset's")
            }
            _ => None,
        };
        let by_slip = fault
            .map(|fault| format!("the particle Reynolds number reaches {slip:.1}, and {fault}"));
        let by_shear = (shear > 1.0).then(|| {
            format!(
                "the Reynolds number of the shear around a particle reaches {shear:.1}, \
                 so the particles are too large beside the smallest eddies to be taken as points"
            )
        });
        let by_drag = (explicit > EXPLICIT).then(|| {
            format!(
                "{} takes the drag beyond Stokes's explicitly, and `step` is too long for that; use exp2",
                method.integrator
            )
        });
        [by_slip, by_shear, by_drag, self.about_step(method)].into_iter().flatten()
    }
}

impl Case {
    /// `reached` has an entry for each species.
    pub(super) fn warnings_about_range(&self, reached: &[Reached], method: &Method) -> Vec<String> {
        let of_species = |(species, reached): (&crate::case::Species, &Reached)| {
            let name = if self.species.len() > 1 {
                format!("for {}, ", species.name)
            } else {
                String::new()
            };
            reached
                .warnings(&species.particle, method)
                .map(|warning| format!("{name}{warning}"))
                .collect::<Vec<_>>()
        };
        self.species.iter().zip(reached).flat_map(of_species).collect()
    }
}
