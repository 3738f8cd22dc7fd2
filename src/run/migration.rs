//! The checkpoints of earlier releases, as today's. Nothing else knows their formats.
//!
//! Format 2 has, after its number: lines of text that identify the case, the steps, the frames, the mark, whether
//! the run is complete, the groups of particles, and the mark before the last frame. Format 1 lacks that last
//! mark, and has no particles once the run is complete. The lines are:
//!
//! - each key of the case, like `particles[1].box.center[0] = 0.5`, with any text unquoted;
//! - `count = N` and `seed = N`, if a program changed those;
//! - `the default integrator NAME`, unless that was CP2 or was named;
//! - a [`fingerprint`] of each file that the case names;
//! - in format 2, `the contents of "NAME" with checksum CRC` for each file that the whole run would read.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use super::checkpoint::{Checkpoint, Doubts, Position, Stage};
use super::inputs::{Inputs, checksum, file_name};
use crate::codec::Decoder;
use crate::definition::{Definition, quoted};
use crate::error::{Error, Result};
use crate::integrator::Integrator;
use crate::io::Recording;
use crate::setup::Case;
use crate::simulation::{GroupState, State};

const CHOSEN: &str = "the default integrator ";
const CONTENTS: &str = "the contents of ";
/// The keys whose text may look like a number.
const TEXT_KEYS: [&str; 7] =
    ["name", "file", "component_files", "velocity", "coordinates", "mask", "valid"];

/// The value of a key, or the entries of a table or of a list.
#[derive(Default)]
struct Node {
    literal: String,
    table: BTreeMap<String, Node>,
    list: BTreeMap<usize, Node>,
}

impl Node {
    fn insert(&mut self, path: &str, value: &str) -> Option<()> {
        let (mut node, mut key) = (self, "");
        for part in path.split('.') {
            let mut pieces = part.split('[');
            key = pieces.next()?;
            node = node.table.entry(key.to_owned()).or_default();
            for index in pieces {
                node = node.list.entry(index.strip_suffix(']')?.parse().ok()?).or_default();
            }
        }
        node.literal = match (value.parse::<u64>(), value.parse::<f64>()) {
            _ if TEXT_KEYS.contains(&key) => quoted(value),
            (Err(_), Ok(number)) => format!("{number:?}").to_lowercase(),
            (Err(_), _) if value.parse::<bool>().is_err() => quoted(value),
            _ => value.to_owned(),
        };
        Some(())
    }

    fn entries(&self) -> Vec<String> {
        self.table.iter().map(|(key, node)| format!("{key} = {}", node.toml())).collect()
    }

    fn toml(&self) -> String {
        match (self.table.is_empty(), self.list.is_empty()) {
            (false, _) => format!("{{ {} }}", self.entries().join(", ")),
            (_, false) => {
                format!("[{}]", self.list.values().map(Node::toml).collect::<Vec<_>>().join(", "))
            }
            _ => self.literal.clone(),
        }
    }
}

fn definition(lines: &str) -> Option<Definition> {
    let mut top = Node::default();
    top.insert("output.path", "unknown.csv")?;
    let mut changes = Vec::new();
    for line in lines.lines().filter(|line| !line.starts_with('"') && !line.starts_with(CONTENTS)) {
        match line.split_once(" = ") {
            Some((key @ ("count" | "seed"), value)) => changes.push((key, value.parse().ok()?)),
            Some((path, value)) => top.insert(path, value)?,
            None => top.insert("method.integrator", line.strip_prefix(CHOSEN)?)?,
        }
    }
    let mut definition = Definition::parse(&top.entries().join("\n"), "").ok()?;
    for (key, value) in changes {
        for keys in &mut definition.particles {
            *(if key == "count" { &mut keys.count } else { &mut keys.seed }) = Some(value);
        }
    }
    if definition.method.integrators.is_empty() {
        definition.method.integrators.push(Integrator::cp2());
    }
    Some(definition)
}

/// A file's length and a checksum: of all of it up to 16 MB, and of 256 evenly spread blocks beyond.
fn fingerprint(path: &Path) -> io::Result<String> {
    const BLOCK: u64 = 1 << 16;
    let mut file = File::open(path)?;
    let mut checksum = crc32fast::Hasher::new();
    let mut bytes = Vec::new();
    let length = file.metadata()?.len();
    for start in (0..length).step_by(BLOCK.max(length / 256) as usize) {
        bytes.clear();
        file.seek(SeekFrom::Start(start))?;
        Read::by_ref(&mut file).take(BLOCK).read_to_end(&mut bytes)?;
        checksum.update(&bytes);
    }
    Ok(format!("{:?} of {length} bytes, checksum {:08x}", file_name(path), checksum.finalize()))
}

/// The first file that the run had read by `time`, and that is not as `lines` say.
fn first_changed(lines: &str, time: f64, case: &Case) -> Result<Option<String>> {
    let has_contents = lines.lines().any(|line| line.starts_with(CONTENTS));
    let is_listed = |path: &Path| lines.contains(&format!("{:?} ", file_name(path)));
    let start_files = case.start_files()?;
    // Each with whether the lines must have it. Format 1 knows only the files that a case names.
    let mut files: BTreeSet<_> =
        start_files.iter().map(|path| (path.as_path(), has_contents)).collect();
    if let Some(recording) = case.flow.recording() {
        // A cubic in time would now use snapshots that may not have been there.
        let enclosing = recording.enclosing(case.start(), time);
        for index in recording.used_between(case.start(), time) {
            let [named, others] = recording.files_of(index);
            let was_there = enclosing.contains(&index);
            files.extend(
                named
                    .map(|path| (path, was_there))
                    .chain(others.map(|path| (path, was_there && has_contents))),
            );
        }
    }
    for (path, _) in files.into_iter().filter(|&(path, is_needed)| is_needed || is_listed(path)) {
        let own = match has_contents {
            true => {
                format!("{CONTENTS}{:?} with checksum {:08x}", file_name(path), checksum(path)?)
            }
            false => fingerprint(path).map_err(|error| Error::file(path, error))?,
        };
        if !lines.lines().any(|line| line == own) {
            return Ok(Some(file_name(path)));
        }
    }
    Ok(None)
}

/// The first release passed over some units, masks and faces.
fn may_be_read_otherwise(recording: &Recording) -> bool {
    let mut ends = recording.bounds().into_iter().zip(recording.axes());
    let has_faces = ends.any(|(ends, axis)| ends.is_some_and(|ends| ends != axis.extent()));
    has_faces || !recording.warnings().is_empty() || recording.has_masks()
}

/// `None` if it is damaged. The files of `case` are checked here, since only now are their old marks known.
pub(super) fn checkpoint(
    format: u64,
    rest: &mut Decoder,
    case: &Case,
) -> Result<Option<Checkpoint>> {
    let mut decode = || {
        let lines = rest.text()?;
        let [steps, frames, mark, complete] =
            [rest.whole()?, rest.whole()?, rest.whole()?, rest.whole()?];
        let groups = rest.list(GroupState::decode)?;
        let mark_before_end = if format == 1 { 0 } else { rest.whole()? };
        let stage = if complete == 0 { Stage::Unfinished } else { Stage::Complete };
        Some((
            lines,
            definition(lines)?,
            Position { steps, frames, mark, mark_before_end, stage },
            groups,
        ))
    };
    let Some((lines, stored, position, groups)) = decode() else { return Ok(None) };
    let stored = case.resolved(stored);
    let step = stored.steps[0];
    let state =
        (!groups.is_empty()).then(|| State::after(case.start(), step, position.steps, groups));
    let time = if position.is_complete() {
        stored.end
    } else {
        state.as_ref().map_or(case.start(), State::time)
    };
    let inputs = Inputs { changed: first_changed(lines, time, case)?, ..Inputs::at_start(case)? };
    let has_earlier_reading = format == 1
        && !position.is_complete()
        && case.flow.recording().is_some_and(may_be_read_otherwise);
    let doubts = Doubts { has_earlier_reading, ..Doubts::default() };
    Ok(Some(Checkpoint { case: stored, inputs, position, doubts, state }))
}
