//! An exponential Adams predictor and corrector, for particles whose drag is the same in every direction.
//!
//! The drag is solved exactly for a fluid velocity that is a polynomial in time along the path. The
//! line through the last two velocities predicts where to evaluate the next, and the parabola through
//! all three takes the step. So it has order three for every Stokes number, tracers too, at one flow
//! evaluation a step. The first step is Cox and Matthews's ETD3RK, which has the same order.
//!
//! The errors of the later steps add up to h³/24 times the change of u″ since the start. The part that
//! belongs to the start would stay in a heavy particle's velocity. So the second step takes it out, as
//! Gregory's rule does for a quadrature: the first step leaves it an earlier velocity less h²u″/2.

use super::{Evaluator, Properties};
use crate::flow::Fluid;
use crate::numeric::{Number, Scalar, Vec3};
use crate::particle::{Motion, VELOCITY};

pub(super) const PROPERTIES: Properties =
    Properties { order: 3, evaluations: 1, stability_limit: f64::INFINITY, is_multistep: true };

/// Where the fluid's velocities at the start and at the end of the last step are in the memory.
const EARLIER: usize = 0;
const LATEST: usize = 3;

/// The exact motion over some time, in the fluid velocity c₀ + c₁θ + c₂θ², as θ goes from 0 to 1.
#[derive(Clone)]
struct Relaxing<S> {
    duration: S,
    /// What each cₖ adds to the last velocity, and to the mean one.
    at_end: [S; 3],
    on_average: [S; 3],
}

impl<S: Scalar> Relaxing<S> {
    /// `exponent` is the duration over the relaxation time.
    fn new(duration: S, exponent: S) -> Self {
        let weights = |first: i32| {
            [(0, 1), (1, 1), (2, 2)]
                .map(|(k, factorial)| S::integer(factorial) * exponent * (-exponent).phi(k + first))
        };
        Relaxing { duration, at_end: weights(1), on_average: weights(2) }
    }

    #[inline(always)]
    fn apply<T: Number<Scalar = S>, const N: usize>(
        &self,
        motion: &impl Motion<T, N>,
        start: &[T; N],
        [constant, linear, quadratic]: [Vec3<T>; 3],
    ) -> [T; N] {
        let mut state = *start;
        for (weights, moves) in [(self.on_average, true), (self.at_end, false)] {
            let mut kicked = *start;
            motion.kick(&mut kicked, &Fluid::without_gradient(constant), &[weights[0]; 4]);
            let velocity = linear.mul_add(T::splat(weights[1]), Vec3::read(&kicked, VELOCITY));
            quadratic.mul_add(T::splat(weights[2]), velocity).write(&mut state, VELOCITY);
            if moves {
                motion.coast(&mut state, self.duration);
            }
        }
        state
    }
}

#[derive(Clone)]
pub(super) struct Exp3<S> {
    whole: Relaxing<S>,
    half: Relaxing<S>,
    /// Whether to take out the start's part of the error. The series of a step leave it in.
    pub corrects_start: bool,
}

impl<S: Scalar> Exp3<S> {
    pub(super) fn new(step: S, exponent: S) -> Self {
        let two = S::integer(2);
        Exp3 {
            whole: Relaxing::new(step, exponent),
            half: Relaxing::new(step / two, exponent / two),
            corrects_start: false,
        }
    }

    #[inline(always)]
    pub(super) fn step<T: Number<Scalar = S>, const N: usize>(
        &self,
        inertialess: bool,
        motion: &impl Motion<T, N>,
        flow: &mut impl Evaluator<T>,
        state: &mut [T; N],
        memory: &mut [T; N],
        first: bool,
    ) {
        let zero = Vec3([T::zero(); 3]);
        let now = if first {
            flow.fluid_at(motion, state, S::zero()).velocity
        } else {
            Vec3::read(memory, LATEST)
        };
        if inertialess {
            // No rounding error of a tracer's old velocity may reach its path.
            now.write(state, VELOCITY);
        }
        let mut earlier = now;
        let next;
        if first {
            let guess = self.half.apply(motion, state, [now, zero, zero]);
            let middle = flow.fluid_at(motion, &guess, self.half.duration).velocity;
            let guess = self.whole.apply(motion, state, [middle + middle - now, zero, zero]);
            let end = flow.fluid_at(motion, &guess, self.whole.duration).velocity;
            let quadratic = (end - middle - (middle - now)) * T::splat(S::integer(2));
            *state = self.whole.apply(motion, state, [now, end - now - quadratic, quadratic]);
            next = flow.fluid_at(motion, state, self.whole.duration).velocity;
            if self.corrects_start {
                earlier = now - quadratic;
            }
        } else {
            let gain = now - Vec3::read(memory, EARLIER);
            let guess = self.whole.apply(motion, state, [now, gain, zero]);
            next = flow.fluid_at(motion, &guess, self.whole.duration).velocity;
            let quadratic = (next - now - gain) * T::splat(S::integer(1) / S::integer(2));
            *state = self.whole.apply(motion, state, [now, gain + quadratic, quadratic]);
        }
        earlier.write(memory, EARLIER);
        next.write(memory, LATEST);
    }
}
