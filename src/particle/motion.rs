//! An equation of motion, whole and in the parts that integrators are made of.

use std::ops::{Add, Sub};

use super::{DragRates, SPIN, VELOCITY};
use crate::flow::Fluid;
use crate::numeric::{Number, Scalar, Vec3};

/// What drag acts on: the velocity, and the angular velocity in the body frame.
#[derive(Clone, Copy)]
pub(crate) struct Velocities<T> {
    pub sliding: Vec3<T>,
    pub turning: Vec3<T>,
}

impl<T: Number> Add for Velocities<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Velocities { sliding: self.sliding + other.sliding, turning: self.turning + other.turning }
    }
}

impl<T: Number> Sub for Velocities<T> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Velocities { sliding: self.sliding - other.sliding, turning: self.turning - other.turning }
    }
}

/// `vector` with its part along `axis` multiplied by `along`, and the rest by `across`.
#[inline(always)]
pub(crate) fn by_direction<T: Number>(
    vector: Vec3<T>,
    axis: Vec3<T>,
    across: T::Scalar,
    along: T::Scalar,
) -> Vec3<T> {
    axis.mul_add(axis.dot(vector).scale(along - across), vector * T::splat(across))
}

/// An equation of motion with `N` unknowns, y′ = f(y) − A·(y − b): free flight, and drag.
///
/// The state begins with the position and the velocity. The drag has up to four modes, whose rates
/// are [`DragRates`]. The defaults are those of a particle that does not turn.
pub(crate) trait Motion<T: Number, const N: usize> {
    /// Whether it needs the gradient of the fluid's velocity.
    const NEEDS_GRADIENT: bool = false;
    /// Whether an orientation and an angular velocity follow in the state. If not, its drag is the
    /// same in every direction.
    const TURNS: bool = false;

    /// y′.
    fn rate(&self, state: &[T; N], fluid: &Fluid<T>) -> [T; N];

    /// Adds `weight` times y′ at `state` to `sum`, and then moves `state` to `base` plus `reach` times that y′.
    /// In one piece, a long state need not pass through memory in between.
    #[inline(always)]
    fn follow_rate(
        &self,
        fluid: &Fluid<T>,
        state: &mut [T; N],
        (sum, weight): (&mut [T; N], T::Scalar),
        (base, reach): (&[T; N], T::Scalar),
    ) {
        let rate = self.rate(state, fluid);
        for index in 0..N {
            sum[index] = rate[index].mul_add(T::splat(weight), sum[index]);
            state[index] = rate[index].mul_add(T::splat(reach), base[index]);
        }
    }

    /// Free flight for `duration`, exactly.
    fn drift(&self, state: &mut [T; N], duration: T::Scalar);

    /// Drag with the position and orientation frozen, exactly: each mode of the velocity covers
    /// the given share of its way to equilibrium.
    fn kick(&self, state: &mut [T; N], fluid: &Fluid<T>, shares: &DragRates<T::Scalar>);

    /// Moves and turns for `duration` with the velocities held as they are.
    #[inline(always)]
    fn coast(&self, state: &mut [T; N], duration: T::Scalar) {
        self.drift(state, duration);
    }

    /// The direction of the symmetry axis.
    #[inline(always)]
    fn axis(&self, _state: &[T; N]) -> Vec3<T> {
        Vec3([T::zero(), T::zero(), T::splat(T::Scalar::integer(1))])
    }

    /// How far the gyroscopic force of the angular velocity `turning` shifts that one's equilibrium.
    #[inline(always)]
    fn gyroscopic_shift(&self, _turning: Vec3<T>) -> Vec3<T> {
        Vec3([T::zero(); 3])
    }

    /// Puts the state back on its manifold, after a step that treated it as a plain vector.
    #[inline(always)]
    fn normalise(&self, _state: &mut [T; N]) {}

    /// Sets the velocities to those of a particle without inertia.
    #[inline(always)]
    fn equilibrate(&self, state: &mut [T; N], fluid: &Fluid<T>) {
        // Starting from zero, no rounding error of the old velocities survives.
        let zero = Vec3([T::zero(); 3]);
        self.set_velocities(state, Velocities { sliding: zero, turning: zero });
        self.kick(state, fluid, &[T::Scalar::integer(1); 4]);
    }

    #[inline(always)]
    fn velocities(&self, state: &[T; N]) -> Velocities<T> {
        let turning = if Self::TURNS { Vec3::read(state, SPIN) } else { Vec3([T::zero(); 3]) };
        Velocities { sliding: Vec3::read(state, VELOCITY), turning }
    }

    #[inline(always)]
    fn set_velocities(&self, state: &mut [T; N], velocities: Velocities<T>) {
        velocities.sliding.write(state, VELOCITY);
        if Self::TURNS {
            velocities.turning.write(state, SPIN);
        }
    }

    /// `change` with each mode multiplied by its entry of `factors`, for a particle along `axis`.
    #[inline(always)]
    fn by_modes(
        &self,
        axis: Vec3<T>,
        change: Velocities<T>,
        factors: &DragRates<T::Scalar>,
    ) -> Velocities<T> {
        let [across, along, tumble, spin] = *factors;
        if !Self::TURNS {
            return Velocities { sliding: change.sliding * T::splat(across), ..change };
        }
        let [x, y, z] = change.turning.0;
        Velocities {
            sliding: by_direction(change.sliding, axis, across, along),
            turning: Vec3([x.scale(tumble), y.scale(tumble), z.scale(spin)]),
        }
    }
}
