//! Numbers with an error, and what may be concluded from them.

use std::cmp::Ordering;
use std::f64::consts::SQRT_2;

use serde::Serialize;

use crate::Cloud;

/// The chance that an interval holds the truth.
pub(crate) const COVERAGE: f64 = 0.95;
/// With fewer particles than this, a standard error is itself too uncertain to go by.
pub(super) const FEWEST: usize = 100;

/// What a run says to a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    No,
    TooSmall,
    Yes,
}

impl Answer {
    /// Yes if all are, and no if any is.
    pub(super) fn all(answers: impl IntoIterator<Item = Answer>) -> Answer {
        answers.into_iter().min().unwrap_or(Answer::TooSmall)
    }
}

/// A value, and the half-width of its normal interval of [`COVERAGE`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Estimate {
    pub value: f64,
    pub interval: f64,
}

/// How many standard errors `count` intervals must reach for all of them to hold at once (Bonferroni).
fn reach(count: usize) -> f64 {
    let chance = (1.0 - COVERAGE) / count as f64;
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if libm::erfc(middle / SQRT_2) > chance => (middle, high),
        middle => (low, middle),
    };
    (0..50).fold((0.0, 10.0), halve).1
}

impl Estimate {
    pub(crate) fn new(value: f64, standard_error: f64) -> Self {
        Estimate { value, interval: reach(1) * standard_error }
    }

    /// The mean distance of the particles from their counterparts.
    pub(super) fn mean_error(reference: &Cloud, cloud: &Cloud) -> Self {
        let pairs = reference.positions().iter().zip(cloud.positions());
        Self::mean_of(pairs.map(|(exact, position)| (position - exact).norm()))
    }

    /// The mean of one value for each particle.
    pub(super) fn mean_of(values: impl ExactSizeIterator<Item = f64> + Clone) -> Self {
        let is_enough = values.len() >= FEWEST;
        let count = values.len() as f64;
        let mean = values.clone().sum::<f64>() / count;
        let squares: f64 = values.map(|value| (value - mean) * (value - mean)).sum();
        Self::new(
            mean,
            if is_enough { (squares / count / (count - 1.0)).sqrt() } else { f64::INFINITY },
        )
    }

    /// The difference from an independent estimate.
    pub(super) fn minus(self, other: Estimate) -> Self {
        let interval = libm::hypot(self.interval, other.interval);
        Estimate { value: self.value - other.value, interval }
    }

    pub(super) fn over(self, divisor: f64) -> Self {
        Estimate { value: self.value / divisor, interval: self.interval / divisor }
    }

    /// Widened for being one of `count` that are all looked at, of which some would stray by chance.
    pub(super) fn among(self, count: usize) -> Self {
        Estimate { interval: self.interval * reach(count) / reach(1), ..self }
    }

    /// Its sign, if zero is outside its interval.
    pub(super) fn sign(self) -> Option<Ordering> {
        (self.value.abs() > self.interval).then(|| self.value.total_cmp(&0.0))
    }
}

/// How often one method had a smaller or a larger value than another, beyond the interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Tally {
    pub smaller: usize,
    pub larger: usize,
    pub undecided: usize,
}

impl FromIterator<Option<Ordering>> for Tally {
    fn from_iter<I: IntoIterator<Item = Option<Ordering>>>(signs: I) -> Self {
        let mut tally = Tally::default();
        for sign in signs {
            match sign {
                Some(Ordering::Less) => tally.smaller += 1,
                Some(Ordering::Greater) => tally.larger += 1,
                _ => tally.undecided += 1,
            }
        }
        tally
    }
}
