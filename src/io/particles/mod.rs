//! Particle files: CSV, Parquet, and VTK for ParaView.

pub(crate) mod csv;
mod gather;
pub(crate) mod parquet;
mod read;
pub(crate) mod vtk;

use nalgebra::Vector3;

use crate::Cloud;
pub use read::read_particles;
pub(crate) use read::{case_record, part_name, read_with_origin, spell_region};

/// The version of the columns, and of the record of the case that goes with them.
pub(crate) const FORMAT: u32 = 1;

/// The columns of numbers after `id` and `time`. `status` and `species` stand between the two lists.
const MOTION: [&str; 6] = ["x", "y", "z", "vx", "vy", "vz"];
const ROTATION: [&str; 7] = ["qw", "qx", "qy", "qz", "wx", "wy", "wz"];

/// The particles at one time.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// The time.
    pub time: f64,
    /// One cloud for each kind of particle.
    pub species: Vec<Cloud>,
}

impl Frame {
    /// All kinds as one cloud, which has rotations only if all are spheroids.
    pub fn into_cloud(self) -> Cloud {
        Cloud::join(self.species)
    }

    pub(crate) fn len(&self) -> usize {
        self.species.iter().map(Cloud::len).sum()
    }
}

/// Which of the optional columns a file has.
#[derive(Clone, Copy)]
pub(crate) struct Columns {
    pub rotation: bool,
    pub species: bool,
}

impl Columns {
    fn names(self) -> Vec<&'static str> {
        let rotation = if self.rotation { &ROTATION[..] } else { &[] };
        [
            &["id", "time"][..],
            &MOTION[..],
            &["status"],
            rotation,
            if self.species { &["species"] } else { &[] },
        ]
        .concat()
    }
}

fn motion(cloud: &Cloud, index: usize) -> [f64; 6] {
    let [position, velocity]: [Vector3<f64>; 2] = [cloud.positions[index], cloud.velocities[index]];
    [position.x, position.y, position.z, velocity.x, velocity.y, velocity.z]
}

/// `None` for a sphere.
fn rotation(cloud: &Cloud, index: usize) -> Option<[f64; 7]> {
    let turn = cloud.orientations.get(index)?;
    let spin = cloud.angular_velocities.get(index)?;
    Some([turn.w, turn.i, turn.j, turn.k, spin.x, spin.y, spin.z])
}
