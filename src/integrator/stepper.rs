//! An [`Integrator`] made ready to run.

use super::etd2::Etd2;
use super::exp2::Exp2;
use super::exp3::Exp3;
use super::runge_kutta::Tableau;
use super::splitting::{self, Timed};
use super::{Field, Integrator, Scheme, multistep};
use crate::numeric::{Fraction, Number, Scalar};
use crate::particle::{DragRates, Motion, Particle};

/// The step over the relaxation time at which EXP3's weights are a tracer's, to rounding.
const AT_ONCE: f64 = 1e100;

/// A method with its coefficients worked out for one step size and one kind of particle.
pub(crate) struct Stepper<S> {
    step: S,
    plan: Plan<S>,
    /// Whether the velocities follow the fluid at once, as a tracer's do.
    inertialess: bool,
}

enum Plan<S> {
    Splitting(Vec<Timed<S>>),
    RungeKutta(Tableau<S>),
    AdamsBashforth { starter: Tableau<S> },
    Etd2(Etd2<S>),
    Exp2(Exp2<S>),
    Exp3(Exp3<S>),
}

impl Stepper<f64> {
    pub(crate) fn for_particle(integrator: &Integrator, step: f64, particle: &Particle) -> Self {
        let inertialess = particle.is_tracer();
        let integrator = integrator.standing_for(particle);
        if inertialess && integrator.scheme == Scheme::Exp3 {
            return Stepper { step, plan: Plan::Exp3(Exp3::new(step, AT_ONCE)), inertialess };
        }
        let mut stepper = Stepper::new(&integrator, step, particle.drag_rates(), Fraction::value);
        if let Plan::Exp3(method) = &mut stepper.plan {
            method.corrects_start = true;
        }
        Stepper { inertialess, ..stepper }
    }
}

impl<S: Scalar> Stepper<S> {
    /// `number` gives the value of each of the scheme's fractions.
    pub(crate) fn new(
        integrator: &Integrator,
        step: S,
        drag_rates: DragRates<S>,
        number: impl Fn(Fraction) -> S,
    ) -> Self {
        let plan = match &integrator.scheme {
            Scheme::Splitting(stages) => {
                Plan::Splitting(splitting::plan(stages, step, drag_rates, number))
            }
            Scheme::Euler => Plan::RungeKutta(Tableau::euler(step)),
            Scheme::Rk2(theta) => Plan::RungeKutta(Tableau::second_order(step, number(*theta))),
            Scheme::Rk4 => Plan::RungeKutta(Tableau::classical(step)),
            Scheme::Ab2(theta) => {
                Plan::AdamsBashforth { starter: Tableau::second_order(step, number(*theta)) }
            }
            Scheme::Etd2 => Plan::Etd2(Etd2::new(step, drag_rates[0])),
            Scheme::Exp2 => Plan::Exp2(Exp2::new(step, drag_rates)),
            Scheme::Exp3 => Plan::Exp3(Exp3::new(step, step * drag_rates[0])),
        };
        Stepper { step, plan, inertialess: false }
    }

    pub(crate) fn is_exponential(&self) -> bool {
        matches!(self.plan, Plan::Etd2(_) | Plan::Exp2(_) | Plan::Exp3(_))
    }

    /// One step. `memory` carries what a multistep method knows of the step before, and is not read on
    /// a `first` step. For a tracer, every method leaves the velocity at the step's start in its first
    /// three entries.
    pub(crate) fn step<T: Number<Scalar = S>, const N: usize>(
        &self,
        motion: &impl Motion<T, N>,
        field: &mut impl Field<T>,
        state: &mut [T; N],
        memory: &mut [T; N],
        first: bool,
    ) {
        if self.is_exponential() {
            self.step_of::<true, _, _, N>(motion, field, state, memory, first);
        } else {
            self.step_of::<false, _, _, N>(motion, field, state, memory, first);
        }
    }

    /// The same, with the code of only the exponential methods or only the others. A loop that held
    /// both would be slow to compile, and short of registers.
    #[inline(always)]
    pub(crate) fn step_of<
        const EXPONENTIAL: bool,
        T: Number<Scalar = S>,
        M: Motion<T, N>,
        const N: usize,
    >(
        &self,
        motion: &M,
        field: &mut impl Field<T>,
        state: &mut [T; N],
        memory: &mut [T; N],
        first: bool,
    ) {
        if EXPONENTIAL {
            return match &self.plan {
                Plan::Exp2(method) => method.step(motion, field, state, memory, first),
                // A simulation refuses these two for a particle that turns.
                Plan::Etd2(method) if !M::TURNS => method.step(motion, field, state),
                Plan::Exp3(method) if !M::TURNS => {
                    method.step(self.inertialess, motion, field, state, memory, first)
                }
                _ => {}
            };
        }
        let (tableau, remembers) = match &self.plan {
            Plan::Splitting(stages) => return splitting::step(stages, motion, field, state),
            Plan::AdamsBashforth { .. } if !first => {
                return multistep::step(self.step, self.inertialess, motion, field, state, memory);
            }
            Plan::AdamsBashforth { starter } => (starter, true),
            Plan::RungeKutta(tableau) => (tableau, self.inertialess),
            _ => return,
        };
        tableau.step(
            self.inertialess,
            motion,
            field,
            state,
            if remembers { Some(memory) } else { None },
        );
    }
}
