//! From a [`Grid`] to a [`Flow`].

mod lagrange;
mod mrbf;
mod mrbf_block;
mod mrbf_system;
mod spline;
mod stencil;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::error::{Error, Result, choose};
use crate::flow::{Axis, Domain, Flow, Grid, flow_from_formula};
use lagrange::Lagrange;
use mrbf::Mrbf;
pub(crate) use mrbf_system::double_curl;
use spline::Spline;

/// A way to evaluate a velocity between nodes.
///
/// TPn is the tensor-product Lagrange polynomial on (n + 1)³ nodes: of order n + 1, and not
/// divergence-free. MRBFn is the Gaussian matrix-valued radial basis function on the same nodes:
/// divergence-free within the region that a stencil serves, with small jumps between regions. Its
/// shape parameter is tied to the spacing, so on ever finer grids its error levels off.
///
/// The splines are composite B-splines: exactly divergence-free, and smooth across cells. They need
/// a periodic, uniform grid without missing data. They approximate the divergence-free part of the
/// data, and do not pass through the nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interpolation {
    /// Trilinear.
    Tp1,
    /// Triquadratic, centred on the nearest node. It jumps halfway between nodes.
    Tp2,
    /// Tricubic. It is continuous, and its gradient is not.
    Tp3,
    /// 2³ nodes, shape parameter 0.31.
    Mrbf1,
    /// 3³ nodes centred on the nearest, shape parameter 0.23.
    Mrbf2,
    /// 4³ nodes, shape parameter 0.16.
    Mrbf3,
    /// Of order three, and continuously differentiable.
    Spline2,
    /// Of order four, and twice continuously differentiable.
    Spline3,
}

impl Interpolation {
    /// Every scheme.
    pub const ALL: &[Interpolation] = &[
        Self::Tp1,
        Self::Tp2,
        Self::Tp3,
        Self::Mrbf1,
        Self::Mrbf2,
        Self::Mrbf3,
        Self::Spline2,
        Self::Spline3,
    ];

    /// Fails if this scheme cannot serve a grid with these axes, and names those that can.
    pub(crate) fn check(self, axes: &[Axis; 3]) -> Result<()> {
        let Some(reason) = self.objection(axes) else { return Ok(()) };
        let others: Vec<_> = Self::ALL
            .iter()
            .filter(|other| other.objection(axes).is_none())
            .map(Self::to_string)
            .collect();
        Err(Error::invalid(
            "interpolation",
            self,
            format!("{reason}; this grid can use {}", others.join(", ")),
        ))
    }

    fn objection(self, axes: &[Axis; 3]) -> Option<String> {
        let width = match self {
            Self::Tp1 | Self::Mrbf1 => 2,
            Self::Tp2 | Self::Mrbf2 => 3,
            Self::Tp3 | Self::Mrbf3 => 4,
            Self::Spline2 | Self::Spline3 => {
                let (_, name) = axes
                    .iter()
                    .zip(["x", "y", "z"])
                    .find(|(axis, _)| axis.period().is_none() || !axis.is_uniform())?;
                return Some(format!("it needs periodic, evenly spaced axes, and {name} is not"));
            }
        };
        let (axis, name) = axes
            .iter()
            .zip(["x", "y", "z"])
            .find(|(axis, _)| axis.period().is_none() && axis.nodes() < width)?;
        Some(format!("it needs {width} nodes along {name}, and the grid has {}", axis.nodes()))
    }

    pub(crate) fn is_spline(self) -> bool {
        matches!(self, Self::Spline2 | Self::Spline3)
    }

    /// The paper's shape parameter ε, per grid spacing, if this is an MRBF.
    pub fn shape(self) -> Option<f64> {
        match self {
            Self::Mrbf1 => Some(0.31),
            Self::Mrbf2 => Some(0.23),
            Self::Mrbf3 => Some(0.16),
            _ => None,
        }
    }
}

/// The name in lower case, as in a case file.
impl fmt::Display for Interpolation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Interpolation {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        choose("interpolation", name, Self::ALL.iter().map(|scheme| (scheme.to_string(), *scheme)))
    }
}

/// A [`Grid`] with an [`Interpolation`]: a steady [`Flow`] with an analytic gradient.
/// Beyond a bound it has the value at the bound. Clones share the data.
#[derive(Clone)]
pub struct Interpolant {
    scheme: Interpolation,
    flow: Arc<dyn Flow>,
    domain: Domain,
    removed: Option<f64>,
    axes: [Axis; 3],
}

impl Interpolant {
    /// For a spline, the share of the data's root mean square velocity that it left out: the part
    /// with divergence, and the shortest wave that the grid can hold.
    pub fn removed_divergence(&self) -> Option<f64> {
        self.removed
    }
}

flow_from_formula!(
    Interpolant,
    |interpolant, batch| interpolant.flow.sample(batch),
    interpolant.domain,
    Some(&interpolant.axes)
);

impl fmt::Debug for Interpolant {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Interpolant").field(&self.scheme).finish()
    }
}

impl Grid {
    /// The flow that `scheme` makes of this grid.
    pub fn interpolate(&self, scheme: Interpolation) -> Result<Interpolant> {
        self.interpolant(scheme, scheme.shape().unwrap_or_default())
    }

    /// An MRBF with another shape parameter than the paper's, from 0.05 to 1 per grid spacing.
    pub fn interpolate_with_shape(&self, scheme: Interpolation, shape: f64) -> Result<Interpolant> {
        if scheme.shape().is_none() {
            let need = format!("{scheme} has no shape parameter; only mrbf1, mrbf2 and mrbf3 do");
            return Err(Error::invalid("shape", shape, need));
        }
        if !(0.05..=1.0).contains(&shape) {
            return Err(Error::invalid("shape", shape, "it must be from 0.05 to 1"));
        }
        self.interpolant(scheme, shape)
    }

    fn interpolant(&self, scheme: Interpolation, shape: f64) -> Result<Interpolant> {
        scheme.check(self.axes())?;
        let mut removed = None;
        let mut note = |share: f64| removed = Some(share);
        let flow: Arc<dyn Flow> = match scheme {
            Interpolation::Tp1 => Arc::new(Lagrange::<2>::new(self)),
            Interpolation::Tp2 => Arc::new(Lagrange::<3>::new(self)),
            Interpolation::Tp3 => Arc::new(Lagrange::<4>::new(self)),
            Interpolation::Mrbf1 => Arc::new(Mrbf::<2>::new(self, shape)),
            Interpolation::Mrbf2 => Arc::new(Mrbf::<3>::new(self, shape)),
            Interpolation::Mrbf3 => Arc::new(Mrbf::<4>::new(self, shape)),
            Interpolation::Spline2 | Interpolation::Spline3 if self.domain().has_gaps => {
                return Err(Error::invalid(
                    "interpolation",
                    scheme,
                    "it needs a value at every node; this grid can use tp1, tp2, tp3, mrbf1, mrbf2, mrbf3",
                ));
            }
            Interpolation::Spline2 => {
                Arc::new(Spline::<3>::new(self).inspect(|spline| note(spline.removed))?)
            }
            Interpolation::Spline3 => {
                Arc::new(Spline::<4>::new(self).inspect(|spline| note(spline.removed))?)
            }
        };
        Ok(Interpolant { scheme, flow, domain: self.domain(), removed, axes: self.axes().clone() })
    }
}
