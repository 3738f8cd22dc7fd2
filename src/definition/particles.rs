//! A `[[particles]]` section.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Given, Sizes, setters};
use crate::error::{Error, Result, all_finite};
use crate::particle::{DragLaw, DynForce, Force};
use crate::simulation::{Cloud, Orientation, turn_to_axis};

/// The most particles that all shards together may have.
const MOST: u64 = 1_000_000_000_000;

/// The velocity with which particles are released.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InitialVelocity {
    /// Zero, or that which a start file or a cloud gives.
    Rest,
    /// That of the fluid around them.
    Fluid,
}

impl InitialVelocity {
    pub(super) const NAMES: [(&str, Self); 2] = [("rest", Self::Rest), ("fluid", Self::Fluid)];
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Start {
    #[default]
    Random,
    File(PathBuf),
    Cloud(Given<Arc<Cloud>>),
}

/// Particles of one kind, and where they start. A list of sizes makes a species of each.
/// Each method is named for its key, which `docs/case-files.md` explains.
#[derive(Clone, Debug, Default)]
pub struct Particles {
    pub(crate) name: Option<String>,
    pub(crate) start: Start,
    /// For listed particles, the most to take.
    pub(crate) count: Option<u64>,
    pub(crate) seed: Option<u64>,
    /// The centre and the widths.
    pub(crate) in_box: Option<([f64; 3], [f64; 3])>,
    pub(crate) relaxation_time: Option<Sizes>,
    /// Whether a case file calls that `stokes`, as its messages then do.
    pub(crate) says_stokes: bool,
    pub(crate) radius: Option<Sizes>,
    pub(crate) aspect_ratio: Option<f64>,
    pub(crate) density_ratio: Option<f64>,
    pub(crate) gravity: Option<[f64; 3]>,
    pub(crate) drag: Option<DragLaw>,
    pub(crate) history: Option<bool>,
    pub(crate) inertial_torque: Option<bool>,
    pub(crate) force: Option<Given<Arc<dyn DynForce>>>,
    pub(crate) orientation: Option<Orientation>,
    pub(crate) initial_velocity: Option<InitialVelocity>,
    pub(crate) release: Option<[f64; 2]>,
}

/// It tells one cloud from another, in the record of a case.
fn checksum(cloud: &Cloud) -> u32 {
    let mut sum = crc32fast::Hasher::new();
    let vectors = [cloud.positions(), cloud.velocities(), cloud.angular_velocities()];
    let turns = cloud.orientations().iter().flat_map(|turn| turn.coords.as_slice());
    let numbers = vectors.into_iter().flatten().flatten().chain(turns).chain(cloud.release_times());
    let statuses = cloud.statuses().iter().map(|&status| status as u64);
    let words =
        numbers.map(|number| number.to_bits()).chain(cloud.ids().iter().copied()).chain(statuses);
    words.for_each(|word| sum.update(&word.to_le_bytes()));
    sum.finalize()
}

impl Particles {
    /// So many, uniformly at random in the whole domain or [in a box](Self::in_box).
    pub fn random(count: u64) -> Self {
        Particles { count: Some(count), ..Self::default() }
    }

    /// Those of a start file, which may be the output of another run.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Particles { start: Start::File(path.into()), ..Self::default() }
    }

    /// Those of a cloud in memory.
    pub fn cloud(cloud: Cloud) -> Self {
        let name = format!("{} particles with checksum {:08x}", cloud.len(), checksum(&cloud));
        Particles {
            start: Start::Cloud(Given { name, value: Some(Arc::new(cloud)) }),
            ..Self::default()
        }
    }

    /// The key `box`, where random particles start.
    pub fn in_box(self, center: [f64; 3], widths: [f64; 3]) -> Self {
        Particles { in_box: Some((center, widths)), ..self }
    }

    /// A force of your own, which tracers do not feel. The output records `name`, and a checkpoint is
    /// resumed only under the same one. So change the name when you change the force.
    pub fn force(self, name: &str, force: impl Force) -> Self {
        Particles {
            force: Some(Given { name: name.to_owned(), value: Some(Arc::new(force)) }),
            ..self
        }
    }

    setters! {
        /// What the statistics and the warnings call them.
        name: &str;
        /// The seed of their random positions and orientations. The default is 1.
        seed: u64;
        /// The time in which their velocity relaxes to the fluid's. Zero is a tracer.
        relaxation_time: impl Into<Sizes>;
        /// Across the symmetry axis.
        radius: impl Into<Sizes>;
        /// Length over width.
        aspect_ratio: f64;
        /// Their density over the fluid's.
        density_ratio: f64;
        /// The acceleration of gravity.
        gravity: [f64; 3];
        /// The law of drag.
        drag: DragLaw;
        /// Whether they feel Basset's history force.
        history: bool;
        /// Whether spheroids feel the torque of the fluid's inertia.
        inertial_torque: bool;
        /// How spheroids are oriented at the start.
        orientation: Orientation;
        /// The velocity at their release.
        initial_velocity: InitialVelocity;
        /// The times of the first and the last release. The others are evenly between.
        release: [f64; 2];
    }

    pub(crate) fn check_count(count: u64) -> Result<()> {
        let need = format!("it must be from 1 to the limit of {MOST:e}");
        if (1..=MOST).contains(&count) { Ok(()) } else { Err(Error::invalid("count", count, need)) }
    }

    pub(super) fn check(&self, viscosity: Option<f64>) -> Result<()> {
        self.count.map(Self::check_count).transpose()?;
        all_finite("release", self.release.as_slice().as_flattened())?;
        if let Some(Orientation::Along(axis)) = self.orientation
            && turn_to_axis(axis.into()).is_none()
        {
            return Err(Error::invalid(
                "orientation",
                format_args!("{axis:?}"),
                "it must be the direction of the symmetry axis, like [1, 0, 1]",
            ));
        }
        match (self.in_box, &self.start) {
            (None, _) => {}
            (Some((center, widths)), Start::Random) => {
                drop(Cloud::in_box(0..0, center, widths, 0)?)
            }
            _ => {
                return Err(Error::invalid(
                    "box",
                    "given",
                    "that does not go with listed particles; remove it",
                ));
            }
        }
        for sizes in self.size_classes()? {
            // A start file may give the sizes.
            if !matches!(self.start, Start::File(_)) {
                self.particles_of(&sizes, viscosity)?;
            }
        }
        Ok(())
    }
}
