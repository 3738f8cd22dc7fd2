//! The committed report is the one that these results give.

use std::fs;
use std::path::Path;

use driftkick::report::Reproduction;

use crate::{STUDY, other_seed};

#[test]
fn the_committed_report_is_not_stale() {
    if other_seed().is_some() {
        return;
    }
    let fresh = tempfile::tempdir().unwrap();
    Reproduction::default().write_study(&STUDY, fresh.path(), &|_| ()).unwrap();
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let ignored = fs::read_to_string(root.join(".gitignore")).unwrap();
    let manifest = fs::read_to_string(fresh.path().join("manifest.txt")).unwrap();
    for name in manifest.lines().skip(1).chain(["manifest.txt"]) {
        // So `reproduce` changes no file that git keeps.
        let same = ignored.lines().any(|line| line == format!("/report/{name}"))
            || fs::read(fresh.path().join(name)).ok()
                == fs::read(root.join("report").join(name)).ok();
        assert!(same, "report/{name} is stale: run `cargo run -- reproduce`");
    }
}
