//! What users stored with a released version must open, whole, in this one.

use std::fs;
use std::path::Path;

use driftkick::io::read_particles;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use rstest::rstest;
use tempfile::{TempDir, tempdir};

use crate::succeeds;

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

/// A copy of the files that the first release wrote.
fn stored() -> TempDir {
    stored_by("7b15c47")
}

fn stored_by(commit: &str) -> TempDir {
    let folder = tempdir().unwrap();
    copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(commit), folder.path());
    folder
}

fn in_parquet(path: &Path) -> Vec<f64> {
    let reader = SerializedFileReader::new(fs::File::open(path).unwrap()).unwrap();
    let fields = reader.get_row_iter(None).unwrap().flat_map(|row| row.unwrap().into_columns());
    fields
        .filter_map(
            |(_, field)| if let Field::Double(number) = field { Some(number) } else { None },
        )
        .collect()
}

fn in_csv(path: &Path) -> Vec<f64> {
    fs::read_to_string(path)
        .unwrap()
        .split([',', '\n'])
        .filter_map(|field| field.parse().ok())
        .collect()
}

/// The arrays of floats, each of which stands after its length in the appended bytes.
fn in_vtp(path: &Path) -> Vec<f64> {
    let bytes = fs::read(path).unwrap();
    let text = String::from_utf8_lossy(&bytes);
    let (header, _) = text.split_once("<AppendedData").unwrap();
    let data = &bytes[header.len() + text[header.len()..].find('_').unwrap() + 1..];
    let floats =
        header.split("<DataArray").filter(|tag| tag.contains("Float64") && tag.contains("offset="));
    let numbers = floats.flat_map(|tag| {
        let offset: usize =
            tag.split("offset=\"").nth(1).unwrap().split('"').next().unwrap().parse().unwrap();
        let (length, rest) = data[offset..].split_first_chunk().unwrap();
        rest[..u64::from_le_bytes(*length) as usize]
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(f64::from_le_bytes)
    });
    numbers.filter(|number| !number.is_nan()).collect()
}

/// Every number of every frame.
fn numbers(folder: &Path, ending: &str) -> Vec<f64> {
    let path = folder.join(format!("killed.{ending}"));
    let frame = |index| folder.join(format!("killed.pvd.frames/piece-{index:08}.vtp"));
    match ending {
        "parquet" => in_parquet(&path),
        "csv" => in_csv(&path),
        _ => (0..)
            .map(frame)
            .take_while(|path| path.exists())
            .flat_map(|path| in_vtp(&path))
            .collect(),
    }
}

#[rstest]
fn a_killed_run_is_finished(#[values("parquet", "csv", "pvd")] ending: &str) {
    let folder = stored();
    let written = match ending {
        "parquet" => {
            in_parquet(&folder.path().join("killed.parquet.run/segments/piece-00000000.parquet"))
        }
        _ => numbers(folder.path(), ending),
    };
    let said = succeeds(folder.path(), &format!("run killed-{ending}.toml --resume"));
    assert!(said.contains("7 frames") && said.contains("resumed at step"), "{said}");
    let resumed = numbers(folder.path(), ending);
    let unbroken = numbers(&folder.path().join("unbroken"), ending);
    assert!(!written.is_empty() && resumed.starts_with(&written));
    assert!(resumed.len() == unbroken.len() && unbroken.len() > 7 * 32 * 6);
    assert!(resumed.iter().zip(unbroken).all(|(ours, theirs)| (ours - theirs).abs() < 1e-9));
}

#[rstest]
fn finished_shards_are_complete(#[values(0, 1)] shard: u32) {
    let said = succeeds(stored().path(), &format!("run shards.toml --shard {shard}/2 --resume"));
    assert!(said.contains("complete already"), "{said}");
}

#[rstest]
fn output_is_read_by_stats_and_as_a_start_file(
    #[values("shards.parquet", "unbroken/killed.parquet", "unbroken/killed.csv")] name: &str,
) {
    let folder = stored();
    let facts: serde_json::Value = serde_json::from_str(&succeeds(
        folder.path(),
        &format!("stats {name} --json --no-lyapunov"),
    ))
    .unwrap();
    assert_eq!([&facts["species"][0]["count"], &facts["species"][1]["count"]], [20, 12]);

    let case = format!(
        "flow.analytic = 'abc'\n\
         particles = [{{ file = '{name}', stokes = 0.5 }}, {{ file = '{name}', stokes = 1, aspect_ratio = 3 }}]\n\
         time = {{ step = 0.1, end = 0 }}\noutput.path = 'again.csv'"
    );
    fs::write(folder.path().join("again.toml"), case).unwrap();
    succeeds(folder.path(), "run again.toml");
    let species = |name: &str| read_particles(folder.path().join(name)).unwrap().species;
    assert_eq!(species("again.csv"), species(name));
}

#[test]
fn a_report_may_replace_the_files_that_its_manifest_lists() {
    let folder = stored();
    fs::write(folder.path().join("index.html"), "an earlier report").unwrap();
    succeeds(folder.path(), "reproduce --only table-9 --out .");
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(
        read("index.html").contains("Table 9") && read("manifest.txt").contains("figure-4l.png")
    );
}

/// Its case names no integrator, and its step is one for which the default is no longer CP2.
#[test]
fn a_run_is_finished_with_the_default_that_it_began_with() {
    let folder = stored();
    let output = crate::command(folder.path(), "run stiff.toml --resume").output().unwrap();
    assert!(crate::text(output.stderr).contains("began when the default was cp2"));
    let read = |name: &str| fs::read(folder.path().join(name)).unwrap();
    assert!(read("stiff.csv") == read("unbroken/stiff.csv"));
}

#[test]
fn a_finished_run_that_kept_no_state_is_not_extended() {
    let folder = stored();
    let case = folder.path().join("shards.toml");
    fs::write(&case, fs::read_to_string(&case).unwrap().replace("end = 1", "end = 2")).unwrap();
    crate::refuses(
        folder.path(),
        "run shards.toml --shard 0/2 --resume",
        &["kept nothing", "start `file`"],
    );
    assert_eq!(read_particles(folder.path().join("shards.parquet")).unwrap().time, 1.0);
}

/// The numbers of each row, without the ids. Empty fields are left out.
fn rows_in_csv(path: &Path) -> Vec<f64> {
    let text = fs::read_to_string(path).unwrap();
    text.lines()
        .flat_map(|row| row.split(',').skip(1))
        .filter_map(|field| field.parse().ok())
        .collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert!(found.len() == expected.len() && !found.is_empty());
    assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-9));
}

#[rstest]
#[case::with_history(
    "history",
    "history.parquet",
    "history.parquet.run/segments/piece-00000000.parquet"
)]
#[case::with_sizes("sizes", "sizes.csv", "sizes.csv")]
#[case::extended("finished", "finished.csv", "finished.csv")]
fn a_run_of_the_second_release_goes_on(
    #[case] case: &str,
    #[case] output: &str,
    #[case] written: &str,
) {
    let folder = stored_by("e2ca363");
    let read = |name: &str| {
        (if name.ends_with(".csv") { rows_in_csv } else { in_parquet })(&folder.path().join(name))
    };
    let written = read(written);
    assert!(
        succeeds(folder.path(), &format!("run {case}.toml --resume")).contains("resumed at step")
    );
    assert!(!written.is_empty() && read(output).starts_with(&written));
    assert_close(&read(output), &read(&format!("unbroken/{case}.csv")));
}

#[test]
fn a_run_of_the_second_release_goes_on_between_walls() {
    let folder = stored_by("e2ca363");
    let frame = |index: u32| folder.path().join(format!("walls.pvd.frames/piece-{index:08}.vtp"));
    let written = fs::read(frame(2)).unwrap();
    assert!(succeeds(folder.path(), "run walls.toml --resume").contains("resumed at step"));
    assert_eq!(fs::read(frame(2)).unwrap(), written);
    let last = read_particles(folder.path().join("unbroken/walls.csv")).unwrap().into_cloud();
    let found = in_vtp(&frame(6));
    for vectors in [last.positions(), last.velocities()] {
        let expected: Vec<f64> = vectors.iter().flatten().copied().collect();
        let is_close =
            |window: &[f64]| window.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-9);
        assert!(found.windows(expected.len()).any(is_close));
    }
}

/// The finished run has used the snapshots up to `u_2.npy`.
#[rstest]
#[case::unused("u_3.npy", true)]
#[case::new("u_4.npy", true)]
#[case::used("u_1.npy", false)]
fn an_old_checkpoint_needs_only_the_snapshots_that_it_used(
    #[case] name: &str,
    #[case] goes_on: bool,
) {
    let folder = stored_by("e2ca363");
    fs::copy(folder.path().join("u_0.npy"), folder.path().join(name)).unwrap();
    if goes_on {
        succeeds(folder.path(), "run finished.toml --resume");
    } else {
        crate::refuses(
            folder.path(),
            "run finished.toml --resume",
            &["an input has changed", name],
        );
    }
}

#[test]
fn an_old_checkpoint_of_another_case_is_refused() {
    let folder = stored_by("e2ca363");
    let case = folder.path().join("sizes.toml");
    fs::write(&case, fs::read_to_string(&case).unwrap().replace("[0, 2.5]", "[0, 2]")).unwrap();
    crate::refuses(
        folder.path(),
        "run sizes.toml --resume",
        &["another case", "release = [0.0, 2.5]"],
    );
}

#[test]
fn the_shards_of_two_releases_make_one_data_set() {
    let folder = stored();
    let whole = read_particles(folder.path().join("shards.parquet")).unwrap();
    succeeds(folder.path(), "run shards.toml --shard 1/2 --overwrite");
    let mixed = read_particles(folder.path().join("shards.parquet")).unwrap();
    assert_eq!(mixed.into_cloud().ids(), whole.into_cloud().ids());
}
