//! Every computation behind the report and the tests, each made once, when it is first asked for.

use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use super::beyond::{Newcomers, Turbulence};
use super::efficiency::{Efficiency, ShortRun};
use super::uncertainty::{UncertainRow, Uncertainty};
use super::{Claim, ConvergenceTest, Curve, Experiment, FULL_SIZE, Outcome};
use crate::Simd;
use crate::case::Case;
use crate::error::{Result, choose};

/// A result that is worked out by the first thread to ask for it, while any others wait.
struct Memo<T> {
    working: Mutex<()>,
    value: OnceLock<T>,
}

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Memo { working: Mutex::new(()), value: OnceLock::new() }
    }
}

impl<T> Memo<T> {
    fn get(&self, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
        let _turn = self.working.lock().unwrap_or_else(PoisonError::into_inner);
        match self.value.get() {
            Some(value) => Ok(value),
            None => compute().map(|value| self.value.get_or_init(|| value)),
        }
    }
}

struct Entry {
    experiment: Experiment,
    outcome: Memo<Outcome>,
    uncertainty: Memo<Uncertainty>,
}

/// The paper's computations for one seed and one number of particles. It is public only for this
/// crate's tests, and may change in any release.
///
/// Never ask for a result from inside a parallel iterator: the thread would wait, and might be the
/// one that the result's own computation needs.
pub struct Study {
    pub(crate) particles: usize,
    pub(crate) seed: u64,
    pub(crate) simd: Simd,
    entries: Vec<Entry>,
    as_printed: Memo<Vec<Outcome>>,
    curves: [Memo<Vec<Curve>>; ConvergenceTest::COUNT],
    efficiency: Memo<Efficiency>,
    newcomers: Memo<Newcomers>,
    turbulence: Memo<Turbulence>,
}

impl Study {
    /// At the paper's size.
    pub fn with_seed(seed: u64) -> Self {
        Self::new(FULL_SIZE, seed, Simd::default())
    }

    pub(crate) fn new(particles: usize, seed: u64, simd: Simd) -> Self {
        let entry = |experiment| Entry {
            experiment,
            outcome: Memo::default(),
            uncertainty: Memo::default(),
        };
        Study {
            particles,
            seed,
            simd,
            entries: Experiment::all().into_iter().map(entry).collect(),
            as_printed: Memo::default(),
            curves: Default::default(),
            efficiency: Memo::default(),
            newcomers: Memo::default(),
            turbulence: Memo::default(),
        }
    }

    fn adapt(&self, case: Case) -> Case {
        case.with_seed(self.seed).with_simd(self.simd)
    }

    /// Any experiment at this size and with this seed. The result is not kept.
    pub fn run(&self, experiment: &Experiment) -> Result<Outcome> {
        experiment.run_with(|case| self.adapt(case).with_count(self.particles))
    }

    fn entry(&self, name: &str) -> Result<&Entry> {
        choose("experiment", name, self.entries.iter().map(|entry| (entry.experiment.name, entry)))
    }

    /// The names of the simulations in some of Tables 6 to 8.
    pub(crate) fn names(&self, tables: &[u32]) -> Vec<&'static str> {
        let experiments = self.entries.iter().map(|entry| &entry.experiment);
        let chosen = experiments.filter(|experiment| tables.contains(&experiment.table));
        chosen.map(|experiment| experiment.name).collect()
    }

    /// One simulation of Tables 6 to 8.
    pub fn outcome(&self, name: &str) -> Result<&Outcome> {
        let entry = self.entry(name)?;
        entry.outcome.get(|| self.run(&entry.experiment))
    }

    /// All the simulations of some of those tables.
    pub fn outcomes(&self, tables: &[u32]) -> Result<Vec<&Outcome>> {
        self.names(tables).into_iter().map(|name| self.outcome(name)).collect()
    }

    pub(crate) fn uncertainty(&self, name: &str) -> Result<(&Outcome, &Uncertainty)> {
        let outcome = self.outcome(name)?;
        Ok((outcome, self.entry(name)?.uncertainty.get(|| Uncertainty::of(outcome, self.seed))?))
    }

    pub(crate) fn uncertain_rows(&self, tables: &[u32]) -> Result<Vec<UncertainRow<'_>>> {
        let mut rows = Vec::new();
        for name in self.names(tables) {
            let (outcome, uncertainty) = self.uncertainty(name)?;
            rows.extend(UncertainRow::all(outcome, uncertainty));
        }
        Ok(rows)
    }

    /// See [`Experiment::as_printed`].
    pub fn as_printed(&self) -> Result<&Vec<Outcome>> {
        let experiments = Experiment::as_printed();
        self.as_printed.get(|| experiments.par_iter().map(|literal| self.run(literal)).collect())
    }

    pub(crate) fn curves(&self, test: ConvergenceTest) -> Result<&Vec<Curve>> {
        self.curves[test as usize].get(|| test.run(&self.adapt(test.case()?)))
    }

    /// The four panels of Figure 1.
    pub fn figure_1(&self) -> Result<Vec<&Vec<Curve>>> {
        ConvergenceTest::FIGURE_1.into_iter().map(|test| self.curves(test)).collect()
    }

    /// For spheres at each Stokes number of Table 6.
    pub(crate) fn short_runs(&self) -> Result<Vec<ShortRun<'_>>> {
        let run = |test: ConvergenceTest| {
            Ok(ShortRun { stokes: test.stokes(), curves: self.curves(test)? })
        };
        ConvergenceTest::BY_STOKES.into_iter().map(run).collect()
    }

    /// Each claim by our results, with the same claim by the paper's if its tables decide it.
    pub fn claims(&self) -> Result<Vec<(Claim, Option<Claim>)>> {
        let ours = Claim::about_tables(self.outcomes(&[6, 7, 8])?);
        let theirs = Claim::about_published_tables().into_iter().map(Some);
        let spheres = self.curves(ConvergenceTest::Spheres)?;
        let rods = self.curves(ConvergenceTest::Rods)?;
        let others = [Claim::about_convergence(spheres, rods), Claim::about_smoothness()?];
        Ok(ours.into_iter().zip(theirs).chain(others.map(|claim| (claim, None))).collect())
    }

    /// SS2 against CP2 in the simulations of Table 6.
    pub fn efficiency(&self) -> Result<&Efficiency> {
        let simulations = self.names(&[6]).into_iter().map(|name| self.uncertainty(name));
        self.efficiency.get(|| Efficiency::of(&simulations.collect::<Result<Vec<_>>>()?))
    }

    /// The newer methods in the simulations of Tables 7 and 8.
    pub fn newcomers(&self) -> Result<&Newcomers> {
        self.newcomers.get(|| Newcomers::of(&self.outcomes(&[7, 8])?))
    }

    /// Every interpolation in turbulence.
    pub fn turbulence(&self) -> Result<&Turbulence> {
        self.turbulence.get(|| {
            let case = self.adapt(super::turbulence_case()?);
            let each = case.count() as usize / case.particles().len();
            Turbulence::of(&case.with_count(each.min(self.particles))?, self.seed)
        })
    }
}
