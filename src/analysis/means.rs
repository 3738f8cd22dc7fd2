//! The means over time of all that is measured in each frame.

use std::collections::BTreeMap;

use super::{Measurement, Statistic};
use crate::statistics::{Measured, TimeMean};

/// A measurement's species, statistic, other species, and the bits of its place.
type Key = (usize, Statistic, Option<usize>, Option<u64>);

#[derive(Default)]
pub(super) struct Means(BTreeMap<Key, TimeMean>);

impl Means {
    /// `weight` is the frame's, such as its number of particles.
    pub(super) fn add(&mut self, one: Measurement, weight: f64) {
        let key = (one.species, one.statistic, one.other, one.at.map(f64::to_bits));
        self.0.entry(key).or_default().add(Measured { value: one.value, error: one.error }, weight);
    }

    fn series(&self, species: usize, statistic: Statistic, at: Option<f64>) -> Option<&TimeMean> {
        self.0.get(&(species, statistic, None, at.map(f64::to_bits)))
    }

    pub(super) fn get(
        &self,
        species: usize,
        statistic: Statistic,
        at: Option<f64>,
    ) -> Option<Measured> {
        self.series(species, statistic, at)?.mean()
    }

    pub(super) fn is_drifting(
        &self,
        species: usize,
        statistic: Statistic,
        at: Option<f64>,
    ) -> bool {
        self.series(species, statistic, at).is_some_and(TimeMean::is_drifting)
    }

    pub(super) fn measurements(&self) -> impl Iterator<Item = Measurement> {
        self.0.iter().filter_map(|(&(species, statistic, other, at), series)| {
            Some(Measurement {
                other,
                ..Measurement::new(species, statistic, at.map(f64::from_bits), series.mean()?)
            })
        })
    }
}
