//! Velocities at points that make no grid.

use std::fmt;
use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::{Axis, Domain, Neighbours};
use crate::error::{Error, Result, positive};

/// Points within this share of the cloud's size are one point.
const SAME_PLACE: f64 = 1e-12;
/// Velocities at one point may differ by this share of the root mean square speed.
const SAME_VELOCITY: f64 = 0.1;
/// Points lie in a plane if they are within this share of their usual distance from it.
const THIN: f64 = 0.05;
/// What a point takes in memory while it is being sorted and searched.
const BYTES: f64 = 300.0;

/// One snapshot of a velocity field at scattered points, in space or in a plane. Clones share the data.
///
/// ```
/// use driftkick::{Cloud, Flow, ScatteredPoints, Vector3};
/// let cloud = Cloud::in_cube(200, [0.5; 3], 1.0, 1)?;
/// let shear: Vec<_> = cloud.positions().iter().map(|point| Vector3::x() * point.y).collect();
/// let flow = ScatteredPoints::new(cloud.positions(), &shear, [None; 3])?.interpolate()?;
/// assert!((flow.velocity(Vector3::repeat(0.4), 0.0).x - 0.4).abs() < 1e-9);
/// # Ok::<(), driftkick::Error>(())
/// ```
#[derive(Clone)]
pub struct ScatteredPoints {
    pub(crate) neighbours: Arc<Neighbours>,
    pub(crate) velocities: Arc<[Vector3<f64>]>,
    /// The box around the points, with as many nodes as there are points, roughly.
    pub(crate) axes: [Axis; 3],
    pub(crate) bounds: [Option<(f64, f64)>; 3],
    /// What was done to the points that their owner should know.
    pub(crate) warnings: Vec<String>,
}

/// Points of which none is repeated.
struct Distinct {
    neighbours: Neighbours,
    velocities: Vec<Vector3<f64>>,
    /// The greatest difference between velocities that were merged, and where that was.
    clash: (f64, Vector3<f64>),
}

fn refuse<T>(found: impl fmt::Display, need: impl fmt::Display) -> Result<T> {
    Err(Error::invalid("points", found, need))
}

/// Puts the mean velocity in place of those of a repeated point.
fn merge(
    neighbours: Neighbours,
    velocities: &[Vector3<f64>],
    size: f64,
    periods: [Option<(f64, f64)>; 3],
) -> Distinct {
    let points = &neighbours.positions;
    let first_at =
        |point: &Vector3<f64>| neighbours.within(*point, SAME_PLACE * size).into_iter().min();
    let firsts: Vec<usize> =
        points.par_iter().map(|point| first_at(point).unwrap_or(0) as usize).collect();
    let mut clash = (0.0, Vector3::zeros());
    if firsts.iter().copied().eq(0..points.len()) {
        return Distinct { neighbours, velocities: velocities.to_vec(), clash };
    }
    let mut sums = vec![(Vector3::zeros(), 0.0); points.len()];
    for (velocity, &first) in velocities.iter().zip(&firsts) {
        let difference = (velocity - velocities[first]).norm();
        if difference > clash.0 {
            clash = (difference, points[first]);
        }
        sums[first] = (sums[first].0 + velocity, sums[first].1 + 1.0);
    }
    let kept = points.iter().zip(sums).filter(|(_, (_, count))| *count > 0.0);
    let (positions, velocities) = kept.map(|(point, (sum, count))| (*point, sum / count)).unzip();
    Distinct { neighbours: Neighbours::new(positions, periods), velocities, clash }
}

/// The median distance from a point to the next, in a sample.
fn usual_distance(neighbours: &Neighbours) -> f64 {
    let sample = neighbours.positions.iter().step_by(neighbours.positions.len().div_ceil(101));
    let mut squares: Vec<f64> =
        sample.filter_map(|point| Some(neighbours.several(*point, 2).get(1)?.0)).collect();
    squares.sort_by(f64::total_cmp);
    squares.get(squares.len() / 2).map_or(0.0, |square| square.sqrt())
}

/// In how many directions the points spread by more than `least`.
fn dimensions(points: &[Vector3<f64>], least: f64) -> usize {
    let centre = points.iter().sum::<Vector3<f64>>() / points.len() as f64;
    let squares = points.iter().map(|point| (point - centre) * (point - centre).transpose());
    let variances = (squares.sum::<Matrix3<f64>>() / points.len() as f64).symmetric_eigenvalues();
    variances
        .iter()
        .filter(|&&variance| variance > (least * least).max(1e-14 * variances.max()))
        .count()
}

impl ScatteredPoints {
    /// NaN marks a missing velocity. An axis without a period is bounded by the outermost points.
    ///
    /// Repeated points are merged, unless their velocities differ by much. Points in a plane across x, y
    /// or z make a flow in that plane, and so do two such layers with the same velocities.
    pub fn new(
        positions: &[Vector3<f64>],
        velocities: &[Vector3<f64>],
        periods: [Option<f64>; 3],
    ) -> Result<Self> {
        Self::check(positions, velocities)?;
        periods.iter().flatten().try_for_each(|&period| positive("size", period).map(drop))?;
        let known = |velocity: &Vector3<f64>| velocity.norm().is_finite();
        let squares: Vec<f64> =
            velocities.iter().filter(|own| known(own)).map(Vector3::norm_squared).collect();
        let speed = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
        let (low, high) = crate::numeric::hull(positions);
        let widths = high - low;
        if let Some(axis) =
            (0..3).find(|&axis| periods[axis].is_some_and(|own| widths[axis] > 1.001 * own))
        {
            let need = format!(
                "the points span {} along {}; give their period",
                widths[axis],
                ["x", "y", "z"][axis]
            );
            return Err(Error::invalid("size", periods[axis].unwrap_or_default(), need));
        }
        let distinct = |flat: Option<usize>| {
            let periods = [0, 1, 2]
                .map(|axis| periods[axis].filter(|_| Some(axis) != flat && widths[axis] > 0.0));
            let periods = [0, 1, 2].map(|axis| Some(low[axis]).zip(periods[axis]));
            let mut positions = positions.to_vec();
            flat.iter()
                .for_each(|&axis| positions.iter_mut().for_each(|point| point[axis] = low[axis]));
            merge(Neighbours::new(positions, periods), velocities, widths.max(), periods)
        };

        let mut warnings = Vec::new();
        let mut points = distinct(None);
        let distance = usual_distance(&points.neighbours);
        let mut flat = (0..3).find(|&axis| widths[axis] <= THIN * distance);
        if let Some(axis) = flat.filter(|&axis| widths[axis] > 0.0) {
            points = distinct(flat);
            let name = ["x", "y", "z"][axis];
            warnings.push(format!(
                "its points are nearly coplanar, within {:.1e} along {name}, and are taken as a plane",
                widths[axis]
            ));
        }
        let has_two_layers = |&axis: &usize| {
            widths[axis] > 0.0
                && positions.iter().all(|point| [low[axis], high[axis]].contains(&point[axis]))
        };
        if let Some(axis) = (0..3).find(has_two_layers).filter(|_| flat.is_none()) {
            let layer = distinct(Some(axis));
            if 2 * layer.velocities.len() <= positions.len() && layer.clash.0 <= 1e-6 * speed {
                flat = Some(axis);
                points = layer;
            }
        }
        warnings.extend(points.check(flat.is_some(), speed, positions.len())?);

        let count = points.velocities.len() as f64;
        let nodes = if flat.is_some() { count.sqrt() } else { libm::cbrt(count) }.round().max(2.0);
        let axis = |axis: usize| match periods[axis] {
            _ if Some(axis) == flat => Axis::periodic(1, low[axis], periods[axis].unwrap_or(1.0)),
            Some(period) => Axis::periodic(nodes as usize, low[axis], period),
            None => Axis::bounded(nodes as usize, low[axis], widths[axis] / (nodes - 1.0)),
        };
        let axes = [axis(0)?, axis(1)?, axis(2)?];
        Ok(ScatteredPoints {
            bounds: [0, 1, 2].map(|axis| axes[axis].bounds().map(|_| (low[axis], high[axis]))),
            neighbours: Arc::new(points.neighbours),
            velocities: points.velocities.into(),
            axes,
            warnings,
        })
    }

    fn check(positions: &[Vector3<f64>], velocities: &[Vector3<f64>]) -> Result<()> {
        let count = format!("{} long", positions.len());
        if positions.len() != velocities.len() {
            return refuse(
                count,
                format_args!("there are {} velocities; give one for each", velocities.len()),
            );
        } else if let Some(point) =
            positions.iter().find(|point| !point.iter().all(|x| x.abs() < 1e100))
        {
            return refuse(
                format_args!("a list with {:?}", point.as_slice()),
                "each must be finite",
            );
        } else if !(1..u32::MAX as usize).contains(&positions.len()) {
            return refuse(count, "there must be some, and fewer than 2³²");
        }
        crate::limits::check_memory(BYTES * positions.len() as f64)
            .or_else(|need| refuse(count, need))
    }

    /// The points, without repeats and within the first period.
    pub fn positions(&self) -> &[Vector3<f64>] {
        &self.neighbours.positions
    }

    /// The velocity at each.
    pub fn velocities(&self) -> &[Vector3<f64>] {
        &self.velocities
    }

    /// Any place may be far from all points, so the domain always has gaps.
    pub(crate) fn domain(&self) -> Domain {
        Domain { bounds: self.bounds, has_gaps: true }
    }

    pub(crate) fn flat(&self) -> [bool; 3] {
        self.axes.each_ref().map(|axis| axis.nodes() == 1)
    }
}

impl Distinct {
    /// Fails unless a flow can be made of these points, which were `given` many. Says if some were merged.
    fn check(&self, is_plane: bool, speed: f64, given: usize) -> Result<Option<String>> {
        let (difference, place) = self.clash;
        let place = place.as_slice();
        if difference > SAME_VELOCITY * speed {
            return refuse(
                format_args!("a list in which {place:?} is repeated"),
                format_args!(
                    "its velocities there differ by {difference:.2e}; \
                     remove the duplicates, or give each snapshot its own time"
                ),
            );
        }
        let (wanted, fewest) = if is_plane { (2, 6) } else { (3, 10) };
        let known = self.velocities.iter().filter(|velocity| velocity.norm().is_finite()).count();
        if known < fewest {
            let need = format!("at least {fewest} must be distinct and have a velocity");
            return refuse(format_args!("a list of {known}"), need);
        }
        match dimensions(&self.neighbours.positions, THIN / 3.0 * usual_distance(&self.neighbours))
        {
            found if found >= wanted => {}
            2 => {
                let need = "that plane is tilted; turn the points and their velocities so that z is across it";
                return refuse("a list that is nearly coplanar", need);
            }
            _ => {
                return refuse(
                    "a list that is nearly collinear",
                    "a flow needs points in a plane or in space",
                );
            }
        }
        Ok((difference > 1e-5 * speed).then(|| {
            format!(
                "{} of its points are repeated, with velocities that differ by up to {difference:.1e}, \
                 as at {place:?}; their means are used",
                given - self.velocities.len()
            )
        }))
    }
}

impl fmt::Debug for ScatteredPoints {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} scattered points", self.velocities.len())
    }
}
