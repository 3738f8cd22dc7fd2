//! A table with one row for each node, in any order.

use std::path::Path;

use super::{Array, Variable};
use crate::io::Parsed;
use crate::io::table::TextTable;

/// The distinct values of a column. Those within 10⁻⁷ of its range are one value, differently rounded.
fn levels(column: &[f64]) -> Vec<f64> {
    let mut levels = column.to_vec();
    levels.sort_unstable_by(f64::total_cmp);
    let same = 1e-7 * (levels[levels.len() - 1] - levels[0]);
    levels.dedup_by(|next, kept| *next - *kept <= same);
    levels
}

pub(super) fn open(path: &Path) -> Parsed<Vec<Array>> {
    let table = TextTable::open(path)?;
    let mut axes = Vec::new();
    for names in [&["time", "t"][..], &["z"], &["y"], &["x"]] {
        axes.extend(table.column(names)?.map(|column| (names[0], column)));
    }
    let others = (0..table.names.len()).filter(|&column| {
        !table.names[column].is_empty() && axes.iter().all(|axis| axis.1 != column)
    });
    // A column of text is an error only if it turns out to be wanted.
    let mut fields: Vec<(usize, Parsed<Vec<f64>>)> = others
        .map(|column| (column, table.column(&[&table.names[column]]).map(|_| Vec::new())))
        .collect();
    let mut coordinates = vec![Vec::new(); axes.len()];
    let mut lines = Vec::new();
    table.rows(|row| {
        lines.push(row.line);
        for (values, (_, column)) in coordinates.iter_mut().zip(&axes) {
            values.push(row.finite(*column)?);
        }
        for (column, field) in &mut fields {
            if let Ok(values) = field
                && let Err(fault) = row.number(*column).map(|number| values.push(number))
            {
                *field = Err(fault);
            }
        }
        Ok(())
    })?;

    let levels: Vec<Vec<f64>> = coordinates.iter().map(|column| levels(column)).collect();
    let (names, shape): (Vec<&str>, Vec<usize>) =
        axes.iter().zip(&levels).map(|(axis, levels)| (axis.0, levels.len())).unzip();
    let grid = Variable::new("its coordinates make a grid of", &shape, &names);
    let incomplete = format!(
        "it has {} rows, but {grid}; give each node of a rectilinear grid one row, with NaN where there is no data",
        lines.len()
    );
    if grid.len() > 2 * lines.len() {
        return Err(incomplete);
    }
    let mut row_of = vec![usize::MAX; grid.len()];
    for row in 0..lines.len() {
        let level = |axis: usize| {
            levels[axis].partition_point(|&level| level <= coordinates[axis][row]).saturating_sub(1)
        };
        let node = (0..axes.len()).fold(0, |node, axis| node * shape[axis] + level(axis));
        if let Some(earlier) = lines.get(std::mem::replace(&mut row_of[node], row)) {
            return Err(format!(
                "lines {earlier} and {} are for the same node; remove one",
                lines[row]
            ));
        }
    }
    if grid.len() != lines.len() {
        return Err(incomplete);
    }

    let axes = names.iter().zip(levels).map(|(name, levels)| {
        Array::in_memory(Variable::new(name, &[levels.len()], &[name]), levels)
    });
    let fields = fields.into_iter().map(|(column, field)| {
        let variable = Variable::new(&table.names[column], &shape, &names);
        match field {
            Ok(values) => {
                Array::in_memory(variable, row_of.iter().map(|&row| values[row]).collect())
            }
            Err(fault) => Ok(Array { variable, slab: Box::new(move |_, _| Err(fault.clone())) }),
        }
    });
    axes.chain(fields).collect()
}
