//! Time stepping. Each method is written once, for any kind of particle and any number type.

mod etd2;
mod evaluator;
mod exp2;
mod exp3;
mod multistep;
mod runge_kutta;
mod slip;
mod splitting;
mod step_map;
mod stepper;

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, choose};
use crate::numeric::Fraction;
use crate::particle::Particle;
pub(crate) use evaluator::{Evaluator, History, SlipEvaluator};
pub use splitting::Stage;
pub(crate) use step_map::StepMap;
pub(crate) use stepper::{ForStep, Memory, Step, Stepper};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Scheme {
    Splitting(Vec<Stage>),
    Euler,
    Rk2(Fraction),
    Rk4,
    Etd2,
    Exp2,
    Exp3,
    /// Started by RK2 with this θ.
    Ab2(Fraction),
}

/// What a method declares about itself, beside its step.
struct Properties {
    order: u32,
    /// Of the flow, in one step.
    evaluations: usize,
    /// The largest step times the stiffness at which drag still damps.
    stability_limit: f64,
    /// Whether it keeps values of the step before, in an array as long as the state.
    is_multistep: bool,
}

impl Scheme {
    fn properties(&self) -> Properties {
        match self {
            Scheme::Splitting(stages) => splitting::properties(stages),
            Scheme::Euler => runge_kutta::EULER,
            Scheme::Rk2(_) => runge_kutta::SECOND_ORDER,
            Scheme::Rk4 => runge_kutta::CLASSICAL,
            Scheme::Ab2(_) => multistep::PROPERTIES,
            Scheme::Etd2 => etd2::PROPERTIES,
            Scheme::Exp2 => exp2::PROPERTIES,
            Scheme::Exp3 => exp3::PROPERTIES,
        }
    }
}

/// A method of time stepping.
///
/// | Name | Method, with drifts D and kicks K in time order | Order | Flow evaluations a step |
/// |---|---|---|---|
/// | `fe1` | forward Euler | 1 | 1 |
/// | `lt1` | K(1) D(1) | 1 | 1 |
/// | `lt1-adjoint` | D(1) K(1) | 1 | 1 |
/// | `cp1` | D(1 − √6/6) K(1) D(√6/6) | 1 | 1 |
/// | `ab2` | Adams–Bashforth, started by `rk2` | 2 | 1 |
/// | `rk2`, `midpoint`, `heun` | Runge–Kutta with θ = ⅔, ½, 1 | 2 | 2 |
/// | `ss2` | D(½) K(1) D(½) | 2 | 1 |
/// | `cp2` | K(¼) D(⅔) K(¾) D(⅓) | 2 | 2 |
/// | `rk4` | classical Runge–Kutta | 4 | 4 |
/// | `etd2` | exponential Runge–Kutta, for spheres only | 2 | 2 |
/// | `exp2` | exponential midpoint rule | 2 | 1 |
/// | `exp3` | exponential Adams method, for spheres and tracers | 3 | 1 |
///
/// A splitting contracts phase volume exactly. But once the step is above the Stokes number, it moves
/// particles as if they had [more inertia](Integrator::simulated_stokes) than they do. The exponential
/// methods keep their order for every Stokes number.
///
/// A tracer has no drag to solve. For tracers a splitting stands for `fe1` or `rk2`, whichever has its
/// order, `etd2` for `heun` and `exp2` for `midpoint`. For inertia-free spheroids, `exp3` stands for `rk4`.
///
/// ```
/// use driftkick::Integrator;
/// assert_eq!("cp2".parse::<Integrator>()?, Integrator::cp2());
/// let own: Integrator = "K(1/2) D(1) K(1/2)".parse()?;
/// assert_eq!(own.order(), 2);
/// # Ok::<(), driftkick::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Integrator {
    pub(crate) scheme: Scheme,
}

impl Integrator {
    /// Forward Euler.
    pub fn fe1() -> Self {
        Integrator { scheme: Scheme::Euler }
    }

    /// Lie–Trotter: kick, then drift.
    pub fn lt1() -> Self {
        Self::of([Stage::Kick(Fraction::ratio(1, 1)), Stage::Drift(Fraction::ratio(1, 1))])
    }

    /// The adjoint of Lie–Trotter: drift, then kick.
    pub fn lt1_adjoint() -> Self {
        Self::of([Stage::Drift(Fraction::ratio(1, 1)), Stage::Kick(Fraction::ratio(1, 1))])
    }

    /// The centrifuge-preserving splitting of order one.
    pub fn cp1() -> Self {
        let with_root = |whole, sixths| Fraction {
            times_root_six: Fraction::ratio(sixths, 6).rational,
            ..Fraction::ratio(whole, 1)
        };
        Self::of([
            Stage::Drift(with_root(1, -1)),
            Stage::Kick(Fraction::ratio(1, 1)),
            Stage::Drift(with_root(0, 1)),
        ])
    }

    /// Two-step Adams–Bashforth, with a first step by [`Integrator::rk2`].
    pub fn ab2() -> Self {
        Integrator { scheme: Scheme::Ab2(Fraction::ratio(2, 3)) }
    }

    /// Ralston's Runge–Kutta method of order two.
    pub fn rk2() -> Self {
        Integrator { scheme: Scheme::Rk2(Fraction::ratio(2, 3)) }
    }

    /// The Runge–Kutta method of order two whose second stage is at `theta` times the step.
    pub fn rk2_with(theta: f64) -> Result<Self> {
        Self::rk2_at(Fraction::try_from(theta).map_err(|_| bad_theta(theta))?)
    }

    fn rk2_at(theta: Fraction) -> Result<Self> {
        if theta.value() == 0.0 || theta.times_root_six != Fraction::ratio(0, 1).rational {
            return Err(bad_theta(theta));
        }
        Ok(Integrator { scheme: Scheme::Rk2(theta) })
    }

    /// Strang splitting.
    pub fn ss2() -> Self {
        let half = Stage::Drift(Fraction::ratio(1, 2));
        Self::of([half, Stage::Kick(Fraction::ratio(1, 1)), half])
    }

    /// The centrifuge-preserving splitting of order two.
    pub fn cp2() -> Self {
        Self::of([
            Stage::Kick(Fraction::ratio(1, 4)),
            Stage::Drift(Fraction::ratio(2, 3)),
            Stage::Kick(Fraction::ratio(3, 4)),
            Stage::Drift(Fraction::ratio(1, 3)),
        ])
    }

    /// The classical Runge–Kutta method of order four.
    pub fn rk4() -> Self {
        Integrator { scheme: Scheme::Rk4 }
    }

    /// The exponential Runge–Kutta method of order two, for spheres. It is stable for any step, and
    /// keeps its order however small the Stokes number is.
    pub fn etd2() -> Self {
        Integrator { scheme: Scheme::Etd2 }
    }

    /// The exponential midpoint rule. It has order two for any particle and any Stokes number. For a sphere
    /// with added mass, nonlinear drag or history, it solves for the slip, and is stable for any step.
    pub fn exp2() -> Self {
        Integrator { scheme: Scheme::Exp2 }
    }

    /// An exponential Adams method, for spheres and tracers. It has order three for any Stokes number.
    pub fn exp3() -> Self {
        Integrator { scheme: Scheme::Exp3 }
    }

    /// Whether it can move `particle`. `etd2` is for spheres only, and `exp3` for spheres and tracers.
    /// The history force needs `exp2`.
    pub fn supports(&self, particle: &Particle) -> bool {
        match self.scheme {
            _ if particle.has_history() => self.scheme == Scheme::Exp2,
            Scheme::Etd2 => particle.is_sphere(),
            Scheme::Exp3 => particle.is_sphere() || particle.is_tracer(),
            _ => true,
        }
    }

    pub(crate) fn check(&self, particle: &Particle) -> Result<()> {
        if self.supports(particle) {
            return Ok(());
        }
        let need = match particle.has_history() {
            true => "it cannot take the `history` force; use exp2",
            false => "that is for spheres only; for spheroids use exp2",
        };
        Err(Error::invalid("integrator", self, need))
    }

    /// The one-evaluation exponential method that best suits all of `particles`.
    pub(crate) fn exponential_for(particles: &[Particle]) -> Self {
        let suits = particles
            .iter()
            .all(|particle| Self::exp3().supports(particle) && !particle.has_fluid_inertia());
        if suits { Self::exp3() } else { Self::exp2() }
    }

    /// The method that really moves `particle`.
    pub(crate) fn standing_for(&self, particle: &Particle) -> Self {
        match self.scheme {
            _ if !particle.is_tracer() => self.clone(),
            Scheme::Splitting(_) if self.order() == 1 => Self::fe1(),
            Scheme::Splitting(_) => Self::rk2(),
            Scheme::Etd2 => Integrator { scheme: Scheme::Rk2(Fraction::ratio(1, 1)) },
            Scheme::Exp2 => Integrator { scheme: Scheme::Rk2(Fraction::ratio(1, 2)) },
            Scheme::Exp3 if !particle.is_sphere() => Self::rk4(),
            _ => self.clone(),
        }
    }

    /// For a splitting, the Stokes number that a sphere seems to have: the time by which it trails a
    /// fluid that changes slowly, and so the strength of its centrifuge effect. As the step rises
    /// above `stokes`, this becomes a fixed share of the step.
    ///
    /// ```
    /// let seeming = driftkick::Integrator::ss2().simulated_stokes(1e-6, 0.1);
    /// assert!((seeming.unwrap() - 0.05).abs() < 1e-12);
    /// ```
    pub fn simulated_stokes(&self, stokes: f64, step: f64) -> Option<f64> {
        let stages = self.stages()?;
        Some(if stokes == 0.0 { 0.0 } else { step * splitting::lag(stages, step / stokes) })
    }

    /// Any list of drifts and kicks, in time order. The drifts must sum to one, and so must the kicks.
    pub fn splitting(stages: impl IntoIterator<Item = Stage>) -> Result<Self> {
        let stages: Vec<Stage> = stages.into_iter().collect();
        splitting::check(&stages)?;
        Ok(Self::of(stages))
    }

    fn of(stages: impl Into<Vec<Stage>>) -> Self {
        Integrator { scheme: Scheme::Splitting(stages.into()) }
    }

    fn named() -> Vec<(&'static str, Self)> {
        let rk2 = |denominator| Integrator { scheme: Scheme::Rk2(Fraction::ratio(1, denominator)) };
        vec![
            ("fe1", Self::fe1()),
            ("lt1", Self::lt1()),
            ("lt1-adjoint", Self::lt1_adjoint()),
            ("cp1", Self::cp1()),
            ("ab2", Self::ab2()),
            ("rk2", Self::rk2()),
            ("midpoint", rk2(2)),
            ("heun", rk2(1)),
            ("ss2", Self::ss2()),
            ("cp2", Self::cp2()),
            ("rk4", Self::rk4()),
            ("etd2", Self::etd2()),
            ("exp2", Self::exp2()),
            ("exp3", Self::exp3()),
        ]
    }

    /// Every method that has a name.
    pub fn all() -> Vec<Self> {
        Self::named().into_iter().map(|(_, integrator)| integrator).collect()
    }

    /// The drifts and kicks, if this is a splitting.
    pub fn stages(&self) -> Option<&[Stage]> {
        match &self.scheme {
            Scheme::Splitting(stages) => Some(stages),
            _ => None,
        }
    }

    /// The order of accuracy. For a splitting this tests the conditions up to order two.
    pub fn order(&self) -> u32 {
        self.scheme.properties().order
    }

    /// How often a step evaluates the flow.
    pub fn evaluations(&self) -> usize {
        self.scheme.properties().evaluations
    }

    /// The earliest and latest time, in steps from its start, at which a step evaluates the flow.
    pub(crate) fn reach(&self) -> (f64, f64) {
        let times = match &self.scheme {
            Scheme::Splitting(stages) => splitting::kick_times(stages),
            Scheme::Rk2(theta) => vec![theta.value()],
            _ => Vec::new(),
        };
        times.into_iter().fold((0.0, 1.0), |(early, late), time| (time.min(early), time.max(late)))
    }

    /// Whether a step needs something of the one before.
    pub(crate) fn is_multistep(&self) -> bool {
        self.scheme.properties().is_multistep
    }

    /// The largest step times [`Particle::stiffness`] at which drag still damps. It is infinite for
    /// the exponential methods, and for a splitting unless that has a negative kick. Such a kick makes
    /// the slip grow, and the limit is then where it grows e² times.
    pub fn stability_limit(&self) -> f64 {
        self.scheme.properties().stability_limit
    }

    /// By how much negative kicks make the slip grow within one step. The later kicks damp it again,
    /// so this shows in the positions alone.
    pub(crate) fn hidden_growth(&self, step_times_stiffness: f64) -> f64 {
        libm::exp(step_times_stiffness * self.stages().map_or(0.0, splitting::backward_span))
    }
}

fn bad_theta(theta: impl fmt::Display) -> Error {
    Error::invalid(
        "theta",
        theta,
        "it must be a rational number other than zero, usually from 1/2 to 1",
    )
}

/// The name, or a form that parses back to the same method.
impl fmt::Display for Integrator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((name, _)) = Self::named().iter().find(|(_, known)| known == self) {
            return formatter.pad(name);
        }
        match &self.scheme {
            Scheme::Rk2(theta) => formatter.pad(&format!("rk2({theta})")),
            _ => formatter.pad(&splitting::spell(self.stages().unwrap_or_default())),
        }
    }
}

impl FromStr for Integrator {
    type Err = Error;

    /// A name such as `cp2`, or `rk2(3/4)`, or a list such as `K(1/2) D(1) K(1/2)`.
    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        if let Some(theta) = lower.strip_prefix("rk2(").and_then(|rest| rest.strip_suffix(')')) {
            Self::rk2_at(theta.parse()?)
        } else if lower.contains('(') {
            Self::splitting(splitting::parse(text)?)
        } else {
            choose("integrator", text, Self::named())
        }
    }
}
