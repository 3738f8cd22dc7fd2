//! Where and when a flow is known.

use std::sync::Arc;

use super::{Axis, Batch, Flow};
use crate::error::{Error, Result};
use nalgebra::{Matrix3, Vector3};

/// The bounds of a flow, and whether it has holes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Domain {
    /// The two ends of each axis that is bounded.
    pub bounds: [Option<(f64, f64)>; 3],
    /// Whether the velocity is NaN in places, where particles then stop.
    pub has_gaps: bool,
}

impl Domain {
    /// A domain with the given bounds and no gaps.
    pub fn within(bounds: [Option<(f64, f64)>; 3]) -> Self {
        Domain { bounds, has_gaps: false }
    }
}

/// The part of a flow that is in memory, for [`Flow::window`].
#[derive(Clone)]
pub struct Window {
    pub(crate) flow: Arc<dyn Flow>,
    pub(crate) since: f64,
    pub(crate) until: f64,
}

impl Window {
    /// A `flow` that needs no loading at any time from `since` to `until`.
    pub fn new(flow: impl Flow + 'static, since: f64, until: f64) -> Self {
        Window { flow: Arc::new(flow), since, until }
    }

    /// The window for the same times, with its flow wrapped.
    pub fn map<F: Flow + 'static>(self, wrap: impl FnOnce(Arc<dyn Flow>) -> F) -> Self {
        Window::new(wrap(self.flow), self.since, self.until)
    }
}

/// A flow with other bounds than its own: walls around an analytic flow, or walls beyond the outermost
/// nodes of a grid, where the velocity is that of those nodes.
///
/// ```
/// use driftkick::{Bounded, Flow, LinearFlow};
/// let above_a_floor = Bounded::new(LinearFlow::shear(1.0)?, [None, Some((0.0, f64::INFINITY)), None])?;
/// assert_eq!(above_a_floor.domain().bounds[1], Some((0.0, f64::INFINITY)));
/// # Ok::<(), driftkick::Error>(())
/// ```
#[derive(Clone)]
pub struct Bounded {
    flow: Arc<dyn Flow>,
    bounds: [Option<(f64, f64)>; 3],
}

impl Bounded {
    /// An axis with `None` keeps the flow's own bounds, if it has any. An end may be infinite.
    pub fn new(flow: impl Flow + 'static, bounds: [Option<(f64, f64)>; 3]) -> Result<Self> {
        check_bounds(bounds)?;
        Ok(Bounded { flow: Arc::new(flow), bounds })
    }
}

pub(crate) fn check_bounds(bounds: [Option<(f64, f64)>; 3]) -> Result<()> {
    for (ends, name) in bounds.into_iter().zip(["x", "y", "z"]) {
        if let Some((low, high)) = ends.filter(|(low, high)| !low.lt(high)) {
            let need = format!("the lower bound of {name} must come first");
            return Err(Error::invalid("bounds", format_args!("{low} to {high}"), need));
        }
    }
    Ok(())
}

impl Flow for Bounded {
    fn velocity(&self, position: Vector3<f64>, time: f64) -> Vector3<f64> {
        self.flow.velocity(position, time)
    }

    fn gradient(&self, position: Vector3<f64>, time: f64) -> Matrix3<f64> {
        self.flow.gradient(position, time)
    }

    fn domain(&self) -> Domain {
        let own = self.flow.domain();
        Domain { bounds: [0, 1, 2].map(|axis| self.bounds[axis].or(own.bounds[axis])), ..own }
    }

    fn window(&self, from: f64, to: f64) -> Result<Option<Window>> {
        let bounded = |flow| Bounded { flow, bounds: self.bounds };
        Ok(self.flow.window(from, to)?.map(|window| window.map(bounded)))
    }

    fn is_in_memory(&self) -> bool {
        self.flow.is_in_memory()
    }

    fn grid_axes(&self) -> Option<&[Axis; 3]> {
        self.flow.grid_axes()
    }

    fn sample(&self, batch: &mut Batch) {
        self.flow.sample(batch);
    }

    fn sample_rate(&self, batch: &mut Batch, during: [f64; 2]) {
        self.flow.sample_rate(batch, during);
    }
}

impl std::fmt::Debug for Bounded {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Bounded").field("bounds", &self.bounds).finish_non_exhaustive()
    }
}
