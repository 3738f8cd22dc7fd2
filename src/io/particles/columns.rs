//! The columns of a particle file.

use crate::{Cloud, Impact, Vector3};

const MOTION: [&str; 6] = ["x", "y", "z", "vx", "vy", "vz"];
const ROTATION: [&str; 7] = ["qw", "qx", "qy", "qz", "wx", "wy", "wz"];
const IMPACT: [&str; Impact::LENGTH] =
    ["impact_time", "impact_x", "impact_y", "impact_z", "impact_vx", "impact_vy", "impact_vz"];

const FLUID_VELOCITY: [&str; 3] = ["ux", "uy", "uz"];
const GRADIENT: [&str; 9] =
    ["dudx", "dudy", "dudz", "dvdx", "dvdy", "dvdz", "dwdx", "dwdy", "dwdz"];
const ACCELERATION: [&str; 3] = ["ax", "ay", "az"];
const AXIS: [&str; 3] = ["px", "py", "pz"];
const SIZE: [&str; 2] = ["stokes", "radius"];

/// Columns that are written only if they are asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputField {
    /// The time, place and velocity of the last impact.
    Impact,
    /// The fluid's velocity at the particle.
    FluidVelocity,
    /// Its gradient there.
    Gradient,
    /// The particle's acceleration.
    Acceleration,
    /// A spheroid's symmetry axis.
    Axis,
    /// The relaxation time and the radius.
    Size,
}

impl OutputField {
    /// Each with its name, in the order of the columns.
    pub(crate) const ALL: [(&str, OutputField); 6] = [
        ("impact", Self::Impact),
        ("fluid_velocity", Self::FluidVelocity),
        ("gradient", Self::Gradient),
        ("acceleration", Self::Acceleration),
        ("axis", Self::Axis),
        ("size", Self::Size),
    ];

    pub(crate) fn columns(self) -> &'static [&'static str] {
        [&IMPACT[..], &FLUID_VELOCITY, &GRADIENT, &ACCELERATION, &AXIS, &SIZE][self as usize]
    }

    /// Whether it comes from [`Simulation::samples`](crate::Simulation::samples).
    pub(crate) fn is_sampled(self) -> bool {
        matches!(self, Self::FluidVelocity | Self::Gradient | Self::Acceleration)
    }

    fn number(self, entry: usize, cloud: &Cloud, index: usize) -> Option<f64> {
        let sample = cloud.samples.get(index);
        let number = match self {
            Self::Impact => (*cloud.impacts.get(index)?)?.to_array()[entry],
            Self::FluidVelocity => sample?.fluid_velocity[entry],
            Self::Gradient => sample?.gradient[(entry / 3, entry % 3)],
            Self::Acceleration => sample?.acceleration[entry],
            Self::Axis => (cloud.orientations.get(index)? * Vector3::z())[entry],
            Self::Size => cloud.sizes.get(index)?[entry],
        };
        Some(number).filter(|number| number.is_finite())
    }
}

/// Those with a number stand for one entry of a quantity.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Column {
    Id,
    Time,
    Motion(usize),
    Status,
    Rotation(usize),
    Species,
    Release,
    Field(OutputField, usize),
}

impl Column {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Column::Id => "id",
            Column::Time => "time",
            Column::Motion(entry) => MOTION[entry],
            Column::Status => "status",
            Column::Rotation(entry) => ROTATION[entry],
            Column::Species => "species",
            Column::Release => "release",
            Column::Field(field, entry) => field.columns()[entry],
        }
    }

    /// Whether some particles may have no value in it.
    pub(crate) fn is_optional(self) -> bool {
        matches!(self, Column::Rotation(_) | Column::Release | Column::Field(..))
    }

    /// A particle's value, if it has one and that is a real number.
    #[inline]
    pub(crate) fn number(self, cloud: &Cloud, index: usize, time: f64) -> Option<f64> {
        match self {
            Column::Id | Column::Status | Column::Species => None,
            Column::Time => Some(time),
            Column::Motion(entry @ ..3) => Some(cloud.positions[index][entry]),
            Column::Motion(entry) => Some(cloud.velocities[index][entry - 3]),
            Column::Rotation(entry @ ..4) => {
                cloud.orientations.get(index).map(|turn| [turn.w, turn.i, turn.j, turn.k][entry])
            }
            Column::Rotation(entry) => {
                cloud.orientations.get(index)?;
                Some(cloud.angular_velocities.get(index).map_or(0.0, |spin| spin[entry - 4]))
            }
            Column::Release => cloud.release_times.get(index).copied(),
            Column::Field(field, entry) => field.number(entry, cloud, index),
        }
    }
}

/// Which of the optional columns a file has.
#[derive(Clone, Copy)]
pub(crate) struct Columns {
    pub rotation: bool,
    pub species: bool,
    pub release: bool,
    /// Whether it has each of [`OutputField::ALL`].
    pub fields: [bool; 6],
}

impl Columns {
    /// All that one cloud has.
    pub(crate) fn of(cloud: &Cloud) -> Self {
        Columns {
            rotation: !cloud.orientations.is_empty(),
            species: false,
            release: !cloud.release_times.is_empty(),
            fields: OutputField::ALL
                .map(|(_, field)| field == OutputField::Impact && !cloud.impacts.is_empty()),
        }
    }

    pub(crate) fn fields(self) -> impl Iterator<Item = (&'static str, OutputField)> {
        OutputField::ALL.into_iter().filter(move |(_, field)| self.fields[*field as usize])
    }

    pub(crate) fn list(self) -> Vec<Column> {
        let mut list = vec![Column::Id, Column::Time];
        list.extend((0..MOTION.len()).map(Column::Motion));
        list.push(Column::Status);
        list.extend((0..ROTATION.len()).map(Column::Rotation).filter(|_| self.rotation));
        list.extend(self.species.then_some(Column::Species));
        list.extend(self.release.then_some(Column::Release));
        for (_, field) in self.fields() {
            list.extend((0..field.columns().len()).map(|entry| Column::Field(field, entry)));
        }
        list
    }
}
