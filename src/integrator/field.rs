//! The flow as an integrator sees it.

use crate::flow::Fluid;
use crate::numeric::{Number, Vec3};
use crate::particle::{Motion, POSITION};

/// Whatever gives the fluid at a position, some time into the step.
pub(crate) trait Field<T: Number> {
    fn at(&mut self, position: Vec3<T>, since_start: T::Scalar, with_gradient: bool) -> Fluid<T>;

    #[inline(always)]
    fn around<M: Motion<T, N>, const N: usize>(
        &mut self,
        _: &M,
        state: &[T; N],
        since_start: T::Scalar,
    ) -> Fluid<T> {
        self.at(Vec3::read(state, POSITION), since_start, M::NEEDS_GRADIENT)
    }
}
