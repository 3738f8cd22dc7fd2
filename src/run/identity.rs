//! What a checkpoint records of its case, so that another case does not resume from it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use crate::case::Case;
use crate::error::{Error, Remedy, Result};

/// The keys that change no row.
const INDIFFERENT: [&str; 4] = ["title", "format", "output.checkpoint", "output.path"];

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
pub(super) fn identity(case: &Case) -> Result<String> {
    let keys = case.keys.iter().filter(|key| !INDIFFERENT.contains(&key.path.as_str()));
    let mut lines: Vec<String> = keys.map(ToString::to_string).collect();
    for path in case.inputs().filter(|path| path.is_file()) {
        let name = path.file_name().unwrap_or_default().display();
        let fingerprint = fingerprint(path).map_err(|error| Error::file(path, error))?;
        lines.push(format!("{name:?} of {fingerprint}"));
    }
    Ok(lines.join("\n"))
}

/// Fails unless a checkpoint's identity is the case's, and says how they differ.
pub(super) fn check_identity(path: &Path, stored: &str, own: &str) -> Result<()> {
    if stored == own {
        return Ok(());
    }
    let only = |these: &str, those: &str| {
        let unmatched = these.lines().find(|line| !those.lines().any(|other| other == *line));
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
