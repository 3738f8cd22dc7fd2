//! All of a case's kinds of particle, moved together.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::range::Reached;
use crate::case::{Case, Method, OutputField, Shard};
use crate::error::{Error, Remedy, Result};
use crate::io::Frame;
use crate::simulation::{Saved, check_count, divide};
use crate::{Cloud, Particle, Simulation};

/// About what a sphere takes while it runs: its state, a frame, a checkpoint and their buffers.
const BYTES_PER_SPHERE: usize = 250;
/// What a multistep method's memory adds to that.
const BYTES_OF_MEMORY: usize = 100;

/// What a particle takes that has the history force, and one that has a size of its own.
const BYTES_OF_HISTORY: usize = 1800;
const BYTES_OF_SIZE: usize = 250;

/// A species as it is simulated: in one piece, or in one for each size that its particles have.
struct Division {
    pieces: usize,
    /// Where each particle is among those of all the pieces. Empty if there is one piece.
    places: Vec<usize>,
}

/// `particles` has each one's own kind, or is empty if all are `usual`.
fn divide_by_size(
    cloud: Cloud,
    usual: Particle,
    particles: &[Particle],
) -> (Vec<(Particle, Cloud)>, Division) {
    if particles.is_empty() {
        return (vec![(usual, cloud)], Division { pieces: 1, places: Vec::new() });
    }
    let mut members = BTreeMap::<_, Vec<usize>>::new();
    for (index, particle) in particles.iter().enumerate() {
        members
            .entry(
                [particle.stokes(), particle.aspect_ratio(), particle.radius()].map(f64::to_bits),
            )
            .or_default()
            .push(index);
    }
    let mut places = vec![0; particles.len()];
    members.values().flatten().enumerate().for_each(|(place, &index)| places[index] = place);
    let pieces = members
        .values()
        .map(|indices| (particles[indices[0]], cloud.select(indices.iter().copied())));
    (pieces.collect(), Division { pieces: members.len(), places })
}

pub(crate) struct Ensemble {
    pub simulations: Vec<Simulation>,
    divisions: Vec<Division>,
    /// The whole steps of the run, and how many have been taken.
    pub steps: u64,
    pub taken: u64,
    /// Whether a shorter step follows them.
    pub has_remainder: bool,
    end: f64,
    method: Method,
    /// Whether its output needs the fluid at each particle, and each one's size.
    writes_samples: bool,
    writes_sizes: bool,
    /// For each species.
    pub(super) reached: Vec<Reached>,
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

    /// The places, among all particles, of those that this process moves. Fails if they cannot fit in memory.
    pub(super) fn own_share(&self) -> Result<std::ops::Range<u64>> {
        let shard = self.shard.unwrap_or(Shard { index: 0, count: 1 }).slice(self.count());
        if let Some(Shard { count, .. }) = self.shard.filter(|shard| shard.count > self.count()) {
            return Err(self.error(format_args!(
                "it has {} particles, too few for {count} shards; use fewer shards",
                self.count()
            )));
        }
        let has_memory = self.methods().iter().any(|method| method.integrator.has_memory());
        let bytes = (BYTES_PER_SPHERE + BYTES_OF_MEMORY * usize::from(has_memory))
            * if self.particles().iter().all(|particle| particle.is_sphere()) { 1 } else { 2 }
            + BYTES_OF_HISTORY * usize::from(self.particles().iter().any(Particle::has_history))
            + BYTES_OF_SIZE
                * usize::from(self.species.iter().any(|kind| !kind.own_particles().is_empty()));
        check_count(shard.end - shard.start, bytes).map_err(|error| {
            Error::file_with(&self.path, error, &[Remedy::Manual("lower `count`"), Remedy::Shard])
        })?;
        Ok(shard)
    }

    /// The first state of each kind, with its particles' own sizes if they have any. Ids count on from
    /// kind to kind, past those of start files.
    fn clouds(&self) -> Result<Vec<(Cloud, Vec<Particle>)>> {
        let shard = self.own_share()?;
        let mut before = 0;
        let mut next_id = 0;
        let mut clouds = Vec::new();
        for species in &self.species {
            let place = |overall: u64| overall.saturating_sub(before).min(species.count);
            let sizes = species.particles_at(place(shard.start)..place(shard.end));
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
            clouds.push((species.orientation.into_iter().fold(cloud, Cloud::oriented), sizes));
        }
        Ok(clouds)
    }
}

impl Ensemble {
    pub(crate) fn new(case: &Case, method: &Method) -> Result<Self> {
        let clouds = case.clouds()?;
        let flow = case.flow(method)?;
        let mut divisions = Vec::new();
        let pieces = case.species.iter().zip(clouds).flat_map(|(species, (cloud, sizes))| {
            let (pieces, division) = divide_by_size(cloud, species.particle, &sizes);
            divisions.push(division);
            pieces.into_iter().map(move |(particle, cloud)| (species, particle, cloud))
        });
        let simulations = pieces.map(|(species, particle, cloud)| {
            let simulation = Simulation::new(
                flow.clone(),
                particle,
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
            if species.moves_with_fluid || particle.is_tracer() {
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
            divisions,
            steps,
            taken: 0,
            has_remainder: remainder.is_some(),
            end: case.end(),
            method: method.clone(),
            writes_samples: OutputField::ALL
                .iter()
                .any(|&(_, field)| field.is_sampled() && case.writes(field)),
            writes_sizes: case.writes(OutputField::Size),
            reached: vec![Reached::default(); case.species.len()],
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
            let advance = |simulation: &mut Simulation| simulation.advance(steps);
            if self.simulations.len() > self.divisions.len() {
                // Pieces may be too small to share out. Their snapshots have just been loaded.
                let outcomes: Vec<Result<()>> =
                    self.simulations.par_iter_mut().map(advance).collect();
                outcomes.into_iter().collect::<Result<()>>()?;
            } else {
                self.simulations.iter_mut().try_for_each(advance)?;
            }
            self.taken += steps;
        }
        Ok(())
    }

    pub(crate) fn frame(&self) -> Frame {
        self.frame_of(self.simulations.iter().map(Simulation::cloud).collect())
    }

    /// The steps between looks at the range, which may be left between frames. A look costs about a step, so a
    /// large run of few steps gets four of them, and any other up to 32.
    pub(super) fn steps_between_looks(&self) -> u64 {
        let sparing = (self.len() as u64 / 2000).min(self.steps / 4).min(48);
        self.steps.div_ceil(32).max(sparing).max(1)
    }

    /// Notes how far the particles are from the limits of their models and of their step.
    pub(super) fn look_at_range(&mut self) -> Result<()> {
        let mut simulations = self.simulations.iter();
        for (division, reached) in self.divisions.iter().zip(&mut self.reached) {
            for simulation in simulations.by_ref().take(division.pieces) {
                reached.look_at(simulation, &self.method)?;
            }
        }
        Ok(())
    }

    /// A frame with all that the output asks for.
    pub(super) fn output_frame(&mut self) -> Result<Frame> {
        self.look_at_range()?;
        let cloud = |simulation: &Simulation| {
            let mut cloud = simulation.cloud();
            if self.writes_samples {
                cloud.samples = simulation.samples()?;
            }
            if self.writes_sizes {
                cloud.sizes = vec![
                    [simulation.particle().stokes(), simulation.particle().radius()];
                    cloud.len()
                ];
            }
            Ok(cloud)
        };
        Ok(self.frame_of(self.simulations.iter().map(cloud).collect::<Result<_>>()?))
    }

    /// `clouds` has one for each simulation.
    fn frame_of(&self, clouds: Vec<Cloud>) -> Frame {
        let mut clouds = clouds.into_iter();
        let whole = |Division { pieces, places }: &Division| {
            let joined = Cloud::join(clouds.by_ref().take(*pieces));
            if places.is_empty() { joined } else { joined.select(places.iter().copied()) }
        };
        Frame {
            time: self.simulations[0].time(),
            species: self.divisions.iter().map(whole).collect(),
        }
    }

    fn advance_to_end(&mut self) -> Result<()> {
        self.advance_to(self.steps)?;
        let mut unfinished = self.simulations.iter_mut().filter(|_| self.has_remainder);
        unfinished.try_for_each(|simulation| simulation.advance_to(self.end))
    }

    /// Moves on to the end, and returns the last frame.
    pub(crate) fn finish(&mut self) -> Result<Frame> {
        self.advance_to_end().map(|()| Frame { time: self.end, ..self.frame() })
    }

    /// The same, with all that the output asks for.
    pub(super) fn finish_for_output(&mut self) -> Result<Frame> {
        self.advance_to_end()?;
        Ok(Frame { time: self.end, ..self.output_frame()? })
    }
}
