//! Forces besides drag and gravity.
//!
//! Under linear drag, an acceleration a acts just as an additional fluid velocity A⁻¹a would. So a force
//! is added to the fluid that an integrator evaluates, and no integrator needs to know of it. A torque is
//! added to the fluid's vorticity in the same way.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::motion::by_direction;
use super::nonlinear::{SchillerNaumann, length};
use crate::flow::batch::{Components, load};
use crate::flow::{Batch, Fluid};
use crate::numeric::{Dual, Kernel, Real, Vec3, Vector, unrolled};

mod sealed {
    pub trait Sealed {}
}

/// A number for each of several particles, or a number with its derivative. A [`Force`] is written
/// once for all of them.
pub trait Quantity:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + sealed::Sealed
{
    /// The same value for every particle.
    fn constant(value: f64) -> Self;

    /// The square root.
    fn square_root(self) -> Self;

    /// Any other function, such as [`f64::abs`]. It is taken for one particle at a time.
    fn map(self, function: impl Fn(f64) -> f64) -> Self;
}

impl<T: Real> sealed::Sealed for T {}

impl<T: Real> Quantity for T {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        T::splat(value)
    }

    #[inline(always)]
    fn square_root(self) -> Self {
        self.sqrt()
    }

    #[inline(always)]
    fn map(self, function: impl Fn(f64) -> f64) -> Self {
        self.apply(function)
    }
}

/// What a [`Force`] may depend on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Surroundings<T> {
    /// The time.
    pub time: f64,
    /// The particle's position, not wrapped.
    pub position: [T; 3],
    /// Its velocity.
    pub velocity: [T; 3],
    /// The direction of a spheroid's symmetry axis. For a sphere it is z.
    pub axis: [T; 3],
    /// The fluid's velocity there.
    pub fluid_velocity: [T; 3],
    /// Entry `[i][j]` is ∂uᵢ/∂xⱼ.
    pub gradient: [[T; 3]; 3],
}

/// A force of your own, for [`Simulation::with_force`](crate::Simulation::with_force).
///
/// It runs on the same vectors as the rest of a step, if `acceleration` is `#[inline(always)]`. It is
/// taken explicitly, so the step must resolve it. A pair of forces is a force too.
///
/// ```
/// use driftkick::*;
///
/// /// A spring that pulls towards the origin.
/// struct Spring(f64);
///
/// impl Force for Spring {
///     #[inline(always)]
///     fn acceleration<T: Quantity>(&self, at: &Surroundings<T>) -> [T; 3] {
///         let [x, y, z] = at.position;
///         let pull = T::constant(-self.0);
///         [pull * x, pull * y, pull * z]
///     }
/// }
///
/// let cloud = Cloud::at([[1.0, 0.0, 0.0]])?;
/// let run = Simulation::new(LinearFlow::shear(0.0)?, Particle::sphere(1e9)?, Integrator::rk4(), 0.01, &cloud)?;
/// let mut run = run.with_force(Spring(4.0))?;
/// run.advance_to(1.0)?;
/// assert!((run.cloud().positions()[0].x - f64::cos(2.0)).abs() < 1e-6);
/// # Ok::<(), Error>(())
/// ```
pub trait Force: Send + Sync + 'static {
    /// Set this to `false` if it does not use [`Surroundings::gradient`], which then need not be
    /// worked out, and is zero.
    const NEEDS_GRADIENT: bool = true;

    /// The force over the particle's mass.
    fn acceleration<T: Quantity>(&self, at: &Surroundings<T>) -> [T; 3];
}

impl<A: Force, B: Force> Force for (A, B) {
    const NEEDS_GRADIENT: bool = A::NEEDS_GRADIENT || B::NEEDS_GRADIENT;

    #[inline(always)]
    fn acceleration<T: Quantity>(&self, at: &Surroundings<T>) -> [T; 3] {
        let [a, b, c] = self.0.acceleration(at);
        let [x, y, z] = self.1.acceleration(at);
        [a + x, b + y, c + z]
    }
}

/// For a particle that has only the forces of its own model to add.
pub(crate) struct NoForce;

impl Force for NoForce {
    const NEEDS_GRADIENT: bool = false;

    #[inline(always)]
    fn acceleration<T: Quantity>(&self, _: &Surroundings<T>) -> [T; 3] {
        [T::constant(0.0); 3]
    }
}

impl<T> Surroundings<T> {
    #[inline(always)]
    pub(crate) fn new(
        time: f64,
        position: Vec3<T>,
        velocity: Vec3<T>,
        axis: Vec3<T>,
        fluid: &Fluid<T>,
    ) -> Self
    where
        T: Real,
    {
        let [u, v, w] = fluid.gradient;
        Surroundings {
            time,
            position: position.0,
            velocity: velocity.0,
            axis: axis.0,
            fluid_velocity: fluid.velocity.0,
            gradient: [u.0, v.0, w.0],
        }
    }
}

/// How a particle's velocity answers to the fluid's.
#[derive(Clone, Copy)]
pub(crate) struct Drag {
    /// The relaxation times across the symmetry axis and along it.
    pub times: [f64; 2],
    /// With buoyancy.
    pub gravity: [f64; 3],
    /// The share of the fluid's acceleration that it takes on.
    pub beta: f64,
    pub nonlinear: Option<SchillerNaumann>,
    /// What the inertial torque adds to the angular velocity's equilibrium, over (n·w)(n × w).
    pub torque: Option<f64>,
}

impl Drag {
    /// For an integrator that takes care of the rest itself.
    pub(crate) fn linear(self) -> Self {
        Drag { beta: 0.0, nonlinear: None, ..self }
    }

    /// The acceleration by that of the fluid, whose derivative in time is `rate`, and by any drag beyond Stokes's.
    #[inline(always)]
    pub(crate) fn fluid_inertia<T: Real>(&self, at: &Surroundings<T>, rate: Vec3<T>) -> Vec3<T> {
        let fluid = Vec3(at.fluid_velocity);
        let mut sum = Vec3([T::zero(); 3]);
        if self.beta > 0.0 {
            let [u, v, w] = at.gradient;
            sum = (rate + Vec3([Vec3(u).dot(fluid), Vec3(v).dot(fluid), Vec3(w).dot(fluid)]))
                * T::splat(self.beta);
        }
        if let Some(law) = self.nonlinear {
            let lag = fluid - Vec3(at.velocity);
            sum = lag.mul_add(law.excess(length(lag)).scale(1.0 / self.times[0]), sum);
        }
        sum
    }

    /// The fluid that would act as the true one does together with `force`, and with the forces and the
    /// torque of the particle's own model.
    #[inline(always)]
    pub(crate) fn equivalent_fluid<T: Real>(
        &self,
        at: Surroundings<T>,
        rate: Vec3<T>,
        halfway: Option<[f64; 2]>,
        force: impl Fn(&Surroundings<T>) -> [T; 3],
    ) -> Fluid<T> {
        let mut velocity = at.velocity;
        let mut fluid = Fluid {
            velocity: self.with_force(
                at,
                halfway,
                #[inline(always)]
                |at| {
                    velocity = at.velocity;
                    (Vec3(force(at)) + self.fluid_inertia(at, rate)).0
                },
            ),
            gradient: [Vec3(at.gradient[0]), Vec3(at.gradient[1]), Vec3(at.gradient[2])],
        };
        if let Some(torque) = self.torque {
            let axis = Vec3(at.axis);
            let slip = Vec3(velocity) - Vec3(at.fluid_velocity);
            let size = axis.dot(slip).scale(torque);
            // A rigid rotation, about n × w.
            unrolled!(row in 3, unrolled!(column in 3, {
                let turn = slip[row] * axis[column] - axis[row] * slip[column];
                fluid.gradient[row].0[column] = turn.mul_add(size, fluid.gradient[row][column]);
            }));
        }
        fluid
    }

    /// Under drag and gravity alone.
    pub(crate) fn acceleration(&self, at: &Surroundings<f64>) -> Vec3<f64> {
        let slip = Vec3(at.fluid_velocity) - Vec3(at.velocity);
        by_direction(slip, Vec3(at.axis), 1.0 / self.times[0], 1.0 / self.times[1])
            + Vec3(self.gravity)
    }

    /// The fluid velocity that would act as the true one and `force` do together.
    ///
    /// A kick holds the force fixed while the velocity changes, which would cost a splitting its
    /// order. So it gives `halfway`, the shares of the way to equilibrium that half of it covers, and
    /// the force is taken for the velocity there.
    #[inline(always)]
    pub(crate) fn with_force<T: Real>(
        &self,
        mut at: Surroundings<T>,
        halfway: Option<[f64; 2]>,
        mut force: impl FnMut(&Surroundings<T>) -> [T; 3],
    ) -> Vec3<T> {
        let [across, along] = self.times;
        let axis = Vec3(at.axis);
        let fluid = Vec3(at.fluid_velocity);
        let mut acceleration = Vec3(force(&at));
        if let Some(shares) = halfway {
            let settling =
                by_direction(acceleration + Vec3::splat(self.gravity), axis, across, along);
            let slip = fluid + settling - Vec3(at.velocity);
            at.velocity = (Vec3(at.velocity) + by_direction(slip, axis, shares[0], shares[1])).0;
            acceleration = Vec3(force(&at));
        }
        fluid + by_direction(acceleration, axis, across, along)
    }
}

/// What a force needs of a block of particles, besides their [`Batch`].
#[repr(C, align(64))]
pub(crate) struct ForceInputs {
    pub velocity: Components,
    pub axis: Components,
    /// The derivative in time of the fluid's velocity, if the drag has a `beta`.
    pub rate: Components,
    pub drag: Drag,
    pub halfway: Option<[f64; 2]>,
}

/// A [`Force`] behind a pointer, so that the integrators need not be compiled again for it.
pub(crate) trait DynForce: Send + Sync {
    fn needs_gradient(&self) -> bool;

    /// Adds the force to the fluid's velocities in `batch`.
    fn on_block(&self, batch: &mut Batch, inputs: &ForceInputs);

    fn on_dual(&self, at: &Surroundings<Dual<f64>>) -> [Dual<f64>; 3];
}

impl<F: Force> DynForce for F {
    fn needs_gradient(&self) -> bool {
        F::NEEDS_GRADIENT
    }

    fn on_block(&self, batch: &mut Batch, inputs: &ForceInputs) {
        batch.simd().run(ForceKernel { force: self, batch, inputs });
    }

    fn on_dual(&self, at: &Surroundings<Dual<f64>>) -> [Dual<f64>; 3] {
        self.acceleration(at)
    }
}

struct ForceKernel<'a, F> {
    force: &'a F,
    batch: &'a mut Batch,
    inputs: &'a ForceInputs,
}

impl<F: Force> Kernel for ForceKernel<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let ForceKernel { force, batch, inputs } = self;
        let turns = inputs.drag.torque.is_some();
        let with_gradient = F::NEEDS_GRADIENT || turns || inputs.drag.beta > 0.0;
        for vector in 0..batch.vectors::<V>() {
            let first = vector * V::WIDTH;
            let at = Surroundings::<V>::new(
                batch.time(),
                batch.position(vector),
                load(&inputs.velocity, first),
                load(&inputs.axis, first),
                &batch.fluid(first, with_gradient),
            );
            let fluid = inputs.drag.equivalent_fluid(
                at,
                load(&inputs.rate, first),
                inputs.halfway,
                #[inline(always)]
                |at| force.acceleration(at),
            );
            batch.put(vector, fluid, turns);
        }
    }
}
