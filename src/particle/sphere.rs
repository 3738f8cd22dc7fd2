//! A heavy sphere: x′ = v, v′ = α·(u(x) − v) + g.

use super::{DragRates, Motion, POSITION, VELOCITY};
use crate::flow::Fluid;
use crate::numeric::{Number, Vec3};

#[derive(Clone, Copy)]
pub(crate) struct Sphere<S> {
    /// α = 1/St.
    pub drag_rate: S,
    /// g/α, the terminal velocity in still fluid.
    pub settling: [S; 3],
}

impl<S: Copy> Sphere<S> {
    /// What the velocity lacks of its equilibrium.
    #[inline(always)]
    fn slip<T: Number<Scalar = S>>(&self, state: &[T; 6], fluid: &Fluid<T>) -> Vec3<T> {
        fluid.velocity - (Vec3::read(state, VELOCITY) - Vec3::splat(self.settling))
    }
}

impl<T: Number> Motion<T, 6> for Sphere<T::Scalar> {
    #[inline(always)]
    fn rate(&self, state: &[T; 6], fluid: &Fluid<T>) -> [T; 6] {
        let [ax, ay, az] = (self.slip(state, fluid) * T::splat(self.drag_rate)).0;
        [state[VELOCITY], state[VELOCITY + 1], state[VELOCITY + 2], ax, ay, az]
    }

    #[inline(always)]
    fn drift(&self, state: &mut [T; 6], duration: T::Scalar) {
        fly(state, duration);
    }

    #[inline(always)]
    fn kick(&self, state: &mut [T; 6], fluid: &Fluid<T>, shares: &DragRates<T::Scalar>) {
        let velocity = Vec3::read(state, VELOCITY);
        self.slip(state, fluid).mul_add(T::splat(shares[0]), velocity).write(state, VELOCITY);
    }
}

/// x += duration · v.
#[inline(always)]
pub(super) fn fly<T: Number>(state: &mut [T], duration: T::Scalar) {
    let position = Vec3::read(state, POSITION);
    let velocity = Vec3::read(state, VELOCITY);
    velocity.mul_add(T::splat(duration), position).write(state, POSITION);
}
