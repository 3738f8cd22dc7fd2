//! Telling a run that has blown up.

use rayon::prelude::*;

use super::Simulation;
use super::layout::vector;
use crate::flow::Flow;
use crate::particle::{POSITION, VELOCITY};

/// A particle that is this many times faster than anything that drives it has run away.
const RUNAWAY: f64 = 100.0;

impl Simulation {
    /// Whether the step is too long for the method to damp the fastest mode of the drag. Such a run
    /// may still end with finite numbers, but they should not be trusted.
    pub fn exceeds_stability_limit(&self) -> bool {
        self.step * self.particle.stiffness() > self.integrator.stability_limit()
    }

    /// Whether a number has overflowed, or, past the stability limit, a particle has run away.
    pub(super) fn has_blown_up(&self, flow: &dyn Flow) -> bool {
        let stride = self.layout.stride();
        let is_finite =
            |values: &[f64]| values.iter().fold(true, |all, value| all & (value.abs() < 1e150));
        let are_finite = |rows: &[f64]| match self.layout.unknowns {
            unknowns if unknowns == stride => is_finite(rows),
            unknowns => rows.chunks_exact(stride).all(|row| is_finite(&row[..unknowns])),
        };
        !self.rows.par_chunks(stride << 11).all(are_finite)
            || self.exceeds_stability_limit() && self.has_run_away(flow)
    }

    fn has_run_away(&self, flow: &dyn Flow) -> bool {
        let places = self.places();
        let mut rows = places.iter().map(|&place| self.row(place));
        let fluid = rows
            .clone()
            .take(256)
            .map(|row| flow.velocity(vector(row, POSITION), self.time()).norm());
        let settling = self.particle.net_gravity().norm() * self.particle.stokes();
        let drive = fluid.fold(self.first_speed, f64::max) + settling;
        self.integrator.hidden_growth(self.step * self.particle.stiffness()) > RUNAWAY
            || rows.any(|row| vector(row, VELOCITY).norm() > RUNAWAY * drive)
    }
}
