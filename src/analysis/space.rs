//! Where the statistics are taken.

use super::{Caveat, MeasuredFrames};
use crate::Cloud;
use crate::error::Result;
use crate::setup::Case;
use crate::statistics::{Region, flat_axis, hull};

pub(super) struct Space {
    pub region: Region,
    /// The ends of each axis that is known to have two.
    pub bounds: [Option<(f64, f64)>; 3],
}

impl Space {
    pub(super) fn of(
        source: &mut MeasuredFrames,
        case: Option<&Case>,
        given: Option<Region>,
        caveats: &mut Vec<Caveat>,
    ) -> Result<Self> {
        let of_case = case.and_then(|case| case.walls.region(&case.flow));
        let is_same = |own: Region, other: Region| {
            own.periodic == other.periodic
                && (own.sides - other.sides).amax() <= 1e-3 * other.sides.amax()
                && (0..3).all(|axis| own.periodic[axis] || own.corner[axis] == other.corner[axis])
        };
        if given
            .zip(source.origin.record.region)
            .is_some_and(|(given, recorded)| !is_same(given, recorded))
        {
            caveats.push(Caveat::OtherRegion);
        }
        let Some(region) = given.or(source.origin.record.region).or(of_case) else {
            let mut corners = Vec::new();
            source.visit(|frame| {
                let clouds = frame.species.iter().filter(|cloud| !cloud.is_empty());
                corners.extend(clouds.flat_map(|cloud| <[_; 2]>::from(hull(cloud.positions()))));
                corners = <[_; 2]>::from(hull(&corners)).into();
                Ok(())
            })?;
            let region = Region::around(&corners)?;
            caveats.push(Caveat::RegionAssumed);
            caveats.extend(region.plane.map(Caveat::Flat));
            let bounds = case.map(|case| case.walls.bounds).unwrap_or_default();
            let bounds = bounds.map(|ends| ends.filter(|(low, high)| (high - low).is_finite()));
            return Ok(Space { region, bounds });
        };
        let known = [Some(region), source.origin.record.region, of_case]
            .into_iter()
            .find_map(|region| region?.plane);
        // Flat against a bound, they have settled on it. Flat elsewhere, they were put in a plane.
        let is_apart = |&axis: &usize| {
            let along = source.last.frame.species[0].positions()[0][axis] - region.corner[axis];
            region.periodic[axis] || (along / region.sides[axis] - 0.5).abs() < 0.45
        };
        let flat = || {
            flat_axis(Cloud::join(source.last.frame.species.clone()).positions()).filter(is_apart)
        };
        let region = Region { plane: known.or_else(flat), ..region };
        caveats.extend(region.plane.filter(|_| known.is_none()).map(Caveat::Flat));
        let ends = |axis: usize| (region.corner[axis], region.corner[axis] + region.sides[axis]);
        let bounds = [0, 1, 2]
            .map(|axis| (!region.periodic[axis] && region.plane != Some(axis)).then(|| ends(axis)));
        Ok(Space { region, bounds })
    }
}
