//! The sums over y and z of a tensor-product interpolant, which run along each particle's own rows.
//!
//! A row is contiguous in memory, so it is read four values at a time and scaled by one weight. Only
//! the one row that is left has to be transposed, for the sum over x.

use crate::flow::Element;
use crate::numeric::{Lanes, MAX_VECTOR, Number, Spread, StencilShape, Vector, Windows, unrolled};

/// The most lanes that are summed side by side.
const TOGETHER: usize = 4;

/// The weights of some nodes along one axis, and their derivatives.
#[derive(Clone, Copy)]
pub(super) struct Weights<V, const W: usize> {
    pub values: [V; W],
    pub slopes: [V; W],
}

/// For each lane, its row of `QUADS` quads. With three `SUMS`, those of the derivatives along y and z follow.
pub(super) type RowSums<V, const QUADS: usize, const SUMS: usize> =
    [[[<V as Vector>::Quad; QUADS]; SUMS]; MAX_VECTOR];

/// The product of the weights along y and z, for each plane, row and sum.
#[inline(always)]
fn products<V: Vector, const ROWS: usize, const PLANES: usize, const SUMS: usize>(
    y: &Weights<V, ROWS>,
    z: &Weights<V, PLANES>,
) -> [[[Spread; SUMS]; ROWS]; PLANES] {
    let mut products = [[[Spread::of(V::zero()); SUMS]; ROWS]; PLANES];
    unrolled!(k in PLANES, unrolled!(j in ROWS, unrolled!(sum in SUMS, {
        let along_y = if sum == 1 { y.slopes[j] } else { y.values[j] };
        let along_z = if sum == 2 { z.slopes[k] } else { z.values[k] };
        products[k][j][sum] = Spread::of(along_y * along_z);
    })));
    products
}

/// Adds one row of one lane to each of its sums.
#[inline(always)]
fn add_row<V: Vector, E: Element, S: StencilShape, const QUADS: usize, const SUMS: usize>(
    windows: &Windows<E, S>,
    lane: usize,
    [k, j]: [usize; 2],
    weights: &[Spread; SUMS],
    sums: &mut [[V::Quad; QUADS]; SUMS],
) {
    for part in 0..QUADS {
        let quad: V::Quad = windows.quad(lane, [k, j, part]);
        for (sum, weight) in sums.iter_mut().zip(weights) {
            sum[part] = quad.mul_add(weight.splat(lane), sum[part]);
        }
    }
}

#[inline(always)]
pub(super) fn sum_rows<
    V: Vector,
    E: Element,
    S: StencilShape,
    const QUADS: usize,
    const ROWS: usize,
    const PLANES: usize,
    const SUMS: usize,
>(
    windows: &Windows<E, S>,
    y: &Weights<V, ROWS>,
    z: &Weights<V, PLANES>,
    sums: &mut RowSums<V, QUADS, SUMS>,
) {
    let products = products::<V, ROWS, PLANES, SUMS>(y, z);
    // A whole row of the smallest stencil fits the widest vector.
    if const { V::WIDTH == 8 && QUADS == 2 && SUMS == 1 } {
        return unrolled!(pair in 4, unrolled!(member in 2, {
            let lane = 2 * pair + member;
            let mut sum = V::zero();
            unrolled!(k in PLANES, unrolled!(j in ROWS, {
                let row = V::load(&windows.eight(lane, [k, j]));
                sum = row.mul_add(products[k][j][0].splat(lane), sum);
            }));
            unrolled!(part in QUADS, sums[lane][0][part] = Lanes::load(&sum.to_array()[4 * part..]));
        }));
    }
    // A lane's sums are long chains, so a few lanes go together to keep the multipliers busy.
    let together = V::WIDTH.min(match QUADS * SUMS {
        ..=2 => TOGETHER,
        3 => 2,
        _ => 1,
    });
    // The smallest stencil is written out, so that its sums stay in registers.
    if const { QUADS * SUMS * ROWS * PLANES <= 8 } {
        return unrolled!(pair in 4, unrolled!(member in 2, if 2 * pair + member < V::WIDTH {
            let lane = 2 * pair + member;
            unrolled!(k in PLANES, unrolled!(j in ROWS, {
                add_row::<V, E, S, QUADS, SUMS>(windows, lane, [k, j], &products[k][j], &mut sums[lane]);
            }));
        }));
    }
    for first in (0..V::WIDTH).step_by(together) {
        let mut group = [[[V::Quad::zero(); QUADS]; SUMS]; TOGETHER];
        for (k, plane) in products.iter().enumerate() {
            unrolled!(j in ROWS, unrolled!(member in TOGETHER, if member < together {
                let lane = first + member;
                add_row::<V, E, S, QUADS, SUMS>(windows, lane, [k, j], &plane[j], &mut group[member]);
            }));
        }
        unrolled!(member in TOGETHER, if member < together {
            sums[first + member] = group[member];
        });
    }
}
