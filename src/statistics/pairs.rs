//! Pair statistics: the radial distribution function and the correlation dimension.
//!
//! For each radius the points are sorted into cells of that size. From each of a bounded number of
//! centres, a bounded number of points in each neighbouring cell stands for all of them. So the cost
//! is that of a sort, however tightly the points cluster.

use std::collections::BTreeMap;
use std::f64::consts::{PI, SQRT_2};

use nalgebra::Vector3;
use rayon::prelude::*;

use super::Region;
use super::region::key;
use crate::error::{Result, positive};

const CENTRES: usize = 100_000;
const PER_CELL: usize = 8;
/// Radii fall by √2 at a time, at most so often, and until so few pairs are seen.
const LEVELS: usize = 30;
const FEWEST: u64 = 100;
/// The dimension is fitted over this many radii, from the smallest that has enough pairs.
const FITTED: usize = 7;
const ENOUGH: u64 = 500;

/// The pairs within one distance.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shell {
    /// The distance r.
    pub radius: f64,
    /// g(r): the density of pairs between r/√2 and r apart, over that of a uniform cloud.
    pub g: f64,
    /// The same for all pairs closer than r.
    pub excess: f64,
    /// How many pairs closer than r were looked at.
    pub seen: u64,
}

impl Shell {
    /// Counts the pairs within `radius`, which should be at most a third of the region's sides.
    /// Near a bound, each pair counts for those that the bound hides.
    pub fn within(radius: f64, positions: &[Vector3<f64>], region: &Region) -> Result<Self> {
        Ok(PairSearch::new(positive("radius", radius)?, &region.shuffled(positions)?, region)
            .shell())
    }

    /// The mean of `excess` over frames of the same particles, and its standard error.
    ///
    /// The frames may be correlated, so the error is found from the particles, which are not. The
    /// mean is a sum over pairs (a U-statistic). Its variance is the scatter of each particle's share,
    /// less that of the pairs' own shares, which the first counts twice.
    pub(crate) fn mean_excess(
        radius: f64,
        frames: &[&[Vector3<f64>]],
        region: &Region,
    ) -> Result<(f64, f64)> {
        let mut sum = 0.0;
        let mut of_pairs: BTreeMap<(usize, usize), f64> = BTreeMap::new();
        let mut of_particles = vec![0.0; frames.first().map_or(0, |frame| frame.len())];
        for positions in frames {
            // The shuffle is the same for every frame, so an index stays with its particle.
            let points = region.shuffled(positions)?;
            let search = PairSearch::new(radius, &points, region);
            sum += search.shell().excess;
            for centre in search.centres() {
                search.visit(centre, |other, _, weight| {
                    let share = weight / search.uniform() / frames.len() as f64;
                    *of_pairs.entry((centre.min(other), centre.max(other))).or_default() += share;
                    of_particles[centre] += share;
                    of_particles[other] += share;
                });
            }
        }
        let mean = sum / frames.len() as f64;
        let typical = 2.0 * mean / of_particles.len() as f64;
        let scatter: f64 =
            of_particles.iter().map(|share| (share - typical) * (share - typical)).sum();
        let twice: f64 = of_pairs.values().map(|share| share * share).sum();
        // The pairs' own scatter is the least that there can be.
        Ok((mean, (scatter - twice).max(twice).sqrt()))
    }
}

/// Points sorted into cells as large as the radius.
struct PairSearch<'a> {
    radius: f64,
    points: &'a [Vector3<f64>],
    region: &'a Region,
    counts: [u64; 3],
    /// Each point's cell and index.
    sorted: Vec<(u64, usize)>,
}

impl<'a> PairSearch<'a> {
    fn new(radius: f64, points: &'a [Vector3<f64>], region: &'a Region) -> Self {
        let counts: [u64; 3] =
            region.sides.map(|side| ((side / radius) as u64).clamp(1, 1 << 21)).into();
        let mut sorted: Vec<(u64, usize)> = points
            .par_iter()
            .enumerate()
            .map(|(index, point)| (key(region.cell(point, counts)), index))
            .collect();
        sorted.par_sort_unstable();
        PairSearch { radius, points, region, counts, sorted }
    }

    fn centres(&self) -> Vec<usize> {
        self.sorted.iter().map(|&(_, index)| index).filter(|&index| index < CENTRES).collect()
    }

    /// How many pairs the centres would have in a uniform cloud.
    fn uniform(&self) -> f64 {
        let centres = self.points.len().min(CENTRES) as f64;
        let others = (self.points.len() - 1).max(1) as f64;
        centres * others * 4.0 / 3.0 * PI * self.radius * self.radius * self.radius
            / self.region.volume()
    }

    /// Calls `visit` with each neighbour's index, its squared distance, and how many it stands for.
    fn visit(&self, centre: usize, mut visit: impl FnMut(usize, f64, f64)) {
        let PairSearch { radius, points, region, counts, ref sorted } = *self;
        let home = region.cell(&points[centre], counts);
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let near = [home[axis], home[axis] + 1, home[axis] + counts[axis] - 1]
                .map(|cell| cell % counts[axis]);
            near.into_iter()
                .take(counts[axis].min(3) as usize)
                .filter(move |&cell| region.periodic[axis] || cell.abs_diff(home[axis]) <= 1)
        });
        let rows = zs.flat_map(|k| ys.clone().map(move |j| (j, k)));
        for cell in rows.flat_map(|(j, k)| xs.clone().map(move |i| key([i, j, k]))) {
            let rest = &sorted[sorted.partition_point(|entry| entry.0 < cell)..];
            if rest.first().is_none_or(|entry| entry.0 != cell) {
                continue;
            }
            let members = &rest[..rest.partition_point(|entry| entry.0 == cell)];
            let taken = members.len().min(PER_CELL);
            let others = (0..taken).map(|turn| members[(centre * 7919 + turn) % members.len()].1);
            for other in others.filter(|&other| other != centre) {
                let mut square = 0.0;
                let mut weight = members.len() as f64 / taken as f64;
                for (axis, side) in region.sides.iter().enumerate() {
                    let apart = (points[other][axis] - points[centre][axis]).abs();
                    let apart = if region.periodic[axis] { apart.min(side - apart) } else { apart };
                    square += apart * apart;
                    weight /= if region.periodic[axis] { 1.0 } else { 1.0 - apart / side };
                }
                if square < radius * radius {
                    visit(other, square, weight);
                }
            }
        }
    }

    fn shell(&self) -> Shell {
        let radius = self.radius;
        let around = |&centre: &usize| {
            let mut inner = 0.0;
            let mut outer = 0.0;
            let mut seen = 0;
            self.visit(centre, |_, square, weight| {
                *(if 2.0 * square < radius * radius { &mut inner } else { &mut outer }) += weight;
                seen += 1;
            });
            (inner, outer, seen)
        };
        let found: Vec<(f64, f64, u64)> = self.centres().par_iter().map(around).collect();
        let (inner, outer, seen) = found
            .iter()
            .fold((0.0, 0.0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1, sum.2 + one.2));
        Shell {
            radius,
            g: outer / (self.uniform() * (1.0 - 0.5 / SQRT_2)),
            excess: (inner + outer) / self.uniform(),
            seen,
        }
    }
}

/// How pairs of particles are spaced.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pairs {
    /// From a quarter of the region's shortest side, down to where pairs become too rare.
    pub shells: Vec<Shell>,
    /// The correlation dimension: the power of r in the number of pairs closer than r. `None` if
    /// there are too few particles.
    pub dimension: Option<f64>,
    /// The smallest and the largest radius of that fit.
    pub fitted_between: Option<(f64, f64)>,
}

impl Pairs {
    /// Measures `positions` in `region`.
    pub fn of(positions: &[Vector3<f64>], region: &Region) -> Result<Self> {
        let points = region.shuffled(positions)?;
        let radii =
            std::iter::successors(Some(region.sides.min() / 4.0), |radius| Some(radius / SQRT_2))
                .take(LEVELS);
        let shells: Vec<Shell> = radii
            .map(|radius| PairSearch::new(radius, &points, region).shell())
            .take_while(|shell| shell.seen >= FEWEST)
            .collect();
        let fitted: Vec<&Shell> =
            shells.iter().rev().filter(|shell| shell.seen >= ENOUGH).take(FITTED).collect();
        let power = super::fitted_power(fitted.iter().map(|shell| (shell.radius, shell.excess)));
        let fitted_between = if let [smallest, _, .., largest] = fitted[..] {
            Some((smallest.radius, largest.radius))
        } else {
            None
        };
        Ok(Pairs { dimension: fitted_between.map(|_| 3.0 + power), fitted_between, shells })
    }
}
