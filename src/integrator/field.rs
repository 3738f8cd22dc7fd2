//! The flow as an integrator sees it.

use crate::flow::Fluid;
use crate::numeric::Number;
use crate::particle::Motion;

/// Whatever gives the fluid around a particle, with any further force added to its velocity.
pub(crate) trait Field<T: Number> {
    /// Some time into the step. A kick also gives the shares of the way to equilibrium that half of
    /// it covers, across the particle's axis and along it.
    fn look_up<M: Motion<T, N>, const N: usize>(
        &mut self,
        motion: &M,
        state: &[T; N],
        since_start: T::Scalar,
        halfway: Option<[T::Scalar; 2]>,
    ) -> Fluid<T>;

    #[inline(always)]
    fn around<M: Motion<T, N>, const N: usize>(
        &mut self,
        motion: &M,
        state: &[T; N],
        since_start: T::Scalar,
    ) -> Fluid<T> {
        self.look_up(motion, state, since_start, None)
    }
}
