use driftkick::case::Case;
use driftkick::*;
use rstest::rstest;
use tempfile::tempdir;

use crate::*;

pub const CASE: &str = r#"[flow]
analytic = "taylor-green"
nodes = 10

[particles]
count = 20
box = { center = [0.3, 0.2, 0.1], width = 0.01 }
stokes = 1.0

[method]
integrator = "cp2"
interpolation = "mrbf2"

[time]
step = 0.025
end = 1

[output]
path = "out.csv"
"#;

fn end(case: Case) -> Cloud {
    case.simulate(&case.methods()[0]).unwrap()
}

#[test]
fn a_case_gives_what_the_library_does_however_it_was_saved() {
    let flow = Grid::sample(&TaylorGreen::default(), 10)
        .unwrap()
        .interpolate(Interpolation::Mrbf2)
        .unwrap();
    let cloud = Cloud::in_cube(20, [0.3, 0.2, 0.1], 0.01, 1).unwrap();
    let mut simulation =
        Simulation::new(flow, Particle::sphere(1.0).unwrap(), Integrator::cp2(), 0.025, &cloud)
            .unwrap();
    simulation.advance_to(1.0).unwrap();
    let folder = tempdir().unwrap();
    let typed = [
        CASE.to_uppercase(),
        CASE.replace("stokes", "relaxation_time"),
        CASE.replace("= 20", "= 2e1").replace("1.0", "1"),
        format!("title = 'mine'\nformat = 1\n{CASE}"),
    ];
    for bytes in encodings(CASE).into_iter().chain(typed.map(String::into_bytes)) {
        std::fs::write(folder.path().join("case.toml"), bytes).unwrap();
        assert_eq!(end(Case::read(folder.path().join("case.toml")).unwrap()), simulation.cloud());
    }
}

#[rstest]
#[case("stokes", "stoks", &["line 8", "`stoks`", "did you mean `stokes`"])]
#[case("center", "centre", &["line 7", "did you mean `center`"])]
#[case("[time]", "[tiem]", &["line 14", "did you mean `time`"])]
#[case("stokes = 1.0", "stokes = -1", &["line 8", "`stokes` is -1"])]
#[case("stokes = 1.0", "stokes = nan", &["line 8", "`stokes` is NaN"])]
#[case("stokes = 1.0", "stokes = 1,5", &["line 8", "decimal point"])]
#[case("stokes = 1.0", "stokes = \"1\"", &["line 8", "a number"])]
#[case("stokes = 1.0", "stokes = 1\nStokes = 2", &["twice"])]
#[case("stokes = 1.0", "", &["needs `relaxation_time`"])]
#[case("stokes = 1.0", "stokes = 1\naspect_ratio = 0", &["line 9", "`aspect_ratio`"])]
#[case("stokes = 1.0", "relaxation_time = -1", &["line 8", "`relaxation_time` is -1"])]
#[case("stokes = 1.0", "stokes = 1\nrelaxation_time = 1", &["line 9", "another name"])]
#[case("stokes = 1.0", "stokes = 1\nforce = 'lift'", &["line 9", "given by a program"])]
#[case("count = 20", "count = 0", &["line 6", "`count`"])]
#[case("count = 20", "count = 1e15", &["line 6", "limit"])]
#[case("nodes = 10", "nodes = 100000", &["line 3", "limit"])]
#[case("nodes = 10", "", &["line 12", "`nodes`"])]
#[case("nodes = 10", "periodic = 'x'", &["line 3", "does not go with"])]
#[case("\"cp2\"", "“cp2”", &["line 11", "straight quotes"])]
#[case("cp2", "cp9", &["line 11", "rk4"])]
#[case("step = 0.025", "step = 0", &["line 15", "`step`"])]
#[case("step = 0.025", "step = 1e-30", &["line 15", "at most"])]
#[case("end = 1", "end = -1", &["line 16", "`end`"])]
#[case("out.csv", "out.xlsx", &["line 19", ".parquet"])]
#[case("[flow]", "format = 2\n[flow]", &["newer"])]
fn a_faulty_case_is_refused_with_its_line(
    #[case] from: &str,
    #[case] to: &str,
    #[case] words: &[&str],
) {
    assert_refused(
        Case::parse(&CASE.replace(from, to), "mine.toml"),
        &[words, &["mine.toml"]].concat(),
    );
}

#[test]
fn a_case_must_fit_its_flow() {
    let with = |flow: &str, rest: &str| {
        Case::parse(
            &format!(
                "flow.file = '{flow}'\nparticles.count = 1\nparticles.stokes = 1\ntime.step = 0.1\n{rest}"
            ),
            data("case.toml"),
        )
    };
    assert_refused(with("series.nc", "time.end = 1"), &["line 5", "0 to 0.7"]);
    assert_refused(
        with("classic.nc", "time.end = 1\nparticles.box = { center = [2, 0.5, 0], width = 2 }"),
        &["line 6", "y from 0 to 1"],
    );
    assert_refused(
        with("classic.nc", "time.end = 1\nmethod.interpolation = 'exact'"),
        &["line 6", "tp3"],
    );
    assert!(
        with("classic.nc", "time.end = 1")
            .unwrap()
            .warnings()
            .concat()
            .contains("reflect at the bounds of x, y, z")
    );
}

#[test]
fn species_move_as_they_would_alone_and_have_ids_of_their_own() {
    let case = |species: &[&str]| {
        let sections = species
            .iter()
            .map(|keys| format!("[[particles]]\ncount = 5\n{keys}\n"))
            .collect::<String>();
        end(Case::parse(
            &format!("flow.file = 'series.nc'\ntime = {{ step = 0.03, end = 0.7 }}\n{sections}"),
            data("case.toml"),
        )
        .unwrap())
    };
    let heavy = "stokes = 1";
    let fibre = "stokes = 0.1\naspect_ratio = 3";
    let both = case(&[heavy, fibre]);
    assert_eq!(both.ids(), Vec::from_iter(0..10));
    assert_eq!(both.positions()[..5], *case(&[heavy]).positions());
    assert_eq!(both.positions()[5..], case(&[fibre, fibre]).positions()[5..]);
}
