//! The keys of `[flow]` that say where its bounds are, and what they do.

use toml::de::DeValue;

use super::flow::CaseFlow;
use super::reader::{FromToml, PerAxis, Section};
use crate::error::Result;
use crate::flow::check_bounds;
use crate::simulation::check_restitution;
use crate::statistics::Region;
use crate::{Boundary, Particle};

pub(super) const KEYS: [&str; 3] = ["boundary", "bounds", "restitution"];
const AXES: [&str; 3] = ["x", "y", "z"];

/// The rules at the lower and the upper bound of an axis.
#[derive(Clone)]
struct Faces([Boundary; 2]);

impl FromToml for Faces {
    fn form() -> String {
        "\"reflect\", \"stick\" or \"leave\", or a pair of them for the lower and the upper face"
            .into()
    }

    fn from_toml(value: &DeValue) -> Option<Self> {
        let rules = Vec::<String>::from_toml(value)?.into_iter().map(|name| name.parse().ok());
        match rules.collect::<Option<Vec<Boundary>>>()?[..] {
            [both] => Some(Faces([both; 2])),
            [lower, upper] => Some(Faces([lower, upper])),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct CaseWalls {
    /// The case's, or else the flow's own.
    pub bounds: [Option<(f64, f64)>; 3],
    pub rules: [[Boundary; 2]; 3],
    pub restitution: f64,
    pub(super) warnings: Vec<String>,
}

/// What the key `bounds` says.
pub(super) fn given_bounds(section: &Section) -> Result<[Option<(f64, f64)>; 3]> {
    let mut bounds = [None; 3];
    let Some(given) = section.section("bounds", &AXES)? else { return Ok(bounds) };
    for (bounds, name) in bounds.iter_mut().zip(AXES) {
        let Some(ends) = given.get::<Vec<f64>>(name)? else { continue };
        let [low, high] = ends[..] else {
            return Err(given.error(
                name,
                format_args!("the bounds of {name} must be a pair, like [0, 1] or [0, inf]"),
            ));
        };
        *bounds = Some((low, high));
    }
    section.locate(check_bounds(bounds)).map(|()| bounds)
}

impl CaseWalls {
    pub(super) fn read(section: &Section, flow: &CaseFlow) -> Result<Self> {
        let rules = section.get::<PerAxis<Faces>>("boundary")?;
        let restitution = section.get("restitution")?.unwrap_or(1.0);
        let mut walls = CaseWalls {
            bounds: flow.own_bounds(),
            rules: rules.map(|PerAxis(rules)| rules.map(|faces| faces.0)).unwrap_or_default(),
            restitution: section.locate(check_restitution(restitution))?,
            warnings: Vec::new(),
        };
        if let Some(given) = section.section("bounds", &AXES)? {
            for (axis, ends) in given_bounds(section)?.into_iter().enumerate() {
                ends.map(|ends| walls.set_bounds(&given, axis, ends, flow)).transpose()?;
            }
        } else if flow.recording().is_none() {
            section.refuse(&KEYS, "an analytic flow that has no `bounds`")?;
        }
        let bounded: Vec<&str> =
            (0..3).filter_map(|axis| walls.bounds[axis].and(Some(AXES[axis]))).collect();
        if !section.has("boundary") && !bounded.is_empty() {
            let or_periodic =
                if section.has("bounds") { "" } else { ", or list the axes in `periodic`" };
            walls.warnings.push(format!(
                "particles reflect at the bounds of {}; \
                 set `boundary` to \"reflect\", \"stick\" or \"leave\"{or_periodic}",
                bounded.join(", ")
            ));
        }
        Ok(walls)
    }

    fn set_bounds(
        &mut self,
        given: &Section,
        axis: usize,
        (low, high): (f64, f64),
        flow: &CaseFlow,
    ) -> Result<()> {
        let name = AXES[axis];
        self.bounds[axis] = Some((low, high));
        let Some(nodes) = flow.recording().map(|recording| &recording.axes()[axis]) else {
            return Ok(());
        };
        if nodes.period().is_some() && nodes.nodes() > 1 {
            let cause =
                format_args!("{name} has `bounds` and is `periodic` too; remove one of them");
            return Err(given.error(name, cause));
        }
        let last = nodes.nodes() as isize - 1;
        let first_cell = nodes.coordinate(1) - nodes.coordinate(0);
        let last_cell = nodes.coordinate(last) - nodes.coordinate(last - 1);
        let (first, last) = nodes.extent();
        if nodes.nodes() > 1
            && !flow.is_scattered()
            && (low < first - 1.001 * first_cell || high > last + 1.001 * last_cell)
        {
            self.warnings.push(format!(
                "the bounds of {name} are more than a cell beyond its nodes, which run from {first} to {last}; \
                 the velocity out there is that of the outermost nodes"
            ));
        }
        Ok(())
    }

    /// A warning, if particles reflect where the fluid leaves.
    pub(super) fn about_outlets(&self, flow: &CaseFlow, span: [f64; 2]) -> Option<String> {
        let outlets = flow.outlets(self.bounds, span);
        let is_barred = |axis: &usize| {
            (0..2).any(|side| outlets[*axis][side] && self.rules[*axis][side] == Boundary::Reflect)
        };
        let barred: Vec<&str> = (0..3).filter(is_barred).map(|axis| AXES[axis]).collect();
        (!barred.is_empty()).then(|| {
            format!(
                "the fluid flows out through the bounds of {}, where particles reflect and so pile up; \
                 set `boundary` to \"leave\" there, or list the axes in `periodic`",
                barred.join(", ")
            )
        })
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
    pub(super) fn whole_domain(
        &self,
        flow: &CaseFlow,
        particle: &Particle,
    ) -> Result<[(f64, f64); 3]> {
        let axes = flow.axes()?;
        let room = self.room(particle.reach().1);
        Ok([0, 1, 2].map(|axis| match room[axis] {
            Some((low, high)) if low.is_finite() => {
                (low, if high.is_finite() { high } else { low + 1.0 })
            }
            Some((_, high)) if high.is_finite() => (high - 1.0, high),
            _ => axes[axis].extent(),
        }))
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
