//! Splines: those that pass through the nodes, and those that are divergence-free.

mod axis;
mod faces;
mod flux;
mod fourier;
mod knots;
mod poisson;
mod projection;

use std::sync::Arc;

use super::node_array::NodeArray;
use super::plain::Plain;
use super::tensor::{Basis, Tensor, each_component};
use super::volume::mapped;
use crate::Grid;
use crate::error::Result;
use crate::numeric::LineMap;
pub(super) use axis::SplineAxis;
pub(super) use flux::divergence_free;
pub(super) use fourier::FourierSpline;
use knots::Knots;

/// The B-spline of degree W − 1 that passes through each component's own nodes, and through zero on
/// no-slip walls. It has order W, and not-a-knot ends.
pub(super) fn through_nodes<const W: usize, const QUADS: usize>(
    grid: &Grid,
) -> Result<Arc<dyn Plain>>
where
    Tensor<W, QUADS>: Plain,
{
    let geometry = &grid.geometry;
    let mut maps = vec![Vec::new(); 3];
    let mut all_knots = vec![Vec::new(); 3];
    for (component, knots) in all_knots.iter_mut().enumerate() {
        for (axis, maps) in maps.iter_mut().enumerate() {
            let walled = geometry.wall_to_wall(component, axis)?;
            // An even axis is quicker without clamping.
            let is_clamped = !walled.axis.is_uniform();
            let own = Knots::new(walled.axis, geometry.covered(axis), is_clamped);
            let stored = LineMap::identity(geometry.nodes_of(component)[axis].nodes());
            maps.push(own.through_nodes(stored.then_select(walled.sources), W - 1, [false; 2]));
            knots.push(own);
        }
    }
    let (values, strides) = mapped(grid, &maps)?;
    let nodes = NodeArray::new::<QUADS>(Arc::new(values), strides, grid.is_large());
    Ok(each_component(grid.is_staggered(), |component| {
        let axes = [0, 1, 2].map(|axis| SplineAxis::new(all_knots[component][axis].clone()));
        let basis = Basis::Spline(Box::new(axes));
        Arc::new(Tensor { basis, nodes: nodes.clone() })
    }))
}
