//! `driftkick compare`: the paper's comparison on a user's own case.

use std::path::Path;

use minijinja::{Value, context};
use polars::prelude::DataFrame;

use super::folder::Folder;
use super::frames::{self, add, column};
use super::page::{self, Panel, records};
use crate::compare::{Advice, Assessment, Comparison, Trial, Variation, Verdict};
use crate::definition::interpolation_name;
use crate::error::Result;
use crate::plot::Chart;
use crate::setup::Case;
use crate::statistics::Measure;

/// The most clouds to draw, and the most particles in each.
const CLOUDS: usize = 12;
const DOTS: usize = 20_000;

/// Runs every method of `case` against a finer reference, writes a page to the folder `out`, and
/// returns its table as text. `progress` hears the share of the work that is done.
pub fn compare(case: &Case, out: &Path, progress: impl Fn(f64)) -> Result<String> {
    let mut folder = Folder::open(out)?;
    let assessment = case.assess(progress)?;
    let Assessment { reference, comparison, variations, paths, clustering, .. } = &assessment;
    let checks = variations.iter().enumerate().map(|(index, (change, _))| {
        let what = match change {
            Variation::HalfStep => "with half its step".to_owned(),
            Variation::Interpolation(scheme) => format!("with {scheme}"),
            Variation::Shape(shape) => format!("with shape = {shape}"),
        };
        context!(what, paths => paths.variations[index], clustering => clustering.variations[index])
    });

    let results = frame(&assessment, case)?;
    folder.add("data/comparison.csv", frames::csv(&results)?);
    folder.add("data/comparison.parquet", frames::parquet(&results)?);
    let title = format!("Methods compared on {}", case.name());
    let values = context!(
        title,
        version => env!("CARGO_PKG_VERSION"),
        particles => comparison.reference.len(),
        start => case.start(),
        end => case.end(),
        reference => context!(
            name => reference.to_string(),
            step => reference.step,
            exact => reference.interpolation.is_none(),
        ),
        cells => comparison.cells.count(comparison.reference.positions())?.filled(),
        rows => records(&results),
        checks => checks.collect::<Vec<_>>(),
        paths => advice(paths, &comparison.trials),
        clustering => advice(clustering, &comparison.trials),
        charts => page::draw(&mut folder, charts(&assessment))?,
        clouds => page::draw(&mut folder, clouds(comparison))?,
        warnings => case.warnings(),
        case => case.text().lines().collect::<Vec<_>>(),
    );
    page::publish(
        &mut folder,
        &title,
        page::render(include_str!("templates/compare.md"), &values)?,
    );
    folder.commit()?;
    page::render(include_str!("templates/compare.txt"), &values)
}

fn advice(verdict: &Verdict, trials: &[Trial]) -> Value {
    let (advice, index) = match verdict.advice {
        Advice::Cheapest(index) => ("cheapest", Some(index)),
        Advice::Unconfirmed(index) => ("unconfirmed", Some(index)),
        Advice::Closest(index) => ("closest", Some(index)),
        Advice::NoneStable => ("none_stable", None),
        Advice::TooFewParticles => ("too_few", None),
    };
    context!(
        advice,
        tolerance => verdict.tolerance,
        uncertainty => Some(verdict.uncertainty).filter(|own| own.is_finite()),
        name => index.map(|index| trials[index].method.to_string()),
        step => index.map(|index| trials[index].method.step),
        error => index.and_then(|index| verdict.errors[index]),
    )
}

fn frame(assessment: &Assessment, case: &Case) -> Result<DataFrame> {
    let trials = &assessment.comparison.trials;
    let mut frame = DataFrame::empty_with_height(trials.len());
    add(&mut frame, "interpolation", trials, |trial| {
        interpolation_name(trial.method.interpolation)
    })?;
    add(&mut frame, "integrator", trials, |trial| trial.method.integrator.to_string())?;
    add(&mut frame, "step", trials, |trial| trial.method.step)?;
    for measure in Measure::ALL {
        add(&mut frame, column(measure), trials, |trial| {
            trial.measures.map(|found| found[measure])
        })?;
    }
    add(&mut frame, "seconds", trials, |trial| trial.seconds)?;
    add(&mut frame, "evaluations", trials, |trial| case.evaluations(&trial.method))?;
    add(&mut frame, "exceeds_stability_limit", trials, |trial| trial.exceeds_stability_limit)?;
    add(&mut frame, "path_error", &assessment.paths.errors, |error| *error)?;
    add(&mut frame, "clustering_error", &assessment.clustering.errors, |error| *error)?;
    add(&mut frame, "cost", &assessment.costs, |cost| *cost)?;
    Ok(frame)
}

/// Each error against the cost, with one line for each method.
fn charts(Assessment { comparison, costs, paths, clustering, .. }: &Assessment) -> Vec<Panel> {
    let trials = &comparison.trials;
    let ends = [f64::min, f64::max].map(|pick| costs.iter().copied().reduce(pick).unwrap_or(1.0));
    let one_flow =
        trials.iter().all(|trial| trial.method.interpolation == trials[0].method.interpolation);
    let indices: Vec<usize> = (0..trials.len()).collect();
    let panel = |file: &str, title: &str, verdict: &Verdict| {
        let mut chart = Chart::new(title, "cost", "relative error").log_x().log_y();
        for steps in
            indices.chunk_by(|&a, &b| trials[a].method.differs_only_in_step(&trials[b].method))
        {
            let method = &trials[steps[0]].method;
            let name = if one_flow { method.integrator.to_string() } else { method.to_string() };
            chart = chart.line(
                &name,
                steps.iter().filter_map(|&own| Some((costs[own], verdict.errors[own]?))),
            );
            if method.interpolation.is_some() && !one_flow {
                chart = chart.marked_as(&method.integrator.to_string());
            }
        }
        Panel {
            file: format!("{file}.svg"),
            description: format!("{title}: the error against the cost"),
            chart: chart.guide("tolerance", ends.map(|cost| (cost, verdict.tolerance))),
        }
    };
    vec![panel("paths", "Paths", paths), panel("clustering", "Clustering", clustering)]
}

/// Each method at its longest stable step, seen along the axis in which the reference is thinnest.
fn clouds(Comparison { reference, trials, .. }: &Comparison) -> Vec<Panel> {
    let thin = |points: &[crate::Vector3<f64>]| {
        points.iter().step_by(points.len().div_ceil(DOTS)).copied().collect::<Vec<_>>()
    };
    let reference = thin(reference.positions());
    let (low, high) = crate::statistics::hull(&reference);
    let plane = [[1, 2], [0, 2], [0, 1]][(high - low).imin()];
    let methods = trials.chunk_by(|a, b| a.method.differs_only_in_step(&b.method));
    let longest = methods.filter_map(|steps| {
        steps
            .iter()
            .filter(|trial| trial.measures.is_some())
            .max_by(|a, b| a.method.step.abs().total_cmp(&b.method.step.abs()))
    });
    let panel = |(index, trial): (usize, &Trial)| {
        let title = format!("{}, step {}", trial.method, trial.method.step);
        let chart = Chart::cloud(&title, &reference, &thin(trial.cloud.positions()), plane, None);
        Panel {
            file: format!("cloud-{index}.png"),
            description: format!("{title}: particles in black over the green reference"),
            chart,
        }
    };
    longest.take(CLOUDS).enumerate().map(panel).collect()
}
