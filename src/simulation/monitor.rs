//! Checking now and then whether the step resolves the motion, and whether the particles' model holds.
//!
//! When to check depends only on the steps so far, so the warnings are the same however a run is divided.

use std::io::{self, Write};

use super::plan::Work;
use super::reynolds::EXAMINED;
use super::step_error::StepError;
use super::{Simulation, Species};
use crate::codec::{Decoder, Encoder};
use crate::particle::{DragLaw, Particle};
use crate::warning::{Closure, Warning};

/// The share of the work that the checks may take, once the first ones are over.
const BUDGET: f64 = 0.01;
/// Each check interrupts the inner loop, which costs about a step. So they grow at least this far apart.
const SPACING: u64 = 128;
/// The first checks come closer together if there are no more particles than this, since they then take no time.
const FEW: usize = 2000;

#[derive(Clone, Default)]
pub(super) struct Monitor {
    /// The steps that have been taken, those that the checks so far stand for, and the next to check.
    pub steps: u64,
    covered: u64,
    next: u64,
    checks: u64,
    species: Vec<Findings>,
}

#[derive(Clone, Default)]
struct Findings {
    step_error: StepError,
    /// The greatest Reynolds numbers so far, by the slip and by the shear.
    reynolds: [f64; 2],
}

impl Monitor {
    pub(super) fn encode(&self, out: &mut Encoder<impl Write>) -> io::Result<()> {
        out.whole(&[self.steps, self.covered, self.next, self.checks])?;
        out.list(&self.species, |out, own| {
            out.real(&own.reynolds).and_then(|()| own.step_error.encode(out))
        })
    }

    pub(super) fn decode(rest: &mut Decoder) -> Option<Self> {
        let findings = |rest: &mut Decoder| {
            Some(Findings {
                reynolds: [rest.real()?, rest.real()?],
                step_error: StepError::decode(rest)?,
            })
        };
        let monitor = Monitor {
            steps: rest.whole()?,
            covered: rest.whole()?,
            next: rest.whole()?,
            checks: rest.whole()?,
            species: rest.list(findings)?,
        };
        [monitor.checks, monitor.covered, monitor.steps, monitor.next, 1 << 62]
            .is_sorted()
            .then_some(monitor)
    }
}

/// The model that no longer holds at this particle Reynolds number.
fn exceeded(particle: &Particle, reynolds: f64) -> Option<Closure> {
    match particle.drag_law() {
        _ if reynolds <= 1.0 => None,
        DragLaw::Stokes if particle.is_sphere() => Some(Closure::StokesDrag),
        DragLaw::Stokes => Some(Closure::SpheroidDrag),
        _ if reynolds > 1000.0 => Some(Closure::SchillerNaumann),
        _ => particle.has_history().then_some(Closure::Basset),
    }
}

impl Findings {
    /// Returns the work that it took, in steps of one particle.
    fn check_reynolds(&mut self, species: &Species, work: &Work) -> usize {
        let mut examined = 0;
        for group in species.groups.iter().filter(|group| !group.particle().is_tracer()) {
            let Some([slip, shear]) =
                group.reynolds_numbers(work.flow, work.time(work.steps.start))
            else {
                continue;
            };
            // A particle may not be at its terminal speed when it is examined, so that counts too.
            let particle = group.particle();
            let settling =
                particle.reynolds_per_speed().unwrap_or_default() * particle.terminal_speed();
            self.reynolds = [self.reynolds[0].max(slip).max(settling), self.reynolds[1].max(shear)];
            examined += group.len().min(EXAMINED);
        }
        examined
    }
}

impl Simulation {
    /// The same simulation, which from now on checks its step and the particles' Reynolds numbers. That changes
    /// no bit of the result. `docs/methods.md` has the method and its cost.
    pub fn monitored(self) -> Self {
        Simulation { monitor: Some(self.monitor.unwrap_or_default()), ..self }
    }

    /// Why the result so far may be wrong. It is empty unless the simulation is [monitored](Self::monitored).
    pub fn warnings(&self) -> Vec<Warning> {
        let Some(monitor) = &self.monitor else { return Vec::new() };
        let mut warnings = Vec::new();
        for (own, findings) in self.species.iter().zip(&monitor.species) {
            let Some(group) = own.groups.last() else { continue };
            let species = || (self.species.len() > 1).then(|| own.name.clone());
            let [reynolds, shear] = findings.reynolds;
            if let Some(closure) = exceeded(group.particle(), reynolds) {
                warnings.push(Warning::ParticleReynolds { species: species(), reynolds, closure });
            }
            if shear > 1.0 {
                warnings.push(Warning::ShearReynolds { species: species(), reynolds: shear });
            }
            let (integrator, step) = (self.settings.integrator.to_string(), self.clock.step);
            if let Some((error, sound)) =
                findings.step_error.verdict(self.clock.longest_step, group.stepper.order())
            {
                let sound_step = sound.copysign(step);
                warnings.push(Warning::StepError {
                    species: species(),
                    integrator,
                    step,
                    error,
                    sound_step,
                });
            }
        }
        warnings
    }

    /// Checks the first step of `work`, if that is due. Returns how many steps may be taken before the next check.
    pub(super) fn check_before(&mut self, work: &Work) -> u64 {
        let count = self.len();
        let Some(monitor) = self.monitor.as_mut().filter(|_| !work.steps.is_empty()) else {
            return u64::MAX;
        };
        if monitor.steps == monitor.next {
            monitor.species.resize_with(self.species.len(), Findings::default);
            let weight = monitor.steps + 1 - monitor.covered;
            let mut cost = 0;
            for (species, findings) in self.species.iter().zip(&mut monitor.species) {
                cost += findings.check_reynolds(species, work);
                cost += findings.step_error.check(
                    species,
                    &self.settings,
                    work,
                    monitor.checks,
                    weight,
                );
            }
            let affordable = (cost as f64 / (BUDGET * count.max(1) as f64)) as u64;
            let growing = if count <= FEW { monitor.steps / 4 } else { monitor.steps };
            monitor.covered = monitor.steps + 1;
            monitor.next = monitor.covered + growing.min(affordable.max(SPACING));
            monitor.checks += 1;
        }
        monitor.next - monitor.steps
    }
}
