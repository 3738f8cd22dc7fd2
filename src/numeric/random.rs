//! Random numbers that depend on a seed, a purpose and an index, and on nothing else.

use rand::rngs::ChaCha8Rng;
use rand::{Rng, SeedableRng};

pub(crate) struct Random(ChaCha8Rng);

impl Random {
    pub(crate) const POSITION: u8 = 0;
    pub(crate) const ORIENTATION: u8 = 1;
    pub(crate) const BOOTSTRAP: u8 = 2;
    pub(crate) const SAMPLE: u8 = 3;
    pub(crate) const MODES: u8 = 4;
    pub(crate) const VELOCITY: u8 = 5;

    pub(crate) fn new(seed: u64, purpose: u8, index: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8] = purpose;
        let mut generator = ChaCha8Rng::from_seed(key);
        generator.set_stream(index);
        Random(generator)
    }

    /// Gaussian with a variance of one, by Box and Muller's method.
    pub(crate) fn normal(&mut self) -> f64 {
        (-2.0 * libm::log(1.0 - self.uniform())).sqrt()
            * libm::cos(std::f64::consts::TAU * self.uniform())
    }

    /// Uniform on [0, 1).
    pub(crate) fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }
}
