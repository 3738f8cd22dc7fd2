//! An output as the start file of another run, or as the input of `stats`, and the seeding that it must agree with.

use std::fs;

use driftkick::io::read_particles;
use rstest::rstest;

use crate::events::numbers;
use crate::run::folder_with;
use crate::{messages, refuses, succeeds};

/// Uniform tracers in order of y, so that the first rows of a frame lie in a layer.
fn sorted_run(output: &str) -> tempfile::TempDir {
    let folder = folder_with(&format!(
        "flow = {{ analytic = 'abc', amplitudes = [0, 0, 0] }}\nparticles = {{ file = 's.csv', relaxation_time = 0 }}\n\
         time = {{ step = 1, end = 2 }}\noutput = {{ path = 'p.csv', {output} }}"
    ));
    let mut points =
        driftkick::Cloud::in_cube(6000, [0.5; 3], 1.0, 1).unwrap().positions().to_vec();
    points.sort_by(|a, b| a.y.total_cmp(&b.y));
    let rows: String = points.iter().map(|at| format!("{},{},{}\n", at.x, at.y, at.z)).collect();
    fs::write(folder.path().join("s.csv"), format!("x,y,z\n{rows}")).unwrap();
    succeeds(folder.path(), "run case.toml");
    folder
}

/// Keeps so many rows of `p.csv`, and then so many bytes.
fn cut(folder: &std::path::Path, rows: usize, bytes: usize) {
    let text = fs::read_to_string(folder.join("p.csv")).unwrap();
    let length: usize = text.split_inclusive('\n').take(1 + rows).map(str::len).sum();
    fs::write(folder.join("p.csv"), &text[..length + bytes]).unwrap();
}

#[rstest]
fn a_frame_that_is_cut_short_is_left_out(
    #[values((14_000, 0), (14_000, 30), (12_000, 3), (17_999, 70))] kept: (usize, usize),
    #[values(true, false)] has_record: bool,
) {
    let folder = sorted_run("every = 1");
    cut(folder.path(), kept.0, kept.1);
    if !has_record {
        fs::remove_file(folder.path().join("p.csv.case.toml")).unwrap();
    }
    for span in ["", "--from 0"] {
        let arguments = format!("stats p.csv --period 1,1,1 --no-lyapunov --json {span}");
        let facts: serde_json::Value =
            serde_json::from_str(&succeeds(folder.path(), &arguments)).unwrap();
        assert!(facts["time"] == 1.0 && facts["species"][0]["count"] == 6000, "{span}");
        assert!(facts["warnings"].to_string().contains("cut short"));
    }
    let next = "flow.analytic = 'abc'\nparticles = { file = 'p.csv', relaxation_time = 0 }\n\
        time = { start = 1, step = 0.01, end = 1 }\noutput.path = 'q.csv'";
    fs::write(folder.path().join("next.toml"), next).unwrap();
    assert!(messages(folder.path(), "run next.toml").contains("cut short after time 1"));
    assert_eq!(read_particles(folder.path().join("q.csv")).unwrap().species[0].len(), 6000);
}

#[rstest]
fn an_only_frame_that_is_cut_short_is_refused(#[values(0, 30)] bytes: usize) {
    let folder = sorted_run("");
    cut(folder.path(), 2000, bytes);
    refuses(folder.path(), "stats p.csv", &["p.csv", "cut short within its first frame"]);
}

#[test]
fn an_output_that_has_lost_only_its_last_line_break_is_whole() {
    let folder = sorted_run("every = 1");
    let path = folder.path().join("p.csv");
    let whole = read_particles(&path).unwrap();
    fs::write(&path, fs::read_to_string(&path).unwrap().trim_end()).unwrap();
    assert!(whole.time == 2.0 && read_particles(&path).unwrap() == whole);
}

#[rstest]
#[case::inherited("", true, [3.0, 2.0, 1.0])]
#[case::repeated(", initial_velocity = 'fluid'", false, [3.0, 2.0, 1.0])]
#[case::overruled(", initial_velocity = 'rest'", true, [3.0, 1.0 + f64::exp(-2.0), f64::exp(-1.0)])]
#[case::unknown("", false, [3.0, 1.0 + f64::exp(-2.0), f64::exp(-1.0)])]
fn waiting_particles_are_released_as_their_run_would_have_done(
    #[case] keys: &str,
    #[case] has_record: bool,
    #[case] expected: [f64; 3],
) {
    let case = |particles: &str, start: f64, end: f64, path: &str| {
        format!(
            "flow = {{ analytic = 'linear', stream = [1, 0, 0] }}\nparticles = {{ relaxation_time = 1, {particles} }}\n\
             method.integrator = 'exp3'\ntime = {{ step = 0.05, start = {start}, end = {end} }}\noutput.path = '{path}'"
        )
    };
    let first = "count = 3, box = { center = [0, 0, 0], width = 0 }, initial_velocity = 'fluid', release = [0, 2]";
    let folder = folder_with(&case(first, 0.0, 0.5, "a.csv"));
    succeeds(folder.path(), "run case.toml");
    if !has_record {
        fs::remove_file(folder.path().join("a.csv.case.toml")).unwrap();
    }
    // The last particle still waits after the second run.
    fs::write(
        folder.path().join("second.toml"),
        case(&format!("file = 'a.csv'{keys}"), 0.5, 1.5, "b.parquet"),
    )
    .unwrap();
    fs::write(folder.path().join("third.toml"), case("file = 'b.parquet'", 1.5, 3.0, "p.csv"))
        .unwrap();
    let said = messages(folder.path(), "run second.toml");
    assert_eq!(said.contains("released at rest"), keys.is_empty() && !has_record, "{said}");
    succeeds(folder.path(), "run third.toml");
    let found = numbers(folder.path(), "x");
    assert!(
        found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-9),
        "{found:?}"
    );
}

fn mixed_sizes(start: &str, end: f64, output: &str) -> String {
    format!(
        "[flow]\nanalytic = 'linear'\nbounds = {{ y = [0, 1] }}\nboundary = 'stick'\n\
         [particles]\n{start}\nrelaxation_time = 0.1\ngravity = [0, -5, 0]\n\
         radius = {{ distribution = 'lognormal', median = 0.005, spread = 2.5 }}\n\
         [time]\nstep = 0.01\nend = {end}\n[output]\n{output}"
    )
}

#[rstest]
fn each_size_fills_the_space_that_it_can_reach(
    #[values("", "box = { center = [0, 0.5, 0], width = [1, 0.999, 1] }")] region: &str,
) {
    let folder = folder_with(&mixed_sizes(
        &format!("count = 20000\n{region}"),
        0.0,
        "path = 'p.csv'\nfields = 'size'",
    ));
    succeeds(folder.path(), "run case.toml");
    let [heights, radii] = ["y", "radius"].map(|name| numbers(folder.path(), name));
    let mut shares: Vec<f64> =
        heights.iter().zip(radii).map(|(y, radius)| (y - radius) / (1.0 - 2.0 * radius)).collect();
    shares.sort_by(f64::total_cmp);
    // Kolmogorov and Smirnov's test of a uniform distribution, at the level of 0.1%.
    let distance = shares
        .iter()
        .zip(0..)
        .map(|(share, rank)| (share - f64::from(rank) / 2e4).abs())
        .fold(0.0, f64::max);
    assert!(
        shares[0] >= 0.0 && shares[19_999] <= 1.0 && distance < 1.95 / f64::sqrt(2e4),
        "{distance}"
    );
}

#[rstest]
fn a_run_with_many_sizes_goes_on_from_its_own_output(
    #[values("", "fields = 'size'")] fields: &str,
) {
    let unbroken = folder_with(&mixed_sizes("count = 300", 1.0, "path = 'p.csv'"));
    succeeds(unbroken.path(), "run case.toml");
    let folder =
        folder_with(&mixed_sizes("count = 300", 0.5, &format!("path = 'a.csv'\n{fields}")));
    succeeds(folder.path(), "run case.toml");
    let next = mixed_sizes("file = 'a.csv'", 1.0, "path = 'p.csv'")
        .replace("[time]", "[time]\nstart = 0.5");
    fs::write(folder.path().join("next.toml"), next).unwrap();
    succeeds(folder.path(), "run next.toml");
    assert_eq!(numbers(folder.path(), "y"), numbers(unbroken.path(), "y"));
    assert!(messages(folder.path(), "stats a.csv").contains("differ in size"));
}
