//! Frames as Parquet. This uses the `parquet` crate and not polars, which cannot join files
//! without decoding them.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parquet::basic::{Encoding, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::column::writer::ColumnCloseResult;
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int32Type, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::statistics::Statistics;
use parquet::file::writer::SerializedFileWriter;

use super::gather::{self, Gathered};
use super::{Columns, FORMAT, Frame, MOTION, ROTATION, motion, rotation};
use crate::Status;
use crate::io::{Parsed, damaged};

/// The most rows in a row group. Small frames share one.
const GROUP: usize = 1 << 20;

/// What a file records about where it came from.
pub(crate) fn provenance(case: &str, region: String, shard: String) -> Vec<(&'static str, String)> {
    vec![
        ("driftkick.format", FORMAT.to_string()),
        ("driftkick.version", env!("CARGO_PKG_VERSION").to_owned()),
        ("driftkick.case", case.to_owned()),
        ("driftkick.region", region),
        ("driftkick.shard", shard),
    ]
}

fn create(
    file: File,
    columns: Columns,
    notes: &[(&str, String)],
) -> Result<SerializedFileWriter<File>> {
    let field = |name: &str| match name {
        "id" => "required int64 id;".to_owned(),
        "status" => "required binary status (STRING);".to_owned(),
        "species" => "required int32 species;".to_owned(),
        _ if ROTATION.contains(&name) => format!("optional double {name};"),
        _ => format!("required double {name};"),
    };
    let schema = format!(
        "message particles {{ {} }}",
        columns.names().into_iter().map(field).collect::<String>()
    );
    // Positions and velocities do not compress, and only `time` is worth statistics to skip by.
    let mut properties = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_encoding(Encoding::PLAIN)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_offset_index_disabled(true)
        .set_column_statistics_enabled("time".into(), EnabledStatistics::Chunk)
        .set_key_value_metadata(Some(
            notes
                .iter()
                .map(|(key, value)| KeyValue::new(key.to_string(), value.clone()))
                .collect(),
        ));
    for name in ["time", "status", "species"] {
        properties = properties.set_column_dictionary_enabled(name.into(), true);
    }
    SerializedFileWriter::new(
        file,
        Arc::new(parquet::schema::parser::parse_message_type(&schema)?),
        Arc::new(properties.build()),
    )
}

/// Writes a whole file.
pub(crate) fn write(
    file: File,
    frames: &[Frame],
    columns: Columns,
    notes: &[(&str, String)],
) -> Result<File> {
    let mut writer = create(file, columns, notes)?;
    // Runs of rows, each within one cloud, gathered into groups.
    let mut groups = Vec::<Vec<_>>::new();
    let mut filled = GROUP;
    for (frame, (species, cloud)) in frames
        .iter()
        .flat_map(|frame| frame.species.iter().enumerate().map(move |cloud| (frame, cloud)))
    {
        for first in (0..cloud.len()).step_by(GROUP) {
            let rows = first..cloud.len().min(first + GROUP);
            if filled + rows.len() > GROUP {
                filled = 0;
                groups.push(Vec::new());
            }
            filled += rows.len();
            groups
                .last_mut()
                .into_iter()
                .for_each(|group| group.push((frame.time, species, cloud, rows.clone())));
        }
    }
    let statuses = Status::ALL.map(|status| ByteArray::from(status.name()));
    let mut numbers = Vec::new();
    for runs in groups {
        let mut group = writer.next_row_group()?;
        for name in columns.names() {
            let mut column = group
                .next_column()?
                .ok_or_else(|| ParquetError::General(format!("no column {name}")))?;
            let moving = MOTION.iter().position(|&other| other == name);
            let turning = ROTATION.iter().position(|&other| other == name);
            for (time, species, cloud, rows) in runs.iter().cloned() {
                numbers.clear();
                match (name, moving, turning) {
                    ("id", ..) => column.typed::<Int64Type>().write_batch(
                        &cloud.ids[rows].iter().map(|&id| id as i64).collect::<Vec<_>>(),
                        None,
                        None,
                    ),
                    ("species", ..) => column.typed::<Int32Type>().write_batch(
                        &vec![species as i32; rows.len()],
                        None,
                        None,
                    ),
                    ("status", ..) => cloud.statuses[rows].chunks(4096).try_fold(0, |_, chunk| {
                        let names: Vec<ByteArray> =
                            chunk.iter().map(|&status| statuses[status as usize].clone()).collect();
                        column.typed::<ByteArrayType>().write_batch(&names, None, None)
                    }),
                    (_, _, Some(entry)) => {
                        numbers.extend(
                            rows.clone().filter_map(|index| Some(rotation(cloud, index)?[entry])),
                        );
                        column.typed::<DoubleType>().write_batch(
                            &numbers,
                            Some(&vec![i16::from(!numbers.is_empty()); rows.len()]),
                            None,
                        )
                    }
                    _ => {
                        numbers.extend(
                            rows.map(|index| {
                                moving.map_or(time, |entry| motion(cloud, index)[entry])
                            }),
                        );
                        column.typed::<DoubleType>().write_batch(&numbers, None, None)
                    }
                }?;
            }
            column.close()?;
        }
        group.close()?;
    }
    writer.into_inner()
}

/// Writes one file with the row groups of all `parts`, copied as they are.
pub(crate) fn join(
    file: File,
    parts: &[PathBuf],
    columns: Columns,
    notes: &[(&str, String)],
) -> Result<File> {
    let mut writer = create(file, columns, notes)?;
    for part in parts {
        let source = File::open(part)?;
        for stored in SerializedFileReader::new(source.try_clone()?)?.metadata().row_groups() {
            let mut group = writer.next_row_group()?;
            for column in stored.columns() {
                let bytes_written = column.compressed_size() as u64;
                let rows_written = stored.num_rows() as u64;
                let chunk = ColumnCloseResult {
                    bytes_written,
                    rows_written,
                    metadata: column.clone(),
                    bloom_filter: None,
                    column_index: None,
                    offset_index: None,
                };
                group.append_column(&source, chunk)?;
            }
            group.close()?;
        }
    }
    writer.into_inner()
}

/// A column of a row group, with NaN for a null.
fn numbers<T: DataType>(
    mut reader: ColumnReaderImpl<T>,
    rows: usize,
    number: impl Fn(&T::T) -> Parsed<f64>,
) -> Parsed<Vec<f64>> {
    let mut levels = Vec::new();
    let mut values = Vec::new();
    if reader.read_records(rows, Some(&mut levels), None, &mut values).map_err(damaged)?.0 != rows {
        return Err(damaged("a column is too short"));
    }
    let mut values = values.iter();
    (0..rows)
        .map(|row| {
            if levels.get(row) == Some(&0) { None } else { values.next() }
                .map_or(Ok(f64::NAN), &number)
        })
        .collect()
}

/// Adds the rows of the file's last time to `gathered`, and returns its notes.
pub(super) fn read(path: &Path, gathered: &mut Gathered) -> Parsed<Vec<(String, String)>> {
    let reader = SerializedFileReader::new(crate::io::open(path)?.0).map_err(damaged)?;
    let facts = reader.metadata().file_metadata();
    let notes = facts
        .key_value_metadata()
        .into_iter()
        .flatten()
        .map(|note| (note.key.clone(), note.value.clone().unwrap_or_default()))
        .collect();
    let names: Vec<String> =
        facts.schema_descr().columns().iter().map(|column| column.name().to_lowercase()).collect();
    let places = gather::places(|name| Ok(names.iter().position(|other| other == name)), &names)?;
    for index in (0..reader.num_row_groups()).rev() {
        let group = reader.get_row_group(index).map_err(damaged)?;
        if let Some(Statistics::Double(times)) =
            places[gather::TIME].and_then(|place| group.metadata().column(place).statistics())
            && times.max_opt().is_some_and(|&latest| gathered.is_past(latest))
        {
            continue;
        }
        let rows = usize::try_from(group.metadata().num_rows()).map_err(damaged)?;
        crate::memory::check(rows as f64 * 400.0)
            .map_err(|need| format!("it claims {rows} rows in one group: {need}"))?;
        let column = |place: usize| match group.get_column_reader(place).map_err(damaged)? {
            ColumnReader::DoubleColumnReader(reader) => numbers(reader, rows, |&number| Ok(number)),
            ColumnReader::FloatColumnReader(reader) => {
                numbers(reader, rows, |&number| Ok(number.into()))
            }
            ColumnReader::Int32ColumnReader(reader) => {
                numbers(reader, rows, |&number| Ok(number.into()))
            }
            ColumnReader::Int64ColumnReader(reader) => {
                numbers(reader, rows, |&number| Ok(number as f64))
            }
            ColumnReader::ByteArrayColumnReader(reader) if names[place] == "status" => {
                numbers(reader, rows, |name| {
                    gather::status_code(&String::from_utf8_lossy(name.data()))
                })
            }
            _ => Err(format!(
                "its column `{}` is of type {}; store it as {}",
                names[place],
                facts.schema_descr().column(place).physical_type(),
                Type::DOUBLE
            )),
        };
        let columns =
            places.iter().map(|place| place.map(column).transpose()).collect::<Parsed<Vec<_>>>()?;
        for row in 0..rows {
            let values =
                std::array::from_fn(|column| columns[column].as_ref().map(|values| values[row]));
            gathered
                .add(values)
                .map_err(|problem| format!("row {row} of group {index}: {problem}"))?;
        }
    }
    Ok(notes)
}
