//! Running a case: in memory with [`Case::simulate`], or to its output with [`Case::run`].

mod checkpoint;
mod drive;
mod ensemble;
mod files;
mod identity;
mod writer;

use std::path::{Path, PathBuf};

use crate::Status;
use crate::case::{Case, Method, Output};
use crate::error::{Error, Remedy, Result};
use checkpoint::Checkpoint;
pub(crate) use ensemble::Ensemble;
use files::{OTHER_PATH, RunFiles};
use identity::{check_identity, identity};
use writer::Writer;

/// What to do if the output is already there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Stop with an error.
    #[default]
    Refuse,
    /// Go on from the checkpoint, or start if there is nothing yet.
    Resume,
    /// Replace it.
    Overwrite,
}

/// What a run did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The file that it wrote.
    pub path: PathBuf,
    /// The frames in that file.
    pub frames: u64,
    /// The step from which it went on, if it was resumed.
    pub resumed_at: Option<u64>,
    /// How many particles ended with each status. Empty if the run had been complete already.
    pub statuses: Vec<(Status, usize)>,
}

impl Case {
    /// Runs the case's one method and writes its `[output]`. `progress` hears the share that is done.
    pub fn run(&self, existing: Existing, progress: impl Fn(f64)) -> Result<Summary> {
        self.run_and_tell(existing, &progress)
    }

    /// Not generic, so that it is compiled once, with the library.
    fn run_and_tell(&self, existing: Existing, progress: &dyn Fn(f64)) -> Result<Summary> {
        let (method, output) = self.method_and_output()?;
        let files = RunFiles::new(self, output)?;
        let identity = identity(self)?;
        self.check_not_an_input(&files.target)?;
        // Once before the slow set-up, and again when no other process can change the answer.
        if existing == Existing::Refuse {
            admit(&files, &identity, existing)?;
        }
        let mut ensemble = Ensemble::new(self, method)?;
        let _lock = files.lock()?;
        let checkpoint = admit(&files, &identity, existing)?;
        let resumed_at = checkpoint.as_ref().map(|checkpoint| checkpoint.position.steps);
        let position =
            checkpoint.as_ref().map(|checkpoint| checkpoint.position).unwrap_or_default();
        match checkpoint {
            None => files.clear().map_err(|error| files.failed(error))?,
            Some(Checkpoint { species, .. }) if species.is_empty() => {}
            Some(Checkpoint { species, .. }) => {
                if !ensemble.restore(position.steps, species) {
                    let cause = "the checkpoint does not fit the case";
                    return Err(Error::file_with(&files.checkpoint(), cause, &[Remedy::Overwrite]));
                }
            }
        }
        let times = (0..position.frames)
            .map(|frame| self.start() + (frame * output.every.unwrap_or(0)) as f64 * method.step)
            .collect();
        let mut writer = Writer::open(self, &files, &identity, position, times)
            .map_err(|error| files.failed(error))?;
        let statuses = if position.complete {
            Vec::new()
        } else {
            drive::drive(&mut ensemble, output, &files, &mut writer, progress)?
        };
        writer.finish().map_err(|error| files.failed(error))?;
        Ok(Summary {
            frames: writer.position.frames,
            path: files.target.clone(),
            resumed_at,
            statuses,
        })
    }

    fn method_and_output(&self) -> Result<(&Method, &Output)> {
        match (self.methods(), &self.output) {
            ([method], Some(output)) => Ok((method, output)),
            (_, None) => Err(self.error(
                "there is no [output] section; add one, with a line like path = \"out/particles.parquet\"",
            )),
            (methods, _) => Err(self.error(format_args!(
                "it lists {} methods or steps, and a run takes one; keep one, or `compare` them",
                methods.len()
            ))),
        }
    }

    fn check_not_an_input(&self, target: &Path) -> Result<()> {
        let Ok(real) = target.canonicalize() else { return Ok(()) };
        let mut inputs = self.inputs().chain([self.path.as_path()]);
        if inputs.any(|input| input.canonicalize().is_ok_and(|input| input == real)) {
            return Err(Error::file_with(target, "it is also an input of the case", &[OTHER_PATH]));
        }
        Ok(())
    }
}

/// The checkpoint to go on from, `None` for a fresh start, or the reason why neither is allowed.
fn admit(files: &RunFiles, identity: &str, existing: Existing) -> Result<Option<Checkpoint>> {
    if existing == Existing::Overwrite {
        return Ok(None);
    }
    // A checkpoint protects something only if it holds steps that its output does not yet show.
    let stored = Checkpoint::read(&files.checkpoint())?
        .filter(|(_, checkpoint)| files.rows().is_some() || !checkpoint.species.is_empty());
    let Some((stored, checkpoint)) = stored else {
        let cause = "it exists, and there is no checkpoint to resume from";
        return match files.rows() {
            None => Ok(None),
            Some(path) => Err(Error::file_with(&path, cause, &[Remedy::Overwrite, OTHER_PATH])),
        };
    };
    let refuse = |cause, remedies| Err(Error::file_with(&files.target, cause, remedies));
    if existing == Existing::Resume {
        check_identity(&files.checkpoint(), &stored, identity)?;
        if Writer::is_intact(files, checkpoint.position) {
            return Ok(Some(checkpoint));
        }
        refuse("part of what was written before the checkpoint is gone", &[Remedy::Overwrite])
    } else if checkpoint.position.complete && files.target.exists() {
        refuse("it exists already", &[Remedy::Overwrite, OTHER_PATH])
    } else {
        refuse("an unfinished run of it exists", &[Remedy::Resume, Remedy::Overwrite, OTHER_PATH])
    }
}
