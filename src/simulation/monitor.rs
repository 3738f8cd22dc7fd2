//! Checking now and then whether the step resolves the motion, and whether the particles' model holds.
//!
//! When to check depends only on the steps so far, so the warnings are the same however a run is divided.

use std::io::{self, Write};
use std::ops::Range;

use super::plan::Work;
use super::step_error::{Sample, StepError};
use super::{Group, Simulation};
use crate::codec::{Decoder, Encoder};
use crate::error::Result;
use crate::flow::Flow;
use crate::particle::{DragLaw, Particle};
use crate::warning::{Closure, Warning};

/// The share of the work that the checks may take, once the first ones are over.
const BUDGET: f64 = 0.01;
/// The checks grow at least so many steps apart.
const SPACING: u64 = 128;
/// What it costs to prepare a check, in steps of one particle, and to interrupt the inner loop, in steps of all.
const PREPARING: usize = 3000;
const INTERRUPTING: usize = 4;
/// With so many particles in a species, it is cheaper for a copy of the sample to go ahead to each check than to
/// interrupt them all. With fewer, the first checks come closer together, since they take no time.
const MANY: usize = 4000;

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
        [monitor.checks, monitor.covered.max(monitor.steps), monitor.next, 1 << 62]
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
    fn check_reynolds(&mut self, groups: &[Group], flow: &dyn Flow, time: f64) {
        for group in groups.iter().filter(|group| !group.particle().is_tracer()) {
            let Some([slip, shear]) = group.reynolds_numbers(flow, time) else { continue };
            // A particle may not be at its terminal speed when it is examined, so that counts too.
            let particle = group.particle();
            let settling =
                particle.reynolds_per_speed().unwrap_or_default() * particle.terminal_speed();
            self.reynolds = [self.reynolds[0].max(slip).max(settling), self.reynolds[1].max(shear)];
        }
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

    /// Has the monitor examine the Reynolds numbers now, of more particles than its sample.
    pub(crate) fn check_reynolds(&mut self) -> Result<()> {
        let ((flow, _), time) = (self.flow_now()?, self.time());
        let findings = self.monitor.iter_mut().flat_map(|monitor| &mut monitor.species);
        findings
            .zip(&self.species)
            .for_each(|(own, species)| own.check_reynolds(&species.groups, &*flow, time));
        Ok(())
    }

    /// Makes the checks that are due in `work`, or in the first part of it. Returns how many steps that part has.
    pub(super) fn check_before(&mut self, work: &Work) -> u64 {
        let (count, Range { start, end }) = (self.len(), work.steps.clone());
        let Some(monitor) = &mut self.monitor else { return end - start };
        let goes_ahead = count >= MANY * self.species.len();
        let mut samples: Option<Vec<Sample>> = None;
        let mut reached = start;
        loop {
            let due = start + (monitor.next - monitor.steps);
            if due >= end || due > start && !goes_ahead {
                return due.min(end) - start;
            }
            monitor.species.resize_with(self.species.len(), Findings::default);
            let samples =
                samples.get_or_insert_with(|| self.species.iter().map(Sample::of).collect());
            let weight = monitor.next + 1 - monitor.covered;
            let mut cost = if goes_ahead { 0 } else { INTERRUPTING * count };
            let mut gap = u64::MAX;
            for (sample, findings) in samples.iter_mut().zip(&mut monitor.species) {
                let [before, step] = [reached..due, due..due + 1]
                    .map(|steps| Work::new(work.flow, work.origin, work.step, steps));
                sample
                    .groups
                    .iter_mut()
                    .for_each(|group| drop(group.advance(&self.settings, &before)));
                // The checks of a species begin with its release, and grow apart from there.
                if let Some(steps) = sample.steps_until_release(&step) {
                    gap = gap.min(steps - 1);
                    continue;
                }
                findings.check_reynolds(&sample.groups, work.flow, work.time(due));
                cost += PREPARING
                    + findings.step_error.check(
                        sample,
                        &self.settings,
                        &step,
                        monitor.checks,
                        weight,
                    );
                let age = findings.step_error.steps() - 1;
                gap = gap.min(if goes_ahead { age } else { age / 4 });
            }
            reached = due;
            let affordable = (cost as f64 / (BUDGET * count.max(1) as f64)) as u64;
            monitor.covered = monitor.next + 1;
            monitor.next = monitor.covered + gap.min(affordable.max(SPACING));
            monitor.checks += 1;
        }
    }
}
