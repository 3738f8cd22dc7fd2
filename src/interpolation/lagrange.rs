//! Tensor-product Lagrange interpolation on W³ nodes: the paper's TP1, TP2 and TP3.
//!
//! Order W, at a cost of about 3W³ multiply-adds, and three times that with the gradient. Not
//! divergence-free. The sums over y and z run along each particle's own rows, which are contiguous
//! in memory; only the one row that is left is transposed, for the sum over x.

use arrayvec::ArrayVec;

use super::stencil::{Cubic, Location, StencilRow, Stencils, quads, transpose_row};
use crate::flow::{Batch, Element, Fill, Fluid, Grid, Values, flow_from_formula};
use crate::numeric::{Dual, MAX_VECTOR, Number, Spread, Vec3, Vector, Windows, array, unrolled};

/// The most lanes that are summed side by side.
const TOGETHER: usize = 4;

pub(super) struct Lagrange<const W: usize>(Stencils<W>);

impl<const W: usize> Lagrange<W> {
    pub(super) fn new(grid: &Grid) -> Self {
        Lagrange(Stencils::new(grid))
    }

    #[inline(always)]
    fn fill(&self, batch: &mut Batch) {
        match &*self.0.grid.values {
            Values::Single(values) => batch.fill(&Typed(&self.0, values)),
            Values::Double(values) => batch.fill(&Typed(&self.0, values)),
        }
    }
}

/// The interpolant, with the type of its values known.
struct Typed<'a, E, const W: usize>(&'a Stencils<W>, &'a [E]);

/// A vector of particles whose stencils are known.
struct Located<'a, V, E, const W: usize> {
    windows: Windows<'a, E, Cubic<W>>,
    /// Along each axis, the weights and their derivatives.
    weights: [[[V; W]; 2]; 3],
}

#[inline(always)]
pub(super) fn combine<V: Vector, const W: usize>(
    row: &StencilRow<V, W>,
    weights: &[V; W],
) -> Vec3<V> {
    let mut sum = row[0] * weights[0];
    for node in 1..W {
        sum = row[node].mul_add(weights[node], sum);
    }
    sum
}

/// The weights along an axis, and their derivatives if more than one sum needs them.
#[inline(always)]
fn weights<V: Vector, const W: usize, const SUMS: usize>(place: &Location<V, W>) -> [[V; W]; 2] {
    if SUMS == 1 {
        return [place.nodes.weights(place.offset), [V::zero(); W]];
    }
    let nodes = place.nodes.map(
        #[inline(always)]
        |value| Dual { value, slope: V::zero() },
    );
    let weights = nodes.weights(Dual { value: place.offset, slope: place.per_length });
    [
        array(
            #[inline(always)]
            |node| weights[node].value,
        ),
        array(
            #[inline(always)]
            |node| weights[node].slope,
        ),
    ]
}

impl<E: Element, const W: usize> Typed<'_, E, W> {
    /// There is one sum for the value, and with the gradient two more, for the derivatives along y
    /// and z. The whole block is located before any of it is summed, so that its rows can be on their way.
    #[inline(always)]
    fn fill_with<V: Vector, const SUMS: usize>(&self, batch: &mut Batch) {
        let Typed(stencils, values) = self;
        let array = stencils.array(values);
        let mut block = ArrayVec::<Located<V, E, W>, 4>::new();
        stencils.locate_all(
            batch,
            #[inline(always)]
            |places| {
                let [x, y, z] = &places;
                block.push(Located {
                    windows: array.at(stencils.layout.corners(&places)),
                    weights: [
                        weights::<V, W, SUMS>(x),
                        weights::<V, W, SUMS>(y),
                        weights::<V, W, SUMS>(z),
                    ],
                });
            },
        );
        if stencils.is_large {
            for located in &block {
                located.windows.prefetch::<V>(3 * W);
            }
        }
        for (vector, Located { windows, weights: [[x, slope], y, z] }) in block.iter().enumerate() {
            let mut rows = [[[Spread::of(V::zero()); SUMS]; W]; W];
            unrolled::<W>(
                #[inline(always)]
                |k| {
                    unrolled::<W>(
                        #[inline(always)]
                        |j| {
                            unrolled::<SUMS>(
                                #[inline(always)]
                                |sum| rows[k][j][sum] = Spread::of(y[sum % 2][j] * z[sum / 2][k]),
                            );
                        },
                    );
                },
            );
            let mut sums = [[[V::Quad::zero(); 3]; SUMS]; MAX_VECTOR];
            // A lane's sums are long chains, so a few lanes go together to keep the multipliers busy.
            let together = V::WIDTH.min(match (SUMS, W) {
                (1, 2) => TOGETHER,
                (1, _) => 2,
                _ => 1,
            });
            for first in (0..V::WIDTH).step_by(together) {
                let mut group = [[[V::Quad::zero(); 3]; SUMS]; TOGETHER];
                for (k, plane) in rows.iter().enumerate() {
                    unrolled::<W>(
                        #[inline(always)]
                        |j| {
                            unrolled::<TOGETHER>(
                                #[inline(always)]
                                |member| {
                                    for part in 0..if member < together { quads::<W>() } else { 0 }
                                    {
                                        let quad: V::Quad =
                                            windows.quad(first + member, [k, j, part]);
                                        for (sum, weight) in group[member].iter_mut().zip(&plane[j])
                                        {
                                            sum[part] = quad
                                                .mul_add(weight.splat(first + member), sum[part]);
                                        }
                                    }
                                },
                            );
                        },
                    );
                }
                unrolled::<TOGETHER>(
                    #[inline(always)]
                    |member| {
                        if member < together {
                            sums[first + member] = group[member];
                        }
                    },
                );
            }
            let mut rows = [[Vec3([V::zero(); 3]); W]; 3];
            unrolled::<SUMS>(
                #[inline(always)]
                |sum| {
                    rows[sum] = transpose_row(
                        #[inline(always)]
                        |lane, part| sums[lane][sum][part],
                    )
                },
            );
            let [dx, dy, dz] =
                [combine(&rows[0], slope), combine(&rows[1], x), combine(&rows[2], x)];
            let gradient = [
                Vec3([dx[0], dy[0], dz[0]]),
                Vec3([dx[1], dy[1], dz[1]]),
                Vec3([dx[2], dy[2], dz[2]]),
            ];
            batch.put(vector, Fluid { velocity: combine(&rows[0], x), gradient }, SUMS > 1);
        }
    }
}

impl<E: Element, const W: usize> Fill for Typed<'_, E, W> {
    #[inline(always)]
    fn fill<V: Vector, const GRADIENT: bool>(&self, batch: &mut Batch) {
        if GRADIENT { self.fill_with::<V, 3>(batch) } else { self.fill_with::<V, 1>(batch) }
    }
}

flow_from_formula!(Lagrange<2>, |flow, batch| flow.fill(batch));
flow_from_formula!(Lagrange<3>, |flow, batch| flow.fill(batch));
flow_from_formula!(Lagrange<4>, |flow, batch| flow.fill(batch));
