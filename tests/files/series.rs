use driftkick::io::{FlowFile, Raw};
use driftkick::*;
use rstest::rstest;

use crate::*;

#[rstest]
fn single_precision_axes_are_uniform_and_the_last_time_is_inside(
    #[values("series.nc", "series-classic.nc")] name: &str,
) {
    let recording = FlowFile::new(data(name)).open().unwrap();
    assert!(recording.axes().iter().all(Axis::is_uniform));
    assert_eq!(recording.times(), [0.0, 0.1, 0.4, 0.7]);
    let flow = recording.flow(Interpolation::Tp1).unwrap();
    let corner = Vector3::new(0.0, 100.0, -1.0);
    for (time, factor) in [(0.7, 4.0), (0.25, 2.5), (0.0, 1.0)] {
        assert!(
            (flow.velocity(corner, time) - expected().velocity([0; 3]) * factor).norm() < 1e-11
        );
    }
    let mut run = Simulation::new(
        flow,
        Particle::sphere(1.0).unwrap(),
        Integrator::rk4(),
        0.1,
        &Cloud::at([corner]).unwrap(),
    )
    .unwrap();
    run.advance(7).unwrap();
    assert_refused(run.advance(1), &["only cover the times 0 to 0.7"]);
}

#[test]
fn files_are_taken_in_the_order_of_their_numbers_and_need_times() {
    let folder = tempfile::Builder::new().prefix("run[1]").tempdir().unwrap();
    for number in [1, 2, 10] {
        raw(&folder.path().join(format!("u{number}.bin")), [2; 3], |_| {
            Vector3::repeat(number.into())
        });
    }
    let file = FlowFile::new("u*.bin")
        .relative_to(folder.path())
        .raw(Raw::new(&[2, 2, 2, 3], "f64", "little").unwrap())
        .axes("zyxc")
        .size([1.0; 3]);
    assert_refused(file.open(), &["`interval` or `times`"]);
    assert_refused(file.clone().times([0.0, 1.0]).open(), &["needs 3 times"]);
    let recording = file.interval(0.5).open().unwrap();
    assert_eq!(
        [0, 1, 2].map(|index| recording.grid(index).unwrap().velocity([0; 3]).x),
        [1.0, 2.0, 10.0]
    );
    assert_eq!(recording.times(), [0.0, 0.5, 1.0]);

    std::fs::write(folder.path().join("u10.bin"), "cut").unwrap();
    let flow = recording.flow(Interpolation::Tp1).unwrap();
    let mut run = Simulation::new(
        flow,
        Particle::sphere(1.0).unwrap(),
        Integrator::cp2(),
        0.1,
        &Cloud::at([[0.5; 3]]).unwrap(),
    )
    .unwrap();
    assert_refused(run.advance_to(1.0), &["u10.bin", "3 bytes"]);
}

#[test]
fn a_series_needs_one_grid_and_one_snapshot_for_each_time() {
    assert_refused(
        FlowFile::series([data("series.nc"), data("classic.nc")]).open(),
        &["classic.nc", "one grid"],
    );
    assert_refused(
        FlowFile::series([data("series.nc"), data("series-classic.nc")]).open(),
        &["at time 0"],
    );
    let mixed = FlowFile::series(["classic.nc", "raw.vti", "lines.npz"].map(data))
        .interval(1.0)
        .open()
        .unwrap();
    (0..3).for_each(|index| assert_same(&mixed.grid(index).unwrap(), &expected()));
}
