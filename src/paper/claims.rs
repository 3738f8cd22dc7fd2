//! The paper's claims, each evaluated from results. The wording is ours.

use std::fmt;

use super::cost::{COST_FACTOR, is_about_one};
use super::{Cost, Curve, Experiment, FULL_SIZE, Outcome};
use crate::error::Result;
use crate::statistics::{Measure, Measures};
use crate::{Cloud, Flow, Grid, Integrator, Interpolation, ScatteredPoints, TaylorGreen, Vector3};

/// How a claim fares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// As many of its checks pass as it claims.
    Holds,
    /// Fewer, but at least half.
    HoldsInPart,
    /// Fewer than half.
    Fails,
    /// The run has fewer particles than the paper's, and E and W depend on their number.
    TooSmall,
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Verdict::Holds => "holds",
            Verdict::HoldsInPart => "holds in part",
            Verdict::Fails => "fails",
            Verdict::TooSmall => "too small to tell",
        })
    }
}

/// One claim, with what was found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Claim {
    /// A short name, like `cp2-is-best`.
    pub name: &'static str,
    /// What the paper claims.
    pub statement: &'static str,
    /// Whether it holds.
    pub verdict: Verdict,
    /// The checks behind the verdict.
    pub evidence: String,
}

/// Whether a check passes, and what it compared.
type Check = (bool, String);

/// Lists the checks that fail, or all of them if they are few.
fn judge(
    name: &'static str,
    statement: &'static str,
    checks: Vec<Check>,
    exceptions: usize,
) -> Claim {
    let total = checks.len();
    let passed = checks.iter().filter(|(passes, _)| *passes).count();
    let verdict = match () {
        () if total > 0 && passed + exceptions >= total => Verdict::Holds,
        () if total > 0 && 2 * passed >= total => Verdict::HoldsInPart,
        () => Verdict::Fails,
    };
    let listed: Vec<_> = checks
        .into_iter()
        .filter(|(passes, _)| total <= 4 || !passes)
        .map(|(passes, what)| if passes || total > 4 { what } else { format!("{what} (fails)") })
        .collect();
    let details = match (listed.len(), total) {
        (0, _) => String::new(),
        (_, ..=4) => format!(": {}", listed.join("; ")),
        _ => format!("; not {}", listed.join("; ")),
    };
    Claim {
        name,
        statement,
        verdict,
        evidence: format!("{passed} of {total} checks pass{details}."),
    }
}

/// A method as the tables have it. `None` is the exact flow.
type Pair = (Option<Interpolation>, Integrator);

/// A simulation's rows, from the paper or from us. An unstable one is `None`.
struct Results<'a> {
    experiment: &'a Experiment,
    rows: Vec<Option<Measures>>,
}

impl Results<'_> {
    fn row(&self, (interpolation, integrator): &Pair) -> Option<Measures> {
        let mut labels = self.experiment.published.iter();
        *self.rows.get(labels.position(|row| row.is(*interpolation, integrator))?)?
    }

    /// By what its table varies.
    fn name(&self, (interpolation, integrator): &Pair) -> String {
        let name = match (interpolation, self.experiment.table) {
            (None, _) => integrator.to_string(),
            (Some(scheme), 7) => scheme.to_string(),
            (Some(scheme), _) => format!("{scheme}+{integrator}"),
        };
        name.to_uppercase()
    }

    /// Whether `winner` is below all of `rivals`, in each of `measures`.
    fn beats(&self, winner: &Pair, rivals: &[Pair], measures: &[Measure]) -> Vec<Check> {
        let check = |&measure: &Measure| {
            let value = |pair: &Pair| self.row(pair).map_or(f64::INFINITY, |row| row[measure]);
            let best = rivals.iter().min_by(|a, b| value(a).total_cmp(&value(b))).unwrap_or(winner);
            let ours = value(winner);
            let theirs = value(best);
            let symbol = ["E", "W", "mean error"][measure as usize];
            let title = self.experiment.title();
            let rival = self.name(best);
            (
                ours < theirs,
                format!("{symbol} for {title} ({ours:.4} against {theirs:.4} for {rival})"),
            )
        };
        measures.iter().map(check).collect()
    }

    /// Whether the splittings are stable, if any method is not.
    fn stability(&self) -> Vec<Check> {
        use Integrator as I;
        let explicit = [I::fe1(), I::ab2(), I::rk2()].map(exact);
        let lost = explicit.iter().filter(|pair| self.row(pair).is_none());
        let lost: Vec<String> = lost.map(|pair| self.name(pair)).collect();
        let splittings = [I::lt1(), I::cp1(), I::ss2(), I::cp2()].map(exact);
        let kept = splittings.iter().all(|pair| self.row(pair).is_some());
        let what = format!(
            "{} unstable for {}, and {} splitting",
            lost.join(", "),
            self.experiment.title(),
            if kept { "no" } else { "some" }
        );
        Vec::from_iter((!lost.is_empty() || !kept).then_some((kept, what)))
    }
}

fn exact(integrator: Integrator) -> Pair {
    (None, integrator)
}

fn from_results(simulations: &[Results]) -> Vec<Claim> {
    use Integrator as I;
    use Interpolation::{Mrbf1, Mrbf2, Mrbf3, Tp1, Tp2, Tp3};
    let checks = |table: u32, of: &dyn Fn(&Results) -> Vec<Check>| {
        simulations.iter().filter(|run| run.experiment.table == table).flat_map(of).collect()
    };
    let with_cp2 = |scheme| (Some(scheme), I::cp2());
    let with_ab2 = |scheme| (Some(scheme), I::ab2());
    let cp2_is_best = |run: &Results| {
        let rivals = [I::fe1(), I::lt1(), I::cp1(), I::ab2(), I::rk2(), I::ss2()].map(exact);
        run.beats(&exact(I::cp2()), &rivals, &Measure::ALL)
    };
    let in_all_measures = |run: &Results| {
        let checks = run.beats(&with_cp2(Mrbf1), &[with_cp2(Tp2)], &Measure::ALL);
        vec![checks.iter().find(|(passes, _)| !passes).unwrap_or(&checks[0]).clone()]
    };
    let cheap_beats_costly = |run: &Results| {
        let measures = if run.experiment.stokes < 1.0 { &Measure::BINNED[..] } else { &[] };
        run.beats(&(Some(Mrbf1), I::cp1()), &[with_ab2(Tp3)], measures)
    };
    vec![
        judge(
            "cp2-is-best",
            "CP2 is best on all three measures in all six runs of Table 6.",
            checks(6, &cp2_is_best),
            0,
        ),
        judge(
            "splitting-is-stable",
            "The splittings stay stable where FE1, RK2 and AB2 do not.",
            checks(6, &|run| run.stability()),
            0,
        ),
        judge(
            "mrbf3-beats-every-tp",
            "MRBF3 beats every TP on all three measures in all six runs of Table 7.",
            checks(7, &|run| {
                run.beats(&with_cp2(Mrbf3), &[Tp1, Tp2, Tp3].map(with_cp2), &Measure::ALL)
            }),
            0,
        ),
        judge(
            "mrbf1-beats-tp2",
            "MRBF1 beats TP2 on all three measures in all runs of Table 7 but one.",
            checks(7, &in_all_measures),
            1,
        ),
        judge(
            "cheap-geometric-beats-costly",
            "At the lowest Stokes number, MRBF1+CP1 beats TP3+AB2 on E and W.",
            checks(8, &cheap_beats_costly),
            0,
        ),
        judge(
            "mrbf2-cp2-beats-ab2",
            "MRBF2+CP2 beats TP2+AB2 and TP3+AB2 in Table 8, on every measure but one.",
            checks(8, &|run| run.beats(&with_cp2(Mrbf2), &[Tp2, Tp3].map(with_ab2), &Measure::ALL)),
            1,
        ),
    ]
}

impl Claim {
    /// The claims about Tables 6 to 8, by our results for all 18 simulations.
    pub fn about_tables<'a>(outcomes: impl IntoIterator<Item = &'a Outcome>) -> Vec<Claim> {
        let outcomes: Vec<&Outcome> = outcomes.into_iter().collect();
        let results = outcomes.iter().map(|outcome| Results {
            experiment: &outcome.experiment,
            rows: outcome.comparison.trials.iter().map(|trial| trial.measures).collect(),
        });
        let mut claims = from_results(&results.collect::<Vec<_>>());
        if outcomes.iter().any(|outcome| outcome.comparison.reference.len() < FULL_SIZE) {
            claims.iter_mut().for_each(|claim| claim.verdict = Verdict::TooSmall);
        }
        claims
    }

    /// The same claims, by the paper's own numbers.
    pub fn about_published_tables() -> Vec<Claim> {
        let experiments = Experiment::all();
        let results = experiments.iter().map(|experiment| Results {
            experiment,
            rows: experiment.published.iter().map(|row| row.measures).collect(),
        });
        from_results(&results.collect::<Vec<_>>())
    }

    /// The claim about Figure 1, from the curves of the seven integrators for spheres and for rods.
    /// "About" is taken as within a factor of 1.5, in the geometric mean over the steps.
    pub fn about_convergence(spheres: &[Curve], rods: &[Curve]) -> Claim {
        let check = |(shape, curves): (&str, &[Curve])| {
            let (ours, others): (Vec<_>, Vec<_>) =
                curves.iter().partition(|curve| curve.integrator == Integrator::cp2());
            let lead = |&(step, error): &(f64, f64)| {
                let rivals =
                    others.iter().flat_map(|curve| &curve.errors).filter(|(at, _)| *at == step);
                libm::log(rivals.map(|(_, error)| *error).fold(f64::INFINITY, f64::min) / error)
            };
            let leads: Vec<f64> = ours.iter().flat_map(|curve| &curve.errors).map(lead).collect();
            let factor = libm::exp(leads.iter().sum::<f64>() / leads.len() as f64);
            let ahead = leads.iter().filter(|&&lead| lead > 0.0).count();
            [
                (
                    ahead == leads.len(),
                    format!("for {shape} it is best at {ahead} of {} steps", leads.len()),
                ),
                (
                    is_about_one(factor / 5.0),
                    format!("the next best method has {factor:.2} times its error"),
                ),
            ]
        };
        let statement =
            "In the convergence test, CP2 is the most accurate method, by a factor of about 5.";
        judge(
            "cp2-is-five-times-better",
            statement,
            [("spheres", spheres), ("rods", rods)].map(check).concat(),
            0,
        )
    }

    /// The claim about Table 5, by the given time of each column. "About" is within a factor of 1.5.
    pub fn about_cost(costs: &[Cost], seconds: impl Fn(&Cost) -> f64) -> Claim {
        let time = |method: &str| {
            costs.iter().find(|cost| cost.method == method).map_or(f64::NAN, &seconds)
        };
        let factor = time("MRBF1") / time("TP1");
        let check = (is_about_one(factor), format!("it takes {factor:.2} times as long"));
        judge("mrbf1-costs-what-tp1-does", "MRBF1 costs about what TP1 does.", vec![check], 0)
    }

    /// The claim that TP3 is C¹, for the TP3 that gives the paper's tables.
    pub fn about_smoothness() -> Result<Claim> {
        let flow = Grid::sample(&TaylorGreen::default(), 10)?.interpolate(Interpolation::Tp3)?;
        let jump = |face: i32| {
            let side = |offset: f64| {
                flow.gradient(Vector3::new(f64::from(face) / 10.0 + offset, 0.27, 0.14), 0.0)
            };
            (side(1e-12) - side(-1e-12)).amax()
        };
        let largest = (0..10).map(jump).fold(0.0, f64::max);
        let check = (
            largest < 1e-8,
            format!(
                "the TP3 that gives Tables 7 and 8 has jumps of {largest:.2} in its gradient at cell faces"
            ),
        );
        Ok(judge("tp3-is-c1", "TP3 is continuously differentiable.", vec![check], 0))
    }

    /// The claim that MRBFs work equally well on scattered points, which the paper does not test. In its
    /// flow, random points are set against as many on a grid: by the same scheme, and by the paper's MRBF2,
    /// which has about as many in a stencil. "Equally" is within a factor of 1.5.
    pub fn about_scattered_points(seed: u64) -> Result<Claim> {
        let exact = TaylorGreen::default();
        let at = |flow: &dyn Flow, cloud: &Cloud| -> Vec<_> {
            cloud.positions().iter().map(|&point| flow.velocity(point, 0.0)).collect()
        };
        let probes = Cloud::in_cube(1000, [0.5; 3], 1.0, !seed)?;
        let error = |flow: &dyn Flow| {
            crate::statistics::mean_error(&at(&exact, &probes), &at(flow, &probes))
        };
        let mut checks = Vec::new();
        for side in [10usize, 20] {
            let cloud = Cloud::in_cube(side.pow(3), [0.5; 3], 1.0, seed)?;
            let points =
                ScatteredPoints::new(cloud.positions(), &at(&exact, &cloud), [Some(1.0); 3])?;
            let scattered = error(&points.interpolate()?)?;
            for (scheme, name) in
                [(Interpolation::MrbfScattered, "the same scheme"), (Interpolation::Mrbf2, "MRBF2")]
            {
                let on_grid = error(&Grid::sample(&exact, side)?.interpolate(scheme)?)?;
                let what = format!(
                    "{side}³ random points have {:.2} times the error of {name} on a grid",
                    scattered / on_grid
                );
                checks.push((scattered < COST_FACTOR * on_grid, what));
            }
        }
        Ok(judge(
            "mrbfs-suit-scattered-points",
            "MRBFs work equally well on scattered points.",
            checks,
            0,
        ))
    }
}
