//! The cells of a grid, and each component's mean over the faces that it flows through.

use super::knots::Knots;
use crate::Axis;
use crate::error::Result;
use crate::flow::Geometry;
use crate::interpolation::plain::lagrange_weights;
use crate::numeric::LineMap;

/// A node within this share of a cell from its face lies on that face.
const ON_THE_FACE: f64 = 0.05;

/// The faces of the cells along one axis.
pub(super) struct Faces {
    pub axis: Axis,
    /// At each end, whether the face is one that the grid does not store.
    pub is_added: [bool; 2],
    /// From the stored values of the component along the axis, to those on the faces.
    pub normal: LineMap,
}

impl Faces {
    /// They are the nodes of the component along `axis`, and any no-slip walls. If a staggered grid has
    /// cells beyond those, their outer faces are added.
    pub(super) fn new(geometry: &Geometry, axis: usize) -> Result<Self> {
        let walled = geometry.wall_to_wall(axis, axis)?;
        let stored = LineMap::identity(geometry.axes[axis].nodes()).then_select(walled.sources);
        let own = walled.axis;
        let (low, high) = geometry.covered(axis);
        let (first, last) = own.extent();
        let has_centre = |from: f64, to: f64| {
            let mut nodes = (0..3).flat_map(|other| geometry.nodes_of(other)[axis].coordinates());
            own.period().is_none() && nodes.any(|node| is_within(node, from, to))
        };
        let is_added = [has_centre(low, first), has_centre(last, high)];
        if is_added == [false; 2] {
            return Ok(Faces { axis: own, is_added, normal: stored });
        }
        let added =
            |end: f64, is_added: bool| is_added.then(|| (end, lagrange_weights(&own, 4, end)));
        let kept = own.coordinates().enumerate().map(|(node, at)| (at, vec![(node, 1.0)]));
        let all = added(low, is_added[0]).into_iter().chain(kept).chain(added(high, is_added[1]));
        let (coordinates, rows): (Vec<f64>, Vec<_>) = all.unzip();
        Ok(Faces {
            axis: Axis::stretched(&coordinates, None)?,
            is_added,
            normal: stored.then(rows),
        })
    }

    pub(super) fn widths(&self) -> Vec<f64> {
        let at = |face: usize| self.axis.coordinate(face as isize);
        (0..self.axis.cells()).map(|cell| at(cell + 1) - at(cell)).collect()
    }

    /// The node within each cell, if each has exactly one.
    fn centres(&self, nodes: &Axis) -> Option<Vec<Option<usize>>> {
        let mut centres = vec![None; self.axis.cells()];
        for (node, coordinate) in nodes.coordinates().enumerate() {
            let (cell, within) = self.axis.cell_of(coordinate);
            let [from, to] = [0, 1].map(|step| self.axis.coordinate(cell as isize + step));
            if is_within(within, from, to) && centres[cell].replace(node).is_some() {
                return None;
            }
        }
        centres.iter().all(Option::is_some).then_some(centres)
    }

    /// From the stored values of another component, to its mean over each cell. A value at a cell's
    /// centre is taken to be that mean already. Any others get a cubic spline through them.
    pub(super) fn means(
        &self,
        geometry: &Geometry,
        component: usize,
        axis: usize,
    ) -> Result<LineMap> {
        let own = &geometry.nodes_of(component)[axis];
        let stored = LineMap::identity(own.nodes());
        if own.nodes() == 1 {
            return Ok(stored);
        } else if let Some(centres) = self.centres(own) {
            return Ok(stored.then_select(centres));
        }
        let walled = geometry.wall_to_wall(component, axis)?;
        let knots = Knots::new(walled.axis, self.axis.extent(), true);
        let spline = knots.through_nodes(stored.then_select(walled.sources), 3, [false; 2]);
        let at = |face: usize| self.axis.coordinate(face as isize);
        Ok(spline.then((0..self.axis.cells()).map(|cell| knots.mean(3, at(cell), at(cell + 1)))))
    }
}

fn is_within(coordinate: f64, from: f64, to: f64) -> bool {
    let margin = ON_THE_FACE * (to - from).abs();
    from + margin < coordinate && coordinate < to - margin
}
