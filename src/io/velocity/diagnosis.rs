//! A first look at a grid: its speeds, its divergence, and whether its axes are in order.

use nalgebra::{Matrix3, Vector3};

use crate::numeric::Random;
use crate::{Flow, Grid, Interpolation, ScatteredPoints};

/// The most nodes to look at.
const SAMPLE: usize = 1 << 18;

/// Facts about one snapshot, from all of its nodes or from a fixed random sample of 2¹⁸.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The root mean square speed.
    pub rms_speed: f64,
    /// The greatest speed.
    pub top_speed: f64,
    /// The root mean square of the divergence, by central differences.
    pub rms_divergence: f64,
    /// That over the root mean square of its three terms: 0 if they cancel, about 1 if unrelated.
    pub relative_divergence: f64,
    /// The share of the nodes that have no data.
    pub missing: f64,
    /// The step in which the fluid crosses at most half a cell; infinite if it is at rest.
    pub step: f64,
    /// The greatest rate at which the fluid turns or stretches: the root of |Tr (∇u)²|.
    pub top_rate: f64,
}

fn sample(grid: &Grid) -> impl Iterator<Item = [usize; 3]> {
    let [nx, ny, nz] = grid.nodes();
    let mut random = Random::new(0, Random::SAMPLE, 0);
    let total = nx * ny * nz;
    let index = move |index: usize| {
        if total <= SAMPLE { index } else { (random.uniform() * total as f64) as usize }
    };
    (0..total.min(SAMPLE))
        .map(index)
        .map(move |index| [index % nx, index / nx % ny, index / (nx * ny)])
}

/// The gradient by differences, and the spacing along each axis.
fn differences(grid: &Grid, node: [usize; 3]) -> (Matrix3<f64>, [f64; 3]) {
    let columns = [0, 1, 2].map(|along| {
        let axis = &grid.axes()[along];
        let here = node[along] as isize;
        let count = axis.nodes() as isize;
        let [behind, ahead] = [here - 1, here + 1]
            .map(|index| if axis.period().is_some() { index } else { index.clamp(0, count - 1) });
        let velocity = |index: isize| {
            grid.velocity([0, 1, 2].map(|axis| {
                if axis == along { index.rem_euclid(count) as usize } else { node[axis] }
            }))
        };
        let distance = axis.coordinate(ahead) - axis.coordinate(behind);
        ((velocity(ahead) - velocity(behind)) / distance, distance / (ahead - behind) as f64)
    });
    (Matrix3::from_columns(&columns.map(|column| column.0)), columns.map(|column| column.1))
}

/// The velocity at one place, its gradient, and the spacing along each axis.
type Look = (Vector3<f64>, Matrix3<f64>, [f64; 3]);

/// At a sample of the nodes. A staggered grid is looked at in the middle of its cells, where the
/// divergence of its linear interpolant is the cell's net flux.
fn looks(grid: &Grid) -> impl Iterator<Item = Look> {
    let linear = grid.is_staggered().then(|| grid.interpolate(Interpolation::Tp1).ok()).flatten();
    sample(grid).map(move |node| {
        let Some(linear) = &linear else {
            let (gradient, spacing) = differences(grid, node);
            return (grid.velocity(node), gradient, spacing);
        };
        let faces = [0, 1, 2].map(|along| {
            let axis = &grid.axes()[along];
            [0, 1].map(|step| axis.coordinate(node[along].min(axis.cells() - 1) as isize + step))
        });
        let centre = faces.map(|[low, high]| low.midpoint(high)).into();
        (
            linear.velocity(centre, 0.0),
            linear.gradient(centre, 0.0),
            faces.map(|[low, high]| high - low),
        )
    })
}

/// The root mean square of the sum of three terms, and that over the size of the terms.
fn imbalance(terms: impl Iterator<Item = [f64; 3]>) -> (f64, f64) {
    let mut count = 0.0;
    let mut sums = 0.0;
    let mut sizes = 0.0;
    for [a, b, c] in terms.filter(|terms| terms.iter().all(|term| term.is_finite())) {
        (count, sums, sizes) =
            (count + 1.0, sums + (a + b + c) * (a + b + c), sizes + a * a + b * b + c * c);
    }
    if sizes > 0.0 { (f64::sqrt(sums / count), f64::sqrt(sums / sizes)) } else { (0.0, 0.0) }
}

impl Diagnosis {
    /// Looks at `grid`.
    pub fn of(grid: &Grid) -> Self {
        Self::of_looks(looks(grid), grid.nodes())
    }

    /// The differences are those of a linear fit, around a sample of the points.
    pub(crate) fn of_points(points: &ScatteredPoints) -> Self {
        let speeds =
            || points.velocities().iter().map(Vector3::norm).filter(|speed| speed.is_finite());
        let known = speeds().count() as f64;
        Diagnosis {
            rms_speed: (speeds().map(|speed| speed * speed).sum::<f64>() / known).sqrt(),
            top_speed: speeds().fold(0.0, f64::max),
            missing: 1.0 - known / points.velocities().len() as f64,
            ..Self::of_looks(
                points.slopes().into_iter(),
                points.axes.each_ref().map(|axis| axis.nodes()),
            )
        }
    }

    fn of_looks(looks: impl Iterator<Item = Look>, nodes: [usize; 3]) -> Self {
        let mut count = 0.0;
        let mut known = 0.0f64;
        let mut squares = 0.0;
        let mut top_speed = 0.0f64;
        let mut crossing = 0.0f64;
        let mut top_rate = 0.0f64;
        let (rms_divergence, relative_divergence) =
            imbalance(looks.map(|(velocity, gradient, spacing)| {
                count += 1.0;
                if velocity.norm().is_finite() {
                    (known, squares, top_speed) = (
                        known + 1.0,
                        squares + velocity.norm_squared(),
                        top_speed.max(velocity.norm()),
                    );
                    crossing = (0..3)
                        .filter(|&axis| nodes[axis] > 1)
                        .map(|axis| velocity[axis].abs() / spacing[axis])
                        .fold(crossing, f64::max);
                }
                top_rate = top_rate.max((gradient * gradient).trace().abs().sqrt());
                gradient.diagonal().into()
            }));
        let rms_speed = (squares / known.max(1.0)).sqrt();
        Diagnosis {
            rms_speed,
            top_speed,
            rms_divergence,
            relative_divergence,
            missing: 1.0 - known / count,
            step: 0.5 / crossing,
            top_rate,
        }
    }
}

/// A warning, if reading the indices in another order than `order` leaves under half the divergence.
/// With `by_size`, the spacing of an axis depends on how many nodes it gets.
pub(super) fn better_order(grid: &Grid, order: &str, by_size: bool) -> Option<String> {
    let gradients: Vec<Matrix3<f64>> = looks(grid).take(1 << 15).map(|look| look.1).collect();
    let spacing = grid.axes().each_ref().map(|axis| axis.spacing());
    let nodes = grid.nodes();
    // In the other reading, what is now axis `from[i]` is axis i.
    let divergence = |from: [usize; 3]| {
        let rescale = |axis: usize| {
            spacing[from[axis]] / spacing[axis]
                * if by_size { nodes[from[axis]] as f64 / nodes[axis] as f64 } else { 1.0 }
        };
        imbalance(
            gradients
                .iter()
                .map(|gradient| [0, 1, 2].map(|axis| gradient[(axis, from[axis])] * rescale(axis))),
        )
        .1
    };
    let others = [[0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]]
        .into_iter()
        .filter(|from| (0..3).all(|axis| (nodes[from[axis]] == 1) == (nodes[axis] == 1)));
    let (least, from) =
        others.map(|from| (divergence(from), from)).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let rename = |letter: char| {
        (0..3)
            .find(|&axis| ['x', 'y', 'z'][from[axis]] == letter)
            .map_or(letter, |axis| ['x', 'y', 'z'][axis])
    };
    let present = divergence([0, 1, 2]);
    let other = order.chars().map(rename).collect::<String>();
    (present > 0.1 && least < 0.5 * present).then(|| {
        format!(
            "with axes = \"{order}\" the relative divergence is {present:.2}, \
             but with axes = \"{other}\" only {least:.2}; check the order of the axes"
        )
    })
}
