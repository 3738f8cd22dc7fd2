//! Stepping a run to its end. One thread writes while the others step.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc;
use std::time::Instant;

use super::ensemble::Ensemble;
use super::files::RunFiles;
use super::writer::Writer;
use crate::Status;
use crate::case::Output;
use crate::error::{Error, Result};
use crate::io::Frame;
use crate::simulation::Saved;

enum Job {
    Frame(Frame),
    /// After so many steps; at the end, with the last frame.
    Checkpoint(u64, Vec<Saved>, Option<Frame>),
}

/// Steps to the end, while a second thread writes.
pub(super) fn drive(
    ensemble: &mut Ensemble,
    output: &Output,
    files: &RunFiles,
    writer: &mut Writer,
    progress: impl Fn(f64),
) -> Result<Vec<(Status, usize)>> {
    // The frame of the present step is still to be written at the start, and after an extension.
    let lacks_frame =
        output.every.is_some_and(|every| writer.position.frames <= ensemble.taken / every);
    let first_step = writer.position.steps;
    let cost = AtomicU64::new(0);
    let (stepped, written) = std::thread::scope(|scope| {
        let (sender, jobs) = mpsc::sync_channel(0);
        let writing = scope.spawn(|| {
            for job in jobs {
                let clock = Instant::now();
                match job {
                    Job::Frame(frame) => writer.add(frame)?,
                    Job::Checkpoint(steps, species, last) => {
                        writer.checkpoint(steps, species, last)?;
                        cost.store(clock.elapsed().as_secs_f64().to_bits(), Ordering::Relaxed);
                    }
                }
            }
            writer.flush()
        });
        // A failed send means that the writer has stopped, and its own error is the one to report.
        let send =
            move |job| sender.send(job).map_err(|_| Error::Failed("the writer stopped".into()));
        let stepped = step(
            ensemble,
            output,
            lacks_frame,
            send,
            || f64::from_bits(cost.load(Ordering::Relaxed)),
            progress,
        );
        (stepped, writing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    written.map_err(|error| files.failed(error))?;
    let has_blown_up =
        matches!(stepped, Err(Error::Unstable { .. })) && writer.position.frames == 0;
    let has_gained_nothing = stepped.is_err() && writer.position.steps == first_step;
    let tidied = match files.kept_checkpoint() {
        Some(_) if has_blown_up || has_gained_nothing => files.put_back_copy(),
        None if has_blown_up => files.clear(),
        _ => Ok(()),
    };
    tidied.map_err(|error| files.failed(error))?;
    stepped
}

fn step(
    ensemble: &mut Ensemble,
    output: &Output,
    lacks_frame: bool,
    send: impl Fn(Job) -> Result<()>,
    checkpoint_cost: impl Fn() -> f64,
    progress: impl Fn(f64),
) -> Result<Vec<(Status, usize)>> {
    let total = ensemble.steps;
    let begun = Instant::now();
    let mut saved = Instant::now();
    let is_frame = |ensemble: &Ensemble| {
        output.every.is_some_and(|every| ensemble.taken.is_multiple_of(every))
            && (ensemble.taken < total || ensemble.has_remainder)
    };
    ensemble.look_at_range()?;
    if lacks_frame && is_frame(ensemble) {
        send(Job::Frame(ensemble.output_frame()?))?;
    }
    // Legs of about half a second keep the overhead of a call small, and the bar moving.
    let particles = ensemble.len();
    let mut leg = (20_000_000 / particles.max(32) as u64).max(4);
    while ensemble.taken < total {
        let next_multiple = |every: u64| (ensemble.taken / every + 1).saturating_mul(every);
        let next_frame = output.every.map_or(total, next_multiple);
        let next_look = next_multiple(ensemble.steps_between_looks());
        let from = ensemble.taken;
        let clock = Instant::now();
        ensemble.advance_to(total.min(next_frame).min(next_look).min(from.saturating_add(leg)))?;
        leg =
            (((ensemble.taken - from) as f64 * 0.5 / clock.elapsed().as_secs_f64()) as u64).max(4);
        progress(ensemble.taken as f64 / total as f64);
        if is_frame(ensemble) {
            send(Job::Frame(ensemble.output_frame()?))?;
        } else if ensemble.taken == next_look {
            ensemble.look_at_range()?;
        }
        // Each second at first, then up to each minute, and never more than a thirtieth of the time.
        let usual = (begun.elapsed().as_secs_f64() / 10.0)
            .clamp(1.0, 60.0)
            .max(30.0 * checkpoint_cost().max(particles as f64 * 1e-7));
        if ensemble.taken < total
            && saved.elapsed().as_secs_f64() >= output.checkpoint.unwrap_or(usual)
        {
            send(Job::Checkpoint(ensemble.taken, ensemble.save(), None))?;
            saved = Instant::now();
        }
    }
    // From before any shorter step, so that an extension takes the steps of an unbroken run.
    let species = ensemble.save();
    let last = ensemble.finish_for_output()?;
    let count = |status: Status| {
        last.species
            .iter()
            .flat_map(|cloud| cloud.statuses())
            .filter(|&&other| other == status)
            .count()
    };
    let statuses = Status::ALL.map(|status| (status, count(status))).into();
    send(Job::Checkpoint(total, species, Some(last)))?;
    Ok(statuses)
}
