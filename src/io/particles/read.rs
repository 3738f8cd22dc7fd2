//! Reading particles back: a start file, or the end of a run.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::gather::{self, Gathered, Record, Size};
use super::{FORMAT, Frame, parquet_reader};
use crate::error::{Error, Result};
use crate::io::table::TextTable;
use crate::io::{Parsed, cause, listing, reading};
use crate::statistics::Region;

/// The line in the record of a run that went backwards in time.
pub(crate) const BACKWARD: &str = "# direction: backward";

impl Gathered {
    fn read_csv(&mut self, path: &Path) -> Parsed<()> {
        let table = TextTable::parse(crate::io::text::load(path, u64::MAX)?)?;
        let places = self.places(&table.headings)?;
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
            self.add(values).map_err(|problem| format!("line {}: {problem}", row.line))
        })
    }

    fn read(&mut self, path: &Path) -> Parsed<()> {
        let mut magic = Vec::new();
        crate::io::open(path)?.0.take(5).read_to_end(&mut magic).map_err(cause)?;
        if magic.starts_with(b"<?xml") {
            return Err(
                "it is for ParaView, and cannot be read back; write the run as .parquet or .csv"
                    .into(),
            );
        } else if !magic.starts_with(b"PAR1") {
            let record = std::fs::read_to_string(case_record(path)).ok();
            self.is_backward =
                record.iter().flat_map(|text| text.lines()).any(|line| line == BACKWARD);
            self.origin.region = record
                .iter()
                .flat_map(|text| text.lines())
                .find_map(|line| line.strip_prefix("# region: ").and_then(parse_region));
            self.origin.case = record;
            return self.read_csv(path);
        }
        let notes: BTreeMap<String, String> =
            parquet_reader::read(path, self)?.into_iter().collect();
        match notes.get("driftkick.format") {
            Some(format) if format.parse().is_ok_and(|format: u32| format > FORMAT) => {
                Err(format!("it is in format {format}, from a newer driftkick; upgrade"))
            }
            _ => {
                self.origin.case = notes.get("driftkick.case").cloned();
                self.origin.region =
                    notes.get("driftkick.region").and_then(|text| parse_region(text));
                Ok(())
            }
        }
    }
}

/// What a particle file says besides its rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub case: Option<String>,
    pub region: Option<Region>,
    pub has_velocities: bool,
    /// One of x, y and z that it has no column for, and that is taken as zero.
    pub absent_axis: Option<usize>,
    /// Each column that has a unit in its heading, with that unit.
    pub units: Vec<(&'static str, String)>,
    /// By id.
    pub sizes: BTreeMap<u64, Size>,
    pub warnings: Vec<String>,
}

/// For each axis its start, its length, and `periodic` or `bounded`.
pub(crate) fn spell_region(region: Option<Region>) -> String {
    let Some(Region { corner, sides, periodic }) = region else { return "unbounded".to_owned() };
    [0, 1, 2]
        .map(|axis| {
            format!(
                "{:?} {:?} {}",
                corner[axis],
                sides[axis],
                if periodic[axis] { "periodic" } else { "bounded" }
            )
        })
        .join(", ")
}

fn parse_region(text: &str) -> Option<Region> {
    let axis = |text: &str| match text.split_whitespace().collect::<Vec<_>>()[..] {
        [start, length, kind] => {
            Some((start.parse().ok()?, length.parse().ok()?, kind == "periodic"))
        }
        _ => None,
    };
    let axes: [(f64, f64, bool); 3] =
        text.split(',').map(axis).collect::<Option<Vec<_>>>()?.try_into().ok()?;
    Region::new(axes.map(|axis| axis.0), axes.map(|axis| axis.1), axes.map(|axis| axis.2)).ok()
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
    let mut first_case = None;
    for part in files_of(path)? {
        let time = gathered.time;
        let count = gathered.count;
        reading(&part, || gathered.read(&part))?;
        let same_end = time.is_none() || gathered.time == time && gathered.count > count;
        if *first_case.get_or_insert(gathered.origin.case.clone()) != gathered.origin.case
            || !same_end
        {
            let cause = "it is of another case than the first part, or ends at another time; run or resume that shard";
            return Err(Error::file(&part, cause));
        }
    }
    let mut origin = std::mem::take(&mut gathered.origin);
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
