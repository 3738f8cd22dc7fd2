//! The divergence-free spline on any rectilinear grid.
//!
//! Along its own axis a component is the cubic spline I through its means on the faces. Along the other
//! two it is the quadratic spline H that keeps each cell's mean. The derivative of I is H of the
//! differences, so the divergence is H ⊗ H ⊗ H of the cells' net fluxes, and zero if those are.
//!
//! It has order three and a continuous gradient. At a no-slip wall I has no slope and H no value, so
//! the velocity along the wall grows with the distance, and that towards it with its square.

use std::sync::Arc;

use arrayvec::ArrayVec;
use nalgebra::Vector3;

use super::axis::{Place, SplineAxis};
use super::faces::Faces;
use super::knots::Knots;
use super::poisson::Line;
use super::projection::FaceMeans;
use crate::error::Result;
use crate::flow::{Batch, Element, Fill, Fluid, Grid, flow_from_formula, offset};
use crate::interpolation::plain::{self, Plain};
use crate::interpolation::row_sums::{Weights, sum_rows};
use crate::interpolation::stencil::NodeLayout;
use crate::interpolation::volume::Volume;
use crate::numeric::{
    LineMap, MAX_VECTOR, Number, StencilShape, Stencilled, Vec3, Vector, Windows, array, unrolled,
};

/// Two walls may add a face each, and the cubic spline has up to three more coefficients than faces.
const SPARE: usize = 5;

struct FluxSpline<E> {
    axes: [SplineAxis<4>; 3],
    /// The coefficients of u, v and w, which all have the same strides.
    components: [Vec<E>; 3],
    strides: [usize; 3],
    is_large: bool,
}

/// The spline, and the share of the root mean square velocity that was removed as divergence. Only
/// staggered data stays in single precision, since only that has fluxes to keep.
pub(in crate::interpolation) fn divergence_free(grid: &Grid) -> Result<(Arc<dyn Plain>, f64)> {
    if grid.is_single() && grid.is_staggered() {
        prepare::<f32>(grid)
    } else {
        prepare::<f64>(grid)
    }
}

fn face_means<E: Element>(grid: &Grid, faces: &[Faces; 3]) -> Result<FaceMeans<E>> {
    let component = |component: usize| -> Result<Volume<E>> {
        let mut volume = Volume::copy_of(grid, component..component + 1, SPARE)?;
        for (axis, faces) in faces.iter().enumerate() {
            let map = match axis == component {
                true => faces.normal.clone(),
                false => faces.means(&grid.geometry, component, axis)?,
            };
            volume.map(axis, &[map]);
        }
        Ok(volume)
    };
    let line =
        |faces: &Faces| Line { widths: faces.widths(), is_periodic: faces.axis.period().is_some() };
    let components = [component(0)?, component(1)?, component(2)?];
    let mut means = FaceMeans { components, lines: faces.each_ref().map(line) };
    for (axis, faces) in faces.iter().enumerate() {
        for (is_upper, _) in [false, true].into_iter().zip(faces.is_added).filter(|end| end.1) {
            means.close_cells(axis, is_upper);
        }
    }
    Ok(means)
}

fn prepare<E: Element>(grid: &Grid) -> Result<(Arc<dyn Plain>, f64)>
where
    FluxSpline<E>: Plain + 'static,
{
    let geometry = &grid.geometry;
    let faces = [Faces::new(geometry, 0)?, Faces::new(geometry, 1)?, Faces::new(geometry, 2)?];
    let mut means = face_means::<E>(grid, &faces)?;
    let removed = means.project()?;
    let knots =
        [0, 1, 2].map(|axis| Knots::new(faces[axis].axis.clone(), geometry.covered(axis), true));
    for (axis, knots) in knots.iter().enumerate() {
        let walls = geometry.no_slip[axis];
        let cubic = [knots.through_nodes(LineMap::identity(knots.axis.nodes()), 3, walls)];
        let quadratic = [knots.keeping_means(LineMap::identity(knots.axis.cells()), walls)];
        for (component, volume) in means.components.iter_mut().enumerate() {
            volume.map(axis, if component == axis { &cubic } else { &quadratic });
        }
    }
    let spline = FluxSpline {
        axes: knots.map(SplineAxis::new),
        strides: means.components[0].strides,
        components: means.components.map(|volume| volume.values),
        is_large: grid.is_large(),
    };
    Ok((Arc::new(spline), removed))
}

impl<E: Element> Plain for FluxSpline<E>
where
    Self: crate::Flow,
{
    fn plain(&self, position: Vector3<f64>) -> Vector3<f64> {
        Vector3::from_fn(|component, _| {
            let degree = |axis: usize| if axis == component { 3 } else { 2 };
            let weights =
                [0, 1, 2].map(|axis| self.axes[axis].knots.weights(degree(axis), position[axis]));
            plain::sum(&weights, |node| {
                self.components[component][offset(self.strides, node)].into()
            })
        })
    }
}

/// The coefficients of one component that reach a point. One quad holds a row along x.
#[derive(Clone, Copy)]
struct FluxStencil<const ROWS: usize, const PLANES: usize>;

impl<const ROWS: usize, const PLANES: usize> StencilShape for FluxStencil<ROWS, PLANES> {
    const COUNTS: [usize; 3] = [PLANES, ROWS, 1];
}

/// The weights of the cubic splines if four are wanted, and of the quadratic ones if three.
#[inline(always)]
fn weights<V: Vector, const COUNT: usize>(place: &Place<V, 4>) -> Weights<V, COUNT> {
    let own = if COUNT == 4 { &place.weights } else { &place.lower };
    Weights {
        values: array(
            #[inline(always)]
            |index| own.values[index],
        ),
        slopes: array(
            #[inline(always)]
            |index| own.slopes[index],
        ),
    }
}

/// One component and its gradient, from `NX` × `NY` × `NZ` coefficients.
#[inline(always)]
fn component<
    V: Vector,
    E: Element,
    const NX: usize,
    const NY: usize,
    const NZ: usize,
    const SUMS: usize,
>(
    windows: &Windows<E, FluxStencil<NY, NZ>>,
    [x, y, z]: &[Place<V, 4>; 3],
) -> (V, Vec3<V>) {
    let mut sums = [[[V::Quad::zero(); 1]; SUMS]; MAX_VECTOR];
    sum_rows::<V, E, _, 1, NY, NZ, SUMS>(windows, &weights(y), &weights(z), &mut sums);
    let x = weights::<V, NX>(x);
    let mut values = [V::zero(); 3];
    let mut along_x = V::zero();
    unrolled!(sum in SUMS, {
        let row = V::transpose(
            #[inline(always)]
            |lane| sums[lane][sum][0],
        );
        unrolled!(node in NX, values[sum] = row[node].mul_add(x.values[node], values[sum]));
        unrolled!(node in NX, if sum == 0 {
            along_x = row[node].mul_add(x.slopes[node], along_x);
        });
    });
    (values[0], Vec3([along_x, values[1], values[2]]))
}

impl<E: Element> FluxSpline<E> {
    #[inline(always)]
    fn fill_with<V: Vector, const SUMS: usize>(&self, batch: &mut Batch) {
        let strides = [self.strides[2], self.strides[1]];
        let u = Stencilled::new(&self.components[0], strides);
        let v = Stencilled::new(&self.components[1], strides);
        let w = Stencilled::new(&self.components[2], strides);
        let layout = NodeLayout::new(self.strides);
        let mut block = ArrayVec::<_, 4>::new();
        for vector in 0..batch.vectors::<V>() {
            let places = SplineAxis::locate_all(&self.axes, batch.position::<V>(vector), SUMS > 1);
            block.push((layout.corner([places[0].cell, places[1].cell, places[2].cell]), places));
        }
        for (corners, _) in block.iter().filter(|_| self.is_large) {
            u.at(*corners).prefetch::<V>(4);
            v.at(*corners).prefetch::<V>(3);
            w.at(*corners).prefetch::<V>(3);
        }
        for (vector, (corners, places)) in block.iter().enumerate() {
            let u = component::<V, E, 4, 3, 3, SUMS>(&u.at(*corners), places);
            let v = component::<V, E, 3, 4, 3, SUMS>(&v.at(*corners), places);
            let w = component::<V, E, 3, 3, 4, SUMS>(&w.at(*corners), places);
            let fluid = Fluid { velocity: Vec3([u.0, v.0, w.0]), gradient: [u.1, v.1, w.1] };
            batch.put(vector, fluid, SUMS > 1);
        }
    }
}

impl<E: Element> Fill for FluxSpline<E> {
    #[inline(always)]
    fn fill<V: Vector, const GRADIENT: bool>(&self, batch: &mut Batch) {
        if GRADIENT { self.fill_with::<V, 3>(batch) } else { self.fill_with::<V, 1>(batch) }
    }
}

flow_from_formula!(FluxSpline<f32>);
flow_from_formula!(FluxSpline<f64>);
