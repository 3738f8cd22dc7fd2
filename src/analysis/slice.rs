//! A thin slice through the last frame, with the flow's vorticity in it.

use nalgebra::Vector3;

use super::active;
use super::space::Space;
use crate::Flow;
use crate::error::Result;
use crate::io::Frame;
use crate::setup::Case;
use crate::statistics::{curl, gradients, shuffled};

/// The slice is as thick as it must be to hold so many particles of the largest species.
const WANTED: f64 = 5000.0;
/// But it is no thicker than this share of the region, and shows no more than so many of one species.
const THICKEST: f64 = 0.1;
const MOST: usize = 12_000;

#[derive(Clone, Debug)]
pub(crate) struct Slice {
    /// The axes across and up the picture, and the one through it.
    pub axes: [usize; 3],
    /// Its ends along each of those.
    pub ends: [(f64, f64); 3],
    /// The component through the slice, in rows from the bottom. Empty if the flow is not known.
    pub vorticity: Vec<f64>,
    /// For each species.
    pub particles: Vec<Vec<(f64, f64)>>,
}

impl Slice {
    /// The vorticity has so many rows and columns.
    pub(crate) const SAMPLES: usize = 200;

    /// It shows any walls and gravity, and passes through the middle of the particles.
    pub(super) fn of(
        frame: &Frame,
        space: &Space,
        case: Option<&Case>,
        flow: Option<&dyn Flow>,
    ) -> Result<Self> {
        let region = &space.region;
        let gravity: Vector3<f64> = case
            .iter()
            .flat_map(|case| case.particles())
            .map(|particle| particle.gravity().abs())
            .sum();
        let is_dull = |&axis: &usize| space.bounds[axis].is_none() && gravity[axis] == 0.0;
        let normal = region.plane.or([2, 1, 0].into_iter().find(is_dull)).unwrap_or(2);
        let axes = [[1, 2, 0], [0, 2, 1], [0, 1, 2]][normal];
        let clouds: Vec<_> = frame
            .species
            .iter()
            .map(|cloud| shuffled(region.wrap(active(cloud).positions())))
            .collect();
        let mut depths: Vec<f64> = clouds.iter().flatten().map(|point| point[normal]).collect();
        depths.sort_by(f64::total_cmp);
        let middle = depths.get(depths.len() / 2).copied().unwrap_or(region.corner[normal]);
        let largest = clouds.iter().map(Vec::len).max().unwrap_or(0);
        let half = (WANTED / largest as f64).min(THICKEST) * region.sides[normal] / 2.0;
        let is_shown = |point: &&Vector3<f64>| {
            region.plane.is_some() || (point[normal] - middle).abs() <= half
        };
        let shown = |points: &Vec<Vector3<f64>>| {
            points
                .iter()
                .filter(is_shown)
                .take(MOST)
                .map(|point| (point[axes[0]], point[axes[1]]))
                .collect()
        };

        let sample = |index: usize| {
            let mut point = Vector3::repeat(middle);
            for (axis, node) in [(axes[0], index % Self::SAMPLES), (axes[1], index / Self::SAMPLES)]
            {
                point[axis] = region.corner[axis]
                    + region.sides[axis] * (node as f64 + 0.5) / Self::SAMPLES as f64;
            }
            point
        };
        let samples: Vec<_> = (0..Self::SAMPLES * Self::SAMPLES).map(sample).collect();
        let sampled = flow.map(|flow| gradients(flow, &samples, frame.time)).transpose()?;
        let extent = |axis: usize| (region.corner[axis], region.corner[axis] + region.sides[axis]);
        Ok(Slice {
            axes,
            ends: [extent(axes[0]), extent(axes[1]), (middle - half, middle + half)],
            vorticity: sampled.iter().flatten().map(|gradient| curl(gradient)[normal]).collect(),
            particles: clouds.iter().map(shown).collect(),
        })
    }
}
