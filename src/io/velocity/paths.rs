//! Which files a series is made of.

use std::path::{Path, PathBuf};

use super::FlowFile;
use crate::error::{Error, Result};

/// Orders numbers by their value, so that `u2` comes before `u10`, and `t0.25` before `t0.5`.
fn natural(path: &Path) -> Vec<(String, u64)> {
    let name = path.to_string_lossy();
    let mut key = Vec::new();
    let mut rest = name.as_ref();
    while !rest.is_empty() {
        let (word, after) =
            rest.split_at(rest.find(|sign: char| sign.is_ascii_digit()).unwrap_or(rest.len()));
        let digits =
            |text: &str| text.find(|sign: char| !sign.is_ascii_digit()).unwrap_or(text.len());
        let whole = digits(after);
        let length = after[whole..]
            .strip_prefix('.')
            .map(digits)
            .filter(|&places| places > 0)
            .map_or(whole, |places| whole + 1 + places);
        // The bits of numbers that are not negative are in their order.
        key.push((word.to_owned(), after[..length].parse().map_or(0, f64::to_bits)));
        rest = &after[length..];
    }
    key
}

fn expand(folder: &Path, pattern: &Path) -> Result<Vec<PathBuf>> {
    let literal = folder.join(pattern);
    let text = pattern.to_string_lossy();
    if literal.exists() || !text.contains(['*', '?', '[']) {
        return Ok(vec![literal]);
    }
    let full = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
    let options =
        glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let matches = glob::glob_with(&full.to_string_lossy(), options).map_err(|error| {
        Error::file(&literal, format_args!("it is not a valid pattern: {}", error.msg))
    })?;
    let mut paths = matches
        .collect::<std::result::Result<Vec<_>, _>>()
        .map_err(|error| Error::file(error.path(), error.error()))?;
    if paths.is_empty() {
        return Err(Error::file(
            &literal,
            "no file matches this pattern; check the folder and the name",
        ));
    }
    paths.sort_by_cached_key(|path| natural(path));
    Ok(paths)
}

impl FlowFile {
    /// For each part of the series, its one file, or its file for each component.
    pub(super) fn paths(&self) -> Result<Vec<Vec<PathBuf>>> {
        let list = |patterns: &Vec<PathBuf>| {
            Ok(patterns
                .iter()
                .map(|pattern| expand(&self.folder, pattern))
                .collect::<Result<Vec<_>>>()?
                .concat())
        };
        let lists: Vec<Vec<PathBuf>> = self.patterns.iter().map(list).collect::<Result<_>>()?;
        let counts: Vec<usize> = lists.iter().map(Vec::len).collect();
        match counts.first() {
            None | Some(0) => {
                Err(Error::invalid("file", "empty", "it must name at least one file"))
            }
            Some(first) if counts.iter().any(|count| count != first) => Err(Error::invalid(
                "component_files",
                format_args!("{counts:?} files"),
                "each component needs as many as the others",
            )),
            Some(&count) => Ok((0..count)
                .map(|index| lists.iter().map(|list| list[index].clone()).collect())
                .collect()),
        }
    }
}
