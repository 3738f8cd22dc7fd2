//! Velocity fields: what one is, the analytic ones, and grids of samples.

mod analytic;
mod axis;
pub(crate) mod batch;
mod domain;
mod geometry;
mod grid;
mod neighbours;
mod scattered;
mod snapshots;
mod staggered;
mod turbulence;

use std::ops::{Div, Sub};
use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};

pub use analytic::{Abc, LinearFlow, TaylorGreen};
pub use axis::Axis;
pub(crate) use batch::{Batch, Fill, Fluid, Formula, flow_from_formula};
pub use domain::{Bounded, Domain};
pub(crate) use domain::{Window, check_bounds};
pub(crate) use geometry::{Geometry, NoSlip, parse_no_slip};
pub use grid::Grid;
pub(crate) use neighbours::{Neighbour, Neighbours};
pub use scattered::ScatteredPoints;
pub use turbulence::KinematicTurbulence;

use crate::error::Result;
pub(crate) use grid::{Element, GHOSTS, Values, each_node, offset};
pub(crate) use snapshots::check_covered;
pub use snapshots::{InTime, Snapshots};

/// A fluid's velocity at every place and time.
///
/// Implement it for your own type, or pass a closure of position and time:
///
/// ```
/// use driftkick::{Flow, Vector3};
/// let shear = |position: Vector3<f64>, _time: f64| Vector3::new(2.0 * position.y, 0.0, 0.0);
/// assert!((shear.gradient(Vector3::zeros(), 0.0)[(0, 1)] - 2.0).abs() < 1e-9);
/// ```
pub trait Flow: Send + Sync {
    /// The velocity at `position` and `time`.
    fn velocity(&self, position: Vector3<f64>, time: f64) -> Vector3<f64>;

    /// The velocity gradient: entry (i, j) is ∂uᵢ/∂xⱼ. Spheroids need it and spheres do not.
    ///
    /// The default takes central differences 6·10⁻⁶ to either side, which suits a flow with lengths
    /// near one. Every flow in this crate has an analytic gradient.
    fn gradient(&self, position: Vector3<f64>, time: f64) -> Matrix3<f64> {
        Matrix3::from_columns(
            &[0, 1, 2]
                .map(|axis| central_difference(position, axis, |point| self.velocity(point, time))),
        )
    }

    /// Its bounds, at which particles reflect, stick or leave. The default has none.
    fn domain(&self) -> Domain {
        Domain::default()
    }

    /// Loads what is needed from time `from` to `to`, if this flow is not all in memory.
    #[doc(hidden)]
    fn window(&self, _from: f64, _to: f64) -> Result<Option<Window>> {
        Ok(None)
    }

    /// The axes of its grid, if it has one. Particles are kept sorted along them.
    #[doc(hidden)]
    fn grid_axes(&self) -> Option<&[Axis; 3]> {
        None
    }

    /// Evaluates a block of particles at once. The built-in flows do it with SIMD.
    #[doc(hidden)]
    fn sample(&self, batch: &mut Batch) {
        batch.fill_pointwise(self);
    }

    /// The same for the derivative in time. Where that jumps, it is the one within the step `during`.
    #[doc(hidden)]
    fn sample_rate(&self, batch: &mut Batch, during: [f64; 2]) {
        batch.fill_with_difference(|batch| self.sample(batch), during);
    }
}

/// The derivative of `function` along `axis`.
pub(crate) fn central_difference<T: Sub<Output = T> + Div<f64, Output = T>>(
    position: Vector3<f64>,
    axis: usize,
    function: impl Fn(Vector3<f64>) -> T,
) -> T {
    let offset = Vector3::ith(axis, 6e-6);
    let ahead = position + offset;
    let behind = position - offset;
    (function(ahead) - function(behind)) / (ahead - behind)[axis]
}

impl<F: Fn(Vector3<f64>, f64) -> Vector3<f64> + Send + Sync> Flow for F {
    fn velocity(&self, position: Vector3<f64>, time: f64) -> Vector3<f64> {
        self(position, time)
    }
}

impl<F: Flow + ?Sized> Flow for Arc<F> {
    fn velocity(&self, position: Vector3<f64>, time: f64) -> Vector3<f64> {
        F::velocity(self, position, time)
    }

    fn gradient(&self, position: Vector3<f64>, time: f64) -> Matrix3<f64> {
        F::gradient(self, position, time)
    }

    fn sample(&self, batch: &mut Batch) {
        F::sample(self, batch);
    }

    fn sample_rate(&self, batch: &mut Batch, during: [f64; 2]) {
        F::sample_rate(self, batch, during);
    }

    fn grid_axes(&self) -> Option<&[Axis; 3]> {
        F::grid_axes(self)
    }

    fn domain(&self) -> Domain {
        F::domain(self)
    }

    fn window(&self, from: f64, to: f64) -> Result<Option<Window>> {
        F::window(self, from, to)
    }
}
