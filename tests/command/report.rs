use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::tempdir;

use crate::succeeds;

fn committed() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("report")
}

/// Each file that the manifest lists. A fresh checkout has no timings.
fn files(report: &Path) -> BTreeMap<String, Vec<u8>> {
    let manifest = fs::read_to_string(report.join("manifest.txt")).unwrap();
    manifest
        .lines()
        .skip(1)
        .filter_map(|name| Some((name.to_owned(), fs::read(report.join(name)).ok()?)))
        .collect()
}

/// The pieces of `text` between each `open` and the next `close`.
fn between<'a>(text: &'a str, open: &'a str, close: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(open).skip(1).map(move |rest| rest.split(close).next().unwrap())
}

fn without(text: &str, open: &str, close: &str) -> String {
    let mut pieces = text.split(open);
    pieces.next().into_iter().chain(pieces.map(|rest| rest.split_once(close).unwrap().1)).collect()
}

/// Every link and image of the page leads somewhere.
pub fn assert_links_hold(report: &Path) {
    let page = fs::read_to_string(report.join("index.html")).unwrap();
    assert!(between(&page, " src=\"", "\"").all(|source| report.join(source).is_file()));
    for link in between(&page, " href=\"", "\"") {
        let holds = match link.strip_prefix('#') {
            Some(anchor) => page.contains(&format!("id=\"{anchor}\"")),
            None => {
                link.starts_with("https://arxiv.org/")
                    || link == "data:,"
                    || report.join(link).is_file()
            }
        };
        assert!(holds, "{link}");
    }
    assert!(!page.contains("<merror") && !page.contains("<p>|"));
}

#[test]
fn the_committed_report_is_whole_and_small() {
    let files = files(&committed());
    assert_eq!(files.keys().filter(|name| name.starts_with("figures/figure-")).count(), 40);
    assert!(
        [1, 2, 3, 6, 7, 8, 9]
            .iter()
            .all(|table| files.contains_key(&format!("data/table-{table}.csv")))
    );
    assert!(files.values().map(Vec::len).sum::<usize>() < 10_000_000);
    assert_links_hold(&committed());
    let text = String::from_utf8_lossy(&files["README.md"]);
    assert!(text.contains("of which the reference fills 350") && !text.contains("{\""));
}

#[test]
fn every_part_stands_alone() {
    for part in driftkick::report::PARTS {
        let folder = tempdir().unwrap();
        succeeds(folder.path(), &format!("reproduce --particles 3 --only {part}"));
        assert_links_hold(&folder.path().join("report"));
    }
}

#[test]
fn no_number_in_the_prose_is_typed_in() {
    let templates = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/report/templates");
    for entry in fs::read_dir(templates)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().unwrap() == "md")
    {
        let prose = without(&without(&fs::read_to_string(&entry).unwrap(), "{%", "%}"), "{{", "}}");
        let words: Vec<&str> =
            prose.split('$').step_by(2).flat_map(str::split_whitespace).collect();
        for pair in words.windows(2) {
            let number = pair[1]
                .trim_start_matches(['(', '*', '±'])
                .starts_with(|sign: char| sign.is_ascii_digit());
            assert!(!number || matches!(pair[0], "Table" | "Figure"), "{pair:?} in {entry:?}");
        }
    }
}

/// The system kills the process when a file reaches a size, and so always while it is writing.
#[cfg(unix)]
#[test]
fn a_kill_while_writing_leaves_the_previous_report_whole() {
    use std::os::unix::process::ExitStatusExt;
    const FILE_TOO_LARGE: i32 = 25;
    let folder = tempdir().unwrap();
    let report = folder.path().join("report");
    let entries = || fs::read_dir(&report).unwrap().count();
    let arguments = "reproduce --particles 20 --only table-6,figure-2";
    succeeds(folder.path(), arguments);
    let before = files(&report);
    let tidy = entries();
    let largest = before.values().map(Vec::len).max().unwrap();
    // In blocks of 512 bytes: the first stops it at the manifest, and the second after some files.
    for blocks in [0, largest * 3 / 4 / 512] {
        let limit = format!("ulimit -c 0; ulimit -f {blocks}");
        let killed = crate::in_shell(folder.path(), &limit, &format!("{arguments} --seed 2"));
        assert_eq!(killed.status.signal(), Some(FILE_TOO_LARGE));
        assert!(files(&report) == before);
        assert_eq!(entries(), tidy + 1, "it had begun to write");
    }
    succeeds(folder.path(), &format!("{arguments} --seed 2"));
    assert!(files(&report) != before && entries() == tidy);
}

#[test]
fn the_verdict_on_cost_is_that_of_the_measured_times() {
    let folder = tempdir().unwrap();
    succeeds(folder.path(), "reproduce --only table-5");
    let read = |name: &str| fs::read_to_string(folder.path().join("report").join(name)).unwrap();
    let table = read("data/table-5.csv");
    let seconds = |method: &str, column: usize| -> f64 {
        let row = table.lines().find(|row| row.starts_with(method)).unwrap();
        row.split(',').nth(column).unwrap().parse().unwrap()
    };
    assert!(seconds("TP1,", 1) > 0.0 && seconds("TP1,", 1) != seconds("TP1,", 3));
    let factor = seconds("MRBF1,", 1) / seconds("TP1,", 1);
    let verdict = if (1.0 / 1.5..=1.5).contains(&factor) { "Holds." } else { "Fails." };
    let page = read("timings.html");
    assert!(
        page.contains(&format!("{factor:.2} times as long")) && page.contains(verdict),
        "{page}"
    );
}

#[test]
fn a_small_run_draws_no_conclusion_that_it_cannot_support() {
    let folder = tempdir().unwrap();
    succeeds(folder.path(), "reproduce --particles 150");
    let small = fs::read_to_string(folder.path().join("report/README.md")).unwrap();
    let full = fs::read_to_string(committed().join("README.md")).unwrap();
    for (conclusion, question) in [
        ("The paper's stable simulations reproduce", "whether the paper's simulations reproduce"),
        ("The largest difference from the exact flow", "whether the interpolation changes"),
        ("noise of its mean", "whether they do"),
        ("**Holds.** MRBF3 beats every TP", "about the other 6"),
    ] {
        let doubt = format!("too small to tell {question}");
        assert!(full.contains(conclusion) && !full.contains(&doubt), "{conclusion}");
        assert!(!small.contains(conclusion) && small.contains(&doubt), "{question}");
    }
    assert!(small.contains("- E is smaller in 0 and larger in 0"));
}

#[test]
fn the_verdict_comes_first_and_needs_none_of_the_papers_names() {
    let report = fs::read_to_string(committed().join("README.md")).unwrap();
    let verdict = report.split("\n## ").nth(1).unwrap();
    assert!(verdict.starts_with("Verdict"));
    let mut words = verdict.split(|sign: char| !sign.is_alphanumeric());
    let jargon = ["E", "W", "St", "CP1", "CP2", "SS2", "MRBF", "TP"];
    assert_eq!(words.find(|word| jargon.contains(word)), None);
}
