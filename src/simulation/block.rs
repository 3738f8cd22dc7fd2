//! A block of particles on its way between their rows and the registers.
//!
//! Most particles ride in a lane of the vectors. One that has an event is stepped alone, by the same
//! arithmetic. Which way a particle goes depends on it alone, so no bit depends on its neighbours.

use super::Status;
use super::course::{Buffers, Course, PerLane};
use super::events::{self, Lone};
use super::pasts::Pasts;
use super::support::Support;
use crate::numeric::{Lanes, MAX_LANES};
use crate::particle::Motion;

/// A block's particles as they are stored.
pub(super) struct Rows<'a> {
    pub rows: &'a mut [f64],
    pub statuses: &'a mut [Status],
}

type Entries<const N: usize> = [[f64; MAX_LANES]; N];

/// A lane without a rider of its own copies one that has, so that it never looks like an event.
#[repr(C, align(64))]
pub(super) struct Block<const N: usize> {
    /// The state at the start of the step.
    pub before: Entries<N>,
    pub state: Entries<N>,
    pub memory: Entries<N>,
    width: usize,
    /// A bit for each lane whose own particle is in it.
    riders: u32,
    /// Whether a rider lies on a wall.
    pub has_sliders: bool,
    /// The first step that must be attended to, whatever the riders meet.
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
            riders: 0,
            has_sliders: false,
            due: u64::MAX,
        }
    }

    #[inline(always)]
    pub(super) fn has_riders(&self) -> bool {
        self.riders != 0
    }

    fn rides(&self, lane: usize) -> bool {
        (self.riders >> lane) & 1 == 1
    }

    /// Returns whether any particle has something to do.
    #[inline(never)]
    pub(super) fn read(
        &mut self,
        course: &Course,
        rows: &Rows,
        (supports, [pasts, _]): PerLane,
    ) -> bool {
        let stride = course.layout.stride();
        let has_events = course.has_events();
        self.riders = 0;
        self.has_sliders = false;
        self.due = u64::MAX;
        supports.fill(Support::default());
        for (lane, (row, status)) in rows.rows.chunks_exact(stride).zip(&*rows.statuses).enumerate()
        {
            match status {
                Status::Active if has_events && events::goes_alone(course, row) => self.due = 0,
                Status::Active => {
                    self.riders |= 1 << lane;
                    if has_events {
                        supports[lane] = Support::of(course, row);
                        self.has_sliders |= !supports[lane].is_free();
                    }
                }
                Status::Waiting => self.due = self.due.min(events::step_of_release(course, row)),
                _ => {}
            }
        }
        if self.has_sliders {
            self.due = 0;
        }
        if !self.has_riders() {
            return self.due <= course.work.steps.end;
        }
        let stand_in = self.riders.trailing_zeros() as usize;
        for lane in 0..self.width.min(MAX_LANES) {
            let row =
                &rows.rows[stride * if self.rides(lane) { lane } else { stand_in }..][..stride];
            let memory = &row[course.layout.memory()];
            self.state.iter_mut().zip(&row[..N]).for_each(|(entry, value)| entry[lane] = *value);
            self.memory.iter_mut().zip(memory).for_each(|(entry, value)| entry[lane] = *value);
            pasts.read(lane, &row[course.layout.past()]);
        }
        true
    }

    #[inline(never)]
    pub(super) fn write(&self, course: &Course, rows: &mut Rows, pasts: &mut Pasts) {
        let stored = rows.rows.chunks_exact_mut(course.layout.stride()).zip(0..MAX_LANES);
        for (row, lane) in stored.filter(|&(_, lane)| self.rides(lane)) {
            self.state.iter().zip(&mut row[..N]).for_each(|(entry, value)| *value = entry[lane]);
            let memory = &mut row[course.layout.memory()];
            self.memory.iter().zip(memory).for_each(|(entry, value)| *value = entry[lane]);
            pasts.write(lane, &mut row[course.layout.past()]);
        }
    }

    /// Finishes `step` for those that do not ride, and takes it again for riders that may have had an
    /// event in it. Returns whether any particle still has something to do.
    #[inline(never)]
    pub(super) fn attend(
        &mut self,
        motion: &impl Motion<f64, N>,
        course: &Course,
        buffers: &mut Buffers,
        rows: &mut Rows,
        (supports, pasts): PerLane,
        step: u64,
    ) -> bool {
        self.write(course, rows, &mut pasts[0]);
        let mut lone = Lone::new(motion, course, buffers);
        let stored = rows.rows.chunks_exact_mut(course.layout.stride()).zip(&mut *rows.statuses);
        for (lane, (row, status)) in stored.enumerate() {
            if self.rides(lane) {
                let before = lane_of(&self.before, lane);
                let is_step = step < course.work.steps.end;
                let support = supports[lane];
                let is_undisturbed = support.is_free() || is_step && support.has_held();
                support.settle(course, &mut row[..N]);
                let memory = lane_of(&self.memory, lane);
                if is_undisturbed
                    && !events::is_suspect(course, &before, &row[..N], &memory, is_step)
                {
                    continue;
                }
                row[..N].copy_from_slice(&before);
                pasts[usize::from(is_step)].write(lane, &mut row[course.layout.past()]);
            }
            lone.attend(row, status, step);
        }
        self.read(course, rows, (supports, pasts))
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
