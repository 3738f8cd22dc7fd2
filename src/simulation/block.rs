//! A block of particles on its way between their rows and the registers.
//!
//! Most particles are stepped in a lane of the vectors. One that has an event takes a scalar step, by the same
//! arithmetic. Which way a particle goes depends on it alone, so no bit depends on its neighbours.

use super::Status;
use super::contact::Contact;
use super::events::{self, EventHandler};
use super::history::HistoryBuffer;
use super::plan::StepPlan;
use super::sampler::{Buffers, PerLane};
use crate::numeric::{Lanes, MAX_LANES};
use crate::particle::Motion;

/// A block's particles as they are stored.
pub(super) struct Rows<'a> {
    pub rows: &'a mut [f64],
    pub statuses: &'a mut [Status],
}

type Entries<const N: usize> = [[f64; MAX_LANES]; N];

/// An unused lane copies one that is used, so that it never looks like an event.
#[repr(C, align(64))]
pub(super) struct Block<const N: usize> {
    /// The state at the start of the step.
    pub before: Entries<N>,
    pub state: Entries<N>,
    pub memory: Entries<N>,
    width: usize,
    /// A bit for each lane whose own particle is in it.
    used: u32,
    /// Whether a particle in a lane lies on a wall.
    pub has_contacts: bool,
    /// The first step that needs the event handler, whatever the lanes meet.
    pub due: u64,
}

fn lane_of<const N: usize>(entries: &Entries<N>, lane: usize) -> [f64; N] {
    std::array::from_fn(|entry| entries[entry][lane])
}

impl<const N: usize> Block<N> {
    #[inline(always)]
    pub(super) fn new(width: usize) -> Self {
        let zeros = [[0.0; MAX_LANES]; N];
        Block {
            before: zeros,
            state: zeros,
            memory: zeros,
            width,
            used: 0,
            has_contacts: false,
            due: u64::MAX,
        }
    }

    #[inline(always)]
    pub(super) fn has_used_lanes(&self) -> bool {
        self.used != 0
    }

    fn is_used(&self, lane: usize) -> bool {
        (self.used >> lane) & 1 == 1
    }

    /// Returns whether any particle has something to do.
    #[inline(never)]
    pub(super) fn read(
        &mut self,
        plan: &StepPlan,
        rows: &Rows,
        (contacts, [histories, _]): PerLane,
    ) -> bool {
        let stride = plan.layout.stride();
        let has_events = plan.has_events();
        self.used = 0;
        self.has_contacts = false;
        self.due = u64::MAX;
        contacts.fill(Contact::default());
        for (lane, (row, status)) in rows.rows.chunks_exact(stride).zip(&*rows.statuses).enumerate()
        {
            match status {
                Status::Active if has_events && events::needs_scalar_step(plan, row) => {
                    self.due = 0
                }
                Status::Active => {
                    self.used |= 1 << lane;
                    if has_events {
                        contacts[lane] = Contact::of(plan, row);
                        self.has_contacts |= !contacts[lane].is_free();
                    }
                }
                Status::Waiting => self.due = self.due.min(events::step_of_release(plan, row)),
                _ => {}
            }
        }
        if self.has_contacts {
            self.due = 0;
        }
        if !self.has_used_lanes() {
            return self.due <= plan.work.steps.end;
        }
        let stand_in = self.used.trailing_zeros() as usize;
        for lane in 0..self.width.min(MAX_LANES) {
            let row =
                &rows.rows[stride * if self.is_used(lane) { lane } else { stand_in }..][..stride];
            let memory = &row[plan.layout.memory()];
            self.state.iter_mut().zip(&row[..N]).for_each(|(entry, value)| entry[lane] = *value);
            self.memory.iter_mut().zip(memory).for_each(|(entry, value)| entry[lane] = *value);
            histories.read(lane, &row[plan.layout.history()]);
        }
        true
    }

    #[inline(never)]
    pub(super) fn write(&self, plan: &StepPlan, rows: &mut Rows, histories: &mut HistoryBuffer) {
        let stored = rows.rows.chunks_exact_mut(plan.layout.stride()).zip(0..MAX_LANES);
        for (row, lane) in stored.filter(|&(_, lane)| self.is_used(lane)) {
            self.state.iter().zip(&mut row[..N]).for_each(|(entry, value)| *value = entry[lane]);
            let memory = &mut row[plan.layout.memory()];
            self.memory.iter().zip(memory).for_each(|(entry, value)| *value = entry[lane]);
            histories.write(lane, &mut row[plan.layout.history()]);
        }
    }

    /// Finishes `step` for particles that are in no lane, and takes it again for those that may have had an
    /// event in it. Returns whether any particle still has something to do.
    #[inline(never)]
    pub(super) fn handle_events(
        &mut self,
        motion: &impl Motion<f64, N>,
        plan: &StepPlan,
        buffers: &mut Buffers,
        rows: &mut Rows,
        (contacts, histories): PerLane,
        step: u64,
    ) -> bool {
        self.write(plan, rows, &mut histories[0]);
        let mut handler = EventHandler::new(motion, plan, buffers);
        let stored = rows.rows.chunks_exact_mut(plan.layout.stride()).zip(&mut *rows.statuses);
        for (lane, (row, status)) in stored.enumerate() {
            if self.is_used(lane) {
                let before = lane_of(&self.before, lane);
                let is_step = step < plan.work.steps.end;
                let contact = contacts[lane];
                let is_undisturbed = contact.is_free() || is_step && contact.has_held();
                contact.settle(plan, &mut row[..N]);
                let memory = lane_of(&self.memory, lane);
                if is_undisturbed && !events::is_suspect(plan, &before, &row[..N], &memory, is_step)
                {
                    continue;
                }
                row[..N].copy_from_slice(&before);
                histories[usize::from(is_step)].write(lane, &mut row[plan.layout.history()]);
            }
            handler.advance(row, status, step);
        }
        self.read(plan, rows, (contacts, histories))
    }
}

#[inline(always)]
pub(super) fn load<L: Lanes, const N: usize>(entries: &Entries<N>) -> [L; N] {
    let mut state = [L::zero(); N];
    for (entry, lanes) in state.iter_mut().zip(entries) {
        *entry = L::load(lanes);
    }
    state
}

#[inline(always)]
pub(super) fn store<L: Lanes, const N: usize>(state: &[L; N], entries: &mut Entries<N>) {
    for (entry, lanes) in state.iter().zip(entries) {
        entry.store(lanes);
    }
}
