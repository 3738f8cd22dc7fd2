//! Frames as CSV, with every number in the fewest digits that give its bits back.

use std::io::{self, Write};

use super::{Columns, Frame, motion, rotation};

pub(crate) fn header(columns: Columns) -> String {
    columns.names().join(",") + "\n"
}

pub(crate) fn write(writer: &mut impl Write, frame: &Frame, columns: Columns) -> io::Result<()> {
    let mut digits = ryu::Buffer::new();
    let mut line = Vec::new();
    for (species, cloud) in frame.species.iter().enumerate() {
        for index in 0..cloud.len() {
            line.clear();
            write!(line, "{}", cloud.ids[index])?;
            let mut push = |line: &mut Vec<u8>, number: Option<f64>| {
                line.push(b',');
                line.extend(number.map_or("", |number| digits.format(number)).bytes());
            };
            [frame.time]
                .into_iter()
                .chain(motion(cloud, index))
                .for_each(|number| push(&mut line, Some(number)));
            write!(line, ",{}", cloud.statuses[index].name())?;
            if columns.rotation {
                rotation(cloud, index)
                    .map_or([None; 7], |numbers| numbers.map(Some))
                    .into_iter()
                    .for_each(|number| push(&mut line, number));
            }
            if columns.species {
                write!(line, ",{species}")?;
            }
            line.push(b'\n');
            writer.write_all(&line)?;
        }
    }
    Ok(())
}
