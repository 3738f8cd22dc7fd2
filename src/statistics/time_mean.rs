//! The mean of a statistic over frames that are correlated in time.

use super::Measured;

/// Neighbouring blocks of frames are joined when there are so many, so that memory does not grow.
const MOST_BLOCKS: usize = 512;

#[derive(Clone, Copy, Debug, Default)]
struct Block {
    frames: usize,
    weight: f64,
    /// Of each weight times its value.
    sum: f64,
}

/// Takes one measurement from each frame, in order of time.
#[derive(Clone, Debug, Default)]
pub(crate) struct TimeMean {
    blocks: Vec<Block>,
    /// How often blocks have been joined.
    doublings: u32,
    /// The first value. All are taken from it, so that squares do not cancel.
    offset: f64,
    /// The weighted sums of the squares of the values, and of their errors.
    squares: f64,
    squared_errors: f64,
    squared_weights: f64,
}

impl TimeMean {
    /// A value that is not finite, or that has no weight, is passed over.
    pub(crate) fn add(&mut self, Measured { value, error }: Measured, weight: f64) {
        if !(value.is_finite() && weight > 0.0) {
            return;
        } else if self.blocks.is_empty() {
            self.offset = value;
        }
        if self.blocks.last().is_none_or(|block| block.frames == 1 << self.doublings) {
            if self.blocks.len() == MOST_BLOCKS {
                let join = |[a, b]: &[Block; 2]| Block {
                    frames: a.frames + b.frames,
                    weight: a.weight + b.weight,
                    sum: a.sum + b.sum,
                };
                self.blocks = self.blocks.as_chunks().0.iter().map(join).collect();
                self.doublings += 1;
            }
            self.blocks.push(Block::default());
        }
        let value = value - self.offset;
        let last = self.blocks.len() - 1;
        self.blocks[last].frames += 1;
        self.blocks[last].weight += weight;
        self.blocks[last].sum += weight * value;
        self.squares += weight * value * value;
        self.squared_errors +=
            if error.is_nan() && last > 0 { 0.0 } else { weight * error * error };
        self.squared_weights += weight * weight;
    }

    fn weight(&self) -> f64 {
        self.blocks.iter().map(|block| block.weight).sum()
    }

    fn shift(&self) -> f64 {
        self.blocks.iter().map(|block| block.sum).sum::<f64>() / self.weight()
    }

    /// The variance from frame to frame.
    fn scatter(&self) -> f64 {
        (self.squares / self.weight() - self.shift() * self.shift()).max(0.0)
    }

    /// The variance that one frame has from its finite number of particles.
    fn sampling(&self) -> f64 {
        self.squared_errors / self.weight()
    }

    /// The variance of the mean: the sum of the autocovariances, in pairs for as long as those are
    /// positive (Geyer, Statistical Science 7, 1992).
    fn variance_in_time(&self) -> f64 {
        let count = self.blocks.len();
        let weight = self.weight();
        let shift = self.shift();
        let residuals: Vec<f64> =
            self.blocks.iter().map(|block| (block.sum - shift * block.weight) / weight).collect();
        let covariance = |lag: usize| {
            residuals.iter().zip(residuals.iter().skip(lag)).map(|(a, b)| a * b).sum::<f64>()
        };
        let pairs =
            (0..count.div_ceil(2)).map(|pair| covariance(2 * pair) + covariance(2 * pair + 1));
        let positive: Vec<f64> = pairs.take_while(|&pair| pair > 0.0).collect();
        let sum = (2.0 * positive.iter().sum::<f64>() - covariance(0)).max(covariance(0));
        // Taking the mean off lowers the covariance at each of the lags that were summed.
        let lags = (4 * positive.len()).saturating_sub(1);
        sum / (1.0 - lags as f64 / count as f64).max(0.25)
    }

    /// The mean, or `None` if no frame had a value.
    pub(crate) fn mean(&self) -> Option<Measured> {
        let weight = Some(self.weight()).filter(|&weight| weight > 0.0)?;
        let if_independent = self.sampling() * self.squared_weights / (weight * weight);
        // Sampling error that never shows between frames stays with the particles, and does not average out.
        let lasting = self.sampling() - 4.0 * self.scatter();
        let variance = match self.blocks.len() {
            1 => self.sampling(),
            _ => self.variance_in_time().max(if_independent).max(lasting),
        };
        Some(Measured { value: self.offset + self.shift(), error: variance.sqrt() })
    }

    /// Whether it moves by more than its sampling error, and so slowly that the frames are worth
    /// only a few independent ones. Its mean then depends on the span, and its error is uncertain.
    pub(crate) fn is_drifting(&self) -> bool {
        let rounding = 1e-18 * self.offset * self.offset;
        self.scatter() > 4.0 * self.sampling() + rounding
            && self.scatter() < 4.0 * self.variance_in_time()
    }
}
