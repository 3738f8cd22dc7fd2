//! The B-splines along one axis, written plainly, and the conditions that fix their coefficients.
//!
//! The knots are the axis's nodes. With degree p, the coefficients c … c + p reach cell c. On a periodic
//! axis the first p are stored again after the last.

use crate::Axis;
use crate::numeric::{LineMap, Row, gauss_rule};

#[derive(Clone)]
pub(in crate::interpolation) struct Knots {
    pub axis: Axis,
    /// The outermost polynomials go on to here. Beyond, the spline has its value here.
    pub covered: (f64, f64),
    /// Whether the knots past each bound all lie on it. The outermost coefficient is then the value
    /// there, so that a zero on a wall is exact.
    pub is_clamped: bool,
}

impl Knots {
    pub(super) fn new(axis: Axis, covered: (f64, f64), is_clamped: bool) -> Self {
        match axis.period() {
            Some(_) => Knots { covered: axis.extent(), is_clamped: false, axis },
            None => Knots { axis, covered, is_clamped },
        }
    }

    pub(super) fn at(&self, knot: isize) -> f64 {
        let last = self.axis.cells() as isize;
        self.axis.coordinate(if self.is_clamped { knot.clamp(0, last) } else { knot })
    }

    /// Derivative `order` at `x` of the polynomial that a B-spline has in `cell`, by the recurrence of
    /// Cox and de Boor. The B-spline starts at knot `first`.
    fn spline(&self, first: isize, degree: usize, order: usize, cell: isize, x: f64) -> f64 {
        if degree == 0 {
            return f64::from(first == cell && order == 0);
        }
        let end = |first: isize| self.at(first + degree as isize);
        let lower = |first: isize| match end(first) - self.at(first) {
            0.0 => 0.0,
            width => self.spline(first, degree - 1, order.saturating_sub(1), cell, x) / width,
        };
        match order {
            0 => (x - self.at(first)) * lower(first) + (end(first + 1) - x) * lower(first + 1),
            _ => degree as f64 * (lower(first) - lower(first + 1)),
        }
    }

    /// The weights of the coefficients in derivative `order` at `x`, within `cell`.
    fn row(&self, degree: usize, order: usize, cell: usize, x: f64) -> Row {
        let weight = |index: usize| {
            self.spline(index as isize - degree as isize, degree, order, cell as isize, x)
        };
        (cell..=cell + degree).map(|index| (index, weight(index))).collect()
    }

    /// The weights of the coefficients in the value at `coordinate`.
    pub(in crate::interpolation) fn weights(&self, degree: usize, coordinate: f64) -> Row {
        let (low, high) = self.covered;
        let is_bounded = self.axis.period().is_none();
        let (cell, x) =
            self.axis.cell_of(if is_bounded { coordinate.clamp(low, high) } else { coordinate });
        self.row(degree, 0, cell, x)
    }

    /// The same for the mean from `from` to `to`. That is exact up to degree five within one cell.
    pub(super) fn mean(&self, degree: usize, from: f64, to: f64) -> Row {
        let terms = gauss_rule(from, to).into_iter().flat_map(|(x, share)| {
            self.weights(degree, x).into_iter().map(move |(index, weight)| (index, share * weight))
        });
        terms.collect()
    }

    /// After `values`, which gives one for each node, the coefficients of the spline through them.
    /// It has no slope at each end that is a wall.
    pub(super) fn through_nodes(
        &self,
        values: LineMap,
        degree: usize,
        walls: [bool; 2],
    ) -> LineMap {
        let rows = self.axis.coordinates().map(|x| self.weights(degree, x)).collect();
        self.fit(values, rows, degree, walls, 1)
    }

    /// After `means`, which gives one for each cell, the coefficients of the quadratic spline that keeps
    /// them. It is zero at each end that is a wall.
    ///
    /// It is the derivative of the cubic spline through their running sum, since its end conditions
    /// are the derivatives of that one's.
    pub(super) fn keeping_means(&self, means: LineMap, walls: [bool; 2]) -> LineMap {
        let cells = 0..self.axis.cells() as isize;
        let rows = cells.map(|cell| self.mean(2, self.at(cell), self.at(cell + 1))).collect();
        self.fit(means, rows, 2, walls, 0)
    }

    /// Solves `rows` for the coefficients. At a wall, derivative `wall_order` vanishes.
    fn fit(
        &self,
        data: LineMap,
        mut rows: Vec<Row>,
        degree: usize,
        walls: [bool; 2],
        wall_order: usize,
    ) -> LineMap {
        let cells = self.axis.cells();
        if self.axis.period().is_some() {
            rows.iter_mut().flatten().for_each(|(index, _)| *index %= cells);
            let solved = if cells == 1 { data } else { data.then_solve(rows) };
            return solved.then_select((0..cells + degree).map(|index| Some(index % cells)));
        }
        let given = rows.len();
        let at_each_end = (cells + degree - given) / 2;
        let mut smooth_knots = std::collections::BTreeSet::new();
        for (is_upper, is_wall) in [(false, walls[0]), (true, walls[1])] {
            let inwards = |steps: usize| if is_upper { cells.saturating_sub(steps) } else { steps };
            if is_wall {
                let cell = inwards(0).min(cells - 1);
                rows.push(self.row(degree, wall_order, cell, self.at(inwards(0) as isize)));
            }
            smooth_knots.extend((1..=at_each_end - usize::from(is_wall)).map(inwards));
        }
        // Not a knot: the highest derivative does not jump there.
        for &knot in smooth_knots.iter().filter(|knot| (1..cells).contains(knot)) {
            let highest = |cell: usize| self.row(degree, degree, cell, 0.0);
            let before = highest(knot - 1).into_iter().map(|(index, weight)| (index, -weight));
            rows.push(before.chain(highest(knot)).collect());
        }
        // An axis with too few knots for that gets one polynomial, of a lower degree.
        let lacking = cells + degree - rows.len();
        rows.extend((0..lacking).map(|lost| self.row(degree, degree - lost, 0, self.at(0))));
        data.then_select((0..rows.len()).map(|row| (row < given).then_some(row))).then_solve(rows)
    }
}
