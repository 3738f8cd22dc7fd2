//! Each method of a case against a finer reference.

mod assessment;
mod candidates;
mod close_pairs;

use std::time::Instant;

use crate::Cloud;
use crate::error::{Error, Result};
use crate::setup::{Case, Method};
use crate::statistics::{Cells, Measures, PAPER_CELLS};
pub use assessment::{Advice, Assessment, Variation, Verdict};

/// The result of [`Case::compare`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The reference particles at the end.
    pub reference: Cloud,
    /// The cells in which particles were counted.
    pub cells: Cells,
    /// One for each method.
    pub trials: Vec<Trial>,
}

/// How one method did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// The method.
    pub method: Method,
    /// Its particles at the end; empty if the run was unstable.
    pub cloud: Cloud,
    /// Its distance from the reference; `None` if the run was unstable.
    pub measures: Option<Measures>,
    /// Whether the step is beyond [`Integrator::stability_limit`](crate::Integrator::stability_limit)
    /// for some particle.
    pub exceeds_stability_limit: bool,
    /// The wall time of its steps, without the set-up.
    pub seconds: f64,
}

impl Case {
    /// Runs every method and the reference, and measures each against it.
    pub fn compare(&self) -> Result<Comparison> {
        self.compare_with(&Comparison::against(self.simulate(&self.reference_method())?)?)
    }

    /// The same, with the reference of `known` and any of its trials that are wanted here too.
    pub(crate) fn compare_with(&self, known: &Comparison) -> Result<Comparison> {
        let trial = |method: &Method| {
            let done = known.trials.iter().find(|trial| trial.method == *method);
            done.cloned().map_or_else(|| self.trial(method, known), Ok)
        };
        Ok(Comparison {
            reference: known.reference.clone(),
            cells: known.cells,
            trials: self.methods().iter().map(trial).collect::<Result<_>>()?,
        })
    }

    /// Runs any method, and measures it against the reference of `comparison`.
    pub fn trial(&self, method: &Method, comparison: &Comparison) -> Result<Trial> {
        let mut simulation = self.simulation(method)?;
        let clock = Instant::now();
        let outcome = simulation.advance_to(self.end());
        let seconds = clock.elapsed().as_secs_f64();
        let (cloud, measures) = match outcome {
            Err(Error::Unstable { .. }) => (Cloud::default(), None),
            outcome => {
                let cloud = outcome.map(|()| simulation.cloud())?;
                let measures = Measures::on(
                    &comparison.cells,
                    comparison.reference.positions(),
                    cloud.positions(),
                )?;
                (cloud, Some(measures))
            }
        };
        Ok(Trial {
            method: method.clone(),
            cloud,
            measures,
            exceeds_stability_limit: method.step > self.longest_stable_step(method),
            seconds,
        })
    }
}

impl Comparison {
    /// A comparison with no trials yet.
    pub fn against(reference: Cloud) -> Result<Self> {
        Ok(Comparison {
            cells: Cells::covering(reference.positions(), PAPER_CELLS)?,
            reference,
            trials: Vec::new(),
        })
    }
}
