//! From a table with one row for each node, in any order, to arrays on a grid.

use super::{Array, TextKey, Variable};
use crate::io::Parsed;
use crate::io::heading::Heading;

/// A column. One of text is an error only if it turns out to be wanted.
pub(super) struct Column {
    pub heading: Heading,
    pub values: Parsed<Vec<f64>>,
}

/// It has at least one row.
pub(super) struct Table {
    pub columns: Vec<Column>,
    /// The line of each row, for messages.
    pub lines: Vec<usize>,
    pub warnings: Vec<String>,
}

impl Column {
    pub(super) fn variable(&self, shape: &[usize], dimensions: &[&str]) -> Variable {
        Variable::new(&self.heading.name, shape, dimensions)
            .with_text(TextKey::Units, &self.heading.unit)
    }
}

impl Table {
    pub(super) fn named(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.heading.name == name)
    }

    /// Those of the columns z, y and x that it has.
    pub(super) fn space(&self) -> Parsed<Vec<&Column>> {
        let space: Vec<&Column> =
            ["z", "y", "x"].into_iter().filter_map(|name| self.named(name)).collect();
        if space.len() < 2 {
            let names = crate::io::listing(self.columns.iter().map(|column| &column.heading.name));
            return Err(format!(
                "it needs at least two of the columns x, y and z, and has: {names}"
            ));
        }
        Ok(space)
    }

    /// The values of a column that must have a number in every row.
    pub(super) fn finite<'a>(&self, Column { heading, values }: &'a Column) -> Parsed<&'a [f64]> {
        let values = values.as_ref().map_err(String::clone)?;
        match values.iter().position(|value| !value.is_finite()) {
            Some(row) => Err(format!(
                "line {}: `{}` is empty or not finite, but it must be a finite number",
                self.lines[row], heading.name
            )),
            None => Ok(values),
        }
    }
}

/// The distinct values of a column. Those within 10⁻⁷ of its range are one value, differently rounded.
fn levels(column: &[f64]) -> Vec<f64> {
    let mut levels = column.to_vec();
    levels.sort_unstable_by(f64::total_cmp);
    let same = 1e-7 * (levels[levels.len() - 1] - levels[0]);
    levels.dedup_by(|next, kept| *next - *kept <= same);
    levels
}

/// The rows of a table, as the nodes of a grid.
struct Arrangement {
    row_of: Vec<usize>,
    /// The coordinates along each axis.
    levels: Vec<Vec<f64>>,
    /// Pairs of rows for one node, as where the blocks of a grid meet.
    repeats: Vec<[usize; 2]>,
}

impl Arrangement {
    /// The values of `column`, unless it has two at one node.
    fn values(&self, table: &Table, column: &Column) -> Parsed<Vec<f64>> {
        let values = column.values.as_ref().map_err(String::clone)?;
        match self.repeats.iter().find(|[a, b]| values[*a].to_bits() != values[*b].to_bits()) {
            Some(rows) => {
                let [earlier, later] = rows.map(|row| table.lines[row]);
                Err(format!("lines {earlier} and {later} are for the same node; remove one"))
            }
            None => Ok(self.row_of.iter().map(|&row| values[row]).collect()),
        }
    }
}

fn arrange(table: &Table, axes: &[&Column]) -> Parsed<Arrangement> {
    let lines = &table.lines;
    let coordinates = axes.iter().map(|column| table.finite(column)).collect::<Parsed<Vec<_>>>()?;
    let levels: Vec<Vec<f64>> = coordinates.iter().map(|column| levels(column)).collect();
    let names: Vec<&str> = axes.iter().map(|axis| axis.heading.name.as_str()).collect();
    let shape: Vec<usize> = levels.iter().map(Vec::len).collect();
    let grid = Variable::new("its coordinates make a grid of", &shape, &names);
    let incomplete = format!(
        "it has {} rows, but {grid}; give each node of a rectilinear grid one row, \
         with NaN where there is no data, or, if the points are no grid, give scattered = true",
        lines.len()
    );
    if grid.len() > 2 * lines.len() {
        return Err(incomplete);
    }
    let mut row_of = vec![usize::MAX; grid.len()];
    let mut repeats = Vec::new();
    let node_of = |row: usize| {
        let level = |axis: usize| {
            levels[axis].partition_point(|&level| level <= coordinates[axis][row]).saturating_sub(1)
        };
        (0..axes.len()).fold(0, |node, axis| node * shape[axis] + level(axis))
    };
    for row in 0..lines.len() {
        let node = node_of(row);
        let earlier = std::mem::replace(&mut row_of[node], row);
        repeats.extend((earlier != usize::MAX).then_some([earlier, row]));
    }
    match repeats.first() {
        _ if !row_of.contains(&usize::MAX) => Ok(Arrangement { row_of, levels, repeats }),
        Some(&[earlier, later]) => Err(format!(
            "lines {} and {} are for the same node, and {incomplete}",
            lines[earlier], lines[later]
        )),
        None => Err(incomplete),
    }
}

pub(super) fn on_grid(table: &Table) -> Parsed<Vec<Array>> {
    let named = |name: &str| table.named(name);
    let space = table.space()?;
    let mut axes = [Vec::from_iter(named("time").or(named("t"))), space.clone()].concat();
    let mut arranged = arrange(table, &axes);
    // `T` is as often a temperature.
    if arranged.is_err()
        && named("time").is_none()
        && let Ok(steady) = arrange(table, &space)
        && (steady.repeats.is_empty()
            || named("t").is_some_and(|column| steady.values(table, column).is_ok()))
    {
        axes = space;
        arranged = Ok(steady);
    }
    let arranged = arranged?;
    let names: Vec<&str> = axes.iter().map(|axis| axis.heading.name.as_str()).collect();
    let shape: Vec<usize> = arranged.levels.iter().map(Vec::len).collect();
    let coordinates = axes.iter().zip(arranged.levels.clone()).map(|(column, levels)| {
        Array::in_memory(column.variable(&[levels.len()], &[&column.heading.name]), levels)
    });
    let others = table.columns.iter().filter(|column| {
        !column.heading.name.is_empty() && !names.contains(&column.heading.name.as_str())
    });
    let fields = others.map(|column| {
        let variable = column.variable(&shape, &names);
        match arranged.values(table, column) {
            Ok(values) => Array::in_memory(variable, values),
            Err(fault) => Ok(Array::unreadable(variable, fault)),
        }
    });
    coordinates.chain(fields).collect()
}
