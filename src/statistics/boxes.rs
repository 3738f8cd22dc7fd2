//! Box counts: how unevenly particles fill equal boxes.

use nalgebra::Vector3;
use rayon::prelude::*;

use super::Region;
use super::region::key;
use crate::error::Result;

/// The counts in boxes of one size.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Boxes {
    /// The side of a cube with a box's volume.
    pub side: f64,
    /// How many boxes there are.
    pub total: u64,
    /// How many hold a particle.
    pub filled: u64,
    /// (σ − σ_random)/mean of the counts, after Fessler, Kulick and Eaton: 0 for a uniform cloud.
    pub deviation: f64,
    /// Its standard error, if the boxes are independent.
    pub error: f64,
}

impl Boxes {
    /// Counts in nearly cubic boxes whose side halves each time, until they outnumber the particles.
    pub fn of(positions: &[Vector3<f64>], region: &Region) -> Result<Vec<Self>> {
        let points = region.shuffled(positions)?;
        let mut levels = Vec::<Boxes>::new();
        let count = points.len() as f64;
        let longest = region.axes().map(|axis| region.sides[axis]).fold(0.0, f64::max);
        while levels.last().is_none_or(|last| (last.total as f64) < count) && levels.len() < 20 {
            let side = longest / f64::from(2 << levels.len());
            let counts = region.counts(|length| (length / side).round());
            let mut keys: Vec<u64> =
                points.par_iter().map(|point| key(region.cell(point, counts))).collect();
            keys.par_sort_unstable();
            let (filled, squares) =
                keys.chunk_by(u64::eq).fold((0, 0.0), |(filled, squares), same| {
                    (filled + 1, squares + (same.len() * same.len()) as f64)
                });
            let total: u64 = counts.iter().product();
            let mean = count / total as f64;
            let variance = (squares / total as f64 - mean * mean).max(0.0);
            let random = mean * (1.0 - 1.0 / total as f64);
            levels.push(Boxes {
                side: region.side_of(region.volume() / total as f64),
                total,
                filled,
                deviation: (variance.sqrt() - random.sqrt()) / mean,
                error: (variance.max(random) / (2 * total) as f64).sqrt() / mean,
            });
        }
        Ok(levels)
    }
}
