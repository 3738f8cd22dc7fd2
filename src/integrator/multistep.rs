//! Two-step Adams–Bashforth: yₙ₊₁ = yₙ + h·(3fₙ − fₙ₋₁)/2.
//!
//! Order two for one flow evaluation a step. It is unstable once the step exceeds the shortest
//! relaxation time.

use super::runge_kutta::stage_fluid;
use super::{Evaluator, Properties};
use crate::numeric::{Number, Scalar};
use crate::particle::Motion;

pub(super) const PROPERTIES: Properties =
    Properties { order: 2, evaluations: 1, stability_limit: 1.0, is_multistep: true };

#[inline(always)]
pub(super) fn step<T: Number, const N: usize>(
    step: T::Scalar,
    inertialess: bool,
    motion: &impl Motion<T, N>,
    flow: &mut impl Evaluator<T>,
    state: &mut [T; N],
    last_rate: &mut [T; N],
) {
    let fluid = stage_fluid(inertialess, motion, flow, state, Number::zero());
    let rate = motion.rate(state, &fluid);
    let half = step / T::Scalar::integer(2);
    let now = T::splat(step + half);
    let before = T::splat(-half);
    for index in 0..N {
        state[index] = rate[index].mul_add(now, last_rate[index].mul_add(before, state[index]));
    }
    *last_rate = rate;
    motion.normalise(state);
}
