use driftkick::paper::{Experiment, Outcome, PRINTED_CP1, PRINTED_CP2};
use driftkick::statistics::Measures;
use rstest::rstest;

use crate::{STUDY, outcome, outcomes, ratios, snapshot};

/// The one row that does not agree. It has a test of its own.
const DISAGREES: (&str, &str) = ("table-6-disks-stokes-1", "exact+rk2");

#[rstest]
fn simulation_gives_the_published_rows(
    #[values(
        "table-6-spheres-stokes-0.2",
        "table-6-spheres-stokes-1",
        "table-6-spheres-stokes-10",
        "table-6-disks-stokes-0.2",
        "table-6-disks-stokes-1",
        "table-6-disks-stokes-10",
        "table-7-spheres-stokes-0.1",
        "table-7-spheres-stokes-1",
        "table-7-spheres-stokes-10",
        "table-7-rods-stokes-0.1",
        "table-7-rods-stokes-1",
        "table-7-rods-stokes-10",
        "table-8-spheres-stokes-0.1",
        "table-8-spheres-stokes-1",
        "table-8-spheres-stokes-10",
        "table-8-rods-stokes-0.1",
        "table-8-rods-stokes-1",
        "table-8-rods-stokes-10"
    )]
    name: &str,
) {
    let Outcome { experiment, comparison, .. } = outcome(name);
    assert_eq!(comparison.reference.len(), 10_000);
    assert_eq!(comparison.trials.len(), experiment.published.len());
    let tolerance = if experiment.aspect_ratio == 1.0 { 0.08 } else { 0.10 };
    let mut text = "method entropy wasserstein mean_error\n".to_owned();
    for (trial, published) in comparison.trials.iter().zip(&experiment.published) {
        let method = trial.method.to_string();
        let label = format!("{}+{}", published.interpolation, published.integrator).to_lowercase();
        assert_eq!(method.replace("-adjoint", ""), label);
        assert_eq!(trial.method.step, experiment.step);
        assert_eq!(trial.measures.is_some(), published.measures.is_some(), "stability of {method}");
        let Some((ours, theirs)) = trial.measures.zip(published.measures) else {
            text += &format!("{method} unstable\n");
            continue;
        };
        let ratio = ours.mean_error / theirs.mean_error;
        let agrees = (ratio - 1.0).abs() <= tolerance;
        assert!(agrees || (name, &*method) == DISAGREES, "{method}: {ours:?} against {theirs:?}");
        text += &format!("{method} {} {} {}\n", ours.entropy, ours.wasserstein, ours.mean_error);
    }
    snapshot(name, text);
}

#[rstest]
#[case::wasserstein(|measures: Measures| measures.wasserstein, 1.5)]
#[case::entropy(|measures: Measures| measures.entropy, 2.0)]
fn nine_rows_in_ten_are_within_a_factor(#[case] measure: fn(Measures) -> f64, #[case] factor: f64) {
    let rows = outcomes().into_iter().flat_map(|Outcome { experiment, comparison, .. }| {
        comparison.trials.iter().zip(&experiment.published)
    });
    let ratios: Vec<f64> = rows
        .filter_map(|(trial, published)| {
            Some(measure(trial.measures?) / measure(published.measures?))
        })
        .collect();
    let close = ratios.iter().filter(|ratio| (1.0 / factor..=factor).contains(*ratio)).count();
    assert_eq!(ratios.len(), 110);
    assert!(close >= 99, "only {close} of 110: {ratios:.2?}");
}

/// The rows whose mean error is outside the tolerance.
fn misses(outcome: &Outcome) -> Vec<usize> {
    let ratios = ratios(outcome);
    let allowed = &outcome.experiment.tolerances()[2];
    (0..ratios.len()).filter(|&row| !allowed.contains(&ratios[row])).collect()
}

#[test]
fn the_set_up_as_printed_misses_every_row_that_the_reconstruction_gives() {
    let printed = STUDY.as_printed().unwrap();
    assert_eq!(printed.len(), 3);
    for literal in printed {
        assert_eq!(misses(outcome(literal.experiment.name)), []);
        assert_eq!(misses(literal), [0, 1, 2, 3, 4, 5, 6], "{:?}", ratios(literal));
        let integrator = |row: usize| literal.case.methods()[row].integrator.to_string();
        let parsed = |text: &str| text.parse::<driftkick::Integrator>().unwrap().to_string();
        assert_eq!([1, 2, 5].map(integrator), ["lt1", PRINTED_CP1, PRINTED_CP2].map(parsed));
    }
}

/// Each changes one thing. `row` is one that this must spoil, by half as much again as the tolerance.
#[rstest]
#[case::printed_amplitudes("table-6-spheres-stokes-0.2", "[1, 1, -2]", "[2, -1, -1]", 5)]
#[case::plain_lt1("table-6-spheres-stokes-0.2", "\"lt1-adjoint\"", "\"lt1\"", 1)]
#[case::printed_cp2("table-6-spheres-stokes-10", "\"cp2\"", "\"K(1/3) D(3/4) K(2/3) D(1/4)\"", 5)]
#[case::start_with_the_fluid(
    "table-6-spheres-stokes-10",
    "seed = 1",
    "initial_velocity = 'fluid'",
    5
)]
#[case::true_oblate_stokes_number("table-6-disks-stokes-0.2", "stokes = 0.02", "stokes = 0.2", 5)]
#[case::printed_duration("table-7-spheres-stokes-0.1", "end = 6", "end = 4", 5)]
fn each_literal_reading_misses(
    #[case] name: &str,
    #[case] ours: &str,
    #[case] literal: &str,
    #[case] row: usize,
) {
    let experiment = Experiment::named(name).unwrap().with_change(ours, literal).unwrap();
    let tolerance = experiment.tolerances()[2].end() - 1.0;
    let miss = |outcome: &Outcome| {
        let ours = outcome.comparison.trials[row].measures.unwrap().mean_error;
        (ours / experiment.published[row].measures.unwrap().mean_error - 1.0).abs()
    };
    let changed = miss(&experiment.run_with(|case| case.with_count(2500)).unwrap());
    assert!(miss(outcome(name)) < tolerance && changed > 1.5 * tolerance, "{changed}");
}

#[test]
fn the_published_entropy_is_of_the_reference_against_the_numerical_cloud() {
    let mut misses = [0.0; 2];
    for Outcome { experiment, comparison, .. } in outcomes() {
        let reference = comparison.cells.count(comparison.reference.positions()).unwrap();
        for (trial, published) in comparison.trials.iter().zip(&experiment.published) {
            let Some(published) = published.measures else { continue };
            let numerical = comparison.cells.count(trial.cloud.positions()).unwrap();
            let entropies =
                [reference.relative_entropy(&numerical), numerical.relative_entropy(&reference)];
            for (miss, entropy) in misses.iter_mut().zip(entropies) {
                *miss += (entropy.unwrap() / published.entropy).ln().abs();
            }
        }
    }
    assert!(misses[0] < misses[1], "{misses:?}");
}

#[test]
fn two_rows_that_the_paper_reports_are_past_the_stability_limit() {
    let rows = outcomes().into_iter().flat_map(|Outcome { experiment, comparison, .. }| {
        comparison.trials.iter().map(move |trial| (experiment.name, trial))
    });
    let doubtful =
        rows.filter(|(_, trial)| trial.exceeds_stability_limit && trial.measures.is_some());
    let names: Vec<_> =
        doubtful.map(|(name, trial)| format!("{name} {}", trial.method.integrator)).collect();
    assert_eq!(names, ["table-6-disks-stokes-1 fe1", "table-6-disks-stokes-1 rk2"]);
}

/// A disagreement with the paper, kept so that a change of it is noticed.
#[test]
fn rk2_past_its_limit_gives_about_a_tenth_less_than_the_paper() {
    let Outcome { experiment, comparison, .. } = outcome(DISAGREES.0);
    let mut rows = comparison.trials.iter().zip(&experiment.published);
    let (trial, published) =
        rows.find(|(trial, _)| trial.method.to_string() == DISAGREES.1).unwrap();
    let ratio = trial.measures.unwrap().mean_error / published.measures.unwrap().mean_error;
    assert!(trial.exceeds_stability_limit && (0.85..0.95).contains(&ratio), "{ratio}");
}
