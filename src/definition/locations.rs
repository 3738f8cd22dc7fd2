//! Where in a case file each key stands, so that any later error can name its line.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::section::Section;
use crate::error::{Error, Result};

/// A section of a case.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Part {
    Top,
    Flow,
    Particles(usize),
    Method,
    Time,
    Output,
    Compare,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Locations {
    /// `None` for a case that a program made.
    file: Option<PathBuf>,
    /// A section's own line is under an empty key.
    lines: Vec<(Part, String, usize)>,
}

impl Locations {
    pub(crate) fn in_file(path: &Path) -> Self {
        Locations { file: Some(path.to_owned()), lines: Vec::new() }
    }

    pub(super) fn add(&mut self, part: Part, section: &Section) {
        self.lines.extend(section.lines().into_iter().map(|(key, line)| (part, key, line)));
    }

    /// What messages call the case.
    pub(crate) fn path(&self) -> &Path {
        self.file.as_deref().unwrap_or(Path::new("the case"))
    }

    /// The folder that the case's files are relative to.
    pub(crate) fn folder(&self) -> &Path {
        self.path().parent().unwrap_or(Path::new(""))
    }

    /// An error at the line of `key`, or else of its section. Without a `[method]`, it is the flow that
    /// the default method does not suit.
    pub(crate) fn error(&self, part: Part, key: &str, cause: impl Display) -> Error {
        let line =
            |part: Part, key: &str| self.lines.iter().find(|own| own.0 == part && own.1 == key);
        let of_flow = || line(Part::Flow, "").filter(|_| part == Part::Method);
        match line(part, key).or(line(part, "")).or_else(of_flow) {
            Some((.., line)) => Error::file(self.path(), format_args!("line {line}: {cause}")),
            None => Error::file(self.path(), cause),
        }
    }

    /// Gives an error about a setting the file and the line of that, if there is a file.
    pub(crate) fn locate<T>(&self, part: Part, result: Result<T>) -> Result<T> {
        result.map_err(|error| match &error {
            Error::Invalid { setting, warnings, .. } if self.file.is_some() => {
                self.error(part, setting, &error).after(warnings.clone())
            }
            _ => error,
        })
    }
}
