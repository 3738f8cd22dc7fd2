//! The flow of a case, and its walls.

use std::sync::Arc;

use nalgebra::Matrix3;

use super::Given;
use crate::error::{Error, Result, positive};
use crate::flow::{
    Abc, Axis, Flow, Grid, InTime, KinematicTurbulence, LinearFlow, TaylorGreen, check_bounds,
};
use crate::io::FlowFile;
use crate::simulation::{Boundary, check_restitution};

/// A flow in closed form. Each field is the key of that name, in `docs/case-files.md`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Analytic {
    /// [`TaylorGreen`].
    TaylorGreen { amplitudes: [f64; 3] },
    /// [`Abc`].
    Abc { amplitudes: [f64; 3] },
    /// [`KinematicTurbulence`]. On a grid, an unsteady one is sampled at an `interval`.
    Kinematic {
        shells: usize,
        seed: u64,
        unsteadiness: Option<f64>,
        interval: Option<f64>,
        in_time: InTime,
    },
    /// A [`LinearFlow`]. Row i of `gradient` is ∇uᵢ.
    Linear { stream: [f64; 3], gradient: [[f64; 3]; 3] },
}

/// For an unsteady flow, the interval at which to sample it, and how to interpolate between the samples.
type Sampling = Option<(f64, InTime)>;

impl Analytic {
    /// As in a case file.
    pub(super) fn name(self) -> &'static str {
        match self {
            Analytic::TaylorGreen { .. } => "taylor-green",
            Analytic::Abc { .. } => "abc",
            Analytic::Kinematic { .. } => "kinematic",
            Analytic::Linear { .. } => "linear",
        }
    }

    pub(crate) fn build(self) -> Result<(Arc<dyn Flow>, Sampling)> {
        Ok(match self {
            Analytic::TaylorGreen { amplitudes } => (Arc::new(TaylorGreen::new(amplitudes)?), None),
            Analytic::Abc { amplitudes } => (Arc::new(Abc::new(amplitudes)?), None),
            Analytic::Linear { stream, gradient } => (
                Arc::new(LinearFlow::new(stream.into(), Matrix3::from(gradient).transpose())?),
                None,
            ),
            Analytic::Kinematic { shells, seed, unsteadiness, interval, in_time } => {
                let mut flow = KinematicTurbulence::new(shells, seed)?;
                if let Some(unsteadiness) = unsteadiness {
                    flow = flow.with_unsteadiness(unsteadiness)?;
                }
                let period = flow.shortest_period();
                let interval =
                    interval.map_or(Ok(period / 32.0), |given| positive("interval", given))?;
                (Arc::new(flow), period.is_finite().then_some((interval, in_time)))
            }
        })
    }
}

/// Where the flow of a case comes from: an [`Analytic`] formula, a [`FlowFile`], or any [`Flow`].
#[derive(Clone, Debug)]
pub struct FlowSource(FlowOrigin);

#[derive(Clone, Debug)]
pub(crate) enum FlowOrigin {
    /// With the nodes along each axis, if it is put on a grid.
    Analytic(Analytic, Option<usize>),
    Files(Box<FlowFile>),
    Custom(Given<Arc<dyn Flow>>),
}

impl FlowSource {
    /// A periodic formula, which an interpolation takes from `nodes`³ nodes.
    pub fn on_grid(formula: Analytic, nodes: usize) -> Self {
        FlowSource(FlowOrigin::Analytic(formula, Some(nodes)))
    }

    /// Any flow: a closure, an interpolated [`Grid`], or [`Snapshots`](crate::Snapshots). It is evaluated as it is.
    ///
    /// The output records `name`, and a checkpoint is resumed only under the same one. So change the name
    /// when you change the flow.
    pub fn custom(name: &str, flow: impl Flow + 'static) -> Self {
        FlowSource(FlowOrigin::Custom(Given { name: name.to_owned(), value: Some(Arc::new(flow)) }))
    }
}

impl From<Analytic> for FlowSource {
    fn from(formula: Analytic) -> Self {
        FlowSource(FlowOrigin::Analytic(formula, None))
    }
}

impl From<FlowFile> for FlowSource {
    fn from(file: FlowFile) -> Self {
        FlowSource(FlowOrigin::Files(Box::new(file)))
    }
}

/// The `[flow]` section.
#[derive(Clone, Debug)]
pub(crate) struct FlowKeys {
    pub origin: FlowOrigin,
    pub viscosity: Option<f64>,
    pub bounds: [Option<(f64, f64)>; 3],
    pub boundary: Option<[[Boundary; 2]; 3]>,
    pub restitution: Option<f64>,
}

impl FlowKeys {
    pub(crate) fn new(FlowSource(origin): FlowSource) -> Self {
        let bounds = if let FlowOrigin::Files(file) = &origin { file.bounds } else { [None; 3] };
        FlowKeys { origin, viscosity: None, bounds, boundary: None, restitution: None }
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.viscosity.map(|given| positive("viscosity", given)).transpose()?;
        self.restitution.map(check_restitution).transpose()?;
        check_bounds(self.bounds)?;
        let (formula, nodes) = match &self.origin {
            FlowOrigin::Files(file) => return file.check(),
            FlowOrigin::Custom(_) => return Ok(()),
            FlowOrigin::Analytic(formula, nodes) => (formula, nodes),
        };
        match (formula, *nodes) {
            (_, None) => {}
            (Analytic::Linear { .. }, Some(nodes)) => {
                return Err(Error::invalid("nodes", nodes, "a linear flow has no grid; remove it"));
            }
            (_, Some(nodes)) => {
                Axis::periodic(nodes, 0.0, 1.0).and_then(|_| Grid::check_size([nodes; 3], 8))?
            }
        }
        let wall_key =
            self.boundary.map(|_| "boundary").or(self.restitution.map(|_| "restitution"));
        if let Some(key) = wall_key.filter(|_| self.bounds == [None; 3]) {
            let need = "that does not go with an analytic flow that has no `bounds`; remove it, or give those";
            return Err(Error::invalid(key, "given", need));
        }
        formula.build().map(drop)
    }
}
