//! Cases that a program builds, and the record of a case.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use driftkick::case::*;
use driftkick::io::read_particles;
use driftkick::*;
use rstest::rstest;
use tempfile::tempdir;

use crate::{assert_refused, cases::CASE, data};

fn end(case: &Case) -> Cloud {
    case.simulate(&case.methods()[0]).unwrap()
}

#[test]
fn a_program_builds_the_case_that_a_file_describes() {
    let text = format!(
        "[flow]\nfile = '{}'\nboundary = 'stick'\nviscosity = 1e-3\n\
         [[particles]]\ncount = 7\nrelaxation_time = [0, 0.2]\ninitial_velocity = 'fluid'\nrelease = [0, 0.3]\n\
         [[particles]]\ncount = 9\nseed = 4\naspect_ratio = 3\ndensity_ratio = 900\norientation = [1, 0, 1]\n\
         radius = {{ distribution = 'lognormal', median = 1e-3, spread = 1.5, classes = 4 }}\ngravity = [0, -1, 0]\n\
         [method]\ninterpolation = 'tp1'\nintegrator = 'exp2'\n[time]\nstep = 0.01\nend = 0.5",
        data("series.nc").display()
    );
    let light =
        Particles::random(7).relaxation_time([0.0, 0.2]).initial_velocity(InitialVelocity::Fluid);
    let rods = Particles::random(9)
        .seed(4)
        .aspect_ratio(3.0)
        .density_ratio(900.0)
        .gravity([0.0, -1.0, 0.0]);
    let built = Definition::new(io::FlowFile::new(data("series.nc")), 0.01, 0.5)
        .boundary([[Boundary::Stick; 2]; 3])
        .viscosity(1e-3)
        .particles(light.release([0.0, 0.3]))
        .particles(
            rods.radius(Sizes::LogNormal { median: 1e-3, spread: 1.5, classes: 4 })
                .orientation(Orientation::Along([1.0, 0.0, 1.0])),
        )
        .interpolation([Interpolation::Tp1])
        .integrator([Integrator::exp2()]);
    let typed = Case::parse(&text, "case.toml").unwrap();
    assert_eq!(built.to_string(), typed.definition().to_string());
    assert_eq!(end(&built.open().unwrap()), end(&typed));
}

#[test]
fn a_definition_opens_no_file() {
    let text =
        "flow.file = 'absent.nc'\nparticles.file = 'absent.csv'\ntime = { step = 1, end = 1 }";
    let definition = Definition::parse(text, "case.toml").unwrap();
    assert_refused(definition.open(), &["absent.csv"]);
}

#[rstest]
fn a_case_that_is_written_and_read_again_gives_the_same_particles(
    #[files("tests/faults/*/*/case.toml")] path: PathBuf,
) {
    // Some of them are there to be refused.
    let Ok(case) = Case::read(&path) else { return };
    let again = Case::parse(&case.definition().to_string(), &path).unwrap();
    assert_eq!(again.definition().to_string(), case.definition().to_string());
    assert_eq!((again.warnings(), end(&again)), (case.warnings(), end(&case)));
}

#[test]
fn text_stays_text_in_a_written_case() {
    let name = "a \"b\"\n[time]\\ é";
    let definition = Definition::new(Analytic::Abc { amplitudes: [1.0; 3] }, 1e-30, 1e-29);
    let text = definition
        .title(name)
        .particles(Particles::random(1).relaxation_time(1.0).name(name))
        .to_string();
    assert_eq!(Definition::parse(&text, "").unwrap().to_string(), text);
}

/// A constant acceleration along z.
struct Lift(f64);

impl Force for Lift {
    fn acceleration<T: Quantity>(&self, _: &Surroundings<T>) -> [T; 3] {
        [0.0, 0.0, self.0].map(T::constant)
    }
}

/// A closure around a series, a force, a cloud in memory, two species, a wall and frames. While `is_broken`,
/// its last snapshots cannot be read.
fn own_case(path: &Path, is_broken: &Arc<AtomicBool>) -> Definition {
    let is_broken = is_broken.clone();
    let series = Snapshots::new(&[0.0, 1.0, 2.0, 3.0], InTime::Linear, move |index| match index {
        2.. if is_broken.load(Ordering::Relaxed) => Err(Error::Failed("the disk is gone".into())),
        _ => LinearFlow::new(Vector3::x(), Matrix3::zeros()),
    });
    let series = series.unwrap();
    let cloud = Cloud::at([[0.0, 0.0, 0.0], [0.0, 0.0, 9.9], [0.0, 0.0, 1.0]]).unwrap();
    Definition::new(
        FlowSource::custom("stream", move |at, time| series.velocity(at, time)),
        0.01,
        3.0,
    )
    .bounds([None, None, Some((-1.0, 10.0))])
    .boundary([[Boundary::Stick; 2]; 3])
    .particles(Particles::cloud(cloud).relaxation_time(0.5).force("lift", Lift(2.0)))
    .particles(
        Particles::random(3).in_box([0.0; 3], [0.0; 3]).relaxation_time(0.0).aspect_ratio(2.0),
    )
    .output(Output::new(path).every(50).checkpoint(0.0).fields([OutputField::Impact]))
}

#[rstest]
fn any_flow_and_force_go_with_species_walls_frames_checkpoints_and_shards(
    #[values("csv", "parquet")] ending: &str,
) {
    let folder = tempdir().unwrap();
    let path = folder.path().join("p").with_extension(ending);
    for shard in [0, 1, 2].map(|index| Shard::new(index, 3).unwrap()) {
        let is_broken = Arc::new(AtomicBool::new(true));
        let run =
            |case: Definition| case.open().unwrap().with_shard(shard).run(Existing::Resume, |_| ());
        assert_refused(run(own_case(&path, &is_broken)), &["the disk is gone"]);
        is_broken.store(false, Ordering::Relaxed);
        assert_refused(
            run(own_case(&path, &is_broken).force("other", Lift(1.0))),
            &["force = \"lift\""],
        );
        let summary = run(own_case(&path, &is_broken)).unwrap();
        assert!(
            summary.frames == 7
                && summary.resumed_at.unwrap() >= 50
                && summary.diagnostics.is_empty()
        );
    }
    let [lifted, tracers] = &read_particles(&path).unwrap().species[..] else {
        panic!("two species")
    };
    let covered = 3.0 - 0.5 * (1.0 - f64::exp(-6.0));
    assert!((lifted.positions()[0] - Vector3::new(covered, 0.0, covered)).norm() < 1e-5);
    assert_eq!(lifted.statuses(), [Status::Active, Status::Stuck, Status::Active]);
    assert!(tracers.positions().iter().all(|at| (at - Vector3::new(3.0, 0.0, 0.0)).norm() < 1e-12));
}

#[test]
fn a_sink_gets_the_frames_of_the_output() {
    let folder = tempdir().unwrap();
    let case = Case::parse(&format!("{CASE}every = 15"), folder.path().join("case.toml")).unwrap();
    let mut frames = Vec::new();
    case.run_into(&case.methods()[0], Some(15), &mut frames).unwrap();
    assert!(frames.iter().map(|frame| frame.time).eq([0.0, 0.375, 0.75, 1.0]));
    assert_eq!(frames[..3], case.frames(&case.methods()[0], &[0, 15, 30]).unwrap());
    let written = read_particles(case.run(Existing::Refuse, |_| ()).unwrap().path).unwrap();
    assert_eq!(written.species[0].positions(), frames[3].species[0].positions());
    assert_refused(case.frames(&case.methods()[0], &[10, 5]), &["10 and then 5"]);
}

#[test]
fn the_record_has_the_seed_and_the_count_that_were_run() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("case.toml");
    let case = Case::parse(CASE, &path).unwrap().with_seed(u64::MAX).with_count(5).unwrap();
    case.run(Existing::Refuse, |_| ()).unwrap();
    let recorded = fs::read_to_string(folder.path().join("out.csv.case.toml")).unwrap();
    for text in [&recorded, case.text()] {
        assert_eq!(end(&Case::parse(text, &path).unwrap()), end(&case));
    }
    assert!(end(&case).len() == 5 && end(&case) != end(&case.clone().with_seed(1)));
    assert_refused(
        case.with_seed(1).run(Existing::Resume, |_| ()),
        &["another case", "particles.seed = 1"],
    );
}

#[test]
fn an_error_has_the_warnings_that_came_before_it() {
    let text = "flow.file = 'series.nc'\nparticles = { count = 1, stokes = 1 }\ntime = { step = 0.1, end = 9 }";
    let error = Case::parse(text, data("case.toml")).unwrap_err();
    assert!(error.to_string().contains("only cover"));
    assert!(
        matches!(error.warnings(), [Warning::DefaultBoundary { axes, .. }] if *axes == [0, 1, 2])
    );
}

#[test]
fn a_force_reaches_sections_that_are_added_before_it_or_after() {
    let resting = || Particles::random(1).in_box([0.0; 3], [0.0; 3]).relaxation_time(0.5);
    let still = Analytic::Linear { stream: [0.0; 3], gradient: [[0.0; 3]; 3] };
    let case = Definition::new(still, 0.01, 3.0)
        .particles(resting())
        .force("lift", Lift(2.0))
        .particles(resting());
    let lifted = 3.0 - 0.5 * (1.0 - f64::exp(-6.0));
    assert!(end(&case.open().unwrap()).positions().iter().all(|at| (at.z - lifted).abs() < 1e-5));
}
