//! The advice of `compare`, on files of a flow whose truth is known.

use std::path::Path;

use driftkick::case::Case;
use driftkick::compare::{Advice, Assessment, Variation};
use driftkick::statistics::mean_error;
use driftkick::*;
use rstest::rstest;

use crate::nodes;

const FLOW: &str = "analytic = 'kinematic'\nshells = 4\nunsteadiness = 0";

/// The same particles in a file of the flow on `side`³ nodes, and in the flow itself.
fn cases(folder: &Path, side: usize, count: usize, rest: &str) -> [Case; 2] {
    let exact = KinematicTurbulence::new(4, 1).unwrap().with_unsteadiness(0.0).unwrap();
    let grid = Grid::sample(&exact, side).unwrap();
    let values = nodes(grid.nodes()).flat_map(|node| <[f64; 3]>::from(grid.velocity(node)));
    std::fs::write(folder.join("u"), values.flat_map(f64::to_le_bytes).collect::<Vec<_>>())
        .unwrap();
    let file = format!(
        "file = 'u'\nshape = [{side}, {side}, {side}, 3]\ntype = 'f64'\nbyte_order = 'little'\n\
         axes = 'zyxc'\nsize = 1\nperiodic = 'xyz'"
    );
    let time = "[time]\nstep = 0.02\nend = 0.4";
    [(&file[..], rest), (FLOW, "")].map(|(flow, rest)| {
        let text =
            format!("[flow]\n{flow}\n[particles]\ncount = {count}\nstokes = 0.1\n{time}\n{rest}");
        Case::parse(&text, folder.join("case.toml")).unwrap()
    })
}

/// The true error of each trial's paths, and of the reference's.
fn true_errors(exact: &Case, assessment: &Assessment) -> (Vec<f64>, f64) {
    let method = exact.reference_method();
    let start = exact.frames(&method, &[0]).unwrap().remove(0).into_cloud();
    let truth = exact.simulate(&method).unwrap();
    let error = |cloud: &Cloud| mean_error(truth.positions(), cloud.positions()).unwrap();
    let share = |cloud: &Cloud| error(cloud) / error(&start);
    let trials = &assessment.comparison.trials;
    (
        trials.iter().map(|trial| share(&trial.cloud)).collect(),
        share(&assessment.comparison.reference),
    )
}

#[rstest]
fn the_advised_method_truly_meets_the_tolerance_and_little_that_is_cheaper_does(
    #[values(0.03, 0.003)] tolerance: f64,
) {
    let folder = tempfile::tempdir().unwrap();
    let [case, exact] = cases(folder.path(), 24, 300, &format!("[compare]\npaths = {tolerance}"));
    let assessment = case.assess(drop).unwrap();
    let (errors, of_reference) = true_errors(&exact, &assessment);
    let Advice::Cheapest(best) = assessment.paths.advice else { panic!("{:?}", assessment.paths) };
    assert!(errors[best] <= tolerance && of_reference <= assessment.paths.uncertainty);
    let mut cheaper =
        (0..errors.len()).filter(|&own| assessment.costs[own] < assessment.costs[best]);
    assert!(cheaper.all(|own| errors[own] > tolerance - 2.0 * assessment.paths.uncertainty));

    assert_eq!(assessment.reference.interpolation, Some(Interpolation::Bspline5));
    assert_eq!(assessment.variations[1].0, Variation::Interpolation(Interpolation::Bspline3));
    let again = case.assess(drop).unwrap();
    assert_eq!((again.paths, again.clustering), (assessment.paths, assessment.clustering));
}

#[test]
fn on_a_coarse_grid_the_schemes_are_ranked_as_the_truth_ranks_them_and_nothing_is_promised() {
    let folder = tempfile::tempdir().unwrap();
    let lists = "[method]\ninterpolation = ['tp1', 'tp3', 'spline3']\nintegrator = 'rk4'";
    let [case, exact] = cases(folder.path(), 12, 300, lists);
    let assessment = case.assess(drop).unwrap();
    let (errors, of_reference) = true_errors(&exact, &assessment);
    let found: Vec<f64> = assessment.paths.errors.iter().flatten().copied().collect();
    assert!(errors.is_sorted_by(|a, b| a > b) && found.is_sorted_by(|a, b| a > b), "{found:?}");
    assert!(of_reference > assessment.paths.tolerance);
    assert_eq!(assessment.paths.advice, Advice::Unconfirmed(2));
}

#[test]
fn it_says_when_no_method_is_good_enough_or_the_particles_are_too_few() {
    let folder = tempfile::tempdir().unwrap();
    let [case, _] = cases(folder.path(), 24, 50, "[method]\nintegrator = ['fe1', 'exp2']");
    let assessment = case.with_tolerances(1e-3, 0.05).unwrap().assess(drop).unwrap();
    assert_eq!(assessment.paths.advice, Advice::Closest(1));
    assert_eq!(assessment.clustering.advice, Advice::TooFewParticles);
}

/// A splitting whose step is far above the relaxation time makes particles cluster that should not.
#[test]
fn false_clustering_is_found_whatever_the_paths_do() {
    let text = format!(
        "[flow]\n{FLOW}\n[particles]\ncount = 3000\nstokes = 0.002\n[time]\nstep = 0.03\nend = 1.5\n\
         [method]\nintegrator = ['ss2', 'exp3']"
    );
    let verdict = Case::parse(&text, "case.toml").unwrap().assess(drop).unwrap().clustering;
    assert!(verdict.errors[0].unwrap() > verdict.tolerance, "{verdict:?}");
    assert_eq!(verdict.advice, Advice::Cheapest(1));
}
