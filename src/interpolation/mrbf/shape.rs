//! Choosing an MRBF's shape parameter from the data.
//!
//! A small one is the more accurate on smooth data, and on rough data it swings wildly between the
//! nodes. Leaving out a node of a grid does not show that, so a wider polynomial stands in for the truth.

use std::sync::Arc;

use super::Mrbf;
use crate::Grid;
use crate::interpolation::plain::{Plain, polynomial_at};

/// The shape parameters to choose from, per spacing.
pub(in crate::interpolation) const SHAPES: [f64; 6] = [0.1, 0.15, 0.23, 0.35, 0.5, 0.75];
/// The nodes along each axis of the polynomial that stands in for the truth.
const WIDER: usize = 8;
/// Errors below this share of the speed are rounding.
const ROUNDING: f64 = 1e-9;

/// The index of the least of some relative errors, one for each shape parameter. Of equals the last
/// is taken, whose system is the best conditioned.
pub(in crate::interpolation) fn best_shape(errors: &[f64]) -> usize {
    let size = |index: &usize| {
        if errors[*index].is_nan() { f64::INFINITY } else { errors[*index].max(ROUNDING) }
    };
    (0..errors.len()).rev().min_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0)
}

impl<const W: usize> Mrbf<W>
where
    Self: Plain,
{
    /// The interpolant and its shape parameter, which is chosen unless it is given.
    pub(in crate::interpolation) fn interpolate(
        grid: &Grid,
        shape: Option<f64>,
        with_polynomials: bool,
    ) -> (Arc<dyn Plain>, f64) {
        let shape = shape.unwrap_or_else(|| Self::choose_shape(grid));
        (Arc::new(Self::new(grid, shape, with_polynomials)), shape)
    }

    fn choose_shape(grid: &Grid) -> f64 {
        use crate::Flow;
        let probes = grid.probes().map(|probe| (probe, polynomial_at(grid, WIDER, probe)));
        let known: Vec<_> = probes.filter(|(_, truth)| truth.norm().is_finite()).collect();
        let speeds: f64 = known.iter().map(|(_, truth)| truth.norm_squared()).sum();
        if speeds == 0.0 {
            // With nothing to go by, this one is safe on rough data.
            return 0.5;
        }
        let error = |shape: f64| {
            let mrbf = Self::new(grid, shape, true);
            let misses = known
                .iter()
                .map(|(probe, truth)| (mrbf.velocity(*probe, 0.0) - truth).norm_squared());
            (misses.sum::<f64>() / speeds).sqrt()
        };
        SHAPES[best_shape(&SHAPES.map(error))]
    }
}
