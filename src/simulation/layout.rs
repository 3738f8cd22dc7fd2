//! What a particle's row of numbers holds.

use std::ops::Range;

use nalgebra::{Quaternion, Vector3};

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

/// A row is the state, and then whichever of the others are in use, in this order. Checkpoints store
/// rows as they are, so whatever is new must be optional.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub unknowns: usize,
    /// As long as the state. It begins with NaN if the next step must do without it.
    pub has_memory: bool,
    pub has_release: bool,
    /// The length of what a particle that is moved by its slip carries besides.
    pub past: usize,
    pub has_impact: bool,
}

impl Layout {
    pub(super) fn memory(self) -> Range<usize> {
        self.unknowns..self.unknowns * (1 + usize::from(self.has_memory))
    }

    pub(super) fn release(self) -> Range<usize> {
        self.memory().end..self.memory().end + usize::from(self.has_release)
    }

    pub(super) fn past(self) -> Range<usize> {
        self.release().end..self.release().end + self.past
    }

    pub(super) fn impact(self) -> Range<usize> {
        self.past().end..self.past().end + Impact::LENGTH * usize::from(self.has_impact)
    }

    pub(super) fn stride(self) -> usize {
        self.impact().end
    }

    pub(super) fn release_time(self, row: &[f64]) -> Option<f64> {
        row[self.release()].first().copied()
    }

    pub(super) fn has_forgotten(self, row: &[f64]) -> bool {
        self.has_memory && row[self.unknowns].is_nan()
    }
}

pub(super) fn vector(row: &[f64], first: usize) -> Vector3<f64> {
    Vector3::from_column_slice(&row[first..first + 3])
}

pub(super) fn quaternion(row: &[f64]) -> Quaternion<f64> {
    Quaternion::from_parts(row[ORIENTATION], vector(row, ORIENTATION + 1))
}
