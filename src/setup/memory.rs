//! Refusing a run that cannot fit in memory, from the sizes of what it will hold.

use std::collections::BTreeSet;
use std::ops::Range;

use super::{Case, Method};
use crate::error::{Error, Remedy, Result};
use crate::io::OutputField;
use crate::particle::Particle;
use crate::simulation::{Footprint, check_count};

/// The copies of a particle's row at one time: its own, one while sorting or saving, and one being written.
const ROWS: usize = 3;
/// For the ids, the order of the rows, and the buffers of the output.
const BESIDES: usize = 40;

impl Case {
    pub(crate) fn check_memory(&self, method: &Method, share: &Range<u64>) -> Result<()> {
        // One frame may be made while another is written.
        let frames =
            1 + self.definition.output.iter().filter(|output| output.every.is_some()).count();
        let mut bytes = 0.0;
        for (species, places) in self.species.iter().zip(self.places(share)) {
            let count = places.end - places.start;
            let Footprint { row, frame, group } = Footprint::of(
                &method.integrator,
                &species.particle,
                [species.has_release(), self.writes(OutputField::Impact), self.writes_samples()],
            );
            let mut each = ROWS * row + frames * frame + BESIDES;
            if species.has_own_sizes {
                // Each size is a group of its own, and their frames are joined and put in order.
                each += frame + size_of::<Particle>();
                let sizes = species
                    .particles
                    .iter()
                    .map(Particle::size_bits)
                    .collect::<BTreeSet<_>>()
                    .len();
                bytes += count.min(sizes as u64) as f64 * group as f64;
            }
            bytes += count as f64 * each as f64;
        }
        check_count(share.end - share.start, bytes).map_err(|error| {
            Error::file_with(self.path(), error, &[Remedy::Manual("lower `count`"), Remedy::Shard])
        })
    }
}
