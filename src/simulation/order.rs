//! Keeping particles that are near each other next to each other in memory.
//!
//! Neighbours then share the nodes that the first of them brought into the cache. That pays on any
//! grid, since even 10³ nodes overflow the first-level cache.
//! Particles do not interact, so their order changes no bit, and all output is by id.

use rayon::prelude::*;

use super::Group;
use crate::Axis;
use crate::numeric::huge_zeros;

/// The steps after which neighbours have drifted far enough apart to sort again. A grid that fits in the
/// second-level cache gains less from it.
pub(super) fn steps_between_sorts(axes: &[Axis; 3]) -> u64 {
    if axes.iter().map(Axis::nodes).product::<usize>() > 16 * 16 * 16 { 48 } else { 256 }
}

/// Fewer particles than this have too few neighbours to gain from it.
pub(super) const FEWEST_TO_SORT: usize = 1000;

impl Group {
    /// Sorts the rows into boxes along a Z-shaped curve through the grid, by counting. The boxes
    /// are about as small as the cells, unless that would leave most of them empty.
    pub(super) fn sort(&mut self, axes: &[Axis; 3]) {
        let finest =
            axes.iter().map(|axis| axis.nodes().next_power_of_two().ilog2()).max().unwrap_or(0);
        let side = 1usize << finest.min(self.len().max(1).ilog2() / 3);
        let stride = self.layout.stride();
        let frames =
            axes.each_ref().map(Axis::extent).map(|(low, high)| (low, side as f64 / (high - low)));
        let spread: Vec<u32> = (0..side as u32)
            .map(|index| (0..10).map(|bit| (index & (1 << bit)) << (2 * bit)).sum())
            .collect();
        let key = |row: &[f64]| {
            // Adding a multiple of any side makes the number positive, so that the cast rounds down.
            let bits = |axis: usize| {
                spread[((row[axis] - frames[axis].0) * frames[axis].1 + 4_294_967_296.0) as i64
                    as usize
                    & (side - 1)]
                    << axis
            };
            bits(0) | bits(1) | bits(2)
        };
        let keys: Vec<u32> = self.rows.par_chunks_exact(stride).map(key).collect();
        let mut next = vec![0u32; side * side * side];
        keys.iter().for_each(|&key| next[key as usize] += 1);
        next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut sources = huge_zeros::<u32>(keys.len());
        for (&key, source) in keys.iter().zip(0..) {
            sources[next[key as usize] as usize] = source;
            next[key as usize] += 1;
        }
        let mut rows = huge_zeros(self.rows.len());
        rows.par_chunks_exact_mut(stride)
            .zip(&sources)
            .for_each(|(row, &source)| row.copy_from_slice(self.row(source)));
        self.statuses = sources.par_iter().map(|&source| self.statuses[source as usize]).collect();
        sources.par_iter_mut().for_each(|source| {
            *source = self.owners.get(*source as usize).copied().unwrap_or(*source)
        });
        (self.rows, self.owners) = (rows, sources);
    }

    /// The place in `rows` of each particle, in the order of the ids.
    pub(super) fn places(&self) -> Vec<u32> {
        let mut places: Vec<u32> = (0..self.len() as u32).collect();
        self.owners.iter().zip(0..).for_each(|(&owner, place)| places[owner as usize] = place);
        places
    }

    pub(super) fn row(&self, place: u32) -> &[f64] {
        let stride = self.layout.stride();
        &self.rows[place as usize * stride..][..stride]
    }
}
