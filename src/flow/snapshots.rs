//! A flow that changes, given as snapshots of which only the needed ones are in memory.

use std::collections::BTreeMap;
use std::ops::Range;
use std::str::FromStr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nalgebra::{Matrix3, Vector3};

use super::{Batch, Domain, Flow, Window, flow_from_formula};
use crate::error::{Error, Result, all_finite, choose};

/// How a flow is interpolated between snapshots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InTime {
    /// A straight line between two snapshots.
    #[default]
    Linear,
    /// The polynomial through the four nearest.
    Cubic,
}

impl FromStr for InTime {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        choose("in_time", name, [("linear", InTime::Linear), ("cubic", InTime::Cubic)])
    }
}

/// A time this close to a snapshot's, as a share of their interval, is that snapshot's.
const SAME: f64 = 1e-9;

/// The times of the snapshots, and how many of them a time between uses.
#[derive(Clone)]
struct Clock {
    times: Arc<[f64]>,
    width: usize,
}

impl Clock {
    /// The interval that holds `time`, and how far into it that is.
    fn interval(&self, time: f64) -> (usize, f64) {
        let index = self.times[1..self.times.len() - 1].partition_point(|&start| start <= time);
        (index, (time - self.times[index]) / (self.times[index + 1] - self.times[index]))
    }

    fn stencil(&self, interval: usize) -> Range<usize> {
        let first =
            (interval + 1).saturating_sub(self.width / 2).min(self.times.len() - self.width);
        first..first + self.width
    }
}

/// Fails unless snapshots at `times` cover the time from `start` to `end`.
pub(crate) fn check_covered(times: &[f64], start: f64, end: f64) -> Result<()> {
    let first = times[0];
    let last = times[times.len() - 1];
    // Times that were stored in single precision may miss the intended ones by this much.
    let slack =
        (2e-7 * first.abs().max(last.abs())).min(0.01 * (last - first) / times.len() as f64);
    match [("start", start), ("end", end)]
        .into_iter()
        .find(|(_, time)| !(first - slack..=last + slack).contains(time))
    {
        Some((setting, time)) => Err(Error::invalid(
            setting,
            time,
            format!("the flow's snapshots only cover the times {first} to {last}"),
        )),
        None => Ok(()),
    }
}

type Loader = dyn Fn(usize) -> Result<Arc<dyn Flow>> + Send + Sync;

/// A [`Flow`] interpolated in time between steady ones, which are loaded as a simulation reaches them.
///
/// ```
/// use driftkick::{Flow, InTime, LinearFlow, Snapshots, Vector3};
/// let flow = Snapshots::new(&[0.0, 1.0, 2.0], InTime::Linear, |index| LinearFlow::shear(index as f64))?;
/// assert_eq!(flow.velocity(Vector3::y(), 1.5).x, 1.5);
/// # Ok::<(), driftkick::Error>(())
/// ```
pub struct Snapshots {
    clock: Clock,
    load: Box<Loader>,
    loaded: Mutex<BTreeMap<usize, Arc<dyn Flow>>>,
    bounds: [Option<(f64, f64)>; 3],
}

impl Snapshots {
    /// `load` gives the snapshot for each index of `times`, which must increase. It is called for
    /// the first one at once.
    pub fn new<F: Flow + 'static>(
        times: &[f64],
        in_time: InTime,
        load: impl Fn(usize) -> Result<F> + Send + Sync + 'static,
    ) -> Result<Self> {
        all_finite("times", times)?;
        if let Some(pair) = times.windows(2).find(|pair| pair[0] >= pair[1]) {
            return Err(Error::invalid(
                "times",
                format_args!("{} and then {}", pair[0], pair[1]),
                "they must increase",
            ));
        }
        if times.len() < 2 {
            return Err(Error::invalid(
                "times",
                format_args!("{times:?}"),
                "a series needs at least two",
            ));
        }
        let width = times.len().min(if in_time == InTime::Cubic { 4 } else { 2 });
        let load: Box<Loader> = Box::new(move |index| Ok(Arc::new(load(index)?)));
        let first = load(0)?;
        Ok(Snapshots {
            clock: Clock { times: times.into(), width },
            load,
            bounds: first.domain().bounds,
            loaded: Mutex::new([(0, first)].into()),
        })
    }

    fn loaded(&self) -> MutexGuard<'_, BTreeMap<usize, Arc<dyn Flow>>> {
        self.loaded.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn blend(&self, from: f64, to: f64) -> Result<Window> {
        let clock = &self.clock;
        let times = &self.clock.times;
        check_covered(times, from, to)?;
        let (early, since) = clock.interval(from);
        let (late, until) = clock.interval(to);
        let early = (early + usize::from(since > 1.0 - SAME / 2.0)).min(times.len() - 2);
        let late = late.saturating_sub(usize::from(until < SAME / 2.0)).max(early);
        let needed = clock.stencil(early).start..clock.stencil(late).end;
        self.loaded().retain(|index, _| needed.contains(index));
        // The lock is not held while loading, which may itself wait for the thread pool.
        let fetch = |index: usize| {
            let known = self.loaded().get(&index).cloned();
            let flow = known.map_or_else(|| (self.load)(index), Ok)?;
            self.loaded().insert(index, flow.clone());
            Ok(flow)
        };
        let flows = needed.clone().map(fetch).collect::<Result<_>>()?;
        let blend = Blend { clock: clock.clone(), first: needed.start, flows };
        Ok(Window { flow: Arc::new(blend), since: times[early], until: times[late + 1] })
    }
}

/// Outside the snapshots' times, or where one cannot be loaded, the velocity is NaN. A
/// [`Simulation`](crate::Simulation) reports the error instead.
impl Flow for Snapshots {
    fn velocity(&self, position: Vector3<f64>, time: f64) -> Vector3<f64> {
        self.blend(time, time)
            .map_or(Vector3::repeat(f64::NAN), |window| window.flow.velocity(position, time))
    }

    fn gradient(&self, position: Vector3<f64>, time: f64) -> Matrix3<f64> {
        self.blend(time, time)
            .map_or(Matrix3::repeat(f64::NAN), |window| window.flow.gradient(position, time))
    }

    fn domain(&self) -> Domain {
        Domain::within(self.bounds)
    }

    fn window(&self, from: f64, to: f64) -> Result<Option<Window>> {
        self.blend(from, to).map(Some)
    }
}

/// Consecutive snapshots in memory.
struct Blend {
    clock: Clock,
    first: usize,
    flows: Vec<Arc<dyn Flow>>,
}

impl Blend {
    fn sampler(&self, index: usize) -> impl Fn(&mut Batch) {
        let flow = &self.flows[index.saturating_sub(self.first).min(self.flows.len() - 1)];
        |batch| flow.sample(batch)
    }

    /// The Lagrange weight of snapshot `index`, without the factor of snapshot `left_out`.
    fn weight(&self, interval: usize, index: usize, left_out: usize, time: f64) -> f64 {
        let times = &self.clock.times;
        let others =
            self.clock.stencil(interval).filter(|other| ![index, left_out].contains(other));
        others.map(|other| (time - times[other]) / (times[index] - times[other])).product()
    }

    fn fill(&self, batch: &mut Batch) {
        let time = batch.time();
        let (interval, share) = self.clock.interval(time);
        if !(SAME..=1.0 - SAME).contains(&share) {
            return self.sampler(interval + usize::from(share > 0.5))(batch);
        }
        let term = |index: usize| (self.weight(interval, index, index, time), self.sampler(index));
        batch.fill_with_sum(self.clock.stencil(interval).map(term));
    }

    fn fill_rate(&self, batch: &mut Batch, [start, end]: [f64; 2]) {
        let time = batch.time();
        let times = &self.clock.times;
        let (interval, _) = self.clock.interval(time + 1e-3 * (start.midpoint(end) - time));
        let slope = |index: usize| {
            let others = self.clock.stencil(interval).filter(|&other| other != index);
            others
                .map(|other| {
                    self.weight(interval, index, other, time) / (times[index] - times[other])
                })
                .sum()
        };
        batch.fill_with_sum(
            self.clock.stencil(interval).map(|index| (slope(index), self.sampler(index))),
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
