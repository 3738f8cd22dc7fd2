//! Whether a particle moves.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, choose};

/// Whether a particle still moves. No particle is ever dropped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Status {
    /// It moves.
    #[default]
    Active,
    /// It met a [`Boundary::Stick`](crate::Boundary::Stick).
    Stuck,
    /// It crossed a [`Boundary::Leave`](crate::Boundary::Leave).
    Left,
    /// It came to where the flow has no data, and stopped.
    Missing,
    /// It has not been released yet.
    Waiting,
}

impl Status {
    /// Checkpoints and VTK files store the index in this list.
    pub(crate) const ALL: [Status; 5] =
        [Self::Active, Self::Stuck, Self::Left, Self::Missing, Self::Waiting];

    pub(crate) fn name(self) -> &'static str {
        ["active", "stuck", "left", "missing", "waiting"][self as usize]
    }
}

/// The name in lower case, as in the output.
impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Status {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        choose("status", name, Self::ALL.map(|status| (status.name(), status)))
    }
}
