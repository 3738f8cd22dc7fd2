//! Making the net flux of every cell zero, by the least change to the means on its faces.

use rayon::prelude::*;

use super::poisson::{Line, Poisson};
use crate::error::{Error, Result};
use crate::flow::{Element, offset};
use crate::interpolation::volume::Volume;

/// One solve leaves rounding errors that grow with the number of cells, and a second takes those out.
const MOST_SOLVES: usize = 6;

/// Each component's mean over the faces that it flows through.
pub(super) struct FaceMeans<E> {
    pub components: [Volume<E>; 3],
    pub lines: [Line; 3],
}

impl<E: Element> FaceMeans<E> {
    fn cells(&self) -> [usize; 3] {
        self.lines.each_ref().map(|line| line.widths.len())
    }

    /// The index of the upper face of `cell` along `axis`.
    fn upper(&self, axis: usize, cell: usize) -> usize {
        if cell + 1 == self.components[axis].counts[0][axis] { 0 } else { cell + 1 }
    }

    fn get(&self, axis: usize, face: [usize; 3]) -> f64 {
        let volume = &self.components[axis];
        volume.values[offset(volume.strides, face)].into()
    }

    fn set(&mut self, axis: usize, face: [usize; 3], value: f64) {
        let volume = &mut self.components[axis];
        volume.values[offset(volume.strides, face)] = E::narrow(value);
    }

    /// The faces on the lower or the upper bound of `axis`, with their areas. Those of the lower are negative.
    fn on_bound(&self, axis: usize, is_upper: bool) -> Vec<([usize; 3], f64)> {
        let [one, other] = [(axis + 1) % 3, (axis + 2) % 3];
        let mut faces = Vec::new();
        for (i, width) in self.lines[one].widths.iter().enumerate() {
            for (j, height) in self.lines[other].widths.iter().enumerate() {
                let mut face = [if is_upper { self.cells()[axis] } else { 0 }; 3];
                face[one] = i;
                face[other] = j;
                faces.push((face, if is_upper { width * height } else { -width * height }));
            }
        }
        faces
    }

    /// Gives the faces on one bound the flux that their cells need, as the solver that left them out did.
    pub(super) fn close_cells(&mut self, axis: usize, is_upper: bool) {
        for (face, area) in self.on_bound(axis, is_upper) {
            let mut cell = face;
            cell[axis] -= usize::from(is_upper);
            let term = |along: usize| {
                let mut upper = cell;
                upper[along] = self.upper(along, cell[along]);
                (self.get(along, upper) - self.get(along, cell))
                    / self.lines[along].widths[cell[along]]
            };
            let excess = (0..3).map(term).sum::<f64>() * self.lines[axis].widths[cell[axis]];
            self.set(axis, face, self.get(axis, face) - area.signum() * excess);
        }
    }

    /// No divergence-free flow has a net flux through its bounds. So all outflow is scaled down, and
    /// all inflow up, by one share. A face that was closed stays closed.
    fn balance_bounds(&mut self) {
        let mut faces = Vec::new();
        for axis in (0..3).filter(|&axis| !self.lines[axis].is_periodic) {
            let both = [false, true].into_iter().flat_map(|is_upper| self.on_bound(axis, is_upper));
            faces.extend(both.map(|(face, area)| (axis, face, area * self.get(axis, face))));
        }
        let net: f64 = faces.iter().map(|(_, _, outflow)| outflow).sum();
        let gross: f64 = faces.iter().map(|(_, _, outflow)| outflow.abs()).sum();
        for (axis, face, outflow) in faces.into_iter().filter(|_| net != 0.0) {
            self.set(axis, face, self.get(axis, face) * (1.0 - outflow.signum() * net / gross));
        }
    }

    /// The greatest value, and the integral of the square of the speed.
    fn size(&self) -> (f64, f64) {
        let [nx, ny, nz] = self.cells();
        let [x, y, z] = self.lines.each_ref().map(|line| &line.widths);
        let plane = |k: usize| {
            let mut greatest = 0.0f64;
            let mut squares = 0.0;
            for (j, volume) in (0..ny).flat_map(|j| self.components.iter().map(move |own| (j, own)))
            {
                let values = volume.row(j, k)[..nx].iter().map(|&value| -> f64 { value.into() });
                let mut row = 0.0;
                for (value, width) in values.zip(x) {
                    greatest = if value.abs() > greatest { value.abs() } else { greatest };
                    row += value * value * width;
                }
                squares += row * y[j] * z[k];
            }
            (greatest, squares)
        };
        let planes: Vec<(f64, f64)> = (0..nz).into_par_iter().map(plane).collect();
        planes.iter().fold((0.0, 0.0), |all, own| (all.0.max(own.0), all.1 + own.1))
    }

    /// Writes the divergence of each cell in one row. Returns the greatest change of the velocities
    /// that would cause any of them.
    fn divergence_of_row(&self, [j, k]: [usize; 2], rates: &[Vec<f64>; 3], row: &mut [f64]) -> f64 {
        let [u, v, w] = &self.components;
        let along = u.row(j, k);
        let after = along[1..].iter().chain(&along[..1]);
        let across = v.row(j, k).iter().zip(v.row(self.upper(1, j), k));
        let above = w.row(j, k).iter().zip(w.row(j, self.upper(2, k)));
        let rise = |(&low, &high): (&E, &E)| high.into() - low.into();
        let others = rates[1][j] + rates[2][k];
        let mut greatest = 0.0;
        let faces = along.iter().zip(after).zip(across).zip(above);
        for ((divergence, rate), ((u, v), w)) in row.iter_mut().zip(&rates[0]).zip(faces) {
            *divergence = rise(u) * rate + rise(v) * rates[1][j] + rise(w) * rates[2][k];
            if divergence.abs() > greatest * (rate + others) {
                greatest = divergence.abs() / (rate + others);
            }
        }
        greatest
    }

    /// The same for all cells. Without `cells`, nothing is kept.
    fn divergence(&self, cells: Option<&mut Volume<f64>>) -> f64 {
        let [nx, ny, nz] = self.cells();
        let rates = self.lines.each_ref().map(|line| {
            // A plane has no thickness to compare with.
            let is_plane = line.is_periodic && line.widths.len() == 1;
            line.widths.iter().map(|width| if is_plane { 0.0 } else { 1.0 / width }).collect()
        });
        let mut planes: Vec<_> = cells.map(|cells| cells.sheets(0)).unwrap_or_default();
        planes.resize_with(nz, Vec::new);
        let plane = |(k, mut rows): (usize, Vec<&mut [f64]>)| {
            let mut spare = vec![0.0; nx];
            let row = |j: usize| {
                let target = rows.get_mut(j).map_or(&mut spare[..], |row| row);
                self.divergence_of_row([j, k], &rates, target)
            };
            (0..ny).map(row).fold(0.0, f64::max)
        };
        planes.into_par_iter().enumerate().map(plane).reduce(|| 0.0, f64::max)
    }

    /// Takes the gradient of `potential` off the component along `axis`. Returns the integral of its square.
    fn subtract_gradient(&mut self, axis: usize, potential: &Volume<f64>) -> f64 {
        let lines = &self.lines;
        let [nx, ny, nz] = self.cells();
        let conductances: Vec<f64> =
            (0..self.cells()[axis]).map(|face| lines[axis].conductance(face)).collect();
        let plane = |(k, rows): (usize, Vec<&mut [E]>)| {
            let mut squares = 0.0;
            for (j, row) in rows.into_iter().take(ny).enumerate() {
                let above = potential.row(j, k);
                let below = [
                    above,
                    potential.row((j + ny - 1) % ny, k),
                    potential.row(j, (k + nz - 1) % nz),
                ];
                let mut sum = 0.0;
                for (i, value) in row[..nx].iter_mut().enumerate() {
                    let before = if axis > 0 { i } else { i.checked_sub(1).unwrap_or(nx - 1) };
                    let change = (above[i] - below[axis][before]) * conductances[[i, j, k][axis]];
                    *value = E::narrow((*value).into() - change);
                    sum += change * change * lines[0].widths[i];
                }
                squares += sum * lines[1].widths[j] * lines[2].widths[k];
            }
            squares
        };
        let planes = self.components[axis].sheets(0).into_par_iter().take(nz).enumerate();
        planes.map(plane).collect::<Vec<f64>>().iter().sum()
    }

    /// Removes any divergence above the rounding of the values. Returns the share of the root mean
    /// square velocity that this took.
    pub(super) fn project(&mut self) -> Result<f64> {
        let (greatest, total) = self.size();
        let rounding = greatest * if size_of::<E>() == 4 { 2e-7 } else { 4e-15 };
        if self.divergence(None) <= rounding {
            return Ok(0.0);
        }
        self.balance_bounds();
        let lines = self.lines.clone();
        let poisson = Poisson::new(&lines);
        let mut cells = Volume::new(vec![self.cells()], self.cells())?;
        let mut left = self.divergence(Some(&mut cells));
        let mut removed = 0.0;
        for _ in 0..MOST_SOLVES {
            poisson.solve(&mut cells);
            removed += (0..3).map(|axis| self.subtract_gradient(axis, &cells)).sum::<f64>();
            let before = std::mem::replace(&mut left, self.divergence(Some(&mut cells)));
            if left <= rounding || left > 0.5 * before {
                break;
            }
        }
        if left > (1e4 * rounding).min(1e-4 * greatest) || !removed.is_finite() {
            let need =
                "the cells differ too much in size for it to remove the divergence; use bspline3";
            return Err(Error::invalid("interpolation", "spline2", need));
        }
        Ok((removed / total).sqrt())
    }
}
