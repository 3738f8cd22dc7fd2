//! Velocity fields: what one is, the analytic ones, and grids of samples.

mod analytic;
mod axis;
pub(crate) mod batch;
mod blend;
mod domain;
mod geometry;
mod grid;
mod neighbours;
pub(crate) mod pointwise;
mod scattered;
mod snapshots;
mod staggered;
mod turbulence;

use std::ops::{Div, Sub};
use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};

pub use analytic::{Abc, LinearFlow, TaylorGreen};
pub use axis::Axis;
pub use batch::Batch;
pub(crate) use batch::{Fill, Fluid, Formula, flow_from_formula};
pub(crate) use domain::check_bounds;
pub use domain::{Bounded, Domain, Window};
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
///
/// A simulation learns all that it needs through these methods. So a flow that wraps another, and passes
/// them on, keeps its bounds, its loading and its speed:
///
/// ```
/// use std::sync::Arc;
/// use driftkick::*;
///
/// /// A flow with a uniform stream added.
/// struct WithStream(Arc<dyn Flow>, Vector3<f64>);
///
/// impl Flow for WithStream {
///     fn velocity(&self, position: Vector3<f64>, time: f64) -> Vector3<f64> {
///         self.0.velocity(position, time) + self.1
///     }
///
///     fn sample(&self, batch: &mut Batch) {
///         self.0.sample(batch);
///         batch.adjust(|_position, _time, velocity, _gradient| *velocity += self.1);
///     }
///
///     fn window(&self, from: f64, to: f64) -> Result<Option<Window>> {
///         let window = self.0.window(from, to)?;
///         Ok(window.map(|window| window.map(|inner| WithStream(inner, self.1))))
///     }
///
///     fn domain(&self) -> Domain {
///         self.0.domain()
///     }
///
///     fn grid_axes(&self) -> Option<&[Axis; 3]> {
///         self.0.grid_axes()
///     }
/// }
///
/// let series = Snapshots::new(&[0.0, 2.0], InTime::Linear, |index| LinearFlow::shear(index as f64))?;
/// let flow = WithStream(Arc::new(series), Vector3::x());
/// let cloud = Cloud::at([[0.0, 1.0, 0.0]])?;
/// let mut run = Simulation::new(flow, Particle::sphere(0.0)?, Integrator::rk2(), 0.5, &cloud)?;
/// run.advance_to(2.0)?;
/// assert!((run.cloud().positions()[0].x - 3.0).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
///
/// A closure can pass none of them on. Around [`Snapshots`] it still loads each snapshot once and reports
/// its errors, but it is slower, and has no bounds unless [`Bounded`] gives it some.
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

    /// Loads what is needed from time `from` to `to`, if this flow is not all in memory. A simulation then
    /// evaluates the window's flow in place of this one, and reports any error.
    fn window(&self, _from: f64, _to: f64) -> Result<Option<Window>> {
        Ok(None)
    }

    /// Whether it is sure never to load anything. If not, a simulation takes its first step apart, to find out.
    fn is_in_memory(&self) -> bool {
        false
    }

    /// The axes of its grid, if it has one. Particles are kept sorted along them, which is faster.
    fn grid_axes(&self) -> Option<&[Axis; 3]> {
        None
    }

    /// Evaluates a block of particles at once. The built-in flows do it with SIMD, and the default one
    /// point at a time.
    fn sample(&self, batch: &mut Batch) {
        batch.fill_pointwise(self);
    }

    /// The same for the derivative in time, which added mass needs. Where that jumps, it is the one within
    /// the step `during`. The default takes central differences.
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

    fn is_in_memory(&self) -> bool {
        F::is_in_memory(self)
    }

    fn domain(&self) -> Domain {
        F::domain(self)
    }

    fn window(&self, from: f64, to: f64) -> Result<Option<Window>> {
        F::window(self, from, to)
    }
}
