//! Interpolation in time between snapshots that are in memory.

use std::ops::Range;
use std::sync::Arc;

use super::{Batch, Domain, Flow, flow_from_formula};

/// A time this close to a snapshot's, as a share of their interval, is that snapshot's.
pub(super) const SAME: f64 = 1e-9;

/// The times of the snapshots, and how many of them a time between uses.
#[derive(Clone)]
pub(super) struct Times {
    pub all: Arc<Vec<f64>>,
    pub width: usize,
}

impl Times {
    /// The interval that holds `time`, and how far into it that is.
    pub(super) fn interval(&self, time: f64) -> (usize, f64) {
        let index = self.all[1..self.all.len() - 1].partition_point(|&start| start <= time);
        (index, (time - self.all[index]) / (self.all[index + 1] - self.all[index]))
    }

    pub(super) fn stencil(&self, interval: usize) -> Range<usize> {
        let first = (interval + 1).saturating_sub(self.width / 2).min(self.all.len() - self.width);
        first..first + self.width
    }
}

/// Consecutive snapshots in memory.
pub(super) struct Blend {
    pub times: Times,
    pub first: usize,
    pub flows: Vec<Arc<dyn Flow>>,
}

impl Blend {
    fn sampler(&self, index: usize) -> impl Fn(&mut Batch) {
        let flow = &self.flows[index.saturating_sub(self.first).min(self.flows.len() - 1)];
        |batch| flow.sample(batch)
    }

    /// The Lagrange weight of snapshot `index`, without the factor of snapshot `left_out`.
    fn weight(&self, interval: usize, index: usize, left_out: usize, time: f64) -> f64 {
        let times = &self.times.all;
        let others =
            self.times.stencil(interval).filter(|other| ![index, left_out].contains(other));
        others.map(|other| (time - times[other]) / (times[index] - times[other])).product()
    }

    fn fill(&self, batch: &mut Batch) {
        let time = batch.time();
        let (interval, share) = self.times.interval(time);
        if !(SAME..=1.0 - SAME).contains(&share) {
            return self.sampler(interval + usize::from(share > 0.5))(batch);
        }
        let term = |index: usize| (self.weight(interval, index, index, time), self.sampler(index));
        batch.fill_with_sum(self.times.stencil(interval).map(term));
    }

    fn fill_rate(&self, batch: &mut Batch, [start, end]: [f64; 2]) {
        let time = batch.time();
        let times = &self.times.all;
        let (interval, _) = self.times.interval(time + 1e-3 * (start.midpoint(end) - time));
        let slope = |index: usize| {
            let others = self.times.stencil(interval).filter(|&other| other != index);
            others
                .map(|other| {
                    self.weight(interval, index, other, time) / (times[index] - times[other])
                })
                .sum()
        };
        batch.fill_with_sum(
            self.times.stencil(interval).map(|index| (slope(index), self.sampler(index))),
        );
    }
}

flow_from_formula!(
    Blend,
    |blend, batch| blend.fill(batch),
    Domain {
        has_gaps: blend.flows.iter().any(|flow| flow.domain().has_gaps),
        ..blend.flows[0].domain()
    },
    blend.flows[0].grid_axes();
    rate: Blend::fill_rate
);
