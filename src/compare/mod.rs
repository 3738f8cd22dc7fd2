//! Each method of a case against a finer reference.

mod assessment;

use std::time::Instant;

use crate::case::{Case, Method};
use crate::error::{Error, Result};
use crate::run::Ensemble;
use crate::statistics::{Cells, Measures, PAPER_CELLS};
use crate::{Cloud, Integrator, Interpolation};
pub use assessment::{Advice, Assessment, Variation};

/// The result of [`Case::compare`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The reference particles at the end.
    pub reference: Cloud,
    /// The cells in which particles were counted.
    pub cells: Cells,
    /// One for each of [`Case::methods`].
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
    /// Whether the step is beyond [`Integrator::stability_limit`] for some particle.
    pub exceeds_stability_limit: bool,
    /// The wall time of its steps, without the set-up.
    pub seconds: f64,
}

impl Case {
    /// The method that stands in for the truth: RK4 with a tenth of the shortest step, or less if
    /// it needs that to be stable. Where that would be under a hundredth, EXP3 takes a hundredth,
    /// or EXP2 for spheroids.
    /// An analytic flow is exact, and a grid gets the highest polynomial that it allows.
    pub fn reference_method(&self) -> Method {
        let steps = self.methods().iter().map(|method| method.step);
        let shortest = steps.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_default();
        let polynomials = [Interpolation::Tp3, Interpolation::Tp2, Interpolation::Tp1].map(Some);
        let scheme = [None]
            .into_iter()
            .chain(polynomials)
            .find(|&scheme| self.flow.check_scheme(scheme).is_ok())
            .flatten();
        let method = Method::new(scheme, Integrator::rk4(), shortest / 10.0);
        match self.longest_stable_step(&method) / 2.0 {
            stable if stable >= shortest / 100.0 => {
                Method { step: method.step.min(stable), ..method }
            }
            _ => Method::new(
                scheme,
                Integrator::exponential_for(&self.particles()),
                shortest / 100.0,
            ),
        }
    }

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
        let mut ensemble = Ensemble::new(self, method)?;
        let clock = Instant::now();
        let outcome = ensemble.finish();
        let seconds = clock.elapsed().as_secs_f64();
        let (cloud, measures) = match outcome {
            Err(Error::Unstable { .. }) => (Cloud::default(), None),
            outcome => {
                let cloud = outcome?.into_cloud();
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
