//! A run to a file. One thread writes while the others step.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, SyncSender};
use std::time::Instant;

use super::Event;
use super::checkpoint::Doubts;
use super::files::RunFiles;
use super::inputs::Inputs;
use super::stepping::Stepping;
use super::writer::{Saved, Writer};
use crate::error::{Error, Result};
use crate::io::Recording;
use crate::simulation::{Frame, PATIENCE, Sink, Status};
use crate::warning::Warning;

/// A run that is over within so many seconds gives its warnings at the end, with their final numbers.
const SHORT_RUN: f64 = 0.5;

enum Job {
    Frame(Frame),
    /// At the end, with the last frame.
    Checkpoint(Box<Saved>, Option<Frame>),
}

struct ToWriter(SyncSender<Job>);

impl ToWriter {
    /// If this fails the writer has stopped, and its own error is the one to report.
    fn send(&self, job: Job) -> Result<()> {
        self.0.send(job).map_err(|_| Error::Failed("the writer stopped".into()))
    }
}

impl Sink for &ToWriter {
    fn add(&mut self, frame: Frame) -> Result<()> {
        self.send(Job::Frame(frame))
    }
}

/// What a run's checkpoints hold besides its simulation.
pub(super) struct Driver<'a> {
    pub files: &'a RunFiles,
    pub inputs: &'a Inputs,
    pub has_earlier_reading: bool,
    /// The seconds between checkpoints, if the case says.
    pub interval: Option<f64>,
}

impl Driver<'_> {
    /// The present state, with the inputs that have been used.
    pub(super) fn saved(&self, stepping: &Stepping) -> Result<Saved> {
        let findings =
            stepping.case.flow.recording().map(Recording::worst_findings).unwrap_or_default();
        Ok(Saved {
            steps: stepping.simulation.steps_taken(),
            state: Some(stepping.simulation.save()),
            inputs: self.inputs.until(stepping.simulation.time(), stepping.case)?,
            doubts: Doubts { findings, has_earlier_reading: self.has_earlier_reading },
        })
    }

    /// Steps to the end, and counts the particles of each status there. The outer error is the writer's.
    pub(super) fn drive(
        &self,
        stepping: &mut Stepping,
        writer: &mut Writer,
        observe: &mut dyn FnMut(Event),
    ) -> Result<Result<Vec<(Status, usize)>>> {
        let frames = writer.position.frames;
        let cost = AtomicU64::new(0);
        let (stepped, written) = std::thread::scope(|scope| {
            let (sender, jobs) = mpsc::sync_channel(0);
            let writing = scope.spawn(|| {
                for job in jobs {
                    let clock = Instant::now();
                    match job {
                        Job::Frame(frame) => writer.add(frame)?,
                        Job::Checkpoint(saved, last) => {
                            writer.checkpoint(*saved, last)?;
                            cost.store(clock.elapsed().as_secs_f64().to_bits(), Ordering::Relaxed);
                        }
                    }
                }
                writer.flush()
            });
            let cost = || f64::from_bits(cost.load(Ordering::Relaxed));
            let stepped = self.step(stepping, frames, ToWriter(sender), cost, observe);
            (stepped, writing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        written.map_err(|error| self.files.failed(error)).map(|()| stepped)
    }

    fn step(
        &self,
        stepping: &mut Stepping,
        frames: u64,
        writer: ToWriter,
        checkpoint_cost: impl Fn() -> f64,
        observe: &mut dyn FnMut(Event),
    ) -> Result<Vec<(Status, usize)>> {
        let (total, _) = stepping.case.steps(stepping.method);
        let particles = stepping.simulation.len() as f64;
        let begun = Instant::now();
        let (mut last_saved, mut last_heard) = (begun, begun);
        let mut told = Vec::<Warning>::new();
        stepping.take_whole_steps(frames, &mut &writer, &mut |stepping| {
            let taken = stepping.simulation.steps_taken();
            observe(Event::Progress(taken as f64 / total as f64));
            if taken >= PATIENCE && last_heard.elapsed().as_secs_f64() >= SHORT_RUN {
                last_heard = Instant::now();
                for warning in stepping.warnings() {
                    if !told.iter().any(|earlier| warning.repeats(earlier)) {
                        told.push(warning.clone());
                        observe(Event::Warning(warning));
                    }
                }
            }
            // Each second at first, then up to each minute, and never more than a thirtieth of the time.
            let usual = (begun.elapsed().as_secs_f64() / 10.0).clamp(1.0, 60.0);
            let usual = usual.max(30.0 * checkpoint_cost().max(particles * 1e-7));
            if taken < total && last_saved.elapsed().as_secs_f64() >= self.interval.unwrap_or(usual)
            {
                writer.send(Job::Checkpoint(Box::new(self.saved(stepping)?), None))?;
                last_saved = Instant::now();
            }
            Ok(())
        })?;
        // From before any shorter step, so that an extension takes the steps of an unbroken run.
        let mut saved = self.saved(stepping)?;
        let last = stepping.last_frame()?;
        saved.inputs = self.inputs.until(last.time, stepping.case)?;
        let all = || last.species.iter().flat_map(|cloud| cloud.statuses());
        let statuses =
            Status::ALL.map(|status| (status, all().filter(|&&own| own == status).count()));
        writer.send(Job::Checkpoint(Box::new(saved), Some(last))).map(|()| statuses.into())
    }
}
