//! What a checkpoint records of its case, so that another case does not resume from it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use crate::case::{Case, Method, usual_integrator};
use crate::error::{Error, Remedy, Result};

/// The keys that change no row.
const INDIFFERENT: [&str; 4] = ["title", "format", "output.checkpoint", "output.path"];

/// How the lines begin that hold the end, and an integrator that was chosen and not named.
const END: &str = "time.end = ";
const CHOSEN: &str = "the default integrator ";

/// A file's length and a checksum: of all of it up to 16 MB, and of 256 evenly spread blocks beyond.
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
    for path in case.inputs().filter(|path| path.is_file()) {
        let name = path.file_name().unwrap_or_default().display();
        let fingerprint = fingerprint(path).map_err(|error| Error::file(path, error))?;
        lines.push(format!("{name:?} of {fingerprint}"));
    }
    if !case.names_integrator && method.integrator != usual_integrator() {
        lines.push(format!("{CHOSEN}{}", method.integrator));
    }
    Ok(lines.join("\n"))
}

/// Whether a run of `case` that has this identity was begun with the usual integrator where another
/// is now chosen. Version 0.1 always took the usual one.
pub(super) fn began_with_usual_integrator(case: &Case, stored: &str) -> bool {
    !case.names_integrator && !stored.lines().any(|line| line.starts_with(CHOSEN))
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
    if stored == own {
        return Ok(Relation::Same);
    }
    let stored_end = stored.lines().find_map(|line| line.strip_prefix(END)?.parse::<f64>().ok());
    let is_longer = stored_end
        .is_some_and(|end| (end - case.start()).abs() < (case.end() - case.start()).abs());
    let is_other = |line: &&str| !line.starts_with(END);
    if is_longer && stored.lines().filter(is_other).eq(own.lines().filter(is_other)) {
        return Ok(Relation::Extension);
    }
    let only = |these: &str, those: &str| {
        let unmatched = these
            .lines()
            .filter(|line| !is_longer || is_other(line))
            .find(|line| !those.lines().any(|other| other == *line));
        unmatched.unwrap_or("nothing of the kind").to_owned()
    };
    let was = only(stored, own);
    let is = only(own, stored);
    Err(Error::file_with(
        path,
        format_args!("this checkpoint is of another case, which had {was} where this one has {is}"),
        &[Remedy::Manual("put that back"), Remedy::Overwrite],
    ))
}
