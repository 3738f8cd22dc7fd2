//! All of a case's kinds of particle, moved together.

use crate::case::{Case, Method, OutputField, Shard};
use crate::error::{Error, Remedy, Result};
use crate::io::Frame;
use crate::simulation::{Saved, check_count, divide};
use crate::{Cloud, Simulation};

/// About what a particle takes while it runs: its state, a frame, a checkpoint and their buffers.
const BYTES_PER_SPHERE: usize = 250;

pub(crate) struct Ensemble {
    pub simulations: Vec<Simulation>,
    /// The whole steps of the run, and how many have been taken.
    pub steps: u64,
    pub taken: u64,
    /// Whether a shorter step follows them.
    pub has_remainder: bool,
    end: f64,
}

impl Case {
    /// The particles at the end, moved by `method`, with the kinds one after the other.
    pub fn simulate(&self, method: &Method) -> Result<Cloud> {
        Ensemble::new(self, method)?.finish().map(|frame| frame.into_cloud())
    }

    /// The particles after each of the given numbers of steps, which must increase.
    pub fn frames(&self, method: &Method, steps: &[u64]) -> Result<Vec<Frame>> {
        let mut ensemble = Ensemble::new(self, method)?;
        steps.iter().map(|&steps| ensemble.advance_to(steps).map(|()| ensemble.frame())).collect()
    }

    /// The first state of each kind. Ids count on from kind to kind, past those of start files.
    fn clouds(&self) -> Result<Vec<Cloud>> {
        let shard = self.shard.unwrap_or(Shard { index: 0, count: 1 }).slice(self.count());
        if let Some(Shard { count, .. }) = self.shard.filter(|shard| shard.count > self.count()) {
            return Err(self.error(format_args!(
                "it has {} particles, too few for {count} shards; use fewer shards",
                self.count()
            )));
        }
        let bytes = BYTES_PER_SPHERE
            * if self.particles().iter().all(|particle| particle.is_sphere()) { 1 } else { 2 };
        check_count(shard.end - shard.start, bytes).map_err(|error| {
            Error::file_with(&self.path, error, &[Remedy::Manual("lower `count`"), Remedy::Shard])
        })?;
        let mut before = 0;
        let mut next_id = 0;
        let mut clouds = Vec::new();
        for species in &self.species {
            let place = |overall: u64| overall.saturating_sub(before).min(species.count);
            let mut cloud = species.cloud(place(shard.start)..place(shard.end), next_id, self)?;
            next_id = match species.listed().map(Cloud::ids) {
                Some(&[first, .., last] | &[first @ last]) => {
                    // A file's ids are kept, unless earlier kinds have taken them.
                    let shift = if first < next_id { next_id } else { 0 };
                    cloud.ids.iter_mut().for_each(|id| *id += shift);
                    last + shift + 1
                }
                _ => next_id + species.count,
            };
            before += species.count;
            clouds.push(species.orientation.into_iter().fold(cloud, Cloud::oriented));
        }
        Ok(clouds)
    }
}

impl Ensemble {
    pub(crate) fn new(case: &Case, method: &Method) -> Result<Self> {
        let clouds = case.clouds()?;
        let flow = case.flow(method)?;
        let simulations = case.species.iter().zip(clouds).map(|(species, cloud)| {
            let simulation = Simulation::new(
                flow.clone(),
                species.particle,
                method.integrator.clone(),
                method.step,
                &cloud,
            )?;
            let mut simulation = simulation
                .with_simd(case.simd)
                .with_faces(case.walls.rules)
                .with_restitution(case.walls.restitution)?
                .starting_at(case.start())?;
            if case.writes(OutputField::Impact) {
                simulation = simulation.recording_impacts();
            }
            if species.moves_with_fluid || species.particle.is_tracer() {
                simulation.with_fluid_velocity()
            } else {
                Ok(simulation)
            }
        });
        let simulations = simulations.collect::<Result<_>>()?;
        let (steps, remainder) = divide(case.end() - case.start(), method.step);
        crate::simulation::check_steps(steps as f64, method.step)?;
        Ok(Ensemble {
            simulations,
            steps,
            taken: 0,
            has_remainder: remainder.is_some(),
            end: case.end(),
        })
    }

    /// The number of particles.
    pub(super) fn len(&self) -> usize {
        self.simulations.iter().map(Simulation::len).sum()
    }

    pub(super) fn save(&self) -> Vec<Saved> {
        self.simulations.iter().map(Simulation::save).collect()
    }

    /// Becomes the ensemble that was saved after `steps`, and says whether that fits.
    pub(super) fn restore(&mut self, steps: u64, species: Vec<Saved>) -> bool {
        self.taken = steps;
        let fits = species.len() == self.simulations.len() && steps <= self.steps;
        let mut pairs = self.simulations.iter_mut().zip(species);
        fits && pairs.all(|(simulation, saved)| simulation.restore(steps, saved))
    }

    /// Takes whole steps up to number `target`. All kinds finish with one snapshot before any needs the next.
    pub(crate) fn advance_to(&mut self, target: u64) -> Result<()> {
        while self.taken < target {
            let steps = self.simulations[0].steps_in_memory(target - self.taken)?;
            self.simulations.iter_mut().try_for_each(|simulation| simulation.advance(steps))?;
            self.taken += steps;
        }
        Ok(())
    }

    pub(crate) fn frame(&self) -> Frame {
        Frame {
            time: self.simulations[0].time(),
            species: self.simulations.iter().map(Simulation::cloud).collect(),
        }
    }

    /// Moves on to the end, and returns the last frame.
    pub(crate) fn finish(&mut self) -> Result<Frame> {
        self.advance_to(self.steps)?;
        if self.has_remainder {
            self.simulations
                .iter_mut()
                .try_for_each(|simulation| simulation.advance_to(self.end))?;
        }
        Ok(Frame { time: self.end, ..self.frame() })
    }
}
