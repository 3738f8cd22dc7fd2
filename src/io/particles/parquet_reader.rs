//! Reading particles from Parquet, whoever wrote it.

use std::fs::File;
use std::path::{Path, PathBuf};

use parquet::basic::{ConvertedType, LogicalType};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{
    ChunkReader, FileReader, Length, RowGroupReader, SerializedFileReader,
};
use parquet::file::statistics::Statistics;
use parquet::schema::types::ColumnDescriptor;

use super::gather::{self, Record};
use super::read::Origin;
use crate::io::heading::Heading;
use crate::io::{Parsed, damaged, guarded};

fn explain(error: ParquetError) -> String {
    if matches!(error, ParquetError::NYI(_))
        || ["Disabled feature", "encrypt"].iter().any(|word| error.to_string().contains(word))
    {
        format!(
            "it uses a feature of Parquet that is not read ({error}); write it again with snappy or zstd"
        )
    } else {
        damaged(error)
    }
}

/// A column of a row group, with NaN for a null.
fn numbers<T: DataType>(
    mut reader: ColumnReaderImpl<T>,
    rows: usize,
    number: impl Fn(&T::T) -> Parsed<f64>,
) -> Parsed<Vec<f64>> {
    let mut levels = Vec::new();
    let mut values = Vec::new();
    if guarded(|| reader.read_records(rows, Some(&mut levels), None, &mut values).map_err(explain))?
        .0
        != rows
    {
        return Err(damaged("a column is too short"));
    }
    let mut values = values.iter();
    let value = |row: usize| {
        if levels.get(row) == Some(&0) { None } else { values.next() }.map_or(Ok(f64::NAN), &number)
    };
    (0..rows).map(value).collect()
}

/// The number that a DECIMAL stands for. Going through its digits rounds it only once.
fn decimal(digits: i128, scale: i32) -> Parsed<f64> {
    format!("{digits}e{}", -i64::from(scale)).parse().map_err(damaged)
}

/// A whole number in two's complement, with its highest byte first.
fn whole(bytes: &[u8]) -> Parsed<i128> {
    let sign = if bytes.first().is_some_and(|&first| first >= 128) { -1 } else { 0 };
    let number = bytes.iter().try_fold(sign, |number: i128, &byte| {
        number.checked_mul(256).map(|high| high | i128::from(byte))
    });
    number.ok_or("a DECIMAL has more than 38 digits; store it as DOUBLE".into())
}

/// What its physical and its logical type together mean, as a number.
fn column(
    group: &dyn RowGroupReader,
    place: usize,
    kind: &ColumnDescriptor,
    rows: usize,
) -> Parsed<Vec<f64>> {
    use ColumnReader::*;
    use ConvertedType as Meaning;
    let meaning = kind.converted_type();
    let is_decimal = meaning == Meaning::DECIMAL;
    let scale = if is_decimal { kind.type_scale() } else { 0 };
    let is_signed =
        matches!(meaning, Meaning::INT_8 | Meaning::INT_16 | Meaning::INT_32 | Meaning::INT_64)
            || meaning == Meaning::NONE
                && matches!(kind.logical_type_ref(), None | Some(LogicalType::Unknown));
    let is_unsigned =
        matches!(meaning, Meaning::UINT_8 | Meaning::UINT_16 | Meaning::UINT_32 | Meaning::UINT_64);
    match guarded(|| group.get_column_reader(place).map_err(explain))? {
        DoubleColumnReader(reader) => numbers(reader, rows, |&number| Ok(number)),
        FloatColumnReader(reader) => numbers(reader, rows, |&number| Ok(number.into())),
        Int32ColumnReader(reader) if is_signed => {
            numbers(reader, rows, |&number| Ok(number.into()))
        }
        Int64ColumnReader(reader) if is_signed => {
            numbers(reader, rows, |&number| Ok(number as f64))
        }
        Int32ColumnReader(reader) if is_unsigned => {
            numbers(reader, rows, |&number| Ok(number.cast_unsigned().into()))
        }
        Int64ColumnReader(reader) if is_unsigned => {
            numbers(reader, rows, |&number| Ok(number.cast_unsigned() as f64))
        }
        Int32ColumnReader(reader) if is_decimal => {
            numbers(reader, rows, |&digits| decimal(digits.into(), scale))
        }
        Int64ColumnReader(reader) if is_decimal => {
            numbers(reader, rows, |&digits| decimal(digits.into(), scale))
        }
        FixedLenByteArrayColumnReader(reader) if is_decimal => {
            numbers(reader, rows, |bytes| decimal(whole(bytes.data())?, scale))
        }
        ByteArrayColumnReader(reader) if is_decimal => {
            numbers(reader, rows, |bytes| decimal(whole(bytes.data())?, scale))
        }
        ByteArrayColumnReader(reader) if kind.name().eq_ignore_ascii_case("status") => {
            numbers(reader, rows, |name| gather::status_code(&String::from_utf8_lossy(name.data())))
        }
        _ => {
            let logical = kind.logical_type_ref().map(|logical| format!("{logical:?}"));
            let described = logical.unwrap_or(if meaning == Meaning::NONE {
                kind.physical_type().to_string()
            } else {
                meaning.to_string()
            });
            let described = described
                .split(|sign: char| !sign.is_alphanumeric() && sign != '_')
                .next()
                .unwrap_or_default();
            Err(format!(
                "its column `{}` is of type {described}; store it as DOUBLE, and a time in the flow's unit",
                kind.name()
            ))
        }
    }
}

/// A file that is opened for each read, since a run may have more shards than a process has handles.
struct Reopened {
    path: PathBuf,
    length: u64,
}

impl Length for Reopened {
    fn len(&self) -> u64 {
        self.length
    }
}

impl ChunkReader for Reopened {
    type T = <File as ChunkReader>::T;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        File::open(&self.path)?.get_read(start)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<bytes::Bytes, ParquetError> {
        File::open(&self.path)?.get_bytes(start, length)
    }
}

/// A Parquet file whose columns have been found.
pub(super) struct ParquetFile {
    reader: SerializedFileReader<Reopened>,
    places: Vec<Option<usize>>,
}

impl ParquetFile {
    pub(super) fn open(path: &Path, origin: &mut Origin) -> Parsed<Self> {
        let file = Reopened { path: path.to_owned(), length: crate::io::open(path)?.1 };
        let reader = guarded(|| SerializedFileReader::new(file).map_err(explain))?;
        // The `x` of a nested `force.x` is no position, and neither is a list.
        let name = |kind: &std::sync::Arc<ColumnDescriptor>| {
            kind.path().string() + if kind.max_rep_level() > 0 { ".list" } else { "" }
        };
        let kinds = reader.metadata().file_metadata().schema_descr().columns();
        let places = origin.places(&Heading::all(&kinds.iter().map(name).collect::<Vec<_>>()))?;
        let file = ParquetFile { reader, places };
        file.check_pandas_note(origin).map(|()| file)
    }

    /// pandas keeps some things only in a note of its own, which is JSON with an object for each column.
    fn check_pandas_note(&self, origin: &mut Origin) -> Parsed<()> {
        let kinds = self.reader.metadata().file_metadata().schema_descr().columns();
        let has = |name: &str, word: &str| {
            let mut objects = self.note("pandas").unwrap_or_default().split('{');
            objects.any(|object| {
                object.contains(&format!("\"name\": \"{name}\"")) && object.contains(word)
            })
        };
        let mut used = self.places.iter().flatten().map(|&place| kinds[place].name());
        if let Some(name) = used.find(|name| has(name, "timedelta64")) {
            return Err(format!(
                "its column `{name}` is a timedelta; store it as DOUBLE, in the flow's unit of time"
            ));
        }
        let counts_rows = has("id", "\"start\": 0,") && has("id", "\"step\": 1}");
        if !origin.has_ids && has("id", "\"range\"") && !counts_rows {
            let loss = "its ids are only in the index of pandas, so the rows are numbered instead";
            origin.warnings.push(format!("{loss}; write it with index=True"));
        }
        Ok(())
    }

    pub(super) fn note(&self, key: &str) -> Option<&str> {
        let notes = self.reader.metadata().file_metadata().key_value_metadata()?;
        notes.iter().find(|note| note.key == key)?.value.as_deref()
    }

    pub(super) fn groups(&self) -> usize {
        self.reader.num_row_groups()
    }

    /// The least and the greatest time in a row group, if the file says.
    pub(super) fn times(&self, group: usize) -> Option<[f64; 2]> {
        let columns = self.reader.metadata().row_group(group).columns();
        let Statistics::Double(times) = columns.get(self.places[gather::TIME]?)?.statistics()?
        else {
            return None;
        };
        Some([*times.min_opt()?, *times.max_opt()?])
    }

    pub(super) fn rows(
        &self,
        index: usize,
        mut visit: impl FnMut(Record) -> Parsed<()>,
    ) -> Parsed<()> {
        let kinds = self.reader.metadata().file_metadata().schema_descr().columns();
        let group = guarded(|| self.reader.get_row_group(index).map_err(explain))?;
        let rows = usize::try_from(group.metadata().num_rows()).map_err(damaged)?;
        crate::limits::check_memory(rows as f64 * 400.0)
            .map_err(|need| format!("it claims {rows} rows in one group: {need}"))?;
        let read = |place: &Option<usize>| {
            place.map(|place| column(&*group, place, &kinds[place], rows)).transpose()
        };
        let columns = self.places.iter().map(read).collect::<Parsed<Vec<_>>>()?;
        (0..rows).try_for_each(|row| {
            visit(std::array::from_fn(|column| columns[column].as_ref().map(|values| values[row])))
                .map_err(|problem| format!("row {row} of group {index}: {problem}"))
        })
    }
}
