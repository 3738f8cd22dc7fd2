//! Reading particles back: a start file, or the end of a run.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::gather::{self, Gathered, Record, Size};
use super::parquet_reader::ParquetFile;
use super::{FORMAT, Frame};
use crate::error::{Error, Result};
use crate::io::table::TextTable;
use crate::io::{Parsed, cause, listing, reading};
use crate::statistics::Region;

/// The line in the record of a run that went backwards in time.
pub(crate) const BACKWARD: &str = "# direction: backward";
const REGION: &str = "# region: ";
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
            let record = std::fs::read_to_string(case_record(path)).ok();
            let lines = || record.iter().flat_map(|text| text.lines());
            self.is_backward = lines().any(|line| line == BACKWARD);
            self.region = lines().find_map(|line| line.strip_prefix(REGION).and_then(parse_region));
            self.case = record;
            return Ok(None);
        }
        let file = ParquetFile::open(path, self)?;
        if let Some(format) = file.note("driftkick.format")
            && format.parse().is_ok_and(|format: u32| format > FORMAT)
        {
            return Err(format!("it is in format {format}, from a newer driftkick; upgrade"));
        }
        let (key, backward) = super::parquet::BACKWARD;
        self.is_backward = file.note(key) == Some(backward);
        self.case = file.note("driftkick.case").map(str::to_owned);
        self.region = file.note("driftkick.region").and_then(parse_region);
        Ok(Some(file))
    }

    /// What all parts of one run share. Releases differ in how they spell a plane's region.
    pub(super) fn run(&self) -> Option<String> {
        Some(self.case.as_ref()?.lines().filter(|line| !line.starts_with(REGION)).collect())
    }
}

impl Gathered {
    /// Adds the rows of a file's last time.
    fn read(&mut self, path: &Path, origin: &mut Origin) -> Parsed<()> {
        let Some(file) = origin.open(path)? else {
            let table = TextTable::parse(crate::io::text::load(path, u64::MAX)?)?;
            return csv_rows(&table, origin, |origin, row| self.add(origin, row));
        };
        let all = (0..file.groups()).filter_map(|group| file.times(group)).flatten();
        let last = all.reduce(if origin.is_backward { f64::min } else { f64::max });
        for group in 0..file.groups() {
            if file.times(group).zip(last).is_some_and(|(ends, last)| !ends.contains(&last)) {
                self.has_earlier_rows = true;
            } else {
                file.rows(group, |row| self.add(origin, row))?;
            }
        }
        Ok(())
    }
}

/// What a particle file says besides its rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub case: Option<String>,
    pub region: Option<Region>,
    pub has_ids: bool,
    pub has_velocities: bool,
    /// Whether it is of a run that went backwards, so that its earliest time counts as the latest.
    pub is_backward: bool,
    /// One of x, y and z that it has no column for, and that is taken as zero.
    pub absent_axis: Option<usize>,
    /// Each column that has a unit in its heading, with that unit.
    pub units: Vec<(&'static str, String)>,
    /// By id.
    pub sizes: BTreeMap<u64, Size>,
    pub warnings: Vec<String>,
}

/// For each axis its start, its length, and `periodic`, `bounded`, or `plane` for the one across a plane.
pub(crate) fn spell_region(region: Option<Region>) -> String {
    let Some(Region { corner, sides, periodic, plane }) = region else {
        return "unbounded".to_owned();
    };
    [0, 1, 2]
        .map(|axis| {
            format!(
                "{:?} {:?} {}",
                corner[axis],
                sides[axis],
                if plane == Some(axis) {
                    "plane"
                } else if periodic[axis] {
                    "periodic"
                } else {
                    "bounded"
                }
            )
        })
        .join(", ")
}

fn parse_region(text: &str) -> Option<Region> {
    let axes: Vec<Vec<&str>> =
        text.split(',').map(|axis| axis.split_whitespace().collect()).collect();
    let words = |place: usize| {
        <[&str; 3]>::try_from(
            axes.iter().filter_map(|axis| axis.get(place).copied()).collect::<Vec<_>>(),
        )
        .ok()
    };
    let numbers = |place: usize| Some(words(place)?.map(|word| word.parse().unwrap_or(f64::NAN)));
    let kinds = words(2)?;
    let region = Region::new(numbers(0)?, numbers(1)?, kinds.map(|kind| kind != "bounded")).ok()?;
    Some(Region { plane: kinds.iter().position(|&kind| kind == "plane"), ..region })
}

/// The file beside a CSV or VTK output that records its case.
pub(crate) fn case_record(output: &Path) -> PathBuf {
    output.with_added_extension("case.toml")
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

/// What a particle file holds.
pub(crate) fn read_with_origin(path: &Path) -> Result<(Frame, Origin)> {
    let mut gathered = Gathered::default();
    let mut origin = Origin::default();
    let mut first_run = None;
    for part in files_of(path)? {
        let time = gathered.time;
        let count = gathered.count;
        reading(&part, || gathered.read(&part, &mut origin))?;
        let same_end = time.is_none() || gathered.time == time && gathered.count > count;
        if *first_run.get_or_insert(origin.run()) != origin.run() || !same_end {
            return Err(Error::file(&part, OTHER_RUN));
        }
    }
    origin.sizes = std::mem::take(&mut gathered.sizes);
    if let Some(time) = gathered.time.filter(|_| gathered.has_earlier_rows && origin.case.is_none())
    {
        origin.warnings.push(format!(
            "only its rows at the last `time`, {time}, are used; \
             to release particles at their own times, call that column `release`"
        ));
    }
    Ok((reading(path, || gathered.into_frame())?, origin))
}

impl Origin {
    /// Fails unless the file has all of x, y and z.
    pub(crate) fn check_whole(&self, path: &Path) -> Result<()> {
        let Some(name) = self.absent_axis.map(|axis| ["x", "y", "z"][axis]) else { return Ok(()) };
        Err(Error::file(path, format_args!("it has no column `{name}`, and needs all of x, y, z")))
    }
}

/// The particles of a CSV or Parquet file, or of a folder with the parts of all shards. Of several
/// times, it takes the last. The columns are those of the output, of which x, y and z are enough.
pub fn read_particles(path: impl AsRef<Path>) -> Result<Frame> {
    let (frame, origin) = read_with_origin(path.as_ref())?;
    origin.check_whole(path.as_ref()).map(|()| frame)
}
