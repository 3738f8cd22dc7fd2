//! The Reynolds numbers of the particles, by which to judge their model.

use super::layout::vector;
use super::{Group, Simulation, Status};
use crate::error::Result;
use crate::flow::{Batch, Flow};
use crate::particle::{POSITION, VELOCITY};

/// The most particles of one size that are examined.
const EXAMINED: usize = 10_000;

impl Group {
    /// The greatest by the slip, and by the shear. `None` without a radius and a viscosity.
    pub(super) fn reynolds_numbers(&self, flow: &dyn Flow, time: f64) -> Option<[f64; 2]> {
        let particle = self.particle();
        let viscosity = particle.viscosity().filter(|_| particle.radius() > 0.0)?;
        let places = self.places().into_iter().step_by(self.len().div_ceil(EXAMINED).max(1));
        let active = places.filter(|&place| self.statuses[place as usize] == Status::Active);
        let rows: Vec<&[f64]> = active.map(|place| self.row(place)).collect();
        let mut velocities = rows.iter().map(|row| vector(row, VELOCITY));
        let positions = rows.iter().map(|row| vector(row, POSITION));
        let [mut speed, mut shear] = [0.0f64; 2];
        Batch::at_points(flow, positions, time, true, |fluid, gradient| {
            speed = speed.max((velocities.next().unwrap_or(fluid) - fluid).norm());
            shear = shear.max(gradient.norm());
        });
        let reach = particle.reach().1;
        Some([2.0 * reach * speed / viscosity, reach * reach * shear / viscosity])
    }
}

impl Simulation {
    /// The greatest Reynolds number of an active particle now, by its longest diameter, and that of the
    /// shear around one. `None` without a radius and a viscosity. It examines up to 10 000 of each size.
    pub fn reynolds_numbers(&self) -> Result<Option<[f64; 2]>> {
        let (flow, _) = self.flow_now()?;
        let all = self.groups().filter_map(|group| group.reynolds_numbers(&*flow, self.time()));
        Ok(all.reduce(|most, own| [most[0].max(own[0]), most[1].max(own[1])]))
    }
}
