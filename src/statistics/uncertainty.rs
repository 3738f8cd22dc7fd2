//! How much the measures would move with other particles or other cells.

use nalgebra::Vector3;
use rayon::prelude::*;

use super::cells::Binned;
use super::{Cells, Measures};
use crate::error::{Error, Result};
use crate::numeric::Random;

impl Measures {
    /// The bootstrap standard error of each measure. Each of `resamples` times, particles are drawn
    /// with replacement, together with their counterparts in `reference`.
    pub fn standard_errors(
        cells: &Cells,
        reference: &[Vector3<f64>],
        positions: &[Vector3<f64>],
        resamples: usize,
    ) -> Result<Self> {
        super::mean_error(reference, positions)?;
        if resamples < 2 {
            return Err(Error::invalid(
                "resamples",
                resamples,
                "a standard error needs at least two",
            ));
        }
        let binned = [reference, positions].map(|points| Binned::new(cells, points));
        let count = reference.len();
        let resample = |index: usize| {
            let mut random = Random::new(0, Random::BOOTSTRAP, index as u64);
            let picks: Vec<usize> =
                (0..count).map(|_| (random.uniform() * count as f64) as usize).collect();
            let distances = picks.iter().map(|&pick| (positions[pick] - reference[pick]).norm());
            let [exact, other] = binned.each_ref().map(|points| points.count(&picks));
            Measures::of_histograms(&exact, &other, distances.sum::<f64>() / count as f64)
        };
        let samples = (0..resamples).into_par_iter().map(resample).collect::<Result<Vec<_>>>()?;
        Ok(Measures::from_fn(|measure| {
            let mean = samples.iter().map(|sample| sample[measure]).sum::<f64>() / resamples as f64;
            let squares =
                samples.iter().map(|sample| (sample[measure] - mean) * (sample[measure] - mean));
            (squares.sum::<f64>() / (resamples - 1) as f64).sqrt()
        }))
    }
}
