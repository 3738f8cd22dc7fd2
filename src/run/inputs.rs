//! The data that a run has used so far, so that it does not go on with other data.

use std::fs::File;
use std::io::{self, BufRead, Write};
use std::path::Path;

use crate::codec::{Decoder, Encoder};
use crate::error::{Error, Result};
use crate::io::SnapshotMark;
use crate::setup::Case;

#[derive(Clone, Default)]
pub(super) struct Inputs {
    /// Each by its name, with a CRC-32 of its bytes.
    pub start_files: Vec<(String, u32)>,
    pub snapshots: Vec<SnapshotMark>,
    /// A file that was found to differ while an old checkpoint was read. This is never stored.
    pub changed: Option<String>,
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub(super) fn checksum(path: &Path) -> Result<u32> {
    let read = || -> io::Result<u32> {
        let mut reader = io::BufReader::with_capacity(1 << 20, File::open(path)?);
        let mut checksum = crc32fast::Hasher::new();
        while let bytes @ [_, ..] = reader.fill_buf()? {
            checksum.update(bytes);
            let length = bytes.len();
            reader.consume(length);
        }
        Ok(checksum.finalize())
    };
    read().map_err(|error| Error::file(path, error))
}

impl Inputs {
    /// Those of a run that has taken no step.
    pub(super) fn at_start(case: &Case) -> Result<Self> {
        let mark = |path: &std::path::PathBuf| Ok((file_name(path), checksum(path)?));
        Ok(Inputs {
            start_files: case.start_files()?.iter().map(mark).collect::<Result<_>>()?,
            ..Self::default()
        })
    }

    /// The same, with the snapshots up to `time`.
    pub(super) fn until(&self, time: f64, case: &Case) -> Result<Self> {
        let recording = case.flow.recording().into_iter();
        let marks = recording
            .flat_map(|own| own.used_between(case.start(), time).map(|index| own.mark(index)));
        Ok(Inputs { snapshots: marks.collect::<Result<_>>()?, ..self.clone() })
    }

    /// The name of a file that is no longer as it was. `now` are the inputs of `case` at its start.
    pub(super) fn first_changed(&self, now: &Inputs, case: &Case) -> Result<Option<String>> {
        let differs = |index: &usize| {
            let [then, now] =
                [self, now].map(|own| own.start_files.get(*index).map(|(_, checksum)| checksum));
            then != now
        };
        let start_file = (0..self.start_files.len().max(now.start_files.len())).find(differs);
        let start_file =
            start_file.and_then(|index| self.start_files.get(index).or(now.start_files.get(index)));
        if let Some(name) = self.changed.as_ref().or(start_file.map(|(name, _)| name)) {
            return Ok(Some(name.clone()));
        }
        let snapshot =
            case.flow.recording().map(|recording| recording.first_changed(&self.snapshots));
        Ok(snapshot.transpose()?.flatten().map(|mark| mark.name.clone()))
    }

    pub(super) fn encode(&self, out: &mut Encoder<impl Write>) -> io::Result<()> {
        out.list(&self.start_files, |out, (name, checksum)| {
            out.bytes(name.as_bytes()).and_then(|()| out.whole(&[u64::from(*checksum)]))
        })?;
        out.list(&self.snapshots, |out, SnapshotMark { name, time, checksum, stamp }| {
            out.bytes(name.as_bytes())
                .and_then(|()| out.whole(&[time.to_bits(), u64::from(*checksum), *stamp]))
        })
    }

    pub(super) fn decode(rest: &mut Decoder) -> Option<Self> {
        let start_files =
            rest.list(|rest| Some((rest.text()?.to_owned(), rest.whole()? as u32)))?;
        let snapshots = rest.list(|rest| {
            let name = rest.text()?.to_owned();
            Some(SnapshotMark {
                name,
                time: rest.real()?,
                checksum: rest.whole()? as u32,
                stamp: rest.whole()?,
            })
        })?;
        Some(Inputs { start_files, snapshots, changed: None })
    }
}
