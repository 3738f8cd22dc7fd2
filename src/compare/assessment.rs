//! How good a comparison's reference is, and so which method to choose.

use super::close_pairs::ClosePairs;
use super::{Comparison, Trial};
use crate::Interpolation;
use crate::error::Result;
use crate::setup::{Case, Method};
use crate::statistics::mean_error;

/// A case without lists is one for a real run, and is compared on at most so many particles of a kind.
const MOST_PARTICLES: u64 = 10_000;

/// A change to the reference that should leave it nearly as good as it was.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Variation {
    /// Half its step.
    HalfStep,
    /// This interpolation in place of its own.
    Interpolation(Interpolation),
    /// This shape parameter in place of its own.
    Shape(f64),
}

/// Which method to choose. Each number is an index into [`Comparison::trials`]. A method is judged by the
/// largest error that it has at its own step or at any shorter one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advice {
    /// The cheapest whose error is within the tolerance, even with the reference's uncertainty added.
    Cheapest(usize),
    /// The reference is too uncertain to show that any meets the tolerance. This is the cheapest whose
    /// error is within the tolerance or within that uncertainty.
    Unconfirmed(usize),
    /// None meets the tolerance, and this one has the least error.
    Closest(usize),
    /// None is stable.
    NoneStable,
    /// There are too few particles to tell a difference as small as the tolerance.
    TooFewParticles,
}

/// How the methods do by one measure of error.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The error that is allowed.
    pub tolerance: f64,
    /// The error of each of [`Comparison::trials`]; `None` if it is unstable or cannot be measured.
    pub errors: Vec<Option<f64>>,
    /// The same for each of [`Assessment::variations`].
    pub variations: Vec<Option<f64>>,
    /// The sum of those, which is how wrong the reference itself may be.
    pub uncertainty: f64,
    /// What follows.
    pub advice: Advice,
}

/// The result of [`Case::assess`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assessment {
    /// The method that stands in for the truth.
    pub reference: Method,
    /// Each of [`Case::candidates`] against that.
    pub comparison: Comparison,
    /// For each, its evaluations of the flow for one particle, weighted by their usual time beside TP3's.
    pub costs: Vec<f64>,
    /// The reference run again, with one change each time.
    pub variations: Vec<(Variation, Trial)>,
    /// By the mean error at the end, as a share of the mean distance from the start.
    pub paths: Verdict,
    /// By the relative error in the number of close pairs. That of a method includes its counting noise.
    pub clustering: Verdict,
}

impl Verdict {
    fn new(
        tolerance: f64,
        errors: Vec<Option<f64>>,
        variations: Vec<Option<f64>>,
        trials: &[Trial],
        costs: &[f64],
    ) -> Self {
        let uncertainty: f64 = variations.iter().map(|error| error.unwrap_or(f64::INFINITY)).sum();
        // The errors of an interpolation and of a long step can cancel by chance, which a shorter step shows.
        let judged = |index: usize| {
            let Trial { method, exceeds_stability_limit, .. } = &trials[index];
            let own = errors[index].filter(|_| !exceeds_stability_limit)?;
            let is_finer = |other: &Method| {
                other.step.abs() < method.step.abs() && other.differs_only_in_step(method)
            };
            let finer = trials.iter().zip(&errors).filter(|(other, _)| is_finer(&other.method));
            Some((index, finer.filter_map(|(_, error)| *error).fold(own, f64::max)))
        };
        let sound = || (0..trials.len()).filter_map(judged);
        let cheapest = |limit: f64| {
            let within = sound().filter(|(_, error)| *error <= limit);
            within
                .min_by(|a, b| costs[a.0].total_cmp(&costs[b.0]).then(a.1.total_cmp(&b.1)))
                .map(|own| own.0)
        };
        let advice = (cheapest(tolerance - uncertainty).map(Advice::Cheapest))
            .or(cheapest(tolerance.max(uncertainty)).map(Advice::Unconfirmed))
            .or(sound().min_by(|a, b| a.1.total_cmp(&b.1)).map(|own| Advice::Closest(own.0)))
            .unwrap_or(Advice::NoneStable);
        Verdict { tolerance, errors, variations, uncertainty, advice }
    }
}

impl Case {
    /// Runs each of [`Case::candidates`] against the reference, finds how uncertain that is, and says which
    /// to choose. The same case gives the same advice. `progress` hears the share of the work that is done.
    pub fn assess(&self, progress: impl Fn(f64)) -> Result<Assessment> {
        let most = if self.methods().len() == 1 { MOST_PARTICLES } else { u64::MAX };
        let case = self.clone().changed(|case| {
            case.particles
                .iter_mut()
                .for_each(|own| own.count = Some(own.count.unwrap_or(most).min(most)))
        });
        case.assess_all(&progress)
    }

    fn assess_all(&self, progress: &dyn Fn(f64)) -> Result<Assessment> {
        let reference = self.reference_method();
        let candidates = self.candidates();
        let varied = self.variations(&reference)?;
        let all =
            candidates.iter().chain([&reference]).chain(varied.iter().map(|(_, _, method)| method));
        let total: f64 = all.map(|method| self.cost(method)).sum();

        let mut simulation = self.simulation(&reference)?;
        let start = simulation.cloud();
        simulation.advance_to(self.end())?;
        let mut comparison = Comparison::against(simulation.cloud())?;
        drop(simulation);
        let mut done = self.cost(&reference);
        let mut run = |case: &Case, method: &Method| {
            progress(done / total);
            done += self.cost(method);
            case.trial(method, &comparison)
        };
        let vary = |(variation, case, method): &(Variation, Case, Method)| {
            Ok((*variation, run(case, method)?))
        };
        let variations: Vec<(Variation, Trial)> = varied.iter().map(vary).collect::<Result<_>>()?;
        comparison.trials =
            candidates.iter().map(|method| run(self, method)).collect::<Result<_>>()?;

        let trials = &comparison.trials;
        let costs: Vec<f64> = candidates.iter().map(|method| self.cost(method)).collect();
        let distance = mean_error(start.positions(), comparison.reference.positions())?;
        let of_path =
            |trial: &Trial| Some(trial.measures?.mean_error / distance.max(f64::MIN_POSITIVE));
        let own = variations.iter().map(|(_, trial)| of_path(trial)).collect();
        let paths = Verdict::new(
            self.definition.tolerances.paths,
            trials.iter().map(of_path).collect(),
            own,
            trials,
            &costs,
        );
        let clustering = self.judge_clustering(&comparison, &variations, &costs)?;
        progress(1.0);
        Ok(Assessment { reference, comparison, costs, variations, paths, clustering })
    }

    fn judge_clustering(
        &self,
        comparison: &Comparison,
        variations: &[(Variation, Trial)],
        costs: &[f64],
    ) -> Result<Verdict> {
        let Comparison { reference, trials, .. } = comparison;
        let tolerance = self.definition.tolerances.clustering;
        let pairs = ClosePairs::of(self, reference)?;
        let found: Vec<_> = trials.iter().map(|trial| pairs.difference(&trial.cloud)).collect();
        let errors = found.iter().map(|own| own.map(|own| own.size + own.noise)).collect();
        let own = variations
            .iter()
            .map(|(_, trial)| Some(pairs.difference(&trial.cloud)?.size))
            .collect();
        let mut verdict = Verdict::new(tolerance, errors, own, trials, costs);
        let is_all_noise =
            found.iter().flatten().all(|own| own.noise > tolerance && own.size < 2.0 * own.noise);
        if is_all_noise && trials.iter().any(|trial| trial.measures.is_some()) {
            verdict.advice = Advice::TooFewParticles;
        }
        Ok(verdict)
    }

    fn variations(&self, reference: &Method) -> Result<Vec<(Variation, Case, Method)>> {
        let finer = Method { step: reference.step / 2.0, ..reference.clone() };
        let mut variations = vec![(Variation::HalfStep, self.clone(), finer)];
        if reference.interpolation == Some(Interpolation::MrbfScattered) {
            let given = self.definition.method.shape;
            let own = self.flow.findings(reference.interpolation, given)?.shape.unwrap_or_default();
            let shape = if own > 0.5 { own / 2.0 } else { own * 2.0 };
            let case = self.clone().changed(|case| case.method.shape = Some(shape));
            variations.push((Variation::Shape(shape), case, reference.clone()));
        } else if reference.interpolation.is_some() {
            let rival = self
                .best_schemes()
                .get(1)
                .copied()
                .or(self.flow.first_allowed(&[Interpolation::Mrbf1]));
            variations.extend(rival.map(|rival| {
                let method = Method { interpolation: Some(rival), ..reference.clone() };
                (Variation::Interpolation(rival), self.clone(), method)
            }));
        }
        Ok(variations)
    }
}
