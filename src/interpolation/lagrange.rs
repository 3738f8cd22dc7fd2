//! Lagrange interpolation on W³ nodes: the paper's TP1, TP2 and TP3.

use std::sync::Arc;

use super::node_array::NodeArray;
use super::plain::Plain;
use super::stencil::Stencils;
use super::tensor::{Basis, Tensor, each_component};
use crate::Grid;

/// On a staggered grid, each component's polynomial goes on from its outermost nodes to the bounds.
pub(super) fn interpolate<const W: usize, const QUADS: usize>(grid: &Grid) -> Arc<dyn Plain>
where
    Tensor<W, QUADS>: Plain,
{
    let nodes = NodeArray::new::<QUADS>(grid.values.clone(), grid.strides, grid.is_large());
    each_component(grid.is_staggered(), |component| {
        Arc::new(Tensor::<W, QUADS> {
            basis: Basis::Lagrange(Box::new(Stencils::new(grid, component))),
            nodes: nodes.clone(),
        })
    })
}
