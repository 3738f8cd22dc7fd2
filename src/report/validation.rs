//! The chapter of problems with known answers.

use minijinja::{Value, context};
use polars::prelude::DataFrame;

use super::folder::Folder;
use super::frames::{add, csv};
use super::page::{self, Panel};
use crate::error::Result;
use crate::paper::{Benchmark, Synthetic};
use crate::plot::Chart;

pub(super) fn chapter(seed: u64, folder: &mut Folder) -> Result<Value> {
    let benchmarks = Benchmark::all()?;
    let clouds = Synthetic::all(seed)?;

    let rows: Vec<_> = benchmarks
        .iter()
        .flat_map(|one| one.errors.iter().map(move |error| (one, error)))
        .collect();
    let mut frame = DataFrame::empty_with_height(rows.len());
    add(&mut frame, "benchmark", &rows, |(one, _)| one.name)?;
    add(&mut frame, "step", &rows, |(_, (step, _))| *step)?;
    add(&mut frame, "error", &rows, |(_, (_, error))| *error)?;
    add(&mut frame, "order", &rows, |(one, _)| one.order)?;
    folder.add("data/validation.csv", csv(&frame)?);

    let mut frame = DataFrame::empty_with_height(clouds.len());
    add(&mut frame, "cloud", &clouds, |one| one.name)?;
    add(&mut frame, "known", &clouds, |one| one.known)?;
    add(&mut frame, "measured", &clouds, |one| one.found)?;
    add(&mut frame, "standard_error", &clouds, |one| one.error)?;
    folder.add("data/validation-clouds.csv", csv(&frame)?);

    let panel = |has_closed_form: bool, title: &str, file: &str| {
        let chosen = benchmarks
            .iter()
            .filter(|one| one.order.is_some() && one.has_closed_form == has_closed_form);
        let chart = Chart::new(title, "step over the shortest", "error").log_x().log_y();
        let chart = chosen.fold(chart, |chart, one| {
            chart.line(
                one.name,
                one.errors.iter().map(|(step, error)| (step / one.errors[0].0, *error)),
            )
        });
        Panel {
            file: file.into(),
            description: format!("{title}: the error against the step"),
            chart,
        }
    };
    let panels = vec![
        panel(true, "Against closed forms", "validation-closed.svg"),
        panel(false, "Against SciPy", "validation-scipy.svg"),
    ];
    Ok(context!(benchmarks, clouds, panels => page::draw(folder, panels)?))
}
