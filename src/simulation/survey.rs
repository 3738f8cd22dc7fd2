//! What a sample of the particles meets, by which to judge their model and their step.

use nalgebra::{Matrix3, Vector3};

use super::layout::vector;
use super::{Simulation, Status};
use crate::error::Result;
use crate::flow::Batch;
use crate::particle::{POSITION, VELOCITY};

/// A drag that is taken explicitly may change by this share of Stokes's in a step, or in a relaxation time.
pub(crate) const EXPLICIT: f64 = 0.3;

impl Simulation {
    /// Gives `visit` the slip and the gradient at up to `most` active particles.
    fn survey(&self, most: usize, mut visit: impl FnMut(Vector3<f64>, Matrix3<f64>)) -> Result<()> {
        let (flow, _) = self.flow_now()?;
        let places = self.places().into_iter().step_by(self.len().div_ceil(most).max(1));
        let active = places.filter(|&place| self.statuses[place as usize] == Status::Active);
        let rows: Vec<&[f64]> = active.map(|place| self.row(place)).collect();
        let mut velocities = rows.iter().map(|row| vector(row, VELOCITY));
        let positions = rows.iter().map(|row| vector(row, POSITION));
        Batch::at_points(&*flow, positions, self.time(), true, |fluid, gradient| {
            visit(velocities.next().unwrap_or(fluid) - fluid, gradient)
        });
        Ok(())
    }

    /// The greatest Reynolds number of an active particle now, by its longest diameter, and that of the
    /// shear around one. `None` without a radius and a viscosity. It looks at up to 10 000 of them.
    pub fn reynolds_numbers(&self) -> Result<Option<[f64; 2]>> {
        let Some(viscosity) = self.particle.viscosity().filter(|_| self.particle.radius() > 0.0)
        else {
            return Ok(None);
        };
        let mut speed = 0.0f64;
        let mut shear = 0.0f64;
        self.survey(10_000, |slip, gradient| {
            speed = speed.max(slip.norm());
            shear = shear.max(gradient.norm());
        })?;
        let reach = self.particle.reach().1;
        Ok(Some([2.0 * reach * speed / viscosity, reach * reach * shear / viscosity]))
    }

    /// The greatest drag beyond Stokes's, as a share of that. A particle may not be at its terminal speed
    /// yet, so that counts too.
    pub(crate) fn excess_drag(&self) -> Result<f64> {
        let Some(law) = self.particle.drag().nonlinear else { return Ok(0.0) };
        let [reynolds, _] = self.reynolds_numbers()?.unwrap_or_default();
        Ok(law.excess((reynolds / law.reynolds_per_speed).max(self.particle.terminal_speed())))
    }

    /// The root mean square rate at which the flow bends the paths, or turns the spheroids.
    ///
    /// A tracer's is the root of |Tr (∇u)²|, to which plain shear adds nothing. Where that rate r is above
    /// 1/τ, a heavy particle answers only at √(r/τ), but for its share of the fluid's acceleration.
    pub(crate) fn turning_rate(&self) -> Result<f64> {
        let lag = self.particle.sliding_time();
        let carried = self.particle.beta().min(1.0);
        let mut squares = 0.0;
        let mut count = 0.0f64;
        self.survey(256, |_, gradient| {
            let square = match self.particle.is_sphere() {
                true => (gradient * gradient).trace().abs(),
                false => gradient.norm_squared(),
            };
            if square.is_finite() {
                squares += square * (carried + (1.0 - carried) / (1.0 + lag * square.sqrt()));
                count += 1.0;
            }
        })?;
        Ok((squares / count.max(1.0)).sqrt())
    }
}
