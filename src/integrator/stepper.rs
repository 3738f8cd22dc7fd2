//! An [`Integrator`] made ready to run.

use super::exponential::Exponential;
use super::runge_kutta::Tableau;
use super::splitting::{self, Timed};
use super::{Field, Integrator, Scheme, multistep};
use crate::numeric::{Fraction, Number, Scalar};
use crate::particle::{DragRates, Motion, ORIENTATION, Particle};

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
    Exponential(Exponential<S>),
    AdamsBashforth { starter: Tableau<S> },
}

impl Stepper<f64> {
    pub(crate) fn for_particle(integrator: &Integrator, step: f64, particle: &Particle) -> Self {
        let inertialess = particle.is_tracer();
        let integrator = match (&integrator.scheme, integrator.order()) {
            (Scheme::Splitting(_), 1) if inertialess => &Integrator::fe1(),
            (Scheme::Splitting(_), _) if inertialess => &Integrator::rk2(),
            (Scheme::Exponential, _) if inertialess => {
                &Integrator { scheme: Scheme::Rk2(Fraction::ratio(1, 1)) }
            }
            _ => integrator,
        };
        Stepper {
            inertialess,
            ..Stepper::new(integrator, step, particle.drag_rates(), Fraction::value)
        }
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
            Scheme::Exponential => Plan::Exponential(Exponential::new(step, drag_rates[0])),
            Scheme::Euler => Plan::RungeKutta(Tableau::euler(step)),
            Scheme::Rk2(theta) => Plan::RungeKutta(Tableau::second_order(step, number(*theta))),
            Scheme::Rk4 => Plan::RungeKutta(Tableau::classical(step)),
            Scheme::Ab2(theta) => {
                Plan::AdamsBashforth { starter: Tableau::second_order(step, number(*theta)) }
            }
        };
        Stepper { step, plan, inertialess: false }
    }

    /// Whether a step needs the rate at the start of the one before.
    pub(crate) fn has_memory(&self) -> bool {
        matches!(self.plan, Plan::AdamsBashforth { .. })
    }

    /// One step. `memory` carries a multistep method's last rate, and is not read on a `first` step.
    #[inline(always)]
    pub(crate) fn step<T: Number<Scalar = S>, const N: usize>(
        &self,
        motion: &impl Motion<T, N>,
        field: &mut impl Field<T>,
        state: &mut [T; N],
        memory: &mut [T; N],
        first: bool,
    ) {
        let tableau = match &self.plan {
            Plan::Splitting(stages) => return splitting::step(stages, motion, field, state),
            // A simulation refuses it for spheroids, so its code need not be built for them.
            Plan::Exponential(_) if N != ORIENTATION => return,
            Plan::Exponential(method) => return method.step(motion, field, state),
            Plan::AdamsBashforth { .. } if !first => {
                return multistep::step(self.step, self.inertialess, motion, field, state, memory);
            }
            Plan::RungeKutta(tableau) | Plan::AdamsBashforth { starter: tableau } => tableau,
        };
        let memory = if self.has_memory() { Some(memory) } else { None };
        tableau.step(self.inertialess, motion, field, state, memory);
    }
}
