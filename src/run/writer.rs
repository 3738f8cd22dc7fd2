//! Writing a run's frames and checkpoints.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::checkpoint::{Checkpoint, Position};
use super::files::{RunFiles, numbered, remove};
use crate::case::{Case, OutputField, OutputFormat};
use crate::io::Frame;
use crate::io::particles::{
    BACKWARD, Columns, FORMAT, case_record, csv, parquet, spell_region, vtk,
};
use crate::simulation::Saved;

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

fn region(case: &Case) -> String {
    spell_region(case.walls.region(&case.flow))
}

/// Writes a run's frames and checkpoints.
pub(super) struct Writer<'a> {
    case: &'a Case,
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
    /// Touches no file yet.
    pub(super) fn new(
        case: &'a Case,
        files: &'a RunFiles,
        identity: &'a str,
        position: Position,
    ) -> Self {
        let columns = Columns {
            rotation: case.particles().iter().any(|particle| !particle.is_sphere()),
            species: case.species.len() > 1,
            release: case.species.iter().any(|species| species.has_release()),
            fields: OutputField::ALL.map(|(_, field)| case.writes(field)),
        };
        let shard = case.shard.map_or("0/1".to_owned(), |shard| shard.to_string());
        let notes = parquet::provenance(case.text(), region(case), shard, case.is_backward());
        Writer {
            case,
            files,
            identity,
            columns,
            notes,
            position,
            times: Vec::new(),
            waiting: Vec::new(),
        }
    }

    /// Makes a complete run an unfinished one, which lacks its last frame of so many `rows`. Each step
    /// may be done again after a kill.
    pub(super) fn reopen(&mut self, checkpoint: &mut Checkpoint, rows: u64) -> io::Result<()> {
        self.finish()?;
        let frames = self.position.frames - 1;
        if frames == 0 {
            self.files.keep_copy()?;
        }
        let mut mark = checkpoint.mark_before_end;
        if self.files.format == OutputFormat::Parquet {
            let whole = [self.files.target.clone()];
            fs::create_dir_all(self.files.pieces())?;
            self.files.put(&self.files.piece(0), |file| {
                parquet::join(file, &whole, frames * rows, self.columns, &self.notes)
                    .map_err(unwrap_io)
            })?;
            mark = 1;
        }
        self.position = Position { frames, mark, complete: false, ..self.position };
        checkpoint.position = self.position;
        self.put_checkpoint(checkpoint)
    }

    fn put_checkpoint(&self, checkpoint: &Checkpoint) -> io::Result<()> {
        self.files.put(&self.files.checkpoint(), |file| checkpoint.write(file, self.identity))
    }

    /// Goes on from its position, and drops whatever was written after that. `times` are those of its frames.
    pub(super) fn open(&mut self, times: Vec<f64>) -> io::Result<()> {
        let Writer { case, files, columns, position, .. } = *self;
        self.times = times;
        if position.complete {
            return Ok(());
        }
        if position.frames == 0 && position.steps == 0 {
            // First of all, so that whatever follows is known to be ours.
            self.put_checkpoint(&Checkpoint::default())?;
            self.position.mark = 0;
        }
        if files.format == OutputFormat::Parquet {
            // If it is there, it is of the shorter run that this one extends.
            remove(&files.target)?;
        } else {
            let version = env!("CARGO_PKG_VERSION");
            let mut lines = vec![
                format!(
                    "# The case of this output (format {FORMAT}), as run by driftkick {version}."
                ),
                format!("# region: {}", region(case)),
            ];
            lines.extend(case.is_backward().then(|| BACKWARD.to_owned()));
            lines.push(case.text().to_owned());
            files.put_text(&case_record(&files.target), &lines.join("\n"))?;
        }
        if files.format == OutputFormat::Csv {
            if self.position.mark == 0 {
                files.put_text(&files.target, &csv::header(columns))?;
                self.position.mark = csv::header(columns).len() as u64;
            }
            return File::options().write(true).open(&files.target)?.set_len(self.position.mark);
        }
        fs::create_dir_all(files.pieces())?;
        self.list_frames()?;
        numbered(&files.pieces(), "piece-", self.position.mark)
            .iter()
            .try_for_each(|path| remove(path))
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

    /// Records that the run has taken `steps`, and is at `species`. With a `last` frame, it has ended.
    pub(super) fn checkpoint(
        &mut self,
        steps: u64,
        species: Vec<Saved>,
        last: Option<Frame>,
    ) -> io::Result<()> {
        let mark_before_end = self.position.mark;
        let complete = last.is_some();
        last.map(|frame| self.add(frame)).transpose()?;
        self.flush()?;
        self.position = Position { steps, complete, ..self.position };
        self.put_checkpoint(&Checkpoint { position: self.position, species, mark_before_end })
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
                parquet::join(file, &segments, u64::MAX, self.columns, &self.notes)
                    .map_err(unwrap_io)
            })?,
        }
        segments.iter().try_for_each(|path| remove(path))?;
        // Anything else in that folder is not ours, and stays.
        drop(fs::remove_dir(files.pieces()));
        Ok(())
    }
}
