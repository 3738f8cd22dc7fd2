//! Where the nodes of a grid lie, and where its bounds and walls are.

use std::sync::Arc;

use super::{Axis, check_bounds};
use crate::error::{Error, Result};

const AXES: [&str; 3] = ["x", "y", "z"];
/// A node this close to a wall, as a share of its cell, counts as lying on it.
const ON_THE_WALL: f64 = 0.05;
/// The data serves a bound up to so many cells beyond its outermost nodes.
const FURTHEST_BOUND: f64 = 2.0;

/// For each axis, whether its lower and its upper bound is a wall at rest.
pub(crate) type NoSlip = [[bool; 2]; 3];

/// Reads letters like `y`, `xz` or `y-`. A sign picks the lower or the upper bound alone.
pub(crate) fn parse_no_slip(letters: &str) -> Result<NoSlip> {
    let lower = letters.to_lowercase().replace("none", "").replace('−', "-");
    let mut signs = lower.chars().filter(|sign| !", ".contains(*sign)).peekable();
    let mut walls = NoSlip::default();
    while let Some(letter) = signs.next() {
        let Some(axis) = "xyz".find(letter) else {
            let need = "it must be some of the letters x, y and z, like \"y\", \
                        or \"y-\" and \"y+\" for the lower and the upper bound alone";
            return Err(Error::invalid("no_slip", format_args!("{letters:?}"), need));
        };
        let side = signs.next_if(|sign| "-+".contains(*sign));
        walls[axis][0] |= side != Some('+');
        walls[axis][1] |= side != Some('-');
    }
    Ok(walls)
}

/// All of a grid but its values.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Geometry {
    /// Along each axis, the nodes of the component that points along it.
    pub axes: [Axis; 3],
    /// The nodes of u, v and w, if those differ.
    staggered: Option<Arc<[[Axis; 3]; 3]>>,
    /// Where the data of each bounded axis ends: at its outermost nodes, or at the faces of its cells.
    own_ends: [Option<(f64, f64)>; 3],
    /// Where particles end.
    pub bounds: [Option<(f64, f64)>; 3],
    pub no_slip: NoSlip,
}

/// One component's nodes along an axis, with a node on each no-slip wall and none beyond.
pub(crate) struct WallToWall {
    pub axis: Axis,
    /// Which of the stored nodes each one is. `None` lies on a wall, and has the value zero.
    pub sources: Vec<Option<usize>>,
}

impl From<[Axis; 3]> for Geometry {
    fn from(axes: [Axis; 3]) -> Self {
        let ends = axes.each_ref().map(Axis::bounds);
        Geometry { axes, staggered: None, own_ends: ends, bounds: ends, no_slip: NoSlip::default() }
    }
}

impl Geometry {
    /// `nodes` has the axes of u, v and w. Along a periodic axis, all have one period and one count.
    pub(crate) fn of_components(nodes: [[Axis; 3]; 3]) -> Self {
        let collocated = Geometry::from([0, 1, 2].map(|axis| nodes[axis][axis].clone()));
        let differ = nodes.iter().any(|own| *own != collocated.axes);
        Geometry { staggered: differ.then(|| Arc::new(nodes)), ..collocated }
    }

    /// Each component on the faces that it flows through, at their centres.
    pub(crate) fn on_faces(faces: &[Axis; 3]) -> Result<Self> {
        let centres = [faces[0].centres()?, faces[1].centres()?, faces[2].centres()?];
        Ok(Self::of_components([0, 1, 2].map(|component| {
            [0, 1, 2].map(|axis| if axis == component { faces } else { &centres }[axis].clone())
        })))
    }

    /// The data reaches to `ends`, along each axis that has some.
    pub(crate) fn ending_at(self, ends: [Option<(f64, f64)>; 3]) -> Self {
        let own_ends = [0, 1, 2].map(|axis| ends[axis].or(self.own_ends[axis]));
        Geometry { own_ends, bounds: own_ends, ..self }
    }

    /// An axis with `None`, or with a period, stays as it is.
    pub(crate) fn with_bounds(self, given: [Option<(f64, f64)>; 3]) -> Result<Self> {
        check_bounds(given)?;
        let bounds = [0, 1, 2].map(|axis| self.bounds[axis].map(|own| given[axis].unwrap_or(own)));
        Ok(Geometry { bounds, ..self })
    }

    pub(crate) fn with_no_slip(self, no_slip: NoSlip) -> Result<Self> {
        for (axis, name) in AXES.iter().enumerate().filter(|(axis, _)| no_slip[*axis] != [false; 2])
        {
            let refuse = |need: String| Err(Error::invalid("no_slip", format!("{name:?}"), need));
            let Some(bounds) = self.bounds[axis] else {
                return refuse(format!(
                    "{name} is periodic, or the flow is a plane across it; name a bounded axis"
                ));
            };
            let (first, last) = self.axes[axis].extent();
            let [lower, upper] = no_slip[axis];
            if lower && !(self.serves(axis, bounds.0) && bounds.0 < last)
                || upper && !(self.serves(axis, bounds.1) && bounds.1 > first)
            {
                return refuse(format!(
                    "the nodes along {name} run from {first} to {last}, too far from its `bounds`; \
                     correct those, or name one wall alone, like \"{name}-\""
                ));
            }
        }
        Ok(Geometry { no_slip, ..self })
    }

    /// Whether the nodes along `axis` are near enough to say what the flow is at `coordinate`.
    fn serves(&self, axis: usize, coordinate: f64) -> bool {
        let (first, last) = self.axes[axis].extent();
        let [lower, upper] = self.axes[axis].end_cells().map(|cell| FURTHEST_BOUND * cell);
        (first - lower..=last + upper).contains(&coordinate)
    }

    pub(crate) fn is_staggered(&self) -> bool {
        self.staggered.is_some()
    }

    pub(crate) fn nodes_of(&self, component: usize) -> &[Axis; 3] {
        self.staggered.as_ref().map_or(&self.axes, |nodes| &nodes[component])
    }

    /// Along each axis, the most nodes that a component has.
    pub(crate) fn most_nodes(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| {
            (0..3).map(|component| self.nodes_of(component)[axis].nodes()).fold(0, usize::max)
        })
    }

    /// What an interpolation covers along `axis`: all the data, and any bound nearby, but nothing
    /// behind a no-slip wall.
    pub(crate) fn covered(&self, axis: usize) -> (f64, f64) {
        let Some((own, bounds)) = self.own_ends[axis].zip(self.bounds[axis]) else {
            return self.axes[axis].extent();
        };
        let [lower, upper] = self.no_slip[axis];
        let to_lower = lower || bounds.0 < own.0 && self.serves(axis, bounds.0);
        let to_upper = upper || bounds.1 > own.1 && self.serves(axis, bounds.1);
        (if to_lower { bounds.0 } else { own.0 }, if to_upper { bounds.1 } else { own.1 })
    }

    pub(crate) fn wall_to_wall(&self, component: usize, axis: usize) -> Result<WallToWall> {
        let own = &self.nodes_of(component)[axis];
        let (low, high) = self.covered(axis);
        let [lower, upper] = self.no_slip[axis];
        let is_inside = |&node: &usize| {
            let at = |offset: isize| own.coordinate(node as isize + offset);
            let margin = ON_THE_WALL * (at(1) - at(0)).min(at(0) - at(-1));
            !(lower && at(0) < low + margin || upper && at(0) > high - margin)
        };
        let inside = (0..own.nodes()).filter(is_inside);
        let nodes = (lower.then_some((low, None)).into_iter())
            .chain(inside.map(|node| (own.coordinate(node as isize), Some(node))))
            .chain(upper.then_some((high, None)));
        let (coordinates, sources): (Vec<f64>, Vec<_>) = nodes.unzip();
        let is_unmoved = own.coordinates().eq(coordinates.iter().copied());
        let axis = if is_unmoved { own.clone() } else { Axis::stretched(&coordinates, None)? };
        Ok(WallToWall { axis, sources })
    }

    /// The same domain with other nodes.
    pub(crate) fn with_nodes(&self, nodes: [[Axis; 3]; 3]) -> Self {
        let Geometry { axes, staggered, .. } = Self::of_components(nodes);
        Geometry { axes, staggered, ..*self }
    }
}
