//! Writing a run's frames and checkpoints, in an order that a kill at any moment cannot spoil.

use std::io;

use super::checkpoint::{Checkpoint, Doubts, Position, Stage};
use super::files::RunFiles;
use super::inputs::Inputs;
use super::sinks::{Destination, FileSink};
use crate::definition::Definition;
use crate::io::particles::{Columns, OutputField, RunRecord};
use crate::setup::Case;
use crate::simulation::{Frame, State};

/// What a checkpoint takes from the side that steps.
pub(super) struct Saved {
    pub steps: u64,
    pub state: Option<State>,
    pub inputs: Inputs,
    pub doubts: Doubts,
}

pub(super) struct Writer<'a> {
    files: &'a RunFiles,
    record: &'a Definition,
    sink: Box<dyn FileSink + 'a>,
    pub position: Position,
}

impl<'a> Writer<'a> {
    /// For frames of so many `rows`. It touches no file yet.
    pub(super) fn new(
        case: &Case,
        files: &'a RunFiles,
        record: &'a Definition,
        rows: u64,
        position: Position,
    ) -> Self {
        let destination = Destination {
            files,
            columns: Columns {
                rotation: case.particles().iter().any(|particle| !particle.is_sphere()),
                species: case.species.len() > 1,
                release: case.species.iter().any(|species| species.has_release()),
                fields: OutputField::ALL.map(|(_, field)| case.writes(field)),
            },
            record: RunRecord {
                case: Some(record.to_string()),
                region: case.walls.region(&case.flow),
                is_backward: case.is_backward(),
                particles: Some(rows),
            },
            shard: case.shard.map_or("0/1".to_owned(), |shard| shard.to_string()),
        };
        Writer { files, record, sink: destination.sink(), position }
    }

    /// Makes a complete run an unfinished one, which lacks its last frame of so many `rows`. Each step
    /// may be done again after a kill.
    pub(super) fn reopen(&mut self, saved: Saved, rows: u64) -> io::Result<()> {
        self.finish()?;
        let frames = self.position.frames - 1;
        if frames == 0 {
            self.files.keep_copy()?;
        }
        let mark = self.sink.reopen(self.position, frames * rows)?;
        self.position = Position { frames, mark, stage: Stage::Unfinished, ..self.position };
        self.put_checkpoint(saved)
    }

    pub(super) fn put_checkpoint(
        &self,
        Saved { state, inputs, doubts, .. }: Saved,
    ) -> io::Result<()> {
        let checkpoint = Checkpoint {
            case: self.record.clone(),
            inputs,
            position: self.position,
            doubts,
            state,
        };
        self.files.put(&self.files.checkpoint(), |file| checkpoint.write(file))
    }

    /// Goes on from its position, and drops whatever was written after that. `times` are those of its frames.
    pub(super) fn open(&mut self, times: Vec<f64>) -> io::Result<()> {
        self.position.stage = Stage::Unfinished;
        self.sink.open(&mut self.position.mark, times)
    }

    pub(super) fn add(&mut self, frame: Frame) -> io::Result<()> {
        self.sink.add(&mut self.position.mark, frame).map(|()| self.position.frames += 1)
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.sink.flush(&mut self.position.mark)
    }

    /// With a `last` frame, the run has ended.
    pub(super) fn checkpoint(&mut self, saved: Saved, last: Option<Frame>) -> io::Result<()> {
        let mark_before_end = self.position.mark;
        let stage = if last.is_some() { Stage::Complete } else { Stage::Unfinished };
        last.map(|frame| self.add(frame)).transpose()?;
        self.flush()?;
        self.position = Position { steps: saved.steps, mark_before_end, stage, ..self.position };
        self.put_checkpoint(saved)
    }

    pub(super) fn finish(&self) -> io::Result<()> {
        self.sink.finish(self.position.mark)
    }
}
