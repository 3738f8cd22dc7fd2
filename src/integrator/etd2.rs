//! The exponential Runge–Kutta method of order two (Cox and Matthews's ETD2RK), for spheres.
//!
//! It solves the drag exactly for a fluid velocity that changes linearly over the step. So it is
//! stable for any step, and keeps order two when the step is far above the Stokes number, where it
//! becomes Heun's method for a tracer. It costs two flow evaluations a step, and preserves neither the
//! contraction of phase volume nor the centrifuge effect.

use super::{Evaluator, Properties};
use crate::numeric::{Number, Scalar, Vec3};
use crate::particle::{Motion, POSITION, VELOCITY};

pub(super) const PROPERTIES: Properties =
    Properties { order: 2, evaluations: 2, stability_limit: f64::INFINITY, is_multistep: false };

#[derive(Clone)]
pub(super) struct Etd2<S> {
    step: S,
    /// What the first acceleration adds to the position and to the velocity.
    first: [S; 2],
    /// What the change of the fluid's velocity adds to them.
    change: [S; 2],
}

impl<S: Scalar> Etd2<S> {
    pub(super) fn new(step: S, drag_rate: S) -> Self {
        let exponent = step * drag_rate;
        let [first, second, third] = [1, 2, 3].map(|order| (-exponent).phi(order));
        Etd2 {
            step,
            first: [step * step * second, step * first],
            change: [step * exponent * third, exponent * second],
        }
    }

    #[inline(always)]
    pub(super) fn step<T: Number<Scalar = S>, const N: usize>(
        &self,
        motion: &impl Motion<T, N>,
        flow: &mut impl Evaluator<T>,
        state: &mut [T; N],
    ) {
        let before = flow.fluid_at(motion, state, S::zero());
        let acceleration = Vec3::read(&motion.rate(state, &before), VELOCITY);
        motion.drift(state, self.step);
        add(state, acceleration, self.first);
        let after = flow.fluid_at(motion, state, self.step);
        add(state, after.velocity - before.velocity, self.change);
    }
}

#[inline(always)]
fn add<T: Number>(state: &mut [T], vector: Vec3<T>, [to_position, to_velocity]: [T::Scalar; 2]) {
    vector.mul_add(T::splat(to_position), Vec3::read(state, POSITION)).write(state, POSITION);
    vector.mul_add(T::splat(to_velocity), Vec3::read(state, VELOCITY)).write(state, VELOCITY);
}
