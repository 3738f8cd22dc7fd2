//! The Lyapunov exponents of a case, from its first particles, run again.

use super::{Caveat, Measurement, Statistic, Stats};
use crate::DragLaw;
use crate::error::{Error, Result};
use crate::setup::Case;
use crate::statistics::Measured;

/// The particles, and the most steps, that the exponents are taken over, whenever the case itself ends.
const FOLLOWED: usize = 32;
const MOST_STEPS: u64 = 1 << 16;
/// A spheroid has twice the exponents, and a step for them takes many times as long.
const MOST_STEPS_OF_SPHEROID: u64 = 1 << 14;

pub(super) fn add(case: &Case, stats: &mut Stats) -> Result<()> {
    if case.species.iter().any(|species| species.has_own_sizes) {
        stats.caveats.push(Caveat::NoLyapunov("its particles have sizes of their own".into()));
        return Ok(());
    }
    let longer = case.clone().with_count(FOLLOWED)?.prolonged(MOST_STEPS);
    let method = &case.methods()[0];
    let simulation = longer.simulation(method)?;
    for (species, particle) in case.particles().into_iter().enumerate() {
        let Some(clustering) = &mut stats.species[species] else { continue };
        let most = if particle.is_sphere() { MOST_STEPS } else { MOST_STEPS_OF_SPHEROID };
        let spectrum =
            match simulation.only(species)?.settled_lyapunov(longer.steps(method).0.min(most)) {
                Err(error @ Error::Invalid { .. }) => {
                    stats.caveats.push(Caveat::NoLyapunov(error.to_string()));
                    continue;
                }
                spectrum => clustering.lyapunov.insert(spectrum?),
            };
        let has_known_sum = !particle.is_tracer() && particle.drag_law() == DragLaw::Stokes;
        if has_known_sum && (spectrum.sum().abs() / particle.contraction_rate() - 1.0).abs() > 0.05
        {
            stats.caveats.push(Caveat::LyapunovUnresolved);
        }
        if !spectrum.has_settled {
            stats.caveats.push(Caveat::LyapunovUnsettled(stats.names[species].clone()));
        }
        for (number, (&value, &error)) in
            spectrum.exponents.iter().zip(&spectrum.errors).enumerate()
        {
            stats.measurements.push(Measurement::new(
                species,
                Statistic::Lyapunov(number),
                None,
                Measured { value, error },
            ));
        }
        stats.measurements.extend([
            Measurement::plain(species, Statistic::LyapunovSum, spectrum.sum()),
            Measurement::plain(species, Statistic::KaplanYorkeDimension, spectrum.dimension()),
            Measurement::plain(species, Statistic::LyapunovHorizon, spectrum.horizon),
        ]);
    }
    Ok(())
}
