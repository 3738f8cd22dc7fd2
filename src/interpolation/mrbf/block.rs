//! One symmetry class of the MRBF's linear system.
//!
//! MRBF3's inverse matrix has entries of 10¹⁰ that cancel on smooth data, so multiplying by it
//! would lose seven digits. Complete pivoting splits it into U⁻¹·L⁻¹ with all the large entries in
//! U⁻¹. The cancellation then happens in L⁻¹, where it only amounts to rounding the data.

use twofloat::TwoFloat;

use crate::numeric::{Vec3, Vector};

/// The largest block has 24 unknowns, and 33 with polynomials. Every block's size is a multiple of three.
pub(super) const MAX_TRIPLES: usize = 11;

/// A node of the stencil, and a component.
pub(super) type Unknown = (usize, usize);
/// A 3 × 3 part of a matrix, by columns.
type Tile = [[f64; 3]; 3];

pub(super) struct ParityBlock {
    /// The equations and the unknowns, each in pivot order.
    equations: Vec<[Unknown; 3]>,
    unknowns: Vec<[Unknown; 3]>,
    /// The tiles of L⁻¹ and of U⁻¹ that are not zero, row by row.
    lower: Vec<Vec<Tile>>,
    upper: Vec<Vec<Tile>>,
}

impl ParityBlock {
    pub(super) fn new(members: &[Unknown], entry: impl Fn(Unknown, Unknown) -> TwoFloat) -> Self {
        let size = members.len();
        let mut equations = members.to_vec();
        let mut unknowns = members.to_vec();
        let mut rows: Vec<Vec<_>> = members
            .iter()
            .map(|&row| members.iter().map(|&column| entry(row, column)).collect())
            .collect();
        // In-place LU: L below the diagonal, and on it the reciprocals of U's.
        for step in 0..size {
            let rest = (step..size).flat_map(|row| (step..size).map(move |column| (row, column)));
            let magnitude = |&(row, column): &(usize, usize)| rows[row][column].hi().abs();
            let (row, column) =
                rest.max_by(|a, b| magnitude(a).total_cmp(&magnitude(b))).unwrap_or((step, step));
            rows.swap(step, row);
            equations.swap(step, row);
            rows.iter_mut().for_each(|row| row.swap(step, column));
            unknowns.swap(step, column);
            // twofloat's own reciprocal has only 16 digits; one Newton step gives all 32.
            let rough = 1.0 / rows[step][step].hi();
            rows[step][step] = (2.0 - rows[step][step] * rough) * rough;
            let pivot = rows[step].clone();
            for row in &mut rows[step + 1..] {
                let factor = row[step] * pivot[step];
                row[step] = factor;
                (step + 1..size).for_each(|column| row[column] -= factor * pivot[column]);
            }
        }

        let identity = |row: usize| {
            (0..size).map(|column| TwoFloat::from(f64::from(column == row))).collect::<Vec<_>>()
        };
        let (mut lower, mut upper): (Vec<_>, Vec<_>) =
            (0..size).map(|row| (identity(row), identity(row))).unzip();
        for column in 0..size {
            for row in 0..size {
                lower[row][column] = (0..row).fold(lower[row][column], |rest, known| {
                    rest - rows[row][known] * lower[known][column]
                });
            }
            for row in (0..size).rev() {
                let rest = (row + 1..size).fold(upper[row][column], |rest, known| {
                    rest - rows[row][known] * upper[known][column]
                });
                upper[row][column] = rest * rows[row][row];
            }
        }
        let tile = |matrix: &[Vec<TwoFloat>], row: usize, column: usize| -> Tile {
            [0, 1, 2].map(|across| {
                [0, 1, 2].map(|down| matrix[3 * row + down][3 * column + across].hi())
            })
        };
        let triples = size / 3;
        ParityBlock {
            equations: equations.as_chunks().0.to_vec(),
            unknowns: unknowns.as_chunks().0.to_vec(),
            lower: (0..triples)
                .map(|row| (0..=row).map(|column| tile(&lower, row, column)).collect())
                .collect(),
            upper: (0..triples)
                .map(|row| (row..triples).map(|column| tile(&upper, row, column)).collect())
                .collect(),
        }
    }

    /// Replaces this block's entries of `nodes` by the solution.
    #[inline(always)]
    pub(super) fn solve<V: Vector>(
        &self,
        nodes: &mut [Vec3<V>],
        scratch: &mut [Vec3<V>; MAX_TRIPLES],
    ) {
        for (triple, equations) in scratch.iter_mut().zip(&self.equations) {
            *triple = Vec3::from_fn(
                #[inline(always)]
                |row| nodes[equations[row].0][equations[row].1],
            );
        }
        for (row, tiles) in self.lower.iter().enumerate().rev() {
            scratch[row] = times(tiles, scratch);
        }
        for (row, (tiles, unknowns)) in self.upper.iter().zip(&self.unknowns).enumerate() {
            for (&(node, component), value) in unknowns.iter().zip(times(tiles, &scratch[row..]).0)
            {
                nodes[node].0[component] = value;
            }
        }
    }
}

#[inline(always)]
fn times<V: Vector>(tiles: &[Tile], triples: &[Vec3<V>]) -> Vec3<V> {
    let mut sum = Vec3([V::zero(); 3]);
    for (tile, triple) in tiles.iter().zip(triples) {
        for (&column, value) in tile.iter().zip(triple.0) {
            sum = Vec3::splat(column).mul_add(value, sum);
        }
    }
    sum
}
