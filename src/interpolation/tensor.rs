//! Tensor products on W³ nodes, with the weights of Lagrange's polynomials or of B-splines.
//!
//! Order W, at a cost of about 3W³ multiply-adds, and three times that with the gradient. Not
//! divergence-free.

use std::sync::Arc;

use arrayvec::ArrayVec;
use nalgebra::Vector3;

use super::node_array::NodeArray;
use super::plain::{self, Plain};
use super::row_sums::{Weights, sum_rows};
use super::spline::SplineAxis;
use super::stencil::{Cubic, NodeLayout, Stencils, combine, transpose_row};
use crate::flow::{Batch, Element, Fill, Fluid, Values, flow_from_formula};
use crate::numeric::{MAX_VECTOR, Number, Stencilled, Vec3, Vector, Windows, unrolled};

/// Where the weights come from.
pub(super) enum Basis<const W: usize> {
    Lagrange(Box<Stencils<W>>),
    Spline(Box<[SplineAxis<W>; 3]>),
}

/// A row of W nodes takes `QUADS` quads.
pub(super) struct Tensor<const W: usize, const QUADS: usize> {
    pub basis: Basis<W>,
    /// The velocities, or the spline's coefficients.
    pub nodes: NodeArray,
}

impl<const W: usize, const QUADS: usize> Plain for Tensor<W, QUADS>
where
    Self: crate::Flow,
{
    fn plain(&self, position: Vector3<f64>) -> Vector3<f64> {
        let weights = [0, 1, 2].map(|axis| match &self.basis {
            Basis::Lagrange(stencils) => stencils.locators[axis].plain_weights(position[axis]),
            Basis::Spline(axes) => axes[axis].knots.weights(W - 1, position[axis]),
        });
        Vector3::from_fn(|component, _| {
            plain::sum(&weights, |node| self.nodes.get(node, component))
        })
    }
}

impl<const W: usize, const QUADS: usize> Tensor<W, QUADS> {
    #[inline(always)]
    fn fill(&self, batch: &mut Batch) {
        let start = self.nodes.start;
        match &*self.nodes.values {
            Values::Single(values) => batch.fill(&Typed(self, &values[start..])),
            Values::Double(values) => batch.fill(&Typed(self, &values[start..])),
        }
    }
}

/// The interpolant, with the type of its values known.
struct Typed<'a, E, const W: usize, const QUADS: usize>(&'a Tensor<W, QUADS>, &'a [E]);

/// A vector of particles whose stencils are known.
struct Located<'a, V, E, const W: usize> {
    windows: Windows<'a, E, Cubic<W>>,
    weights: [Weights<V, W>; 3],
}

impl<E: Element, const W: usize, const QUADS: usize> Typed<'_, E, W, QUADS> {
    /// Only the pairs of a basis and a width that exist are compiled.
    #[inline(always)]
    fn locate<'a, V: Vector, const SUMS: usize>(
        &'a self,
        batch: &Batch,
        block: &mut ArrayVec<Located<'a, V, E, W>, 4>,
    ) {
        let Typed(tensor, values) = self;
        let strides = tensor.nodes.strides;
        let array = Stencilled::new(values, [strides[2], strides[1]]);
        let layout = NodeLayout::new(strides);
        match &tensor.basis {
            Basis::Lagrange(stencils) if const { W <= 4 } => stencils.locate_all::<V>(
                batch,
                #[inline(always)]
                |places| {
                    let [x, y, z] = &places;
                    block.push(Located {
                        windows: array.at(layout.corners(&places)),
                        weights: [x.weights(SUMS > 1), y.weights(SUMS > 1), z.weights(SUMS > 1)],
                    });
                },
            ),
            Basis::Spline(axes) if const { W >= 4 } => {
                for vector in 0..batch.vectors::<V>() {
                    let [x, y, z] =
                        SplineAxis::locate_all(axes, batch.position::<V>(vector), SUMS > 1);
                    block.push(Located {
                        windows: array.at(layout.corner([x.cell, y.cell, z.cell])),
                        weights: [x.weights, y.weights, z.weights],
                    });
                }
            }
            _ => {}
        }
    }

    /// There is one sum for the value, and with the gradient two more, for the derivatives along y
    /// and z. The whole block is located before any of it is summed, so that its rows can be on their way.
    #[inline(always)]
    fn fill_with<V: Vector, const SUMS: usize>(&self, batch: &mut Batch) {
        let mut block = ArrayVec::new();
        self.locate::<V, SUMS>(batch, &mut block);
        if self.0.nodes.is_large {
            for located in &block {
                located.windows.prefetch::<V>(3 * W);
            }
        }
        for (vector, Located { windows, weights: [x, y, z] }) in block.iter().enumerate() {
            let mut sums = [[[V::Quad::zero(); QUADS]; SUMS]; MAX_VECTOR];
            sum_rows::<V, E, _, QUADS, W, W, SUMS>(windows, y, z, &mut sums);
            let mut rows = [[Vec3([V::zero(); 3]); W]; 3];
            unrolled!(sum in SUMS, {
                rows[sum] = transpose_row(
                    #[inline(always)]
                    |lane, part| sums[lane][sum][part],
                );
            });
            let dx = combine(&rows[0], &x.slopes);
            let dy = combine(&rows[1], &x.values);
            let dz = combine(&rows[2], &x.values);
            let gradient = [
                Vec3([dx[0], dy[0], dz[0]]),
                Vec3([dx[1], dy[1], dz[1]]),
                Vec3([dx[2], dy[2], dz[2]]),
            ];
            batch.put(vector, Fluid { velocity: combine(&rows[0], &x.values), gradient }, SUMS > 1);
        }
    }
}

impl<E: Element, const W: usize, const QUADS: usize> Fill for Typed<'_, E, W, QUADS> {
    #[inline(always)]
    fn fill<V: Vector, const GRADIENT: bool>(&self, batch: &mut Batch) {
        if GRADIENT { self.fill_with::<V, 3>(batch) } else { self.fill_with::<V, 1>(batch) }
    }
}

flow_from_formula!(Tensor<2, 2>, |flow, batch| flow.fill(batch));
flow_from_formula!(Tensor<3, 3>, |flow, batch| flow.fill(batch));
flow_from_formula!(Tensor<4, 3>, |flow, batch| flow.fill(batch));
flow_from_formula!(Tensor<6, 5>, |flow, batch| flow.fill(batch));

/// A staggered grid as three interpolants on the same values, each right for one component.
pub(super) struct ByComponent(pub [Arc<dyn Plain>; 3]);

impl Plain for ByComponent {
    fn plain(&self, position: Vector3<f64>) -> Vector3<f64> {
        Vector3::from_fn(|component, _| self.0[component].plain(position)[component])
    }
}

flow_from_formula!(ByComponent, |flow, batch| {
    batch.fill_by_component(flow.0.each_ref().map(|own| &**own as &dyn crate::Flow))
});

/// One interpolant of all components, or one of each if the grid is staggered.
pub(super) fn each_component(
    is_staggered: bool,
    interpolant: impl Fn(usize) -> Arc<dyn Plain>,
) -> Arc<dyn Plain> {
    if is_staggered { Arc::new(ByComponent([0, 1, 2].map(interpolant))) } else { interpolant(0) }
}
