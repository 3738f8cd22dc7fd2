//! A cloud written without a case, and as a data frame.

use driftkick::io::{read_particles, write_particles};
use driftkick::*;
use rstest::rstest;

fn rods() -> Cloud {
    let cloud =
        Cloud::in_cube(5, [0.5; 3], 1.0, 0).unwrap().with_release_times([0.0, 0.1, 0.2, 0.3, 9.0]);
    let rod = Particle::spheroid(1.0, 3.0).unwrap();
    let mut simulation =
        Simulation::new(TaylorGreen::default(), rod, Integrator::exp2(), 0.1, &cloud.unwrap())
            .unwrap();
    simulation.advance_to(1.0).unwrap();
    simulation.cloud()
}

#[rstest]
fn a_cloud_reads_back_in_every_bit(#[values("rods.csv", "rods.parquet")] name: &str) {
    let folder = tempfile::tempdir().unwrap();
    write_particles(folder.path().join(name), &rods(), 1.0).unwrap();
    let frame = read_particles(folder.path().join(name)).unwrap();
    assert_eq!((frame.time, frame.species), (1.0, vec![rods()]));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[rstest]
#[case("rods.txt", ".parquet")]
#[case("absent/rods.csv", "cannot be written")]
fn a_name_that_cannot_serve_is_refused(#[case] name: &str, #[case] words: &str) {
    let folder = tempfile::tempdir().unwrap();
    crate::assert_refused(write_particles(folder.path().join(name), &rods(), 0.0), &[name, words]);
}

#[cfg(feature = "report")]
#[test]
fn a_cloud_is_a_data_frame() {
    let frame = report::cloud_frame(&rods()).unwrap();
    assert_eq!(frame.shape(), (5, 16));
    assert_eq!(frame.column("vy").unwrap().f64().unwrap().get(2), Some(rods().velocities()[2].y));
    assert_eq!(frame.column("status").unwrap().str().unwrap().get(4), Some("waiting"));
}
