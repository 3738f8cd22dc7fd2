//! What a run needs in order to go on exactly where it was.
//!
//! Format 2 has every number in eight little-endian bytes, and every list after its length: the magic
//! line, the format, the identity as text, the steps, frames and mark of [`Position`], whether the run
//! is complete, for each kind of particle its first speed, rows and statuses (one byte each), and the
//! mark before the last frame. A CRC-32 of all that ends the file.
//!
//! Format 1 lacks that last mark, and has no particles once the run is complete.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::Status;
use crate::error::{Error, Remedy, Result};
use crate::simulation::Saved;

const MAGIC: &[u8] = b"driftkick checkpoint\n";
const FORMAT: u64 = 2;

/// How far a run has come.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub steps: u64,
    pub frames: u64,
    /// How much of the output is on disk: the bytes of a CSV, or the segments of a Parquet file.
    pub mark: u64,
    pub complete: bool,
}

#[derive(Default)]
pub(super) struct Checkpoint {
    pub position: Position,
    /// After the last whole step so far. Empty before the first.
    pub species: Vec<Saved>,
    /// If the run is complete, the mark before its last frame. An extension goes on from there.
    pub mark_before_end: u64,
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

/// What is left to read.
struct Rest<'a>(&'a [u8]);

impl<'a> Rest<'a> {
    fn number(&mut self) -> Option<u64> {
        self.0.split_off(..8)?.try_into().ok().map(u64::from_le_bytes)
    }

    fn list(&mut self, width: usize) -> Option<&'a [u8]> {
        let length = usize::try_from(self.number()?).ok()?.checked_mul(width)?;
        self.0.split_off(..length)
    }

    fn checkpoint(&mut self, format: u64) -> Option<(&'a str, Checkpoint)> {
        let identity = str::from_utf8(self.list(1)?).ok()?;
        let position = Position {
            steps: self.number()?,
            frames: self.number()?,
            mark: self.number()?,
            complete: self.number()? != 0,
        };
        let species = (0..self.number()?).map(|_| {
            Some(Saved {
                first_speed: f64::from_bits(self.number()?),
                rows: self
                    .list(8)?
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&bytes| f64::from_le_bytes(bytes))
                    .collect(),
                statuses: self
                    .list(1)?
                    .iter()
                    .map(|&code| Status::ALL.get(usize::from(code)).copied())
                    .collect::<Option<_>>()?,
            })
        });
        let species = species.collect::<Option<_>>()?;
        let mark_before_end = if format == 1 { 0 } else { self.number()? };
        Some((identity, Checkpoint { position, species, mark_before_end }))
    }
}

impl Checkpoint {
    pub(super) fn write(&self, file: File, identity: &str) -> io::Result<File> {
        let mut writer = BufWriter::with_capacity(1 << 16, Summing(file, crc32fast::Hasher::new()));
        let numbers = |writer: &mut BufWriter<_>, numbers: &[u64]| {
            numbers.iter().try_for_each(|number| writer.write_all(&number.to_le_bytes()))
        };
        let Position { steps, frames, mark, complete } = self.position;
        writer.write_all(MAGIC)?;
        numbers(&mut writer, &[FORMAT, identity.len() as u64])?;
        writer.write_all(identity.as_bytes())?;
        numbers(&mut writer, &[steps, frames, mark, complete.into(), self.species.len() as u64])?;
        for Saved { first_speed, rows, statuses } in &self.species {
            numbers(&mut writer, &[first_speed.to_bits(), rows.len() as u64])?;
            rows.iter().try_for_each(|value| writer.write_all(&value.to_le_bytes()))?;
            numbers(&mut writer, &[statuses.len() as u64])?;
            statuses.iter().try_for_each(|&status| writer.write_all(&[status as u8]))?;
        }
        numbers(&mut writer, &[self.mark_before_end])?;
        let Summing(mut file, checksum) =
            writer.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.write_all(&checksum.finalize().to_le_bytes()).map(|()| file)
    }

    /// The checkpoint at `path`, with the identity of its case, if there is one.
    pub(super) fn read(path: &Path) -> Result<Option<(String, Checkpoint)>> {
        let bytes = match std::fs::read(path) {
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
                ) =>
            {
                return Ok(None);
            }
            bytes => bytes
                .map_err(|error| Error::file(path, format_args!("it cannot be read: {error}")))?,
        };
        let damaged = || Error::file_with(path, "the checkpoint is damaged", &[Remedy::Overwrite]);
        let sound = bytes
            .split_last_chunk()
            .filter(|(body, checksum)| crc32fast::hash(body) == u32::from_le_bytes(**checksum));
        let mut rest =
            Rest(sound.and_then(|(body, _)| body.strip_prefix(MAGIC)).ok_or_else(damaged)?);
        match rest.number() {
            Some(format @ 1..=FORMAT) => rest
                .checkpoint(format)
                .map(|(identity, checkpoint)| Some((identity.to_owned(), checkpoint)))
                .ok_or_else(damaged),
            _ => Err(Error::file_with(
                path,
                "the checkpoint is from a newer driftkick",
                &[Remedy::Manual("upgrade"), Remedy::Overwrite],
            )),
        }
    }
}
