//! How well one simulation's numbers are known.

use rayon::prelude::*;
use serde::Serialize;

use super::agreement::median;
use super::{Estimate, FULL_SIZE, Outcome, TableRow};
use crate::compare::{Comparison, Trial};
use crate::error::Result;
use crate::setup::Method;
use crate::statistics::{Cells, Measure, Measures, mean_error};

pub(crate) const RESAMPLES: usize = 60;
/// The particles on which the reference is checked against half its step.
pub(crate) const CHECKED: usize = 2000;
/// The ends of the range of filled cells that the paper gives.
pub(crate) const FILLED: [usize; 2] = [300, 400];
/// A reference has converged if its own error is under this share of the best method's.
pub(crate) const CONVERGED: f64 = 0.1;
/// The paper prints four decimals.
const ROUNDING: f64 = 0.5e-4;

/// The reference against a run with half its step.
#[derive(Clone, Copy)]
pub(crate) struct ReferenceError(pub f64);

impl ReferenceError {
    pub(super) fn of(Outcome { case, comparison, .. }: &Outcome) -> Result<Self> {
        let method = case.reference_method();
        let reference = comparison.reference.positions();
        let checked = reference.len().min(CHECKED);
        let halved = Method { step: method.step / 2.0, ..method };
        let finer = case.clone().with_count(checked)?.simulate(&halved)?;
        mean_error(finer.positions(), &reference[..checked]).map(ReferenceError)
    }

    pub(crate) fn has_converged(self, outcome: &Outcome) -> bool {
        let mut stable = outcome.comparison.trials.iter().filter_map(|trial| trial.measures);
        stable.all(|found| self.0 < CONVERGED * found.mean_error)
    }
}

/// An independent cloud, moved by the reference method, against the reference.
pub(super) fn floor(Outcome { case, comparison, .. }: &Outcome, seed: u64) -> Result<Measures> {
    let independent = case.clone().with_seed(!seed).simulate(&case.reference_method())?;
    Measures::on(&comparison.cells, comparison.reference.positions(), independent.positions())
}

/// Other cells that fit the paper's description as well as ours do.
pub(super) fn other_cells(Comparison { reference, cells, .. }: &Comparison) -> Result<Vec<Cells>> {
    let resized = FILLED.map(|filled| Cells::covering(reference.positions(), filled));
    let shift =
        |share: f64| Cells::new(cells.corner().add_scalar(-share * cells.side()), cells.side());
    resized.into_iter().chain([0.25, 0.5, 0.75].map(shift)).collect()
}

pub(crate) struct RowUncertainty {
    estimates: [Estimate; 3],
    /// The measures on other cells.
    rebinned: Vec<Measures>,
}

/// Each measure of a trial with its bootstrap interval; `None` if it was unstable.
pub(super) fn bootstrap(comparison: &Comparison, trial: &Trial) -> Result<Option<[Estimate; 3]>> {
    let Some(values) = trial.measures else { return Ok(None) };
    let reference = comparison.reference.positions();
    let errors = Measures::standard_errors(
        &comparison.cells,
        reference,
        trial.cloud.positions(),
        RESAMPLES,
    )?;
    Ok(Some(Measure::ALL.map(|measure| Estimate::new(values[measure], errors[measure]))))
}

impl RowUncertainty {
    pub(super) fn new(row: &TableRow, estimates: [Estimate; 3], others: &[Cells]) -> Result<Self> {
        let reference = row.outcome.comparison.reference.positions();
        let rebin = |cells| Measures::on(cells, reference, row.trial.cloud.positions());
        Ok(RowUncertainty {
            estimates,
            rebinned: others.par_iter().map(rebin).collect::<Result<_>>()?,
        })
    }

    pub(crate) fn estimate(&self, measure: Measure) -> Estimate {
        self.estimates[measure as usize]
    }

    /// The least and the greatest value over all the cells.
    pub(crate) fn range(&self, measure: Measure) -> (f64, f64) {
        let own = self.estimate(measure).value;
        let others = self.rebinned.iter().map(|measures| measures[measure]);
        others.fold((own, own), |(low, high), value| (low.min(value), high.max(value)))
    }
}

/// A row of a table, with the uncertainty of its simulation and, if it is stable, its own.
pub(crate) struct UncertainRow<'a> {
    pub row: TableRow<'a>,
    pub floor: Measures,
    pub reference_error: ReferenceError,
    pub own: Option<RowUncertainty>,
}

impl UncertainRow<'_> {
    /// Our value less the paper's. That is one sample too, of its own size, and is rounded.
    fn difference(&self, measure: Measure) -> Option<Estimate> {
        let ours = self.own.as_ref()?.estimate(measure);
        let size = self.row.trial.cloud.len() as f64 / FULL_SIZE as f64;
        let interval = libm::hypot(ours.interval * size.sqrt(), ROUNDING);
        Some(ours.minus(Estimate { value: self.row.theirs(measure)?, interval }))
    }
}

/// What the intervals of one measure say about the published values.
#[derive(Serialize)]
pub(crate) struct Coverage {
    measure: Measure,
    rows: usize,
    /// The median of the interval over the value.
    interval: Option<f64>,
    /// The rows whose difference from the paper is within its interval.
    covered: usize,
    binning: Option<Binning>,
}

/// How a measure depends on its cells.
#[derive(Serialize)]
struct Binning {
    /// Of the greatest value over the least.
    median: Option<f64>,
    worst: Option<f64>,
    /// The rows whose published value is in that range, widened by the interval of the difference.
    spanned: usize,
    at_floor: usize,
}

impl Coverage {
    pub(crate) fn of(rows: &[UncertainRow], measure: Measure) -> Self {
        let stable: Vec<(&UncertainRow, &RowUncertainty, Estimate)> = rows
            .iter()
            .filter_map(|row| Some((row, row.own.as_ref()?, row.difference(measure)?)))
            .collect();
        let estimates = stable.iter().map(|(_, own, _)| own.estimate(measure));
        let spreads =
            stable.iter().map(|(_, own, _)| own.range(measure)).map(|(low, high)| high / low);
        let spanned = stable.iter().filter(|(row, own, difference)| {
            let (low, high) = own.range(measure);
            let range = low - difference.interval..=high + difference.interval;
            row.row.theirs(measure).is_some_and(|theirs| range.contains(&theirs))
        });
        let at_floor = stable.iter().filter(|(row, own, _)| {
            let Estimate { value, interval } = own.estimate(measure);
            value <= row.floor[measure] + interval
        });
        Coverage {
            measure,
            rows: stable.len(),
            interval: median(estimates.map(|estimate| estimate.interval / estimate.value)),
            covered: stable.iter().filter(|(.., difference)| difference.sign().is_none()).count(),
            binning: Measure::BINNED.contains(&measure).then(|| Binning {
                median: median(spreads.clone()),
                worst: spreads.reduce(f64::max),
                spanned: spanned.count(),
                at_floor: at_floor.count(),
            }),
        }
    }
}
