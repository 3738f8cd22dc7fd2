//! The `[output]` section.

use std::path::{Path, PathBuf};

use super::reader::Section;
use crate::error::{Error, Result, choose, not_negative};
use crate::io::particles::OutputField;

pub(super) const KEYS: &[&str] = &["path", "every", "checkpoint", "fields"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum OutputFormat {
    Parquet,
    Csv,
    Pvd,
}

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub path: PathBuf,
    pub format: OutputFormat,
    /// The steps between frames; `None` for the last state only.
    pub every: Option<u64>,
    /// The seconds between checkpoints; `None` to choose them by their cost.
    pub checkpoint: Option<f64>,
    pub fields: Vec<OutputField>,
}

impl Output {
    pub(super) fn read(section: &Section, folder: &Path) -> Result<Self> {
        let path = folder.join(section.need::<String>("path")?);
        let formats = [
            ("parquet", OutputFormat::Parquet),
            ("csv", OutputFormat::Csv),
            ("pvd", OutputFormat::Pvd),
        ];
        let format =
            choose("path", &path.extension().unwrap_or_default().to_string_lossy(), formats);
        let every = section.get("every")?;
        if every == Some(0) {
            return section.locate(Err(Error::invalid(
                "every",
                0,
                "it must be at least 1; leave it out for the last state only",
            )));
        }
        let field = |name: &String| section.locate(choose("fields", name, OutputField::ALL));
        let names: Vec<String> = section.get("fields")?.unwrap_or_default();
        Ok(Output {
            fields: names.iter().map(field).collect::<Result<_>>()?,
            format: format
                .map_err(|_| section.error("path", "`path` must end in .parquet, .csv or .pvd"))?,
            path,
            every,
            checkpoint: section.locate(
                section
                    .get("checkpoint")?
                    .map(|seconds| not_negative("checkpoint", seconds))
                    .transpose(),
            )?,
        })
    }
}
