//! Moving a simulation on, for as many steps at a time as the flow in memory serves.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::Simulation;
use super::clock::{check_steps, divide};
use super::order::{FEWEST_TO_SORT, steps_between_sorts};
use super::plan::{SAME_TIME, Work};
use crate::error::{Error, Result, finite};
use crate::flow::Flow;
use crate::flow::pointwise::Usage;

impl Simulation {
    /// Takes `steps` steps. Fails with [`Error::Unstable`] if the solution diverges.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        let (origin, step) = (self.clock.origin, self.clock.step);
        check_steps(steps as f64, step)?;
        let last = self.clock.taken + steps;
        loop {
            let first = self.clock.taken;
            let (flow, served) = self.flow_for(origin, step, first..last)?;
            let mut count = served - first;
            if let Some(axes) = flow.grid_axes().filter(|_| count > 0) {
                let interval = steps_between_sorts(axes);
                if self.since_sorting >= interval {
                    let groups = self.groups_mut().filter(|group| group.len() >= FEWEST_TO_SORT);
                    groups.for_each(|group| group.sort(axes));
                    self.since_sorting = 0;
                }
                count = count.min(interval - self.since_sorting);
            }
            let count = self.check_before(&Work::new(&*flow, origin, step, first..first + count));
            self.since_sorting = self.since_sorting.saturating_add(count);
            // A tracer's velocity does not enter its next step, so it is only set at the end.
            let equilibrate = first + count == last;
            let work =
                Work { equilibrate, ..Work::new(&*flow, origin, step, first..first + count) };
            self.take(work, |clock| clock.taken += count)?;
            if equilibrate {
                return Ok(());
            }
        }
    }

    /// Moves on to time `end`, with a shorter last step if a whole one does not fit.
    pub fn advance_to(&mut self, end: f64) -> Result<()> {
        let now = self.time();
        if (finite("end", end)? - now) / self.clock.step < -SAME_TIME {
            let side = if self.clock.step > 0.0 { "before" } else { "after" };
            let need = format!("it must not be {side} the present time, {now}");
            return Err(Error::invalid("end", end, need));
        }
        let (steps, rest) = divide(end - self.clock.origin, self.clock.step);
        self.advance(steps.saturating_sub(self.clock.taken))?;
        let from = self.time();
        let Some(rest) = rest.filter(|_| from != end) else { return Ok(()) };
        let (flow, _) = self.flow_for(from, rest, 0..1)?;
        let work = Work { equilibrate: true, ..Work::new(&*flow, from, rest, 0..1) };
        self.check_before(&work);
        self.take(work, |clock| (clock.origin, clock.taken) = (end, 0))
    }

    /// The flow for the first of `steps`, loaded if need be, and the step up to which it serves.
    pub(super) fn flow_for(
        &self,
        origin: f64,
        step: f64,
        steps: Range<u64>,
    ) -> Result<(Arc<dyn Flow>, u64)> {
        let reach = || self.settings.integrator.reach();
        let (early, late) = if steps.is_empty() { (0.0, 0.0) } else { reach() };
        let time = |share: f64| origin + (steps.start as f64 + share) * step;
        let [from, to] = if step > 0.0 { [early, late] } else { [late, early] }.map(time);
        let Some(window) = self.flow.window(from, to)? else {
            // A hidden series loads each snapshot only once if all particles take each step together.
            let may_hide = !self.flow.is_in_memory() && self.has_hidden_series != Some(false);
            let served = if may_hide { steps.end.min(steps.start + 1) } else { steps.end };
            return Ok((self.flow.clone(), served));
        };
        let limit = if step > 0.0 { window.until } else { window.since };
        let served = ((limit - origin) / step - late + 1.0) as u64;
        Ok((window.flow, served.max(steps.start + 1).min(steps.end)))
    }

    /// Takes the steps of `work`, after which `tick` moves the clock.
    fn take(&mut self, work: Work, tick: impl FnOnce(&mut super::Clock)) -> Result<()> {
        self.monitor
            .iter_mut()
            .for_each(|monitor| monitor.steps += work.steps.end - work.steps.start);
        let Simulation { species, settings, clock, .. } = self;
        let groups = species.par_iter_mut().flat_map(|species| &mut species.groups);
        let usage =
            groups.map(|group| group.advance(settings, &work)).reduce(Usage::default, Usage::and);
        tick(clock);
        if !work.steps.is_empty() {
            clock.longest_step = clock.longest_step.max(work.step.abs());
            clock.last_step = work.step;
            self.has_hidden_series = self.has_hidden_series.max(Some(usage.has_series));
        }
        if !usage.is_fatal() && !self.groups().any(|group| self.has_diverged(group, work.flow)) {
            return Ok(());
        }
        let unstable = || Error::Unstable {
            integrator: self.settings.integrator.to_string(),
            step: self.clock.step,
            time: self.time(),
            warnings: Vec::new(),
        };
        Err(usage.failure.unwrap_or_else(unstable))
    }
}
