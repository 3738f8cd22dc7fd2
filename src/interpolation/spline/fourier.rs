//! Composite B-splines on a periodic, uniform grid: exactly divergence-free, and smooth across cells.
//!
//! Each component has degree p + 1 along its own axis, centred on the half nodes, and degree p along
//! the other two. The derivative of the first kind is a difference of the second, so the divergence
//! is a spline whose coefficients are the discrete divergence of ours, and that is zero. See
//! Gruninger and Griffith (arXiv:2408.08280) and doi:10.1016/j.jcp.2024.112831.
//!
//! Order p + 1, with p − 1 continuous derivatives, for W = p + 1 nodes across. The splines
//! approximate the data, and do not pass through the nodes.

use std::f64::consts::PI;
use std::sync::Arc;

use nalgebra::{Complex, Vector3};
use rayon::prelude::*;

use super::knots::Knots;
use crate::error::{Error, Result};
use crate::flow::{Batch, Fill, Fluid, Grid, flow_from_formula};
use crate::interpolation::plain::{self, Plain};
use crate::interpolation::stencil::{Location, Locator, NodeLayout, locate_in_box};
use crate::numeric::{
    MAX_VECTOR, Number, Spread, StencilShape, Stencilled, Vec3, Vector, Windows, fourier, unrolled,
};

/// Coefficients that are repeated after the last, along every axis.
const GHOSTS: usize = 4;

/// One component's coefficients. Its own axis is the slowest, and the next one the fastest.
struct Component {
    values: Vec<f64>,
    layout: NodeLayout,
    row: usize,
    plane: usize,
}

/// The coefficients of one component that reach a point: one more along its own axis.
#[derive(Clone, Copy)]
struct FourierStencil<const W: usize>;

impl<const W: usize> StencilShape for FourierStencil<W> {
    const COUNTS: [usize; 3] = [W + 1, W, 1];
}

impl Component {
    #[inline(always)]
    fn array<const W: usize>(&self) -> Stencilled<'_, f64, FourierStencil<W>> {
        Stencilled::new(&self.values, [self.plane, self.row])
    }
}

pub(in crate::interpolation) struct FourierSpline<const W: usize> {
    locators: [Locator<W>; 3],
    components: [Component; 3],
    is_large: bool,
    /// They lie on the nodes if W is even, and halfway between them if it is odd.
    knots: [Knots; 3],
}

/// What a wave number along one axis contributes.
#[derive(Clone, Copy)]
struct Wave {
    /// Per unit length, up to a factor 2π.
    number: f64,
    /// The reciprocal of the transform of the spline of degree p.
    across: f64,
    /// What the spline of degree p + 1 and its shift by half a cell add to that.
    along: Complex<f64>,
}

/// `None` for the Nyquist wave, whose phase the nodes do not give.
fn waves<const W: usize>(axis: &crate::Axis) -> Vec<Option<Wave>> {
    let count = axis.nodes();
    let wave = |index: usize| {
        let per_cell =
            (index as f64 - if 2 * index > count { count as f64 } else { 0.0 }) / count as f64;
        let half = fourier::phase(-per_cell / 2.0);
        let cosec = if index == 0 { 1.0 } else { -PI * per_cell / half.im };
        (2 * index != count).then(|| Wave {
            number: per_cell / axis.spacing(),
            across: (0..W).map(|_| cosec).product(),
            along: half * cosec,
        })
    };
    (0..count).map(wave).collect()
}

impl<const W: usize> FourierSpline<W> {
    /// The spline, and the share of the root mean square velocity that it cannot hold.
    pub(in crate::interpolation) fn interpolate(grid: &Grid) -> Result<(Arc<dyn Plain>, f64)>
    where
        Self: Plain,
    {
        let sides @ [nx, ny, nz] = grid.nodes();
        let count = nx * ny * nz;
        crate::limits::check_memory(90.0 * count as f64).map_err(|need| {
            Error::invalid("interpolation", "a spline", format!("{need}; use tp3 or an MRBF"))
        })?;
        let mut spectra = [0, 1, 2].map(|component| {
            let value = |index: usize| {
                Complex::from(
                    grid.velocity([index % nx, index / nx % ny, index / (nx * ny)])[component],
                )
            };
            let mut values: Vec<_> = (0..count).into_par_iter().map(value).collect();
            fourier::transform(&mut values, sides, -1.0);
            values
        });

        // The weights are left without their factorials, so those go in here.
        let factorial = (1..W).product::<usize>() as f64;
        let norm = 1.0 / (count as f64 * factorial * factorial * factorial * W as f64);
        let [along_x, along_y, along_z] = grid.axes().each_ref().map(waves::<W>);
        let mut total = 0.0;
        let mut removed = 0.0;
        for index in 0..count {
            let velocity = spectra.each_ref().map(|spectrum| spectrum[index]);
            let mut kept = [Complex::default(); 3];
            if let [Some(x), Some(y), Some(z)] =
                [along_x[index % nx], along_y[index / nx % ny], along_z[index / (nx * ny)]]
            {
                let k = [x.number, y.number, z.number];
                let gain = x.across * y.across * z.across * norm;
                let square: f64 = k.iter().map(|number| number * number).sum();
                let divergence = (0..3).map(|axis| velocity[axis] * k[axis]).sum::<Complex<f64>>()
                    / if index == 0 { 1.0 } else { square };
                kept = [0, 1, 2].map(|axis| velocity[axis] - divergence * k[axis]);
                (0..3).for_each(|axis| {
                    spectra[axis][index] = kept[axis] * [x, y, z][axis].along * gain
                });
            } else {
                spectra.iter_mut().for_each(|spectrum| spectrum[index] = Complex::default());
            }
            total += velocity.iter().map(Complex::norm_sqr).sum::<f64>();
            removed += (0..3).map(|axis| (velocity[axis] - kept[axis]).norm_sqr()).sum::<f64>();
        }

        let locators = grid.axes().each_ref().map(Locator::new);
        let components = [0, 1, 2].map(|own| {
            let mut spectrum = std::mem::take(&mut spectra[own]);
            fourier::transform(&mut spectrum, sides, 1.0);
            let [fast, middle] = [(own + 1) % 3, (own + 2) % 3];
            let row = sides[fast] + GHOSTS;
            let mut strides = [0; 3];
            let plane = row * (sides[middle] + GHOSTS);
            (strides[fast], strides[middle], strides[own]) = (1, row, plane);
            let mut values = crate::numeric::huge_zeros(plane * (sides[own] + GHOSTS));
            values.par_chunks_mut(row).enumerate().for_each(|(line, values)| {
                let source = |axis: usize, node: usize| node % sides[axis] * [1, nx, nx * ny][axis];
                let first =
                    source(own, line / (plane / row)) + source(middle, line % (plane / row));
                values
                    .iter_mut()
                    .enumerate()
                    .for_each(|(node, value)| *value = spectrum[first + source(fast, node)].re);
            });
            Component { values, layout: NodeLayout::new(strides), row, plane }
        });
        let knots = |axis: &crate::Axis| -> Result<Knots> {
            let first = axis.coordinate(0) + axis.spacing() * (W as f64 - 2.0) / 2.0;
            let knots =
                crate::Axis::periodic(axis.nodes(), first, axis.period().unwrap_or_default())?;
            Ok(Knots::new(knots, axis.extent(), false))
        };
        let [x, y, z] = grid.axes();
        let knots = [knots(x)?, knots(y)?, knots(z)?];
        let spline = FourierSpline { locators, components, is_large: grid.is_large(), knots };
        Ok((Arc::new(spline), if total > 0.0 { (removed / total).sqrt() } else { 0.0 }))
    }
}

impl<const W: usize> Plain for FourierSpline<W>
where
    Self: crate::Flow,
{
    fn plain(&self, position: Vector3<f64>) -> Vector3<f64> {
        Vector3::from_fn(|own, _| {
            let Component { values, row, plane, .. } = &self.components[own];
            let degree = |axis: usize| W - usize::from(axis != own);
            let by_speed = [(own + 1) % 3, (own + 2) % 3, own];
            let weights =
                by_speed.map(|axis| self.knots[axis].weights(degree(axis), position[axis]));
            let factorials: usize = (0..3).flat_map(|axis| 1..=degree(axis)).product();
            factorials as f64 * plain::sum(&weights, |[i, j, k]| values[i + j * row + k * plane])
        })
    }
}

/// The weights of a spline of some degree, times the factorial of that, and their derivatives.
#[derive(Clone, Copy)]
struct Weights<V> {
    values: [V; 5],
    slopes: [V; 5],
}

/// The weights for degrees W − 1 and W, by the recurrence of Cox and de Boor.
#[inline(always)]
fn weights<V: Vector, const W: usize>(place: &Location<V, W>) -> [Weights<V>; 2] {
    let mut all = [Weights { values: [V::splat(1.0); 5], slopes: [V::zero(); 5] }; 5];
    unrolled!(below in W, {
        let lower = all[below].values;
        let degree = below + 1;
        let per_length = place.per_length.scale(degree as f64);
        unrolled!(index in 5, {
            let rising = V::splat(degree as f64 - index as f64 + 0.5) + place.offset;
            let falling = V::splat(index as f64 + 0.5) - place.offset;
            (all[degree].values[index], all[degree].slopes[index]) = match index {
                0 => (falling * lower[0], -lower[0] * per_length),
                _ if index >= degree => (rising * lower[below], lower[below] * per_length),
                _ => (
                    rising.mul_add(lower[index - 1], falling * lower[index]),
                    (lower[index - 1] - lower[index]) * per_length,
                ),
            };
        });
    });
    [all[W - 1], all[W]]
}

/// A vector of particles whose weights are known, for one component.
struct Weighed<'a, V, const W: usize> {
    windows: Windows<'a, f64, FourierStencil<W>>,
    /// Along the middle axis and the component's own.
    across: [Weights<Spread>; 2],
    along: Weights<V>,
}

impl<V: Vector, const W: usize> Weighed<'_, V, W> {
    /// The value, and the derivatives along the fastest, the middle and the component's own axis.
    #[inline(always)]
    fn sum<const GRADIENT: bool>(&self, sums: &mut [[V::Quad; 3]; MAX_VECTOR]) -> [V; 4] {
        let [middle, own] = &self.across;
        for (lane, sums) in sums.iter_mut().enumerate().take(V::WIDTH) {
            let mut sum = [V::Quad::zero(); 3];
            unrolled!(b in W, {
                let mut line = V::Quad::zero();
                let mut slope = V::Quad::zero();
                unrolled!(a in 5, {
                    if a <= W {
                        let quad: V::Quad = self.windows.quad(lane, [a, b, 0]);
                        line = quad.mul_add(own.values[a].splat(lane), line);
                        slope = quad.mul_add(own.slopes[a].splat(lane), slope);
                    }
                });
                sum[0] = line.mul_add(middle.values[b].splat(lane), sum[0]);
                sum[1] = line.mul_add(middle.slopes[b].splat(lane), sum[1]);
                sum[2] = slope.mul_add(middle.values[b].splat(lane), sum[2]);
            });
            sums[..if GRADIENT { 3 } else { 1 }]
                .copy_from_slice(&sum[..if GRADIENT { 3 } else { 1 }]);
        }
        let mut results = [V::zero(); 4];
        unrolled!(result in 4, {
            let row = V::transpose(
                #[inline(always)]
                |lane| sums[lane][result.saturating_sub(1)],
            );
            let weights = if result == 1 { &self.along.slopes } else { &self.along.values };
            unrolled!(node in W, results[result] = row[node].mul_add(weights[node], results[result]));
        });
        results
    }
}

impl<V: Vector> Weights<V> {
    #[inline(always)]
    fn spread(&self) -> Weights<Spread> {
        let mut spread =
            Weights { values: [Spread::of(V::zero()); 5], slopes: [Spread::of(V::zero()); 5] };
        unrolled!(node in 5, {
            (spread.values[node], spread.slopes[node]) =
                (Spread::of(self.values[node]), Spread::of(self.slopes[node]))
        });
        spread
    }
}

impl<const W: usize> Fill for FourierSpline<W> {
    #[inline(always)]
    fn fill<V: Vector, const GRADIENT: bool>(&self, batch: &mut Batch) {
        let [u, v, w] = &self.components;
        let arrays = [u.array::<W>(), v.array::<W>(), w.array::<W>()];
        for vector in (0..batch.vectors::<V>()).filter(|_| self.is_large) {
            let places = locate_in_box::<V, W>(&self.locators, batch.position(vector));
            for (array, component) in arrays.iter().zip(&self.components) {
                array.at(component.layout.corners(&places)).prefetch::<V>(4);
            }
        }
        let mut sums = [[V::Quad::zero(); 3]; MAX_VECTOR];
        for vector in 0..batch.vectors::<V>() {
            let places = locate_in_box::<V, W>(&self.locators, batch.position(vector));
            let weights = [weights(&places[0]), weights(&places[1]), weights(&places[2])];
            let mut fluid = Fluid::without_gradient(Vec3([V::zero(); 3]));
            unrolled!(own in 3, {
                let [fast, middle] = [(own + 1) % 3, (own + 2) % 3];
                let windows = arrays[own].at(self.components[own].layout.corners(&places));
                let weighed = Weighed {
                    windows,
                    across: [weights[middle][0].spread(), weights[own][1].spread()],
                    along: weights[fast][0],
                };
                let gradient = &mut fluid.gradient[own].0;
                [fluid.velocity.0[own], gradient[fast], gradient[middle], gradient[own]] =
                    weighed.sum::<GRADIENT>(&mut sums);
            });
            batch.put(vector, fluid, GRADIENT);
        }
    }
}

flow_from_formula!(FourierSpline<3>);
flow_from_formula!(FourierSpline<4>);
