//! The box that a cloud's clustering is measured in.

use nalgebra::Vector3;

use super::check_points;
use crate::Axis;
use crate::error::{Error, Result, all_finite, positive};
use crate::numeric::Random;

/// A box whose axes are each periodic or bounded.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Region {
    /// The lower corner.
    pub corner: Vector3<f64>,
    /// The side along each axis.
    pub sides: Vector3<f64>,
    /// Whether each axis is periodic.
    pub periodic: [bool; 3],
}

impl Region {
    /// The box with the given lower corner and sides.
    pub fn new(
        corner: impl Into<Vector3<f64>>,
        sides: impl Into<Vector3<f64>>,
        periodic: [bool; 3],
    ) -> Result<Self> {
        let corner = corner.into();
        let sides = sides.into();
        all_finite("corner", corner.as_slice())?;
        sides.iter().try_for_each(|&side| positive("size", side).map(drop))?;
        Ok(Region { corner, sides, periodic })
    }

    /// The periodic unit cube of the analytic flows.
    pub fn unit_cube() -> Self {
        Region { corner: Vector3::zeros(), sides: Vector3::repeat(1.0), periodic: [true; 3] }
    }

    /// The extent of a grid.
    pub fn of_axes(axes: &[Axis; 3]) -> Self {
        let ends = axes.each_ref().map(Axis::extent);
        Region {
            corner: ends.map(|(low, _)| low).into(),
            sides: ends.map(|(low, high)| high - low).into(),
            periodic: axes.each_ref().map(|axis| axis.period().is_some()),
        }
    }

    /// The bounded box around `positions`. Along an axis where they are flat, it is as long as along the longest.
    pub fn around(positions: &[Vector3<f64>]) -> Result<Self> {
        check_points(positions)?;
        let (low, high) = super::hull(positions);
        let longest = Some((high - low).max()).filter(|&side| side > 0.0).unwrap_or(1.0);
        let sides = (high - low).map(|side| if side > 1e-9 * longest { side } else { longest });
        Region::new((low + high - sides) / 2.0, sides, [false; 3])
    }

    /// The positions moved by whole periods into the box. A bounded axis is left as it is.
    ///
    /// ```
    /// use driftkick::{Vector3, statistics::Region};
    /// assert_eq!(Region::unit_cube().wrap(&[Vector3::new(2.25, -0.25, 0.5)]), [Vector3::new(0.25, 0.75, 0.5)]);
    /// ```
    pub fn wrap(&self, positions: &[Vector3<f64>]) -> Vec<Vector3<f64>> {
        let wrap = |position: &Vector3<f64>| {
            Vector3::from_fn(|axis, _| match self.periodic[axis] {
                true => {
                    self.corner[axis] + within(position[axis] - self.corner[axis], self.sides[axis])
                }
                false => position[axis],
            })
        };
        positions.iter().map(wrap).collect()
    }

    pub(super) fn volume(&self) -> f64 {
        self.sides.product()
    }

    /// The positions from the corner, wrapped into the box, and in a fixed random order, so that
    /// any run of them is a fair sample.
    pub(super) fn shuffled(&self, positions: &[Vector3<f64>]) -> Result<Vec<Vector3<f64>>> {
        check_points(positions)?;
        let mut random = Random::new(0, Random::SAMPLE, 1);
        let mut points = Vec::with_capacity(positions.len());
        for (index, position) in positions.iter().enumerate() {
            let mut point = position - self.corner;
            for (axis, side) in self.sides.iter().enumerate() {
                if !self.periodic[axis] && !(-1e-6 * side..=1.000001 * side).contains(&point[axis])
                {
                    return Err(Error::invalid(
                        "position",
                        format_args!("{:?}", position.as_slice()),
                        "it must be within the region's bounds",
                    ));
                }
                point[axis] = if self.periodic[axis] {
                    within(point[axis], *side)
                } else {
                    point[axis].clamp(0.0, *side)
                };
            }
            points.push(point);
            points.swap(index, (random.uniform() * (index + 1) as f64) as usize);
        }
        Ok(points)
    }

    /// The cell that a wrapped point is in, with `counts` cells along each axis.
    pub(super) fn cell(&self, point: &Vector3<f64>, counts: [u64; 3]) -> [u64; 3] {
        [0, 1, 2].map(|axis| {
            ((point[axis] / self.sides[axis] * counts[axis] as f64) as u64).min(counts[axis] - 1)
        })
    }
}

/// From zero to just under `period`. The remainder of a tiny negative number rounds to the period itself.
fn within(offset: f64, period: f64) -> f64 {
    offset.rem_euclid(period) % period
}

/// A cell's number. There are at most 2²¹ cells along an axis.
pub(super) fn key([i, j, k]: [u64; 3]) -> u64 {
    (k << 42) | (j << 21) | i
}
