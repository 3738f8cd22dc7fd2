//! Resuming after the inputs have grown, after a failure, and with the warnings of the earlier process.

use std::f64::consts::TAU;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use driftkick::io::read_particles;
use rstest::rstest;

use crate::run::folder_with;
use crate::{command, messages, refuses, succeeds};

/// A uniform stream of speed `u` at each time.
fn write_snapshots(path: &Path, snapshots: &[(f64, f64)]) {
    let rows = snapshots.iter().flat_map(|(time, u)| {
        (0..64).map(move |node| {
            format!("{time},{},{},{},{u},0,0\n", node % 4, node / 4 % 4, node / 16)
        })
    });
    fs::write(path, "time,x,y,z,u,v,w\n".to_owned() + &rows.collect::<String>()).unwrap();
}

/// The files `u_N.csv`, in which u = t.
fn write_series(folder: &Path, numbers: impl IntoIterator<Item = u32>) {
    for number in numbers {
        write_snapshots(&folder.join(format!("u_{number}.csv")), &[(number.into(), number.into())]);
    }
}

fn tracer(end: f64, output: &str) -> String {
    format!(
        "flow = {{ file = 'u_*.csv', periodic = 'xyz' }}\n\
         particles = {{ count = 1, relaxation_time = 0, box = {{ center = [0, 0, 0], width = 0 }} }}\n\
         time = {{ step = 0.125, end = {end} }}\noutput = {{ {output} }}"
    )
}

fn resume(folder: &Path, case: &str) -> String {
    fs::write(folder.join("case.toml"), case).unwrap();
    succeeds(folder, "run case.toml --resume")
}

#[track_caller]
fn assert_at(path: &Path, time: f64) {
    let frame = read_particles(path).unwrap();
    assert!(
        frame.time == time && (frame.species[0].positions()[0].x - time * time / 2.0).abs() < 1e-12
    );
}

const CSV: &str = "path = 'p.csv', every = 4";

#[rstest]
fn a_run_goes_on_when_its_solver_has_written_more(#[values(false, true)] is_one_file: bool) {
    let folder = folder_with("");
    let write = |last: u32| match is_one_file {
        true => write_snapshots(
            &folder.path().join("u_all.csv"),
            &Vec::from_iter((0..=last).map(|n| (n.into(), n.into()))),
        ),
        false => write_series(folder.path(), 0..=last),
    };
    write(2);
    resume(folder.path(), &tracer(2.0, CSV));
    write(4);
    assert!(resume(folder.path(), &tracer(2.0, CSV)).contains("complete already"));
    assert!(
        resume(folder.path(), &tracer(4.0, CSV))
            .contains("9 frames to time 4; 1 active, resumed at step 16")
    );
    assert_at(&folder.path().join("p.csv"), 4.0);
}

#[rstest]
#[case::used_has_changed("u_1.csv", 1.0, false)]
#[case::one_comes_between("u_9.csv", 1.5, false)]
#[case::unused_has_changed("u_3.csv", 3.0, true)]
fn only_the_snapshots_that_were_used_must_stay(
    #[case] name: &str,
    #[case] time: f64,
    #[case] goes_on: bool,
) {
    let folder = folder_with(&tracer(2.0, CSV));
    write_series(folder.path(), 0..=3);
    succeeds(folder.path(), "run case.toml");
    write_snapshots(&folder.path().join(name), &[(time, 7.0)]);
    fs::write(folder.path().join("case.toml"), tracer(3.0, CSV)).unwrap();
    if goes_on {
        succeeds(folder.path(), "run case.toml --resume");
        assert_eq!(crate::events::numbers(folder.path(), "x").pop(), Some(2.0 + 4.5));
    } else {
        refuses(folder.path(), "run case.toml --resume", &["an input has changed"]);
    }
}

#[test]
fn a_steady_flow_may_not_become_a_series() {
    let folder = folder_with(&tracer(0.5, CSV));
    write_series(folder.path(), 0..=0);
    succeeds(folder.path(), "run case.toml");
    write_series(folder.path(), 1..=1);
    refuses(folder.path(), "run case.toml --resume", &["an input has changed"]);
}

/// Files this old are known by their stamps, and are not read again unless those change.
#[cfg(unix)]
#[test]
fn a_change_is_noticed_though_it_keeps_the_length_and_the_time_of_a_file() {
    let folder = folder_with(&tracer(2.0, CSV));
    write_series(folder.path(), 0..=2);
    std::thread::sleep(Duration::from_millis(2100));
    succeeds(folder.path(), "run case.toml");
    succeeds(folder.path(), "run case.toml --resume");
    let path = folder.path().join("u_1.csv");
    let modified = path.metadata().unwrap().modified().unwrap();
    write_snapshots(&path, &[(1.0, 7.0)]);
    fs::File::options().write(true).open(&path).unwrap().set_modified(modified).unwrap();
    refuses(folder.path(), "run case.toml --resume", &["an input has changed", "u_1.csv"]);
}

/// The spline refuses a snapshot that has missing data, but only once the run needs it.
#[rstest]
fn an_extension_that_fails_twice_keeps_its_progress(#[values("csv", "parquet")] ending: &str) {
    let case = |end| {
        tracer(end, &format!("path = 'p.{ending}', checkpoint = 0"))
            + "\nmethod.interpolation = 'bspline3'"
    };
    // Each pause may be a checkpoint, and the first comes after so many steps.
    let case = |end| case(end).replace("0.125", "1e-6");
    let folder = folder_with("");
    write_series(folder.path(), 1..=9);
    let last = folder.path().join("u_4.csv");
    fs::write(&last, fs::read_to_string(&last).unwrap().replace("4,0,0,0,4,", "4,0,0,0,nan,"))
        .unwrap();
    resume(folder.path(), &case(1.5));
    fs::write(folder.path().join("case.toml"), case(4.0)).unwrap();
    for _ in 0..3 {
        refuses(folder.path(), "run case.toml --resume", &["u_4.csv"]);
    }
    write_series(folder.path(), 4..=4);
    let said = succeeds(folder.path(), "run case.toml --resume");
    let step: u64 = said.trim().rsplit(' ').next().unwrap().parse().unwrap();
    assert!(step > 500_000, "{said}");
    let frame = read_particles(folder.path().join(format!("p.{ending}"))).unwrap();
    assert!((frame.species[0].positions()[0].x - 7.5).abs() < 1e-8);
}

#[rstest]
fn a_run_that_diverges_can_be_finished_at_an_earlier_end(
    #[values("csv", "parquet", "pvd")] ending: &str,
    #[values("", ", checkpoint = 0")] checkpoints: &str,
    #[values(20, 340)] end: u32,
) {
    let case = |end: u32| {
        format!(
            "flow = {{ analytic = 'linear', gradient = [[1, 0, 0], [0, -1, 0], [0, 0, 0]] }}\n\
             particles = {{ count = 2, relaxation_time = 0 }}\nmethod.integrator = 'rk4'\n\
             time = {{ step = 0.125, end = {end} }}\noutput = {{ path = 'out/p.{ending}', every = 160{checkpoints} }}"
        )
    };
    let folder = folder_with(&case(1000));
    refuses(
        folder.path(),
        "run case.toml",
        &["diverged after 18 frames", "`end` to 340 or less", "unstable"],
    );
    resume(folder.path(), &case(end));
    let unbroken = folder_with(&case(end));
    succeeds(unbroken.path(), "run case.toml");
    let path = format!("out/p.{ending}");
    match ending {
        "parquet" => assert!(
            read_particles(folder.path().join(&path)).unwrap()
                == read_particles(unbroken.path().join(&path)).unwrap()
        ),
        _ => assert!(
            crate::run::output(folder.path(), ending)
                == crate::run::output(unbroken.path(), ending)
        ),
    }
}

/// The flow is fast only at the start, long before the checkpoint.
#[test]
fn a_warning_comes_while_the_run_goes_on_and_outlasts_a_kill() {
    let case = |end: f64| {
        format!(
            "flow = {{ file = 'f.csv', periodic = 'xyz' }}\nparticles = {{ count = 30, relaxation_time = 0.2 }}\n\
             time = {{ step = 0.05, end = {end} }}\noutput = {{ path = 'p.csv', checkpoint = 0 }}"
        )
    };
    let with_flow = |end: f64| {
        let rows = [(0.0, 5.0), (1.0, 5.0), (2.0, 0.05), (1e6, 0.05)].into_iter().flat_map(
            |(time, speed)| {
                (0..1024).map(move |node| {
                    let [x, y, z] = [node % 16, node / 16 % 16, node / 256 * 4]
                        .map(|index| f64::from(index) / 16.0);
                    format!(
                        "{time},{x},{y},{z},{},{},0\n",
                        speed * (TAU * y).sin(),
                        speed * (TAU * x).sin()
                    )
                })
            },
        );
        let folder = folder_with(&case(end));
        fs::write(
            folder.path().join("f.csv"),
            "time,x,y,z,u,v,w\n".to_owned() + &rows.collect::<String>(),
        )
        .unwrap();
        folder
    };
    let folder = with_flow(1e6);
    let mut child = command(folder.path(), "run case.toml").stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let warning = lines.find(|line| line.contains("would do")).unwrap();
    let checkpoint = folder.path().join("p.csv.run/checkpoint");
    let begun = Instant::now();
    let holds_state =
        || fs::read(&checkpoint).unwrap().windows(15).any(|bytes| bytes == b"driftkick state");
    while !holds_state() && begun.elapsed() < Duration::from_secs(60) {}
    child.kill().and_then(|()| child.wait()).unwrap();

    let mut child =
        command(folder.path(), "run case.toml --resume").stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let again = lines.find(|line| line.contains("would do"));
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(again, Some(warning));

    // A run that is extended, or is complete already, still has it too.
    let folder = with_flow(100.0);
    let unbroken = messages(folder.path(), "run case.toml");
    fs::write(folder.path().join("case.toml"), case(200.0)).unwrap();
    for _ in 0..2 {
        assert!(
            unbroken.contains("would do")
                && messages(folder.path(), "run case.toml --resume") == unbroken
        );
    }
}

#[test]
fn frames_that_could_not_have_times_of_their_own_are_refused() {
    let case = "flow.analytic = 'abc'\nparticles = { count = 1, relaxation_time = 1 }\n\
        time = { start = 1.7e9, step = 1e-7, end = 1700000000.00001 }\noutput = { path = 'p.csv', every = 1 }";
    refuses(folder_with(case).path(), "run case.toml", &["line 3", "double precision"]);
    let folder = folder_with(&case.replace("every = 1", "every = 10"));
    succeeds(folder.path(), "run case.toml");
    assert!(crate::events::numbers(folder.path(), "time").is_sorted_by(|a, b| a < b));
}
