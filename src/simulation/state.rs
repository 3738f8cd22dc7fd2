//! Saving a simulation, and going on from what was saved.
//!
//! Format 1 is in the form of [`crate::codec`]: the magic line, the format, the clock, for each group its
//! first speed, rows and statuses, and then the monitor if there is one.

use std::io::{self, Write};

use super::{Clock, Group, Monitor, Simulation, Status};
use crate::codec::{Decoder, Encoder};
use crate::error::{Error, Result};

const MAGIC: &[u8] = b"driftkick state\n";
const FORMAT: u64 = 1;

/// All that changes in a [`Simulation`] as it runs. It holds neither the flow nor the settings.
///
/// ```
/// use driftkick::*;
/// let cloud = Cloud::in_cube(10, [0.3; 3], 0.1, 1)?;
/// let fresh = Simulation::new(TaylorGreen::default(), Particle::sphere(1.0)?, Integrator::exp3(), 0.01, &cloud)?;
/// let (mut first, mut second) = (fresh.clone(), fresh);
/// first.advance(50)?;
/// let mut bytes = Vec::new();
/// first.save().write(&mut bytes)?;
///
/// second.restore(State::from_bytes(&bytes)?)?;
/// first.advance(50)?;
/// second.advance(50)?;
/// assert_eq!(first.cloud(), second.cloud());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct State {
    clock: Clock,
    groups: Vec<GroupState>,
    monitor: Option<Monitor>,
}

/// In the order of the ids.
#[derive(Clone)]
pub(crate) struct GroupState {
    first_speed: f64,
    rows: Vec<f64>,
    statuses: Vec<Status>,
}

impl GroupState {
    fn encode(&self, out: &mut Encoder<impl Write>) -> io::Result<()> {
        out.real(&[self.first_speed])?;
        out.list(&self.rows, |out, value| out.real(&[*value]))?;
        out.bytes(&self.statuses.iter().map(|&status| status as u8).collect::<Vec<_>>())
    }

    pub(crate) fn decode(rest: &mut Decoder) -> Option<Self> {
        let status = |&code: &u8| Status::ALL.get(usize::from(code)).copied();
        Some(GroupState {
            first_speed: rest.real()?,
            rows: rest.list(Decoder::real)?,
            statuses: rest.bytes()?.iter().map(status).collect::<Option<_>>()?,
        })
    }
}

impl State {
    /// That of a simulation which has taken so many whole `steps` from `start`, and was not monitored.
    pub(crate) fn after(start: f64, step: f64, steps: u64, groups: Vec<GroupState>) -> Self {
        let longest_step = if steps > 0 { step.abs() } else { 0.0 };
        State {
            clock: Clock { taken: steps, longest_step, ..Clock::new(start, step) },
            groups,
            monitor: None,
        }
    }

    /// The time at which it was saved.
    pub fn time(&self) -> f64 {
        self.clock.time()
    }

    /// Writes it in a form that every later version reads. Give a buffered writer.
    pub fn write(&self, writer: impl Write) -> io::Result<()> {
        let Clock { step, origin, taken, longest_step, last_step } = self.clock;
        let mut out = Encoder(writer);
        out.0.write_all(MAGIC)?;
        out.whole(&[FORMAT, taken])?;
        out.real(&[step, origin, longest_step, last_step])?;
        out.list(&self.groups, |out, group| group.encode(out))?;
        out.list(self.monitor.as_slice(), |out, monitor| monitor.encode(out))
    }

    /// The state that [`State::write`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut rest = Decoder(bytes.strip_prefix(MAGIC).unwrap_or_default());
        let state = match rest.whole() {
            Some(FORMAT) => Self::decode(&mut rest).filter(|_| rest.0.is_empty()),
            Some(format) if format > FORMAT => {
                let need = "that is from a newer driftkick; upgrade";
                return Err(Error::invalid("state", format_args!("in format {format}"), need));
            }
            _ => None,
        };
        let need = "those are not all that `State::write` wrote; save it again";
        state.ok_or_else(|| Error::invalid("state", format_args!("{} bytes", bytes.len()), need))
    }

    fn decode(rest: &mut Decoder) -> Option<Self> {
        Some(State {
            clock: Clock {
                taken: rest.whole().filter(|taken| *taken < 1 << 62)?,
                step: rest.real()?,
                origin: rest.real()?,
                longest_step: rest.real()?,
                last_step: rest.real()?,
            },
            groups: rest.list(GroupState::decode)?,
            monitor: rest.list(Monitor::decode)?.pop(),
        })
    }
}

impl std::fmt::Debug for State {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let count: usize = self.groups.iter().map(|group| group.statuses.len()).sum();
        write!(formatter, "State of {count} particles at time {}", self.time())
    }
}

impl Simulation {
    /// All that it needs in order to go on from here with the same bits.
    pub fn save(&self) -> State {
        let save = |group: &Group| {
            let Group { first_speed, rows, statuses, .. } = group.select(&group.places());
            GroupState { first_speed, rows, statuses }
        };
        let groups = self.groups().map(save).collect();
        State { clock: self.clock, groups, monitor: self.monitor.clone() }
    }

    /// Goes on from `state`. This simulation must have been set up as the one that saved it was. Of that,
    /// the step and the number of values are checked, and the flow and the kind of particle are not.
    pub fn restore(&mut self, state: State) -> Result<()> {
        let own = self.groups().map(|group| (group.rows.len(), group.len()));
        let saved = state.groups.iter().map(|group| (group.rows.len(), group.statuses.len()));
        if state.clock.step != self.clock.step || !own.eq(saved) {
            let need = "it was saved with other particles, another integrator or another step";
            return Err(Error::invalid("state", format_args!("a {state:?}"), need));
        }
        for (group, saved) in self.groups_mut().zip(state.groups) {
            (group.first_speed, group.rows, group.statuses) =
                (saved.first_speed, saved.rows, saved.statuses);
            group.owners.clear();
        }
        self.clock = state.clock;
        self.since_sorting = u64::MAX;
        self.monitor = self.monitor.take().map(|_| state.monitor.unwrap_or_default());
        Ok(())
    }
}
