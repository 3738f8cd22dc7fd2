//! The flow as an integrator sees it.

use crate::flow::Fluid;
use crate::flow::batch::Components;
use crate::numeric::{Number, Vec3};
use crate::particle::Motion;

/// Evaluates the fluid at a particle. Any force besides drag and gravity comes as an equivalent fluid velocity.
pub(crate) trait Evaluator<T: Number> {
    /// Some time into the step. A kick also gives the shares of the way to equilibrium that half of
    /// it covers, across the particle's axis and along it.
    fn evaluate<M: Motion<T, N>, const N: usize>(
        &mut self,
        motion: &M,
        state: &[T; N],
        since_start: T::Scalar,
        halfway: Option<[T::Scalar; 2]>,
    ) -> Fluid<T>;

    #[inline(always)]
    fn fluid_at<M: Motion<T, N>, const N: usize>(
        &mut self,
        motion: &M,
        state: &[T; N],
        since_start: T::Scalar,
    ) -> Fluid<T> {
        self.evaluate(motion, state, since_start, None)
    }
}

/// The memory of a block of particles that is too long for the registers.
pub(crate) type History = [Components];

/// For a method that solves for the slip: it takes the fluid and the other forces apart, and has a history.
pub(crate) trait SlipEvaluator<L: Number>: Evaluator<L> {
    /// The fluid as it is, and the acceleration by a user's force and by contact with a wall.
    fn evaluate_apart(
        &mut self,
        position: Vec3<L>,
        velocity: Vec3<L>,
        since_start: f64,
    ) -> (Fluid<L>, Vec3<L>);

    /// The history before the step, and the room for that after it.
    fn histories(&mut self) -> (&History, &mut History);
}
