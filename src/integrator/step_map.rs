//! One step of an [`Integrator`], for any number type: lanes, dual numbers or exact series.

use super::etd2::Etd2;
use super::exp2::Exp2;
use super::exp3::Exp3;
use super::runge_kutta::Tableau;
use super::splitting::{self, Timed};
use super::{Evaluator, Integrator, Scheme, multistep};
use crate::numeric::{Fraction, Number, Scalar};
use crate::particle::{DragRates, Motion, Particle};

/// The step over the relaxation time at which EXP3's weights are a tracer's, to rounding.
const AT_ONCE: f64 = 1e100;

/// A method with its coefficients worked out for one step size and one kind of particle.
#[derive(Clone)]
pub(crate) struct StepMap<S> {
    step: S,
    coefficients: Coefficients<S>,
    /// Whether the velocities follow the fluid at once, as a tracer's do.
    inertialess: bool,
}

#[derive(Clone)]
enum Coefficients<S> {
    Splitting(Vec<Timed<S>>),
    RungeKutta(Tableau<S>),
    AdamsBashforth { starter: Tableau<S> },
    Etd2(Etd2<S>),
    Exp2(Exp2<S>),
    Exp3(Exp3<S>),
}

impl StepMap<f64> {
    pub(crate) fn for_particle(integrator: &Integrator, step: f64, particle: &Particle) -> Self {
        let inertialess = particle.is_tracer();
        let integrator = integrator.standing_for(particle);
        if inertialess && integrator.scheme == Scheme::Exp3 {
            return StepMap {
                step,
                coefficients: Coefficients::Exp3(Exp3::new(step, AT_ONCE)),
                inertialess,
            };
        }
        let mut map = StepMap::new(&integrator, step, particle.drag_rates(), Fraction::value);
        if let Coefficients::Exp3(method) = &mut map.coefficients {
            method.corrects_start = true;
        }
        StepMap { inertialess, ..map }
    }
}

impl<S: Scalar> StepMap<S> {
    /// `number` gives the value of each of the scheme's fractions.
    pub(crate) fn new(
        integrator: &Integrator,
        step: S,
        drag_rates: DragRates<S>,
        number: impl Fn(Fraction) -> S,
    ) -> Self {
        let coefficients = match &integrator.scheme {
            Scheme::Splitting(stages) => {
                Coefficients::Splitting(splitting::plan(stages, step, drag_rates, number))
            }
            Scheme::Euler => Coefficients::RungeKutta(Tableau::euler(step)),
            Scheme::Rk2(theta) => {
                Coefficients::RungeKutta(Tableau::second_order(step, number(*theta)))
            }
            Scheme::Rk4 => Coefficients::RungeKutta(Tableau::classical(step)),
            Scheme::Ab2(theta) => Coefficients::AdamsBashforth {
                starter: Tableau::second_order(step, number(*theta)),
            },
            Scheme::Etd2 => Coefficients::Etd2(Etd2::new(step, drag_rates[0])),
            Scheme::Exp2 => Coefficients::Exp2(Exp2::new(step, drag_rates)),
            Scheme::Exp3 => Coefficients::Exp3(Exp3::new(step, step * drag_rates[0])),
        };
        StepMap { step, coefficients, inertialess: false }
    }

    pub(super) fn is_exponential(&self) -> bool {
        matches!(
            self.coefficients,
            Coefficients::Etd2(_) | Coefficients::Exp2(_) | Coefficients::Exp3(_)
        )
    }

    /// One step. `memory` carries what a multistep method knows of the step before, and is not read on
    /// a `first` step. For a tracer, every method leaves the velocity at the step's start in its first
    /// three entries.
    pub(crate) fn step<T: Number<Scalar = S>, const N: usize>(
        &self,
        motion: &impl Motion<T, N>,
        flow: &mut impl Evaluator<T>,
        state: &mut [T; N],
        memory: &mut [T; N],
        first: bool,
    ) {
        if self.is_exponential() {
            self.step_of::<true, _, _, N>(motion, flow, state, memory, first);
        } else {
            self.step_of::<false, _, _, N>(motion, flow, state, memory, first);
        }
    }

    /// The same, with the code of only the exponential methods or only the others. A loop that held
    /// both would be slow to compile, and short of registers.
    #[inline(always)]
    pub(super) fn step_of<
        const EXPONENTIAL: bool,
        T: Number<Scalar = S>,
        M: Motion<T, N>,
        const N: usize,
    >(
        &self,
        motion: &M,
        flow: &mut impl Evaluator<T>,
        state: &mut [T; N],
        memory: &mut [T; N],
        first: bool,
    ) {
        if EXPONENTIAL {
            return match &self.coefficients {
                Coefficients::Exp2(method) => method.step(motion, flow, state, memory, first),
                // A simulation refuses these two for a particle that turns.
                Coefficients::Etd2(method) if !M::TURNS => method.step(motion, flow, state),
                Coefficients::Exp3(method) if !M::TURNS => {
                    method.step(self.inertialess, motion, flow, state, memory, first)
                }
                _ => {}
            };
        }
        let (tableau, remembers) = match &self.coefficients {
            Coefficients::Splitting(stages) => return splitting::step(stages, motion, flow, state),
            Coefficients::AdamsBashforth { .. } if !first => {
                return multistep::step(self.step, self.inertialess, motion, flow, state, memory);
            }
            Coefficients::AdamsBashforth { starter } => (starter, true),
            Coefficients::RungeKutta(tableau) => (tableau, self.inertialess),
            _ => return,
        };
        tableau.step(
            self.inertialess,
            motion,
            flow,
            state,
            if remembers { Some(memory) } else { None },
        );
    }
}
