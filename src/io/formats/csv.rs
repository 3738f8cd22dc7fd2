//! A table with a header, and one row for each node.

use super::nodes::{Column, Table};
use crate::io::Parsed;
use crate::io::table::TextTable;

pub(super) fn read(text: String) -> Parsed<Table> {
    let table = TextTable::parse(text)?;
    let empty = |heading: &crate::io::heading::Heading| Column {
        heading: heading.clone(),
        values: table.column(&heading.name).map(|_| Vec::new()),
    };
    let mut columns: Vec<Column> = table.headings.iter().map(empty).collect();
    let mut lines = Vec::new();
    table.rows(|row| {
        lines.push(row.line);
        for (place, Column { values, .. }) in columns.iter_mut().enumerate() {
            if let Ok(numbers) = values
                && let Err(fault) = row.number(place).map(|number| numbers.push(number))
            {
                *values = Err(fault);
            }
        }
        Ok(())
    })?;
    Ok(Table { columns, lines, warnings: table.warnings })
}
