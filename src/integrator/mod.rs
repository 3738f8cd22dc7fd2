//! Time stepping. Each method is written once, for any kind of particle and any number type.

mod exponential;
mod field;
mod multistep;
mod runge_kutta;
mod splitting;
mod stepper;

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, choose};
use crate::numeric::Fraction;
use crate::particle::Particle;
pub(crate) use field::Field;
pub use splitting::Stage;
pub(crate) use stepper::Stepper;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Scheme {
    Splitting(Vec<Stage>),
    Euler,
    Rk2(Fraction),
    Rk4,
    Exponential,
    /// Started by RK2 with this θ.
    Ab2(Fraction),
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
///
/// A splitting is stable for any step and contracts phase volume exactly, but falls to order one
/// when the step is far above the Stokes number, where `etd2` keeps order two. A tracer has no inertia to split off, so for
/// tracers a splitting stands for `fe1` or `rk2`, whichever has its order.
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
        Integrator { scheme: Scheme::Exponential }
    }

    /// Whether it can move `particle`. All can but `etd2`, which is for spheres only.
    pub fn supports(&self, particle: &Particle) -> bool {
        self.scheme != Scheme::Exponential || particle.is_sphere()
    }

    pub(crate) fn check(&self, particle: &Particle) -> Result<()> {
        if self.supports(particle) {
            Ok(())
        } else {
            Err(Error::invalid(
                "integrator",
                self,
                "that is for spheres only; for spheroids use ss2 or cp2",
            ))
        }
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
        match &self.scheme {
            Scheme::Splitting(stages) => splitting::order(stages),
            Scheme::Euler => 1,
            Scheme::Rk2(_) | Scheme::Ab2(_) | Scheme::Exponential => 2,
            Scheme::Rk4 => 4,
        }
    }

    /// How often a step evaluates the flow.
    pub fn evaluations(&self) -> usize {
        match &self.scheme {
            Scheme::Splitting(stages) => {
                stages.iter().filter(|stage| matches!(stage, Stage::Kick(_))).count()
            }
            Scheme::Euler | Scheme::Ab2(_) => 1,
            Scheme::Rk2(_) | Scheme::Exponential => 2,
            Scheme::Rk4 => 4,
        }
    }

    /// The earliest and latest time, in steps from its start, at which a step looks at the flow.
    pub(crate) fn reach(&self) -> (f64, f64) {
        let times = match &self.scheme {
            Scheme::Splitting(stages) => splitting::kick_times(stages),
            Scheme::Rk2(theta) => vec![theta.value()],
            _ => Vec::new(),
        };
        times.into_iter().fold((0.0, 1.0), |(early, late), time| (time.min(early), time.max(late)))
    }

    /// Whether a step needs the rate at the start of the one before.
    pub(crate) fn has_memory(&self) -> bool {
        matches!(self.scheme, Scheme::Ab2(_))
    }

    /// The largest step times [`Particle::stiffness`] at which drag
    /// still damps. It is infinite for a splitting and for `etd2`.
    pub fn stability_limit(&self) -> f64 {
        match self.scheme {
            Scheme::Splitting(_) | Scheme::Exponential => f64::INFINITY,
            Scheme::Ab2(_) => 1.0,
            Scheme::Euler | Scheme::Rk2(_) => 2.0,
            // The real root of z³ − 4z² + 12z − 24.
            Scheme::Rk4 => 2.785293563405282,
        }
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
