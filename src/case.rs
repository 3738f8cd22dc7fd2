//! A run as data, whether a case file describes it or a program builds it. `docs/case-files.md` lists the keys.
//!
//! A [`Definition`] is plain data. Opening it gives a [`Case`], which [`run`](crate::run) and
//! [`compare`](crate::compare) give the methods that move particles.
//!
//! ```
//! use driftkick::case::Case;
//! let text = r#"
//!     flow = { analytic = "taylor-green" }
//!     particles = { count = 100, relaxation_time = 1 }
//!     time = { step = 0.05, end = 1 }
//! "#;
//! let case = Case::parse(text, "first.toml")?;
//! assert_eq!(case.simulate(&case.methods()[0])?.len(), 100);
//! # Ok::<(), driftkick::Error>(())
//! ```

pub use crate::definition::{
    Analytic, Definition, FlowSource, InitialVelocity, Output, Particles, Sizes,
};
pub use crate::io::OutputField;
pub use crate::setup::{Case, Method, Shard};
pub use crate::simulation::Orientation;

// The first release had the results of the four commands here.
pub use crate::analysis::{Clustering, Stats as Survey};
pub use crate::compare::{Comparison, Trial};
pub use crate::inspect::Inspection;
pub use crate::run::{Existing, Summary};
