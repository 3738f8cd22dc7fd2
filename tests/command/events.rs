//! Walls, releases, backward runs, the default integrator and longer runs, as a case file has them.

use std::fs;
use std::path::Path;

use driftkick::io::read_particles;
use driftkick::statistics::{Region, Voronoi, mean_error};
use rstest::rstest;

use crate::run::folder_with;
use crate::{command, messages, refuses, succeeds};

/// One column of `p.csv`.
fn column(folder: &Path, name: &str) -> Vec<String> {
    let table = fs::read_to_string(folder.join("p.csv")).unwrap();
    let place = table.lines().next().unwrap().split(',').position(|other| other == name).unwrap();
    table.lines().skip(1).map(|row| row.split(',').nth(place).unwrap().to_owned()).collect()
}

pub fn numbers(folder: &Path, name: &str) -> Vec<f64> {
    column(folder, name).iter().map(|field| field.parse().unwrap_or(f64::NAN)).collect()
}

const BALLS: &str = "\
    [flow]\nanalytic = 'linear'\nbounds.z = [0, inf]\nboundary = ['leave', 'leave', ['stick', 'leave']]\n\
    [particles]\ncount = 3\nbox = { center = [0, 0, 0.75], width = 0 }\nstokes = 1e12\nradius = 0.25\n\
    gravity = [0, 0, -1]\nrelease = [0, 2.1]\n\
    [time]\nstep = 0.3\nend = 2.08\n[output]\npath = 'p.csv'\nfields = ['impact']\n";

#[test]
fn released_balls_land_on_their_surface_and_the_impacts_are_written() {
    let folder = folder_with(BALLS);
    assert!(messages(folder.path(), "run case.toml").contains("before the `release` at time 2.1"));
    assert_eq!(column(folder.path(), "status"), ["stuck", "stuck", "waiting"]);
    for (name, expected) in
        [("impact_time", [1.0, 2.05]), ("impact_z", [0.25; 2]), ("impact_vz", [-1.0; 2])]
    {
        let found = numbers(folder.path(), name);
        assert!(
            (found[0] - expected[0]).abs() + (found[1] - expected[1]).abs() < 1e-9
                && found[2].is_nan()
        );
    }

    // As a start file, it still has the ball that waits.
    let next = BALLS
        .replace("count = 3\nbox = { center = [0, 0, 0.75], width = 0 }", "file = 'first.csv'")
        .replace("release = [0, 2.1]\n", "")
        .replace("end = 2.08", "start = 2.08\nend = 4");
    fs::rename(folder.path().join("p.csv"), folder.path().join("first.csv")).unwrap();
    fs::write(folder.path().join("case.toml"), next).unwrap();
    succeeds(folder.path(), "run case.toml --overwrite");
    assert!((numbers(folder.path(), "impact_time")[2] - 3.1).abs() < 1e-9);
}

#[rstest]
#[case("bounds.z = [0, inf]\n", "", "no `bounds`")]
#[case("[0, inf]", "[1, 0]", "lower bound of z")]
#[case("[0, inf]", "[0]", "a pair")]
#[case("[0, inf]", "[0, 0.1]", "do not fit")]
#[case("['stick', 'leave']", "['stick', 'bounce']", "the upper face")]
#[case("bounds.z", "restitution = 1.2\nbounds.z", "from 0 to 1")]
#[case("0.75]", "0.2]", "`radius`")]
#[case("[0, 2.1]", "[-1, 2]", "before the run starts")]
#[case("[0, 2.1]", "[0, 1, 2]", "the first and the last")]
#[case("step = 0.3", "step = -0.3", "drag forgets")]
#[case("'impact'", "'impacts'", "impact")]
#[case("'linear'", "'linear'\nnodes = 8", "`nodes`")]
fn a_case_that_cannot_be_meant_is_refused(
    #[case] from: &str,
    #[case] to: &str,
    #[case] words: &str,
) {
    assert!(BALLS.contains(from));
    refuses(folder_with(&BALLS.replace(from, to)).path(), "run case.toml", &["case.toml", words]);
}

#[rstest]
fn a_backward_run_ends_at_its_earliest_time(#[values("csv", "parquet")] ending: &str) {
    let folder = folder_with(&format!(
        "flow = {{ analytic = 'linear', gradient = [[0, 2, 0], [0, 0, 0], [0, 0, 0]] }}\n\
         particles = {{ count = 1, stokes = 0, box = {{ center = [0, 1, 0], width = 0 }} }}\n\
         time = {{ step = -0.25, start = 3, end = 1.1 }}\noutput = {{ path = 'p.{ending}', every = 2 }}"
    ));
    assert!(succeeds(folder.path(), "run case.toml").contains("5 frames"));
    let frame = read_particles(folder.path().join(format!("p.{ending}"))).unwrap();
    assert!(
        frame.time == 1.1 && (frame.species[0].positions()[0].x + 3.8).abs() < 1e-12,
        "{frame:?}"
    );
}

const VORTEX: &str = "\
    flow = { analytic = 'linear', gradient = [[0, -1, 0], [1, 0, 0], [0, 0, 0]] }\n\
    particles = { count = 1, stokes = 1e-3, box = { center = [1, 0, 0], width = 0 } }\n\
    time = { step = 0.05, end = 100 }\noutput.path = 'p.csv'\n";

#[rstest]
#[case::spheres("stokes = 1e-3", "", "integrator: exp3", 1e-3)]
#[case::rods("stokes = 1e-3, aspect_ratio = 1.01", "", "integrator: exp2", 1e-3)]
#[case::named("stokes = 1e-3", "method.integrator = 'cp2'", "as if that were 1.39e-2", 0.0139)]
fn a_long_step_gets_a_method_that_suits_it_or_a_warning(
    #[case] particle: &str,
    #[case] method: &str,
    #[case] words: &str,
    #[case] rate: f64,
) {
    let folder = folder_with(&(VORTEX.replace("stokes = 1e-3", particle) + method));
    let said = messages(folder.path(), "run case.toml");
    let radius = numbers(folder.path(), "x")[0].hypot(numbers(folder.path(), "y")[0]);
    assert!(
        said.contains(words) && (radius.ln() / 100.0 / rate - 1.0).abs() < 0.1,
        "{said}{radius}"
    );
}

#[test]
fn a_short_step_keeps_the_released_default() {
    let case = VORTEX.replace("1e-3", "0.06");
    let folders = [case.clone(), case + "method.integrator = 'cp2'"].map(|case| folder_with(&case));
    assert!(folders.iter().all(|folder| messages(folder.path(), "run case.toml").is_empty()));
    assert_eq!(column(folders[0].path(), "x"), column(folders[1].path(), "x"));
}

#[test]
fn what_inspect_suggests_invents_no_clustering() {
    let folder = folder_with("flow.analytic = 'abc'");
    let facts: serde_json::Value =
        serde_json::from_str(&succeeds(folder.path(), "inspect case.toml --json")).unwrap();
    let step = &facts["suggested_step"];
    assert!(facts["case"].as_str().unwrap().contains("\"exp3\""));
    let deviation = |method: &str| {
        let case = format!(
            "flow.analytic = 'abc'\nparticles = {{ count = 10000, stokes = 1e-5 }}\n{method}\n\
             time = {{ step = {step}, end = 10 }}\noutput.path = 'p.csv'"
        );
        fs::write(folder.path().join("case.toml"), case).unwrap();
        succeeds(folder.path(), "run case.toml --overwrite");
        let cloud = read_particles(folder.path().join("p.csv")).unwrap().into_cloud();
        Voronoi::of(cloud.positions(), &Region::unit_cube()).unwrap().deviation
    };
    assert!((deviation("") - 0.42).abs() < 0.015 && deviation("method.integrator = 'cp2'") > 0.45);
}

#[test]
fn an_unstable_run_is_not_taken_for_deposition() {
    let case =
        crate::run::case("csv").replace("'ab2'", "'rk2'").replace("stokes = 0.3", "stokes = 0.002");
    refuses(folder_with(&case).path(), "run case.toml", &["the run is unstable"]);
}

#[rstest]
fn reflection_in_the_channel_keeps_order_two(
    #[values("cp2", "ss2", "rk4", "exp2", "exp3")] method: &str,
) {
    let flow = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/data/channel.nc");
    let case = format!(
        "flow = {{ file = '{}', periodic = 'xz', boundary = 'reflect' }}\nmethod.integrator = '{method}'\n\
         particles = {{ count = 100, stokes = 2, gravity = [0, -1, 0] }}\n\
         time = {{ step = [0.05, 0.0125, 0.00125], end = 3 }}",
        flow.display()
    );
    let case = driftkick::case::Case::parse(&case, "case.toml").unwrap();
    let clouds: Vec<_> =
        case.methods().iter().map(|method| case.simulate(method).unwrap()).collect();
    let error =
        |index: usize| mean_error(clouds[2].positions(), clouds[index].positions()).unwrap();
    let order = (error(0) / error(1)).log2() / 2.0;
    println!("{method}: {order}");
    assert!(order > 1.8, "{order}");
}

/// Events of every kind under a multistep method.
fn eventful(ending: &str, end: f64, every: &str) -> String {
    crate::run::case(ending)
        .replace("'stick'", "['reflect', ['reflect', 'stick'], 'reflect']\nrestitution = 0.4")
        .replace("count = 60", "count = 60\nrelease = [0, 5]\nradius = 0.01")
        .replace("'ab2'", "'exp2'")
        .replace("7.005", &end.to_string())
        .replace("every = 20", &format!("{every}\nfields = 'impact'"))
}

/// The rows of the output, and the frames that are beside it.
fn rows(folder: &Path, ending: &str) -> Vec<Vec<u8>> {
    use parquet::file::reader::{FileReader, SerializedFileReader};
    if ending != "parquet" {
        return crate::run::output(folder, ending);
    }
    let reader =
        SerializedFileReader::new(fs::File::open(folder.join("out/p.parquet")).unwrap()).unwrap();
    reader
        .get_row_iter(None)
        .unwrap()
        .map(|row| format!("{:?}", row.unwrap()).into_bytes())
        .collect()
}

#[rstest]
fn a_run_that_is_extended_has_the_rows_of_an_unbroken_one(
    #[values("csv", "parquet", "pvd")] ending: &str,
    #[values("every = 100", "")] every: &str,
) {
    let whole = folder_with(&eventful(ending, 6.0, every));
    succeeds(whole.path(), "run case.toml");
    let folder = folder_with("");
    // On a frame, between two frames, and between two steps.
    for end in [0.0, 1.0, 2.5, 3.004, 4.005, 6.0] {
        fs::write(folder.path().join("case.toml"), eventful(ending, end, every)).unwrap();
        succeeds(folder.path(), "run case.toml --resume");
    }
    assert!(rows(folder.path(), ending) == rows(whole.path(), ending));
    fs::write(folder.path().join("case.toml"), eventful(ending, 5.0, every)).unwrap();
    refuses(folder.path(), "run case.toml --resume", &["time.end = 6"]);
}

#[cfg(unix)]
#[rstest]
fn an_extension_that_runs_out_of_space_loses_nothing(
    #[values("csv", "parquet")] ending: &str,
    #[values(1, 60, 130)] blocks: u32,
) {
    let whole = folder_with(&eventful(ending, 6.0, "every = 50"));
    succeeds(whole.path(), "run case.toml");
    let folder = folder_with(&eventful(ending, 1.2, "every = 50"));
    succeeds(folder.path(), "run case.toml");
    fs::write(folder.path().join("case.toml"), eventful(ending, 6.0, "every = 50")).unwrap();
    crate::run::run_out_of_space(folder.path(), blocks, "--resume");
    succeeds(folder.path(), "run case.toml --resume");
    assert!(rows(folder.path(), ending) == rows(whole.path(), ending));
}

#[test]
fn shards_with_events_give_the_single_run() {
    let [single, split] = [(); 2].map(|()| folder_with(&eventful("csv", 6.0, "")));
    succeeds(single.path(), "run case.toml");
    (0..3).for_each(|shard| {
        drop(succeeds(split.path(), &format!("run case.toml --shard {shard}/3")))
    });
    let [single, split] =
        [single, split].map(|folder| read_particles(folder.path().join("out/p.csv")).unwrap());
    assert!(single == split);
}

#[rstest]
fn an_extension_that_blows_up_leaves_the_finished_run(
    #[values("csv", "parquet", "pvd")] ending: &str,
) {
    let case = |end: u32| {
        format!(
            "flow = {{ analytic = 'linear', gradient = [[1, 0, 0], [0, -1, 0], [0, 0, 0]] }}\n\
             particles = {{ count = 10, stokes = 0.1 }}\ntime = {{ step = 0.01, end = {end} }}\n\
             output.path = 'out/p.{ending}'"
        )
    };
    let folder = folder_with(&case(1));
    let run_to = |end: u32| {
        fs::write(folder.path().join("case.toml"), case(end)).unwrap();
        command(folder.path(), "run case.toml --resume").output().unwrap().status.code()
    };
    assert_eq!(run_to(1), Some(0));
    let finished = crate::run::output(folder.path(), ending);
    assert_eq!(run_to(400), Some(2));
    assert!(crate::run::output(folder.path(), ending) == finished);
    assert_eq!(run_to(2), Some(0));
    let kept = fs::read_dir(folder.path().join(format!("out/p.{ending}.run"))).unwrap();
    assert_eq!(kept.count(), 2, "the checkpoint and the lock");
}

#[rstest]
fn an_extension_that_is_killed_gives_the_finished_run_back(
    #[values("csv", "parquet")] ending: &str,
) {
    let case = |end: f64| {
        format!(
            "flow.analytic = 'abc'\nparticles = {{ count = 10, stokes = 0.1 }}\n\
             time = {{ step = 0.01, end = {end} }}\noutput.path = 'out/p.{ending}'"
        )
    };
    let folder = folder_with(&case(1.0));
    messages(folder.path(), "run case.toml");
    let finished = crate::run::output(folder.path(), ending);
    fs::write(folder.path().join("longer.toml"), case(1e8)).unwrap();
    let mut extension = command(folder.path(), "run longer.toml --resume").spawn().unwrap();
    let target = folder.path().join(format!("out/p.{ending}"));
    while fs::read(&target).is_ok_and(|bytes| bytes == finished[0]) {
        assert!(extension.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    extension.kill().and_then(|()| extension.wait()).unwrap();
    messages(folder.path(), "run case.toml --resume");
    assert!(crate::run::output(folder.path(), ending) == finished);
}

#[test]
fn an_extension_through_sampled_turbulence_is_the_unbroken_run() {
    let case = |end: f64| {
        format!(
            "flow = {{ analytic = 'kinematic', shells = 2, nodes = 8 }}\nmethod.interpolation = 'tp3'\n\
             particles = {{ count = 3, stokes = 0.1 }}\ntime = {{ step = 0.01, end = {end} }}\noutput.path = 'p.csv'"
        )
    };
    let [unbroken, extended] = [&[0.5][..], &[0.15, 0.5]].map(|ends| {
        let folder = folder_with("");
        for &end in ends {
            fs::write(folder.path().join("case.toml"), case(end)).unwrap();
            messages(folder.path(), "run case.toml --resume");
        }
        column(folder.path(), "x")
    });
    assert_eq!(unbroken, extended);
}

#[rstest]
#[case::each_has_room("0.5,0.5,0.5,0.2\n0.5,0.5,0.02,0.01", Some(0))]
#[case::one_has_none("0.5,0.5,0.5,0.001\n0.5,0.5,0.01,0.2", Some(2))]
fn each_listed_particle_must_fit_by_its_own_radius(#[case] rows: &str, #[case] code: Option<i32>) {
    for rows in [rows.to_owned(), rows.lines().rev().collect::<Vec<_>>().join("\n")] {
        let folder = folder_with(
            "flow = { analytic = 'linear', bounds = { z = [0, 1] } }\nparticles = { stokes = 1, file = 's.csv' }\n\
             time = { step = 0.1, end = 0.1 }\noutput.path = 'p.csv'",
        );
        fs::write(folder.path().join("s.csv"), format!("x,y,z,radius\n{rows}")).unwrap();
        assert_eq!(command(folder.path(), "run case.toml").output().unwrap().status.code(), code);
    }
}
