//! The columns of a particle file.

use crate::{Cloud, Impact};

const MOTION: [&str; 6] = ["x", "y", "z", "vx", "vy", "vz"];
const ROTATION: [&str; 7] = ["qw", "qx", "qy", "qz", "wx", "wy", "wz"];
const IMPACT: [&str; Impact::LENGTH] =
    ["impact_time", "impact_x", "impact_y", "impact_z", "impact_vx", "impact_vy", "impact_vz"];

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
    Impact(usize),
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
            Column::Impact(entry) => IMPACT[entry],
        }
    }

    /// Whether some particles may have no value in it.
    pub(crate) fn is_optional(self) -> bool {
        matches!(self, Column::Rotation(_) | Column::Release | Column::Impact(_))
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
            Column::Impact(entry) => Some((*cloud.impacts.get(index)?)?.to_array()[entry]),
        }
    }
}

/// Which of the optional columns a file has.
#[derive(Clone, Copy)]
pub(crate) struct Columns {
    pub rotation: bool,
    pub species: bool,
    pub release: bool,
    pub impact: bool,
}

impl Columns {
    /// All that one cloud has.
    pub(crate) fn of(cloud: &Cloud) -> Self {
        Columns {
            rotation: !cloud.orientations.is_empty(),
            species: false,
            release: !cloud.release_times.is_empty(),
            impact: !cloud.impacts.is_empty(),
        }
    }

    pub(crate) fn list(self) -> Vec<Column> {
        let mut list = vec![Column::Id, Column::Time];
        list.extend((0..MOTION.len()).map(Column::Motion));
        list.push(Column::Status);
        list.extend((0..ROTATION.len()).map(Column::Rotation).filter(|_| self.rotation));
        list.extend(self.species.then_some(Column::Species));
        list.extend(self.release.then_some(Column::Release));
        list.extend((0..IMPACT.len()).map(Column::Impact).filter(|_| self.impact));
        list
    }
}
