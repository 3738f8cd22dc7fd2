//! From the rows of a particle file, in any format, to a frame.

use std::collections::BTreeMap;
use std::ops::Range;

use nalgebra::{Quaternion, UnitQuaternion, Vector3};

use super::read::Origin;
use super::{Frame, NumberedFrame, OutputField};
use crate::io::heading::Heading;
use crate::io::{Parsed, cause, listing};
use crate::simulation::turn_to_axis;
use crate::{Cloud, Status};

/// Every column that is read, and where each quantity is among them.
const NAMES: [&str; 24] = [
    "id",
    "time",
    "x",
    "y",
    "z",
    "vx",
    "vy",
    "vz",
    "status",
    "qw",
    "qx",
    "qy",
    "qz",
    "wx",
    "wy",
    "wz",
    "px",
    "py",
    "pz",
    "species",
    "release",
    "stokes",
    "aspect_ratio",
    "radius",
];
const ID: usize = 0;
pub(super) const TIME: usize = 1;
const POSITION: Range<usize> = 2..5;
const VELOCITY: Range<usize> = 5..8;
pub(super) const STATUS: usize = 8;
const QUATERNION: Range<usize> = 9..13;
const SPIN: Range<usize> = 13..16;
const AXIS: Range<usize> = 16..19;
const SPECIES: usize = 19;
const RELEASE: usize = 20;
const STOKES: usize = 21;
const ASPECT_RATIO: usize = 22;
const RADIUS: usize = 23;
/// What a sphere leaves empty.
const ROTATION: Range<usize> = QUATERNION.start..AXIS.end;

/// One particle: `None` where there is no such column, and NaN where it is empty.
pub(super) type Record = [Option<f64>; NAMES.len()];

/// What a particle's own columns say about it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Size {
    pub stokes: Option<f64>,
    pub radius: Option<f64>,
    pub aspect_ratio: Option<f64>,
}

impl Size {
    /// With whatever it lacks from `usual`.
    pub(crate) fn or(self, usual: Size) -> Size {
        Size {
            stokes: self.stokes.or(usual.stokes),
            radius: self.radius.or(usual.radius),
            aspect_ratio: self.aspect_ratio.or(usual.aspect_ratio),
        }
    }
}

/// The name under which a column is known.
fn known_as(heading: &Heading) -> &str {
    if heading.name == "relaxation_time" { NAMES[STOKES] } else { &heading.name }
}

/// A status as a number of a [`Record`].
pub(super) fn status_code(name: &str) -> Parsed<f64> {
    if name.trim().is_empty() {
        Ok(0.0)
    } else {
        name.parse().map(|status: Status| f64::from(status as u8)).map_err(cause)
    }
}

fn vector(row: &Record, columns: Range<usize>) -> Option<Vector3<f64>> {
    Some(Vector3::new(row[columns.start]?, row[columns.start + 1]?, row[columns.start + 2]?))
}

fn whole(row: &Record, column: usize) -> Parsed<Option<u64>> {
    match row[column] {
        Some(value) if value.fract() != 0.0 || !(0.0..9e15).contains(&value) => Err(format!(
            "`{}` is {value}, but it must be a whole number, zero or above",
            NAMES[column]
        )),
        value => Ok(value.map(|value| value as u64)),
    }
}

/// From the quaternion, or else from the symmetry axis. If there are both, they must agree.
fn orientation(row: &Record) -> Parsed<Option<UnitQuaternion<f64>>> {
    let no_direction =
        "px, py and pz are all zero; they must give the direction of the symmetry axis";
    let by_axis =
        vector(row, AXIS).map(|axis| turn_to_axis(axis).ok_or(no_direction)).transpose()?;
    let parts = row[QUATERNION.start].zip(vector(row, QUATERNION.start + 1..QUATERNION.end));
    let Some(turn) = parts.map(|(real, imaginary)| Quaternion::from_parts(real, imaginary)) else {
        return Ok(by_axis);
    };
    let turn = match (turn.norm() - 1.0).abs() {
        // Our own output keeps its bits, so that a run goes on from it exactly.
        ..1e-9 => UnitQuaternion::new_unchecked(turn),
        ..0.05 => UnitQuaternion::new_normalize(turn),
        _ => {
            let length = turn.norm();
            return Err(format!(
                "qw, qx, qy and qz have the length {length}, but must be a unit quaternion"
            ));
        }
    };
    if by_axis
        .is_some_and(|other| (other * Vector3::z()).cross(&(turn * Vector3::z())).norm() > 0.05)
    {
        return Err(
            "px, py and pz are not the axis that qw, qx, qy and qz give; remove one set".into()
        );
    }
    Ok(Some(turn))
}

/// The rows of one time, by species.
#[derive(Default)]
pub(super) struct Gathered {
    time: f64,
    species: BTreeMap<u64, Cloud>,
    /// How many rows they are, which numbers those that have no id.
    count: u64,
    /// By id.
    sizes: BTreeMap<u64, Size>,
}

impl Origin {
    /// Where each known column is. They come in whole sets, except that a plane may lack one axis.
    pub(super) fn places(&mut self, headings: &[Heading]) -> Parsed<Vec<Option<usize>>> {
        let present = || headings.iter().map(known_as);
        let find = |name: &str| match (0..headings.len())
            .filter(|&place| known_as(&headings[place]) == name)
            .collect::<Vec<_>>()[..]
        {
            [first, second, ..] => Err(format!(
                "columns {} and {} both hold `{name}`; rename or remove one",
                first + 1,
                second + 1
            )),
            ref found => Ok(found.first().copied()),
        };
        let places = NAMES.into_iter().map(find).collect::<Parsed<Vec<_>>>()?;
        let absent_axis = (0..3).find(|axis| places[POSITION.start + axis].is_none());
        let may_lack = |column: usize| {
            absent_axis.is_some_and(|axis| {
                [POSITION.start + axis, VELOCITY.start + axis].contains(&column)
            })
        };
        for set in [POSITION, VELOCITY, QUATERNION, SPIN, AXIS] {
            let is_wanted = set == POSITION || places[set.clone()].iter().any(Option::is_some);
            if let Some(absent) = set
                .clone()
                .find(|&column| is_wanted && places[column].is_none() && !may_lack(column))
            {
                let [absent, all] = [NAMES[absent].to_owned(), NAMES[set].join(", ")];
                return Err(format!(
                    "it has no column `{absent}`, and needs all of {all}. Its columns are: {}",
                    listing(present())
                ));
            }
        }
        let has_velocities = places[VELOCITY].iter().any(Option::is_some);
        if !has_velocities && ["u", "v"].iter().all(|name| present().any(|other| other == *name)) {
            let fix = "call a particle's velocity vx, vy and vz, or remove them";
            return Err(format!("it has the columns u and v; {fix}"));
        }
        // pandas writes its index under no name, or under one of its own.
        let is_idle = |name: &str| {
            name.is_empty()
                || OutputField::ALL.iter().any(|(_, field)| field.columns().contains(&name))
                || ["impact_", "__index_level", "unnamed"]
                    .iter()
                    .any(|start| name.starts_with(start))
        };
        let unused: Vec<String> = present()
            .filter(|name| !NAMES.contains(name) && !is_idle(name))
            .map(|name| format!("`{name}`"))
            .collect();
        let warning = || {
            format!(
                "these columns are not used: {}. Those that would be are {}",
                listing(&unused),
                NAMES.join(", ")
            )
        };
        let units = NAMES
            .into_iter()
            .zip(&places)
            .filter_map(|(name, place)| Some((name, headings[(*place)?].unit.clone())));
        self.warnings = Vec::from_iter((!unused.is_empty()).then(warning));
        self.units = units.filter(|(_, unit)| !unit.is_empty()).collect();
        self.has_ids = places[ID].is_some();
        self.has_velocities = has_velocities;
        self.absent_axis = absent_axis;
        Ok(places)
    }
}

impl Gathered {
    pub(super) fn add(&mut self, origin: &Origin, mut row: Record) -> Parsed<()> {
        for column in origin
            .absent_axis
            .into_iter()
            .flat_map(|axis| [POSITION.start + axis, VELOCITY.start + axis])
        {
            row[column].get_or_insert(0.0);
        }
        if row[ROTATION].iter().flatten().all(|value| value.is_nan()) {
            row[ROTATION].fill(None);
        }
        row[RELEASE] = row[RELEASE].filter(|time| !time.is_nan());
        if let Some(column) =
            row.iter().position(|value| value.is_some_and(|value| !value.is_finite()))
        {
            return Err(format!("`{}` is empty or not finite; give it a number", NAMES[column]));
        }
        let time = row[TIME].unwrap_or(0.0);
        let id = whole(&row, ID)?;
        let species = whole(&row, SPECIES)?;
        self.time = time;
        let unsaid = if row[RELEASE].is_some() { Status::Waiting } else { Status::Active };
        let status =
            row[STATUS].map_or(Some(unsaid), |code| Status::ALL.get(code as usize).copied());
        let status =
            status.ok_or("`status` is not one of active, stuck, left, missing and waiting")?;
        if status == Status::Waiting && row[RELEASE].is_none() {
            return Err(
                "`status` is waiting, but there is no `release` time to wait for; give one".into(),
            );
        }
        let cloud = self.species.entry(species.unwrap_or(0)).or_default();
        cloud.ids.push(id.unwrap_or(self.count));
        cloud.positions.push(vector(&row, POSITION).unwrap_or_default());
        cloud.velocities.push(vector(&row, VELOCITY).unwrap_or_default());
        cloud.statuses.push(status);
        cloud.release_times.extend(row[RELEASE]);
        cloud.orientations.extend(orientation(&row)?);
        cloud.angular_velocities.extend(vector(&row, SPIN));
        if row[STOKES].or(row[ASPECT_RATIO]).or(row[RADIUS]).is_some() {
            self.sizes.insert(
                id.unwrap_or(self.count),
                Size { stokes: row[STOKES], radius: row[RADIUS], aspect_ratio: row[ASPECT_RATIO] },
            );
        }
        self.count += 1;
        Ok(())
    }

    pub(super) fn into_frame(self) -> Parsed<NumberedFrame> {
        let numbers = self.species.keys().copied().collect();
        let sorted = |cloud: Cloud| {
            if ![cloud.orientations.len(), cloud.angular_velocities.len()]
                .iter()
                .all(|&count| count == 0 || count == cloud.len())
            {
                return Err(
                    "only some particles of one species have a rotation; give all or none".into()
                );
            }
            if ![0, cloud.len()].contains(&cloud.release_times.len()) {
                return Err(
                    "only some particles of one species have a `release`; give all or none".into(),
                );
            }
            let mut order: Vec<usize> = (0..cloud.len()).collect();
            order.sort_by_key(|&index| cloud.ids[index]);
            Ok(cloud.select(order.iter().copied()))
        };
        let species = self.species.into_values().map(sorted).collect::<Parsed<Vec<_>>>()?;
        let mut ids: Vec<u64> =
            species.iter().flat_map(|cloud| cloud.ids.iter().copied()).collect();
        ids.sort_unstable();
        match ids.array_windows().find(|[id, next]| id == next) {
            Some([id, _]) => Err(format!(
                "two particles have the id {id}; give each its own, or remove the column"
            )),
            None => Ok(NumberedFrame {
                frame: Frame { time: self.time, species },
                numbers,
                sizes: self.sizes,
            }),
        }
    }
}
