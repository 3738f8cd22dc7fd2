//! Velocities on the nodes of a rectilinear grid.

use std::fmt;
use std::sync::Arc;

use nalgebra::Vector3;

use super::{Axis, Batch, Domain, Flow, Geometry, parse_no_slip};
use crate::error::{Error, Result};
use crate::numeric::Loadable;

/// A periodic axis repeats this many nodes after its last, so that no stencil has to wrap.
pub(crate) const GHOSTS: usize = 3;
/// Rows are read four values at a time, which can run this far past the last node.
const SLACK: usize = 3;
/// The most nodes that a grid may have: 2048³.
const MAX_NODES: f64 = (1u64 << 33) as f64;

/// `f32` or `f64`. Single-precision data stays single in memory, and is widened as it is read.
pub(crate) trait Element: Loadable + Default + Send + Sync + 'static {
    fn narrow(value: f64) -> Self;
    fn into_values(values: Vec<Self>) -> Values;
}

impl Element for f32 {
    fn narrow(value: f64) -> f32 {
        value as f32
    }

    fn into_values(values: Vec<f32>) -> Values {
        Values::Single(values)
    }
}

impl Element for f64 {
    fn narrow(value: f64) -> f64 {
        value
    }

    fn into_values(values: Vec<f64>) -> Values {
        Values::Double(values)
    }
}

/// u, v, w of each node in turn, with x running fastest.
pub(crate) enum Values {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

impl Values {
    pub(crate) fn len(&self) -> usize {
        match self {
            Values::Single(values) => values.len(),
            Values::Double(values) => values.len(),
        }
    }

    pub(crate) fn get(&self, index: usize) -> f64 {
        match self {
            Values::Single(values) => values[index].into(),
            Values::Double(values) => values[index],
        }
    }
}

/// One snapshot of a velocity field on a rectilinear grid. Clones share the data.
///
/// A grid is not yet a [`Flow`]: [`Grid::interpolate`] makes it one.
#[derive(Clone)]
pub struct Grid {
    pub(crate) geometry: Geometry,
    /// How many values apart neighbouring nodes are.
    pub(crate) strides: [usize; 3],
    pub(crate) values: Arc<Values>,
    pub(crate) has_gaps: bool,
}

impl Grid {
    /// Where the values of each row of nodes along x are, with y running faster than z.
    pub(crate) fn rows(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        // On a staggered grid, a component may have a node more than the faces are.
        let most = |axis: usize| {
            (0..3).map(|own| self.geometry.nodes_of(own)[axis].nodes()).fold(0, usize::max)
        };
        let [nx, ny, nz] = [0, 1, 2].map(most);
        let strides = self.strides;
        let starts = (0..nz).flat_map(move |k| (0..ny).map(move |j| offset(strides, [0, j, k])));
        starts.map(move |start| start..start + 3 * nx)
    }

    /// Samples `flow` at time zero, on `nodes`³ nodes of the periodic unit cube.
    pub fn sample(flow: &impl Flow, nodes: usize) -> Result<Self> {
        let axis = Axis::periodic(nodes, 0.0, 1.0)?;
        Self::sample_on(flow, [axis.clone(), axis.clone(), axis], 0.0)
    }

    /// Samples `flow` at `time`, on the nodes of `axes`.
    pub fn sample_on(flow: &impl Flow, axes: [Axis; 3], time: f64) -> Result<Self> {
        let window = flow.window(time, time)?;
        let flow = window.as_ref().map_or(flow as &dyn Flow, |window| &*window.flow);
        let mut row = Vec::new();
        // The nodes are asked for in order, so each row can be sampled at its start.
        Self::from_fn(axes.clone(), |[i, j, k]| {
            if i == 0 {
                row.clear();
                let positions = (0..axes[0].nodes()).map(|i| position(&axes, [i, j, k]));
                Batch::at_points(flow, positions, time, false, |velocity, _| row.push(velocity));
            }
            row[i]
        })
    }

    /// The grid whose node `[i, j, k]` has the velocity that `velocity` gives for it. NaN marks
    /// missing data.
    pub fn from_fn(
        axes: [Axis; 3],
        mut velocity: impl FnMut([usize; 3]) -> Vector3<f64>,
    ) -> Result<Self> {
        let [nx, ny, nz] = axes.each_ref().map(Axis::nodes);
        Self::build([nx, ny, nz], |values: &mut [f64], strides| {
            for (k, j) in (0..nz).flat_map(|k| (0..ny).map(move |j| (k, j))) {
                let row = &mut values[k * strides[2] + j * strides[1]..][..3 * nx];
                for (i, node) in row.chunks_exact_mut(3).enumerate() {
                    node.copy_from_slice(
                        velocity([i, j, k])
                            .map(|value| if value.is_finite() { value } else { f64::NAN })
                            .as_slice(),
                    );
                }
            }
            Ok(axes.into())
        })
    }

    /// The same grid, with bounds that are walls at rest: both of each axis in `letters`, like `"y"`,
    /// or one alone, like `"y-"` for the lower. Every scheme then has no velocity there, except that
    /// polynomials and MRBFs keep the values of a grid that has its own nodes on the walls.
    pub fn with_no_slip(self, letters: &str) -> Result<Self> {
        Ok(Grid { geometry: self.geometry.with_no_slip(parse_no_slip(letters)?)?, ..self })
    }

    /// Fails if a grid of `nodes`, with numbers of so many `bytes`, is too large.
    pub(crate) fn check_size(nodes: [usize; 3], bytes: usize) -> Result<()> {
        let count =
            |ghosts: usize| nodes.iter().map(|&side| side as f64 + ghosts as f64).product::<f64>();
        let fits = if count(0) > MAX_NODES {
            Err("the limit for a grid is 2048³ nodes".into())
        } else {
            crate::limits::check_memory(count(GHOSTS) * 3.0 * bytes as f64)
        };
        fits.map_err(|need| Error::invalid("nodes", format_args!("{nodes:?}"), need))
    }

    /// Allocates storage for `nodes`, has `fill` write them at the given strides, and adds the
    /// ghosts. `fill` returns the geometry, which may leave out a last plane.
    pub(crate) fn build<E: Element>(
        nodes: [usize; 3],
        fill: impl FnOnce(&mut [E], [usize; 3]) -> Result<Geometry>,
    ) -> Result<Self> {
        Self::check_size(nodes, size_of::<E>())?;
        let stored = nodes.map(|count| count + GHOSTS);
        let strides = [3, 3 * stored[0], 3 * stored[0] * stored[1]];
        let length = strides[2] * stored[2];

        let mut values = crate::numeric::huge_zeros::<E>(length + SLACK);
        let geometry = fill(&mut values, strides)?;
        let axes = &geometry.axes;
        for (axis, stride) in
            strides.into_iter().enumerate().filter(|(axis, _)| axes[*axis].period().is_some())
        {
            let count = axes[axis].nodes();
            for line in values[..length].chunks_exact_mut(stride * stored[axis]) {
                for ghost in count..count + GHOSTS {
                    let source = (ghost - count) * stride;
                    line.copy_within(source..source + stride, ghost * stride);
                }
            }
        }
        let has_gaps = values.iter().fold(false, |any, &value| any | value.into().is_nan());
        Ok(Grid { geometry, strides, values: Arc::new(E::into_values(values)), has_gaps })
    }

    /// Whether it is too large to stay in a core's own cache.
    pub(crate) fn is_large(&self) -> bool {
        self.nodes().iter().product::<usize>() > 40 * 40 * 40
    }

    /// Its bounds, and whether any node is missing.
    pub fn domain(&self) -> Domain {
        Domain { bounds: self.geometry.bounds, has_gaps: self.has_gaps }
    }

    pub(crate) fn is_single(&self) -> bool {
        matches!(*self.values, Values::Single(_))
    }

    /// The x, y and z axes. Those of a staggered grid are the faces of its cells.
    pub fn axes(&self) -> &[Axis; 3] {
        &self.geometry.axes
    }

    /// The number of nodes along x, y and z.
    pub fn nodes(&self) -> [usize; 3] {
        self.axes().each_ref().map(Axis::nodes)
    }

    /// Where node `[i, j, k]` lies.
    pub fn position(&self, node: [usize; 3]) -> Vector3<f64> {
        position(self.axes(), node)
    }

    /// The velocity at node `[i, j, k]`; NaN where the data is missing. On a staggered grid, each
    /// component is that of its own node with these indices, and NaN if it has none.
    ///
    /// # Panics
    /// If the grid has no such node.
    pub fn velocity(&self, node: [usize; 3]) -> Vector3<f64> {
        assert!(
            (0..3).all(|axis| node[axis] < self.axes()[axis].nodes()),
            "no node {node:?} in {self:?}"
        );
        Vector3::from_fn(|component, _| {
            let own = self.geometry.nodes_of(component);
            let exists = (0..3).all(|axis| node[axis] < own[axis].nodes());
            if exists { self.value(component, node) } else { f64::NAN }
        })
    }

    /// One component at one of its own nodes.
    pub(crate) fn value(&self, component: usize, node: [usize; 3]) -> f64 {
        self.values.get(offset(self.strides, node) + component)
    }
}

/// Where a node is in an array with these strides.
pub(crate) fn offset(strides: [usize; 3], [i, j, k]: [usize; 3]) -> usize {
    i * strides[0] + j * strides[1] + k * strides[2]
}

/// The indices of all nodes, with x running fastest.
pub(crate) fn each_node(axes: &[Axis; 3]) -> impl Iterator<Item = [usize; 3]> + use<> {
    let [nx, ny, nz] = axes.each_ref().map(Axis::nodes);
    (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
}

fn position(axes: &[Axis; 3], node: [usize; 3]) -> Vector3<f64> {
    Vector3::from_fn(|axis, _| axes[axis].coordinate(node[axis] as isize))
}

impl fmt::Debug for Grid {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Grid").field("nodes", &self.nodes()).finish_non_exhaustive()
    }
}
