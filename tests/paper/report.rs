//! The committed report shows these results. `.ci/run` writes the whole of it again, and compares.

use std::path::Path;

use driftkick::report::polars::prelude::*;

#[test]
fn the_committed_report_has_these_tables() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("report/data/results.parquet");
    let stored = ParquetReader::new(std::fs::File::open(path).unwrap()).finish().unwrap();
    let fresh = driftkick::report::results(crate::outcomes()).unwrap();
    let same = stored.select(fresh.get_column_names_owned()).unwrap().equals_missing(&fresh);
    assert_eq!(
        same,
        crate::other_seed().unwrap_or(1) == 1,
        "if it is stale, run `cargo run -- reproduce`"
    );
}
