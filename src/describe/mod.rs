//! The results of `inspect` and `stats` as plain text. Unlike `report`, this needs no further crate.

mod inspect;
mod stats;
