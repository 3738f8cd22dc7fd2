//! How good a comparison's reference is, and so which method to choose.

use super::{Comparison, Trial};
use crate::Interpolation;
use crate::case::{Case, Method};
use crate::error::Result;
use crate::statistics::{Measure, Measures};

/// A change to the reference that should leave it as good as it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variation {
    /// Half its step.
    HalfStep,
    /// This interpolation in place of its own.
    Interpolation(Interpolation),
    /// Other random positions at the start.
    OtherStart,
}

impl Variation {
    /// Whether each particle has its counterpart in the reference, so that a mean error makes sense.
    pub fn is_paired(self) -> bool {
        self != Variation::OtherStart
    }
}

/// Which method to choose. Each number is an index into [`Comparison::trials`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advice {
    /// The fastest of those whose W is no more than the floor.
    Fastest(usize),
    /// None reaches the floor, and this one is nearest to it.
    Closest(usize),
    /// None is stable.
    NoneStable,
}

/// The result of [`Case::assess`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assessment {
    /// Each method against the reference.
    pub comparison: Comparison,
    /// The reference run again, with one change each time.
    pub variations: Vec<(Variation, Trial)>,
    /// The largest of each measure among the variations. A smaller difference means nothing.
    pub floor: Measures,
    /// The verdict.
    pub advice: Advice,
}

impl Case {
    /// What [`Case::compare`] gives, with the reference's own uncertainty and the method to choose.
    /// `progress` hears the share of the work that is done.
    pub fn assess(&self, progress: impl Fn(f64)) -> Result<Assessment> {
        let reference = self.reference_method();
        let varied = self.variations(&reference);
        let work = |method: &Method| method.integrator.evaluations() as f64 / method.step.abs();
        let others = varied.iter().map(|(_, _, method)| method);
        let total: f64 = self.methods().iter().chain([&reference]).chain(others).map(work).sum();

        let mut comparison = Comparison::against(self.simulate(&reference)?)?;
        let mut done = work(&reference);
        let mut run = |case: &Case, method: &Method| {
            progress(done / total);
            done += work(method);
            case.trial(method, &comparison)
        };
        let variations: Vec<(Variation, Trial)> = varied
            .iter()
            .map(|(variation, case, method)| Ok((*variation, run(case, method)?)))
            .collect::<Result<_>>()?;
        comparison.trials =
            self.methods().iter().map(|method| run(self, method)).collect::<Result<_>>()?;
        progress(1.0);

        let floor = Measures::from_fn(|measure| {
            let counted = |(variation, _): &&(Variation, Trial)| {
                variation.is_paired() || measure != Measure::MeanError
            };
            let found = variations.iter().filter(counted).filter_map(|(_, trial)| trial.measures);
            found.map(|measures| measures[measure]).fold(0.0, f64::max)
        });
        let advice = advise(&comparison.trials, floor.wasserstein);
        Ok(Assessment { comparison, variations, floor, advice })
    }

    fn variations(&self, reference: &Method) -> Vec<(Variation, Case, Method)> {
        let finer = Method { step: reference.step / 2.0, ..reference.clone() };
        let mut variations = vec![(Variation::HalfStep, self.clone(), finer)];
        if let Some(scheme) = reference.interpolation {
            // Not MRBF3: on barely resolved data it strays from all the others, and would raise the floor.
            let rival = if scheme == Interpolation::Tp3 {
                Interpolation::Mrbf2
            } else {
                Interpolation::Mrbf1
            };
            let method = Method { interpolation: Some(rival), ..reference.clone() };
            variations.push((Variation::Interpolation(rival), self.clone(), method));
        }
        variations
            .extend(self.reseeded().map(|case| (Variation::OtherStart, case, reference.clone())));
        variations
    }
}

fn advise(trials: &[Trial], floor: f64) -> Advice {
    let sound: Vec<(usize, f64)> = trials
        .iter()
        .enumerate()
        .filter(|(_, trial)| !trial.exceeds_stability_limit)
        .filter_map(|(index, trial)| Some((index, trial.measures?.wasserstein)))
        .collect();
    let fastest = sound
        .iter()
        .filter(|(_, distance)| *distance <= floor)
        .min_by(|a, b| trials[a.0].seconds.total_cmp(&trials[b.0].seconds));
    let closest = sound.iter().min_by(|a, b| a.1.total_cmp(&b.1));
    match (fastest, closest) {
        (Some(&(index, _)), _) => Advice::Fastest(index),
        (_, Some(&(index, _))) => Advice::Closest(index),
        _ => Advice::NoneStable,
    }
}
