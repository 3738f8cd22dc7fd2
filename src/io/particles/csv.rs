//! Frames as CSV, with every number in the fewest digits that give its bits back.

use std::io::{self, Write};

use super::{Column, Columns, Frame};

pub(crate) fn header(columns: Columns) -> String {
    columns.list().into_iter().map(Column::name).collect::<Vec<_>>().join(",") + "\n"
}

pub(crate) fn write(writer: &mut impl Write, frame: &Frame, columns: Columns) -> io::Result<()> {
    let columns = columns.list();
    let mut digits = ryu::Buffer::new();
    let mut line = Vec::new();
    for (species, cloud) in frame.species.iter().enumerate() {
        for index in 0..cloud.len() {
            line.clear();
            for column in &columns {
                match column {
                    Column::Id => write!(line, "{}", cloud.ids[index])?,
                    Column::Species => write!(line, "{species}")?,
                    Column::Status => line.extend(cloud.statuses[index].name().bytes()),
                    _ => {
                        let number = column.number(cloud, index, frame.time);
                        line.extend(number.map_or("", |number| digits.format(number)).bytes());
                    }
                }
                line.push(b',');
            }
            line.pop();
            line.push(b'\n');
            writer.write_all(&line)?;
        }
    }
    Ok(())
}
