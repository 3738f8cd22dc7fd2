//! The part of an integrator's memory that is too long for the registers.

use crate::flow::batch::Components;
use crate::numeric::MAX_LANES;

/// The history of each particle of a block, aligned for vectors.
#[derive(Clone)]
pub(super) struct HistoryBuffer {
    numbers: Vec<f64>,
    length: usize,
}

impl HistoryBuffer {
    pub(super) fn new(length: usize) -> Self {
        HistoryBuffer {
            numbers: vec![0.0; if length == 0 { 0 } else { length * MAX_LANES + 8 }],
            length,
        }
    }

    #[inline(always)]
    fn entries(&mut self) -> &mut [[f64; MAX_LANES]] {
        let first = (self.numbers.as_ptr().addr().wrapping_neg() % 64 / 8).min(self.numbers.len());
        &mut self.numbers[first..].as_chunks_mut().0[..self.length]
    }

    #[inline(always)]
    pub(super) fn vectors(&mut self) -> &mut [Components] {
        self.entries().as_chunks_mut().0
    }

    pub(super) fn read(&mut self, lane: usize, history: &[f64]) {
        self.entries().iter_mut().zip(history).for_each(|(entry, value)| entry[lane] = *value);
    }

    pub(super) fn write(&mut self, lane: usize, history: &mut [f64]) {
        self.entries().iter().zip(history).for_each(|(entry, value)| *value = entry[lane]);
    }
}
