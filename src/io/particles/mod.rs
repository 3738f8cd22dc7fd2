//! Particle files: CSV, Parquet, and VTK for ParaView.

mod columns;
pub(crate) mod csv;
mod frames;
mod gather;
pub(crate) mod parquet;
mod parquet_reader;
mod read;
pub(crate) mod vtk;
mod write;

use crate::Cloud;
pub(crate) use columns::{Column, Columns, OutputField};
pub(crate) use frames::{Frames, NumberedFrame};
pub(crate) use gather::Size;
pub use read::read_particles;
pub(crate) use read::{
    BACKWARD, Origin, case_record, files_of, part_name, read_with_origin, spell_region,
};
pub use write::write_particles;

/// The version of the columns, and of the record of the case that goes with them.
pub(crate) const FORMAT: u32 = 1;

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
