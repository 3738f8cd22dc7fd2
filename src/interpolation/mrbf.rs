//! Divergence-free interpolation by Gaussian matrix-valued radial basis functions on W³ nodes.
//!
//! The work is done in the stencil's coordinates, on the velocity in cells per unit time, which is
//! divergence-free exactly when the physical one is. So one [`System`] serves any spacing. On a
//! stretched axis the values are first moved, by their Lagrange polynomial, to evenly spaced points
//! that include the nodes next to the particle.
//!
//! A small uniform grid keeps every stencil's coefficients. Any other works them out for each
//! particle, by the same operations and so with the same bits.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::lagrange::combine;
use super::mrbf_system::{Cube, System, double_curl, map_lines, orders};
use super::stencil::{Cubic, Location, NodeLayout, StencilRow, Stencils, even_node, read_row};

use crate::flow::{Batch, Element, Fill, Fluid, Grid, Values, flow_from_formula};
use crate::numeric::{Kernel, MAX_VECTOR, Simd, Stencilled, Vec3, Vector, array, unrolled};

/// The most bytes of coefficients to keep. Beyond a large cache, fetching is no faster than solving.
const TABLE_BYTES: usize = 32 << 20;

pub(super) struct Mrbf<const W: usize> {
    stencils: Stencils<W>,
    system: System<W>,
    table: Option<(NodeLayout, Vec<f64>)>,
}

impl<const W: usize> Mrbf<W> {
    const UNKNOWNS: usize = 3 * W * W * W;

    pub(super) fn new(grid: &Grid, shape: f64) -> Self {
        let stencils = Stencils::new(grid);
        let reach = stencils.locators.iter().map(|locator| locator.reach).fold(0.0, f64::max);
        let mut mrbf = Mrbf { stencils, system: System::new(shape, reach), table: None };
        mrbf.table = mrbf.tabulate();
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

    #[inline(always)]
    fn coefficients<V: Vector>(&self, places: &[Location<V, W>; 3], cube: &mut Cube<V, W>) {
        let stencils = &self.stencils;
        let corners = self.stencils.layout.corners(places);
        match &*stencils.grid.values {
            Values::Single(values) => gather(&stencils.array(values), corners, places, cube),
            Values::Double(values) => gather(&stencils.array(values), corners, places, cube),
        }
        for (axis, place) in places.iter().enumerate() {
            if !self.stencils.locators[axis].is_uniform() {
                let mut weights = [[V::zero(); W]; W];
                unrolled::<W>(
                    #[inline(always)]
                    |node| weights[node] = place.nodes.weights(V::splat(even_node::<W>(node))),
                );
                map_lines(
                    cube,
                    axis,
                    #[inline(always)]
                    |line| {
                        let mut even = line;
                        unrolled::<W>(
                            #[inline(always)]
                            |node| even[node] = combine(&line, &weights[node]),
                        );
                        even
                    },
                );
            }
        }
        self.system.solve(cube);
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
        let bx = self.system.basis(x.offset);
        let by = self.system.basis(y.offset);
        let bz = self.system.basis(z.offset);
        // Derivatives of A, by their order along x, y and z. Those that nothing reads are never computed.
        let zero = Vec3([V::zero(); 3]);
        let mut potential = [[[zero; 4]; 4]; 4];
        for k in 0..W {
            let mut plane = [[zero; 4]; 4];
            for j in 0..W {
                let row = row(k, j);
                unrolled::<4>(
                    #[inline(always)]
                    |dx| {
                        let line = combine(&row, &bx[dx]);
                        unrolled::<4>(
                            #[inline(always)]
                            |dy| {
                                if dx + dy < 4 {
                                    plane[dx][dy] = line.mul_add(by[dy][j], plane[dx][dy]);
                                }
                            },
                        );
                    },
                );
            }
            unrolled::<4>(
                #[inline(always)]
                |dx| {
                    unrolled::<4>(
                        #[inline(always)]
                        |dy| {
                            unrolled::<4>(
                                #[inline(always)]
                                |dz| {
                                    if matches!(dx + dy + dz, 2 | 3) {
                                        potential[dx][dy][dz] =
                                            plane[dx][dy].mul_add(bz[dz][k], potential[dx][dy][dz]);
                                    }
                                },
                            );
                        },
                    );
                },
            );
        }
        let mut fluid = Fluid::without_gradient(zero);
        unrolled::<3>(
            #[inline(always)]
            |component| {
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
            },
        );
        fluid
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
        unrolled::<W>(
            #[inline(always)]
            |i| {
                target[i] = Vec3(array(
                    #[inline(always)]
                    |axis| row[i][axis] * places[axis].per_length,
                ))
            },
        );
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
        let mut coefficients = [[[Vec3([V::zero(); 3]); W]; W]; W];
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
            let nodes = coefficients.as_flattened().as_flattened();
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
        let (table, mut block) =
            (Stencilled::<_, Cubic<W>>::new(table, [3 * W * W, 3 * W]), ArrayVec::<_, 4>::new());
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
        let (stencils, mut block) = (&self.stencils, ArrayVec::<_, 4>::new());
        stencils.locate_all::<V>(
            batch,
            #[inline(always)]
            |places| block.push(places),
        );
        let mut cube = [[[Vec3([V::zero(); 3]); W]; W]; W];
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
                self.coefficients(&block[vector], &mut cube);
                batch.put(
                    vector,
                    self.evaluate(
                        &block[vector],
                        #[inline(always)]
                        |k, j| cube[k][j],
                    ),
                    GRADIENT,
                );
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
