//! The weights of B-splines for a vector of particles. [`Knots::weights`] is the plain version.

use super::knots::Knots;
use crate::interpolation::cell_finder::CellFinder;
use crate::interpolation::row_sums::Weights;
use crate::interpolation::stencil::{into_period, wrap_index};
use crate::numeric::{Lanes, Vec3, Vector, unrolled};

/// Room for what a cell of a quintic spline needs, in fours.
const QUADS: usize = 7;

/// What the recurrence needs of one cell, for degree p: its index, the p knots to each side, and for
/// each degree d the reciprocal lengths of the d B-splines of degree d − 1 that reach the cell.
type Span<T> = [T; 4 * QUADS];

/// Where the reciprocal lengths for `degree` begin in a [`Span`] for W weights.
const fn lengths_at(width: usize, degree: usize) -> usize {
    2 * width - 1 + degree * (degree - 1) / 2
}

#[inline(always)]
fn span<V: Vector, const W: usize>(cell: V, knot: impl Fn(isize) -> V) -> Span<V> {
    let mut span = [V::zero(); 4 * QUADS];
    span[0] = cell;
    unrolled!(below in W, if below + 1 < W {
        span[W - 1 - below] = knot(-(below as isize));
        span[W + below] = knot(below as isize + 1);
        unrolled!(index in W, if index <= below {
            let end = index as isize + 1;
            span[lengths_at(W, below + 1) + index] =
                V::splat(1.0) / (knot(end) - knot(end - 1 - below as isize));
        });
    });
    span
}

/// Particles' places along one axis.
#[derive(Clone, Copy)]
pub(in crate::interpolation) struct Place<V, const W: usize> {
    /// Also the index of the first coefficient.
    pub cell: V,
    pub weights: Weights<V, W>,
    /// Those of the splines of one degree less, which are one fewer.
    pub lower: Weights<V, W>,
}

/// The recurrence of Cox and de Boor, for all the B-splines that reach `x` at once. The slopes
/// are zero unless it is told how many units of `x` make one of length.
#[inline(always)]
fn place<V: Vector, const W: usize>(span: &Span<V>, x: V, per_length: Option<V>) -> Place<V, W> {
    let mut weights = Weights { values: [V::splat(1.0); W], slopes: [V::zero(); W] };
    let mut lower = weights;
    unrolled!(degree in W, if degree > 0 {
        lower = weights;
        let rate = per_length.unwrap_or(V::zero()).scale(degree as f64);
        let mut rising = V::zero();
        let mut before = V::zero();
        unrolled!(index in W, if index < degree {
            let share = lower.values[index] * span[lengths_at(W, degree) + index];
            weights.values[index] = (span[W + index] - x).mul_add(share, rising);
            weights.slopes[index] = (before - share) * rate;
            rising = (x - span[W + index - degree]) * share;
            before = share;
        });
        weights.values[degree] = rising;
        weights.slopes[degree] = before * rate;
        if per_length.is_none() {
            weights.slopes = [V::zero(); W];
        }
    });
    Place { cell: span[0], weights, lower }
}

/// B-splines of degree W − 1 along one axis.
pub(in crate::interpolation) struct SplineAxis<const W: usize> {
    pub knots: Knots,
    is_periodic: bool,
    origin: f64,
    per_length: f64,
    cells: f64,
    per_cells: f64,
    finder: CellFinder,
    /// Empty on a uniform axis.
    spans: Vec<Span<f64>>,
}

impl<const W: usize> SplineAxis<W> {
    pub(super) fn new(knots: Knots) -> Self {
        let axis = &knots.axis;
        let tabulated = if axis.is_uniform() { 0 } else { axis.cells() };
        let cells = 0..tabulated as isize;
        let borders: Vec<f64> = cells.clone().skip(1).map(|knot| knots.at(knot)).collect();
        SplineAxis {
            is_periodic: axis.period().is_some(),
            origin: knots.at(0),
            per_length: 1.0 / axis.spacing(),
            cells: axis.cells() as f64,
            per_cells: 1.0 / axis.cells() as f64,
            finder: CellFinder::new(&borders),
            spans: cells
                .map(|cell| span::<f64, W>(cell as f64, |step| knots.at(cell + step)))
                .collect(),
            knots,
        }
    }

    #[inline(always)]
    pub(in crate::interpolation) fn locate_all<V: Vector>(
        [x, y, z]: &[Self; 3],
        position: Vec3<V>,
        with_slopes: bool,
    ) -> [Place<V, W>; 3] {
        [
            x.locate(position[0], with_slopes),
            y.locate(position[1], with_slopes),
            z.locate(position[2], with_slopes),
        ]
    }

    #[inline(always)]
    fn locate<V: Vector>(&self, mut coordinate: V, with_slopes: bool) -> Place<V, W> {
        let (low, high) = self.knots.covered;
        if !self.is_periodic {
            coordinate = coordinate.at_least(V::splat(low)).at_most(V::splat(high));
        }
        if self.spans.is_empty() {
            return self.locate_even(coordinate, with_slopes);
        }
        if self.is_periodic {
            coordinate = into_period(coordinate, low, high);
        }
        let spans = self.finder.look_up(&coordinate.to_array()[..V::WIDTH], &self.spans);
        let mut span = [V::zero(); 4 * QUADS];
        unrolled!(quad in QUADS, if 4 * quad < lengths_at(W, W) {
            let four = V::transpose(
                #[inline(always)]
                |lane| Lanes::load(&spans[lane][4 * quad..]),
            );
            unrolled!(column in 4, span[4 * quad + column] = four[column]);
        });
        place(&span, coordinate, with_slopes.then_some(V::splat(1.0)))
    }

    /// Here the knots are the whole numbers, counted from the particle's cell.
    #[inline(always)]
    fn locate_even<V: Vector>(&self, coordinate: V, with_slopes: bool) -> Place<V, W> {
        let per_length = V::splat(self.per_length);
        let scaled = (coordinate - V::splat(self.origin)) * per_length;
        let mut cell = scaled.floor();
        if !self.is_periodic {
            cell = cell.at_least(V::zero()).at_most(V::splat(self.cells - 1.0));
        }
        // Only the divergence-free spline clamps the knots of a uniform axis.
        if W == 4 && self.knots.is_clamped {
            let span = span::<V, W>(
                cell,
                #[inline(always)]
                |knot| V::splat(knot as f64).at_least(-cell).at_most(V::splat(self.cells) - cell),
            );
            return place(&span, scaled - cell, with_slopes.then_some(per_length));
        }
        let span = span::<V, W>(
            if self.is_periodic { wrap_index(cell, self.cells, self.per_cells) } else { cell },
            #[inline(always)]
            |knot| V::splat(knot as f64),
        );
        place(&span, scaled - cell, with_slopes.then_some(per_length))
    }
}
