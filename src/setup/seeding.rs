//! Where the particles of a species start. Each has the room that its own size leaves it.

use std::ops::Range;

use nalgebra::Vector3;

use super::{Case, CaseWalls, Species};
use crate::definition::{Locations, Part};
use crate::error::{Error, Result};
use crate::flow::check_bounds;
use crate::simulation::{Cloud, check_inside};

type Ends = [(f64, f64); 3];

/// The part of a box that is within `room`. An axis that has none ends before it begins.
fn within((center, widths): ([f64; 3], [f64; 3]), room: [Option<(f64, f64)>; 3]) -> Ends {
    [0, 1, 2].map(|axis| {
        let (low, high) = room[axis].unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        (low.max(center[axis] - widths[axis] / 2.0), high.min(center[axis] + widths[axis] / 2.0))
    })
}

impl Species {
    /// The least and the greatest, over its sizes, of how far a surface can be from its centre.
    fn reaches(&self, of: fn((f64, f64)) -> f64) -> [f64; 2] {
        let all = self.particles.iter().map(|particle| of(particle.reach()));
        [all.clone().fold(f64::INFINITY, f64::min), all.fold(0.0, f64::max)]
    }

    pub(super) fn check_inside(&self, walls: &CaseWalls, at: &Locations) -> Result<()> {
        let part = Part::Particles(self.section);
        if check_bounds(walls.room(self.reaches(|own| own.1)[1])).is_err() {
            return Err(at.error(
                part,
                "radius",
                "the particles do not fit between the walls; lower `radius`",
            ));
        }
        let [smallest, largest] = self.reaches(|own| own.0);
        if let Some(cloud) = self.listed() {
            let particle = self.particles_at(0..0);
            let check = |index| {
                check_inside(&cloud.select(index..=index), walls.room(particle(index).reach().0))
            };
            let checked = check_inside(cloud, walls.room(largest))
                .or_else(|_| (0..cloud.len()).try_for_each(check));
            let remark = if largest > 0.0 { " (those bounds allow for its `radius`)" } else { "" };
            let path = self.file().unwrap_or(at.path());
            return checked.map_err(|error| Error::file(path, format_args!("{error}{remark}")));
        }
        let Some(given @ (center, widths)) = self.keys.in_box else { return Ok(()) };
        let corners = Cloud::at(
            [-0.5, 0.5].map(|side| Vector3::from(center) + side * Vector3::from(widths)),
        )?;
        // The smallest particles must be able to fill the box, and the largest to be somewhere in it.
        let has_room = smallest == largest
            || within(given, walls.room(largest)).iter().all(|(low, high)| low <= high);
        let reach = match check_inside(&corners, walls.room(smallest)) {
            Ok(()) if has_room => return Ok(()),
            Ok(()) => largest,
            Err(_) => smallest,
        };
        let spans = walls.room(reach).into_iter().zip(["x", "y", "z"]);
        let spans = spans.filter_map(|(ends, name)| {
            ends.map(|(low, high)| format!("{name} from {low} to {high}"))
        });
        let spans = spans.collect::<Vec<_>>().join(", ");
        let for_radius =
            if reach > 0.0 { " for the centre of a particle with this `radius`" } else { "" };
        let cause = format!("`box` reaches outside the flow, which has {spans}{for_radius}");
        Err(at.error(part, "box", format_args!("{cause}; move it, or make it smaller")))
    }

    /// The particles at `places` among this species. Those that are made here get ids from `first_id`.
    pub(super) fn cloud(&self, places: Range<u64>, first_id: u64, case: &Case) -> Result<Cloud> {
        let seed = self.keys.seed.unwrap_or(1);
        let mut cloud = match self.listed() {
            Some(listed) => {
                Cloud { seed, ..listed.select(places.start as usize..places.end as usize) }
            }
            None => {
                let axes = case.flow.axes()?;
                let particle = self.particles_at(places.clone());
                let own_box = |index: usize| {
                    let (least, greatest) = particle(index).reach();
                    let ends = match self.keys.in_box {
                        None => case.walls.whole_domain(&axes, greatest),
                        Some(given) => match within(given, case.walls.room(least)) {
                            ends if self.has_own_sizes && ends != within(given, [None; 3]) => ends,
                            _ => return (given.0.into(), given.1.into()),
                        },
                    };
                    (
                        ends.map(|(low, high)| low.midpoint(high)).into(),
                        ends.map(|(low, high)| high - low).into(),
                    )
                };
                Cloud::in_boxes(first_id + places.start..first_id + places.end, seed, own_box)?
            }
        };
        if let Some([first, last]) = self.keys.release {
            let gaps = (self.count() - 1).max(1) as f64;
            cloud = cloud.with_release_times(
                places.map(|place| first + (last - first) * (place as f64 / gaps)),
            )?;
        }
        Ok(self.keys.orientation.into_iter().fold(cloud, Cloud::oriented))
    }
}
