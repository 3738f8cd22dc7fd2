//! The exponential midpoint rule, for any particle.
//!
//! The position and the orientation are predicted at half the step, and frozen there. Each mode of
//! the velocities then relaxes exactly, and the particle moves and turns by their exact means. So
//! paths have order two for every Stokes number, at one flow evaluation a step.
//!
//! When the step is far above the Stokes number, the velocities that this gives are the fluid's of
//! half a step ago. The state holds them with that lag made good, from the change of their
//! equilibrium since the step before. The next step takes it off again, so the path is unchanged.

use super::{Evaluator, Properties};
use crate::numeric::{Number, Scalar, Vec3};
use crate::particle::{DragRates, Motion, Velocities};

pub(super) const PROPERTIES: Properties =
    Properties { order: 2, evaluations: 1, stability_limit: f64::INFINITY, is_multistep: true };

/// Each holds one factor for each mode.
#[derive(Clone)]
pub(super) struct Exp2<S> {
    step: S,
    /// The shares of the way to equilibrium: at the end of the step, and on average over it.
    at_end: DragRates<S>,
    on_average: DragRates<S>,
    /// The same for the first half of the step.
    at_middle: DragRates<S>,
    on_average_to_middle: DragRates<S>,
    /// The lag, as a share of the equilibrium's change in a step.
    lag: DragRates<S>,
}

/// Where the last equilibrium and the last lag are in the memory.
const EQUILIBRIUM: usize = 0;
const LAG: usize = 3;
/// How much further on their turning parts are.
const TURNING: usize = 6;

#[inline(always)]
fn recall<T: Number>(memory: &[T], place: usize, turns: bool) -> Velocities<T> {
    let turning = if turns { Vec3::read(memory, place + TURNING) } else { Vec3([T::zero(); 3]) };
    Velocities { sliding: Vec3::read(memory, place), turning }
}

#[inline(always)]
fn remember<T: Number>(memory: &mut [T], place: usize, turns: bool, velocities: Velocities<T>) {
    velocities.sliding.write(memory, place);
    if turns {
        velocities.turning.write(memory, place + TURNING);
    }
}

impl<S: Scalar> Exp2<S> {
    pub(super) fn new(step: S, drag_rates: DragRates<S>) -> Self {
        let shares = |duration: S, order| {
            drag_rates.map(|rate| rate * duration * (-rate * duration).phi(order))
        };
        let half = step / S::integer(2);
        Exp2 {
            step,
            at_end: shares(step, 1),
            on_average: shares(step, 2),
            at_middle: shares(half, 1),
            on_average_to_middle: shares(half, 2),
            lag: drag_rates.map(|rate| (-rate * step).phi_skew()),
        }
    }

    /// A `first` step has no memory, and evaluates the fluid at its start too.
    #[inline(always)]
    pub(super) fn step<T: Number<Scalar = S>, M: Motion<T, N>, const N: usize>(
        &self,
        motion: &M,
        flow: &mut impl Evaluator<T>,
        state: &mut [T; N],
        memory: &mut [T; N],
        first: bool,
    ) {
        let half = self.step / S::integer(2);
        let mut axis = motion.axis(state);
        let mut start = motion.velocities(state);
        let earlier;
        let heading;
        if first {
            earlier = equilibrium(motion, flow, *state, S::zero(), None);
            heading = start + motion.by_modes(axis, earlier - start, &self.on_average_to_middle);
        } else {
            earlier = recall(memory, EQUILIBRIUM, M::TURNS);
            start = start - recall(memory, LAG, M::TURNS);
            heading = start;
        }
        let mut middle = *state;
        motion.set_velocities(&mut middle, heading);
        motion.coast(&mut middle, half);
        axis = motion.axis(&middle);
        // Only a force besides drag and gravity reads these velocities, and takes them on to the middle.
        motion.set_velocities(&mut middle, start);
        let halfway = Some([self.at_middle[0], self.at_middle[1]]);
        let target = equilibrium(motion, flow, middle, half, halfway);

        // The gyroscopic force is that of the spin at the middle, which it takes a first guess to find.
        let slip = target - start;
        let guess =
            Velocities { turning: slip.turning + motion.gyroscopic_shift(start.turning), ..slip };
        let spin = start.turning + motion.by_modes(axis, guess, &self.at_middle).turning;
        let slip = Velocities { turning: slip.turning + motion.gyroscopic_shift(spin), ..slip };

        motion.set_velocities(state, start + motion.by_modes(axis, slip, &self.on_average));
        motion.coast(state, self.step);

        let mut lag = motion.by_modes(axis, target - earlier, &self.lag);
        let mut behind = lag;
        if first {
            // The change was over half a step, and the lag has had only one step to build up.
            lag = lag + lag;
            behind = motion.by_modes(axis, lag, &self.at_end);
        }
        motion.set_velocities(state, start + motion.by_modes(axis, slip, &self.at_end) + behind);
        remember(memory, EQUILIBRIUM, M::TURNS, target);
        remember(memory, LAG, M::TURNS, lag);
    }
}

#[inline(always)]
fn equilibrium<T: Number, const N: usize>(
    motion: &impl Motion<T, N>,
    flow: &mut impl Evaluator<T>,
    mut state: [T; N],
    since_start: T::Scalar,
    halfway: Option<[T::Scalar; 2]>,
) -> Velocities<T> {
    let fluid = flow.evaluate(motion, &state, since_start, halfway);
    motion.equilibrate(&mut state, &fluid);
    motion.velocities(&state)
}
