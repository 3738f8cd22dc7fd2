//! What happens to one particle at its own time: its release, a wall, or missing data.
//!
//! A step is taken in legs. Each ends at the first event in it, whose rule is applied there, and the
//! next goes on to the end of the step. A multistep method then starts afresh.

mod crossing;
mod cubic;
mod leg;

use super::Status;
use super::layout::Impact;
use super::plan::{SAME_TIME, StepPlan};
use super::sampler::{Buffers, Sampler};
use super::walls::{Boundary, Gap, Wall};
use crate::numeric::Vec3;
use crate::particle::{Motion, SPIN, VELOCITY, Velocities};
use crossing::{Crossing, first_crossing};
use cubic::Cubic;
use leg::{Leg, Point};

/// A particle that needs more legs than this in one step has run away.
const MOST_LEGS: u32 = 4096;
/// The first so many legs of a step may be cut short, to check a crossing that looks false.
const DOUBTING_LEGS: u32 = 40;
/// Missing data is located to this share of a step.
const NEAR_ENOUGH: f64 = 1e-6;

/// Whether an active particle's next step cannot be taken in a vector.
pub(super) fn needs_scalar_step(plan: &StepPlan, row: &[f64]) -> bool {
    let holds = |wall: &Wall| {
        let width = wall.gap(row).width;
        width < 0.0 || width == 0.0 && wall.rule != Boundary::Reflect
    };
    plan.layout.has_forgotten(row) || plan.walls.all.iter().any(holds)
}

/// The step during which, or at the end of which, a waiting particle is released.
pub(super) fn step_of_release(plan: &StepPlan, row: &[f64]) -> u64 {
    let Some(time) = plan.layout.release_time(row) else { return u64::MAX };
    ((time - plan.work.origin) / plan.work.step - SAME_TIME) as u64
}

/// Whether a step that was taken in a vector, from `before` to `after`, must be taken again alone.
pub(super) fn is_suspect<const N: usize>(
    plan: &StepPlan,
    before: &[f64; N],
    after: &[f64],
    memory: &[f64; N],
    is_step: bool,
) -> bool {
    if after.iter().any(|value| value.is_nan()) {
        // Overflow also ends in NaN. That is left for the test of stability to find.
        return plan.has_gaps && before.iter().all(|value| value.abs() < 1e30);
    }
    let step = plan.work.step;
    let mut before = *before;
    if plan.particle.is_tracer() {
        // A tracer's velocities are not kept up from step to step.
        before[VELOCITY..VELOCITY + 3].copy_from_slice(&memory[..3]);
        before.iter_mut().skip(SPIN).for_each(|spin| *spin = 0.0);
    }
    let is_crossed = |wall: &Wall| {
        let start = wall.gap(&before);
        let mut end = wall.gap(after);
        if plan.particle.is_tracer() {
            end = Gap { rate: 2.0 * (end.width - start.width) / step - start.rate, ..end };
        }
        Cubic::between(start, end, step).goes_below_zero()
    };
    is_step && plan.walls.all.iter().any(is_crossed)
}

/// How a leg ends.
enum Ending<'a, const N: usize> {
    EndOfStep(Point<N>),
    /// Short of a crossing, for a closer look.
    Pause(Point<N>),
    Wall(Point<N>, &'a Wall),
    ComesToRest(&'a Wall),
    MissingData(Point<N>),
}

impl<const N: usize> Ending<'_, N> {
    fn point(&self) -> Option<&Point<N>> {
        match self {
            Ending::EndOfStep(point) | Ending::Pause(point) => Some(point),
            Ending::Wall(point, _) | Ending::MissingData(point) => Some(point),
            Ending::ComesToRest(_) => None,
        }
    }
}

/// Steps one particle at a time.
pub(super) struct EventHandler<'a, M, const N: usize> {
    motion: &'a M,
    plan: &'a StepPlan<'a>,
    sampler: Sampler<'a>,
}

impl<'a, M: Motion<f64, N>, const N: usize> EventHandler<'a, M, N> {
    pub(super) fn new(motion: &'a M, plan: &'a StepPlan<'a>, buffers: &'a mut Buffers) -> Self {
        EventHandler { motion, plan, sampler: Sampler::new(plan, buffers) }
    }

    /// Takes a particle through `step`. The one after the last only gives it the fluid's velocity.
    pub(super) fn advance(&mut self, row: &mut [f64], status: &mut Status, step: u64) {
        let StepPlan { work, layout, .. } = self.plan;
        let is_step = step < work.steps.end;
        let mut state: [f64; N] = std::array::from_fn(|entry| row[entry]);
        let mut done = 0.0;
        if let (Status::Waiting, Some(time)) = (*status, layout.release_time(row)) {
            done = ((time - work.time(step)) / work.step).max(0.0);
            let is_due =
                if is_step { step_of_release(self.plan, row) <= step } else { done <= SAME_TIME };
            if !is_due {
                return;
            }
            done = done.min(1.0);
            *status = self.release(row, &mut state, work.time(step) + done * work.step);
        }
        if *status != Status::Active {
            return row[..N].copy_from_slice(&state);
        }
        if is_step {
            self.sampler.lanes().1[0].read(0, &row[layout.history()]);
            *status = self.finish_step(row, &mut state, work.time(step), done);
            self.sampler.lanes().1[0].write(0, &mut row[layout.history()]);
        } else {
            *status = self.take_fluid_velocity(row, &mut state, work.time(step));
        }
        row[..N].copy_from_slice(&state);
    }

    fn release(&mut self, row: &mut [f64], state: &mut [f64; N], time: f64) -> Status {
        if self.plan.releases_with_fluid {
            self.take_fluid_velocity(row, state, time)
        } else {
            Status::Active
        }
    }

    fn take_fluid_velocity(&mut self, row: &mut [f64], state: &mut [f64; N], time: f64) -> Status {
        let mut moving = *state;
        if self.plan.particle.is_tracer() {
            moving = Leg::new(self.motion, self.plan, &mut self.sampler, time, moving).start.state;
        } else {
            self.sampler.time = time;
            let fluid = self.sampler.plain(self.motion, state);
            self.motion.equilibrate(&mut moving, &fluid);
            // That includes any settling, which a particle that starts with the fluid does not have yet.
            fluid.velocity.write(&mut moving, VELOCITY);
        }
        if self.plan.has_gaps && moving.iter().any(|value| value.is_nan()) {
            self.halt(state);
            self.record_impact(row, state, time);
            return Status::Missing;
        }
        *state = moving;
        Status::Active
    }

    /// Takes the rest of the step that starts at `start`, of which the share `done` is over.
    fn finish_step(
        &mut self,
        row: &mut [f64],
        state: &mut [f64; N],
        start: f64,
        mut done: f64,
    ) -> Status {
        let StepPlan { work, layout, walls, .. } = self.plan;
        row[layout.memory()].fill(f64::NAN);
        for count in 0..MOST_LEGS {
            if done > 1.0 - SAME_TIME {
                return Status::Active;
            }
            for wall in &walls.all {
                if wall.gap(state).width < 0.0 {
                    wall.place_against(state);
                }
            }
            let time = start + done * work.step;
            let mut leg = Leg::new(self.motion, self.plan, &mut self.sampler, time, *state);
            let ending = follow(&mut leg, &walls.all, 1.0 - done, count < DOUBTING_LEGS);
            if let Some(point) = ending.point() {
                leg.end_at(point);
            }
            let (point, wall) = match ending {
                Ending::EndOfStep(end) => {
                    *state = end.state;
                    if done == 0.0 && end.contact.has_held() && layout.memory.is_multistep {
                        row[layout.memory()].copy_from_slice(&end.memory);
                    }
                    return Status::Active;
                }
                // Particles that fly into a wall because the method has run away have not been deposited.
                _ if self.plan.exceeds_stability_limit => break,
                Ending::Pause(point) => {
                    *state = point.state;
                    done += point.share;
                    continue;
                }
                Ending::ComesToRest(wall) => {
                    wall.set_gap_rate(state, 0.0);
                    continue;
                }
                Ending::Wall(point, wall) => (point, Some(wall)),
                // A tracer that starts in missing data has no velocity.
                Ending::MissingData(point) if !point.is_finite() => {
                    self.halt(state);
                    (Point { state: *state, ..point }, None)
                }
                Ending::MissingData(point) => (point, None),
            };
            *state = point.state;
            done += point.share;
            wall.iter().for_each(|wall| wall.place_against(state));
            self.record_impact(row, state, start + done * work.step);
            let status = match wall {
                Some(wall) => self.meet(wall, state),
                None => {
                    self.halt(state);
                    Status::Missing
                }
            };
            if status != Status::Active {
                return status;
            }
        }
        // The test of stability finds this.
        state.fill(f64::NAN);
        Status::Active
    }

    fn meet(&self, wall: &Wall, state: &mut [f64; N]) -> Status {
        match wall.rule {
            Boundary::Reflect => {
                let approach = (-wall.gap(state).rate).max(0.0);
                wall.set_gap_rate(state, self.plan.restitution * approach);
                Status::Active
            }
            Boundary::Stick => {
                self.halt(state);
                Status::Stuck
            }
            Boundary::Leave => Status::Left,
        }
    }

    fn record_impact(&self, row: &mut [f64], state: &[f64; N], time: f64) {
        if self.plan.layout.has_impact {
            row[self.plan.layout.impact()].copy_from_slice(&Impact::of(time, state).to_array());
        }
    }

    fn halt(&self, state: &mut [f64; N]) {
        let zero = Vec3([0.0; 3]);
        self.motion.set_velocities(state, Velocities { sliding: zero, turning: zero });
    }
}

/// Follows a leg for the share `left` of a step, or to its first event.
fn follow<'a, M: Motion<f64, N>, const N: usize>(
    leg: &mut Leg<M, N>,
    walls: &'a [Wall],
    left: f64,
    may_doubt: bool,
) -> Ending<'a, N> {
    let mut end = leg.after(left);
    let mut ending = Ending::EndOfStep(end);
    if !end.is_finite() {
        if !(leg.plan.has_gaps
            && leg.start.state[..VELOCITY].iter().all(|value| value.abs() < 1e30))
        {
            return ending;
        }
        end = last_with_data(leg, left);
        // A step reaches further than the particle does, so it may get closer in shorter ones.
        if may_doubt && end.share > 0.0 {
            ending = Ending::Pause(end);
        } else {
            ending = Ending::MissingData(end);
        }
    }
    for wall in walls {
        match if leg.lies_on(wall) { None } else { first_crossing(leg, wall, end) } {
            None => {}
            Some(Crossing::LastHop) => return Ending::ComesToRest(wall),
            Some(Crossing::At(point)) => {
                end = point;
                ending = Ending::Wall(point, wall);
            }
        }
    }
    match ending {
        Ending::Wall(point, wall)
            if is_whole_hop(leg, wall, &point) || may_doubt && is_doubtful(leg, wall, &point) =>
        {
            Some(leg.after(point.share / 2.0))
                .filter(Point::is_finite)
                .map_or(ending, Ending::Pause)
        }
        _ => ending,
    }
}

/// Whether the particle comes back to the wall that the leg starts on. In one step of a symmetric
/// method it would come back with the speed that it left with, whatever the drag.
fn is_whole_hop<M: Motion<f64, N>, const N: usize>(
    leg: &Leg<M, N>,
    wall: &Wall,
    point: &Point<N>,
) -> bool {
    wall.rule == Boundary::Reflect && wall.gap(&leg.start.state).width == 0.0 && point.share > 0.0
}

/// Whether the particle arrives with under half the speed that it took to get there. A fluid that
/// comes to rest at a wall never brings a particle to it, but a step that is too long overshoots.
fn is_doubtful<M: Motion<f64, N>, const N: usize>(
    leg: &Leg<M, N>,
    wall: &Wall,
    point: &Point<N>,
) -> bool {
    let distance = wall.gap(&leg.start.state).width;
    let approach = -wall.gap(&point.state).rate * point.share * leg.plan.work.step;
    distance > 0.0 && approach < 0.5 * distance
}

/// The furthest point, within the share `left` of a step, that can be reached without missing data.
fn last_with_data<M: Motion<f64, N>, const N: usize>(leg: &mut Leg<M, N>, left: f64) -> Point<N> {
    let mut reached = leg.start;
    let mut missed = left;
    while missed - reached.share > NEAR_ENOUGH {
        let point = leg.after(reached.share.midpoint(missed));
        if leg.has_data(&point) {
            reached = point;
        } else {
            missed = point.share;
        }
    }
    reached
}
