//! Frames as Parquet. This uses the `parquet` crate and not polars, which cannot join files
//! without decoding them.

use std::fs::File;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use parquet::basic::Encoding;
use parquet::column::writer::ColumnCloseResult;
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int32Type, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};

use super::{Column, Columns, Frame};
use crate::{Cloud, Status};

/// The most rows in a row group. Small frames share one.
const GROUP: usize = 1 << 20;

fn create(
    file: File,
    columns: Columns,
    notes: &[(String, String)],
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
            notes.iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone())).collect(),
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
    notes: &[(String, String)],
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
    notes: &[(String, String)],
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
