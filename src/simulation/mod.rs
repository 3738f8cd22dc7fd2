//! Clouds of particles, moved through a flow by all threads.

mod block;
mod cloud;
mod course;
mod events;
mod layout;
mod lyapunov;
mod order;
mod orientation;
mod pasts;
mod samples;
mod saved;
mod settings;
mod stability;
mod status;
mod support;
mod survey;
mod sweep;
mod tangent;
mod trajectories;
mod turn;
mod walls;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::{UnitQuaternion, Vector3};
use rayon::prelude::*;

use crate::error::{Error, Result, finite};
use crate::flow::{Flow, check_bounds};
use crate::integrator::{Integrator, SlipMethod, Stepper, past_length};
use crate::numeric::Simd;
use crate::particle::{Mode, ORIENTATION, POSITION, Particle, Push, SPIN, VELOCITY};
pub use cloud::Cloud;
use course::{Course, SAME_TIME, Work};
pub use layout::Impact;
use layout::{Layout, quaternion, vector};
pub use lyapunov::Lyapunov;
use order::{FEWEST_TO_SORT, steps_between_sorts};
pub(crate) use orientation::{Orientation, turn_to_axis};
pub use samples::Sample;
pub use status::Status;
use sweep::Sweep;

pub use trajectories::Trajectories;
pub use walls::Boundary;
use walls::Walls;
pub(crate) use {cloud::check_count, saved::Saved, settings::check_restitution, survey::EXPLICIT};

/// The most steps that one call may take.
const MAX_STEPS: f64 = 1e12;

/// Particles of one kind on their way through a flow.
///
/// The work runs on rayon's current thread pool. The result does not depend, in any bit, on the
/// threads, on the [`Simd`] level, or on how a run of whole steps is divided into calls.
#[derive(Clone)]
pub struct Simulation {
    flow: Arc<dyn Flow>,
    particle: Particle,
    force: Option<Arc<dyn Push>>,
    integrator: Integrator,
    /// Those of the slip, if the particle is moved by that.
    modes: Vec<Mode>,
    simd: Simd,
    step: f64,
    /// The time is `origin + steps_taken · step`, so that rounding does not build up.
    origin: f64,
    steps_taken: u64,
    /// The longest step so far, or zero, and the last one, which may have been short.
    longest_step: f64,
    last_step: f64,
    seed: u64,
    ids: Vec<u64>,
    /// One row for each particle.
    rows: Vec<f64>,
    layout: Layout,
    statuses: Vec<Status>,
    /// Once the rows have been sorted, the index in `ids` of each, and the steps since then.
    owners: Vec<u32>,
    since_sorting: u64,
    /// For each axis, the rules at its lower and its upper bound.
    boundaries: [[Boundary; 2]; 3],
    restitution: f64,
    releases_with_fluid: bool,
    /// The greatest speed at the start.
    first_speed: f64,
}

/// The number of whole steps in `duration`, and the time left over unless that is only rounding.
pub(crate) fn divide(duration: f64, step: f64) -> (u64, Option<f64>) {
    let count = duration / step;
    if (count - count.round()).abs() <= 1e-9 + 1e-14 * count {
        (count.round() as u64, None)
    } else {
        (count as u64, Some(duration - count.floor() * step))
    }
}

pub(crate) fn check_steps(count: f64, step: f64) -> Result<()> {
    if count > MAX_STEPS {
        let need =
            format!("a run can take at most {MAX_STEPS:e} steps; raise `step` or lower `end`");
        return Err(Error::invalid("step", format_args!("{step:e}"), need));
    }
    Ok(())
}

/// Fails unless `particle` can take steps of this size.
pub(crate) fn check_step(step: f64, particle: &Particle) -> Result<()> {
    let need = if finite("step", step)? == 0.0 {
        "it must be above zero, or for tracers that run backwards below it"
    } else if step < 0.0 && !particle.is_tracer() {
        "only tracers (`stokes` = 0) can run backwards: drag forgets a particle's earlier velocity, \
         so backwards in time the least error grows like exp(time / stokes)"
    } else {
        return Ok(());
    };
    Err(Error::invalid("step", format_args!("{step:?}"), need))
}

impl Simulation {
    /// `cloud` at time zero, ready to move with steps of size `step`. It must be within the flow's
    /// bounds, which reflect. A tracer takes the fluid's velocity at the first advance, and runs
    /// backwards in time if `step` is negative.
    pub fn new(
        flow: impl Flow + 'static,
        particle: Particle,
        integrator: Integrator,
        step: f64,
        cloud: &Cloud,
    ) -> Result<Self> {
        check_step(step, &particle)?;
        integrator.check(&particle)?;
        let unknowns = particle.unknowns();
        let modes =
            if integrator.solves_for_slip(&particle) { particle.modes(step) } else { Vec::new() };
        let layout = Layout {
            unknowns,
            has_memory: integrator.standing_for(&particle).has_memory(),
            has_release: !cloud.release_times.is_empty(),
            past: if modes.is_empty() { 0 } else { 3 * past_length(&modes) },
            has_impact: false,
        };
        let stride = layout.stride();
        let bounds = flow.domain().bounds;
        check_inside(cloud, bounds)?;
        let mut rows = vec![0.0; stride * cloud.len()];
        rows.par_chunks_mut(stride).enumerate().for_each(|(index, row)| {
            row[POSITION..VELOCITY].copy_from_slice(cloud.positions[index].as_slice());
            for (coordinate, (low, high)) in row
                .iter_mut()
                .zip(bounds)
                .filter_map(|(coordinate, ends)| Some((coordinate, ends?)))
            {
                *coordinate = coordinate.clamp(low, high);
            }
            row[VELOCITY..ORIENTATION].copy_from_slice(cloud.velocities[index].as_slice());
            row[layout.release()].fill_with(|| cloud.release_times[index]);
            if !particle.is_sphere() {
                let turn = cloud.orientation(index);
                row[ORIENTATION..SPIN].copy_from_slice(&[turn.w, turn.i, turn.j, turn.k]);
                let spin = cloud.angular_velocities.get(index).copied().unwrap_or_default();
                row[SPIN..unknowns].copy_from_slice(spin.as_slice());
            }
        });
        Ok(Simulation {
            flow: Arc::new(flow),
            force: None,
            particle,
            integrator,
            modes,
            longest_step: 0.0,
            last_step: step,
            simd: Simd::default(),
            step,
            origin: 0.0,
            steps_taken: 0,
            seed: cloud.seed,
            ids: cloud.ids.clone(),
            rows,
            layout,
            statuses: cloud.statuses.clone(),
            owners: Vec::new(),
            since_sorting: u64::MAX,
            boundaries: Default::default(),
            restitution: 1.0,
            releases_with_fluid: false,
            first_speed: cloud.velocities.iter().map(Vector3::norm).fold(0.0, f64::max),
        })
    }

    /// The present time.
    pub fn time(&self) -> f64 {
        self.origin + self.steps_taken as f64 * self.step
    }

    /// Takes `steps` steps. Fails with [`Error::Unstable`] if the solution blows up.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        check_steps(steps as f64, self.step)?;
        let last = self.steps_taken + steps;
        loop {
            let (flow, mut reached) =
                self.stretch(self.origin, self.step, self.steps_taken..last)?;
            if let Some(axes) = flow
                .grid_axes()
                .filter(|_| reached > self.steps_taken && self.ids.len() >= FEWEST_TO_SORT)
            {
                let interval = steps_between_sorts(axes);
                if self.since_sorting >= interval {
                    self.sort(axes);
                    self.since_sorting = 0;
                }
                reached = reached.min(self.steps_taken + interval - self.since_sorting);
                self.since_sorting += reached - self.steps_taken;
            }
            let steps = self.steps_taken..reached;
            self.steps_taken = reached;
            self.take(&*flow, self.origin, self.step, steps)?;
            if reached == last {
                return Ok(());
            }
        }
    }

    /// Moves on to time `end`, with a shorter last step if a whole one does not fit.
    pub fn advance_to(&mut self, end: f64) -> Result<()> {
        let now = self.time();
        if (finite("end", end)? - now) / self.step < -SAME_TIME {
            let side = if self.step > 0.0 { "before" } else { "after" };
            return Err(Error::invalid(
                "end",
                end,
                format!("it must not be {side} the present time, {now}"),
            ));
        }
        let (steps, rest) = divide(end - self.origin, self.step);
        self.advance(steps.saturating_sub(self.steps_taken))?;
        let Some(rest) = rest else { return Ok(()) };
        let from = self.time();
        let (flow, _) = self.stretch(from, rest, 0..1)?;
        (self.origin, self.steps_taken) = (end, 0);
        self.take(&*flow, from, rest, 0..1)
    }

    /// The flow for the first of `steps`, loaded if need be, and the step up to which it serves.
    fn stretch(&self, origin: f64, step: f64, steps: Range<u64>) -> Result<(Arc<dyn Flow>, u64)> {
        let (early, late) = if steps.is_empty() { (0.0, 0.0) } else { self.integrator.reach() };
        let time = |share: f64| origin + (steps.start as f64 + share) * step;
        let [from, to] = if step > 0.0 { [early, late] } else { [late, early] }.map(time);
        let Some(window) = self.flow.window(from, to)? else {
            return Ok((self.flow.clone(), steps.end));
        };
        let limit = if step > 0.0 { window.until } else { window.since };
        let served = ((limit - origin) / step - late + 1.0) as u64;
        Ok((window.flow, served.max(steps.start + 1).min(steps.end)))
    }

    fn course<'a>(&'a self, particle: Particle, work: Work<'a>) -> Course<'a> {
        let domain = work.flow.domain();
        let mut course = Course {
            particle,
            force: self.force.as_deref(),
            drag: particle.drag().linear(),
            drag_apart: Some(particle.drag()),
            integrator: &self.integrator,
            stepper: Stepper::for_particle(&self.integrator, work.step, &self.particle),
            slip_method: (!self.modes.is_empty())
                .then(|| SlipMethod::new(work.step, &particle, &self.modes)),
            modes: &self.modes,
            layout: self.layout,
            simd: self.simd,
            walls: Walls::new(domain.bounds, self.boundaries, &particle),
            restitution: self.restitution,
            has_gaps: domain.has_gaps,
            releases_with_fluid: self.releases_with_fluid,
            exceeds_stability_limit: self.exceeds_stability_limit(),
            work,
        };
        if course.slip_method.is_none() {
            course.take_forces_explicitly();
        }
        course
    }

    fn sweep(&mut self, particle: Particle, work: Work) {
        let mut rows = std::mem::take(&mut self.rows);
        let mut statuses = std::mem::take(&mut self.statuses);
        let course = &self.course(particle, work);
        particle.with_model(Sweep { course, rows: &mut rows, statuses: &mut statuses });
        self.rows = rows;
        self.statuses = statuses;
    }

    fn take(&mut self, flow: &dyn Flow, origin: f64, step: f64, steps: Range<u64>) -> Result<()> {
        let equilibrate = self.particle.is_tracer();
        if steps.is_empty() && !equilibrate {
            return Ok(());
        }
        if !steps.is_empty() {
            self.longest_step = self.longest_step.max(step.abs());
            self.last_step = step;
        }
        self.sweep(self.particle, Work { flow, origin, step, steps, equilibrate });
        if self.has_blown_up(flow) {
            return Err(Error::Unstable {
                integrator: self.integrator.to_string(),
                step: self.step,
                time: self.time(),
            });
        }
        Ok(())
    }

    /// The particles as they are now.
    pub fn cloud(&self) -> Cloud {
        let places = self.places();
        let rows = || places.par_iter().map(|&place| self.row(place));
        let vectors = |first: usize| rows().map(|row| vector(row, first)).collect();
        let mut cloud = Cloud {
            seed: self.seed,
            ids: self.ids.clone(),
            positions: vectors(POSITION),
            velocities: vectors(VELOCITY),
            statuses: places.iter().map(|&place| self.statuses[place as usize]).collect(),
            ..Cloud::default()
        };
        if !self.particle.is_sphere() {
            cloud.orientations =
                rows().map(|row| UnitQuaternion::new_unchecked(quaternion(row))).collect();
            cloud.angular_velocities = vectors(SPIN);
        }
        if self.layout.has_release {
            cloud.release_times = rows().filter_map(|row| self.layout.release_time(row)).collect();
            for (status, time) in cloud.statuses.iter_mut().zip(&cloud.release_times) {
                // Those that are due at the very start are released by the first step.
                if *status == Status::Waiting && (time - self.time()) / self.step <= SAME_TIME {
                    *status = Status::Active;
                }
            }
        }
        if self.layout.has_impact {
            cloud.impacts =
                rows().map(|row| Impact::from_slice(&row[self.layout.impact()])).collect();
        }
        cloud
    }
}

/// A particle may be outside by a rounding error, and is then moved to the bound.
pub(crate) fn check_inside(cloud: &Cloud, bounds: [Option<(f64, f64)>; 3]) -> Result<()> {
    check_bounds(bounds)?;
    for (axis, (low, high)) in (0..3).filter_map(|axis| Some((axis, bounds[axis]?))) {
        let name = ["x", "y", "z"][axis];
        let slack =
            1e-6 * if (high - low).is_finite() { high - low } else { low.abs().min(high.abs()) };
        let inside = low - slack..=high + slack;
        if let Some(index) =
            cloud.positions.iter().position(|position| !inside.contains(&position[axis]))
        {
            let found =
                format!("{} for particle {}", cloud.positions[index][axis], cloud.ids[index]);
            return Err(Error::invalid(
                name,
                found,
                format!(
                    "the flow is bounded by {low} and {high}; start inside, or make {name} periodic"
                ),
            ));
        }
    }
    Ok(())
}

impl fmt::Debug for Simulation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Simulation { integrator, step, ids, .. } = self;
        write!(
            formatter,
            "Simulation of {} particles by {integrator} with step {step}, at time {}",
            ids.len(),
            self.time()
        )
    }
}

#[cfg(test)]
mod tests {
    use crate::*;

    /// Only unit tests can reach the NEON level's code on another processor.
    #[test]
    fn the_neon_level_gives_the_same_bits() -> Result<()> {
        let grid = Grid::sample(&TaylorGreen::default(), 10)?;
        let cloud = Cloud::in_cube(37, [0.0; 3], 2.0, 1)?;
        for &scheme in Interpolation::ALL {
            let start = Simulation::new(
                grid.interpolate(scheme)?,
                Particle::spheroid(1.0, 3.0)?,
                Integrator::cp2(),
                0.1,
                &cloud,
            )?;
            let mut neon = start.clone().with_simd("neon".parse()?);
            let mut widest = start;
            neon.advance(5)?;
            widest.advance(5)?;
            assert_eq!(neon.cloud(), widest.cloud(), "{scheme}");
        }
        Ok(())
    }
}
