//! The crate's one error type, and the checks on plain numbers.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::warning::Warning;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, with the offending value and the way to correct it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting has a value that it cannot have.
    #[error("`{setting}` is {value}, but {requirement}")]
    #[non_exhaustive]
    Invalid {
        /// The setting's name, as in a case file.
        setting: String,
        /// The value that was given.
        value: String,
        /// What is needed instead.
        requirement: String,
        /// See [`Error::warnings`].
        warnings: Vec<Warning>,
    },
    /// The numerical solution diverged.
    #[error(
        "the run is unstable: {integrator} with `step` = {step} had diverged by time {time}; \
         lower `step`, or use exp2, which solves the drag exactly"
    )]
    #[non_exhaustive]
    Unstable {
        /// The integrator's name.
        integrator: String,
        /// The time step.
        step: f64,
        /// The time at which it was noticed.
        time: f64,
        /// See [`Error::warnings`].
        warnings: Vec<Warning>,
    },
    /// A file cannot be read, understood or written.
    #[error("{}: {cause}{}", path.display(), Remedy::list(remedies, Remedy::to_string))]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it, and the fix unless that is among the `remedies`.
        cause: String,
        /// Ways out, of which any one will do.
        remedies: Vec<Remedy>,
        /// See [`Error::warnings`].
        warnings: Vec<Warning>,
    },
    /// A computation on valid input could not be finished.
    #[error("{0}")]
    Failed(String),
}

/// A way out of an [`Error::File`]. It is data so that each front end can word it as its users would
/// take it: the command names a flag where the library names an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Go on from the checkpoint.
    Resume,
    /// Start again, and replace the output.
    Overwrite,
    /// Split the run into shards.
    Shard,
    /// Run one shard again, under the number and the count that it had.
    OwnShard,
    /// Write the report somewhere else.
    OtherFolder,
    /// Something to do to a file or to the machine, in words.
    Manual(&'static str),
}

impl Remedy {
    /// The end of a message, like `; do this, or do that`.
    pub fn list(remedies: &[Remedy], words: impl Fn(&Remedy) -> String) -> String {
        let choices: Vec<String> = remedies.iter().map(words).collect();
        if choices.is_empty() { String::new() } else { format!("; {}", choices.join(", or ")) }
    }
}

impl Display for Remedy {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(match self {
            Remedy::Resume => "go on with `Existing::Resume`",
            Remedy::Overwrite => "start again with `Existing::Overwrite`",
            Remedy::Shard => "split the run with `Case::with_shard`",
            Remedy::OwnShard => {
                "to redo one of its parts, give `Case::with_shard` that part's own shard"
            }
            Remedy::OtherFolder => "choose another folder",
            Remedy::Manual(words) => words,
        })
    }
}

impl Error {
    /// The warnings that came before it, which often explain it.
    pub fn warnings(&self) -> &[Warning] {
        match self {
            Self::Invalid { warnings, .. }
            | Self::Unstable { warnings, .. }
            | Self::File { warnings, .. } => warnings,
            Self::Failed(_) => &[],
        }
    }

    /// The same error, with `earlier` before its own warnings.
    pub(crate) fn after(mut self, earlier: impl IntoIterator<Item = Warning>) -> Self {
        if let Self::Invalid { warnings, .. }
        | Self::Unstable { warnings, .. }
        | Self::File { warnings, .. } = &mut self
        {
            warnings.splice(..0, earlier);
        }
        self
    }

    pub(crate) fn invalid(setting: &str, value: impl Display, requirement: impl Display) -> Self {
        Self::Invalid {
            setting: setting.to_owned(),
            value: value.to_string(),
            requirement: requirement.to_string(),
            warnings: Vec::new(),
        }
    }

    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::file_with(path, cause, &[])
    }

    pub(crate) fn file_with(path: &Path, cause: impl Display, remedies: &[Remedy]) -> Self {
        Self::File {
            path: path.to_owned(),
            cause: cause.to_string(),
            remedies: remedies.to_vec(),
            warnings: Vec::new(),
        }
    }
}

fn require(holds: bool, setting: &str, value: f64, requirement: &str) -> Result<f64> {
    if holds && value.is_finite() {
        Ok(value)
    } else {
        Err(Error::invalid(setting, format_args!("{value:?}"), requirement))
    }
}

pub(crate) fn finite(setting: &str, value: f64) -> Result<f64> {
    require(true, setting, value, "it must be a finite number")
}

pub(crate) fn all_finite(setting: &str, values: &[f64]) -> Result<()> {
    if values.iter().all(|value| value.is_finite()) {
        return Ok(());
    }
    Err(Error::invalid(setting, format_args!("{values:?}"), "every entry must be finite"))
}

pub(crate) fn positive(setting: &str, value: f64) -> Result<f64> {
    require(value > 0.0, setting, value, "it must be a finite number above zero")
}

pub(crate) fn not_negative(setting: &str, value: f64) -> Result<f64> {
    require(value >= 0.0, setting, value, "it must be a finite number, zero or above")
}

/// Looks `name` up among `known`, ignoring case and surrounding space.
pub(crate) fn choose<T>(
    setting: &str,
    name: &str,
    known: impl IntoIterator<Item = (impl AsRef<str>, T)>,
) -> Result<T> {
    let mut names = Vec::new();
    for (candidate, value) in known {
        if candidate.as_ref().eq_ignore_ascii_case(name.trim()) {
            return Ok(value);
        }
        names.push(candidate.as_ref().to_owned());
    }
    let choices = format!("it must be one of: {}", names.join(", "));
    Err(Error::invalid(setting, format_args!("{name:?}"), choices))
}
