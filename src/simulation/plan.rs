//! All that the particles share while they take some steps.

use std::borrow::Cow;
use std::ops::Range;

use super::layout::RowLayout;
use super::walls::Walls;
use super::{Group, Settings};
use crate::flow::Flow;
use crate::integrator::Stepper;
use crate::numeric::Simd;
use crate::particle::{Drag, DynForce, NoForce, Particle};

/// Times this close, as a share of the step, are the same.
pub(super) const SAME_TIME: f64 = 1e-9;

/// What to do to every particle.
#[derive(Clone)]
pub(super) struct Work<'a> {
    pub flow: &'a dyn Flow,
    /// Step n starts at `origin + n · step`. The step is negative if time runs backwards.
    pub origin: f64,
    pub step: f64,
    pub steps: Range<u64>,
    /// Whether to end by setting the velocities to the fluid's.
    pub equilibrate: bool,
}

impl<'a> Work<'a> {
    pub(super) fn new(flow: &'a dyn Flow, origin: f64, step: f64, steps: Range<u64>) -> Self {
        Work { flow, origin, step, steps, equilibrate: false }
    }

    pub(super) fn time(&self, step: u64) -> f64 {
        self.origin + step as f64 * self.step
    }

    /// An event may have started a leg within a step.
    pub(super) fn end_of_step_at(&self, time: f64) -> f64 {
        self.time(((time - self.origin) / self.step + SAME_TIME) as u64 + 1)
    }
}

pub(super) struct StepPlan<'a> {
    pub work: Work<'a>,
    pub particle: Particle,
    /// There is one too if the drag has more to add than is linear.
    pub force: Option<&'a dyn DynForce>,
    /// The part of the drag that the sampler turns into an equivalent fluid velocity.
    pub drag: Drag,
    /// The whole drag, if the slip method takes added mass and nonlinear drag itself. A wall must bear those too.
    pub drag_apart: Option<Drag>,
    /// For a whole step.
    pub stepper: Cow<'a, Stepper>,
    pub layout: RowLayout,
    pub simd: Simd,
    pub walls: Walls,
    pub restitution: f64,
    pub has_gaps: bool,
    /// Whether a particle takes the fluid's velocity when it is released.
    pub releases_with_fluid: bool,
    pub exceeds_stability_limit: bool,
}

impl<'a> StepPlan<'a> {
    pub(super) fn new(group: &'a Group, settings: &Settings, work: Work<'a>) -> Self {
        let particle = *group.particle();
        let domain = work.flow.domain();
        let mut plan = StepPlan {
            particle,
            force: group.force.as_deref(),
            drag: particle.drag().linear(),
            drag_apart: Some(particle.drag()),
            stepper: group.stepper.with_step(work.step),
            layout: group.layout,
            simd: settings.simd,
            walls: Walls::new(domain.bounds, settings.boundaries, &particle),
            restitution: settings.restitution,
            has_gaps: domain.has_gaps,
            releases_with_fluid: group.releases_with_fluid,
            exceeds_stability_limit: group.exceeds_stability_limit(settings),
            work,
        };
        if !plan.stepper.solves_for_slip() {
            plan.take_forces_explicitly();
        }
        plan
    }

    /// Has all that the particle feels, but for any history, added to the fluid that is evaluated.
    pub(super) fn take_forces_explicitly(&mut self) {
        self.drag = self.particle.drag();
        self.drag_apart = None;
        self.force = self.force.or(self.particle.feels_more_than_drag().then_some(&NoForce));
    }

    /// Whether anything but steps can happen to a particle.
    pub(super) fn has_events(&self) -> bool {
        !self.walls.all.is_empty() || self.has_gaps || self.layout.has_release
    }
}
