//! Reading each lane's stencil out of a large array.
//!
//! A bounds check on every row would cost as much as the arithmetic. So each lane's corner is clamped
//! once, in SIMD, to where a whole stencil fits, and the rows are then read unchecked.

use std::marker::PhantomData;

use super::lanes::ROUNDER;
use super::{MAX_VECTOR, Quad, Vector, prefetch};

/// `f32` or `f64`, which can be read four at a time as `f64`.
pub(crate) trait Loadable: Copy + Into<f64> {
    fn quad<Q: Quad>(values: &[Self; 4]) -> Q;
}

impl Loadable for f32 {
    #[inline(always)]
    fn quad<Q: Quad>(values: &[f32; 4]) -> Q {
        Q::widen(values)
    }
}

impl Loadable for f64 {
    #[inline(always)]
    fn quad<Q: Quad>(values: &[f64; 4]) -> Q {
        Q::load(values)
    }
}

/// The size of a stencil. It is a type, so that the checks against it vanish when loops are unrolled.
pub(crate) trait StencilShape: Copy {
    /// How many planes, rows in a plane, and quads in a row.
    const COUNTS: [usize; 3];
}

/// An array that is read by stencils.
#[derive(Clone, Copy)]
pub(crate) struct Stencilled<'a, E, S> {
    values: &'a [E],
    /// How far apart the planes and the rows are.
    strides: [usize; 2],
    /// The last index at which a stencil may start.
    last: f64,
    shape: PhantomData<S>,
}

/// One stencil for each lane.
#[repr(C, align(64))]
pub(crate) struct Windows<'a, E, S> {
    /// Each corner plus [`ROUNDER`], which leaves it in the low bits.
    corners: [f64; MAX_VECTOR],
    values: &'a [E],
    strides: [usize; 2],
    shape: PhantomData<S>,
}

impl<'a, E: Loadable, S: StencilShape> Stencilled<'a, E, S> {
    /// # Panics
    /// If `values` cannot hold one stencil.
    #[inline(always)]
    pub(crate) fn new(values: &'a [E], strides: [usize; 2]) -> Self {
        let [planes, rows, quads] = S::COUNTS;
        // These limits rule out overflow below, and keep every index exact as an `f64`.
        assert!(values.len() | strides[0] | strides[1] < 1 << 50 && planes | rows | quads < 8);
        let span =
            planes.saturating_sub(1) * strides[0] + rows.saturating_sub(1) * strides[1] + 4 * quads;
        Stencilled { values, strides, last: values[span..].len() as i64 as f64, shape: PhantomData }
    }

    /// The stencils at `corners`. A lane that is out of range, or NaN, gets some valid stencil.
    #[inline(always)]
    pub(crate) fn at<V: Vector>(&self, corners: V) -> Windows<'a, E, S> {
        let mut shifted = [ROUNDER; MAX_VECTOR];
        (corners.at_least(V::zero()).at_most(V::splat(self.last)) + V::splat(ROUNDER))
            .store(&mut shifted);
        Windows { corners: shifted, values: self.values, strides: self.strides, shape: PhantomData }
    }
}

impl<E: Loadable, S: StencilShape> Windows<'_, E, S> {
    #[inline(always)]
    fn start(&self, lane: usize, plane: usize, row: usize) -> usize {
        assert!(plane < S::COUNTS[0] && row < S::COUNTS[1]);
        // Nothing wraps here. Checks for it would cost more than the arithmetic that the values are for.
        let corner = self.corners[lane].to_bits().wrapping_sub(ROUNDER.to_bits()) as usize;
        let [planes, rows] = self.strides;
        corner.wrapping_add(plane.wrapping_mul(planes).wrapping_add(row.wrapping_mul(rows)))
    }

    /// Quad `part` of a row of one lane's stencil.
    #[inline(always)]
    pub(crate) fn quad<Q: Quad>(&self, lane: usize, [plane, row, part]: [usize; 3]) -> Q {
        assert!(part < S::COUNTS[2]);
        let first = self.start(lane, plane, row).wrapping_add(4 * part);
        // SAFETY: `Stencilled::at` put the corner in 0..=last, and the plane, row and part were checked
        // against the counts. So the four values end within `span` of it, inside `values`.
        E::quad(unsafe { &*self.values.as_ptr().add(first).cast() })
    }

    /// The first two quads of a row of one lane's stencil.
    #[inline(always)]
    pub(crate) fn eight(&self, lane: usize, [plane, row]: [usize; 2]) -> [f64; 8] {
        assert!(2 <= S::COUNTS[2]);
        let first = self.start(lane, plane, row);
        // SAFETY: these are the values that `quad` reads for the parts 0 and 1.
        let values: &[E; 8] = unsafe { &*self.values.as_ptr().add(first).cast() };
        let [a, b, c, d, e, f, g, h] = *values;
        [a.into(), b.into(), c.into(), d.into(), e.into(), f.into(), g.into(), h.into()]
    }

    /// Asks for the first `length` values of every row.
    #[inline(always)]
    pub(crate) fn prefetch<V: Vector>(&self, length: usize) {
        for lane in 0..V::WIDTH {
            for plane in 0..S::COUNTS[0] {
                for row in 0..S::COUNTS[1] {
                    let first = self.start(lane, plane, row);
                    prefetch(self.values, first);
                    for part in 1..(length * size_of::<E>()).div_ceil(64) {
                        prefetch(self.values, first.wrapping_add(part * 64 / size_of::<E>()));
                    }
                    prefetch(self.values, first.wrapping_add(length - 1));
                }
            }
        }
    }
}
