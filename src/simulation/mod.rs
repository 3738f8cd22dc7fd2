//! Clouds of particles, moved through a flow by all threads.

mod boundary;
mod cloud;
mod order;
mod orientation;
mod saved;
mod sweep;
mod tangent;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::{Quaternion, UnitQuaternion, Vector3};
use rayon::prelude::*;

use crate::error::{Error, Result, finite, positive};
use crate::flow::Flow;
use crate::integrator::Integrator;
use crate::numeric::Simd;
use crate::particle::{ORIENTATION, POSITION, Particle, SPIN, VELOCITY};
pub use boundary::{Boundary, Status};
pub use cloud::Cloud;

use order::{FEWEST_TO_SORT, STEPS_BETWEEN_SORTS};
pub(crate) use orientation::{Orientation, turn_to_axis};
use sweep::Work;
pub use tangent::Lyapunov;
pub(crate) use {cloud::check_count, saved::Saved};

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
    integrator: Integrator,
    simd: Simd,
    step: f64,
    /// The time is `origin + steps_taken · step`, so that rounding does not build up.
    origin: f64,
    steps_taken: u64,
    seed: u64,
    ids: Vec<u64>,
    /// One row for each particle: its state, and then its last rate if the method needs that.
    rows: Vec<f64>,
    stride: usize,
    statuses: Vec<Status>,
    /// Once the rows have been sorted, the index in `ids` of each, and the steps since then.
    owners: Vec<u32>,
    since_sorting: u64,
    boundaries: [Boundary; 3],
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

impl Simulation {
    /// `cloud` at time zero, ready to move with steps of size `step`. It must be within the flow's
    /// bounds, which reflect. A tracer takes the fluid's velocity at the first advance.
    pub fn new(
        flow: impl Flow + 'static,
        particle: Particle,
        integrator: Integrator,
        step: f64,
        cloud: &Cloud,
    ) -> Result<Self> {
        let step = positive("step", step)?;
        integrator.check(&particle)?;
        let unknowns = if particle.is_sphere() { ORIENTATION } else { SPIN + 3 };
        let stride = if integrator.has_memory() { 2 * unknowns } else { unknowns };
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
            if !particle.is_sphere() {
                let turn = cloud.orientation(index);
                row[ORIENTATION..SPIN].copy_from_slice(&[turn.w, turn.i, turn.j, turn.k]);
                let spin = cloud.angular_velocities.get(index).copied().unwrap_or_default();
                row[SPIN..unknowns].copy_from_slice(spin.as_slice());
            }
        });
        Ok(Simulation {
            flow: Arc::new(flow),
            particle,
            integrator,
            simd: Simd::default(),
            step,
            origin: 0.0,
            steps_taken: 0,
            seed: cloud.seed,
            ids: cloud.ids.clone(),
            rows,
            stride,
            statuses: cloud.statuses.clone(),
            owners: Vec::new(),
            since_sorting: STEPS_BETWEEN_SORTS,
            boundaries: [Boundary::Reflect; 3],
            first_speed: cloud.velocities.iter().map(Vector3::norm).fold(0.0, f64::max),
        })
    }

    /// The same simulation with its clock set to `time`.
    pub fn starting_at(mut self, time: f64) -> Result<Self> {
        (self.origin, self.steps_taken) = (finite("start", time)?, 0);
        Ok(self)
    }

    /// The same simulation with every particle moving, and turning, as the fluid around it does.
    pub fn with_fluid_velocity(mut self) -> Result<Self> {
        (self.origin, self.steps_taken) = (self.time(), 0);
        let (flow, _) = self.stretch(self.origin, self.step, 0..0)?;
        let work = Work {
            flow: &*flow,
            origin: self.origin,
            step: self.step,
            steps: 0..0,
            equilibrate: true,
        };
        self.sweep(self.particle.without_gravity(), &work);
        self.first_speed = self
            .rows
            .chunks_exact(self.stride)
            .map(|row| vector(row, VELOCITY).norm())
            .fold(0.0, f64::max);
        Ok(self)
    }

    /// The same simulation with another behaviour at the bounds of x, y and z.
    pub fn with_boundaries(self, boundaries: [Boundary; 3]) -> Self {
        Simulation { boundaries, ..self }
    }

    /// The same simulation on another SIMD level than the widest.
    pub fn with_simd(self, simd: Simd) -> Self {
        Simulation { simd, ..self }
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
                if self.since_sorting >= STEPS_BETWEEN_SORTS {
                    self.sort(axes);
                    self.since_sorting = 0;
                }
                reached = reached.min(self.steps_taken + STEPS_BETWEEN_SORTS - self.since_sorting);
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
        if finite("end", end)? < now - 1e-9 * self.step {
            return Err(Error::invalid(
                "end",
                end,
                format!("it must not be before the present time, {now}"),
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
        Ok(match self.flow.window(time(early), time(late))? {
            None => (self.flow.clone(), steps.end),
            Some(window) => (
                window.flow,
                (((window.until - origin) / step - late + 1.0) as u64)
                    .max(steps.start + 1)
                    .min(steps.end),
            ),
        })
    }

    fn take(&mut self, flow: &dyn Flow, origin: f64, step: f64, steps: Range<u64>) -> Result<()> {
        let equilibrate = self.particle.is_tracer();
        if steps.is_empty() && !equilibrate {
            return Ok(());
        }
        self.sweep(self.particle, &Work { flow, origin, step, steps, equilibrate });
        if self.has_blown_up(flow) {
            return Err(Error::Unstable {
                integrator: self.integrator.to_string(),
                step: self.step,
                time: self.time(),
            });
        }
        Ok(())
    }

    /// Whether the step is too long for the method to damp the fastest mode of the drag. Such a run
    /// may still end with finite numbers, but they should not be trusted.
    pub fn exceeds_stability_limit(&self) -> bool {
        self.step * self.particle.stiffness() > self.integrator.stability_limit()
    }

    /// Whether a number has overflowed, or, past the stability limit, a particle has become a
    /// hundred times faster than anything that drives it.
    fn has_blown_up(&self, flow: &dyn Flow) -> bool {
        let finite =
            |values: &[f64]| values.iter().fold(true, |all, value| all & (value.abs() < 1e150));
        if !self.rows.par_chunks(1 << 14).all(finite) {
            return true;
        }
        self.exceeds_stability_limit() && {
            let places = self.places();
            let rows = places.iter().map(|&place| self.row(place));
            let fluid = rows
                .clone()
                .take(256)
                .map(|row| flow.velocity(vector(row, POSITION), self.time()).norm());
            let drive = fluid.fold(self.first_speed, f64::max)
                + self.particle.gravity().norm() * self.particle.stokes();
            rows.into_iter().any(|row| vector(row, VELOCITY).norm() > 100.0 * drive)
        }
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
        cloud
    }
}

/// A particle may be outside by a rounding error, and is then moved to the bound.
pub(crate) fn check_inside(cloud: &Cloud, bounds: [Option<(f64, f64)>; 3]) -> Result<()> {
    for (axis, (low, high)) in (0..3).filter_map(|axis| Some((axis, bounds[axis]?))) {
        let name = ["x", "y", "z"][axis];
        if low.partial_cmp(&high) != Some(std::cmp::Ordering::Less) {
            return Err(Error::invalid(
                "bounds",
                format_args!("{low} to {high}"),
                format!("the lower bound of {name} must come first"),
            ));
        }
        let inside = low - 1e-6 * (high - low)..=high + 1e-6 * (high - low);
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

fn vector(row: &[f64], first: usize) -> Vector3<f64> {
    Vector3::from_column_slice(&row[first..first + 3])
}

fn quaternion(row: &[f64]) -> Quaternion<f64> {
    Quaternion::from_parts(row[ORIENTATION], vector(row, ORIENTATION + 1))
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
