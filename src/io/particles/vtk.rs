//! Frames for ParaView: a `.vtp` of points for each, and a `.pvd` that lists them.

use std::io::{self, Write};

use super::{Columns, Frame, motion, rotation};
use crate::io::text::escape_xml;
use crate::{Cloud, Vector3};

/// The `.pvd` for files with the given times and relative paths.
pub(crate) fn collection(files: impl Iterator<Item = (f64, String)>) -> String {
    let entries: String = files
        .map(|(time, file)| {
            format!("<DataSet timestep=\"{time:?}\" file=\"{}\"/>\n", escape_xml(&file))
        })
        .collect();
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n{entries}</Collection>\n</VTKFile>\n"
    )
}

/// Gives a particle's numbers in an array, from its species, its cloud and its index in that.
type Entry<'a> = &'a dyn Fn(usize, &Cloud, usize, &mut Vec<u8>);

pub(crate) fn write(writer: &mut impl Write, frame: &Frame, columns: Columns) -> io::Result<()> {
    let floats = |values: &[f64], bytes: &mut Vec<u8>| {
        bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()))
    };
    let whole = |value: u64, bytes: &mut Vec<u8>| bytes.extend(value.to_le_bytes());
    let turning = |cloud: &Cloud, index| rotation(cloud, index).unwrap_or([f64::NAN; 7]);
    let axis = |cloud: &Cloud, index: usize| {
        cloud.orientations.get(index).map_or(Vector3::repeat(f64::NAN), |turn| turn * Vector3::z())
    };
    // Each point is a cell of its own, so that ParaView draws it.
    let number = |species: usize, index: usize| {
        (frame.species[..species].iter().map(Cloud::len).sum::<usize>() + index) as u64
    };
    let arrays: [(&str, &str, &str, usize, bool, Entry); 10] = [
        ("Points", "position", "Float64", 3, true, &|_, cloud, index, bytes| {
            floats(&motion(cloud, index)[..3], bytes)
        }),
        ("Verts", "connectivity", "Int64", 1, true, &|species, _, index, bytes| {
            whole(number(species, index), bytes)
        }),
        ("Verts", "offsets", "Int64", 1, true, &|species, _, index, bytes| {
            whole(number(species, index) + 1, bytes)
        }),
        ("PointData", "id", "Int64", 1, true, &|_, cloud, index, bytes| {
            whole(cloud.ids[index], bytes)
        }),
        ("PointData", "velocity", "Float64", 3, true, &|_, cloud, index, bytes| {
            floats(&motion(cloud, index)[3..], bytes)
        }),
        ("PointData", "status", "Int64", 1, true, &|_, cloud, index, bytes| {
            whole(cloud.statuses[index] as u64, bytes)
        }),
        ("PointData", "orientation", "Float64", 4, columns.rotation, &|_, cloud, index, bytes| {
            floats(&turning(cloud, index)[..4], bytes)
        }),
        (
            "PointData",
            "angular_velocity",
            "Float64",
            3,
            columns.rotation,
            &|_, cloud, index, bytes| floats(&turning(cloud, index)[4..], bytes),
        ),
        ("PointData", "axis", "Float64", 3, columns.rotation, &|_, cloud, index, bytes| {
            floats(axis(cloud, index).as_slice(), bytes)
        }),
        ("PointData", "species", "Int64", 1, columns.species, &|species, _, _, bytes| {
            whole(species as u64, bytes)
        }),
    ];
    let arrays = arrays.iter().filter(|array| array.4).collect::<Vec<_>>();
    let count = frame.len();
    let mut offset = 0;
    writeln!(
        writer,
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"PolyData\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">"
    )?;
    writeln!(
        writer,
        "<PolyData>\n<FieldData><DataArray type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\" format=\"ascii\">{:?}</DataArray></FieldData>",
        frame.time
    )?;
    writeln!(writer, "<Piece NumberOfPoints=\"{count}\" NumberOfVerts=\"{count}\">")?;
    for group in arrays.chunk_by(|a, b| a.0 == b.0) {
        writeln!(writer, "<{}>", group[0].0)?;
        for (_, name, kind, components, ..) in group {
            writeln!(
                writer,
                "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\" format=\"appended\" offset=\"{offset}\"/>"
            )?;
            offset += 8 + 8 * components * count;
        }
        writeln!(writer, "</{}>", group[0].0)?;
    }
    write!(writer, "</Piece>\n</PolyData>\n<AppendedData encoding=\"raw\">\n_")?;
    let mut bytes = Vec::new();
    for (_, _, _, components, _, entry) in arrays {
        writer.write_all(&((8 * components * count) as u64).to_le_bytes())?;
        for (species, cloud) in frame.species.iter().enumerate() {
            for index in 0..cloud.len() {
                bytes.clear();
                entry(species, cloud, index, &mut bytes);
                writer.write_all(&bytes)?;
            }
        }
    }
    writeln!(writer, "\n</AppendedData>\n</VTKFile>")
}
