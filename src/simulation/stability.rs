//! Telling a run that has diverged.

use rayon::prelude::*;

use super::layout::vector;
use super::{Group, Settings, Simulation};
use crate::flow::Flow;
use crate::particle::{POSITION, VELOCITY};

/// A particle that is this many times faster than anything that drives it has run away.
const RUNAWAY: f64 = 100.0;

impl Group {
    pub(super) fn exceeds_stability_limit(&self, settings: &Settings) -> bool {
        self.stepper.step() * self.particle().stiffness() > settings.integrator.stability_limit()
    }
}

impl Simulation {
    /// Whether the step is too long for the method to damp the fastest mode of the drag. Such a run
    /// may still end with finite numbers, but they should not be trusted.
    pub fn exceeds_stability_limit(&self) -> bool {
        self.groups().any(|group| group.exceeds_stability_limit(&self.settings))
    }

    /// Whether a number has overflowed, or, past the stability limit, a particle has run away.
    pub(super) fn has_diverged(&self, group: &Group, flow: &dyn Flow) -> bool {
        let stride = group.layout.stride();
        let is_finite =
            |values: &[f64]| values.iter().fold(true, |all, value| all & (value.abs() < 1e150));
        let are_finite = |rows: &[f64]| match group.layout.unknowns {
            unknowns if unknowns == stride => is_finite(rows),
            unknowns => rows.chunks_exact(stride).all(|row| is_finite(&row[..unknowns])),
        };
        !group.rows.par_chunks(stride << 11).all(are_finite)
            || group.exceeds_stability_limit(&self.settings) && self.has_run_away(group, flow)
    }

    fn has_run_away(&self, group: &Group, flow: &dyn Flow) -> bool {
        let particle = group.particle();
        let places = group.places();
        let mut rows = places.iter().map(|&place| group.row(place));
        let fluid = rows
            .clone()
            .take(256)
            .map(|row| flow.velocity(vector(row, POSITION), self.time()).norm());
        let settling = particle.net_gravity().norm() * particle.stokes();
        let drive = fluid.fold(group.first_speed, f64::max) + settling;
        self.settings.integrator.hidden_growth(self.clock.step * particle.stiffness()) > RUNAWAY
            || rows.any(|row| vector(row, VELOCITY).norm() > RUNAWAY * drive)
    }
}
