//! Writing a report's files without harming what is already there.
//!
//! Files are collected in memory, written in full under temporary names, and only then renamed into
//! place. A manifest lists what earlier reports wrote, and nothing else is ever replaced.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::error::{Error, Remedy, Result};

const MANIFEST: &str = "manifest.txt";
/// Where files wait to be renamed. It is ours, so whatever a killed report left there can go.
const STAGING: &str = ".driftkick-staging-";
const HEADER: &str = "driftkick report, format 1. It wrote these files, and may replace them:";

pub(super) struct Folder {
    path: PathBuf,
    ours: BTreeSet<String>,
    files: BTreeMap<String, Vec<u8>>,
}

impl Folder {
    /// Checks at once, before any long computation, that a report can go in `path`.
    pub(super) fn open(path: &Path) -> Result<Self> {
        let unusable = |error| {
            let cause = format_args!("cannot write a report here ({error})");
            Error::file_with(path, cause, &[Remedy::OtherFolder])
        };
        let existing = path.ancestors().find(|folder| folder.exists()).unwrap_or(Path::new("."));
        tempfile::tempfile_in(existing).map_err(unusable)?;
        let ours = match fs::read_to_string(path.join(MANIFEST)) {
            Ok(text) if text.starts_with(HEADER) => {
                text.lines().skip(1).chain([MANIFEST]).map(str::to_owned).collect()
            }
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(unusable(error)),
            _ => BTreeSet::new(),
        };
        let folder = Folder { path: path.to_owned(), ours, files: BTreeMap::new() };
        [MANIFEST, "index.html", "README.md"]
            .into_iter()
            .try_for_each(|name| folder.check_ours(name))?;
        Ok(folder)
    }

    fn check_ours(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        if !self.ours.contains(name) && path.symlink_metadata().is_ok() {
            let cause = "driftkick did not write this file, and will not replace it";
            return Err(Error::file_with(
                &path,
                cause,
                &[Remedy::Manual("move it"), Remedy::OtherFolder],
            ));
        }
        Ok(())
    }

    pub(super) fn add(&mut self, name: &str, contents: impl Into<Vec<u8>>) {
        self.files.insert(name.to_owned(), contents.into());
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.files.keys().map(String::as_str)
    }

    pub(super) fn commit(self) -> Result<()> {
        self.files.keys().try_for_each(|name| self.check_ours(name))?;
        let failed = |error| {
            let cause = format_args!("cannot write the report ({error})");
            Error::file_with(
                &self.path,
                cause,
                &[Remedy::Manual("free some space"), Remedy::OtherFolder],
            )
        };
        let names: BTreeSet<&str> = self
            .ours
            .iter()
            .chain(self.files.keys())
            .map(String::as_str)
            .filter(|&name| name != MANIFEST)
            .collect();
        let manifest: String =
            [HEADER].into_iter().chain(names).flat_map(|line| [line, "\n"]).collect();
        // The manifest goes first, so that no file of ours is ever in place without being listed.
        let files = self.files.iter().map(|(name, contents)| (name.as_str(), contents.as_slice()));
        let files: Vec<_> = [(MANIFEST, manifest.as_bytes())].into_iter().chain(files).collect();

        fs::create_dir_all(&self.path).map_err(failed)?;
        for entry in fs::read_dir(&self.path).map_err(failed)?.flatten() {
            if entry.file_name().to_string_lossy().starts_with(STAGING) {
                fs::remove_dir_all(entry.path()).map_err(failed)?;
            }
        }
        let staging =
            tempfile::Builder::new().prefix(STAGING).tempdir_in(&self.path).map_err(failed)?;
        let mut moves = Vec::new();
        for (index, (name, contents)) in files.into_iter().enumerate() {
            let staged = staging.path().join(index.to_string());
            let target = self.path.join(name);
            fs::write(&staged, contents).map_err(failed)?;
            fs::create_dir_all(target.parent().unwrap_or(&self.path)).map_err(failed)?;
            moves.push((staged, target));
        }
        moves
            .into_iter()
            .try_for_each(|(staged, target)| fs::rename(staged, target).map_err(failed))
    }
}
