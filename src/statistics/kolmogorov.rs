//! The scales of the smallest eddies.

use super::Region;
use super::sampling::{Strains, UNIFORM};
use crate::Flow;
use crate::error::{Error, Result, positive};

/// Kolmogorov's scales, from the mean square ⟨S:S⟩ of the rate of strain. That includes the shear of
/// a mean flow, and lacks whatever the grid does not resolve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Kolmogorov {
    /// τ = 1/√(2⟨S:S⟩). A particle's `stokes` over this is its Stokes number.
    pub time: f64,
    /// η = √(ν·τ), if the viscosity ν is known.
    pub length: Option<f64>,
    /// ε = ν/τ², if the viscosity is known.
    pub dissipation: Option<f64>,
}

impl Kolmogorov {
    /// Those of `flow` in `region` at `time`. Fails if there is no strain.
    pub fn of(flow: &dyn Flow, time: f64, region: &Region, viscosity: Option<f64>) -> Result<Self> {
        viscosity.map(|viscosity| positive("viscosity", viscosity)).transpose()?;
        let strain = Strains::throughout(region, flow, time, 0..UNIFORM)?.strain.value;
        let still = || Error::invalid("flow", "without strain", "it has no Kolmogorov time");
        Self::from_strain(strain, viscosity).ok_or_else(still)
    }

    pub(crate) fn from_strain(mean_square: f64, viscosity: Option<f64>) -> Option<Self> {
        let time = Some(1.0 / (2.0 * mean_square).sqrt()).filter(|time| time.is_finite())?;
        Some(Kolmogorov {
            time,
            length: viscosity.map(|viscosity| (viscosity * time).sqrt()),
            dissipation: viscosity.map(|viscosity| viscosity / (time * time)),
        })
    }
}
