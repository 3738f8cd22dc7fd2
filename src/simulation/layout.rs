//! What a particle's row of numbers holds.

use std::ops::Range;

use nalgebra::{Quaternion, Vector3};

use crate::integrator::Memory;
use crate::particle::{ORIENTATION, POSITION, VELOCITY};

/// Where and how a particle last met a bound or missing data.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Impact {
    /// When.
    pub time: f64,
    /// Where its centre was.
    pub position: Vector3<f64>,
    /// Its velocity just before.
    pub velocity: Vector3<f64>,
}

impl Impact {
    pub(crate) const LENGTH: usize = 7;

    pub(super) fn of(time: f64, state: &[f64]) -> Self {
        Impact { time, position: vector(state, POSITION), velocity: vector(state, VELOCITY) }
    }

    pub(crate) fn to_array(self) -> [f64; Self::LENGTH] {
        let Impact { time, position, velocity } = self;
        [time, position.x, position.y, position.z, velocity.x, velocity.y, velocity.z]
    }

    /// `None` for the NaNs that stand for no impact.
    pub(crate) fn from_slice(numbers: &[f64]) -> Option<Self> {
        (!numbers[0].is_nan()).then(|| Impact::of(numbers[0], &numbers[1..]))
    }
}

/// A row is the state, and then whichever are in use of a multistep method's memory, the release time, the
/// history and the last impact. Saved states hold rows as they are, so whatever is new must be optional.
#[derive(Clone, Copy)]
pub(super) struct RowLayout {
    pub unknowns: usize,
    /// A multistep method's memory begins with NaN if the next step must do without it.
    pub memory: Memory,
    pub has_release: bool,
    pub has_impact: bool,
}

impl RowLayout {
    pub(super) fn memory(self) -> Range<usize> {
        self.unknowns..self.unknowns * (1 + usize::from(self.memory.is_multistep))
    }

    pub(super) fn release(self) -> Range<usize> {
        self.memory().end..self.memory().end + usize::from(self.has_release)
    }

    pub(super) fn history(self) -> Range<usize> {
        self.release().end..self.release().end + self.memory.history
    }

    pub(super) fn impact(self) -> Range<usize> {
        self.history().end..self.history().end + Impact::LENGTH * usize::from(self.has_impact)
    }

    pub(super) fn stride(self) -> usize {
        self.impact().end
    }

    pub(super) fn release_time(self, row: &[f64]) -> Option<f64> {
        row[self.release()].first().copied()
    }

    pub(super) fn has_forgotten(self, row: &[f64]) -> bool {
        self.memory.is_multistep && row[self.unknowns].is_nan()
    }
}

pub(super) fn vector(row: &[f64], first: usize) -> Vector3<f64> {
    Vector3::from_column_slice(&row[first..first + 3])
}

pub(super) fn quaternion(row: &[f64]) -> Quaternion<f64> {
    Quaternion::from_parts(row[ORIENTATION], vector(row, ORIENTATION + 1))
}
