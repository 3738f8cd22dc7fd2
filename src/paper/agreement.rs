//! How our rows of Tables 6 to 8 agree with the published ones.

use serde::Serialize;

use super::estimate::{Answer, Estimate, FEWEST};
use super::{Outcome, Published};
use crate::compare::Trial;
use crate::statistics::Measure;

/// One row of Table 6, 7 or 8, as published and as found.
#[derive(Clone, Copy)]
pub(crate) struct TableRow<'a> {
    pub outcome: &'a Outcome,
    pub published: &'a Published,
    pub trial: &'a Trial,
}

impl<'a> TableRow<'a> {
    pub(crate) fn all(outcomes: impl IntoIterator<Item = &'a Outcome>) -> Vec<Self> {
        let of = |outcome: &'a Outcome| {
            let pairs = outcome.experiment.published.iter().zip(&outcome.comparison.trials);
            pairs.map(move |(published, trial)| TableRow { outcome, published, trial })
        };
        outcomes.into_iter().flat_map(of).collect()
    }

    /// `None` if the run was unstable.
    pub(crate) fn ours(&self, measure: Measure) -> Option<f64> {
        self.trial.measures.map(|measures| measures[measure])
    }

    pub(crate) fn theirs(&self, measure: Measure) -> Option<f64> {
        self.published.measures.map(|measures| measures[measure])
    }

    pub(crate) fn ratio(&self, measure: Measure) -> Option<f64> {
        Some(self.ours(measure)? / self.theirs(measure)?)
    }

    /// Whether the values are within the tolerance, or both runs are unstable.
    pub(crate) fn agrees(&self, measure: Measure) -> bool {
        match self.ratio(measure) {
            Some(ratio) => self.outcome.experiment.tolerances()[measure as usize].contains(&ratio),
            None => self.ours(measure) == self.theirs(measure),
        }
    }

    /// Whether it ends with finite numbers although it is past the stability limit.
    fn is_doubtful(&self) -> bool {
        self.trial.exceeds_stability_limit && self.trial.measures.is_some()
    }

    /// Whether the mean error agrees. A miss that sampling could explain is no answer.
    fn reproduces(&self) -> Answer {
        let reference = &self.outcome.comparison.reference;
        if reference.len() < FEWEST {
            return Answer::TooSmall;
        } else if self.agrees(Measure::MeanError) {
            return Answer::Yes;
        }
        let Some(theirs) =
            self.theirs(Measure::MeanError).filter(|_| self.trial.measures.is_some())
        else {
            return Answer::No;
        };
        let ratio = Estimate::mean_error(reference, &self.trial.cloud).over(theirs);
        let allowed = &self.outcome.experiment.tolerances()[Measure::MeanError as usize];
        let miss = ratio.value - ratio.value.clamp(*allowed.start(), *allowed.end());
        if miss.abs() > ratio.among(self.outcome.experiment.published.len()).interval {
            Answer::No
        } else {
            Answer::TooSmall
        }
    }
}

/// One measure, over the rows that are stable both here and in the paper.
#[derive(Serialize)]
struct Agreement {
    measure: Measure,
    rows: usize,
    agreeing: usize,
    least_ratio: Option<f64>,
    median_ratio: Option<f64>,
    greatest_ratio: Option<f64>,
}

/// What some rows show as a whole.
#[derive(Serialize)]
pub(crate) struct Reproducibility {
    /// Whether every mean error agrees, and the same rows are unstable. Doubtful rows are left out.
    answer: Answer,
    agreement: [Agreement; 3],
    unstable_here: usize,
    unstable_in_paper: usize,
    unstable_in_both: usize,
    /// Rows that end with finite numbers although they are past the stability limit.
    doubtful: usize,
    /// Those of them whose mean error does not agree.
    doubtful_misses: usize,
    /// The root mean square of the relative difference of the rods' mean errors.
    rods: Option<f64>,
}

pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let upper = *values.get(values.len() / 2)?;
    Some(upper.midpoint(values[(values.len() - 1) / 2]))
}

impl Reproducibility {
    pub(crate) fn of(rows: &[TableRow]) -> Self {
        let count = |test: &dyn Fn(&TableRow) -> bool| rows.iter().filter(|row| test(row)).count();
        let agreement = |measure| {
            let ratios = || rows.iter().filter_map(move |row| row.ratio(measure));
            Agreement {
                measure,
                rows: ratios().count(),
                agreeing: count(&|row| row.ratio(measure).is_some() && row.agrees(measure)),
                least_ratio: ratios().reduce(f64::min),
                median_ratio: median(ratios()),
                greatest_ratio: ratios().reduce(f64::max),
            }
        };
        let rods = rows.iter().filter(|row| row.outcome.experiment.aspect_ratio > 1.0);
        let misses: Vec<f64> =
            rods.filter_map(|row| Some(row.ratio(Measure::MeanError)? - 1.0)).collect();
        let squares: f64 = misses.iter().map(|miss| miss * miss).sum();
        let sound = rows.iter().filter(|row| !row.is_doubtful());
        Reproducibility {
            answer: Answer::all(sound.map(TableRow::reproduces)),
            agreement: Measure::ALL.map(agreement),
            unstable_here: count(&|row| row.trial.measures.is_none()),
            unstable_in_paper: count(&|row| row.published.measures.is_none()),
            unstable_in_both: count(&|row| row.trial.measures.or(row.published.measures).is_none()),
            doubtful: count(&|row| row.is_doubtful()),
            doubtful_misses: count(&|row| row.is_doubtful() && !row.agrees(Measure::MeanError)),
            rods: (!misses.is_empty()).then(|| (squares / misses.len() as f64).sqrt()),
        }
    }
}
