//! The `[compare]` section.

use super::reader::Section;
use crate::error::{Error, Result};

pub(super) const KEYS: &[&str] = &["paths", "clustering"];

/// The relative errors that `compare` allows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerances {
    pub paths: f64,
    pub clustering: f64,
}

impl Tolerances {
    pub(super) fn new(paths: f64, clustering: f64) -> Result<Self> {
        for (key, share) in [("paths", paths), ("clustering", clustering)] {
            if !(share > 0.0 && share < 1.0) {
                return Err(Error::invalid(
                    key,
                    share,
                    "it must be a share between 0 and 1, like 0.01 for 1%",
                ));
            }
        }
        Ok(Tolerances { paths, clustering })
    }

    pub(super) fn read(section: Option<&Section>) -> Result<Self> {
        let usual = Tolerances { paths: 0.001, clustering: 0.05 };
        let Some(section) = section else { return Ok(usual) };
        let paths = section.get("paths")?.unwrap_or(usual.paths);
        section.locate(Self::new(paths, section.get("clustering")?.unwrap_or(usual.clustering)))
    }
}
