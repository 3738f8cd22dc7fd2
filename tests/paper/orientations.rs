//! The paper's "random" orientations, which are not uniform.

use std::fmt::Write;

use driftkick::Cloud;
use driftkick::paper::Experiment;

use crate::{STUDY, other_seed, outcome, ratios};

fn rods() -> impl Iterator<Item = Experiment> {
    Experiment::all().into_iter().filter(|experiment| experiment.aspect_ratio > 1.0)
}

/// The root mean square and the largest of the relative differences from the paper.
fn misses(ratios: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let sizes: Vec<f64> = ratios.into_iter().map(|ratio| (ratio - 1.0).abs()).collect();
    let squares: f64 = sizes.iter().map(|size| size * size).sum();
    ((squares / sizes.len() as f64).sqrt(), sizes.into_iter().fold(0.0, f64::max))
}

fn with_uniform_orientations(experiment: Experiment) -> Vec<f64> {
    ratios(&STUDY.run(&experiment.with_change("euler-zyx", "uniform").unwrap()).unwrap())
}

/// Each quaternion is four numbers that are uniform around zero, normalised.
fn with_quaternions_from_a_cube(experiment: Experiment) -> Vec<f64> {
    let seed = other_seed().unwrap_or(1);
    let positions = Cloud::in_cube(10_000, [1.0 / 3.0, 0.2, 1.0 / 7.0], 0.01, seed).unwrap();
    let numbers = Cloud::in_cube(20_000, [0.0; 3], 1.0, !seed).unwrap();
    let mut rows = "x,y,z,qw,qx,qy,qz\n".to_owned();
    for (at, pair) in positions.positions().iter().zip(numbers.positions().chunks(2)) {
        let turn = pair[0].push(pair[1].x).normalize();
        writeln!(rows, "{},{},{},{},{},{},{}", at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w)
            .unwrap();
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, rows).unwrap();
    let listed = experiment
        .with_change("count = 10000", &format!("file = '{}'", file.path().display()))
        .and_then(|listed| listed.with_change("box =", "# box ="))
        .and_then(|listed| listed.with_change("orientation =", "# orientation ="));
    ratios(&listed.unwrap().run().unwrap())
}

#[test]
fn with_euler_angles_the_rods_are_within_three_percent() {
    let ratios: Vec<f64> = rods().flat_map(|rods| ratios(outcome(rods.name))).collect();
    assert_eq!(ratios.len(), 36);
    let (rms, worst) = misses(ratios);
    println!("Euler angles: {rms:.4} rms, {worst:.4} at worst");
    assert!(rms < 0.03 && worst < 0.1, "{rms}, {worst}");
}

#[test]
fn with_uniform_orientations_the_rods_run_low() {
    let name = "table-7-rods-stokes-10";
    let uniform = with_uniform_orientations(Experiment::named(name).unwrap());
    assert!(uniform.iter().all(|&ratio| ratio < 1.0), "{uniform:?}");
    let (rms, _) = misses(uniform);
    assert!(rms > 0.06 && rms > 2.0 * misses(ratios(outcome(name))).0, "{rms}");
}

#[test]
#[ignore = "runs all the rods twice more; `.ci/run` does"]
fn a_second_distribution_fits_nearly_as_well() {
    let uniform = misses(rods().flat_map(with_uniform_orientations));
    let cube = misses(rods().flat_map(with_quaternions_from_a_cube));
    println!("rms and worst: uniform {uniform:.4?}, from a cube {cube:.4?}");
    assert!(uniform.0 > 0.05 && cube.0 < 0.035, "{uniform:?}, {cube:?}");
}
