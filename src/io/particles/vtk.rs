//! Frames for ParaView: a `.vtp` of points for each, and a `.pvd` that lists them.

use std::io::{self, Write};
use std::ops::Range;

use super::{Column, Columns, Frame, OutputField};
use crate::io::text::escape_xml;

/// The `.pvd` for files with the given times and relative paths.
pub(crate) fn collection(files: impl Iterator<Item = (f64, String)>) -> String {
    let entries: String = files
        .map(|(time, file)| {
            format!("<DataSet timestep=\"{time:?}\" file=\"{}\"/>\n", escape_xml(&file))
        })
        .collect();
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n\
         {entries}</Collection>\n</VTKFile>\n"
    )
}

/// What an array holds for each particle.
enum Content {
    /// These entries of a quantity, with NaN where the particle has none.
    Numbers(fn(usize) -> Column, Range<usize>),
    Field(OutputField, Range<usize>),
    Id,
    Status,
    Species,
    /// Its place in the file, plus this. Each point is a cell of its own, so that ParaView draws it.
    Place(usize),
}

struct Array {
    section: &'static str,
    name: &'static str,
    content: Content,
}

impl Array {
    /// Its type, and how many components it has.
    fn shape(&self) -> (&'static str, usize) {
        match &self.content {
            Content::Numbers(_, entries) | Content::Field(_, entries) => ("Float64", entries.len()),
            _ => ("Int64", 1),
        }
    }

    fn write(&self, writer: &mut impl Write, frame: &Frame) -> io::Result<()> {
        let mut place = 0;
        let mut put = |bytes: [u8; 8]| writer.write_all(&bytes);
        for (species, cloud) in frame.species.iter().enumerate() {
            for index in 0..cloud.len() {
                let number = |column: Column| {
                    column.number(cloud, index, frame.time).unwrap_or(f64::NAN).to_le_bytes()
                };
                match &self.content {
                    Content::Numbers(column, entries) => {
                        entries.clone().try_for_each(|entry| put(number(column(entry))))
                    }
                    Content::Field(field, entries) => entries
                        .clone()
                        .try_for_each(|entry| put(number(Column::Field(*field, entry)))),
                    Content::Id => put(cloud.ids[index].to_le_bytes()),
                    Content::Status => put((cloud.statuses[index] as u64).to_le_bytes()),
                    Content::Species => put((species as u64).to_le_bytes()),
                    Content::Place(offset) => put(((place + offset) as u64).to_le_bytes()),
                }?;
                place += 1;
            }
        }
        Ok(())
    }
}

fn arrays(columns: Columns) -> Vec<Array> {
    let data = |name, content| Array { section: "PointData", name, content };
    let mut arrays = vec![
        Array {
            section: "Points",
            name: "position",
            content: Content::Numbers(Column::Motion, 0..3),
        },
        Array { section: "Verts", name: "connectivity", content: Content::Place(0) },
        Array { section: "Verts", name: "offsets", content: Content::Place(1) },
        data("id", Content::Id),
        data("velocity", Content::Numbers(Column::Motion, 3..6)),
        data("status", Content::Status),
    ];
    if columns.rotation {
        arrays.push(data("orientation", Content::Numbers(Column::Rotation, 0..4)));
        arrays.push(data("angular_velocity", Content::Numbers(Column::Rotation, 4..7)));
        arrays.push(data("axis", Content::Field(OutputField::Axis, 0..3)));
    }
    arrays.extend(columns.species.then(|| data("species", Content::Species)));
    arrays.extend(
        columns.release.then(|| data("release", Content::Numbers(|_| Column::Release, 0..1))),
    );
    for (name, field) in columns.fields() {
        let parts = match field {
            OutputField::Impact => {
                vec![("impact_time", 0..1), ("impact_position", 1..4), ("impact_velocity", 4..7)]
            }
            OutputField::Size => vec![("stokes", 0..1), ("radius", 1..2)],
            OutputField::Axis => Vec::new(),
            _ => vec![(name, 0..field.columns().len())],
        };
        arrays.extend(
            parts.into_iter().map(|(name, entries)| data(name, Content::Field(field, entries))),
        );
    }
    arrays
}

pub(crate) fn write(writer: &mut impl Write, frame: &Frame, columns: Columns) -> io::Result<()> {
    let arrays = arrays(columns);
    let count = frame.len();
    let mut offset = 0;
    writeln!(
        writer,
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"PolyData\" version=\"1.0\" \
         byte_order=\"LittleEndian\" header_type=\"UInt64\">"
    )?;
    writeln!(
        writer,
        "<PolyData>\n<FieldData><DataArray type=\"Float64\" Name=\"TimeValue\" \
         NumberOfTuples=\"1\" format=\"ascii\">{:?}</DataArray></FieldData>",
        frame.time
    )?;
    writeln!(writer, "<Piece NumberOfPoints=\"{count}\" NumberOfVerts=\"{count}\">")?;
    for group in arrays.chunk_by(|a, b| a.section == b.section) {
        writeln!(writer, "<{}>", group[0].section)?;
        for array in group {
            let name = array.name;
            let (kind, components) = array.shape();
            writeln!(
                writer,
                "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\" \
         format=\"appended\" offset=\"{offset}\"/>"
            )?;
            offset += 8 + 8 * components * count;
        }
        writeln!(writer, "</{}>", group[0].section)?;
    }
    write!(writer, "</Piece>\n</PolyData>\n<AppendedData encoding=\"raw\">\n_")?;
    for array in arrays {
        writer.write_all(&((8 * array.shape().1 * count) as u64).to_le_bytes())?;
        array.write(writer, frame)?;
    }
    writeln!(writer, "\n</AppendedData>\n</VTKFile>")
}
