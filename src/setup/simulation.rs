//! From a case to its [`Simulation`], and from that to the frames of its output.

use std::ops::Range;

use super::{Case, Method, Shard};
use crate::error::Result;
use crate::io::OutputField;
use crate::particle::Particle;
use crate::simulation::{Cloud, Frame, NewSpecies, Simulation, check_steps, divide};

impl Case {
    /// The case at its start, to be moved by `method`. It has the particles of this shard, if the case is one.
    pub fn simulation(&self, method: &Method) -> Result<Simulation> {
        let share = self.own_share()?;
        self.check_memory(method, &share)?;
        let mut simulation =
            Simulation::empty(self.flow(method)?, method.integrator.clone(), method.step)
                .with_simd(self.simd)
                .with_faces(self.walls.rules)
                .with_restitution(self.walls.restitution)?
                .starting_at(self.start)?;
        if self.writes(OutputField::Impact) {
            simulation = simulation.recording_impacts();
        }
        // Ids count on from species to species, past those of start files.
        let mut next_id = 0;
        for (index, (species, places)) in self.species.iter().zip(self.places(&share)).enumerate() {
            let mut cloud = species.cloud(places.clone(), next_id, self)?;
            next_id = match species.listed().map(Cloud::ids) {
                Some(&[first, .., last] | &[first @ last]) => {
                    // A file's ids are kept, unless earlier species have taken them.
                    let shift = if first < next_id { next_id } else { 0 };
                    cloud.ids.iter_mut().for_each(|id| *id += shift);
                    last + shift + 1
                }
                _ => next_id + species.count(),
            };
            let sizes = if species.has_own_sizes { cloud.len() } else { 1 };
            let [starts_with_fluid, releases_with_fluid] = species.takes_fluid_velocity();
            simulation.add_species(NewSpecies {
                name: species.name.clone(),
                cloud: &cloud,
                particles: &(0..sizes).map(species.particles_at(places)).collect::<Vec<Particle>>(),
                force: species.keys.force.as_ref().and_then(|given| given.value.clone()),
                releases_with_fluid,
            })?;
            simulation
                .take_fluid_velocity(index, |particle| starts_with_fluid || particle.is_tracer())?;
        }
        check_steps(self.steps(method).0 as f64, method.step).map(|()| simulation)
    }

    /// The whole steps from the start to the end, and whether a shorter one follows them.
    pub(crate) fn steps(&self, method: &Method) -> (u64, bool) {
        let (steps, remainder) = divide(self.end() - self.start, method.step);
        (steps, remainder.is_some() && self.start + steps as f64 * method.step != self.end())
    }

    /// The places, among all particles, of those that this process moves.
    pub(crate) fn own_share(&self) -> Result<Range<u64>> {
        let shard = self.shard.unwrap_or(Shard { index: 0, count: 1 });
        let (particles, shards) = (self.count(), shard.count);
        if shards > particles {
            let cause = format_args!(
                "it has {particles} particles, too few for {shards} shards; use fewer shards"
            );
            return Err(self.error(cause));
        }
        Ok(shard.slice(particles))
    }

    /// The places of `share` among the particles of each species.
    pub(super) fn places(&self, share: &Range<u64>) -> impl Iterator<Item = Range<u64>> {
        self.species.iter().scan(0, |before, species| {
            let [start, end] = [share.start, share.end]
                .map(|place| place.saturating_sub(*before).min(species.count()));
            *before += species.count();
            Some(start..end)
        })
    }

    pub(super) fn writes_samples(&self) -> bool {
        OutputField::ALL.iter().any(|&(_, field)| field.is_sampled() && self.writes(field))
    }

    /// The present frame of its `simulation`, with all that the output asks for.
    pub(crate) fn output_frame(&self, simulation: &Simulation) -> Result<Frame> {
        simulation.detailed_frame(self.writes_samples(), self.writes(OutputField::Size))
    }
}
