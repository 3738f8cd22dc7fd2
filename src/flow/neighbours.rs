//! The nearest of some scattered points, across the periods too.

use nalgebra::Vector3;
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// A point, or its image in a neighbouring period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Neighbour {
    pub index: u32,
    /// By how many periods it is moved along each axis.
    image: [i8; 3],
}

pub(crate) struct Neighbours {
    pub positions: Vec<Vector3<f64>>,
    /// Where the first period starts, and its length. The points lie within it.
    periods: [Option<(f64, f64)>; 3],
    tree: RTree<GeomWithData<[f64; 3], u32>>,
    /// The first is the points themselves.
    images: Vec<[i8; 3]>,
}

impl Neighbours {
    /// The positions must be finite, and fewer than 2³².
    pub(crate) fn new(mut positions: Vec<Vector3<f64>>, periods: [Option<(f64, f64)>; 3]) -> Self {
        positions.iter_mut().for_each(|position| *position = wrap(periods, *position));
        let entry =
            |(position, index): (&Vector3<f64>, u32)| GeomWithData::new((*position).into(), index);
        let all =
            (0..27).map(|index| [index % 3, index / 3 % 3, index / 9].map(|own| [0, -1, 1][own]));
        let exists =
            |image: &[i8; 3]| (0..3).all(|axis| image[axis] == 0 || periods[axis].is_some());
        Neighbours {
            tree: RTree::bulk_load(positions.iter().zip(0..).map(entry).collect()),
            images: all.filter(exists).collect(),
            positions,
            periods,
        }
    }

    /// The same place within the first period.
    pub(crate) fn wrap(&self, position: Vector3<f64>) -> Vector3<f64> {
        wrap(self.periods, position)
    }

    fn shift(&self, image: [i8; 3]) -> Vector3<f64> {
        Vector3::from_fn(|axis, _| {
            f64::from(image[axis]) * self.periods[axis].map_or(0.0, |own| own.1)
        })
    }

    pub(crate) fn position(&self, neighbour: Neighbour) -> Vector3<f64> {
        self.positions[neighbour.index as usize] + self.shift(neighbour.image)
    }

    /// The square of the distance from `place` to the period of `image`.
    fn gap(&self, place: Vector3<f64>, image: [i8; 3]) -> f64 {
        let along = |axis: usize| match (image[axis], self.periods[axis]) {
            (-1, Some((start, _))) => place[axis] - start,
            (1, Some((start, period))) => start + period - place[axis],
            _ => 0.0,
        };
        Vector3::from([0, 1, 2].map(along)).norm_squared()
    }

    /// The point that is nearest to a place within the first period.
    pub(crate) fn nearest(&self, place: Vector3<f64>) -> Option<Neighbour> {
        let mut best = None;
        let mut least = f64::INFINITY;
        for &image in &self.images {
            if self.gap(place, image) < least
                && let Some((point, square)) =
                    self.tree.nearest_neighbor_with_distance_2((place - self.shift(image)).into())
                && square < least
            {
                best = Some(Neighbour { index: point.data, image });
                least = square;
            }
        }
        best
    }

    /// The `count` nearest, from the nearest on, with the squares of their distances.
    pub(crate) fn several(&self, place: Vector3<f64>, count: usize) -> Vec<(f64, Neighbour)> {
        let mut found: Vec<(f64, Neighbour)> = Vec::new();
        for &image in &self.images {
            let furthest = found.get(count - 1).map_or(f64::INFINITY, |last| last.0);
            if self.gap(place, image) < furthest {
                let all = self
                    .tree
                    .nearest_neighbor_iter_with_distance_2((place - self.shift(image)).into());
                let near = all.take(count).take_while(|(_, square)| *square < furthest);
                found.extend(
                    near.map(|(point, square)| (square, Neighbour { index: point.data, image })),
                );
                found.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
                found.truncate(count);
            }
        }
        found
    }

    /// The indices of the points within `radius`.
    pub(crate) fn within(&self, place: Vector3<f64>, radius: f64) -> Vec<u32> {
        let square = radius * radius;
        let near = self.images.iter().filter(|&&image| self.gap(place, image) <= square);
        let points = near.flat_map(|&image| {
            self.tree.locate_within_distance((place - self.shift(image)).into(), square)
        });
        points.map(|point| point.data).collect()
    }
}

fn wrap(periods: [Option<(f64, f64)>; 3], position: Vector3<f64>) -> Vector3<f64> {
    Vector3::from_fn(|axis, _| match periods[axis] {
        Some((start, period)) => {
            position[axis] - ((position[axis] - start) / period).floor() * period
        }
        None => position[axis],
    })
}
