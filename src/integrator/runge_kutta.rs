//! Explicit Runge–Kutta methods in which each stage starts from the one before: FE1, RK2 and RK4.
//!
//! They contract phase volume only to their order, and are unstable once the step is a few times
//! the shortest relaxation time. A spheroid's quaternion is normalised after each step.

use super::Field;
use crate::flow::Fluid;
use crate::numeric::{Number, Scalar, unrolled};
use crate::particle::Motion;

/// For each stage, its time within the step and its weight, both multiplied by the step.
pub(super) struct Tableau<S>(Vec<(S, S)>);

/// The fluid around `state`, whose velocities it also sets if they are a tracer's.
#[inline(always)]
pub(super) fn look_up<T: Number, const N: usize>(
    inertialess: bool,
    motion: &impl Motion<T, N>,
    field: &mut impl Field<T>,
    state: &mut [T; N],
    since_start: T::Scalar,
) -> Fluid<T> {
    let fluid = field.around(motion, state, since_start);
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
        field: &mut impl Field<T>,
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
                let fluid = look_up(inertialess, motion, field, &mut trial, since_start);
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
