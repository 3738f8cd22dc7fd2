//! What an output records of the run that wrote it: in its own notes if it is Parquet, and else in a file beside it.

use std::path::{Path, PathBuf};

use super::FORMAT;
use super::parquet_reader::ParquetFile;
use crate::statistics::Region;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const BACKWARD: &str = "backward";

#[derive(Clone, Debug, Default)]
pub(crate) struct RunRecord {
    /// As a case file.
    pub case: Option<String>,
    pub region: Option<Region>,
    /// Whether the run went backwards, so that its earliest time counts as the latest.
    pub is_backward: bool,
    /// The rows of each frame. Releases that did not record them kept the case as its user had typed it.
    pub particles: Option<u64>,
}

impl RunRecord {
    fn facts(&self) -> impl Iterator<Item = (&'static str, String)> {
        let direction = self.is_backward.then(|| ("direction", BACKWARD.to_owned()));
        let particles = self.particles.map(|count| ("particles", count.to_string()));
        [Some(("region", spell_region(self.region))), direction, particles].into_iter().flatten()
    }

    fn from_facts<'a>(case: Option<&str>, fact: impl Fn(&str) -> Option<&'a str>) -> Self {
        RunRecord {
            case: case.map(str::to_owned),
            region: fact("region").and_then(parse_region),
            is_backward: fact("direction") == Some(BACKWARD),
            particles: fact("particles").and_then(|count| count.parse().ok()),
        }
    }

    /// The notes of a Parquet file that is no run's.
    pub(crate) fn versions() -> Vec<(String, String)> {
        vec![
            ("driftkick.format".into(), FORMAT.to_string()),
            ("driftkick.version".into(), VERSION.into()),
        ]
    }

    pub(crate) fn notes(&self, shard: String) -> Vec<(String, String)> {
        let own = [("case", self.case.clone().unwrap_or_default()), ("shard", shard)];
        let own = own
            .into_iter()
            .chain(self.facts())
            .map(|(key, value)| (format!("driftkick.{key}"), value));
        Self::versions().into_iter().chain(own).collect()
    }

    pub(super) fn in_notes(file: &ParquetFile) -> Self {
        Self::from_facts(file.note("driftkick.case"), |key| file.note(&format!("driftkick.{key}")))
    }

    /// That of the [file beside](case_record) an output.
    pub(crate) fn text(&self) -> String {
        let facts: String =
            self.facts().map(|(key, value)| format!("# {key}: {value}\n")).collect();
        let case = self.case.as_deref().unwrap_or_default();
        format!(
            "# The case of this output (format {FORMAT}), as run by driftkick {VERSION}.\n{facts}{case}"
        )
    }

    pub(super) fn beside(output: &Path) -> Self {
        let Ok(text) = std::fs::read_to_string(case_record(output)) else { return Self::default() };
        // The facts come first, and a user's own comments may follow them.
        let facts = ["region", "direction", "particles"];
        let mut rest = text.split_once('\n').map_or("", |(_, rest)| rest);
        let found = facts.map(|key| {
            let (value, after) = rest.strip_prefix(&format!("# {key}: "))?.split_once('\n')?;
            rest = after;
            Some(value.trim_end())
        });
        let case = if found[0].is_some() { rest } else { &text };
        Self::from_facts(Some(case), |key| found[facts.iter().position(|own| *own == key)?])
    }

    /// Whether both may be of the parts of one run. A typed case cannot be compared with one that we wrote.
    pub(super) fn agrees_with(&self, other: &RunRecord) -> bool {
        let are_both_recorded = self.case.is_some() && other.case.is_some();
        self.case == other.case
            || are_both_recorded && self.particles.is_some() != other.particles.is_some()
    }
}

/// For each axis its start, its length, and `periodic`, `bounded`, or `plane` for the one across a plane.
fn spell_region(region: Option<Region>) -> String {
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
