//! Clouds of particles, moved through a flow by all threads.

mod advance;
mod axis_motion;
mod block;
mod clock;
mod cloud;
mod contact;
mod events;
mod frame;
mod group;
mod history;
mod layout;
mod lyapunov;
mod monitor;
mod order;
mod orientation;
mod plan;
mod reynolds;
mod sampler;
mod samples;
mod settings;
mod species;
mod stability;
mod state;
mod status;
mod step_error;
mod sweep;
mod tangent;
mod trajectories;
mod walls;

use std::fmt;
use std::sync::Arc;

use crate::error::Result;
use crate::flow::Flow;
use crate::integrator::Integrator;
use crate::numeric::Simd;
use crate::particle::Particle;
use clock::Clock;
pub(crate) use clock::{check_step, check_steps, divide};
pub use cloud::Cloud;
pub(crate) use cloud::{check_count, check_inside};
pub use frame::{Frame, Sink};
pub(crate) use group::Footprint;
use group::Group;
pub use layout::Impact;
pub use lyapunov::Lyapunov;
use monitor::Monitor;
pub use orientation::Orientation;
pub(crate) use orientation::turn_to_axis;
pub use samples::Sample;
pub(crate) use settings::{FORCE_ON_TRACER, check_restitution};
pub(crate) use species::NewSpecies;
use species::Species;
pub(crate) use state::GroupState;
pub use state::State;
pub use status::Status;
pub(crate) use step_error::PATIENCE;
pub use trajectories::Trajectories;
pub use walls::Boundary;

/// One or more species of particles on their way through a flow.
///
/// The work runs on rayon's current thread pool. The result does not depend, in any bit, on the
/// threads, on the [`Simd`] level, or on how a run of whole steps is divided into calls.
#[derive(Clone)]
pub struct Simulation {
    flow: Arc<dyn Flow>,
    settings: Settings,
    clock: Clock,
    species: Vec<Species>,
    /// The steps since the particles were sorted.
    since_sorting: u64,
    /// Whether the flow evaluates a series without passing on its windows, as a closure does.
    /// The first step tells.
    has_hidden_series: Option<bool>,
    monitor: Option<Monitor>,
}

/// What all species share.
#[derive(Clone)]
struct Settings {
    integrator: Integrator,
    simd: Simd,
    /// For each axis, the rules at its lower and its upper bound.
    boundaries: [[Boundary; 2]; 3],
    restitution: f64,
    records_impacts: bool,
}

impl Simulation {
    /// `cloud` at time zero, ready to move with steps of size `step`. It must be within the flow's
    /// bounds, which reflect. A tracer takes the fluid's velocity at the first advance, and runs
    /// backwards in time if `step` is negative.
    pub fn new(
        flow: impl Flow + 'static,
        particle: Particle,
        integrator: Integrator,
        step: f64,
        cloud: &Cloud,
    ) -> Result<Self> {
        Self::empty(Arc::new(flow), integrator, step).with_species(particle, cloud)
    }

    pub(crate) fn empty(flow: Arc<dyn Flow>, integrator: Integrator, step: f64) -> Self {
        Simulation {
            flow,
            settings: Settings {
                integrator,
                simd: Simd::default(),
                boundaries: Default::default(),
                restitution: 1.0,
                records_impacts: false,
            },
            clock: Clock::new(0.0, step),
            species: Vec::new(),
            since_sorting: u64::MAX,
            has_hidden_series: None,
            monitor: None,
        }
    }

    /// The present time.
    pub fn time(&self) -> f64 {
        self.clock.time()
    }

    /// The whole steps since the start, or since the last short step.
    pub(crate) fn steps_taken(&self) -> u64 {
        self.clock.taken
    }

    /// The number of particles.
    pub(crate) fn len(&self) -> usize {
        self.species.iter().map(Species::len).sum()
    }

    fn groups(&self) -> impl Iterator<Item = &Group> {
        self.species.iter().flat_map(|species| &species.groups)
    }

    fn groups_mut(&mut self) -> impl Iterator<Item = &mut Group> {
        self.species.iter_mut().flat_map(|species| &mut species.groups)
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "Simulation of {} particles by {} with step {}, at time {}",
            self.len(),
            self.settings.integrator,
            self.clock.step,
            self.time()
        )
    }
}

#[cfg(test)]
mod tests {
    use crate::*;

    /// Only unit tests can reach the NEON level's code on another processor.
    #[test]
    fn the_neon_level_gives_the_same_bits() -> Result<()> {
        let grid = Grid::sample(&TaylorGreen::default(), 10)?;
        let cloud = Cloud::in_cube(37, [0.0; 3], 2.0, 1)?;
        for &scheme in Interpolation::ALL {
            let start = Simulation::new(
                grid.interpolate(scheme)?,
                Particle::spheroid(1.0, 3.0)?,
                Integrator::cp2(),
                0.1,
                &cloud,
            )?;
            let mut neon = start.clone().with_simd("neon".parse()?);
            let mut widest = start;
            neon.advance(5)?;
            widest.advance(5)?;
            assert_eq!(neon.cloud(), widest.cloud(), "{scheme}");
        }
        Ok(())
    }
}
