//! The results of `inspect` and `stats` as text, tables and CSV. Unlike `report`, this needs no further crate.

mod inspect;
mod statistic;
mod stats;
mod tables;

pub(crate) use statistic::AXES;
pub(crate) use stats::brief;
