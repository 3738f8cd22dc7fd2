//! What a run with checkpoints needs from a simulation.

use super::{Simulation, Status};
use crate::error::Result;

/// All that changes in a simulation as it runs, in the order of the ids.
pub(crate) struct Saved {
    pub first_speed: f64,
    pub rows: Vec<f64>,
    pub statuses: Vec<Status>,
}

impl Simulation {
    pub(crate) fn len(&self) -> usize {
        self.ids.len()
    }

    pub(crate) fn particle(&self) -> &crate::Particle {
        &self.particle
    }

    /// How many of the next `steps` steps need no other snapshot than the first does.
    pub(crate) fn steps_in_memory(&self, steps: u64) -> Result<u64> {
        Ok(self.stretch(self.origin, self.step, self.steps_taken..self.steps_taken + steps)?.1
            - self.steps_taken)
    }

    pub(crate) fn save(&self) -> Saved {
        let places = self.places();
        let mut rows = Vec::with_capacity(self.rows.len());
        places.iter().for_each(|&place| rows.extend_from_slice(self.row(place)));
        Saved {
            first_speed: self.first_speed,
            rows,
            statuses: places.iter().map(|&place| self.statuses[place as usize]).collect(),
        }
    }

    /// Makes a fresh simulation the one that was saved after `steps`, and says whether that fits.
    pub(crate) fn restore(&mut self, steps: u64, saved: Saved) -> bool {
        let fits =
            (saved.rows.len(), saved.statuses.len()) == (self.rows.len(), self.statuses.len());
        if fits {
            self.longest_step = if steps > 0 { self.step.abs() } else { 0.0 };
            (self.steps_taken, self.first_speed, self.rows, self.statuses) =
                (steps, saved.first_speed, saved.rows, saved.statuses);
        }
        fits
    }
}
