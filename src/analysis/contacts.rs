//! The encounters at the distance where particles touch.

use std::collections::BTreeMap;

use super::means::Means;
use super::{Abscissa, Caveat, Measurement, Statistic, Stats};
use crate::Particle;
use crate::error::Result;
use crate::statistics::{Crowd, Region};

/// A kernel at contact needs to have seen so many pairs.
const FEWEST: u64 = 20;

/// Two species, the distance at which they touch, and how many pairs have been seen there.
pub(super) struct Contact {
    species: [usize; 2],
    distance: f64,
    seen: u64,
}

impl Contact {
    /// One for each pair of species whose distance is `given`, or known from their radii.
    pub(super) fn all(
        particles: &[Option<Particle>],
        given: Option<f64>,
        region: &Region,
    ) -> Vec<Self> {
        let radius = |species: usize| {
            particles[species]
                .filter(|one| one.is_sphere() && one.radius() > 0.0)
                .map(|one| one.radius())
        };
        let contact = |species: [usize; 2]| {
            let by_radii = || {
                Some(radius(species[0])? + radius(species[1])?).filter(|&sum| sum <= region.reach())
            };
            Some(Contact { species, distance: given.or_else(by_radii)?, seen: 0 })
        };
        let count = particles.len();
        (0..count)
            .flat_map(|first| (first..count).map(move |second| [first, second]))
            .filter_map(contact)
            .collect()
    }

    /// Measures one frame, which has a crowd for each species with active particles.
    pub(super) fn add(&mut self, crowds: &BTreeMap<usize, Crowd>, means: &mut Means) -> Result<()> {
        let [first, second] = self.species;
        let Some((crowd, partner)) = crowds.get(&first).zip(crowds.get(&second)) else {
            return Ok(());
        };
        let other = (first != second).then_some(second);
        let found = crowd.at(self.distance, other.and(Some(partner)))?;
        self.seen += found.seen;
        for (statistic, measured, weight) in [
            (Statistic::ContactDistribution, found.g, 1.0),
            (Statistic::ContactSpeed, found.radial_speed, found.g.value),
            (Statistic::ContactKernel, found.kernel, 1.0),
        ] {
            let own = Measurement::new(first, statistic, Some(self.distance), measured);
            means.add(Measurement { other, ..own }, weight);
        }
        Ok(())
    }

    /// Puts a caveat in place of its measurements, if those rest on too few pairs.
    pub(super) fn finish(&self, stats: &mut Stats) {
        if self.seen >= FEWEST {
            return;
        }
        stats.measurements.retain(|one| {
            one.statistic.abscissa() != Abscissa::Contact
                || [one.species, one.other.unwrap_or(one.species)] != self.species
        });
        stats
            .caveats
            .push(Caveat::FewContacts(self.species.map(|species| stats.names[species].clone())));
    }
}
