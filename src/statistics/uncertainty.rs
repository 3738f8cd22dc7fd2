//! How much the measures would move with other particles or other cells.

use nalgebra::Vector3;
use rayon::prelude::*;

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
        let resample = |index: usize| {
            let mut random = Random::new(0, Random::BOOTSTRAP, index as u64);
            let picks =
                (0..reference.len()).map(|_| (random.uniform() * reference.len() as f64) as usize);
            let (reference, positions): (Vec<_>, Vec<_>) =
                picks.map(|pick| (reference[pick], positions[pick])).unzip();
            Measures::on(cells, &reference, &positions)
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
