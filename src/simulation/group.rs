//! The particles of one species and one size, as rows of numbers.

use std::sync::Arc;

use nalgebra::{UnitQuaternion, Vector3};
use rayon::prelude::*;

use super::cloud::CLOUD_BYTES;
use super::layout::{Impact, RowLayout, quaternion, vector};
use super::plan::{SAME_TIME, StepPlan, Work};
use super::sweep::Sweep;
use super::{Clock, Cloud, Sample, Settings, Status};
use crate::flow::pointwise::Usage;
use crate::integrator::{Integrator, Stepper};
use crate::particle::{DynForce, ORIENTATION, POSITION, Particle, SPIN, VELOCITY};

#[derive(Clone)]
pub(super) struct Group {
    pub stepper: Stepper,
    pub force: Option<Arc<dyn DynForce>>,
    /// Whether a particle takes the fluid's velocity when it is released.
    pub releases_with_fluid: bool,
    seed: u64,
    ids: Vec<u64>,
    pub layout: RowLayout,
    /// One row and one status for each particle.
    pub rows: Vec<f64>,
    pub statuses: Vec<Status>,
    /// Once the rows have been sorted, the index in `ids` of each.
    pub owners: Vec<u32>,
    /// The greatest speed at the start.
    pub first_speed: f64,
}

/// The bytes that particles of one kind take.
pub(crate) struct Footprint {
    /// For one particle, in a simulation and in a frame.
    pub row: usize,
    pub frame: usize,
    /// For a group, however few particles it has. That counts its saved state and its cloud.
    pub group: usize,
}

impl Footprint {
    pub(crate) fn of(
        integrator: &Integrator,
        particle: &Particle,
        [has_release, has_impact, has_samples]: [bool; 3],
    ) -> Self {
        /// The allocator's overhead, for a group's many small lists.
        const SMALL_LISTS: usize = 700;
        let memory = Stepper::new(integrator, particle, 1.0).memory();
        let layout = RowLayout { unknowns: particle.unknowns(), memory, has_release, has_impact };
        let optional = [
            (!particle.is_sphere(), size_of::<UnitQuaternion<f64>>() + size_of::<Vector3<f64>>()),
            (has_release, size_of::<f64>()),
            (has_impact, size_of::<Option<Impact>>()),
            (has_samples, size_of::<Sample>()),
        ];
        Footprint {
            row: layout.stride() * size_of::<f64>(),
            frame: CLOUD_BYTES
                + optional
                    .iter()
                    .map(|&(is_there, bytes)| usize::from(is_there) * bytes)
                    .sum::<usize>(),
            group: size_of::<Group>() + SMALL_LISTS + 2 * size_of::<f64>() * memory.history,
        }
    }
}

impl Group {
    /// Particles that are outside `bounds` by a rounding error are moved onto them.
    pub(super) fn new(
        stepper: Stepper,
        cloud: &Cloud,
        bounds: [Option<(f64, f64)>; 3],
        has_impact: bool,
    ) -> Self {
        let particle = stepper.particle();
        let layout = RowLayout {
            unknowns: particle.unknowns(),
            memory: stepper.memory(),
            has_release: !cloud.release_times.is_empty(),
            has_impact,
        };
        let mut rows = vec![0.0; layout.stride() * cloud.len()];
        rows.par_chunks_mut(layout.stride()).enumerate().for_each(|(index, row)| {
            for (axis, ends) in bounds.into_iter().enumerate() {
                let given = cloud.positions[index][axis];
                row[POSITION + axis] = ends.map_or(given, |(low, high)| given.clamp(low, high));
            }
            row[VELOCITY..ORIENTATION].copy_from_slice(cloud.velocities[index].as_slice());
            row[layout.release()].fill_with(|| cloud.release_times[index]);
            row[layout.impact()].fill(f64::NAN);
            if !particle.is_sphere() {
                let turn = cloud.orientation(index);
                row[ORIENTATION..SPIN].copy_from_slice(&[turn.w, turn.i, turn.j, turn.k]);
                let spin = cloud.angular_velocities.get(index).copied().unwrap_or_default();
                row[SPIN..layout.unknowns].copy_from_slice(spin.as_slice());
            }
        });
        Group {
            stepper,
            force: None,
            releases_with_fluid: false,
            seed: cloud.seed,
            ids: cloud.ids.clone(),
            layout,
            rows,
            statuses: cloud.statuses.clone(),
            owners: Vec::new(),
            first_speed: cloud.velocities.iter().map(Vector3::norm).fold(0.0, f64::max),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.statuses.len()
    }

    pub(super) fn particle(&self) -> &Particle {
        self.stepper.particle()
    }

    pub(super) fn is_moving(&self, place: u32) -> bool {
        matches!(self.statuses[place as usize], Status::Active | Status::Waiting)
    }

    /// A copy of the rows at `places`, without their ids.
    pub(super) fn select(&self, places: &[u32]) -> Self {
        let mut rows = Vec::with_capacity(places.len() * self.layout.stride());
        places.iter().for_each(|&place| rows.extend_from_slice(self.row(place)));
        Group {
            stepper: self.stepper.clone(),
            force: self.force.clone(),
            ids: Vec::new(),
            rows,
            statuses: places.iter().map(|&place| self.statuses[place as usize]).collect(),
            owners: Vec::new(),
            ..*self
        }
    }

    /// Takes the steps of `work`. Only tracers are given the fluid's velocity, if it asks for that.
    pub(super) fn advance(&mut self, settings: &Settings, work: &Work) -> Usage {
        let equilibrate = work.equilibrate && self.particle().is_tracer();
        if work.steps.is_empty() && !equilibrate {
            return Usage::default();
        }
        self.sweep(settings, *self.particle(), Work { equilibrate, ..work.clone() })
    }

    /// Gives the active particles the fluid's velocity now, and the waiting ones at their release.
    pub(super) fn take_fluid_velocity(&mut self, settings: &Settings, now: &Work) {
        self.releases_with_fluid = true;
        let work = Work { equilibrate: true, ..now.clone() };
        self.sweep(settings, self.particle().without_gravity(), work);
        let rows = self.rows.chunks_exact(self.layout.stride());
        self.first_speed = rows.map(|row| vector(row, VELOCITY).norm()).fold(0.0, f64::max);
    }

    fn sweep(&mut self, settings: &Settings, particle: Particle, work: Work) -> Usage {
        let mut rows = std::mem::take(&mut self.rows);
        let mut statuses = std::mem::take(&mut self.statuses);
        let plan = &StepPlan { particle, ..StepPlan::new(self, settings, work) };
        let usage = particle.with_model(Sweep { plan, rows: &mut rows, statuses: &mut statuses });
        (self.rows, self.statuses) = (rows, statuses);
        usage
    }

    /// Makes room in each row for the last impact.
    pub(super) fn record_impacts(&mut self) {
        let layout = RowLayout { has_impact: true, ..self.layout };
        let mut rows = vec![f64::NAN; layout.stride() * self.len()];
        let old = self.rows.chunks_exact(self.layout.stride());
        for (row, old) in rows.chunks_exact_mut(layout.stride()).zip(old) {
            row[..old.len()].copy_from_slice(old);
        }
        (self.rows, self.layout) = (rows, layout);
    }

    pub(super) fn cloud(&self, clock: &Clock) -> Cloud {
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
        if !self.particle().is_sphere() {
            cloud.orientations =
                rows().map(|row| UnitQuaternion::new_unchecked(quaternion(row))).collect();
            cloud.angular_velocities = vectors(SPIN);
        }
        if self.layout.has_release {
            cloud.release_times = rows().filter_map(|row| self.layout.release_time(row)).collect();
            for (status, time) in cloud.statuses.iter_mut().zip(&cloud.release_times) {
                // Those that are due at the very start are released by the first step.
                if *status == Status::Waiting && (time - clock.time()) / clock.step <= SAME_TIME {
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
