//! Running a case: in memory with [`Case::simulate`], or to its output with [`Case::run`].

mod checkpoint;
mod drive;
mod ensemble;
mod files;
mod identity;
mod range;
mod space;
mod writer;

use std::path::{Path, PathBuf};

use crate::Status;
use crate::case::{Case, Method, Output, Remarks, usual_integrator};
use crate::error::{Error, Remedy, Result};
use crate::io::Recording;
use checkpoint::Checkpoint;
pub(crate) use ensemble::Ensemble;
use files::{OTHER_PATH, RunFiles};
use identity::{Relation, began_with_usual_integrator, identity, lacks_contents, relation};
use writer::Writer;

/// What to do if the output is already there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Stop with an error.
    #[default]
    Refuse,
    /// Go on from the checkpoint, or start if there is nothing yet. With a later `end`, extend the run.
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
    /// What [`Case::warnings`] could not know beforehand.
    pub warnings: Vec<String>,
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
        self.check_not_an_input(&files.target)?;
        let (method, mut warnings) = self.method_to_go_on_with(method, &files, existing)?;
        warnings.extend(self.doubt_about_earlier_reading(&files, existing)?);
        let share = self.own_share()?;
        let (steps, _) = crate::simulation::divide(self.end() - self.start(), method.step);
        space::check(self, output, &files, share.end - share.start, steps)?;
        let identity = identity(self, &method)?;
        // Once before the slow set-up, and again when no other process can change the answer.
        if existing == Existing::Refuse {
            admit(self, &files, &identity, existing)?;
        }
        let mut ensemble = Ensemble::new(self, &method)?;
        let _lock = files.lock()?;
        let failed = |error| files.failed(error);
        let admitted = match admit(self, &files, &identity, existing) {
            Err(_) if existing == Existing::Resume && follows_kept_run(self, &files, &identity) => {
                files.put_back_copy().map_err(failed)?;
                admit(self, &files, &identity, existing)?
            }
            outcome => outcome?,
        };
        if admitted.is_none() {
            files.clear().and_then(|()| files.drop_copy()).map_err(failed)?;
        }
        let resumed_at = admitted.as_ref().map(|(checkpoint, _)| checkpoint.position.steps);
        let (mut checkpoint, relation) =
            admitted.unwrap_or((Checkpoint::default(), Relation::Same));
        let mut writer = Writer::new(self, &files, &identity, checkpoint.position);
        if checkpoint.position.complete && relation == Relation::Extension {
            writer.reopen(&mut checkpoint, ensemble.len() as u64).map_err(failed)?;
        }
        let Checkpoint { position, species, .. } = checkpoint;
        if !position.complete && !species.is_empty() && !ensemble.restore(position.steps, species) {
            let cause = "the checkpoint does not fit the case";
            return Err(Error::file_with(&files.checkpoint(), cause, &[Remedy::Overwrite]));
        }
        let time =
            |frame: u64| self.start() + (frame * output.every.unwrap_or(0)) as f64 * method.step;
        writer.open((0..position.frames).map(time).collect()).map_err(failed)?;
        let statuses = if position.complete {
            Vec::new()
        } else {
            drive::drive(&mut ensemble, output, &files, &mut writer, progress)?
        };
        writer.finish().and_then(|()| files.drop_copy()).map_err(failed)?;
        warnings.extend(self.doubts_about_later_snapshots());
        warnings.extend(self.warnings_about_range(&ensemble.reached, &method));
        Ok(Summary {
            frames: writer.position.frames,
            path: files.target.clone(),
            resumed_at,
            statuses,
            warnings,
        })
    }

    /// A run is finished with the integrator that it began with, and a warning if that was a poor one.
    fn method_to_go_on_with(
        &self,
        method: &Method,
        files: &RunFiles,
        existing: Existing,
    ) -> Result<(Method, Vec<String>)> {
        let usual = Method { integrator: usual_integrator(), ..method.clone() };
        let may_differ = existing == Existing::Resume && !self.names_integrator && *method != usual;
        if !(may_differ
            && stored(files)?
                .is_some_and(|(identity, _)| began_with_usual_integrator(self, &identity)))
        {
            return Ok((method.clone(), Vec::new()));
        }
        let kept =
            format!("this run began when the default was {}, and has kept that", usual.integrator);
        let warnings = [vec![kept], self.warnings_about(&usual)].concat();
        Ok((usual, warnings))
    }

    /// Version 0.1 passed over some units, masks and faces, so a run that it began may change its flow.
    fn doubt_about_earlier_reading(
        &self,
        files: &RunFiles,
        existing: Existing,
    ) -> Result<Option<String>> {
        let may_differ = |recording: &Recording| {
            let has_faces = recording
                .bounds()
                .iter()
                .zip(recording.axes())
                .any(|(ends, axis)| ends.is_some_and(|ends| ends != axis.extent()));
            has_faces || !recording.warnings().is_empty() || recording.has_masks()
        };
        let is_doubtful = existing == Existing::Resume
            && self.flow.recording().is_some_and(may_differ)
            && stored(files)?.is_some_and(|(identity, checkpoint)| {
                lacks_contents(&identity) && !checkpoint.position.complete
            });
        let doubt = "an earlier driftkick began this run, and may have read the units, masks or bounds of its files \
                     otherwise; to be sure of the result, start it again";
        Ok(is_doubtful.then(|| doubt.to_owned()))
    }

    /// [`Case::warnings`] has only seen the first snapshot.
    fn doubts_about_later_snapshots(&self) -> Vec<String> {
        let worst = self.flow.recording().map(Recording::worst_findings).unwrap_or_default();
        let known = self.warnings();
        let new =
            Remarks::of(worst).warnings.into_iter().filter(|warning| !known.contains(warning));
        new.map(|warning| format!("in a later snapshot, {warning}")).collect()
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
        if inputs.any(|input| input.canonicalize().is_ok_and(|input| real.starts_with(input))) {
            return Err(Error::file_with(target, "it is also an input of the case", &[OTHER_PATH]));
        }
        Ok(())
    }
}

/// The checkpoint with its identity, if it protects something: rows, or steps that no rows show yet.
fn stored(files: &RunFiles) -> Result<Option<(String, Checkpoint)>> {
    let is_ahead =
        |checkpoint: &Checkpoint| !checkpoint.position.complete && !checkpoint.species.is_empty();
    Ok(Checkpoint::read(&files.checkpoint())?
        .filter(|(_, checkpoint)| files.rows().is_some() || is_ahead(checkpoint)))
}

/// Whether the case can go on from the finished run that an unfinished extension has set aside.
fn follows_kept_run(case: &Case, files: &RunFiles, identity: &str) -> bool {
    let Some(path) = files.kept_checkpoint() else { return false };
    let kept = Checkpoint::read(&path).ok().flatten();
    kept.is_some_and(|(stored, _)| relation(&path, &stored, identity, case).is_ok())
}

/// The checkpoint to go on from, `None` for a fresh start, or the reason why neither is allowed.
fn admit(
    case: &Case,
    files: &RunFiles,
    identity: &str,
    existing: Existing,
) -> Result<Option<(Checkpoint, Relation)>> {
    if existing == Existing::Overwrite {
        return Ok(None);
    }
    let Some((stored, checkpoint)) = stored(files)? else {
        let cause = "it exists, and there is no checkpoint to resume from";
        return match files.rows() {
            None => Ok(None),
            Some(path) => Err(Error::file_with(&path, cause, &[Remedy::Overwrite, OTHER_PATH])),
        };
    };
    let refuse = |cause, remedies| Err(Error::file_with(&files.target, cause, remedies));
    if existing == Existing::Resume {
        let relation = relation(&files.checkpoint(), &stored, identity, case)?;
        if relation == Relation::Extension
            && checkpoint.position.complete
            && checkpoint.species.is_empty()
        {
            const FROM_OUTPUT: Remedy = Remedy::Manual("make it the start `file` of a new case");
            let cause = "an earlier driftkick finished it, and kept nothing to extend it from";
            return refuse(cause, &[FROM_OUTPUT, Remedy::Overwrite]);
        }
        if Writer::is_intact(files, checkpoint.position) {
            return Ok(Some((checkpoint, relation)));
        }
        refuse("part of what was written before the checkpoint is gone", &[Remedy::Overwrite])
    } else if checkpoint.position.complete && files.target.exists() {
        refuse("it exists already", &[Remedy::Overwrite, OTHER_PATH])
    } else {
        refuse("an unfinished run of it exists", &[Remedy::Resume, Remedy::Overwrite, OTHER_PATH])
    }
}
