//! The `[compare]` section.

use crate::error::{Error, Result};

/// The relative errors that `compare` allows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tolerances {
    pub paths: f64,
    pub clustering: f64,
}

impl Tolerances {
    pub(crate) fn new(paths: f64, clustering: f64) -> Result<Self> {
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
}

impl Default for Tolerances {
    fn default() -> Self {
        Tolerances { paths: 0.001, clustering: 0.05 }
    }
}
