//! The species of a simulation. Each is one group of particles, or one for each size that it has.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::plan::Work;
use super::{Cloud, Frame, Group, Simulation, check_inside, check_step};
use crate::error::{Error, Result};
use crate::integrator::Stepper;
use crate::particle::{DynForce, Particle};

#[derive(Clone)]
pub(super) struct Species {
    pub name: String,
    pub groups: Vec<Group>,
    /// Where each particle is among those of all the groups. Empty if there is one group.
    places: Vec<usize>,
}

/// All that a species starts with.
pub(crate) struct NewSpecies<'a> {
    pub name: String,
    pub cloud: &'a Cloud,
    /// One for all, or one for each.
    pub particles: &'a [Particle],
    pub force: Option<Arc<dyn DynForce>>,
    /// Whether waiting particles take the fluid's velocity at their release.
    pub releases_with_fluid: bool,
}

impl Species {
    pub(super) fn len(&self) -> usize {
        self.groups.iter().map(Group::len).sum()
    }

    /// The group of the particle at `index`, and its index in that.
    fn locate(&self, index: usize) -> Option<(&Group, usize)> {
        let mut rest = self.places.get(index).copied().unwrap_or(index);
        self.groups.iter().find_map(|group| {
            let own = rest;
            rest = rest.saturating_sub(group.len());
            (own < group.len()).then_some((group, own))
        })
    }

    /// One cloud in the order of the ids, from a cloud of each group.
    pub(super) fn gather(&self, of_group: impl Fn(&Group) -> Cloud) -> Cloud {
        let joined = Cloud::join(self.groups.iter().map(of_group));
        if self.places.is_empty() { joined } else { joined.select(self.places.iter().copied()) }
    }
}

impl Simulation {
    /// The same simulation with one more species, which is at `cloud` now. Species do not interact.
    /// Any force, or the fluid's velocity, that the others were given is not given to it.
    pub fn with_species(mut self, particle: Particle, cloud: &Cloud) -> Result<Self> {
        self.add_species(NewSpecies {
            name: format!("species {}", self.species.len()),
            cloud,
            particles: &[particle],
            force: None,
            releases_with_fluid: false,
        })?;
        Ok(self)
    }

    pub(crate) fn add_species(&mut self, new: NewSpecies) -> Result<()> {
        let NewSpecies { cloud, particles, .. } = new;
        let bounds = self.flow.domain().bounds;
        let (settings, step) = (&self.settings, self.clock.step);
        let group = |particle: &Particle, cloud: &Cloud| -> Result<Group> {
            check_step(step, particle)?;
            settings.integrator.check(particle)?;
            check_inside(cloud, bounds)?;
            let stepper = Stepper::new(&settings.integrator, particle, step);
            let mut group = Group::new(stepper, cloud, bounds, settings.records_impacts);
            group.force = new.force.clone().filter(|_| !particle.is_tracer());
            group.releases_with_fluid = new.releases_with_fluid;
            Ok(group)
        };
        let mut species =
            Species { name: new.name.clone(), groups: Vec::new(), places: Vec::new() };
        if let [particle] = particles {
            species.groups.push(group(particle, cloud)?);
        } else {
            // Saved states have the groups in this order.
            let mut members = BTreeMap::<_, Vec<usize>>::new();
            for (index, particle) in particles.iter().enumerate() {
                members.entry(particle.size_bits()).or_default().push(index);
            }
            species.places = vec![0; particles.len()];
            let indices = members.values().flatten().enumerate();
            indices.for_each(|(place, &index)| species.places[index] = place);
            species.groups.reserve_exact(members.len());
            for indices in members.into_values() {
                let own = cloud.select(indices.iter().copied());
                species.groups.push(group(&particles[indices[0]], &own)?);
            }
        }
        // A multistep method has no memory of the newcomers, and so starts afresh.
        (self.clock.origin, self.clock.taken) = (self.time(), 0);
        self.species.push(species);
        self.since_sorting = u64::MAX;
        Ok(())
    }

    /// Gives the fluid's velocity to those groups of a species whose particle is `wanted`.
    pub(crate) fn take_fluid_velocity(
        &mut self,
        species: usize,
        wanted: impl Fn(&Particle) -> bool,
    ) -> Result<()> {
        let (time, step) = (self.time(), self.clock.step);
        if self.species[species].groups.iter().any(|group| wanted(group.particle())) {
            let (flow, _) = self.flow_for(time, step, 0..0)?;
            let now = Work::new(&*flow, time, step, 0..0);
            let groups = self.species[species].groups.iter_mut();
            let groups = groups.filter(|group| wanted(group.particle()));
            groups.for_each(|group| group.take_fluid_velocity(&self.settings, &now));
        }
        Ok(())
    }

    /// The particles as they are now, with a cloud for each species.
    pub fn frame(&self) -> Frame {
        let cloud = |species: &Species| species.gather(|group| group.cloud(&self.clock));
        Frame { time: self.time(), species: self.species.iter().map(cloud).collect() }
    }

    /// The particles as they are now, with the species one after the other.
    pub fn cloud(&self) -> Cloud {
        self.frame().into_cloud()
    }

    /// A copy with only the species at `index`.
    pub fn only(&self, index: usize) -> Result<Self> {
        let Some(species) = self.species.get(index) else {
            let need = format!("there are only {}", self.species.len());
            return Err(Error::invalid("species", index, need));
        };
        Ok(Simulation {
            flow: self.flow.clone(),
            settings: self.settings.clone(),
            species: vec![species.clone()],
            monitor: None,
            ..*self
        })
    }

    /// The group and the row of the particle at `index` in [`Simulation::cloud`].
    pub(super) fn locate(&self, index: usize) -> Result<(&Group, &[f64])> {
        let mut rest = index;
        for species in &self.species {
            if let Some((group, own)) = species.locate(rest) {
                return Ok((group, group.row(group.places()[own])));
            }
            rest -= species.len();
        }
        Err(Error::invalid("index", index, format!("there are only {} particles", self.len())))
    }
}
