//! A flow that changes, given as snapshots of which only the needed ones are in memory.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::str::FromStr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nalgebra::{Matrix3, Vector3};

use super::blend::{Blend, SAME, Times};
use super::{Axis, Domain, Flow, Window, pointwise};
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

impl InTime {
    pub(crate) const NAMES: [(&str, Self); 2] = [("linear", Self::Linear), ("cubic", Self::Cubic)];
}

impl FromStr for InTime {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        choose("in_time", name, Self::NAMES)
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
    /// `None` if they are pushed.
    load: Option<Box<Loader>>,
    in_time: InTime,
    bounds: [Option<(f64, f64)>; 3],
    axes: Option<[Axis; 3]>,
    held: Mutex<Held>,
}

/// A caller that evaluates one point at a time goes back and forth between the stages of a step. So it
/// keeps the snapshots of so many different times.
const STAGES: usize = 3;

struct Held {
    times: Arc<Vec<f64>>,
    /// Whether more snapshots may come.
    is_open: bool,
    flows: BTreeMap<usize, Arc<dyn Flow>>,
    /// The snapshots that the latest requests needed, newest first.
    recent: VecDeque<Range<usize>>,
}

fn check_increasing(times: &[f64]) -> Result<()> {
    all_finite("times", times)?;
    let Some([time, next]) = times.array_windows().find(|[time, next]| time >= next) else {
        return Ok(());
    };
    Err(Error::invalid("times", format_args!("{time} and then {next}"), "they must increase"))
}

impl Snapshots {
    /// `load` gives the snapshot for each index of `times`, which must increase. It is called for
    /// the first one at once.
    pub fn new<F: Flow + 'static>(
        times: &[f64],
        in_time: InTime,
        load: impl Fn(usize) -> Result<F> + Send + Sync + 'static,
    ) -> Result<Self> {
        check_increasing(times)?;
        if times.len() < 2 {
            let need = "a series needs at least two";
            return Err(Error::invalid("times", format_args!("{times:?}"), need));
        }
        let load: Box<Loader> = Box::new(move |index| Ok(Arc::new(load(index)?)));
        Ok(Self::of(times, in_time, load(0)?, Some(load)))
    }

    /// A series of which only the `first` snapshot is known. A running solver [pushes](Self::push) the others.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use driftkick::*;
    /// let series = Arc::new(Snapshots::starting_with(0.0, LinearFlow::shear(0.0)?, InTime::Linear)?);
    /// let cloud = Cloud::at([[0.0, 1.0, 0.0]])?;
    /// let mut run = Simulation::new(series.clone(), Particle::sphere(0.0)?, Integrator::rk2(), 0.5, &cloud)?;
    /// for time in [1.0, 2.0] {
    ///     series.push(time, LinearFlow::shear(time)?)?;
    ///     run.advance_to(series.known_until())?;
    /// }
    /// assert!((run.cloud().positions()[0].x - 2.0).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn starting_with(time: f64, first: impl Flow + 'static, in_time: InTime) -> Result<Self> {
        check_increasing(&[time]).map(|()| Self::of(&[time], in_time, Arc::new(first), None))
    }

    fn of(times: &[f64], in_time: InTime, first: Arc<dyn Flow>, load: Option<Box<Loader>>) -> Self {
        Snapshots {
            in_time,
            bounds: first.domain().bounds,
            axes: first.grid_axes().cloned(),
            held: Mutex::new(Held {
                times: Arc::new(times.to_vec()),
                is_open: load.is_none(),
                flows: [(0, first)].into(),
                recent: VecDeque::new(),
            }),
            load,
        }
    }

    /// Adds the next snapshot. It is dropped once a simulation has passed it, so one series serves one simulation.
    pub fn push(&self, time: f64, snapshot: impl Flow + 'static) -> Result<()> {
        let mut held = self.held();
        let count = held.times.len();
        check_increasing(&[held.times[count - 1], time])?;
        if !held.is_open {
            let need =
                "this series is closed; begin one that grows with `Snapshots::starting_with`";
            return Err(Error::invalid("time", time, need));
        }
        Arc::make_mut(&mut held.times).push(time);
        held.flows.insert(count, Arc::new(snapshot));
        Ok(())
    }

    /// Says that no more snapshots will come.
    pub fn close(&self) {
        self.held().is_open = false;
    }

    /// The latest time that a simulation can reach. A cubic in time stays a snapshot behind until the series
    /// is [closed](Self::close), so that the result is that of the whole series.
    pub fn known_until(&self) -> f64 {
        let held = self.held();
        held.times[self.usable(&held) - 1]
    }

    /// The number of snapshots between which no later one would change the flow.
    fn usable(&self, held: &Held) -> usize {
        match (held.times.len(), self.in_time) {
            (..4, InTime::Cubic) if held.is_open => 1,
            (count, InTime::Cubic) if held.is_open => count - 1,
            (count, _) => count,
        }
    }

    fn held(&self) -> MutexGuard<'_, Held> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// It drops the snapshots that none of the last `kept` requests needed.
    fn blend(&self, from: f64, to: f64, kept: usize) -> Result<Window> {
        let mut held = self.held();
        let usable = self.usable(&held);
        check_covered(&held.times[..usable], from, to)?;
        if usable == 1 {
            let time = held.times[0];
            return Ok(Window { flow: held.flows[&0].clone(), since: time, until: time });
        }
        let width = held.times.len().min(if self.in_time == InTime::Cubic { 4 } else { 2 });
        let times = Times { all: held.times.clone(), width };
        let (early, since) = times.interval(from);
        let (late, until) = times.interval(to);
        let early = (early + usize::from(since > 1.0 - SAME / 2.0)).min(usable - 2);
        let late = late.saturating_sub(usize::from(until < SAME / 2.0)).clamp(early, usable - 2);
        let needed = times.stencil(early).start..times.stencil(late).end;

        let Held { flows, recent, .. } = &mut *held;
        recent.retain(|other| *other != needed);
        recent.push_front(needed.clone());
        recent.truncate(kept);
        // A pushed snapshot cannot be had again. The one before is kept for the acceleration after a step.
        let is_ahead = |index: usize| self.load.is_none() && index + 1 >= needed.start;
        flows.retain(|index, _| is_ahead(*index) || recent.iter().any(|own| own.contains(index)));
        drop(held);

        let flows = needed.clone().map(|index| self.fetch(index)).collect::<Result<_>>()?;
        let [since, until] = [times.all[early], times.all[late + 1]];
        Ok(Window::new(Blend { times, first: needed.start, flows }, since, until))
    }

    /// The lock is not held while loading, which may itself wait for the thread pool.
    fn fetch(&self, index: usize) -> Result<Arc<dyn Flow>> {
        if let Some(known) = self.held().flows.get(&index) {
            return Ok(known.clone());
        }
        let Some(load) = &self.load else {
            let need = "that pushed snapshot has been passed and dropped; push the series again";
            return Err(Error::invalid("time", self.held().times[index], need));
        };
        load(index).inspect(|flow| drop(self.held().flows.insert(index, flow.clone())))
    }

    fn at(&self, time: f64) -> Option<Arc<dyn Flow>> {
        pointwise::report(|| self.blend(time, time, STAGES)).map(|window| window.flow)
    }
}

/// Outside the snapshots' times, or where one cannot be loaded, the velocity is NaN. A
/// [`Simulation`](crate::Simulation) reports the error instead.
impl Flow for Snapshots {
    fn velocity(&self, position: Vector3<f64>, time: f64) -> Vector3<f64> {
        self.at(time).map_or(Vector3::repeat(f64::NAN), |flow| flow.velocity(position, time))
    }

    fn gradient(&self, position: Vector3<f64>, time: f64) -> Matrix3<f64> {
        self.at(time).map_or(Matrix3::repeat(f64::NAN), |flow| flow.gradient(position, time))
    }

    fn domain(&self) -> Domain {
        Domain::within(self.bounds)
    }

    fn grid_axes(&self) -> Option<&[Axis; 3]> {
        self.axes.as_ref()
    }

    fn window(&self, from: f64, to: f64) -> Result<Option<Window>> {
        self.blend(from, to, 1).map(Some)
    }
}
