//! Explicit Runge–Kutta methods in which each stage starts from the one before: FE1, RK2 and RK4.
//!
//! They contract phase volume only to their order, and are unstable once the step is a few times
//! the shortest relaxation time. A spheroid's quaternion is normalised after each step.

use super::{Evaluator, Properties};
use crate::flow::Fluid;
use crate::numeric::{Number, Scalar, unrolled};
use crate::particle::Motion;

pub(super) const EULER: Properties =
    Properties { order: 1, evaluations: 1, stability_limit: 2.0, is_multistep: false };
pub(super) const SECOND_ORDER: Properties =
    Properties { order: 2, evaluations: 2, stability_limit: 2.0, is_multistep: false };
/// Its limit is the real root of z³ − 4z² + 12z − 24.
pub(super) const CLASSICAL: Properties = Properties {
    order: 4,
    evaluations: 4,
    stability_limit: 2.785293563405282,
    is_multistep: false,
};

/// For each stage, its time within the step and its weight, both multiplied by the step.
#[derive(Clone)]
pub(super) struct Tableau<S>(Vec<(S, S)>);

/// The fluid around `state`, whose velocities it also sets if they are a tracer's.
#[inline(always)]
pub(super) fn stage_fluid<T: Number, const N: usize>(
    inertialess: bool,
    motion: &impl Motion<T, N>,
    flow: &mut impl Evaluator<T>,
    state: &mut [T; N],
    since_start: T::Scalar,
) -> Fluid<T> {
    let fluid = flow.fluid_at(motion, state, since_start);
    if inertialess {
        motion.equilibrate(state, &fluid);
    }
    fluid
}

/// Calls `body` with each index below `count`, and whether it is the last. With `unroll`, a count of
/// `USUAL` runs without a loop.
#[inline(always)]
fn repeat<const USUAL: usize>(count: usize, unroll: bool, mut body: impl FnMut(usize, bool)) {
    if unroll && count == USUAL {
        return unrolled!(index in USUAL, body(index, index + 1 == USUAL));
    }
    for index in 0..count {
        body(index, index + 1 == count);
    }
}

impl<S: Scalar> Tableau<S> {
    pub(super) fn euler(step: S) -> Self {
        Tableau(vec![(S::zero(), step)])
    }

    pub(super) fn second_order(step: S, theta: S) -> Self {
        let late = step / (theta + theta);
        Tableau(vec![(S::zero(), step - late), (theta * step, late)])
    }

    pub(super) fn classical(step: S) -> Self {
        let [half, third, sixth] = [2, 3, 6].map(|parts| step / S::integer(parts));
        Tableau(vec![(S::zero(), sixth), (half, third), (half, third), (step, sixth)])
    }

    /// One step, which leaves the rate at its start in `first_rate`.
    #[inline(always)]
    pub(super) fn step<T: Number<Scalar = S>, M: Motion<T, N>, const N: usize>(
        &self,
        inertialess: bool,
        motion: &M,
        flow: &mut impl Evaluator<T>,
        state: &mut [T; N],
        mut first_rate: Option<&mut [T; N]>,
    ) {
        let start = *state;
        let mut trial = *state;
        // A sphere's stage is so short that the copies which a loop needs would double its cost.
        repeat::<2>(
            self.0.len(),
            !M::TURNS,
            #[inline(always)]
            |stage, is_last| {
                let (since_start, weight) = self.0[stage];
                let fluid = stage_fluid(inertialess, motion, flow, &mut trial, since_start);
                if let Some(first_rate) = first_rate.take() {
                    *first_rate = motion.rate(&trial, &fluid);
                }
                let reach = if is_last { S::zero() } else { self.0[stage + 1].0 };
                motion.follow_rate(&fluid, &mut trial, (state, weight), (&start, reach));
            },
        );
        motion.normalise(state);
    }
}
