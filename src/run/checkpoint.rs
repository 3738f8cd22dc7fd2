//! What a run needs in order to go on exactly where it was.
//!
//! Format 3 is in the form of [`crate::codec`]: the magic line, the format, the case as a case file, the
//! [`Inputs`], the [`Position`], the [`Doubts`], and then any [`State`]. A CRC-32 of all that ends the file.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::inputs::Inputs;
use crate::codec::{Decoder, Encoder};
use crate::definition::Definition;
use crate::error::{Error, Remedy, Result};
use crate::interpolation::Findings;
use crate::setup::Case;
use crate::simulation::State;

const MAGIC: &[u8] = b"driftkick checkpoint\n";
const FORMAT: u64 = 3;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Stage {
    #[default]
    Unfinished,
    Complete,
    /// It stopped with [`Error::Unstable`], some time after this checkpoint.
    Diverged,
}

/// How far a run has come.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub steps: u64,
    pub frames: u64,
    /// How much of the output is on disk: the bytes of a CSV, or the pieces of another format.
    pub mark: u64,
    /// If the run is complete, the mark before its last frame. An extension goes on from there.
    pub mark_before_end: u64,
    pub stage: Stage,
}

impl Position {
    pub(super) fn is_complete(&self) -> bool {
        self.stage == Stage::Complete
    }
}

/// The reasons for warnings that the simulation's own state does not hold.
#[derive(Clone, Copy, Default)]
pub(super) struct Doubts {
    /// The worst that the interpolation has found in any snapshot.
    pub findings: Findings,
    /// Whether a release began the run that may have read its flow otherwise.
    pub has_earlier_reading: bool,
}

pub(super) struct Checkpoint {
    /// The [record](Case::record) of the case.
    pub case: Definition,
    pub inputs: Inputs,
    pub position: Position,
    pub doubts: Doubts,
    /// After the last whole step so far. `None` before the first.
    pub state: Option<State>,
}

/// Passes bytes on, and keeps their checksum.
struct Summing<W>(W, crc32fast::Hasher);

impl<W: Write> Write for Summing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&written| self.1.update(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Checkpoint {
    pub(super) fn write(&self, file: File) -> io::Result<File> {
        let Position { steps, frames, mark, mark_before_end, stage } = self.position;
        let Doubts { findings, has_earlier_reading } = self.doubts;
        let mut out =
            Encoder(BufWriter::with_capacity(1 << 16, Summing(file, crc32fast::Hasher::new())));
        out.0.write_all(MAGIC)?;
        out.whole(&[FORMAT])?;
        out.bytes(self.case.to_string().as_bytes())?;
        self.inputs.encode(&mut out)?;
        out.whole(&[
            steps,
            frames,
            mark,
            mark_before_end,
            stage as u64,
            has_earlier_reading.into(),
        ])?;
        out.real(
            &[findings.removed_divergence, findings.estimated_error]
                .map(|share| share.unwrap_or(f64::NAN)),
        )?;
        self.state.iter().try_for_each(|state| state.write(&mut out.0))?;
        let Summing(mut file, checksum) =
            out.0.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.write_all(&checksum.finalize().to_le_bytes()).map(|()| file)
    }

    fn decode(rest: &mut Decoder) -> Option<Self> {
        let share = |rest: &mut Decoder| {
            rest.real().map(|share| Some(share).filter(|share| !share.is_nan()))
        };
        Some(Checkpoint {
            case: Definition::parse(rest.text()?, "").ok()?,
            inputs: Inputs::decode(rest)?,
            position: Position {
                steps: rest.whole()?,
                frames: rest.whole()?,
                mark: rest.whole()?,
                mark_before_end: rest.whole()?,
                stage: *[Stage::Unfinished, Stage::Complete, Stage::Diverged]
                    .get(rest.whole()? as usize)?,
            },
            doubts: Doubts {
                has_earlier_reading: rest.whole()? != 0,
                findings: Findings {
                    removed_divergence: share(rest)?,
                    estimated_error: share(rest)?,
                    shape: None,
                },
            },
            state: if rest.0.is_empty() { None } else { Some(State::from_bytes(rest.0).ok()?) },
        })
    }

    /// The checkpoint at `path`, if there is one. An old format needs the `case` that is to go on from it.
    pub(super) fn read(path: &Path, case: &Case) -> Result<Option<Checkpoint>> {
        use io::ErrorKind::{NotADirectory, NotFound};
        let bytes = match std::fs::read(path) {
            Err(error) if matches!(error.kind(), NotFound | NotADirectory) => return Ok(None),
            bytes => bytes
                .map_err(|error| Error::file(path, format_args!("it cannot be read: {error}")))?,
        };
        let damaged = || Error::file_with(path, "the checkpoint is damaged", &[Remedy::Overwrite]);
        let sound = bytes
            .split_last_chunk()
            .filter(|(body, checksum)| crc32fast::hash(body) == u32::from_le_bytes(**checksum));
        let mut rest =
            Decoder(sound.and_then(|(body, _)| body.strip_prefix(MAGIC)).ok_or_else(damaged)?);
        let checkpoint = match rest.whole() {
            Some(FORMAT) => Self::decode(&mut rest),
            Some(format @ 1..FORMAT) => super::migration::checkpoint(format, &mut rest, case)?,
            _ => {
                let cause = "the checkpoint is from a newer driftkick";
                return Err(Error::file_with(
                    path,
                    cause,
                    &[Remedy::Manual("upgrade"), Remedy::Overwrite],
                ));
            }
        };
        checkpoint.ok_or_else(damaged).map(Some)
    }
}
