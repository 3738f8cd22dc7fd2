//! The contact force of the walls that a particle lies on. It is just what keeps the particle out of them, so
//! the particle lifts off by itself when nothing presses it.

use super::axis_motion::AxisMotion;
use super::plan::StepPlan;
use super::walls::Wall;
use crate::numeric::Vec3;
use crate::particle::Surroundings;

/// Each field has a bit for each wall.
#[derive(Clone, Copy, Default)]
pub(super) struct Contact {
    /// Those that the particle lies on at the start of the step.
    bearing: u8,
    /// Those of them that it was pressed to at every flow evaluation so far.
    held: u8,
}

impl Contact {
    pub(super) fn of(plan: &StepPlan, state: &[f64]) -> Self {
        let is_tracer = plan.particle.is_tracer();
        let add = |bits: u8, wall: &Wall| bits << 1 | u8::from(wall.bears(state, is_tracer));
        let bearing = plan.walls.all.iter().rfold(0, add);
        Contact { bearing, held: bearing }
    }

    pub(super) fn is_free(self) -> bool {
        self.bearing == 0
    }

    /// Whether the particle has lifted off none of its walls.
    pub(super) fn has_held(self) -> bool {
        self.held == self.bearing
    }

    /// Each with its bit.
    pub(super) fn walls<'a>(self, plan: &'a StepPlan) -> impl Iterator<Item = (u8, &'a Wall)> {
        let all = plan.walls.all.iter().enumerate().map(|(index, wall)| (1 << index, wall));
        all.filter(move |(bit, _)| self.bearing & bit != 0)
    }

    /// Takes out of `tendency` whatever goes into a wall.
    fn resist(&mut self, plan: &StepPlan, tendency: Vec3<f64>) -> [f64; 3] {
        let mut force = [0.0; 3];
        for (bit, wall) in self.walls(plan) {
            if tendency[wall.axis] * wall.inward * plan.work.step.signum() <= 0.0 {
                force[wall.axis] = -tendency[wall.axis];
            } else {
                self.held &= !bit;
            }
        }
        force
    }

    /// The fluid velocity that would act as the true one and the walls do together. `other` gives any
    /// acceleration that is not in `at` already.
    pub(super) fn added_to_fluid(
        &mut self,
        plan: &StepPlan,
        at: Surroundings<f64>,
        turn: Option<AxisMotion>,
        halfway: Option<[f64; 2]>,
        other: impl Fn(&Surroundings<f64>) -> Vec3<f64>,
    ) -> Vec3<f64> {
        // How the centre must move to stay in touch.
        let mut velocity = [0.0; 3];
        let mut acceleration = [0.0; 3];
        for (_, wall) in self.walls(plan) {
            [_, velocity[wall.axis], acceleration[wall.axis]] =
                turn.map_or([0.0; 3], |turn| wall.following(&turn));
        }
        if plan.particle.is_tracer() {
            let fluid = Vec3(at.fluid_velocity);
            return fluid + Vec3(self.resist(plan, fluid - Vec3(velocity)));
        }
        let drag = plan.particle.drag();
        drag.with_force(at, halfway, |at| {
            let mut along = *at;
            self.walls(plan).for_each(|(_, wall)| along.velocity[wall.axis] = velocity[wall.axis]);
            self.resist(plan, drag.acceleration(&along) + other(&along) - Vec3(acceleration))
        })
    }

    /// After a step, puts the particle exactly on the walls that it has not left.
    pub(super) fn settle(self, plan: &StepPlan, state: &mut [f64]) {
        for (bit, wall) in self.walls(plan) {
            let is_held = self.held & bit != 0;
            if is_held || wall.gap(state).width <= 0.0 {
                let leaving = if is_held { 0.0 } else { wall.gap(state).rate.max(0.0) };
                wall.place_against(state);
                wall.set_gap_rate(state, leaving);
            }
        }
    }
}
