//! Poisson's equation on the cells of a rectilinear grid, with no gradient across its bounds.
//!
//! It separates along the axes. One bounded axis is solved line by line, and the others are turned into
//! their eigenvectors: waves on an even axis, and computed ones on a stretched axis.

use nalgebra::DMatrix;
use rayon::prelude::*;

use crate::interpolation::volume::Volume;
use crate::numeric::{LineMap, Real};

/// The cells along one axis.
#[derive(Clone)]
pub(super) struct Line {
    pub widths: Vec<f64>,
    pub is_periodic: bool,
}

/// The second difference along an axis, as a diagonal matrix between two maps.
struct Modes {
    forward: LineMap,
    eigenvalues: Vec<f64>,
    back: LineMap,
}

impl Line {
    /// The cells below and above a face, unless that is on a bound.
    pub(super) fn beside(&self, face: usize) -> Option<[usize; 2]> {
        let cells = self.widths.len();
        (self.is_periodic || (1..cells).contains(&face))
            .then(|| [(face + cells - 1) % cells, face % cells])
    }

    /// One over the distance between their centres; zero on a bound.
    pub(super) fn conductance(&self, face: usize) -> f64 {
        self.beside(face)
            .map_or(0.0, |[below, above]| 2.0 / (self.widths[below] + self.widths[above]))
    }

    fn is_even(&self) -> bool {
        self.widths.iter().all(|width| (width / self.widths[0] - 1.0).abs() < 1e-10)
    }

    /// The eigenvalue of a wave that makes so many turns in a cell.
    fn eigenvalue(&self, turns: f64) -> f64 {
        let rate = 2.0 * (turns / 2.0).sin_cos_turns().0 / self.widths[0];
        -rate * rate
    }

    fn periodic_waves(&self) -> Modes {
        let cells = self.widths.len();
        let forward = LineMap::identity(cells).then_hartley();
        Modes {
            back: forward.clone().then((0..cells).map(|cell| vec![(cell, 1.0 / cells as f64)])),
            eigenvalues: (0..cells)
                .map(|wave| self.eigenvalue(wave as f64 / cells as f64))
                .collect(),
            forward,
        }
    }

    /// The wave cos πk(j + ½)/n is a sum of the Hartley waves k and −k on twice the length.
    fn cosines(&self) -> Modes {
        let cells = self.widths.len();
        let twice = 2 * cells;
        let parts = |wave: usize| {
            let (sine, cosine) = (wave as f64 / (2 * twice) as f64).sin_cos_turns();
            [(wave, (cosine - sine) / 2.0), ((twice - wave) % twice, (cosine + sine) / 2.0)]
        };
        let mut spread = vec![Vec::new(); twice];
        for wave in 0..cells {
            let norm = if wave == 0 { 1.0 } else { 2.0 } / cells as f64;
            parts(wave).iter().for_each(|&(part, weight)| spread[part].push((wave, weight * norm)));
        }
        let padded = (0..twice).map(|cell| (cell < cells).then_some(cell));
        let transformed = LineMap::identity(cells).then_select(padded).then_hartley();
        Modes {
            forward: transformed.then((0..cells).map(|wave| parts(wave).to_vec())),
            eigenvalues: (0..cells)
                .map(|wave| self.eigenvalue(wave as f64 / twice as f64))
                .collect(),
            back: LineMap::identity(cells)
                .then(spread)
                .then_hartley()
                .then_select((0..cells).map(Some)),
        }
    }

    /// Scaling each cell by the root of its width makes the matrix symmetric.
    fn eigenvectors(&self) -> Modes {
        let cells = self.widths.len();
        let root = |cell: usize| self.widths[cell].sqrt();
        let mut matrix = DMatrix::<f64>::zeros(cells, cells);
        for (face, pair) in (0..cells).filter_map(|face| Some((face, self.beside(face)?))) {
            for (row, column, sign) in [(0, 0, -1.0), (0, 1, 1.0), (1, 0, 1.0), (1, 1, -1.0)] {
                matrix[(pair[row], pair[column])] +=
                    sign * self.conductance(face) / (root(pair[row]) * root(pair[column]));
            }
        }
        let mut eigen = matrix.symmetric_eigen();
        let constant = eigen.eigenvalues.imax();
        eigen.eigenvalues[constant] = 0.0;
        let dense = |entry: &dyn Fn(usize, usize) -> f64| {
            let row = |row| (0..cells).map(|column| (column, entry(row, column))).collect();
            LineMap::identity(cells).then((0..cells).map(row))
        };
        Modes {
            forward: dense(&|mode, cell| eigen.eigenvectors[(cell, mode)] * root(cell)),
            eigenvalues: eigen.eigenvalues.as_slice().to_vec(),
            back: dense(&|cell, mode| eigen.eigenvectors[(cell, mode)] / root(cell)),
        }
    }

    fn modes(&self) -> Modes {
        match (self.is_even(), self.is_periodic) {
            (true, true) => self.periodic_waves(),
            (true, false) => self.cosines(),
            (false, _) => self.eigenvectors(),
        }
    }
}

/// A bounded axis along which lines are solved, by Thomas's algorithm.
struct Tridiagonal<'a> {
    widths: &'a [f64],
    conductances: Vec<f64>,
}

impl Tridiagonal<'_> {
    /// Replaces `line` by the φ for which it is φ″ + `shift`·φ. Without a shift, φ ends in zero.
    fn solve(&self, shift: f64, line: &mut [f64], factors: &mut [f64]) {
        let last = line.len() - 1;
        let mut factor = 0.0;
        let mut value = 0.0;
        for (cell, width) in self.widths.iter().enumerate() {
            let below = self.conductances[cell];
            let above = self.conductances[cell + 1];
            let is_singular = shift == 0.0 && cell == last;
            let pivot = below * (1.0 - factor) + above - shift * width;
            let per_pivot = if is_singular { 0.0 } else { 1.0 / pivot };
            factor = above * per_pivot;
            value = (below * value - width * line[cell]) * per_pivot;
            factors[cell] = factor;
            line[cell] = value;
        }
        for cell in (0..last).rev() {
            line[cell] += factors[cell] * line[cell + 1];
        }
    }
}

pub(super) struct Poisson<'a> {
    lines: &'a [Line; 3],
    /// `None` for the axis that is solved line by line.
    modes: [Option<Modes>; 3],
}

impl<'a> Poisson<'a> {
    pub(super) fn new(lines: &'a [Line; 3]) -> Self {
        let bounded = (0..3).filter(|&axis| !lines[axis].is_periodic);
        let solved = bounded.max_by_key(|&axis| (!lines[axis].is_even(), lines[axis].widths.len()));
        let modes = [0, 1, 2].map(|axis| (Some(axis) != solved).then(|| lines[axis].modes()));
        Poisson { lines, modes }
    }

    /// Replaces `cells` by the φ whose Laplacian they are. Their mean over the volume must be zero.
    pub(super) fn solve(&self, cells: &mut Volume<f64>) {
        let turned = || (0..3).filter_map(|axis| Some((axis, self.modes[axis].as_ref()?)));
        turned().for_each(|(axis, modes)| cells.map(axis, std::slice::from_ref(&modes.forward)));
        let axis = self.modes.iter().position(Option::is_none).unwrap_or(0);
        let sheets = cells.sheets(axis).into_par_iter().enumerate();
        sheets.for_each(|(index, mut rows)| self.solve_sheet(axis, index, &mut rows));
        turned().for_each(|(axis, modes)| cells.map(axis, std::slice::from_ref(&modes.back)));
    }

    /// Solves each line along `axis` in one of [`Volume::sheets`].
    fn solve_sheet(&self, axis: usize, sheet: usize, rows: &mut [&mut [f64]]) {
        let eigenvalues =
            |axis: usize| self.modes[axis].iter().flat_map(|modes| &modes.eigenvalues);
        let [across, stacked] = [[1, 2], [0, 2], [0, 1]][axis];
        let of_sheet = eigenvalues(stacked).nth(sheet).copied().unwrap_or_default();
        let own = &self.lines[axis];
        let cells = own.widths.len();
        let conductances = (0..=cells).map(|face| own.conductance(face)).collect();
        let tridiagonal = Tridiagonal { widths: &own.widths, conductances };
        let mut line = vec![0.0; cells];
        let mut factors = vec![0.0; cells];
        for (index, shift) in eigenvalues(across).map(|own| own + of_sheet).enumerate() {
            if self.modes[axis].is_some() {
                for (value, total) in
                    rows[index].iter_mut().zip(eigenvalues(0).map(|own| own + shift))
                {
                    *value = if total == 0.0 { 0.0 } else { *value / total };
                }
            } else if axis == 0 {
                tridiagonal.solve(shift, rows[index], &mut factors);
            } else {
                line.iter_mut().zip(rows.iter()).for_each(|(value, row)| *value = row[index]);
                tridiagonal.solve(shift, &mut line, &mut factors);
                line.iter().zip(rows.iter_mut()).for_each(|(value, row)| row[index] = *value);
            }
        }
    }
}
