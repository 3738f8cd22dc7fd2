//! A set of particles at one moment.

use std::ops::Range;

use nalgebra::{UnitQuaternion, Vector3};
use rayon::prelude::*;

use super::{Impact, Orientation, Sample, Status};
use crate::error::{Error, Result, all_finite, finite, not_negative};
use crate::flow::check_bounds;
use crate::numeric::Random;

/// The most particles that one cloud may hold.
const MAX_PARTICLES: u64 = 2_000_000_000;
/// What a sphere takes in a cloud.
pub(super) const CLOUD_BYTES: usize = 57;

/// Fails if `count` particles, which take so many `bytes` in all, are too many.
pub(crate) fn check_count(count: u64, bytes: f64) -> Result<()> {
    if count > MAX_PARTICLES {
        return Err(Error::invalid(
            "count",
            count,
            format!("one cloud can hold at most {MAX_PARTICLES} particles"),
        ));
    }
    crate::limits::check_memory(bytes).map_err(|need| Error::invalid("count", count, need))
}

/// The states of many particles, in order of their ids.
///
/// A particle's random numbers depend on the seed and its id alone, so a larger cloud begins with
/// the particles of a smaller one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cloud {
    pub(crate) seed: u64,
    pub(crate) ids: Vec<u64>,
    pub(crate) positions: Vec<Vector3<f64>>,
    pub(crate) velocities: Vec<Vector3<f64>>,
    pub(crate) orientations: Vec<UnitQuaternion<f64>>,
    pub(crate) angular_velocities: Vec<Vector3<f64>>,
    pub(crate) statuses: Vec<Status>,
    pub(crate) release_times: Vec<f64>,
    pub(crate) impacts: Vec<Option<Impact>>,
    /// Only for the output, and only if that asks for them.
    pub(crate) samples: Vec<Sample>,
    /// The same for each particle's relaxation time and radius.
    pub(crate) sizes: Vec<[f64; 2]>,
}

/// Does the same to each quantity of one cloud, beside that of another. A new quantity is listed here.
macro_rules! each_quantity {
    (|$own:ident, $other:ident| in $first:ident, $second:ident => $body:block) => {
        each_quantity!($own $other $first $second $body:
            ids positions velocities orientations angular_velocities statuses release_times impacts samples sizes)
    };
    ($own:ident $other:ident $first:ident $second:ident $body:block: $($quantity:ident)*) => {
        $({
            let ($own, $other) = (&mut $first.$quantity, &$second.$quantity);
            $body
        })*
    };
}

impl Cloud {
    /// `count` particles at rest, uniformly at random in the cube of side `width` around `center`.
    pub fn in_cube(
        count: usize,
        center: impl Into<Vector3<f64>>,
        width: f64,
        seed: u64,
    ) -> Result<Self> {
        Self::in_box(0..count as u64, center, Vector3::repeat(width), seed)
    }

    /// The particles with the given ids, at rest, uniformly at random in a box around `center`.
    pub fn in_box(
        ids: Range<u64>,
        center: impl Into<Vector3<f64>>,
        widths: impl Into<Vector3<f64>>,
        seed: u64,
    ) -> Result<Self> {
        let center = center.into();
        let widths = widths.into();
        all_finite("center", center.as_slice())?;
        widths.iter().try_for_each(|&width| not_negative("width", width).map(drop))?;
        Self::in_boxes(ids, seed, |_| (center, widths))
    }

    /// The same, where `own_box` gives the centre and the widths for the particle at each index.
    pub(crate) fn in_boxes(
        ids: Range<u64>,
        seed: u64,
        own_box: impl Fn(usize) -> (Vector3<f64>, Vector3<f64>) + Sync,
    ) -> Result<Self> {
        let count = ids.end.saturating_sub(ids.start);
        check_count(count, count as f64 * CLOUD_BYTES as f64)?;
        let ids: Vec<u64> = ids.collect();
        let place = |(index, &id): (usize, &u64)| {
            let (center, widths) = own_box(index);
            let mut random = Random::new(seed, Random::POSITION, id);
            Vector3::from_fn(|axis, _| center[axis] + widths[axis] * (random.uniform() - 0.5))
        };
        let positions = ids.par_iter().enumerate().map(place).collect();
        Ok(Cloud { seed, ..Cloud::resting(ids, positions) })
    }

    /// Particles at rest at the given positions, with ids from zero.
    pub fn at(positions: impl IntoIterator<Item = impl Into<Vector3<f64>>>) -> Result<Self> {
        let positions = finite_vectors("positions", positions)?;
        Ok(Cloud::resting((0..positions.len() as u64).collect(), positions))
    }

    pub(crate) fn resting(ids: Vec<u64>, positions: Vec<Vector3<f64>>) -> Self {
        let velocities = vec![Vector3::zeros(); ids.len()];
        let statuses = vec![Status::Active; ids.len()];
        Cloud { ids, positions, velocities, statuses, ..Cloud::default() }
    }

    /// The particles at `indices`, in that order.
    pub(crate) fn select(&self, indices: impl Iterator<Item = usize> + Clone) -> Self {
        let mut chosen = Cloud { seed: self.seed, ..Cloud::default() };
        each_quantity!(|own, all| in chosen, self => {
            own.extend(indices.clone().map_while(|index| all.get(index).copied()))
        });
        chosen
    }

    /// The clouds one after the other. A quantity is kept only if all have it.
    pub(crate) fn join(clouds: impl IntoIterator<Item = Cloud>) -> Self {
        let append = |mut all: Cloud, more: Cloud| {
            let count = all.len() + more.len();
            each_quantity!(|own, more| in all, more => {
                if own.len() + more.len() == count { own.extend(more) } else { own.clear() }
            });
            all
        };
        clouds.into_iter().reduce(append).unwrap_or_default()
    }

    /// The same cloud with one velocity for each particle.
    pub fn with_velocities(
        self,
        velocities: impl IntoIterator<Item = impl Into<Vector3<f64>>>,
    ) -> Result<Self> {
        let velocities = self.one_each("velocities", finite_vectors("velocities", velocities)?)?;
        Ok(Cloud { velocities, ..self })
    }

    /// The same cloud with one orientation for each particle. Without this, spheroids start
    /// uniformly at random.
    pub fn with_orientations(
        self,
        orientations: impl IntoIterator<Item = UnitQuaternion<f64>>,
    ) -> Result<Self> {
        let orientations = self.one_each("orientations", orientations.into_iter().collect())?;
        orientations
            .iter()
            .try_for_each(|turn| all_finite("orientations", turn.coords.as_slice()))?;
        Ok(Cloud { orientations, ..self })
    }

    /// The same cloud with one angular velocity, in the body frame, for each particle.
    pub fn with_angular_velocities(
        self,
        spins: impl IntoIterator<Item = impl Into<Vector3<f64>>>,
    ) -> Result<Self> {
        let angular_velocities =
            self.one_each("angular_velocities", finite_vectors("angular_velocities", spins)?)?;
        Ok(Cloud { angular_velocities, ..self })
    }

    /// The same cloud with a time for each particle, until which it is [`Status::Waiting`].
    pub fn with_release_times(mut self, times: impl IntoIterator<Item = f64>) -> Result<Self> {
        self.release_times = self.one_each("release", times.into_iter().collect())?;
        self.release_times.iter().try_for_each(|&time| finite("release", time).map(drop))?;
        for status in self.statuses.iter_mut().filter(|status| **status == Status::Active) {
            *status = Status::Waiting;
        }
        Ok(self)
    }

    fn one_each<T>(&self, setting: &str, values: Vec<T>) -> Result<Vec<T>> {
        if values.len() == self.len() {
            return Ok(values);
        }
        let need = format!("the cloud has {} particles, and needs one entry for each", self.len());
        Err(Error::invalid(setting, format_args!("{} long", values.len()), need))
    }

    /// The number of particles.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Whether there are no particles.
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// The ids, in increasing order.
    pub fn ids(&self) -> &[u64] {
        &self.ids
    }

    /// The positions. They are not wrapped into a periodic box.
    pub fn positions(&self) -> &[Vector3<f64>] {
        &self.positions
    }

    /// The velocities.
    pub fn velocities(&self) -> &[Vector3<f64>] {
        &self.velocities
    }

    /// Whether each particle still moves.
    pub fn statuses(&self) -> &[Status] {
        &self.statuses
    }

    /// The rotations from body to laboratory; the symmetry axis is body z. Empty for spheres.
    pub fn orientations(&self) -> &[UnitQuaternion<f64>] {
        &self.orientations
    }

    /// The angular velocities in the body frame. Empty for spheres.
    pub fn angular_velocities(&self) -> &[Vector3<f64>] {
        &self.angular_velocities
    }

    /// When each particle is released. Empty if all are there from the start.
    pub fn release_times(&self) -> &[f64] {
        &self.release_times
    }

    /// Each particle's last impact, if it has had one. Empty unless the simulation
    /// [records them](crate::Simulation::recording_impacts).
    pub fn impacts(&self) -> &[Option<Impact>] {
        &self.impacts
    }

    /// The same cloud with its orientations drawn, in place of any that it had.
    pub(crate) fn oriented(self, orientation: Orientation) -> Self {
        let orientations = self.ids.par_iter().map(|&id| orientation.draw(self.seed, id)).collect();
        Cloud { orientations, ..self }
    }

    /// A particle's orientation: the given one, or else a uniformly random one.
    pub(super) fn orientation(&self, index: usize) -> UnitQuaternion<f64> {
        let given = self.orientations.get(index).copied();
        given.unwrap_or_else(|| Orientation::Uniform.draw(self.seed, self.ids[index]))
    }
}

fn finite_vectors(
    setting: &str,
    vectors: impl IntoIterator<Item = impl Into<Vector3<f64>>>,
) -> Result<Vec<Vector3<f64>>> {
    let check = |vector: Vector3<f64>| all_finite(setting, vector.as_slice()).map(|()| vector);
    vectors.into_iter().map(|vector| check(vector.into())).collect()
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
