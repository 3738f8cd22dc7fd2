//! The paths under which version 0.1 had the results of the four commands.

pub use crate::compare::{Comparison, Trial};
pub use crate::inspect::Inspection;
pub use crate::run::{Existing, Summary};
pub use crate::stats::{Clustering, Stats as Survey};
