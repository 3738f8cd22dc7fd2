//! The paths of particles, kept in memory.

use nalgebra::Vector3;

use super::{Cloud, Simulation, check_steps, divide};
use crate::error::{Error, Result};

/// What a particle takes in one cloud, at most.
const BYTES: f64 = 200.0;

/// The result of [`Simulation::record`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trajectories {
    times: Vec<f64>,
    clouds: Vec<Cloud>,
}

impl Trajectories {
    /// The time of each of [`Trajectories::clouds`].
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// All the particles, at each time.
    pub fn clouds(&self) -> &[Cloud] {
        &self.clouds
    }

    /// The position of the particle at `index`, at each time. Empty if there is no such particle.
    pub fn path(&self, index: usize) -> Vec<Vector3<f64>> {
        self.clouds.iter().filter_map(|cloud| cloud.positions().get(index).copied()).collect()
    }
}

impl Simulation {
    /// Does what [`Simulation::advance_to`] does, and keeps the particles as they are at first, after
    /// `every` steps each time, and at the end.
    ///
    /// ```
    /// use driftkick::*;
    /// let cloud = Cloud::at([[0.0, 1.0, 0.0]])?;
    /// let tracer = Particle::sphere(0.0)?;
    /// let mut run = Simulation::new(LinearFlow::shear(2.0)?, tracer, Integrator::rk2(), 0.25, &cloud)?;
    /// let paths = run.record(1.25, 2)?;
    /// assert_eq!(paths.times(), [0.0, 0.5, 1.0, 1.25]);
    /// assert!(paths.path(0).iter().map(|position| position.x).eq([0.0, 1.0, 2.0, 2.5]));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn record(&mut self, end: f64, every: u64) -> Result<Trajectories> {
        let (steps, rest) = divide(end - self.time(), self.clock.step);
        check_steps(steps as f64, self.clock.step)?;
        if every == 0 {
            return Err(Error::invalid("every", every, "it must be at least 1"));
        }
        let frames = (steps + u64::from(rest.is_some())).div_ceil(every);
        crate::limits::check_memory((frames + 1) as f64 * (self.len() + 1) as f64 * BYTES)
            .map_err(|need| Error::invalid("every", every, format_args!("{need}; raise it")))?;
        let mut kept = Trajectories::default();
        for frame in 0..=frames {
            if frame == frames {
                self.advance_to(end)?;
            } else {
                self.advance(if frame == 0 { 0 } else { every })?;
            }
            kept.times.push(self.time());
            kept.clouds.push(self.cloud());
        }
        Ok(kept)
    }
}
