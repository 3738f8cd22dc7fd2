//! What the plain versions of the kernels share. They take one point, and no care for speed.

use nalgebra::Vector3;

use crate::numeric::Row;
use crate::{Axis, Flow, Grid};

/// A tuned kernel, with a plain version that explains it and that the tests compare it with.
pub(super) trait Plain: Flow {
    fn plain(&self, position: Vector3<f64>) -> Vector3<f64>;
}

/// Σ wᵢ wⱼ wₖ `value([i, j, k])`, with a row of weights for each axis.
pub(super) fn sum([x, y, z]: &[Row; 3], value: impl Fn([usize; 3]) -> f64) -> f64 {
    let mut sum = 0.0;
    for &(k, along_z) in z {
        for &(j, along_y) in y {
            for &(i, along_x) in x {
                sum += along_x * along_y * along_z * value([i, j, k]);
            }
        }
    }
    sum
}

/// The weights of the polynomial through the `width` nodes around `coordinate`, or through all if there
/// are fewer. Beyond a bound it extrapolates.
pub(super) fn lagrange_weights(axis: &Axis, width: usize, coordinate: f64) -> Row {
    let count = axis.nodes() as isize;
    let (cell, coordinate) = axis.cell_of(coordinate);
    let cell = cell as isize;
    let at = |node: isize| axis.coordinate(node);
    let is_nearer_to_next = width % 2 == 1 && coordinate >= at(cell).midpoint(at(cell + 1));
    let mut width = width as isize;
    let mut first = cell + isize::from(is_nearer_to_next) - (width - 1) / 2;
    if axis.period().is_none() {
        width = width.min(count);
        first = first.clamp(0, count - width);
    }
    let weight = |node: isize| {
        let others = (first..first + width).filter(|&other| other != node);
        others.map(|other| (coordinate - at(other)) / (at(node) - at(other))).product()
    };
    (first..first + width).map(|node| (node.rem_euclid(count) as usize, weight(node))).collect()
}

/// The velocity by Lagrange's polynomials of any width, on each component's own nodes.
pub(super) fn polynomial_at(grid: &Grid, width: usize, position: Vector3<f64>) -> Vector3<f64> {
    Vector3::from_fn(|component, _| {
        let axes = grid.geometry.nodes_of(component);
        let weights = [0, 1, 2].map(|axis| lagrange_weights(&axes[axis], width, position[axis]));
        sum(&weights, |node| grid.value(component, node))
    })
}
