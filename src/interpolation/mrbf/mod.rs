//! Divergence-free interpolation by Gaussian matrix-valued radial basis functions on W³ nodes.
//!
//! The work is done in the stencil's coordinates, on the velocity in cells per unit time, which is
//! divergence-free exactly when the physical one is. So one [`System`] serves any spacing. On a
//! stretched axis the values are first moved, by their Lagrange polynomial, to evenly spaced points
//! that include the nodes next to the particle.
//!
//! Without polynomials, a small uniform grid keeps every stencil's coefficients. Any other works them
//! out for each particle, by the same operations and so with the same bits.

mod block;
mod dense;
mod moments;
mod polynomials;
mod shape;
mod system;

use arrayvec::ArrayVec;
use nalgebra::Vector3;
use rayon::prelude::*;

use super::plain::Plain;
use super::stencil::{
    Cubic, Location, NodeLayout, StencilRow, Stencils, combine, even_node, read_row,
};
use crate::flow::{Batch, Element, Fill, Fluid, Grid, Values, flow_from_formula};
use crate::numeric::{Kernel, MAX_VECTOR, Simd, Stencilled, Vec3, Vector, array, unrolled};
pub(super) use dense::{Coefficients, Space};
pub(super) use polynomials::Polynomials;
pub(super) use shape::{SHAPES, best_shape};
pub(crate) use system::double_curl;
use system::{Cube, System, indices, map_lines, orders};

/// The most bytes of coefficients to keep. Beyond a large cache, fetching is no faster than solving.
const TABLE_BYTES: usize = 32 << 20;

pub(super) struct Mrbf<const W: usize> {
    stencils: Stencils<W>,
    system: System<W>,
    table: Option<(NodeLayout, Vec<f64>)>,
}

impl<const W: usize> Mrbf<W> {
    const UNKNOWNS: usize = 3 * W * W * W;

    fn new(grid: &Grid, shape: f64, with_polynomials: bool) -> Self {
        let stencils = Stencils::new(grid, 0);
        let flat = grid.nodes().map(|count| count == 1);
        let reach = stencils.locators.iter().map(|locator| locator.reach).fold(0.0, f64::max);
        let system = System::new(shape, reach, flat, with_polynomials);
        let mut mrbf = Mrbf { stencils, system, table: None };
        if !with_polynomials {
            mrbf.table = mrbf.tabulate();
        }
        mrbf
    }

    fn tabulate(&self) -> Option<(NodeLayout, Vec<f64>)> {
        let locators = &self.stencils.locators;
        let [nx, ny, nz] = locators.each_ref().map(|locator| locator.stencils as usize);
        let strides = [Self::UNKNOWNS, Self::UNKNOWNS * nx, Self::UNKNOWNS * nx * ny];
        let length = strides[2] * nz;
        if length * size_of::<f64>() > TABLE_BYTES
            || !locators.iter().all(|locator| locator.is_uniform())
        {
            return None;
        }
        let mut table = vec![0.0; length + 3];
        let simd = Simd::default();
        table[..length].par_chunks_mut(strides[1]).enumerate().for_each(|(line, table)| {
            simd.run(Tabulate { mrbf: self, j: line % ny, k: line / ny, table });
        });
        Some((NodeLayout::new(strides), table))
    }

    /// The velocities on the evenly spaced stencil, in cells per unit time.
    #[inline(always)]
    fn velocities<V: Vector>(&self, places: &[Location<V, W>; 3], cube: &mut Cube<V, W>) {
        let stencils = &self.stencils;
        let corners = self.stencils.layout.corners(places);
        match &*stencils.grid.values {
            Values::Single(values) => gather(&stencils.array(values), corners, places, cube),
            Values::Double(values) => gather(&stencils.array(values), corners, places, cube),
        }
        for (axis, place) in places.iter().enumerate() {
            if !self.stencils.locators[axis].is_uniform() {
                let mut weights = [[V::zero(); W]; W];
                unrolled!(node in W, weights[node] = place.nodes.weights(V::splat(even_node::<W>(node))));
                map_lines(
                    cube,
                    axis,
                    #[inline(always)]
                    |line| {
                        let mut even = line;
                        unrolled!(node in W, even[node] = combine(&line, &weights[node]));
                        even
                    },
                );
            }
        }
    }

    #[inline(always)]
    fn coefficients<V: Vector>(&self, places: &[Location<V, W>; 3], cubes: &mut [Cube<V, W>; 2]) {
        self.velocities(places, &mut cubes[0]);
        self.system.solve(cubes);
    }

    #[inline(always)]
    fn add_polynomial<V: Vector>(
        &self,
        places: &[Location<V, W>; 3],
        cube: &Cube<V, W>,
        fluid: &mut Fluid<V>,
    ) {
        let [x, y, z] = places;
        let offset = Vec3([x.offset, y.offset, z.offset]);
        let local = self.system.polynomials.evaluate(cube.as_flattened().as_flattened(), offset);
        unrolled!(row in 3, {
            let spacing = places[row].spacing;
            fluid.velocity.0[row] = local.velocity[row].mul_add(spacing, fluid.velocity[row]);
            unrolled!(along in 3, {
                let sum = &mut fluid.gradient[row].0[along];
                *sum = local.gradient[row][along].mul_add(spacing * places[along].per_length, *sum);
            });
        });
    }

    /// The fluid at `places`, from the coefficients `row(k, j)`, summing one axis at a time.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "j and k index several arrays")]
    fn evaluate<V: Vector>(
        &self,
        places: &[Location<V, W>; 3],
        row: impl Fn(usize, usize) -> StencilRow<V, W>,
    ) -> Fluid<V> {
        let [x, y, z] = places;
        let bx = self.system.basis(0, x.offset);
        let by = self.system.basis(1, y.offset);
        let bz = self.system.basis(2, z.offset);
        // Derivatives of A, by their order along x, y and z. Those that nothing reads are never computed.
        let zero = Vec3([V::zero(); 3]);
        let mut potential = [[[zero; 4]; 4]; 4];
        for k in 0..W {
            let mut plane = [[zero; 4]; 4];
            for j in 0..W {
                let row = row(k, j);
                unrolled!(dx in 4, {
                    let line = combine(&row, &bx[dx]);
                    unrolled!(dy in 4, {
                        if dx + dy < 4 {
                            plane[dx][dy] = line.mul_add(by[dy][j], plane[dx][dy]);
                        }
                    });
                });
            }
            unrolled!(dx in 4, unrolled!(dy in 4, unrolled!(dz in 4, {
                if matches!(dx + dy + dz, 2 | 3) {
                    potential[dx][dy][dz] =
                        plane[dx][dy].mul_add(bz[dz][k], potential[dx][dy][dz]);
                }
            })));
        }
        let mut fluid = Fluid::without_gradient(zero);
        unrolled!(component in 3, {
            let spacing = places[component].spacing;
            fluid.velocity.0[component] = spacing
                * double_curl(
                    component,
                    #[inline(always)]
                    |of, a, b| {
                        let [dx, dy, dz] = orders([a, b]);
                        potential[dx][dy][dz][of]
                    },
                );
            fluid.gradient[component] = Vec3::from_fn(
                #[inline(always)]
                |along| {
                    spacing
                        * places[along].per_length
                        * double_curl(
                            component,
                            #[inline(always)]
                            |of, a, b| {
                                let [dx, dy, dz] = orders([a, b, along]);
                                potential[dx][dy][dz][of]
                            },
                        )
                },
            );
        });
        fluid
    }
}

/// The Gaussians as they are, in one dense system. That loses digits for a small shape parameter.
impl<const W: usize> Plain for Mrbf<W>
where
    Self: crate::Flow,
{
    fn plain(&self, position: Vector3<f64>) -> Vector3<f64> {
        let System { shape, flat, ref polynomials, .. } = self.system;
        let places = [0, 1, 2].map(|axis| self.stencils.locators[axis].locate(position[axis]));
        let mut cube = [[[Vec3([0.0; 3]); W]; W]; W];
        self.velocities::<f64>(&places, &mut cube);
        let local = |coordinate: &dyn Fn(usize) -> f64| {
            Vector3::from_fn(|axis, _| if flat[axis] { 0.0 } else { coordinate(axis) })
        };
        let nodes = (0..W * W * W).map(indices::<W>);
        let nodes = nodes.filter(|node| (0..3).all(|axis| !flat[axis] || node[axis] == 0));
        let (points, values): (Vec<_>, Vec<_>) = nodes
            .map(|node @ [i, j, k]| {
                (local(&|axis| even_node::<W>(node[axis])), Vector3::from(cube[k][j][i].0))
            })
            .unzip();
        let space = Space { shape, flat, polynomials };
        let fit = space.fit(&points, &values);
        let (velocity, _) =
            space.evaluate(&fit, points.into_iter(), local(&|axis| places[axis].offset), false);
        Vector3::from_fn(|axis, _| velocity[axis] * places[axis].spacing)
    }
}

/// The stencil's velocities, in cells per unit time.
#[inline(always)]
fn gather<V: Vector, E: Element, const W: usize>(
    source: &Stencilled<E, Cubic<W>>,
    corners: V,
    places: &[Location<V, W>; 3],
    cube: &mut Cube<V, W>,
) {
    let windows = source.at(corners);
    for (index, target) in cube.as_flattened_mut().iter_mut().enumerate() {
        let row = read_row::<V, E, W>(&windows, index / W, index % W);
        unrolled!(i in W, {
            target[i] = Vec3(array(
                #[inline(always)]
                |axis| row[i][axis] * places[axis].per_length,
            ))
        });
    }
}

/// Fills the table for one line of stencils along x.
struct Tabulate<'a, const W: usize> {
    mrbf: &'a Mrbf<W>,
    j: usize,
    k: usize,
    table: &'a mut [f64],
}

impl<const W: usize> Kernel for Tabulate<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let [x, y, z] = &self.mrbf.stencils.locators;
        let mut coefficients = [[[[Vec3([V::zero(); 3]); W]; W]; W]; 2];
        let lanes = V::load(&std::array::from_fn::<_, MAX_VECTOR, _>(|lane| lane as f64));
        for (index, tables) in self.table.chunks_mut(V::WIDTH * Mrbf::<W>::UNKNOWNS).enumerate() {
            self.mrbf.coefficients(
                &[
                    x.even_place(lanes + V::splat((index * V::WIDTH) as f64), V::zero()),
                    y.even_place(V::splat(self.j as f64), V::zero()),
                    z.even_place(V::splat(self.k as f64), V::zero()),
                ],
                &mut coefficients,
            );
            let nodes = coefficients[0].as_flattened().as_flattened();
            for (lane, table) in tables.chunks_mut(Mrbf::<W>::UNKNOWNS).enumerate() {
                for (unknown, entry) in table.iter_mut().enumerate() {
                    *entry = nodes[unknown / 3][unknown % 3].to_array()[lane];
                }
            }
        }
    }
}

/// The interpolant with its table of coefficients.
struct Tabulated<'a, const W: usize>(&'a Mrbf<W>, &'a NodeLayout, &'a [f64]);

impl<const W: usize> Fill for Tabulated<'_, W> {
    #[inline(always)]
    fn fill<V: Vector, const GRADIENT: bool>(&self, batch: &mut Batch) {
        let Tabulated(mrbf, layout, table) = self;
        let table = Stencilled::<_, Cubic<W>>::new(table, [3 * W * W, 3 * W]);
        let mut block = ArrayVec::<_, 4>::new();
        mrbf.stencils.locate_all::<V>(
            batch,
            #[inline(always)]
            |places| {
                let [x, y, z] = &places;
                block.push((table.at(layout.corners(&places)), [x.offset, y.offset, z.offset]));
            },
        );
        let [x, y, z] = &mrbf.stencils.locators;
        for (vector, (windows, offsets)) in block.iter().enumerate() {
            let places = [
                x.even_place(V::zero(), offsets[0]),
                y.even_place(V::zero(), offsets[1]),
                z.even_place(V::zero(), offsets[2]),
            ];
            batch.put(
                vector,
                mrbf.evaluate(
                    &places,
                    #[inline(always)]
                    |k, j| read_row(windows, k, j),
                ),
                GRADIENT,
            );
        }
    }
}

impl<const W: usize> Fill for Mrbf<W> {
    #[inline(always)]
    fn fill<V: Vector, const GRADIENT: bool>(&self, batch: &mut Batch) {
        let stencils = &self.stencils;
        let mut block = ArrayVec::<_, 4>::new();
        stencils.locate_all::<V>(
            batch,
            #[inline(always)]
            |places| block.push(places),
        );
        let mut cubes = [[[[Vec3([V::zero(); 3]); W]; W]; W]; 2];
        // Each vector's nodes are asked for while the one before is solved.
        for ahead in 0..=block.len() {
            if let Some(places) = block.get(ahead).filter(|_| stencils.is_large) {
                match (&*stencils.grid.values, stencils.layout.corners(places)) {
                    (Values::Single(values), corners) => {
                        stencils.array(values).at(corners).prefetch::<V>(3 * W)
                    }
                    (Values::Double(values), corners) => {
                        stencils.array(values).at(corners).prefetch::<V>(3 * W)
                    }
                }
            }
            if let Some(vector) = ahead.checked_sub(1) {
                self.coefficients(&block[vector], &mut cubes);
                let mut fluid = self.evaluate(
                    &block[vector],
                    #[inline(always)]
                    |k, j| cubes[0][k][j],
                );
                if W > 2 && !self.system.polynomials.monomials.is_empty() {
                    self.add_polynomial(&block[vector], &cubes[1], &mut fluid);
                }
                batch.put(vector, fluid, GRADIENT);
            }
        }
    }
}

impl<const W: usize> Mrbf<W> {
    #[inline(always)]
    fn dispatch(&self, batch: &mut Batch) {
        match &self.table {
            Some((layout, table)) => batch.fill(&Tabulated(self, layout, table)),
            None => batch.fill(self),
        }
    }
}

flow_from_formula!(Mrbf<2>, |flow, batch| flow.dispatch(batch));
flow_from_formula!(Mrbf<3>, |flow, batch| flow.dispatch(batch));
flow_from_formula!(Mrbf<4>, |flow, batch| flow.dispatch(batch));
