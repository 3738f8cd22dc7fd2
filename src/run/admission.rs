//! Whether a run may start where there is output already, and from where it goes on.

use std::path::Path;

use super::Existing;
use super::checkpoint::{Checkpoint, Stage};
use super::files::{OTHER_PATH, RunFiles};
use super::inputs::Inputs;
use crate::definition::{Definition, Difference, Role};
use crate::error::{Error, Remedy, Result};
use crate::setup::{Case, Method};

const PUT_BACK: &[Remedy] = &[Remedy::Manual("put that back"), Remedy::Overwrite];

pub(super) enum Admitted {
    Afresh,
    /// It may be complete already.
    GoOn(Checkpoint),
    /// The checkpoint is of a complete run with an earlier end.
    Extend(Checkpoint),
}

pub(super) struct Admission<'a> {
    pub case: &'a Case,
    pub files: &'a RunFiles,
    /// The case's, at its start.
    pub inputs: &'a Inputs,
}

fn other_case(path: &Path, Difference { key, values }: Difference) -> Error {
    let [was, is] =
        values.map(|value| value.map_or(format!("no {key}"), |value| format!("{key} = {value}")));
    let cause =
        format_args!("this checkpoint is of another case, which had {was} where this one has {is}");
    Error::file_with(path, cause, PUT_BACK)
}

impl Admission<'_> {
    /// The checkpoint, if it protects something: rows, or steps that no rows show yet.
    fn stored(&self) -> Result<Option<Checkpoint>> {
        let is_ahead = |own: &Checkpoint| !own.position.is_complete() && own.state.is_some();
        let checkpoint = Checkpoint::read(&self.files.checkpoint(), self.case)?;
        Ok(checkpoint.filter(|own| self.files.rows().is_some() || is_ahead(own)))
    }

    /// The case's method. But a run is finished with the integrator that was the default when it began.
    pub(super) fn method_after(&self, stored: &Definition) -> Method {
        let own = self.case.methods()[0].clone();
        match (&stored.method.integrators[..], self.case.definition.method.combinations(None)[0].1)
        {
            ([kept], None) => Method { integrator: kept.clone(), ..own },
            _ => own,
        }
    }

    /// How the case goes on from the checkpoint at `path`, or else how they differ.
    fn follow(&self, checkpoint: Checkpoint, path: &Path) -> Result<Admitted> {
        let Checkpoint { case: stored, position, .. } = &checkpoint;
        let method = self.method_after(stored);
        let own = self.case.record(&method);
        if let Some(difference) = stored.difference(&own, &[Role::Physics, Role::Numerics]) {
            return Err(other_case(path, difference));
        } else if let Some(name) = checkpoint.inputs.first_changed(self.inputs, self.case)? {
            let cause =
                format_args!("an input has changed since this checkpoint, in or before {name:?}");
            return Err(Error::file_with(path, cause, PUT_BACK));
        }
        let Some(other_end) = stored.difference(&own, &[Role::End]) else {
            return Ok(Admitted::GoOn(checkpoint));
        };
        let (steps, has_remainder) = self.case.steps(&method);
        let every = own.output.and_then(|output| output.every);
        let has_last_frame =
            !has_remainder && every.is_some_and(|every| position.frames > steps.div_ceil(every));
        match position.stage {
            Stage::Complete if (own.end - stored.end) * method.step < 0.0 => {
                Err(other_case(path, other_end))
            }
            Stage::Complete if checkpoint.state.is_none() => {
                const FROM_OUTPUT: Remedy =
                    Remedy::Manual("make it the start `file` of a new case");
                let cause = "an earlier driftkick finished it, and kept nothing to extend it from";
                Err(Error::file_with(&self.files.target, cause, &[FROM_OUTPUT, Remedy::Overwrite]))
            }
            Stage::Complete => Ok(Admitted::Extend(checkpoint)),
            _ if position.steps <= steps && !has_last_frame => Ok(Admitted::GoOn(checkpoint)),
            // Its later frames are the ones to be rid of.
            Stage::Diverged => Ok(Admitted::Afresh),
            Stage::Unfinished => Err(other_case(path, other_end)),
        }
    }

    fn resume(&self, checkpoint: Checkpoint) -> Result<Admitted> {
        let position = checkpoint.position;
        let admitted = self.follow(checkpoint, &self.files.checkpoint())?;
        if matches!(admitted, Admitted::Afresh) || self.files.is_intact(position) {
            return Ok(admitted);
        }
        let cause = "part of what was written before the checkpoint is gone";
        Err(Error::file_with(&self.files.target, cause, &[Remedy::Overwrite]))
    }

    /// How the case would go on from the finished run that an unfinished extension has set aside, if it can.
    fn after_kept_run(&self) -> Option<Admitted> {
        let path = self.files.kept_checkpoint()?;
        self.follow(Checkpoint::read(&path, self.case).ok()??, &path).ok()
    }

    /// Call this with the lock held. It brings such a run back if that is the one wanted, or the only one that serves.
    pub(super) fn admit_locked(&self, existing: Existing) -> Result<Admitted> {
        let admitted = self.admit(existing);
        match (&admitted, (existing == Existing::Resume).then(|| self.after_kept_run()).flatten()) {
            (Err(_), Some(_)) | (_, Some(Admitted::GoOn(_))) => {
                self.files.put_back_copy().map_err(|error| self.files.failed(error))?;
                self.admit(existing)
            }
            _ => admitted,
        }
    }

    pub(super) fn admit(&self, existing: Existing) -> Result<Admitted> {
        let files = self.files;
        if existing == Existing::Overwrite {
            return Ok(Admitted::Afresh);
        }
        let Some(checkpoint) = self.stored()? else {
            let cause = "it exists, and there is no checkpoint to resume from";
            let refuse =
                |path| Err(Error::file_with(path, cause, &[Remedy::Overwrite, OTHER_PATH]));
            return files.rows().as_deref().map_or(Ok(Admitted::Afresh), refuse);
        };
        let refuse = |cause, remedies| Err(Error::file_with(&files.target, cause, remedies));
        if existing == Existing::Resume {
            self.resume(checkpoint)
        } else if checkpoint.position.is_complete() && files.target.exists() {
            refuse("it exists already", &[Remedy::Overwrite, OTHER_PATH])
        } else {
            refuse(
                "an unfinished run of it exists",
                &[Remedy::Resume, Remedy::Overwrite, OTHER_PATH],
            )
        }
    }
}
