//! Where the bounds of a case are, and what they do.

use super::flow::CaseFlow;
use crate::definition::{FlowKeys, Locations, Part};
use crate::error::Result;
use crate::flow::Axis;
use crate::simulation::Boundary;
use crate::statistics::Region;
use crate::warning::Warning;

#[derive(Clone, Debug)]
pub(crate) struct CaseWalls {
    /// The case's, or else the flow's own.
    pub bounds: [Option<(f64, f64)>; 3],
    pub rules: [[Boundary; 2]; 3],
    pub restitution: f64,
}

impl CaseWalls {
    pub(super) fn new(
        keys: &FlowKeys,
        flow: &CaseFlow,
        at: &Locations,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let axes = flow.recording().into_iter().flat_map(|recording| recording.axes()).enumerate();
        for (axis, nodes) in axes.filter(|(_, nodes)| nodes.nodes() > 1) {
            let Some((low, high)) = keys.bounds[axis] else { continue };
            let name = ["x", "y", "z"][axis];
            if nodes.period().is_some() {
                let cause =
                    format_args!("{name} has `bounds` and is `periodic` too; remove one of them");
                return Err(at.error(Part::Flow, name, cause));
            }
            let cell = |node: isize| nodes.coordinate(node + 1) - nodes.coordinate(node);
            let (first, last) = nodes.extent();
            let is_beyond = low < first - 1.001 * cell(0)
                || high > last + 1.001 * cell(nodes.nodes() as isize - 2);
            if is_beyond && !flow.is_scattered() {
                warnings.push(Warning::BoundsBeyondNodes { axis, nodes: (first, last) });
            }
        }
        let own = flow.own_bounds();
        let bounds = [0, 1, 2].map(|axis| keys.bounds[axis].or(own[axis]));
        let axes: Vec<usize> = (0..3).filter(|&axis| bounds[axis].is_some()).collect();
        if keys.boundary.is_none() && !axes.is_empty() {
            let may_be_periodic = keys.bounds == [None; 3] && flow.recording().is_some();
            warnings.push(Warning::DefaultBoundary { axes, may_be_periodic });
        }
        Ok(CaseWalls {
            bounds,
            rules: keys.boundary.unwrap_or_default(),
            restitution: keys.restitution.unwrap_or(1.0),
        })
    }

    /// A warning, if particles reflect where the fluid leaves.
    pub(super) fn about_outlets(&self, flow: &CaseFlow, span: [f64; 2]) -> Option<Warning> {
        let outlets = flow.outlets(self.bounds, span);
        let is_barred = |axis: &usize| {
            (0..2).any(|side| outlets[*axis][side] && self.rules[*axis][side] == Boundary::Reflect)
        };
        let axes: Vec<usize> = (0..3).filter(is_barred).collect();
        (!axes.is_empty()).then_some(Warning::ReflectingOutlet { axes })
    }

    /// Where the centre of a particle can be that reaches so far towards a wall.
    pub(super) fn room(&self, reach: f64) -> [Option<(f64, f64)>; 3] {
        let margin = |rule: Boundary| if rule == Boundary::Leave { 0.0 } else { reach };
        [0, 1, 2].map(|axis| {
            let [lower, upper] = self.rules[axis].map(margin);
            self.bounds[axis].map(|(low, high)| (low + lower, high - upper))
        })
    }

    /// Where a particle starts if its section does not say. A domain without end gives it one unit.
    pub(super) fn whole_domain(&self, axes: &[Axis; 3], reach: f64) -> [(f64, f64); 3] {
        let room = self.room(reach);
        [0, 1, 2].map(|axis| match room[axis] {
            Some((low, high)) if low.is_finite() => {
                (low, if high.is_finite() { high } else { low + 1.0 })
            }
            Some((_, high)) if high.is_finite() => (high - 1.0, high),
            _ => axes[axis].extent(),
        })
    }

    /// The box that the particles stay in, if there is one.
    pub(crate) fn region(&self, flow: &CaseFlow) -> Option<Region> {
        let Region { mut corner, mut sides, mut periodic, plane } =
            Region::of_axes(&flow.axes().ok()?);
        for axis in 0..3 {
            if periodic[axis] && self.bounds[axis].is_none() {
                continue;
            }
            let (low, high) = self.bounds[axis]?;
            corner[axis] = low;
            sides[axis] = high - low;
            periodic[axis] = false;
        }
        let plane = plane.filter(|&axis| self.bounds[axis].is_none());
        Some(Region { plane, ..Region::new(corner, sides, periodic).ok()? })
    }
}
