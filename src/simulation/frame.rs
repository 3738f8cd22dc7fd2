//! The particles at one time, and where such frames go.

use super::Cloud;
use crate::error::Result;

/// The particles at one time.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// The time.
    pub time: f64,
    /// One cloud for each species.
    pub species: Vec<Cloud>,
}

impl Frame {
    /// All species as one cloud, which has rotations only if all are spheroids.
    pub fn into_cloud(self) -> Cloud {
        Cloud::join(self.species)
    }

    pub(crate) fn len(&self) -> usize {
        self.species.iter().map(Cloud::len).sum()
    }
}

/// Whatever takes the frames of a run, in order: a file, memory, or an analysis of your own.
pub trait Sink {
    /// Takes the next frame. An error stops the run.
    fn add(&mut self, frame: Frame) -> Result<()>;
}

/// Keeps every frame in memory.
impl Sink for Vec<Frame> {
    fn add(&mut self, frame: Frame) -> Result<()> {
        self.push(frame);
        Ok(())
    }
}
