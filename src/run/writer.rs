//! Writing a run's frames and checkpoints.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::checkpoint::{Checkpoint, Position};
use super::files::{RunFiles, numbered, remove};
use crate::case::{Case, OutputFormat};
use crate::io::Frame;
use crate::io::particles::{Columns, FORMAT, case_record, csv, parquet, spell_region, vtk};
use crate::simulation::Saved;
use crate::statistics::Region;

/// Parquet frames wait in memory for the next checkpoint, or until they have this many rows.
const SEGMENT_ROWS: usize = 1 << 19;

fn buffered(
    file: File,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> io::Result<File> {
    let mut writer = BufWriter::with_capacity(1 << 18, file);
    match write(&mut writer).and_then(|()| writer.flush()) {
        Ok(()) => Ok(writer.into_parts().0),
        // Dropping the writer would try to write the rest.
        Err(error) => Err((writer.into_parts(), error).1),
    }
}

fn unwrap_io(error: ::parquet::errors::ParquetError) -> io::Error {
    match error {
        ::parquet::errors::ParquetError::External(inner) => {
            inner.downcast::<io::Error>().map_or_else(io::Error::other, |error| *error)
        }
        other => io::Error::other(other),
    }
}

/// Writes a run's frames and checkpoints.
pub(super) struct Writer<'a> {
    files: &'a RunFiles,
    identity: &'a str,
    columns: Columns,
    notes: Vec<(&'static str, String)>,
    pub position: Position,
    /// The time of each frame so far.
    times: Vec<f64>,
    waiting: Vec<Frame>,
}

impl<'a> Writer<'a> {
    /// Goes on from `position`, and drops whatever was written after it. `times` are those of its frames.
    pub(super) fn open(
        case: &Case,
        files: &'a RunFiles,
        identity: &'a str,
        position: Position,
        times: Vec<f64>,
    ) -> io::Result<Self> {
        let columns = Columns {
            rotation: case.particles().iter().any(|particle| !particle.is_sphere()),
            species: case.species.len() > 1,
        };
        let region = spell_region(Region::of_axes(&case.flow.axes().map_err(io::Error::other)?));
        let notes = parquet::provenance(
            case.text(),
            region.clone(),
            case.shard.map_or("0/1".to_owned(), |shard| shard.to_string()),
        );
        let mut writer =
            Writer { files, identity, columns, notes, position, times, waiting: Vec::new() };
        if position.complete {
            return Ok(writer);
        }
        if position.frames == 0 && position.steps == 0 {
            // First of all, so that whatever follows is known to be ours.
            files.put(&files.checkpoint(), |file| {
                Checkpoint { position: Position::default(), species: Vec::new() }
                    .write(file, identity)
            })?;
        }
        if files.format != OutputFormat::Parquet {
            let header = format!(
                "# The case of this output (format {FORMAT}), as run by driftkick {}.\n# region: {region}\n",
                env!("CARGO_PKG_VERSION")
            );
            files.put_text(&case_record(&files.target), &(header + case.text()))?;
        }
        if files.format == OutputFormat::Csv {
            if position.mark == 0 {
                files.put_text(&files.target, &csv::header(columns))?;
                writer.position.mark = csv::header(columns).len() as u64;
            }
            File::options().write(true).open(&files.target)?.set_len(writer.position.mark)?;
        } else {
            fs::create_dir_all(files.pieces())?;
            writer.list_frames()?;
            numbered(&files.pieces(), "piece-", position.mark)
                .iter()
                .try_for_each(|path| remove(path))?;
        }
        Ok(writer)
    }

    /// Whether all that a checkpoint at `position` counts on is still there.
    pub(super) fn is_intact(files: &RunFiles, position: Position) -> bool {
        match files.format {
            OutputFormat::Csv => {
                position.mark <= fs::metadata(&files.target).map_or(0, |facts| facts.len())
            }
            OutputFormat::Parquet if position.complete && files.target.exists() => true,
            _ => (0..position.mark).all(|index| files.piece(index).exists()),
        }
    }

    pub(super) fn add(&mut self, frame: Frame) -> io::Result<()> {
        let files = self.files;
        let mark = self.position.mark;
        let time = frame.time;
        match files.format {
            OutputFormat::Csv => {
                let mut file = File::options().write(true).open(&files.target)?;
                file.seek(SeekFrom::Start(mark))?;
                let written =
                    buffered(file.try_clone()?, |writer| csv::write(writer, &frame, self.columns));
                self.position.mark =
                    written.inspect_err(|_| drop(file.set_len(mark)))?.stream_position()?;
            }
            OutputFormat::Pvd => {
                files.put(&files.piece(mark), |file| {
                    buffered(file, |writer| vtk::write(writer, &frame, self.columns))
                })?;
                self.position.mark += 1;
            }
            OutputFormat::Parquet => self.waiting.push(frame),
        }
        self.position.frames += 1;
        self.times.push(time);
        let rows = self.waiting.len() * self.waiting.first().map_or(0, Frame::len);
        if rows >= SEGMENT_ROWS { self.flush() } else { Ok(()) }
    }

    fn list_frames(&self) -> io::Result<()> {
        if self.files.format != OutputFormat::Pvd {
            return Ok(());
        }
        let folder =
            self.files.pieces().file_name().unwrap_or_default().to_string_lossy().into_owned();
        let name = |index: u64| {
            format!(
                "{folder}/{}",
                self.files.piece(index).file_name().unwrap_or_default().display()
            )
        };
        self.files.put_text(
            &self.files.target,
            &vtk::collection(self.times.iter().zip(0..).map(|(&time, index)| (time, name(index)))),
        )
    }

    /// Puts every frame so far on disk.
    pub(super) fn flush(&mut self) -> io::Result<()> {
        if !self.waiting.is_empty() {
            let frames = std::mem::take(&mut self.waiting);
            self.files.put(&self.files.piece(self.position.mark), |file| {
                parquet::write(file, &frames, self.columns, &self.notes).map_err(unwrap_io)
            })?;
            self.position.mark += 1;
        }
        match self.files.format {
            OutputFormat::Csv => File::options().write(true).open(&self.files.target)?.sync_all(),
            _ => self.list_frames(),
        }
    }

    /// Records that the run has taken `steps`. With no `species`, it has ended.
    pub(super) fn checkpoint(&mut self, steps: u64, species: Vec<Saved>) -> io::Result<()> {
        self.flush()?;
        self.position = Position { steps, complete: species.is_empty(), ..self.position };
        self.files.put(&self.files.checkpoint(), |file| {
            Checkpoint { position: self.position, species }.write(file, self.identity)
        })
    }

    /// Joins a complete run's Parquet segments into its one file. It may be done again after a kill.
    pub(super) fn finish(&self) -> io::Result<()> {
        let files = self.files;
        if files.format != OutputFormat::Parquet {
            return Ok(());
        }
        let segments: Vec<PathBuf> =
            (0..self.position.mark).map(|index| files.piece(index)).collect();
        match &segments[..] {
            _ if files.target.exists() => {}
            [only] => fs::rename(only, &files.target)?,
            _ => files.put(&files.target, |file| {
                parquet::join(file, &segments, self.columns, &self.notes).map_err(unwrap_io)
            })?,
        }
        segments.iter().try_for_each(|path| remove(path))?;
        // Anything else in that folder is not ours, and stays.
        drop(fs::remove_dir(files.pieces()));
        Ok(())
    }
}
