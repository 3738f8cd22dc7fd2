//! The `[output]` section.

use std::path::PathBuf;

use super::setters;
use crate::error::{Error, Result, choose, not_negative};
use crate::io::particles::OutputField;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum OutputFormat {
    Parquet,
    Csv,
    Pvd,
}

/// The file that a run writes, and how often.
#[derive(Clone, Debug)]
pub struct Output {
    pub(crate) path: PathBuf,
    pub(crate) every: Option<u64>,
    pub(crate) checkpoint: Option<f64>,
    pub(crate) fields: Vec<OutputField>,
}

impl Output {
    /// The last frame alone, in a file whose name ends in `.parquet`, `.csv` or `.pvd`.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Output { path: path.into(), every: None, checkpoint: None, fields: Vec::new() }
    }

    setters! {
        /// The steps between frames.
        every: u64;
        /// The seconds between checkpoints. The default goes by their cost.
        checkpoint: f64;
    }

    /// Further columns.
    pub fn fields(self, fields: impl Into<Vec<OutputField>>) -> Self {
        let wanted = fields.into();
        let all = OutputField::ALL.into_iter().map(|(_, field)| field);
        Output { fields: all.filter(|field| wanted.contains(field)).collect(), ..self }
    }

    pub(crate) fn format(&self) -> Result<OutputFormat> {
        let formats = [
            ("parquet", OutputFormat::Parquet),
            ("csv", OutputFormat::Csv),
            ("pvd", OutputFormat::Pvd),
        ];
        choose("path", &self.path.extension().unwrap_or_default().to_string_lossy(), formats)
            .map_err(|_| {
                Error::invalid(
                    "path",
                    format_args!("{:?}", self.path),
                    "it must end in .parquet, .csv or .pvd",
                )
            })
    }

    pub(crate) fn check_every(every: Option<u64>) -> Result<()> {
        let need = "it must be at least 1; leave it out for the last state only";
        if every == Some(0) { Err(Error::invalid("every", 0, need)) } else { Ok(()) }
    }

    pub(super) fn check(&self) -> Result<()> {
        Self::check_every(self.every)?;
        self.checkpoint.map(|seconds| not_negative("checkpoint", seconds)).transpose()?;
        self.format().map(drop)
    }
}
