//! The box that a cloud's clustering is measured in.

use std::f64::consts::PI;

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
    /// For a plane flow, the axis across it. The statistics are then two-dimensional, and ignore that axis.
    pub plane: Option<usize>,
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
        Ok(Region { corner, sides, periodic, plane: None })
    }

    /// The periodic unit cube of the analytic flows.
    pub fn unit_cube() -> Self {
        Region {
            corner: Vector3::zeros(),
            sides: Vector3::repeat(1.0),
            periodic: [true; 3],
            plane: None,
        }
    }

    /// The extent of a grid. One with a single node along one axis is a plane.
    pub fn of_axes(axes: &[Axis; 3]) -> Self {
        let ends = axes.each_ref().map(Axis::extent);
        Region {
            corner: ends.map(|(low, _)| low).into(),
            sides: ends.map(|(low, high)| high - low).into(),
            periodic: axes.each_ref().map(|axis| axis.period().is_some()),
            plane: only(axes.each_ref().map(|axis| axis.nodes() == 1)),
        }
    }

    /// The bounded box around `positions`. Along an axis where they are flat, it is as long as along the
    /// longest, and if there is one such axis, it is a plane.
    pub fn around(positions: &[Vector3<f64>]) -> Result<Self> {
        check_points(positions)?;
        let (low, high) = super::hull(positions);
        let longest = Some((high - low).max()).filter(|&side| side > 0.0).unwrap_or(1.0);
        let sides = (high - low).map(|side| if side > 1e-9 * longest { side } else { longest });
        let region = Region::new((low + high - sides) / 2.0, sides, [false; 3])?;
        Ok(Region { plane: flat_axis(positions), ..region })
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

    /// Three, or two for a plane.
    pub fn dimension(&self) -> usize {
        self.axes().count()
    }

    /// The axes that distances are measured along.
    pub(crate) fn axes(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let plane = self.plane;
        (0..3).filter(move |&axis| Some(axis) != plane)
    }

    /// The volume, or the area of a plane.
    pub(super) fn volume(&self) -> f64 {
        self.axes().map(|axis| self.sides[axis]).product()
    }

    /// The same of a ball.
    pub(super) fn ball(&self, radius: f64) -> f64 {
        let disk = PI * radius * radius;
        if self.plane.is_some() { disk } else { 4.0 / 3.0 * disk * radius }
    }

    /// The side of a cube, or a square, with the given volume.
    pub(super) fn side_of(&self, volume: f64) -> f64 {
        if self.plane.is_some() { volume.sqrt() } else { libm::cbrt(volume) }
    }

    /// The longest distance that pairs are looked at over.
    pub(crate) fn reach(&self) -> f64 {
        self.axes().map(|axis| self.sides[axis]).fold(f64::INFINITY, f64::min) / 4.0
    }

    /// A number of cells for each axis, from its side. A plane has one across it.
    pub(super) fn counts(&self, count: impl Fn(f64) -> f64) -> [u64; 3] {
        let mut counts = [1; 3];
        self.axes()
            .for_each(|axis| counts[axis] = (count(self.sides[axis]) as u64).clamp(1, 1 << 21));
        counts
    }

    /// The positions from the corner, wrapped into the box, and [`shuffled`].
    pub(super) fn shuffled(&self, positions: &[Vector3<f64>]) -> Result<Vec<Vector3<f64>>> {
        check_points(positions)?;
        let inside = |position: &Vector3<f64>| {
            let mut point = self.sides / 2.0;
            for axis in self.axes() {
                let side = self.sides[axis];
                let offset = position[axis] - self.corner[axis];
                point[axis] = if self.periodic[axis] {
                    within(offset, side)
                } else if (-1e-6 * side..=1.000001 * side).contains(&offset) {
                    offset.clamp(0.0, side)
                } else {
                    let need = "it must be within the region's bounds";
                    return Err(Error::invalid(
                        "position",
                        format_args!("{:?}", position.as_slice()),
                        need,
                    ));
                };
            }
            Ok(point)
        };
        positions.iter().map(inside).collect::<Result<_>>().map(shuffled)
    }

    /// The cell that a wrapped point is in, with `counts` cells along each axis.
    pub(super) fn cell(&self, point: &Vector3<f64>, counts: [u64; 3]) -> [u64; 3] {
        [0, 1, 2].map(|axis| {
            ((point[axis] / self.sides[axis] * counts[axis] as f64) as u64).min(counts[axis] - 1)
        })
    }
}

/// In a fixed random order, so that any run of them is a fair sample.
pub(crate) fn shuffled<T>(mut items: Vec<T>) -> Vec<T> {
    let mut random = Random::new(0, Random::SAMPLE, 1);
    for index in 0..items.len() {
        items.swap(index, (random.uniform() * (index + 1) as f64) as usize);
    }
    items
}

fn only(marked: [bool; 3]) -> Option<usize> {
    let first = marked.iter().position(|&mark| mark)?;
    (!marked[first + 1..].contains(&true)).then_some(first)
}

/// The axis along which all `positions` are the same, if there is just one.
pub(crate) fn flat_axis(positions: &[Vector3<f64>]) -> Option<usize> {
    let (low, high) = super::hull(positions);
    only((high - low).map(|side| side <= 1e-9 * (high - low).max()).into())
}

/// From zero to just under `period`. The remainder of a tiny negative number rounds to the period itself.
fn within(offset: f64, period: f64) -> f64 {
    offset.rem_euclid(period) % period
}

/// A cell's number. There are at most 2²¹ cells along an axis.
pub(super) fn key([i, j, k]: [u64; 3]) -> u64 {
    (k << 42) | (j << 21) | i
}
