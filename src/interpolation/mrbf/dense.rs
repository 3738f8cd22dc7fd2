//! The MRBF on any points, as the formulas have it: one dense system, and a sum over the points.
//!
//! This is what scattered points use, and the plain version of the MRBF on a grid.

use nalgebra::{Matrix3, Vector3};

use super::polynomials::{BasisField, Polynomials};
use crate::numeric::{Vec3, dense};

/// A polynomial is left out if, on the points, its root mean square is this near to earlier ones.
const DEPENDENT: f64 = 3e-3;

/// The functions to choose from, for points about one unit apart.
#[derive(Clone, Copy)]
pub(in crate::interpolation) struct Space<'a> {
    pub shape: f64,
    /// Nothing varies along such an axis.
    pub flat: [bool; 3],
    pub polynomials: &'a Polynomials,
}

pub(in crate::interpolation) struct Coefficients {
    /// One for each point.
    gaussians: Box<[Vector3<f64>]>,
    polynomial: Box<[Vec3<f64>]>,
}

impl Coefficients {
    /// The sum of the squares of the Gaussians' coefficients. The flatter those are, the more they cancel.
    pub(in crate::interpolation) fn size(&self) -> f64 {
        self.gaussians.iter().map(Vector3::norm_squared).sum()
    }
}

/// Takes what lies along `earlier` off a column, which are of unit length. Returns its root mean square
/// over `points`, and scales it to unit length too.
fn orthogonalise(column: &mut [f64], earlier: &[Vec<f64>], points: usize) -> f64 {
    for other in earlier {
        let along: f64 = column.iter().zip(other).map(|(a, b)| a * b).sum();
        column.iter_mut().zip(other).for_each(|(own, other)| *own -= along * other);
    }
    let length = column.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    column.iter_mut().for_each(|entry| *entry /= length);
    length / (points as f64).sqrt()
}

impl Polynomials {
    fn monomial_at(&self, monomial: usize, point: &Vector3<f64>) -> f64 {
        let powers = self.monomials[monomial].into_iter().zip(point);
        powers.flat_map(|(power, x)| std::iter::repeat_n(x, power)).product()
    }

    /// How well the points tell the monomials apart: near zero if they lie on one or two planes.
    pub(in crate::interpolation) fn resolution(&self, points: &[Vector3<f64>]) -> f64 {
        let mut earlier = Vec::new();
        let mut least = f64::INFINITY;
        for monomial in 0..self.monomials.len() {
            let mut column: Vec<f64> =
                points.iter().map(|point| self.monomial_at(monomial, point)).collect();
            least = least.min(orthogonalise(&mut column, &earlier, points.len()));
            earlier.push(column);
        }
        least
    }

    /// The fields that the points tell apart, each with its values there.
    fn columns(&self, points: &[Vector3<f64>]) -> Vec<(BasisField, Vec<f64>)> {
        let mut earlier = Vec::new();
        let mut columns = Vec::new();
        for &field in &self.fields {
            let mut column = vec![0.0; 3 * points.len()];
            for (values, point) in column.chunks_exact_mut(3).zip(points) {
                for (monomial, component, factor) in field.terms() {
                    values[component] += factor * self.monomial_at(monomial, point);
                }
            }
            let mut new_part = column.clone();
            if orthogonalise(&mut new_part, &earlier, points.len()) > DEPENDENT {
                earlier.push(new_part);
                columns.push((field, column));
            }
        }
        columns
    }
}

impl Space<'_> {
    /// One along each axis that is not flat.
    fn varying(&self) -> Vector3<f64> {
        self.flat.map(|is_flat| f64::from(!is_flat)).into()
    }

    /// (∇∇ᵀ − ∇²) g / 4ε² is g times the returned matrix. It also returns g = exp(−ε²r²).
    fn kernel(&self, offset: Vector3<f64>) -> (Matrix3<f64>, f64) {
        let square = self.shape * self.shape;
        let varying = self.varying();
        let exponent = square * offset.norm_squared();
        let diagonal = varying.map(|own| (varying.sum() - own) / 2.0 - exponent);
        (
            offset * offset.transpose() * square + Matrix3::from_diagonal(&diagonal),
            libm::exp(-exponent),
        )
    }

    /// The interpolant of `values`, whose Gaussians' coefficients are orthogonal to the polynomials.
    /// The points must be at zero along a flat axis.
    pub(in crate::interpolation) fn fit(
        &self,
        points: &[Vector3<f64>],
        values: &[Vector3<f64>],
    ) -> Coefficients {
        let count = points.len();
        let mut kernels = vec![Matrix3::zeros(); count * count];
        for (row, column) in (0..count).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            let (matrix, gaussian) = self.kernel(points[row] - points[column]);
            kernels[row * count + column] = matrix * gaussian;
            kernels[column * count + row] = matrix * gaussian;
        }
        let columns = self.polynomials.columns(points);
        let first_field = 3 * count;
        let mut right: Vec<f64> = values.iter().flatten().copied().collect();
        right.resize(first_field + columns.len(), 0.0);
        let solution = dense::solve(&right, |row, column| {
            match (row.checked_sub(first_field), column.checked_sub(first_field)) {
                (None, None) => kernels[row / 3 * count + column / 3][(row % 3, column % 3)],
                (None, Some(field)) => columns[field].1[row],
                (Some(field), None) => columns[field].1[column],
                (Some(_), Some(_)) => 0.0,
            }
        });
        let mut polynomial = vec![Vec3([0.0; 3]); self.polynomials.monomials.len()];
        for ((field, _), &coefficient) in columns.iter().zip(&solution[first_field..]) {
            polynomial[field.monomial].0[field.component] = coefficient;
        }
        self.polynomials.complete(&mut polynomial);
        Coefficients {
            gaussians: solution[..first_field].chunks(3).map(Vector3::from_row_slice).collect(),
            polynomial: polynomial.into(),
        }
    }

    /// The velocity at `at`, and its gradient if that is wanted. `points` are those of the fit.
    pub(in crate::interpolation) fn evaluate(
        &self,
        coefficients: &Coefficients,
        points: impl Iterator<Item = Vector3<f64>>,
        at: Vector3<f64>,
        with_gradient: bool,
    ) -> (Vector3<f64>, Matrix3<f64>) {
        let polynomial = self.polynomials.evaluate(&coefficients.polynomial, Vec3(at.into()));
        let mut velocity = Vector3::from(polynomial.velocity.0);
        let mut gradient = Matrix3::from_fn(|row, column| polynomial.gradient[row][column]);
        let varying = self.varying();
        for (point, coefficient) in points.zip(&coefficients.gaussians) {
            let offset = at - point;
            let (matrix, gaussian) = self.kernel(offset);
            let term = matrix * coefficient;
            velocity += term * gaussian;
            if with_gradient {
                let slope = Matrix3::from_diagonal(&varying) * offset.dot(coefficient)
                    + offset * coefficient.component_mul(&varying).transpose()
                    - (coefficient + term) * offset.transpose() * 2.0;
                gradient += slope * (self.shape * self.shape * gaussian);
            }
        }
        (velocity, gradient)
    }
}
