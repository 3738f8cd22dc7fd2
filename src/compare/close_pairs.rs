//! How much two clouds differ in their clustering: in the number of neighbours that a particle has.

use nalgebra::Vector3;
use rayon::prelude::*;

use crate::flow::Neighbours;
use crate::setup::Case;
use crate::{Cloud, Result};

/// Neighbours are counted within the distance that holds so many, for a typical particle of the reference.
const NEIGHBOURS: usize = 16;
/// The most particles of a species whose neighbours are counted, and the fewest that a species must have.
const MOST: usize = 5000;
const FEWEST: usize = 100;
/// A 95% interval is 1.96 standard errors, and the error doubles since each pair is counted from both ends.
const REACH: f64 = 2.0 * 1.96;

/// The relative difference in the number of close pairs.
#[derive(Clone, Copy)]
pub(super) struct Difference {
    pub size: f64,
    /// By how much it could be larger, for all that so few particles can tell.
    pub noise: f64,
}

struct SpeciesCounts {
    places: std::ops::Range<usize>,
    radius: f64,
    counts: Vec<f64>,
}

/// The counts of the reference.
pub(super) struct ClosePairs {
    periods: [Option<(f64, f64)>; 3],
    /// Zero across a plane, in which the place of a particle has no meaning, and one along other axes.
    kept: Vector3<f64>,
    species: Vec<SpeciesCounts>,
}

fn centres(neighbours: &Neighbours) -> impl IndexedParallelIterator<Item = &Vector3<f64>> {
    neighbours.positions.par_iter().step_by(neighbours.positions.len().div_ceil(MOST))
}

fn counts(neighbours: &Neighbours, radius: f64) -> Vec<f64> {
    centres(neighbours)
        .map(|centre| neighbours.within(*centre, radius).len() as f64 - 1.0)
        .collect()
}

impl ClosePairs {
    pub(super) fn of(case: &Case, reference: &Cloud) -> Result<Self> {
        let axes = case.flow.axes()?;
        let is_plane = |axis: usize| case.flow.recording().is_some() && axes[axis].nodes() == 1;
        let period = |axis: usize| {
            let period = axes[axis]
                .period()
                .filter(|_| case.walls.bounds[axis].is_none() && !is_plane(axis));
            Some(axes[axis].coordinate(0)).zip(period)
        };
        let kept = Vector3::from_fn(|axis, _| f64::from(!is_plane(axis)));
        let mut pairs = ClosePairs { periods: [0, 1, 2].map(period), kept, species: Vec::new() };
        let mut first = 0;
        for species in &case.species {
            let places = first..reference.len().min(first + species.count() as usize);
            first = places.end;
            if places.len() < FEWEST {
                continue;
            }
            let neighbours = pairs.search(&reference.positions()[places.clone()]);
            let furthest =
                |centre: &Vector3<f64>| neighbours.several(*centre, NEIGHBOURS + 1).pop();
            let mut squares: Vec<f64> =
                centres(&neighbours).filter_map(furthest).map(|own| own.0).collect();
            squares.sort_by(f64::total_cmp);
            let radius = squares[squares.len() / 2].sqrt();
            pairs.species.push(SpeciesCounts {
                places,
                radius,
                counts: counts(&neighbours, radius),
            });
        }
        Ok(pairs)
    }

    fn search(&self, positions: &[Vector3<f64>]) -> Neighbours {
        Neighbours::new(
            positions.iter().map(|own| own.component_mul(&self.kept)).collect(),
            self.periods,
        )
    }

    /// For the species that may differ most. `None` if none has enough particles.
    pub(super) fn difference(&self, cloud: &Cloud) -> Option<Difference> {
        let of_species = |known: &SpeciesCounts| {
            let own =
                counts(&self.search(cloud.positions().get(known.places.clone())?), known.radius);
            let changes = own.iter().zip(&known.counts).map(|(own, reference)| own - reference);
            let count = own.len() as f64;
            let mean = changes.clone().sum::<f64>() / count;
            let variance =
                changes.map(|change| (change - mean) * (change - mean)).sum::<f64>() / count;
            let usual = known.counts.iter().sum::<f64>() / count;
            Some(Difference {
                size: mean.abs() / usual,
                noise: REACH * (variance / count).sqrt() / usual,
            })
        };
        self.species
            .iter()
            .filter_map(of_species)
            .max_by(|a, b| (a.size + a.noise).total_cmp(&(b.size + b.noise)))
    }
}
