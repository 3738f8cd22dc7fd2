//! A heavy spheroid, with Brenner's drag and Jeffery's torque.
//!
//! The unit quaternion q takes the body frame to the laboratory; the symmetry axis is body z. The
//! angular velocity ω is in the body frame, where J = diag(1 + λ², 1 + λ², 2):
//!
//! v′ = Q·A_b·Qᵀ (u − v) + g,  ω′ = J⁻¹(Jω × ω) + B·(ω_Jeffery − ω),  q′ = ½ q·ω.

use std::f64::consts::PI;

use super::sphere::fly;
use super::{DragRates, Motion, ORIENTATION, POSITION, SPIN, VELOCITY};
use crate::flow::Fluid;
use crate::numeric::{Number, Real, Vec3, array};

#[derive(Clone, Copy)]
pub(crate) struct Spheroid {
    pub drag_rates: DragRates<f64>,
    /// The terminal velocity when falling broadside, and what falling lengthwise adds to it.
    pub settling_across: [f64; 3],
    pub settling_extra_along: [f64; 3],
    /// (1 − λ²)/(1 + λ²). It weighs the strain in the torque, and is also (J_z − J_x)/J_x.
    pub flatness: f64,
}

/// w, x, y, z.
type Quaternion<T> = [T; 4];

#[inline(always)]
fn orientation<T: Number>(state: &[T; 13]) -> Quaternion<T> {
    array(
        #[inline(always)]
        |part| state[ORIENTATION + part],
    )
}

/// q · (0, `vector`).
#[inline(always)]
fn times_vector<T: Number>([w, x, y, z]: Quaternion<T>, vector: Vec3<T>) -> Quaternion<T> {
    [
        Vec3([-x, -y, -z]).dot(vector),
        Vec3([w, -z, y]).dot(vector),
        Vec3([z, w, -x]).dot(vector),
        Vec3([-y, x, w]).dot(vector),
    ]
}

#[inline(always)]
fn norm_squared<T: Number>([w, x, y, z]: Quaternion<T>) -> T {
    w.mul_add(w, Vec3([x, y, z]).dot(Vec3([x, y, z])))
}

/// The body's x, y and z axes in the laboratory, the columns of Q, given `twice` = 2/|q|².
#[inline(always)]
fn body_axes<T: Real>([w, x, y, z]: Quaternion<T>, twice: T) -> [Vec3<T>; 3] {
    let x2 = x * twice;
    let y2 = y * twice;
    let z2 = z * twice;
    let one = T::splat(1.0);
    let wx = w * x2;
    let wy = w * y2;
    let wz = w * z2;
    let less_xx = (-x).mul_add(x2, one);
    let less_yy = (-y).mul_add(y2, one);
    [
        Vec3([(-z).mul_add(z2, less_yy), x.mul_add(y2, wz), x.mul_add(z2, -wy)]),
        Vec3([x.mul_add(y2, -wz), (-z).mul_add(z2, less_xx), y.mul_add(z2, wx)]),
        Vec3([x.mul_add(z2, wy), y.mul_add(z2, -wx), (-y).mul_add(y2, less_xx)]),
    ]
}

/// Turns the pair (a, b) anticlockwise.
#[inline(always)]
fn turn<T: Number>(a: T, b: T, sine: T, cosine: T) -> (T, T) {
    (a.mul_add(cosine, -(b * sine)), b.mul_add(cosine, a * sine))
}

impl Spheroid {
    /// What v and ω lack of their equilibria, with each mode multiplied by its entry of `factors`.
    #[inline(always)]
    fn relaxation<T: Real>(
        &self,
        state: &[T; 13],
        fluid: &Fluid<T>,
        factors: &DragRates<f64>,
        [body_x, body_y, axis]: [Vec3<T>; 3],
    ) -> (Vec3<T>, Vec3<T>) {
        let [across, along, tumble, spin] = *factors;
        let slip =
            fluid.velocity - (Vec3::read(state, VELOCITY) - Vec3::splat(self.settling_across));
        let falling = axis.dot(Vec3::splat(self.settling_extra_along)).scale(along);
        let lengthwise = axis.dot(slip).mul_add(T::splat(along - across), falling);
        let sliding = axis.mul_add(lengthwise, slip * T::splat(across));

        // Twice Jeffery's angular velocity: the vorticity, and the strain's pull on the axis.
        let [u, v, w] = fluid.gradient;
        let vorticity = Vec3([w[1] - v[2], u[2] - w[0], v[0] - u[1]]);
        let xy = u[1] + v[0];
        let yz = v[2] + w[1];
        let zx = w[0] + u[2];
        let pull = Vec3([
            Vec3([u[0] + u[0], xy, zx]).dot(axis),
            Vec3([xy, v[1] + v[1], yz]).dot(axis),
            Vec3([zx, yz, w[2] + w[2]]).dot(axis),
        ]);
        let twice_jeffery = Vec3([
            body_y.dot(pull).mul_add(T::splat(self.flatness), body_x.dot(vorticity)),
            body_x.dot(pull).mul_add(T::splat(-self.flatness), body_y.dot(vorticity)),
            axis.dot(vorticity),
        ]);
        let turning = Vec3::from_fn(
            #[inline(always)]
            |index| {
                let lag = twice_jeffery[index].mul_add(T::splat(0.5), -state[SPIN + index]);
                lag.scale([tumble, tumble, spin][index])
            },
        );
        (sliding, turning)
    }
}

impl<T: Real> Motion<T, 13> for Spheroid {
    const NEEDS_GRADIENT: bool = true;
    const TURNS: bool = true;

    #[inline(always)]
    fn rate(&self, state: &[T; 13], fluid: &Fluid<T>) -> [T; 13] {
        // A Runge–Kutta stage leaves the unit sphere, and Q must be a rotation there too.
        let axes = body_axes(orientation(state), T::splat(2.0) / norm_squared(orientation(state)));
        let (acceleration, torque) = self.relaxation(state, fluid, &self.drag_rates, axes);
        let spin = Vec3::read(state, SPIN);
        let precession = spin[2].scale(self.flatness);
        let mut rate = *state;
        Vec3::read(state, VELOCITY).write(&mut rate, POSITION);
        acceleration.write(&mut rate, VELOCITY);
        rate[ORIENTATION..SPIN]
            .copy_from_slice(&times_vector(orientation(state), spin * T::splat(0.5)));
        let gyroscopic =
            [(-precession).mul_add(spin[1], torque[0]), precession.mul_add(spin[0], torque[1])];
        Vec3([gyroscopic[0], gyroscopic[1], torque[2]]).write(&mut rate, SPIN);
        rate
    }

    /// The free symmetric top turns steadily about its angular momentum m = Jω/J_x, and back about
    /// its own axis at the rate ν = flatness · ω_z with which ω precesses in the body.
    #[inline(always)]
    fn drift(&self, state: &mut [T; 13], duration: f64) {
        fly(state, duration);
        let half_angle_in_turns = duration / (4.0 * PI);
        let spin = Vec3::read(state, SPIN);
        let precession = spin[2].scale(self.flatness);
        let momentum = Vec3([spin[0], spin[1], spin[2] + precession]);
        // The tiny term makes sin(c·|m|)/|m| right at m = 0, without a branch.
        let size = (momentum.dot(momentum) + T::splat(1e-200)).sqrt();
        let (sine, cosine) = size.scale(half_angle_in_turns).sin_cos_turns();
        let start = orientation(state);
        let swing = times_vector(start, momentum * (sine / size));
        let [w, x, y, z] = array(
            #[inline(always)]
            |part| start[part].mul_add(cosine, swing[part]),
        );

        let (sine, cosine) = precession.scale(half_angle_in_turns).sin_cos_turns();
        let (z, w) = turn(z, w, sine, cosine);
        let (x, y) = turn(x, y, sine, cosine);
        state[ORIENTATION..SPIN].copy_from_slice(&[w, x, y, z]);
        let (cosine, sine) = turn(cosine, sine, sine, cosine);
        (state[SPIN], state[SPIN + 1]) = turn(spin[0], spin[1], sine, cosine);
    }

    #[inline(always)]
    fn kick(&self, state: &mut [T; 13], fluid: &Fluid<T>, shares: &DragRates<f64>) {
        let axes = body_axes(orientation(state), T::splat(2.0));
        let (sliding, turning) = self.relaxation(state, fluid, shares, axes);
        (Vec3::read(state, VELOCITY) + sliding).write(state, VELOCITY);
        (Vec3::read(state, SPIN) + turning).write(state, SPIN);
    }

    /// That is the free flight of a body with equal moments of inertia.
    #[inline(always)]
    fn coast(&self, state: &mut [T; 13], duration: f64) {
        Spheroid { flatness: 0.0, ..*self }.drift(state, duration);
    }

    #[inline(always)]
    fn axis(&self, state: &[T; 13]) -> Vec3<T> {
        body_axes(orientation(state), T::splat(2.0) / norm_squared(orientation(state)))[2]
    }

    #[inline(always)]
    fn gyroscopic_shift(&self, turning: Vec3<T>) -> Vec3<T> {
        let precession = turning[2].scale(self.flatness / self.drag_rates[2]);
        Vec3([-(precession * turning[1]), precession * turning[0], T::zero()])
    }

    #[inline(always)]
    fn normalise(&self, state: &mut [T; 13]) {
        let [w, x, y, z] = orientation(state);
        let factor = T::splat(1.0) / norm_squared([w, x, y, z]).sqrt();
        state[ORIENTATION..SPIN].copy_from_slice(&[w * factor, x * factor, y * factor, z * factor]);
    }
}
