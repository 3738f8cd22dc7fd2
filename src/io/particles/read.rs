//! Reading particles back: a start file, or the end of a run.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::gather::{self, Record, Size};
use super::parquet_reader::ParquetFile;
use super::{FORMAT, Frame, Frames, RunRecord};
use crate::error::{Error, Result};
use crate::io::table::TextTable;
use crate::io::{Parsed, cause, listing, reading};

pub(super) const OTHER_RUN: &str =
    "it is of another case than the first part, or ends at another time; run or resume that shard";

/// The rows of a CSV file, or of a piece of one.
pub(super) fn csv_rows(
    table: &TextTable,
    origin: &mut Origin,
    mut visit: impl FnMut(&Origin, Record) -> Parsed<()>,
) -> Parsed<()> {
    let places = origin.places(&table.headings)?;
    origin.warnings.extend(table.warnings.clone());
    table.rows(|row| {
        let mut values = Record::default();
        for (column, place) in
            places.iter().enumerate().filter_map(|(column, place)| Some((column, (*place)?)))
        {
            let status = || {
                gather::status_code(row.text(place))
                    .map_err(|problem| format!("line {}: {problem}", row.line))
            };
            values[column] =
                Some(if column == gather::STATUS { status()? } else { row.number(place)? });
        }
        visit(origin, values).map_err(|problem| format!("line {}: {problem}", row.line))
    })
}

impl Origin {
    /// Learns what a file says besides its rows. A Parquet file is opened, and any other is taken for CSV.
    pub(super) fn open(&mut self, path: &Path) -> Parsed<Option<ParquetFile>> {
        let mut magic = Vec::new();
        crate::io::open(path)?.0.take(5).read_to_end(&mut magic).map_err(cause)?;
        if magic.starts_with(b"<?xml") {
            return Err(
                "it is for ParaView, and cannot be read back; write the run as .parquet or .csv"
                    .into(),
            );
        } else if !magic.starts_with(b"PAR1") {
            self.record = RunRecord::beside(path);
            return Ok(None);
        }
        let file = ParquetFile::open(path, self)?;
        if let Some(format) = file.note("driftkick.format")
            && format.parse().is_ok_and(|format: u32| format > FORMAT)
        {
            return Err(format!("it is in format {format}, from a newer driftkick; upgrade"));
        }
        self.record = RunRecord::in_notes(&file);
        Ok(Some(file))
    }
}

/// What a particle file says besides its rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub record: RunRecord,
    pub has_ids: bool,
    pub has_velocities: bool,
    /// Whether it ends within a frame, which is left out.
    pub is_cut_short: bool,
    /// One of x, y and z that it has no column for, and that is taken as zero.
    pub absent_axis: Option<usize>,
    /// Each column that has a unit in its heading, with that unit.
    pub units: Vec<(&'static str, String)>,
    /// By id.
    pub sizes: BTreeMap<u64, Size>,
    pub warnings: Vec<String>,
}

/// The name of a shard's part in a data set, without its ending.
pub(crate) fn part_name(index: u64, count: u64) -> String {
    format!("part-{index:05}-of-{count:05}")
}

/// The parts of a data set, all of which must be there.
fn parts(folder: &Path) -> Parsed<Vec<PathBuf>> {
    let mut sets = BTreeMap::new();
    for entry in std::fs::read_dir(folder).map_err(cause)? {
        let name = entry.map_err(cause)?.file_name().to_string_lossy().into_owned();
        if let Some((count, ending @ ("parquet" | "csv"))) =
            name.strip_prefix("part-").and_then(|rest| rest.split_once("-of-")?.1.split_once('.'))
        {
            sets.extend(count.parse::<u32>().map(|count| (count, ending.to_owned())));
        }
    }
    let [(&count, ending)] = sets.iter().collect::<Vec<_>>()[..] else {
        return Err(format!(
            "it is a folder with the parts of {} runs; name a file, or a folder with one run's parts",
            sets.len()
        ));
    };
    let paths = (0..u64::from(count).min(1 << 20))
        .map(|index| folder.join(format!("{}.{ending}", part_name(index, count.into()))));
    let (present, absent): (Vec<_>, Vec<_>) = paths.zip(0..).partition(|(path, _)| path.is_file());
    if !absent.is_empty() {
        let shards = listing(absent.iter().map(|(_, index)| format!("{index}/{count}")));
        return Err(format!(
            "parts are missing, of the shards {shards}; run or resume those first"
        ));
    }
    Ok(present.into_iter().map(|(path, _)| path).collect())
}

/// The file itself, or the parts in a folder of shards.
pub(crate) fn files_of(path: &Path) -> Result<Vec<PathBuf>> {
    if path.is_dir() { reading(path, || parts(path)) } else { Ok(vec![path.to_owned()]) }
}

/// The last frame of a particle file.
pub(crate) fn read_with_origin(path: &Path) -> Result<(Frame, Origin)> {
    let mut frames = Frames::open(path)?;
    let last = frames.last(&(f64::NEG_INFINITY..=f64::INFINITY))?;
    let last = last.ok_or_else(|| Error::file(path, "it has no particles"))?;
    let has_earlier_rows = frames.has_several_times && frames.origin.record.case.is_none();
    let mut origin = Origin { sizes: last.sizes, ..frames.origin };
    origin.warnings.extend(has_earlier_rows.then(|| {
        format!(
            "only its rows at the last `time`, {}, are used; \
             to release particles at their own times, call that column `release`",
            last.frame.time
        )
    }));
    Ok((last.frame, origin))
}

impl Origin {
    /// Fails unless the file has all of x, y and z.
    pub(crate) fn check_whole(&self, path: &Path) -> Result<()> {
        let Some(name) = self.absent_axis.map(|axis| ["x", "y", "z"][axis]) else { return Ok(()) };
        Err(Error::file(path, format_args!("it has no column `{name}`, and needs all of x, y, z")))
    }
}

/// The particles of a CSV or Parquet file, or of a folder with the parts of all shards. Of several
/// times, it takes the last whole frame. The columns are those of the output, of which x, y and z are enough.
pub fn read_particles(path: impl AsRef<Path>) -> Result<Frame> {
    let (frame, origin) = read_with_origin(path.as_ref())?;
    origin.check_whole(path.as_ref()).map(|()| frame)
}
