//! What the flow is like where the particles are: strain against rotation, and alignment.

use std::ops::Range;

use nalgebra::{Matrix3, UnitQuaternion, Vector3};

use super::{Measured, Region, check_points};
use crate::error::{Error, Result};
use crate::flow::Batch;
use crate::{Cloud, Flow};

/// The random points that stand for the whole region.
pub(crate) const UNIFORM: u64 = 100_000;

/// The gradient at each of `positions`. It is NaN in missing data.
pub(crate) fn gradients(
    flow: &dyn Flow,
    positions: &[Vector3<f64>],
    time: f64,
) -> Result<Vec<Matrix3<f64>>> {
    check_points(positions)?;
    let window = flow.window(time, time)?;
    let mut gradients = Vec::with_capacity(positions.len());
    let flow = window.as_ref().map_or(flow, |window| &*window.flow);
    Batch::at_points(flow, positions.iter().copied(), time, true, |_, gradient| {
        gradients.push(gradient)
    });
    Ok(gradients)
}

pub(crate) fn curl(gradient: &Matrix3<f64>) -> Vector3<f64> {
    Vector3::new(
        gradient.m32 - gradient.m23,
        gradient.m13 - gradient.m31,
        gradient.m21 - gradient.m12,
    )
}

/// Means of the velocity gradient's symmetric part S and its antisymmetric part Ω.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Strains {
    /// The share of the points where ‖S‖ exceeds ‖Ω‖.
    pub in_strain: Measured,
    /// ‖S‖² and ‖Ω‖².
    pub strain: Measured,
    pub rotation: Measured,
    /// The share of the points where the flow has no data.
    pub missing: f64,
}

impl Strains {
    pub(crate) fn of(gradients: &[Matrix3<f64>]) -> Self {
        let squares = |gradient: &Matrix3<f64>| {
            let strain = gradient.symmetric_part();
            [strain.norm_squared(), (gradient - strain).norm_squared()]
        };
        let parts: Vec<[f64; 2]> =
            gradients.iter().map(squares).filter(|[strain, _]| strain.is_finite()).collect();
        Strains {
            in_strain: Measured::share(
                parts.iter().filter(|[strain, rotation]| strain > rotation).count(),
                parts.len(),
            ),
            strain: Measured::mean_of(parts.iter().map(|part| part[0])),
            rotation: Measured::mean_of(parts.iter().map(|part| part[1])),
            missing: 1.0 - parts.len() as f64 / gradients.len() as f64,
        }
    }

    /// At the uniform random points that have these numbers.
    pub(crate) fn throughout(
        region: &Region,
        flow: &dyn Flow,
        time: f64,
        points: Range<u64>,
    ) -> Result<Self> {
        let everywhere =
            Cloud::in_box(points, region.corner + region.sides / 2.0, region.sides, u64::MAX)?;
        Ok(Self::of(&gradients(flow, everywhere.positions(), time)?))
    }
}

/// Preferential sampling: whether particles sit where the flow strains or where it rotates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sampling {
    /// The share of the particles that are where ‖S‖ exceeds ‖Ω‖.
    pub in_strain: f64,
    /// The share of the region where it does.
    pub region_in_strain: f64,
    /// The particles' mean ‖S‖² over the region's.
    pub strain: f64,
    /// The particles' mean ‖Ω‖² over the region's. Heavy particles have less than one.
    pub rotation: f64,
}

impl Sampling {
    /// Compares `flow` at `positions` with the flow in all of `region`, at `time`.
    pub fn of(
        positions: &[Vector3<f64>],
        flow: &dyn Flow,
        time: f64,
        region: &Region,
    ) -> Result<Self> {
        let ours = Strains::of(&gradients(flow, positions, time)?);
        let all = Strains::throughout(region, flow, time, 0..UNIFORM)?;
        Ok(Sampling {
            in_strain: ours.in_strain.value,
            region_in_strain: all.in_strain.value,
            strain: ours.strain.over(all.strain).value,
            rotation: ours.rotation.over(all.rotation).value,
        })
    }
}

/// How spheroids line up. Each number is a mean squared cosine, which is ⅓ for random directions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Alignment {
    /// Between the symmetry axis and the vorticity.
    pub vorticity: f64,
    /// With the strain's principal axes: the most stretching, the middle, and the most compressing.
    pub strain: [f64; 3],
    /// With the x, y and z axes.
    pub laboratory: [f64; 3],
}

impl Alignment {
    /// Compares the spheroids of `cloud` with `flow` at `time`.
    pub fn of(cloud: &Cloud, flow: &dyn Flow, time: f64) -> Result<Self> {
        if cloud.orientations().is_empty() {
            return Err(Error::invalid(
                "cloud",
                "without orientations",
                "alignment is for spheroids",
            ));
        }
        let cosines = Self::cosines(cloud, &gradients(flow, cloud.positions(), time)?);
        Ok(Self::from_cosines(cosines.map(|cosine| cosine.value)))
    }

    pub(crate) fn from_cosines(
        [vorticity, stretching, middle, compressing, x, y, z]: [f64; 7],
    ) -> Self {
        Alignment { vorticity, strain: [stretching, middle, compressing], laboratory: [x, y, z] }
    }

    /// The mean squared cosines in the order of the fields, from the gradient at each spheroid.
    pub(crate) fn cosines(cloud: &Cloud, gradients: &[Matrix3<f64>]) -> [Measured; 7] {
        let of_one = |(gradient, turn): (&Matrix3<f64>, &UnitQuaternion<f64>)| {
            let axis = turn * Vector3::z();
            let eigen = gradient.symmetric_part().symmetric_eigen();
            let mut order = [0, 1, 2];
            order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
            let square = |cosine: f64| cosine * cosine;
            let vorticity = curl(gradient)
                .try_normalize(0.0)
                .map_or(1.0 / 3.0, |direction| square(direction.dot(&axis)));
            let [stretching, middle, compressing] = match eigen.eigenvalues.amax() > 0.0 {
                true => order.map(|index| square(eigen.eigenvectors.column(index).dot(&axis))),
                false => [1.0 / 3.0; 3],
            };
            [
                vorticity,
                stretching,
                middle,
                compressing,
                square(axis.x),
                square(axis.y),
                square(axis.z),
            ]
        };
        let known = gradients
            .iter()
            .zip(cloud.orientations())
            .filter(|(gradient, _)| gradient.norm().is_finite());
        let squares: Vec<[f64; 7]> = known.map(of_one).collect();
        std::array::from_fn(|entry| Measured::mean_of(squares.iter().map(|one| one[entry])))
    }
}
