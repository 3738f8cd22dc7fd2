//! Physical inputs, the forces beyond Stokes drag, and the output's further fields.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use driftkick::io::read_particles;
use rstest::rstest;

use crate::run::folder_with;
use crate::{command, refuses, succeeds, text};

const STILL: &str = "flow = { analytic = 'linear', gradient = [[0, 0, 0], [0, 0, 0], [0, 0, 0]], viscosity = 1.5e-5 }";

fn drops(keys: &str) -> String {
    format!(
        "{STILL}\nparticles = {{ density_ratio = 800, gravity = [0, 0, -10], {keys} }}\n\
         time = {{ step = 0.01, end = 2 }}\noutput = {{ path = 'p.csv', fields = ['size'] }}"
    )
}

/// The columns of `p.csv` at its last time, by name.
fn columns(folder: &Path) -> BTreeMap<String, Vec<f64>> {
    let text = fs::read_to_string(folder.join("p.csv")).unwrap();
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let last = rows[1..].iter().filter(|row| row[1] == rows[rows.len() - 1][1]);
    let column =
        |place: usize| last.clone().map(|row| row[place].parse().unwrap_or(f64::NAN)).collect();
    rows[0].iter().enumerate().map(|(place, name)| (name.to_string(), column(place))).collect()
}

#[rstest]
#[case::list("radius = [5e-6, 1e-5], count = 100", 7.5e-6)]
#[case::uniform("radius = { distribution = 'uniform', min = 2e-6, max = 1e-5 }, count = 200", 6e-6)]
#[case::lognormal(
    "radius = { distribution = 'lognormal', median = 5e-6, spread = 1.5 }, count = 200",
    5.428370e-6
)]
fn each_size_settles_at_stokess_speed(#[case] keys: &str, #[case] mean_radius: f64) {
    let folder = folder_with(&drops(keys));
    succeeds(folder.path(), "run case.toml");
    let columns = columns(folder.path());
    assert!((columns["radius"].iter().sum::<f64>() / 200.0 / mean_radius - 1.0).abs() < 1e-6);
    for (radius, velocity) in columns["radius"].iter().zip(&columns["vz"]) {
        let speed = 2.0 / 9.0 * 799.0 * 10.0 * radius * radius / 1.5e-5;
        assert!((velocity / speed + 1.0).abs() < 1e-9, "{radius} {velocity}");
    }
}

#[rstest]
#[case("radius = 1e-5", None)]
#[case("radius = 1e-4", Some("schiller-naumann"))]
#[case("radius = 1e-4, drag = 'schiller-naumann'", None)]
#[case("radius = 3e-3, drag = 'schiller-naumann'", Some("up to about 1000"))]
fn a_run_says_when_it_leaves_its_models_range(#[case] keys: &str, #[case] words: Option<&str>) {
    let folder = folder_with(&drops(&format!("count = 1, {keys}")));
    let output = command(folder.path(), "run case.toml").output().unwrap();
    let message = text(output.stderr);
    assert!(
        output.status.success() && message.contains("Reynolds") == words.is_some(),
        "{message}"
    );
    assert!(message.contains(words.unwrap_or_default()), "{message}");
}

#[rstest]
#[case("radius = 1e-5, stokes = 1", "stokes")]
#[case("radius = 1e-5, aspect_ratio = 3, history = true", "history")]
#[case("radius = 1e-5, aspect_ratio = 3, drag = 'schiller-naumann'", "drag")]
#[case("stokes = 1, drag = 'newton'", "schiller-naumann")]
fn a_case_that_is_not_modelled_is_refused(#[case] keys: &str, #[case] word: &str) {
    let folder = folder_with(&drops(&format!("count = 1, {keys}")));
    refuses(folder.path(), "run case.toml", &["case.toml", word]);
}

#[test]
fn the_fields_are_those_of_the_flow_and_the_equation_of_motion() {
    let folder = folder_with(
        "flow = { analytic = 'linear', gradient = [[0, 2, 0], [0, 0, 0], [1, 0, 0]] }\n\
         particles = [{ count = 5, stokes = 0.5, density_ratio = 1.5 }, \
         { count = 5, stokes = 0.5, aspect_ratio = 3 }]\n\
         time = { step = 0.01, end = 0.3 }\n\
         output = { path = 'p.csv', fields = ['fluid_velocity', 'gradient', 'acceleration', 'axis'] }",
    );
    succeeds(folder.path(), "run case.toml");
    let columns = columns(folder.path());
    let rods = &read_particles(folder.path().join("p.csv")).unwrap().species[1];
    for row in 0..5 {
        let get = |name: &str| columns[name][row];
        assert_eq!(
            [get("ux"), get("uz"), get("dudy"), get("dwdx"), get("dvdx")],
            [2.0 * get("y"), get("x"), 2.0, 1.0, 0.0]
        );
        assert!((get("az") - 0.75 * get("ux") - (get("uz") - get("vz")) / 0.5).abs() < 1e-12);
        assert_eq!(columns["px"][row + 5], (rods.orientations()[row] * driftkick::Vector3::z()).x);
    }
}

#[rstest]
fn restarts_and_shards_change_no_bit_between_walls_in_a_series(
    #[values(
        "density_ratio = 2.5, history = true",
        "density_ratio = 0, radius = 0.01, drag = 'schiller-naumann', history = true",
        "density_ratio = 30, radius = 0.01, aspect_ratio = 0.3, inertial_torque = true"
    )]
    keys: &str,
) {
    let flow = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/data/channel.nc");
    let viscosity = if keys.contains("radius") { 2e-3 } else { 1.0 };
    let size = if keys.contains("radius") { "" } else { "stokes = 0.3," };
    let case = |end: f64| {
        format!(
            "flow = {{ file = '{}', periodic = 'xz', boundary = 'reflect', viscosity = {viscosity} }}\n\
             particles = {{ count = 60, gravity = [0, -3, 0], {size} {keys} }}\n\
             time = {{ step = 0.01, end = {end} }}\noutput = {{ path = 'p.parquet', every = 50 }}",
            flow.display()
        )
    };
    let [whole, extended, shards] = [3.0, 1.5, 3.0].map(|end| folder_with(&case(end)));
    succeeds(whole.path(), "run case.toml");
    succeeds(extended.path(), "run case.toml");
    fs::write(extended.path().join("case.toml"), case(3.0)).unwrap();
    assert!(succeeds(extended.path(), "run case.toml --resume").contains("resumed at step 150"));
    (0..2).for_each(|shard| {
        drop(succeeds(shards.path(), &format!("run case.toml --shard {shard}/2")))
    });
    let [whole, extended, shards] = [whole, extended, shards]
        .map(|folder| read_particles(folder.path().join("p.parquet")).unwrap());
    assert!(whole == extended && whole == shards);
    assert!(whole.species[0].positions().iter().any(|position| position.y.abs() > 0.98));
}
