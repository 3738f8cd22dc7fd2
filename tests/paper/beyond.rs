use std::f64::consts::PI;

use driftkick::Interpolation;
use rstest::rstest;

use crate::{STUDY, snapshot};

#[rstest]
fn with_spline3_little_but_the_error_of_the_step_is_left(#[values("1", "10")] stokes: &str) {
    let name = format!("table-7-spheres-stokes-{stokes}");
    let run =
        STUDY.newcomers().unwrap().runs.iter().find(|run| run.experiment.name == name).unwrap();
    let [spline, exact] =
        [&run.trials[1], &run.step_alone].map(|trial| trial.measures.unwrap().mean_error);
    assert!((spline / exact - 1.0).abs() < 0.2, "{spline} against {exact}");
    let lines =
        run.trials.iter().map(|trial| format!("{} {:?}\n", trial.method, trial.measures.unwrap()));
    snapshot(&format!("beyond-{name}"), lines.collect());
}

#[rstest]
fn in_turbulence_inertia_clusters_and_tracers_stay_uniform(
    #[values(Interpolation::Tp1, Interpolation::Spline3)] scheme: Interpolation,
) {
    let row =
        STUDY.turbulence().unwrap().rows.iter().find(|row| row.scheme == Some(scheme)).unwrap();
    let excess: Vec<f64> = row.excess.iter().map(|excess| excess.value).collect();
    assert!((excess[0] - 1.0).abs() < 0.1 && excess[3] > 2.0, "{excess:?}");
    snapshot(&format!("turbulence-{scheme}"), format!("{excess:?}"));
}

/// The pairs of a uniform cloud are a Poisson count. The mean of eight frames must be less noisy
/// than one, and cannot be less noisy than eight that are independent.
#[test]
fn the_tracers_noise_is_that_of_a_mean_over_frames() {
    let pairs = 4000.0 * 3999.0 / 2.0 * 4.0 / 3.0 * PI / 32.0_f64.powi(3);
    let one_frame = 1.96 / pairs.sqrt();
    let interval = STUDY.turbulence().unwrap().rows[0].excess[0].interval;
    assert!(
        (one_frame / 8.0_f64.sqrt()..0.8 * one_frame).contains(&interval),
        "{interval}, {one_frame}"
    );
}

#[rstest]
#[case(Interpolation::Tp1, 0.03..1.0)]
#[case(Interpolation::Spline3, 0.0..1e-3)]
fn only_an_interpolation_with_divergence_squeezes_tracers(
    #[case] scheme: Interpolation,
    #[case] range: std::ops::Range<f64>,
) {
    let row =
        STUDY.turbulence().unwrap().rows.iter().find(|row| row.scheme == Some(scheme)).unwrap();
    assert!(range.contains(&row.compression), "{}", row.compression);
}
