//! Which cell of a stretched axis holds a coordinate, without a search.

use crate::numeric::MAX_VECTOR;

/// The most buckets for each cell. A bucket with several borders costs a few more comparisons.
const MOST_BUCKETS: f64 = 32.0;

/// The axis is cut into equal buckets, each of which knows its first cell.
#[derive(Default)]
pub(super) struct CellFinder {
    /// Where each cell ends. The last is NaN, which no coordinate is beyond.
    ends: Vec<f64>,
    origin: f64,
    per_bucket: f64,
    first_cells: Vec<usize>,
}

impl CellFinder {
    /// `borders` lie between the cells, so the outermost cells have no end.
    pub(super) fn new(borders: &[f64]) -> Self {
        let origin = borders.first().copied().unwrap_or(0.0);
        let span = borders.last().map_or(0.0, |last| last - origin);
        let narrowest = borders.array_windows().map(|[a, b]| b - a).fold(f64::INFINITY, f64::min);
        let buckets = (span / narrowest).min(MOST_BUCKETS * borders.len() as f64).ceil() + 1.0;
        let mut finder = CellFinder {
            ends: [borders, &[f64::NAN]].concat(),
            origin,
            per_bucket: if span > 0.0 { buckets / span } else { 0.0 },
            first_cells: vec![0; buckets as usize],
        };
        let first_cell = |bucket| borders.partition_point(|&border| finder.bucket(border) < bucket);
        finder.first_cells = (0..buckets as usize).map(first_cell).collect();
        finder
    }

    #[inline(always)]
    fn bucket(&self, coordinate: f64) -> usize {
        (((coordinate - self.origin) * self.per_bucket) as u32 as usize)
            .min(self.first_cells.len() - 1)
    }

    /// For each coordinate, the entry of its cell in `table`.
    #[inline(never)]
    pub(super) fn look_up<'a, T>(
        &self,
        coordinates: &[f64],
        table: &'a [T],
    ) -> [&'a T; MAX_VECTOR] {
        let mut found = [&table[0]; MAX_VECTOR];
        for (entry, &coordinate) in found.iter_mut().zip(coordinates) {
            let mut cell = self.first_cells[self.bucket(coordinate)];
            // The first comparison is often true, and so is no branch.
            cell += usize::from(self.ends[cell] <= coordinate);
            while self.ends[cell] <= coordinate {
                cell += 1;
            }
            *entry = &table[cell];
        }
        found
    }
}
