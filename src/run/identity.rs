//! What a checkpoint records of its case, so that another case does not resume from it.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::case::{Case, Method, usual_integrator};
use crate::error::{Error, Remedy, Result};

/// The keys that change no row.
const INDIFFERENT: [&str; 6] =
    ["title", "format", "compare.paths", "compare.clustering", "output.checkpoint", "output.path"];

/// How the lines begin that hold the end, and an integrator that was chosen and not named.
const END: &str = "time.end = ";
const CHOSEN: &str = "the default integrator ";

/// How the lines begin that hold the checksum of a whole input file. A checkpoint may lack some: one
/// of format 1 has none, and a run that is extended needs more snapshots.
const CONTENTS: &str = "the contents of ";

fn checksum(path: &Path) -> io::Result<u32> {
    let mut reader = io::BufReader::with_capacity(1 << 20, File::open(path)?);
    let mut checksum = crc32fast::Hasher::new();
    while let bytes @ [_, ..] = reader.fill_buf()? {
        checksum.update(bytes);
        let length = bytes.len();
        reader.consume(length);
    }
    Ok(checksum.finalize())
}

/// A line for each file that the run reads.
fn contents(case: &Case) -> Result<Vec<String>> {
    let flow = case
        .flow
        .recording()
        .into_iter()
        .flat_map(|recording| recording.files_between(case.start(), case.end()));
    let mut paths: Vec<PathBuf> = flow.map(Path::to_owned).collect();
    for path in case.start_files() {
        paths.extend(crate::io::particles::files_of(path)?);
    }
    let line = |path: &PathBuf| {
        let checksum = checksum(path).map_err(|error| Error::file(path, error))?;
        Ok(format!(
            "{CONTENTS}{:?} with checksum {checksum:08x}",
            path.file_name().unwrap_or_default().display()
        ))
    };
    paths.par_iter().map(line).collect()
}

/// A quick mark of a file, which format 1 has too. It is its length and a checksum: of all of
/// it up to 16 MB, and of 256 evenly spread blocks beyond.
fn fingerprint(path: &Path) -> io::Result<String> {
    const BLOCK: u64 = 1 << 16;
    let mut file = File::open(path)?;
    let mut checksum = crc32fast::Hasher::new();
    let mut bytes = Vec::new();
    let length = file.metadata()?.len();
    for start in (0..length).step_by(BLOCK.max(length / 256) as usize) {
        bytes.clear();
        file.seek(SeekFrom::Start(start))
            .and_then(|_| Read::by_ref(&mut file).take(BLOCK).read_to_end(&mut bytes))?;
        checksum.update(&bytes);
    }
    Ok(format!("{length} bytes, checksum {:08x}", checksum.finalize()))
}

/// One line for everything that the rows depend on.
pub(super) fn identity(case: &Case, method: &Method) -> Result<String> {
    let keys = case.keys.iter().filter(|key| !INDIFFERENT.contains(&key.path.as_str()));
    let mut lines: Vec<String> = keys.map(ToString::to_string).collect();
    let flow = case.flow.recording().into_iter().flat_map(|recording| recording.named_files());
    for path in flow.chain(case.start_files()).filter(|path| path.is_file()) {
        let name = path.file_name().unwrap_or_default().display();
        let fingerprint = fingerprint(path).map_err(|error| Error::file(path, error))?;
        lines.push(format!("{name:?} of {fingerprint}"));
    }
    if !case.names_integrator && method.integrator != usual_integrator() {
        lines.push(format!("{CHOSEN}{}", method.integrator));
    }
    lines.extend(contents(case)?);
    Ok(lines.join("\n"))
}

/// Whether a run of `case` that has this identity was begun with the usual integrator where another
/// is now chosen. Version 0.1 always took the usual one.
pub(super) fn began_with_usual_integrator(case: &Case, stored: &str) -> bool {
    !case.names_integrator && !stored.lines().any(|line| line.starts_with(CHOSEN))
}

/// Whether a checkpoint with this identity is from version 0.1, if its case reads any file.
pub(super) fn lacks_contents(stored: &str) -> bool {
    !stored.lines().any(|line| line.starts_with(CONTENTS))
}

/// How a case stands to the one that a checkpoint is of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Relation {
    Same,
    /// The same but for going on for longer.
    Extension,
}

/// Fails, and says how they differ, unless the case may go on from a checkpoint with that identity.
pub(super) fn relation(path: &Path, stored: &str, own: &str, case: &Case) -> Result<Relation> {
    let stored_end = stored.lines().find_map(|line| line.strip_prefix(END)?.parse::<f64>().ok());
    let is_longer = stored_end
        .is_some_and(|end| (end - case.start()).abs() < (case.end() - case.start()).abs());
    let [stored_lines, own_lines] = [stored, own].map(|text| text.lines().collect::<BTreeSet<_>>());
    let must_match =
        |line: &&str| !(line.starts_with(CONTENTS) || is_longer && line.starts_with(END));
    let changed =
        stored.lines().find(|line| line.starts_with(CONTENTS) && !own_lines.contains(line));
    let are_keys_same = stored.lines().filter(must_match).eq(own.lines().filter(must_match));
    match changed {
        None if are_keys_same => {
            return Ok(if is_longer { Relation::Extension } else { Relation::Same });
        }
        Some(line) if are_keys_same => {
            let cause = format!("an input has changed since this checkpoint, which had {line}");
            return Err(Error::file_with(
                path,
                cause,
                &[Remedy::Manual("put that back"), Remedy::Overwrite],
            ));
        }
        _ => {}
    }
    let only = |these: &str, those: &BTreeSet<&str>| {
        these
            .lines()
            .filter(must_match)
            .find(|line| !those.contains(line))
            .unwrap_or("nothing of the kind")
            .to_owned()
    };
    let was = only(stored, &own_lines);
    let is = only(own, &stored_lines);
    Err(Error::file_with(
        path,
        format_args!("this checkpoint is of another case, which had {was} where this one has {is}"),
        &[Remedy::Manual("put that back"), Remedy::Overwrite],
    ))
}
