//! The first Wasserstein distance between weighted points.

use std::collections::BTreeMap;

use nalgebra::Vector3;

use super::check_points;
use super::simplex::Network;
use crate::error::{Error, Result, not_negative};

/// Weights are rounded to whole multiples of 2⁻⁶⁰ of their sum, so that the flows are exact.
const WHOLE: f64 = (1u64 << 60) as f64;
/// The most pairs of a source and a sink. Each takes eight bytes.
const MAX_ARCS: usize = 200_000_000;

/// The exact first Wasserstein distance between two sets of weighted points, under the Euclidean
/// distance, by the network simplex method. Each set's weights are scaled to sum to one.
///
/// ```
/// use driftkick::{Vector3, statistics::wasserstein};
/// let here = [(Vector3::zeros(), 1.0)];
/// let there = [(Vector3::x(), 1.0), (3.0 * Vector3::y(), 1.0)];
/// assert_eq!(wasserstein(&here, &there)?, 2.0);
/// # Ok::<(), driftkick::Error>(())
/// ```
pub fn wasserstein(from: &[(Vector3<f64>, f64)], to: &[(Vector3<f64>, f64)]) -> Result<f64> {
    let mut surplus = BTreeMap::<[u64; 3], i64>::new();
    for (points, sign) in [(from, 1), (to, -1)] {
        check_points(&points.iter().map(|(point, _)| *point).collect::<Vec<_>>())?;
        let total = points
            .iter()
            .map(|&(_, weight)| not_negative("weight", weight))
            .sum::<Result<f64>>()?;
        crate::error::positive("the sum of the weights", total)?;
        // Rounding the running sum, which ends at exactly `total`, makes both sets equally heavy.
        let mut running = 0.0;
        let mut given = 0;
        for (point, weight) in points {
            running += weight;
            let due = (running / total * WHOLE) as i64;
            *surplus.entry(point.map(f64::to_bits).into()).or_default() += sign * (due - given);
            given = due;
        }
    }
    Ok(cheapest_transport(
        surplus.into_iter().map(|(point, mass)| (point.map(f64::from_bits), mass)),
    )? / WHOLE)
}

/// The least sum of mass times distance that levels the given surpluses, which sum to zero.
/// Under a metric, mass that both sides have in one place can stay, so only the surplus matters.
pub(super) fn cheapest_transport(surplus: impl Iterator<Item = ([f64; 3], i64)>) -> Result<f64> {
    let (mut sources, mut sinks): (Vec<_>, Vec<_>) =
        surplus.filter(|(_, mass)| *mass != 0).partition(|(_, mass)| *mass > 0);
    if sources.is_empty() {
        return Ok(0.0);
    }
    if sources.len().saturating_mul(sinks.len()) > MAX_ARCS {
        let found = format!("{} by {} points", sources.len(), sinks.len());
        let need = format!(
            "exact transport takes at most {MAX_ARCS} pairs; count the points in larger cells"
        );
        return Err(Error::invalid("transport", found, need));
    }
    // The solver scans whole rows, and is fastest when they are the shorter side.
    if sinks.len() > sources.len() {
        (sources, sinks) = (sinks, sources);
    }
    let mut costs = Vec::with_capacity(sources.len() * sinks.len());
    for (from, _) in &sources {
        costs
            .extend(sinks.iter().map(|(to, _)| (Vector3::from(*from) - Vector3::from(*to)).norm()));
    }
    let masses: Vec<i64> = sources.iter().chain(&sinks).map(|(_, mass)| mass.abs()).collect();
    Network::new(&masses, sources.len(), costs).solve(1000 * masses.len() + 100_000)
}
