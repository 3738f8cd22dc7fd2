//! Small dense linear systems. The scattered MRBF solves one for every point, and nalgebra's solver
//! cannot use the processor's wide instructions.

use super::{Kernel, Simd, Vector};

/// Rows are updated in runs of this many entries.
const RUN: usize = 8;

/// The solution of the system whose matrix has `entry(row, column)`, by elimination with partial pivoting.
pub(crate) fn solve(right: &[f64], entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let size = right.len();
    let row = |row: usize| {
        let mut entries = vec![0.0; (size + 1).next_multiple_of(RUN)];
        (0..size).for_each(|column| entries[column] = entry(row, column));
        entries[size] = right[row];
        entries
    };
    let mut rows: Vec<Vec<f64>> = (0..size).map(row).collect();
    Simd::default().run(Eliminate(&mut rows));
    let mut solution = vec![0.0; size];
    for (index, row) in rows.iter().enumerate().rev() {
        let known: f64 = (index + 1..size).map(|later| row[later] * solution[later]).sum();
        solution[index] = (row[size] - known) / row[index];
    }
    solution
}

/// Makes the rows upper triangular. What is left below the diagonal has no meaning.
struct Eliminate<'a>(&'a mut [Vec<f64>]);

impl Kernel for Eliminate<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let rows = self.0;
        for step in 0..rows.len() {
            let mut best = step;
            for row in step..rows.len() {
                if rows[row][step].abs() > rows[best][step].abs() {
                    best = row;
                }
            }
            rows.swap(step, best);
            let (done, rest) = rows.split_at_mut(step + 1);
            let pivot = &done[step];
            let per_pivot = -1.0 / pivot[step];
            let first = (step + 1) / RUN * RUN;
            for row in rest {
                let factor = V::splat(row[step] * per_pivot);
                let runs = row[first..].chunks_exact_mut(V::WIDTH);
                for (run, above) in runs.zip(pivot[first..].chunks_exact(V::WIDTH)) {
                    V::load(above).mul_add(factor, V::load(run)).store(run);
                }
            }
        }
    }
}
