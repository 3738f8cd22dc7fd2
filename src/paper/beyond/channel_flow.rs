//! A steady flow between walls at y = ±1, in closed form: the stream 1 − y⁴, with oblique rolls and streaks.
//!
//! It is divergence-free and at rest on the walls, so near them the velocity along a wall grows with the
//! distance, and that towards it with its square, as in any real channel.

use std::f64::consts::TAU;

use crate::Bounded;
use crate::error::Result;
use crate::flow::{Fluid, Formula, flow_from_formula};
use crate::numeric::{Dual, Real, Vec3, Vector, unrolled};

/// The whole waves in the period along x and along z, the turns for a unit of y, the phase in turns, and
/// the amplitudes of the roll and of the streak.
const MODES: [[f64; 6]; 5] = [
    [0.0, 1.0, 0.20, 0.10, 0.30, 0.25],
    [1.0, 1.0, -0.35, 0.45, 0.25, -0.20],
    [1.0, -2.0, 0.30, 0.80, 0.25, 0.15],
    [2.0, 1.0, 0.50, 0.25, 0.15, 0.15],
    [1.0, 3.0, -0.45, 0.60, 0.20, -0.10],
];

pub(super) struct ChannelFlow;

impl ChannelFlow {
    /// Along x and z.
    pub(super) const PERIODS: [f64; 2] = [4.0, 2.0];

    pub(super) fn between_walls(self) -> Result<Bounded> {
        Bounded::new(self, [None, Some((-1.0, 1.0)), None])
    }
}

/// A roll has v = a (1 − y⁴)² cos θ, and along its wave vector the velocity that makes up for ∂v/∂y. A
/// streak runs across that vector, and so has no divergence.
#[inline(always)]
fn velocity<T: Real>(Vec3([x, y, z]): Vec3<T>) -> Vec3<T> {
    let cube = y * y * y;
    let profile = T::splat(1.0) - cube * y;
    let mut velocity = Vec3([profile, T::zero(), T::zero()]);
    for &[along_x, along_z, along_y, phase, roll, streak] in &MODES {
        let wave = [along_x / ChannelFlow::PERIODS[0], along_z / ChannelFlow::PERIODS[1]];
        let length = (wave[0] * wave[0] + wave[1] * wave[1]).sqrt();
        let turns = x.scale(wave[0]) + y.scale(along_y) + z.scale(wave[1]) + T::splat(phase);
        let (sine, cosine) = turns.sin_cos_turns();
        let normal = (profile * profile * cosine).scale(roll);
        let along = ((profile * cube * sine).scale(8.0 * roll / TAU) - normal.scale(along_y))
            .scale(1.0 / length);
        let across = (profile * sine).scale(streak);
        let [cx, cz] = [wave[0] / length, wave[1] / length];
        velocity = velocity
            + Vec3([
                along.scale(cx) - across.scale(cz),
                normal,
                along.scale(cz) + across.scale(cx),
            ]);
    }
    velocity
}

impl Formula for ChannelFlow {
    #[inline(always)]
    fn at<V: Vector, const GRADIENT: bool>(&self, position: Vec3<V>, _time: f64) -> Fluid<V> {
        let mut fluid = Fluid::without_gradient(velocity(position));
        for along in 0..if GRADIENT { 3 } else { 0 } {
            let slopes = velocity(Vec3::from_fn(
                #[inline(always)]
                |axis| Dual { value: position[axis], slope: V::splat(f64::from(axis == along)) },
            ));
            unrolled!(row in 3, fluid.gradient[row].0[along] = slopes[row].slope);
        }
        fluid
    }
}

flow_from_formula!(ChannelFlow);
