use std::fs;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use driftkick::io::read_particles;
use rstest::rstest;
use tempfile::{TempDir, tempdir};

use crate::{command, refuses, succeeds, text};

/// Two species under AB2, in snapshots with walls, and with a short last step.
pub fn case(ending: &str) -> String {
    let flow = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/data/channel.nc");
    format!(
        "[flow]\nfile = '{}'\nperiodic = 'xz'\nboundary = 'stick'\n\
         [[particles]]\ncount = 60\nstokes = 0.3\ngravity = [0, -0.5, 0]\n\
         [[particles]]\ncount = 41\nstokes = 0.3\naspect_ratio = 4\n\
         [method]\nintegrator = 'ab2'\n[time]\nstep = 0.01\nend = 7.005\n\
         [output]\npath = 'out/p.{ending}'\nevery = 20\ncheckpoint = 0\n",
        flow.display()
    )
}

pub fn folder_with(case: &str) -> TempDir {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("case.toml"), case).unwrap();
    folder
}

/// The output's bytes, with those of any frames. With `checkpoint = 0` they do not depend on timing.
pub fn output(folder: &Path, ending: &str) -> Vec<Vec<u8>> {
    let mut frames: Vec<_> = fs::read_dir(folder.join("out/p.pvd.frames"))
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path())
        .collect();
    frames.sort();
    frames
        .into_iter()
        .chain([folder.join(format!("out/p.{ending}"))])
        .map(|path| fs::read(path).unwrap())
        .collect()
}

fn unbroken(ending: &str) -> Vec<Vec<u8>> {
    let folder = folder_with(&case(ending));
    succeeds(folder.path(), "run case.toml --threads 1");
    output(folder.path(), ending)
}

#[test]
fn each_row_is_the_state_at_its_stated_time() {
    let case = "flow.analytic = 'taylor-green'\nflow.amplitudes = [0, 0, 0]\n\
        particles = { file = 'start.csv', stokes = 2, gravity = [0, 0, -1] }\n\
        method.integrator = 'rk4'\ntime = { step = 0.01, start = 1, end = 1.255 }\n\
        output = { path = 'p.csv', every = 10 }";
    let folder = folder_with(case);
    fs::write(folder.path().join("start.csv"), "x,y,z\n0,0,5\n").unwrap();
    assert_eq!(
        succeeds(folder.path(), "run case.toml"),
        "p.csv: 4 frames to time 1.255; 1 active\n"
    );
    let rows = fs::read_to_string(folder.path().join("p.csv")).unwrap();
    assert_eq!(
        (rows.lines().next(), rows.lines().count()),
        (Some("id,time,x,y,z,vx,vy,vz,status"), 5)
    );
    for (row, time) in rows.lines().skip(1).zip([1.0, 1.1, 1.2, 1.255]) {
        let number = |column: usize| row.split(',').nth(column).unwrap().parse::<f64>().unwrap();
        let fallen = 2.0 * (time - 1.0) - 4.0 * (1.0 - f64::exp((1.0 - time) / 2.0));
        assert!(
            (number(1) - time).abs() < 1e-15 && (number(4) - 5.0 + fallen).abs() < 1e-11,
            "{row}"
        );
    }
    let record = fs::read_to_string(folder.path().join("p.csv.case.toml")).unwrap();
    assert!(record.contains(env!("CARGO_PKG_VERSION")));
    // The record is a case file for the same rows.
    fs::write(folder.path().join("again.toml"), record.replace("p.csv", "again.csv")).unwrap();
    succeeds(folder.path(), "run again.toml");
    assert_eq!(fs::read_to_string(folder.path().join("again.csv")).unwrap(), rows);
}

#[test]
fn csv_and_parquet_hold_the_bits_that_the_library_gives() {
    let frames = ["csv", "parquet"].map(|ending| {
        let folder = folder_with(&case(ending));
        succeeds(folder.path(), "run case.toml");
        read_particles(folder.path().join(format!("out/p.{ending}"))).unwrap()
    });
    assert_eq!(frames[0], frames[1]);
    assert_eq!((frames[0].time, frames[0].species[1].orientations().len()), (7.005, 41));
    let case = driftkick::case::Case::parse(&case("csv"), "case.toml").unwrap();
    let expected = case.simulate(&case.methods()[0]).unwrap();
    let found = frames[0].clone().into_cloud();
    assert_eq!(
        (found.positions(), found.velocities(), found.statuses()),
        (expected.positions(), expected.velocities(), expected.statuses())
    );
    assert!(found.statuses().contains(&driftkick::Status::Stuck));
}

#[rstest]
fn a_run_that_is_killed_again_and_again_ends_with_the_same_bytes(
    #[values("csv", "parquet", "pvd")] ending: &str,
) {
    let folder = folder_with(&case(ending));
    let mut kills = 0;
    for attempt in 0.. {
        let mut child = command(folder.path(), "run case.toml --resume")
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        std::thread::sleep(Duration::from_micros(700 * attempt));
        child.kill().unwrap();
        let ended = child.wait_with_output().unwrap();
        match ended.status.code() {
            Some(0) => break,
            code => assert_eq!(code.filter(|_| cfg!(unix)), None, "{}", text(ended.stderr)),
        }
        kills += 1;
    }
    assert!(kills > 0 && output(folder.path(), ending) == unbroken(ending));
}

/// A run that was killed before its first frame has left a checkpoint and a record of its case.
/// `--resume` removes both and starts again, and may itself be stopped at either.
#[rstest]
fn a_run_that_is_stopped_while_it_clears_up_can_still_be_resumed(
    #[values("csv", "pvd")] ending: &str,
) {
    let folder = folder_with(&case(ending));
    succeeds(folder.path(), "run case.toml");
    let out = folder.path().join("out");
    fs::remove_file(out.join(format!("p.{ending}"))).unwrap();
    fs::remove_dir_all(out.join("p.pvd.frames")).ok();

    // A folder in the record's place stops the clearing up just there.
    let record = out.join(format!("p.{ending}.case.toml"));
    let aside = out.join("aside");
    fs::rename(&record, &aside).and_then(|()| fs::create_dir(&record)).unwrap();
    refuses(folder.path(), "run case.toml --resume", &["cannot write"]);
    fs::remove_dir(&record).and_then(|()| fs::rename(&aside, &record)).unwrap();

    // Had the checkpoint gone first, the record would now look like someone else's.
    succeeds(folder.path(), "run case.toml --resume");
    assert!(output(folder.path(), ending) == unbroken(ending));
}

/// Runs until a file reaches `blocks` times 512 bytes.
#[cfg(unix)]
pub fn run_out_of_space(folder: &Path, blocks: u32, options: &str) {
    let limit = format!("trap '' XFSZ; ulimit -f {blocks}");
    let output = crate::in_shell(folder, &limit, &format!("run case.toml {options}"));
    let message = text(output.stderr);
    assert!(output.status.code() == Some(2) && message.contains("--resume"), "{message}");
}

#[cfg(unix)]
#[rstest]
fn a_full_disk_loses_nothing(
    #[values("csv", "parquet")] ending: &str,
    #[values(1, 30, 200)] blocks: u32,
) {
    let folder = folder_with(&case(ending));
    let expected = unbroken(ending);
    run_out_of_space(folder.path(), blocks, "");
    if let Ok(rows) = fs::read(folder.path().join("out/p.csv")) {
        assert!(
            expected[0].starts_with(&rows) && rows.split(|&byte| byte == b'\n').count() % 101 == 2,
            "only whole frames are left"
        );
    }
    succeeds(folder.path(), "run case.toml --resume");
    assert!(output(folder.path(), ending) == expected);
}

/// So many particles are sorted by cell when the checkpoint is taken.
#[cfg(unix)]
#[test]
fn a_large_run_resumes_with_the_same_bytes() {
    let case =
        case("csv").replace("count = 60", "count = 1200").replace("every = 20", "every = 130");
    let whole = folder_with(&case);
    let broken = folder_with(&case);
    succeeds(whole.path(), "run case.toml");
    run_out_of_space(broken.path(), 1300, "");
    assert!(succeeds(broken.path(), "run case.toml --resume").contains("resumed at step"));
    assert!(output(broken.path(), "csv") == output(whole.path(), "csv"));
}

#[cfg(unix)]
#[test]
fn a_checkpoint_of_another_case_or_a_damaged_one_is_refused() {
    let folder = folder_with(&case("csv"));
    run_out_of_space(folder.path(), 200, "");
    refuses(folder.path(), "run case.toml", &["unfinished", "--resume"]);
    fs::write(
        folder.path().join("other.toml"),
        case("csv").replace("aspect_ratio = 4", "aspect_ratio = 5"),
    )
    .unwrap();
    refuses(folder.path(), "run other.toml --resume", &["another case", "aspect_ratio = 4"]);

    let path = folder.path().join("out/p.csv.run/checkpoint");
    let sound = fs::read(&path).unwrap();
    fs::write(&path, [&sound[..900], &[!sound[900]], &sound[901..]].concat()).unwrap();
    refuses(folder.path(), "run case.toml --resume", &["damaged"]);
    fs::write(&path, sound).unwrap();
    fs::write(
        folder.path().join("other.toml"),
        "# A comment changes nothing.\n".to_owned() + &case("csv").replace("= 4\n", "= 4.0\n"),
    )
    .unwrap();
    assert!(succeeds(folder.path(), "run other.toml --resume").contains("resumed at step"));
}

#[rstest]
fn existing_output_is_never_replaced_unasked(#[values("csv", "parquet", "pvd")] ending: &str) {
    let folder = folder_with(&case(ending));
    let path = folder.path().join(format!("out/p.{ending}"));
    fs::create_dir(path.parent().unwrap()).and_then(|()| fs::write(&path, "mine")).unwrap();
    refuses(folder.path(), "run case.toml", &["--overwrite"]);
    refuses(folder.path(), "run case.toml --resume", &["no checkpoint"]);
    assert_eq!(fs::read_to_string(&path).unwrap(), "mine");
    succeeds(folder.path(), "run case.toml --overwrite");
    refuses(folder.path(), "run case.toml", &["exists already"]);
    assert!(succeeds(folder.path(), "run case.toml --resume").contains("complete already"));
    assert!(output(folder.path(), ending) == unbroken(ending));
}

#[test]
fn a_run_does_not_replace_its_own_start_file() {
    let folder = folder_with(
        "flow.analytic = 'taylor-green'\nparticles = { file = 'p.csv', stokes = 1 }\n\
         time = { step = 1, end = 1 }\noutput.path = './p.csv'",
    );
    fs::write(folder.path().join("p.csv"), "x,y,z\n0,0,0\n").unwrap();
    refuses(folder.path(), "run case.toml --overwrite", &["also an input"]);
}

#[test]
fn an_unstable_step_is_warned_of_and_then_reported() {
    let case = "flow.analytic = 'taylor-green'\nparticles = { count = 9, stokes = 0.01 }\n\
        method.integrator = 'rk2'\ntime = { step = 0.1, end = 9 }\n\
        output.path = 'p.csv'";
    let folder = folder_with(case);
    refuses(
        folder.path(),
        "run case.toml",
        &["warning: `step` = 0.1 is unstable for rk2", "2.000e-2", "error: the run is unstable"],
    );
    assert!(!folder.path().join("p.csv").exists());
    fs::write(folder.path().join("case.toml"), case.replace("9, stokes", "9e10, stokes")).unwrap();
    refuses(folder.path(), "run case.toml", &["case.toml", "`count`", "--shard"]);
}

#[test]
fn every_example_runs_as_it_is() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let folder = tempdir().unwrap();
    fs::create_dir_all(folder.path().join("examples/data")).unwrap();
    let files = ["", "data"]
        .into_iter()
        .flat_map(|inner| fs::read_dir(examples.join(inner)).unwrap())
        .map(|entry| entry.unwrap().path());
    let files: Vec<_> = files.filter(|path| path.is_file()).collect();
    for path in &files {
        fs::copy(path, folder.path().join("examples").join(path.strip_prefix(&examples).unwrap()))
            .unwrap();
    }
    for path in files.iter().filter(|path| path.extension().unwrap() == "toml") {
        let case = fs::read_to_string(path).unwrap();
        succeeds(folder.path(), case.lines().next().unwrap().split_once("driftkick ").unwrap().1);
    }
}
