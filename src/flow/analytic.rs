//! Flows in closed form.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Vector3};

use super::{Fluid, Formula, flow_from_formula};
use crate::error::{Error, Result, all_finite};
use crate::numeric::{Real, Vec3, Vector};

/// Steady Taylor–Green vortices with period one:
/// u = (a cos X sin Y sin Z, b sin X cos Y sin Z, c sin X sin Y cos Z), where X = 2πx.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TaylorGreen {
    amplitudes: [f64; 3],
}

impl TaylorGreen {
    /// The flow with amplitudes `[a, b, c]`. They must sum to zero, which makes it divergence-free.
    pub fn new(amplitudes: [f64; 3]) -> Result<Self> {
        all_finite("amplitudes", &amplitudes)?;
        let [a, b, c] = amplitudes;
        if (a + b + c).abs() > 1e-12 * (a.abs() + b.abs() + c.abs()) {
            let need = "they must sum to zero for the flow to be divergence-free, like [1, 1, -2]";
            return Err(Error::invalid("amplitudes", format_args!("{amplitudes:?}"), need));
        }
        Ok(TaylorGreen { amplitudes })
    }
}

/// Amplitudes (1, 1, −2), which give the paper's numbers.
impl Default for TaylorGreen {
    fn default() -> Self {
        TaylorGreen { amplitudes: [1.0, 1.0, -2.0] }
    }
}

impl Formula for TaylorGreen {
    #[inline(always)]
    fn at<V: Vector, const GRADIENT: bool>(&self, position: Vec3<V>, _time: f64) -> Fluid<V> {
        let (sx, cx) = position[0].sin_cos_turns();
        let (sy, cy) = position[1].sin_cos_turns();
        let (sz, cz) = position[2].sin_cos_turns();
        let [a, b, c] = self.amplitudes;
        let sx_sy = sx * sy;
        let cx_sy = cx * sy;
        let sx_cy = sx * cy;
        let velocity = Vec3([(cx_sy * sz).scale(a), (sx_cy * sz).scale(b), (sx_sy * cz).scale(c)]);
        let sss = -(sx_sy * sz);
        let ccs = cx * cy * sz;
        let csc = cx_sy * cz;
        let scc = sx_cy * cz;
        let gradient = [
            Vec3([sss, ccs, csc]) * V::splat(TAU * a),
            Vec3([ccs, sss, scc]) * V::splat(TAU * b),
            Vec3([csc, scc, sss]) * V::splat(TAU * c),
        ];
        Fluid { velocity, gradient }
    }
}

flow_from_formula!(TaylorGreen);

/// The flow u = u₀ + G·x: a uniform stream, shear, strain or rotation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LinearFlow {
    at_origin: [f64; 3],
    rows: [[f64; 3]; 3],
}

impl LinearFlow {
    /// The flow with velocity `at_origin` at x = 0, and `gradient[(i, j)]` = ∂uᵢ/∂xⱼ.
    pub fn new(at_origin: Vector3<f64>, gradient: Matrix3<f64>) -> Result<Self> {
        all_finite("stream", at_origin.as_slice())?;
        all_finite("gradient", gradient.as_slice())?;
        Ok(LinearFlow { at_origin: at_origin.into(), rows: gradient.transpose().into() })
    }

    /// Simple shear, u = (rate·y, 0, 0).
    pub fn shear(rate: f64) -> Result<Self> {
        let mut gradient = Matrix3::zeros();
        gradient[(0, 1)] = rate;
        Self::new(Vector3::zeros(), gradient)
    }
}

impl Formula for LinearFlow {
    #[inline(always)]
    fn at<V: Vector, const GRADIENT: bool>(&self, position: Vec3<V>, _time: f64) -> Fluid<V> {
        let [u, v, w] = self.rows;
        let gradient = [Vec3::splat(u), Vec3::splat(v), Vec3::splat(w)];
        let change = Vec3::from_fn(
            #[inline(always)]
            |row| gradient[row].dot(position),
        );
        Fluid { velocity: Vec3::splat(self.at_origin) + change, gradient }
    }
}

flow_from_formula!(LinearFlow);

/// The steady Arnold–Beltrami–Childress flow with period one, whose streamlines are chaotic:
/// u = (A sin Z + C cos Y, B sin X + A cos Z, C sin Y + B cos X), where X = 2πx.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Abc {
    amplitudes: [f64; 3],
}

impl Abc {
    /// The flow with amplitudes `[A, B, C]`. It is divergence-free for any.
    pub fn new(amplitudes: [f64; 3]) -> Result<Self> {
        all_finite("amplitudes", &amplitudes).map(|()| Abc { amplitudes })
    }
}

impl Formula for Abc {
    #[inline(always)]
    fn at<V: Vector, const GRADIENT: bool>(&self, position: Vec3<V>, _time: f64) -> Fluid<V> {
        let [a, b, c] = self.amplitudes;
        let (sx, cx) = position[0].sin_cos_turns();
        let (sy, cy) = position[1].sin_cos_turns();
        let (sz, cz) = position[2].sin_cos_turns();
        let [sx, cx, sy, cy, sz, cz] =
            [sx.scale(b), cx.scale(b), sy.scale(c), cy.scale(c), sz.scale(a), cz.scale(a)];
        let zero = V::zero();
        let rate = V::splat(TAU);
        let gradient = [
            Vec3([zero, -sy, cz]) * rate,
            Vec3([cx, zero, -sz]) * rate,
            Vec3([-sx, cy, zero]) * rate,
        ];
        Fluid { velocity: Vec3([sz + cy, sx + cz, sy + cx]), gradient }
    }
}

flow_from_formula!(Abc);
