//! SS2 against CP2 for the same number of flow evaluations, which means half the step for SS2.

use std::cmp::Ordering;

use serde::Serialize;

use super::estimate::{Estimate, FEWEST, Tally};
use super::uncertainty::bootstrap;
use super::{Curve, FULL_SIZE, Outcome};
use crate::Integrator;
use crate::error::Result;
use crate::setup::Method;
use crate::statistics::Measure;

/// The two methods in the simulations of Table 6.
#[derive(Serialize)]
pub struct Efficiency {
    pub duels: Vec<EqualCostRuns>,
    /// SS2's E, W and mean error against CP2's, where the reference has converged. The three measures
    /// go together, so they are not added up.
    pub tallies: [Tally; 3],
}

#[derive(Serialize)]
pub struct EqualCostRuns {
    pub title: String,
    pub has_converged: bool,
    /// By E, W and the mean error.
    pub scores: [Score; 3],
}

#[derive(Clone, Copy, Serialize)]
pub struct Score {
    pub cp2: Estimate,
    pub ss2: Estimate,
    /// `None` unless the difference is beyond its interval, and the reference has converged.
    pub ss2_is_smaller: Option<bool>,
}

impl EqualCostRuns {
    /// `None` if either method is unstable.
    pub(super) fn of(
        outcome: &Outcome,
        cp2: Option<[Estimate; 3]>,
        has_converged: bool,
    ) -> Result<Option<Self>> {
        let Outcome { experiment, case, comparison } = outcome;
        let halved = Method::new(None, Integrator::ss2(), experiment.step / 2.0);
        let ss2 = bootstrap(comparison, &case.trial(&halved, comparison)?)?;
        let Some((ss2, cp2)) = ss2.zip(cp2) else { return Ok(None) };
        let score = |measure: Measure| {
            // E and W count particles in cells, and their bootstrap is biased when those are nearly empty.
            let needed = if measure == Measure::MeanError { FEWEST } else { FULL_SIZE };
            let counts = has_converged && comparison.reference.len() >= needed;
            let ss2 = ss2[measure as usize];
            let cp2 = cp2[measure as usize];
            let sign = ss2.minus(cp2).sign().filter(|_| counts);
            Score { cp2, ss2, ss2_is_smaller: sign.map(Ordering::is_lt) }
        };
        Ok(Some(EqualCostRuns {
            title: experiment.title(),
            has_converged,
            scores: Measure::ALL.map(score),
        }))
    }
}

impl Efficiency {
    pub(super) fn of(duels: Vec<EqualCostRuns>) -> Self {
        let tally = |measure: Measure| {
            let counted = duels.iter().filter(|duel| duel.has_converged);
            let winners = counted.map(|duel| duel.scores[measure as usize].ss2_is_smaller);
            winners.map(|ss2| Some(if ss2? { Ordering::Less } else { Ordering::Greater })).collect()
        };
        Efficiency { tallies: Measure::ALL.map(tally), duels }
    }
}

/// The convergence test for spheres at one Stokes number.
pub(crate) struct ShortRun<'a> {
    pub stokes: f64,
    pub curves: &'a Vec<Curve>,
}

impl ShortRun<'_> {
    /// SS2's error over CP2's, for the most evaluations that both curves reach.
    pub(crate) fn ss2_over_cp2(&self) -> Option<f64> {
        let curve = |method| self.curves.iter().find(|curve| curve.integrator == method);
        let &(step, ss2) = curve(Integrator::ss2())?.errors.last()?;
        let &(_, cp2) =
            curve(Integrator::cp2())?.errors.iter().find(|point| point.0 == 2.0 * step)?;
        Some(ss2 / cp2)
    }
}
