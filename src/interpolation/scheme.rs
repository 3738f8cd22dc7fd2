//! The interpolations by name, and which grids each can serve.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, choose};
use crate::flow::Geometry;

/// A way to evaluate a velocity between nodes. `docs/methods.md` compares them.
///
/// TPn is the tensor-product Lagrange polynomial on (n + 1)³ nodes: of order n + 1, and not
/// divergence-free. MRBFn is the Gaussian matrix-valued radial basis function on the same nodes:
/// divergence-free within the region that a stencil serves, with small jumps between regions. Its
/// shape parameter is tied to the spacing, so on ever finer grids its error saturates, unless it has
/// polynomials too.
///
/// `Spline2` and `Spline3` are exactly divergence-free, and smooth across cells. They approximate the
/// divergence-free part of the data, and do not pass through the nodes. No spline takes missing data.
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
    /// Of order three, and continuously differentiable, on any grid.
    Spline2,
    /// Of order four, and twice continuously differentiable, on a periodic and uniform grid.
    Spline3,
    /// The cubic B-spline through the nodes: of order four, and not divergence-free.
    Bspline3,
    /// The quintic one, of order six.
    Bspline5,
    /// MRBF2 with divergence-free quadratics: of order three, with a shape parameter that suits the data.
    Mrbf2Poly,
    /// MRBF3 with cubics, of order four.
    Mrbf3Poly,
    /// An MRBF with quadratics on the nearest 32 points, which need not make a grid.
    MrbfScattered,
}

/// What an interpolation has to work on.
#[derive(Clone, Copy)]
pub(crate) enum Nodes<'a> {
    Grid { geometry: &'a Geometry, has_gaps: bool },
    Scattered,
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
        Self::Bspline3,
        Self::Bspline5,
        Self::Mrbf2Poly,
        Self::Mrbf3Poly,
        Self::MrbfScattered,
    ];

    /// Fails if this scheme cannot serve these nodes, and names those that can.
    pub(crate) fn check(self, nodes: Nodes) -> Result<()> {
        let Some(reason) = self.objection(nodes) else { return Ok(()) };
        let others = Self::ALL.iter().filter(|other| other.objection(nodes).is_none());
        let others = others.map(Self::to_string).collect::<Vec<_>>().join(", ");
        let subject = if let Nodes::Scattered = nodes { "they" } else { "this grid" };
        Err(Error::invalid("interpolation", self, format!("{reason}; {subject} can use {others}")))
    }

    fn objection(self, nodes: Nodes) -> Option<String> {
        let Nodes::Grid { geometry, has_gaps } = nodes else {
            let reason = "it needs a rectilinear grid, and these points are scattered";
            return (self != Self::MrbfScattered).then(|| reason.to_owned());
        };
        let axes = || {
            (0..3).flat_map(|component| geometry.nodes_of(component).iter().zip(["x", "y", "z"]))
        };
        if geometry.is_staggered() && (self.has_shape() || self == Self::Spline3) {
            return Some(
                "it needs all components on the same nodes, and these are staggered".into(),
            );
        } else if self == Self::Spline3
            && let Some((_, name)) =
                axes().find(|(axis, _)| axis.period().is_none() || !axis.is_uniform())
        {
            return Some(format!("it needs periodic, evenly spaced axes, and {name} is not"));
        }
        let width = match self {
            Self::Spline2 | Self::Spline3 | Self::Bspline3 | Self::Bspline5 if has_gaps => {
                return Some("it needs a value at every node".to_owned());
            }
            // It keeps only the mean of each cell, so one cell would lose the slope between its nodes.
            Self::Spline2 if !geometry.is_staggered() => 3,
            Self::Spline2 | Self::Spline3 | Self::Bspline3 | Self::Bspline5 => return None,
            Self::Tp1 | Self::Mrbf1 => 2,
            Self::Tp2 | Self::Mrbf2 | Self::Mrbf2Poly | Self::MrbfScattered => 3,
            Self::Tp3 | Self::Mrbf3 | Self::Mrbf3Poly => 4,
        };
        let (axis, name) =
            axes().find(|(axis, _)| axis.period().is_none() && axis.nodes() < width)?;
        Some(format!("it needs {width} nodes along {name}, and the grid has {}", axis.nodes()))
    }

    /// Whether it is an MRBF.
    pub(crate) fn has_shape(self) -> bool {
        self.shape().is_some()
            || matches!(self, Self::Mrbf2Poly | Self::Mrbf3Poly | Self::MrbfScattered)
    }

    pub(crate) fn check_shape(self, shape: f64) -> Result<()> {
        if !self.has_shape() {
            let need = format!("{self} has no shape parameter; only the MRBFs do");
            return Err(Error::invalid("shape", shape, need));
        } else if !(0.05..=1.0).contains(&shape) {
            return Err(Error::invalid("shape", shape, "it must be from 0.05 to 1"));
        }
        Ok(())
    }

    /// The paper's shape parameter ε, per grid spacing, if this is one of its MRBFs.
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
        match self {
            Self::Mrbf2Poly => formatter.pad("mrbf2-poly"),
            Self::Mrbf3Poly => formatter.pad("mrbf3-poly"),
            Self::MrbfScattered => formatter.pad("mrbf-scattered"),
            _ => formatter.pad(&format!("{self:?}").to_lowercase()),
        }
    }
}

impl FromStr for Interpolation {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        choose("interpolation", name, Self::ALL.iter().map(|scheme| (scheme.to_string(), *scheme)))
    }
}
