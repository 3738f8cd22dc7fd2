//! How fast spheroids turn.

use super::Measured;
use crate::Cloud;
use crate::error::{Error, Result};

/// The mean squares of the two parts of the angular velocity.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Turning {
    /// Of the rate at which the symmetry axis turns.
    pub tumbling: Measured,
    /// Of the rate of rotation about that axis.
    pub spinning: Measured,
}

impl Turning {
    /// Measures the spheroids of `cloud`.
    pub fn of(cloud: &Cloud) -> Result<Self> {
        let spins = cloud.angular_velocities().iter();
        if spins.len() == 0 {
            return Err(Error::invalid(
                "cloud",
                "without angular velocities",
                "only spheroids tumble and spin",
            ));
        }
        Ok(Turning {
            tumbling: Measured::mean_of(spins.clone().map(|spin| spin.xy().norm_squared())),
            spinning: Measured::mean_of(spins.map(|spin| spin.z * spin.z)),
        })
    }
}
