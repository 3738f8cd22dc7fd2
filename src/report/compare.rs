//! `driftkick compare`: the paper's comparison on a user's own case.

use std::path::Path;

use minijinja::context;
use polars::prelude::DataFrame;

use super::folder::Folder;
use super::frames::{self, add, column};
use super::page::{self, Panel, records};
use crate::case::{Case, Method, interpolation_name};
use crate::compare::{Advice, Assessment, Comparison, Trial, Variation};
use crate::error::Result;
use crate::plot::Chart;
use crate::statistics::{Measure, Measures};

/// The most clouds to draw, and the most particles in each.
const CLOUDS: usize = 12;
const DOTS: usize = 20_000;

/// Runs every method of `case` against a finer reference, writes a page to the folder `out`, and
/// returns its table as text. `progress` hears the share of the work that is done.
pub fn compare(case: &Case, out: &Path, progress: impl Fn(f64)) -> Result<String> {
    let mut folder = Folder::open(out)?;
    let Assessment { comparison, variations, floor, advice } = case.assess(progress)?;
    let method = case.reference_method();
    let describe = |index: usize| {
        let Trial { method, measures, .. } = &comparison.trials[index];
        let wasserstein = measures.map(|measures| measures.wasserstein);
        context!(name => method.to_string(), step => method.step, wasserstein)
    };
    let (cheapest, best) = match advice {
        Advice::Fastest(index) => (Some(describe(index)), None),
        Advice::Closest(index) => (None, Some(describe(index))),
        Advice::NoneStable => (None, None),
    };
    let (changes, varied): (Vec<Variation>, Vec<Trial>) = variations.into_iter().unzip();
    let checks = changes.into_iter().zip(records(&frame(&varied, case)?)).map(|(change, row)| {
        let what = match change {
            Variation::HalfStep => "with half its step".to_owned(),
            Variation::Interpolation(scheme) => format!("with another interpolation, {scheme}"),
            Variation::OtherStart => "from other random positions".to_owned(),
        };
        context!(what, paired => change.is_paired(), ..row)
    });

    let results = frame(&comparison.trials, case)?;
    folder.add("data/comparison.csv", frames::csv(&results)?);
    folder.add("data/comparison.parquet", frames::parquet(&results)?);
    let title = format!("Methods compared on {}", case.name());
    let values = context!(
        title,
        version => env!("CARGO_PKG_VERSION"),
        particles => case.count(),
        start => case.start(),
        end => case.end(),
        reference => context!(name => method.to_string(), step => method.step, exact => method.interpolation.is_none()),
        cells => comparison.cells.count(comparison.reference.positions())?.filled(),
        rows => records(&results),
        checks => checks.collect::<Vec<_>>(),
        floor => floor.wasserstein,
        cheapest,
        best,
        charts => page::draw(&mut folder, charts(&comparison.trials, floor))?,
        clouds => page::draw(&mut folder, clouds(&comparison))?,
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

fn frame(trials: &[Trial], case: &Case) -> Result<DataFrame> {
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
    add(&mut frame, "evaluations", trials, |trial| {
        ((case.end() - case.start()) / trial.method.step).round()
            * trial.method.integrator.evaluations() as f64
    })?;
    add(&mut frame, "exceeds_stability_limit", trials, |trial| trial.exceeds_stability_limit)?;
    Ok(frame)
}

fn differ_only_in_step(a: &Trial, b: &Trial) -> bool {
    a.method == Method { step: a.method.step, ..b.method.clone() }
}

/// Each measure against the cost, with one line for each method.
fn charts(trials: &[Trial], floor: Measures) -> Vec<Panel> {
    let span = trials.iter().fold((f64::INFINITY, 0.0f64), |(low, high), trial| {
        (low.min(trial.seconds), high.max(trial.seconds))
    });
    let one_flow =
        trials.iter().all(|trial| trial.method.interpolation == trials[0].method.interpolation);
    let panel = |measure: Measure| {
        let label = super::figures::label(measure);
        let value = |trial: &Trial| trial.measures.map(|measures| measures[measure]);
        let mut chart = Chart::new(label, "seconds", label).log_x().log_y().square();
        for steps in trials.chunk_by(differ_only_in_step) {
            let Method { integrator, interpolation, .. } = &steps[0].method;
            let name = if one_flow { integrator.to_string() } else { steps[0].method.to_string() };
            chart = chart
                .line(&name, steps.iter().filter_map(|trial| Some((trial.seconds, value(trial)?))));
            if interpolation.is_some() && !one_flow {
                chart = chart.marked_as(&integrator.to_string());
            }
        }
        if Measure::BINNED.contains(&measure) {
            chart = chart.guide("floor", [(span.0, floor[measure]), (span.1, floor[measure])]);
        }
        Panel {
            file: format!("{}.svg", column(measure)),
            description: format!("{label} against the time taken"),
            chart,
        }
    };
    Measure::ALL.map(panel).into()
}

/// Each method at its longest stable step, seen along the axis in which the reference is thinnest.
fn clouds(Comparison { reference, trials, .. }: &Comparison) -> Vec<Panel> {
    let thin = |points: &[crate::Vector3<f64>]| {
        points.iter().step_by(points.len().div_ceil(DOTS)).copied().collect::<Vec<_>>()
    };
    let reference = thin(reference.positions());
    let (low, high) = crate::statistics::hull(&reference);
    let plane = [[1, 2], [0, 2], [0, 1]][(high - low).imin()];
    let methods = trials.chunk_by(differ_only_in_step);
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
