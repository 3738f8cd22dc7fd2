//! Concentration and velocity along a bounded axis.

use nalgebra::Vector3;

use super::means::Means;
use super::{Measurement, Statistic};
use crate::Cloud;
use crate::statistics::{Measured, TimeMean};

/// A bin beside a bound holds a layer if it has so many times its due, and this share of all particles.
const LAYER_CONCENTRATION: f64 = 3.0;
const LAYER_SHARE: f64 = 0.02;

/// Bins that narrow towards the bounds, like a cosine.
pub(super) struct Profile {
    species: usize,
    along: usize,
    edges: Vec<f64>,
    /// A velocity near each bin's mean, and the mean squares about that.
    shifts: Vec<Option<Vector3<f64>>>,
    squares: Vec<[TimeMean; 3]>,
}

impl Profile {
    /// With as many bins as suit the `last` frame.
    pub(super) fn new(species: usize, along: usize, (low, high): (f64, f64), last: &Cloud) -> Self {
        let bins = 2 * (last.len().isqrt() / 8).clamp(2, 16);
        let edge = |index: usize| {
            low + (high - low)
                * (1.0 - libm::cos(std::f64::consts::PI * index as f64 / bins as f64))
                / 2.0
        };
        let edges = (0..=bins).map(edge).collect();
        let profile = Profile {
            species,
            along,
            edges,
            shifts: Vec::new(),
            squares: vec![Default::default(); bins],
        };
        let mean = |velocities: &Vec<Vector3<f64>>| {
            (!velocities.is_empty())
                .then(|| velocities.iter().sum::<Vector3<f64>>() / velocities.len() as f64)
        };
        Profile {
            shifts: profile.velocities(&super::active(last)).iter().map(mean).collect(),
            ..profile
        }
    }

    /// Those of the particles in each bin.
    fn velocities(&self, cloud: &Cloud) -> Vec<Vec<Vector3<f64>>> {
        let inner_edges = &self.edges[1..self.edges.len() - 1];
        let mut bins = vec![Vec::new(); inner_edges.len() + 1];
        for (position, velocity) in cloud.positions().iter().zip(cloud.velocities()) {
            bins[inner_edges.partition_point(|&edge| edge <= position[self.along])].push(*velocity);
        }
        bins
    }

    fn middle(&self, bin: usize) -> Option<f64> {
        Some(self.edges[bin].midpoint(self.edges[bin + 1]))
    }

    fn share_of_axis(&self, bin: usize) -> f64 {
        (self.edges[bin + 1] - self.edges[bin]) / (self.edges[self.edges.len() - 1] - self.edges[0])
    }

    pub(super) fn add(&mut self, cloud: &Cloud, has_velocities: bool, means: &mut Means) {
        let Profile { species, along, .. } = *self;
        for (bin, velocities) in self.velocities(cloud).iter().enumerate() {
            let at = self.middle(bin);
            let concentration =
                Measured::share(velocities.len(), cloud.len()).times(1.0 / self.share_of_axis(bin));
            means.add(
                Measurement::new(species, Statistic::Concentration(along), at, concentration),
                cloud.len() as f64,
            );
            let Some(first) = velocities.first().filter(|_| has_velocities) else { continue };
            let weight = velocities.len() as f64;
            let shift = *self.shifts[bin].get_or_insert(*first);
            for component in 0..3 {
                let values = velocities.iter().map(|velocity| velocity[component]);
                let statistic = Statistic::MeanVelocity { along, component };
                means.add(
                    Measurement::new(species, statistic, at, Measured::mean_of(values.clone())),
                    weight,
                );
                let squares =
                    values.map(|value| (value - shift[component]) * (value - shift[component]));
                self.squares[bin][component].add(Measured::mean_of(squares), weight);
            }
        }
    }

    /// The standard deviations about the means of the whole span.
    pub(super) fn deviations(&self, means: &Means) -> Vec<Measurement> {
        let Profile { species, along, .. } = *self;
        let deviation = |(bin, component): (usize, usize)| {
            let at = self.middle(bin);
            let mean = means.get(species, Statistic::MeanVelocity { along, component }, at)?;
            let off = mean.value - self.shifts[bin]?[component];
            let square =
                self.squares[bin][component].mean().filter(|square| square.error.is_finite())?;
            let variance = Measured { value: square.value - off * off, ..square };
            Some(Measurement::new(
                species,
                Statistic::VelocityDeviation { along, component },
                at,
                variance.root(),
            ))
        };
        (0..self.shifts.len())
            .flat_map(|bin| (0..3).map(move |component| (bin, component)))
            .filter_map(deviation)
            .collect()
    }

    /// Whether the concentration beside a bound is still changing.
    pub(super) fn is_drifting(&self, means: &Means) -> bool {
        let statistic = Statistic::Concentration(self.along);
        [0, self.shifts.len() - 1]
            .into_iter()
            .any(|bin| means.is_drifting(self.species, statistic, self.middle(bin)))
    }

    pub(super) fn has_layer(&self, means: &Means) -> bool {
        [0, self.shifts.len() - 1].into_iter().any(|bin| {
            means
                .get(self.species, Statistic::Concentration(self.along), self.middle(bin))
                .is_some_and(|found| {
                    found.value - 2.0 * found.error > LAYER_CONCENTRATION
                        && found.value * self.share_of_axis(bin) > LAYER_SHARE
                })
        })
    }
}
