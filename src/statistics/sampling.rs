//! What the flow is like where the particles are: strain against rotation, and alignment.

use nalgebra::{Matrix3, Vector3};

use super::{Region, check_points};
use crate::error::{Error, Result};
use crate::flow::Batch;
use crate::{Cloud, Flow};

/// The random points that stand for the whole region.
const UNIFORM: u64 = 100_000;

/// The gradient at each of `positions`. It is NaN in missing data.
fn gradients(flow: &dyn Flow, positions: &[Vector3<f64>], time: f64) -> Result<Vec<Matrix3<f64>>> {
    check_points(positions)?;
    let window = flow.window(time, time)?;
    let mut gradients = Vec::with_capacity(positions.len());
    let flow = window.as_ref().map_or(flow, |window| &*window.flow);
    Batch::at_points(flow, positions.iter().copied(), time, true, |_, gradient| {
        gradients.push(gradient)
    });
    Ok(gradients)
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
        let means = |positions: &[Vector3<f64>]| {
            let parts = gradients(flow, positions, time)?.into_iter().map(|gradient| {
                let strain = gradient.symmetric_part().norm_squared();
                let rotation = (gradient - gradient.symmetric_part()).norm_squared();
                Vector3::new(f64::from(strain > rotation), strain, rotation)
            });
            let (sum, count) = parts
                .filter(|part| part.y.is_finite())
                .fold((Vector3::zeros(), 0.0), |(sum, count), part| (sum + part, count + 1.0));
            Ok::<_, Error>(sum / count)
        };
        let everywhere =
            Cloud::in_box(0..UNIFORM, region.corner + region.sides / 2.0, region.sides, u64::MAX)?;
        let ours = means(positions)?;
        let all = means(everywhere.positions())?;
        Ok(Sampling {
            in_strain: ours.x,
            region_in_strain: all.x,
            strain: ours.y / all.y,
            rotation: ours.z / all.z,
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
        let mut count = 0.0;
        let mut vorticity = 0.0;
        let mut strain = Vector3::zeros();
        let mut laboratory = Vector3::zeros();
        let known = gradients(flow, cloud.positions(), time)?
            .into_iter()
            .zip(cloud.orientations())
            .filter(|(gradient, _)| gradient.norm().is_finite());
        for (gradient, turn) in known {
            let axis = turn * Vector3::z();
            let eigen = gradient.symmetric_part().symmetric_eigen();
            let curl = Vector3::new(
                gradient.m32 - gradient.m23,
                gradient.m13 - gradient.m31,
                gradient.m21 - gradient.m12,
            );
            let mut order = [0, 1, 2];
            order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
            let square = |cosine: f64| cosine * cosine;
            vorticity +=
                curl.try_normalize(0.0).map_or(1.0 / 3.0, |direction| square(direction.dot(&axis)));
            strain += Vector3::from(
                order.map(|index| square(eigen.eigenvectors.column(index).dot(&axis))),
            );
            laboratory += axis.map(square);
            count += 1.0;
        }
        Ok(Alignment {
            vorticity: vorticity / count,
            strain: (strain / count).into(),
            laboratory: (laboratory / count).into(),
        })
    }
}
