//! Frames as Parquet. This uses the `parquet` crate and not polars, which cannot join files
//! without decoding them.

use std::fs::File;
use std::ops::Range;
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
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};

use super::gather::{self, Gathered};
use super::{Column, Columns, FORMAT, Frame};
use crate::io::{Parsed, damaged};
use crate::{Cloud, Status};

/// The most rows in a row group. Small frames share one.
const GROUP: usize = 1 << 20;

/// The note of a run that went backwards in time, whose last frame is its earliest.
const BACKWARD: (&str, &str) = ("driftkick.direction", "backward");

pub(super) fn versions() -> Vec<(&'static str, String)> {
    vec![
        ("driftkick.format", FORMAT.to_string()),
        ("driftkick.version", env!("CARGO_PKG_VERSION").to_owned()),
    ]
}

/// What a file records about the run that it came from.
pub(crate) fn provenance(
    case: &str,
    region: String,
    shard: String,
    is_backward: bool,
) -> Vec<(&'static str, String)> {
    let mut notes = versions();
    notes.extend([
        ("driftkick.case", case.to_owned()),
        ("driftkick.region", region),
        ("driftkick.shard", shard),
    ]);
    notes.extend(is_backward.then(|| (BACKWARD.0, BACKWARD.1.to_owned())));
    notes
}

fn create(
    file: File,
    columns: Columns,
    notes: &[(&str, String)],
) -> Result<SerializedFileWriter<File>> {
    let field = |column: Column| match column {
        Column::Id => "required int64 id;".to_owned(),
        Column::Status => "required binary status (STRING);".to_owned(),
        Column::Species => "required int32 species;".to_owned(),
        _ if column.is_optional() => format!("optional double {};", column.name()),
        _ => format!("required double {};", column.name()),
    };
    let schema = format!(
        "message particles {{ {} }}",
        columns.list().into_iter().map(field).collect::<String>()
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

/// Some rows of one cloud.
struct Stretch<'a> {
    time: f64,
    species: usize,
    cloud: &'a Cloud,
    rows: Range<usize>,
}

/// The frames' rows, gathered into row groups. The last frame shares none, so that it can be left
/// out again when a run is extended.
fn row_groups(frames: &[Frame]) -> Vec<Vec<Stretch<'_>>> {
    let mut groups = Vec::<Vec<Stretch>>::new();
    let mut filled = GROUP;
    for (index, frame) in frames.iter().enumerate() {
        if index + 1 == frames.len() {
            filled = GROUP;
        }
        for (species, cloud) in frame.species.iter().enumerate() {
            for first in (0..cloud.len()).step_by(GROUP) {
                let rows = first..cloud.len().min(first + GROUP);
                if filled + rows.len() > GROUP {
                    filled = 0;
                    groups.push(Vec::new());
                }
                filled += rows.len();
                let last = groups.len() - 1;
                groups[last].push(Stretch { time: frame.time, species, cloud, rows });
            }
        }
    }
    groups
}

fn write_stretch(
    writer: &mut SerializedColumnWriter,
    column: Column,
    stretch: &Stretch,
) -> Result<usize> {
    let Stretch { time, species, cloud, ref rows } = *stretch;
    let number = |index: usize| column.number(cloud, index, time);
    match column {
        Column::Id => {
            let ids: Vec<i64> = cloud.ids[rows.clone()].iter().map(|&id| id as i64).collect();
            writer.typed::<Int64Type>().write_batch(&ids, None, None)
        }
        Column::Species => {
            writer.typed::<Int32Type>().write_batch(&vec![species as i32; rows.len()], None, None)
        }
        Column::Status => {
            let known = Status::ALL.map(|status| ByteArray::from(status.name()));
            cloud.statuses[rows.clone()].chunks(4096).try_fold(0, |_, chunk| {
                let names: Vec<ByteArray> =
                    chunk.iter().map(|&status| known[status as usize].clone()).collect();
                writer.typed::<ByteArrayType>().write_batch(&names, None, None)
            })
        }
        _ => {
            let mut numbers = Vec::with_capacity(rows.len());
            numbers.extend(rows.clone().filter_map(number));
            let present = rows.clone().map(|index| i16::from(number(index).is_some()));
            let levels: Option<Vec<i16>> = column.is_optional().then(|| present.collect());
            writer.typed::<DoubleType>().write_batch(&numbers, levels.as_deref(), None)
        }
    }
}

/// `into_inner` would turn a full disk into an error of no known kind.
fn finish(mut writer: SerializedFileWriter<File>) -> Result<File> {
    writer.finish()?;
    Ok(writer.inner().try_clone()?)
}

/// Writes a whole file.
pub(crate) fn write(
    file: File,
    frames: &[Frame],
    columns: Columns,
    notes: &[(&str, String)],
) -> Result<File> {
    let mut writer = create(file, columns, notes)?;
    for stretches in row_groups(frames) {
        let mut group = writer.next_row_group()?;
        for column in columns.list() {
            let absent = || ParquetError::General(format!("no column {}", column.name()));
            let mut values = group.next_column()?.ok_or_else(absent)?;
            for stretch in &stretches {
                write_stretch(&mut values, column, stretch)?;
            }
            values.close()?;
        }
        group.close()?;
    }
    finish(writer)
}

/// Writes one file with the row groups of all `parts`, copied as they are, until it has `most_rows`.
pub(crate) fn join(
    file: File,
    parts: &[PathBuf],
    mut most_rows: u64,
    columns: Columns,
    notes: &[(&str, String)],
) -> Result<File> {
    let mut writer = create(file, columns, notes)?;
    for part in parts {
        let source = File::open(part)?;
        for stored in SerializedFileReader::new(source.try_clone()?)?.metadata().row_groups() {
            if most_rows == 0 {
                break;
            }
            most_rows = most_rows.saturating_sub(stored.num_rows() as u64);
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
    finish(writer)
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
    let notes: Vec<(String, String)> = facts
        .key_value_metadata()
        .into_iter()
        .flatten()
        .map(|note| (note.key.clone(), note.value.clone().unwrap_or_default()))
        .collect();
    gathered.is_backward =
        notes.iter().any(|(key, value)| (key.as_str(), value.as_str()) == BACKWARD);
    let names: Vec<String> =
        facts.schema_descr().columns().iter().map(|column| column.name().to_lowercase()).collect();
    let places = gather::places(|name| Ok(names.iter().position(|other| other == name)), &names)?;
    for index in (0..reader.num_row_groups()).rev() {
        let group = reader.get_row_group(index).map_err(damaged)?;
        if let Some(Statistics::Double(times)) =
            places[gather::TIME].and_then(|place| group.metadata().column(place).statistics())
            && [times.min_opt(), times.max_opt()]
                .iter()
                .all(|end| end.is_some_and(|&time| gathered.is_past(time)))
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
