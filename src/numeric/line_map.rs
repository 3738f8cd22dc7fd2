//! Linear maps of a line of numbers, made once for an axis and then applied to all its lines.
//!
//! A map is a list of weighted sums, each of inputs or of earlier sums. A banded solve, a fast
//! transform and a plain selection all have that form, so one loop applies them all, to many lines at once.

use std::collections::BTreeMap;

use super::{Kernel, Lanes, Real, Simd, Vector};

/// The weights of a sum, each with the index of its term.
pub(crate) type Row = Vec<(usize, f64)>;

/// How many lines are mapped side by side.
pub(crate) const PANEL: usize = 32;
/// While solving, an entry below this share of its row's largest is dropped. That keeps a periodic
/// matrix banded, since what its corners fill in decays geometrically.
const NEGLIGIBLE: f64 = 1e-20;

/// One number of each of the lines that are mapped together.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(crate) struct Panel(pub [f64; PANEL]);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LineMap {
    inputs: usize,
    /// Their terms count through the inputs, and then through the sums themselves.
    sums: Vec<Row>,
    outputs: Vec<usize>,
}

/// A row of a matrix that is being eliminated, and the right-hand side that goes with it.
struct Equation {
    entries: BTreeMap<usize, f64>,
    right: Row,
}

impl Equation {
    fn largest(&self) -> f64 {
        self.entries.values().fold(0.0, |most, entry| most.max(entry.abs()))
    }

    /// How good a pivot its first entry is. Of equals the shortest row wins, so that an unknown that
    /// is given outright comes out exactly.
    fn merit(&self) -> f64 {
        let first = self.entries.values().next().map_or(0.0, |entry| entry.abs());
        first / self.largest() - 1e-9 * self.entries.len() as f64
    }

    /// Adds it to those that start in its first column.
    fn file(mut self, by_column: &mut [Vec<Equation>]) {
        let least = NEGLIGIBLE * self.largest();
        self.entries.retain(|_, entry| entry.abs() > least);
        if let Some(&column) = self.entries.keys().next() {
            by_column[column].push(self);
        }
    }
}

impl LineMap {
    pub(crate) fn identity(length: usize) -> Self {
        LineMap { inputs: length, sums: Vec::new(), outputs: (0..length).collect() }
    }

    pub(crate) fn is_identity(&self) -> bool {
        self.outputs.iter().copied().eq(0..self.inputs)
    }

    pub(crate) fn inputs(&self) -> usize {
        self.inputs
    }

    pub(crate) fn outputs(&self) -> &[usize] {
        &self.outputs
    }

    fn add(&mut self, terms: Row) -> usize {
        if let [(only, 1.0)] = terms[..] {
            return only;
        }
        self.sums.push(terms);
        self.inputs + self.sums.len() - 1
    }

    /// This map, and then the matrix with these rows.
    pub(crate) fn then(mut self, rows: impl IntoIterator<Item = Row>) -> Self {
        let before = std::mem::take(&mut self.outputs);
        for row in rows {
            let sum =
                self.add(row.iter().map(|&(index, weight)| (before[index], weight)).collect());
            self.outputs.push(sum);
        }
        self
    }

    /// This map, and then a choice of its outputs. `None` is zero.
    pub(crate) fn then_select(self, sources: impl IntoIterator<Item = Option<usize>>) -> Self {
        self.then(sources.into_iter().map(|source| Vec::from_iter(source.zip(Some(1.0)))))
    }

    /// This map, and then the inverse of the matrix with these rows, by Gaussian elimination. If the
    /// matrix is singular, the outputs are NaN.
    pub(crate) fn then_solve(mut self, rows: Vec<Row>) -> Self {
        let mut by_column: Vec<Vec<Equation>> = rows.iter().map(|_| Vec::new()).collect();
        for (row, &right) in rows.iter().zip(&self.outputs) {
            let mut entries = BTreeMap::new();
            row.iter().for_each(|&(column, entry)| *entries.entry(column).or_default() += entry);
            Equation { entries, right: vec![(right, 1.0)] }.file(&mut by_column);
        }
        let mut pivots = Vec::new();
        for column in 0..rows.len() {
            let mut others = std::mem::take(&mut by_column[column]);
            others.sort_by(|a, b| a.merit().total_cmp(&b.merit()));
            let Some(Equation { mut entries, right }) = others.pop() else {
                return self.then(rows.iter().map(|_| vec![(0, f64::NAN)]));
            };
            let diagonal = entries.remove(&column).unwrap_or_default();
            let right = self.add(right);
            for mut other in others {
                let factor = other.entries.remove(&column).unwrap_or_default() / diagonal;
                for (&later, entry) in &entries {
                    *other.entries.entry(later).or_default() -= factor * entry;
                }
                other.right.push((right, -factor));
                other.file(&mut by_column);
            }
            pivots.push((diagonal, entries, right));
        }
        for (column, (diagonal, entries, right)) in pivots.into_iter().enumerate().rev() {
            let known = entries.iter().rev();
            let known = known.map(|(&later, entry)| (self.outputs[later], -entry / diagonal));
            let terms = [(right, 1.0 / diagonal)].into_iter().chain(known).collect();
            self.outputs[column] = self.add(terms);
        }
        self
    }

    /// This map, and then Σⱼ xⱼ (cos + sin)(2πjk/n). Done twice, that is n times the identity. Its cost
    /// grows with the sum of n's prime factors.
    pub(crate) fn then_hartley(mut self) -> Self {
        let line = std::mem::take(&mut self.outputs);
        self.outputs = self.hartley(&line);
        self
    }

    fn hartley(&mut self, line: &[usize]) -> Vec<usize> {
        let length = line.len();
        let Some(radix) = (2..=length).find(|&radix| length.is_multiple_of(radix)) else {
            return line.to_vec();
        };
        let part = |first: usize| line[first..].iter().step_by(radix).copied().collect::<Vec<_>>();
        let parts: Vec<Vec<usize>> = (0..radix).map(|first| self.hartley(&part(first))).collect();
        let shorter = length / radix;
        let output = |wave: usize| {
            let terms = parts.iter().enumerate().flat_map(|(first, part)| {
                let (sine, cosine) =
                    ((first * wave % length) as f64 / length as f64).sin_cos_turns();
                [(part[wave % shorter], cosine), (part[(length - wave) % shorter], sine)]
            });
            self.add(terms.filter(|(_, weight)| weight.abs() > 1e-15).collect())
        };
        (0..length).map(output).collect()
    }

    /// How many panels [`Self::apply`] needs.
    pub(crate) fn room(&self) -> usize {
        self.inputs + self.sums.len()
    }

    /// The first panels hold the inputs. Afterwards, those at [`Self::outputs`] hold the outputs.
    pub(crate) fn apply(&self, panels: &mut [Panel]) {
        Simd::default().run(Apply(self, panels));
    }
}

struct Apply<'a>(&'a LineMap, &'a mut [Panel]);

impl Kernel for Apply<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        use super::{Four, Number};
        let Apply(map, panels) = self;
        for (index, terms) in map.sums.iter().enumerate() {
            for first in (0..PANEL).step_by(Four::<V>::WIDTH) {
                let mut sum = Four::<V>::zero();
                for &(source, weight) in terms {
                    sum = Four::load(&panels[source].0[first..]).mul_add(Four::splat(weight), sum);
                }
                sum.store(&mut panels[map.inputs + index].0[first..]);
            }
        }
    }
}
