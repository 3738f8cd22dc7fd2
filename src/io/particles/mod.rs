//! Particle files: CSV, Parquet, and VTK for ParaView.

mod columns;
pub(crate) mod csv;
mod csv_index;
mod frames;
mod gather;
pub(crate) mod parquet;
mod parquet_reader;
mod read;
mod record;
pub(crate) mod vtk;
mod write;

use crate::simulation::Frame;
pub use columns::OutputField;
pub(crate) use columns::{Column, Columns};
pub(crate) use frames::{Frames, NumberedFrame};
pub(crate) use gather::Size;
pub use read::read_particles;
pub(crate) use read::{Origin, files_of, part_name, read_with_origin};
pub(crate) use record::{RunRecord, case_record};
pub use write::write_particles;

/// The version of the columns, and of the record of the case that goes with them.
pub(crate) const FORMAT: u32 = 1;
