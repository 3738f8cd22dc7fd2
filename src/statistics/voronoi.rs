//! The volumes of Voronoi cells.
//!
//! Each cell is cut from a box by its neighbours, which a k-d tree offers nearest first. A branch is
//! skipped once it cannot reach any corner of the cell, which keeps the cost down on sheets and
//! filaments too. A search of a sphere around the cell would become quadratic there.

use nalgebra::Vector3;
use rayon::prelude::*;

use super::polyhedron::Polyhedron;
use super::{Measured, Region};
use crate::error::Result;

/// The most cells to measure, and the mean work for each of them after which no more are begun.
const CELLS: usize = 200_000;
const WORK_PER_CELL: usize = 60_000;
/// A small cloud is given so much work anyway, and no one cell is given more.
const LEAST_WORK: usize = 1_000_000_000;
/// With fewer particles than this away from the bounds, those beside the bounds count too.
const FEWEST_INNER: usize = 100;
const LEAF: usize = 8;

struct Tree<'a> {
    low: Vector3<f64>,
    high: Vector3<f64>,
    points: &'a [Vector3<f64>],
    halves: Option<Box<[Tree<'a>; 2]>>,
}

impl<'a> Tree<'a> {
    fn new(points: &'a mut [Vector3<f64>]) -> Self {
        let (low, high) = super::hull(points);
        if points.len() <= LEAF {
            return Tree { low, high, points, halves: None };
        }
        let axis = (high - low).imax();
        let middle = points.len() / 2;
        points.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]));
        let (left, right) = points.split_at_mut(middle);
        Tree {
            low,
            high,
            points: &[],
            halves: Some(Box::new(rayon::join(|| Tree::new(left), || Tree::new(right)).into())),
        }
    }

    fn cut(&self, cell: &mut Polyhedron, centre: &Vector3<f64>) {
        // The cell at the end of a filament can have a face for every other point. It is left a little large.
        if cell.work > LEAST_WORK
            || !cell.may_be_cut_from(&(self.low - centre), &(self.high - centre))
        {
            return;
        }
        self.points
            .iter()
            .filter(|&point| point != centre)
            .for_each(|point| cell.cut(point - centre));
        if let Some([left, right]) = self.halves.as_deref() {
            let gap = |half: &Tree| (centre.sup(&half.low).inf(&half.high) - centre).norm_squared();
            let nearest_first = if gap(left) <= gap(right) { [left, right] } else { [right, left] };
            nearest_first.into_iter().for_each(|half| half.cut(cell, centre));
        }
    }
}

/// The space that each particle has to itself. Clusters have small cells, and voids large ones.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Voronoi {
    /// The volumes over their mean, of a random sample of up to 200,000 particles; fewer where
    /// they lie on filaments, whose cells are costly. Particles within two mean spacings of a bound
    /// are left out, also of the mean, unless hardly any others are left.
    pub volumes: Vec<f64>,
    /// Their standard deviation. For a uniform random cloud it is 0.42, or 0.53 in a plane, and for a
    /// clustered one it is more.
    pub deviation: f64,
    /// Its standard error.
    pub error: f64,
    /// Whether so few were left that the cells at the bounds count too.
    pub(crate) feels_bounds: bool,
}

/// The points whose cells do not feel a bound, and their share of the region's volume. The spacing that
/// decides it is that of those points, which a layer on a wall does not change.
fn inner_points(points: &[Vector3<f64>], region: &Region) -> (Vec<Vector3<f64>>, f64) {
    let bounded = region.axes().filter(|&axis| !region.periodic[axis]);
    let mut inner = points.to_vec();
    let mut share = 1.0;
    for _ in 0..3 {
        let margin = 2.0 * region.side_of(share * region.volume() / inner.len() as f64);
        let is_inner = |point: &&Vector3<f64>| {
            bounded.clone().all(|axis| (margin..region.sides[axis] - margin).contains(&point[axis]))
        };
        inner = points.iter().filter(is_inner).copied().collect();
        share = bounded.clone().map(|axis| 1.0 - 2.0 * margin / region.sides[axis]).product();
        if inner.len() < FEWEST_INNER {
            return (points.to_vec(), 1.0);
        }
    }
    (inner, share)
}

impl Voronoi {
    /// Measures `positions` in `region`. Particles in one place share their cell.
    pub fn of(positions: &[Vector3<f64>], region: &Region) -> Result<Self> {
        Self::of_sample(positions, region, CELLS)
    }

    /// The same from at most `most_cells` cells.
    pub(crate) fn of_sample(
        positions: &[Vector3<f64>],
        region: &Region,
        most_cells: usize,
    ) -> Result<Self> {
        let mut points = region.shuffled(positions)?;
        let (mut centres, share) = inner_points(&points, region);
        let feels_bounds = share == 1.0 && region.axes().any(|axis| !region.periodic[axis]);
        // In a plane the cells are prisms through the whole box.
        let mean = share * region.sides.product() / centres.len() as f64;
        centres.truncate(most_cells);

        let order = |point: &Vector3<f64>| {
            <[f64; 3]>::from(*point).map(|coordinate| (coordinate + 0.0).to_bits())
        };
        points.par_sort_unstable_by_key(order);

        let sharing = |centre: &Vector3<f64>| {
            points.partition_point(|point| order(point) <= order(centre))
                - points.partition_point(|point| order(point) < order(centre))
        };
        let mut distinct = points.clone();
        distinct.dedup();
        let tree = Tree::new(&mut distinct);

        let shifts = |axis: usize| {
            [0.0, -1.0, 1.0]
                .map(|periods| periods * region.sides[axis])
                .into_iter()
                .take(if region.periodic[axis] && region.plane != Some(axis) { 3 } else { 1 })
        };
        let images: Vec<_> = shifts(0)
            .flat_map(|x| {
                shifts(1).flat_map(move |y| shifts(2).map(move |z| Vector3::new(x, y, z)))
            })
            .collect();
        let measure = |cell: &mut Polyhedron, centre: &Vector3<f64>| {
            let low = Vector3::from_fn(|axis, _| {
                if region.periodic[axis] { -region.sides[axis] / 2.0 } else { -centre[axis] }
            });
            cell.reset(low, low + region.sides);
            images.iter().for_each(|image| tree.cut(cell, &(centre + image)));
            (cell.volume() / (mean * sharing(centre) as f64), cell.work)
        };
        let mut volumes = Vec::new();
        let mut work = 0;
        while volumes.len() < centres.len() && work < LEAST_WORK.max(WORK_PER_CELL * centres.len())
        {
            let batch = &centres[volumes.len()..centres.len().min(volumes.len() * 5 / 4 + 64)];
            let (found, costs): (Vec<f64>, Vec<usize>) =
                batch.par_iter().map_init(Polyhedron::default, measure).unzip();
            volumes.extend(found);
            work += costs.iter().sum::<usize>();
        }
        let average = Measured::mean_of(volumes.iter().copied()).value;
        let variance =
            Measured::mean_of(volumes.iter().map(|volume| (volume - average) * (volume - average)));
        let Measured { value: deviation, error } = variance.root();
        // Neighbours have similar cells, which about doubles the variance if all are measured.
        let error = error * (1.0 + volumes.len() as f64 / points.len() as f64).sqrt();
        Ok(Voronoi { deviation, error, volumes, feels_bounds })
    }
}
