//! One species of a case: its sizes, and what to know of it before a run.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::CaseFlow;
use super::start_file::StartFile;
use crate::definition::{Definition, InitialVelocity, Part, Particles, SizeClasses, Start};
use crate::error::{Error, Result};
use crate::io::particles::Size;
use crate::particle::Particle;
use crate::simulation::{Cloud, FORCE_ON_TRACER, Status};
use crate::warning::Warning;

#[derive(Clone, Debug)]
pub(crate) struct Species {
    pub name: String,
    /// Its section and the number of that, which a list of sizes shares among several.
    pub(super) keys: Particles,
    pub(super) section: usize,
    usual_size: Size,
    /// The one that all are, or one for each particle of a start file, or the classes of a distribution.
    pub(super) particles: Arc<Vec<Particle>>,
    /// Whether it is either of those two.
    pub has_own_sizes: bool,
    /// Of its sizes, the one that relaxes fastest.
    pub particle: Particle,
    start_file: Option<Box<StartFile>>,
}

impl Species {
    /// One for each entry of a list of sizes.
    pub(super) fn of_section(
        case: &Definition,
        section: usize,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Self>> {
        let keys = &case.particles[section];
        let (at, part) = (&case.locations, Part::Particles(section));
        let file = StartFile::of_section(case, section, warnings)?;
        if let Start::Cloud(given) = &keys.start {
            at.locate(
                part,
                given.get("cloud").and_then(|cloud| Particles::check_count(cloud.len() as u64)),
            )?;
        }
        let all = keys.size_classes()?;
        let species = |sizes: &SizeClasses| {
            let described = keys.describe(sizes.usual);
            let mut species = Species {
                name: match &keys.name {
                    Some(given) if all.len() == 1 => given.clone(),
                    Some(given) => format!("{given}, {described}"),
                    None => described,
                },
                keys: keys.clone(),
                section,
                usual_size: sizes.usual,
                particles: Arc::default(),
                has_own_sizes: !sizes.classes.is_empty(),
                particle: Particle::sphere(0.0)?,
                start_file: file.clone().map(Box::new),
            };
            if !species.has_listed_sizes() {
                species.particles =
                    Arc::new(at.locate(part, keys.particles_of(sizes, case.flow.viscosity))?);
            }
            species.take_sizes(case).map(|()| species)
        };
        let species = all.iter().map(species).collect::<Result<Vec<_>>>()?;
        if let Some(force) = &keys.force {
            at.locate(part, force.get("force"))?;
            let is_inertial =
                |keys: &Particles| keys.force.is_some() && keys.relaxation_time != Some(0.0.into());
            if !case.particles.iter().any(is_inertial) {
                return at.locate(part, Err(Error::invalid("force", &force.name, FORCE_ON_TRACER)));
            }
        }
        Ok(species)
    }

    fn take_sizes(&mut self, case: &Definition) -> Result<()> {
        if let Some(file) = self.start_file.as_ref().filter(|_| self.has_listed_sizes()) {
            self.particles =
                Arc::new(file.particles(&self.keys, self.usual_size, case.flow.viscosity)?);
            self.has_own_sizes = true;
        }
        let stiffness = |particle: &Particle| {
            if particle.is_tracer() { 0.0 } else { 1.0 / particle.sliding_time() }
        };
        let stiffest = self.particles.iter().max_by(|a, b| stiffness(a).total_cmp(&stiffness(b)));
        self.particle = *stiffest.unwrap_or(&self.particle);
        Ok(())
    }

    /// Brings a start file to the flow's units and plane.
    pub(super) fn fit_to(
        &mut self,
        case: &Definition,
        flow: &CaseFlow,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        let Some(file) = &mut self.start_file else { return Ok(()) };
        file.fit_to(flow, warnings)?;
        self.take_sizes(case)
    }

    fn has_listed_sizes(&self) -> bool {
        self.start_file.as_ref().is_some_and(|file| !file.sizes.is_empty())
    }

    /// The particle at each of `places`.
    pub(super) fn particles_at(&self, places: Range<u64>) -> impl Fn(usize) -> Particle + Sync {
        let count = self.particles.len() as u64;
        // This order spreads any run of particles evenly over the classes of a distribution.
        let is_coprime = |stride: &u64| {
            (2..=count)
                .all(|factor| !count.is_multiple_of(factor) || !stride.is_multiple_of(factor))
        };
        let stride = if self.has_listed_sizes() {
            1
        } else {
            (count * 618 / 1000..).find(is_coprime).unwrap_or(1)
        };
        move |index| {
            self.particles[((places.start + index as u64) % count * stride % count) as usize]
        }
    }

    /// The particles of a start file, or of a cloud that was given.
    pub(super) fn listed(&self) -> Option<&Cloud> {
        match &self.keys.start {
            Start::Cloud(given) => given.value.as_deref(),
            _ => self.start_file.as_ref().map(|file| &*file.cloud),
        }
    }

    pub(crate) fn count(&self) -> u64 {
        let most = self.keys.count.unwrap_or(u64::MAX);
        self.listed().map_or(most, |cloud| most.min(cloud.len() as u64))
    }

    pub(super) fn file(&self) -> Option<&Path> {
        self.start_file.as_ref().map(|file| file.path.as_path())
    }

    /// That with which the run that wrote its start file would have released the particles that still wait.
    pub(super) fn inherited_velocity(&self) -> Option<InitialVelocity> {
        self.start_file.as_ref()?.waiting_velocity
    }

    /// Whether the particles that are there at the start take the fluid's velocity, and whether later ones do.
    pub(super) fn takes_fluid_velocity(&self) -> [bool; 2] {
        let is_fluid = self.keys.initial_velocity.or(self.inherited_velocity())
            == Some(InitialVelocity::Fluid);
        [
            is_fluid && !self.start_file.as_ref().is_some_and(|file| file.origin.has_velocities),
            is_fluid,
        ]
    }

    pub(super) fn warnings(&self, start: f64) -> impl Iterator<Item = Warning> {
        let particle = &self.particle;
        let file = self.start_file.as_deref();
        let is_oriented = self.keys.orientation.is_some()
            || self.listed().is_some_and(|own| !own.orientations().is_empty());
        let warnings =
            [
                file.filter(|file| ![0.0, start].contains(&file.time)).map(|file| {
                    Warning::StartTime { path: file.path.clone(), time: file.time, start }
                }),
                file.filter(|file| particle.has_history() && file.origin.record.case.is_some())
                    .map(|file| Warning::HistoryLost { path: file.path.clone() }),
                (particle.density_ratio().filter(|&ratio| ratio < 100.0 && !particle.is_sphere()))
                    .map(|density_ratio| Warning::SpheroidAddedMass { density_ratio }),
                (particle.is_sphere() && is_oriented).then_some(Warning::OrientationUnused),
            ];
        warnings.into_iter().flatten()
    }

    pub(crate) fn has_release(&self) -> bool {
        self.keys.release.is_some()
            || self.listed().is_some_and(|cloud| !cloud.release_times().is_empty())
    }

    /// Fails if a particle is due before the run starts, and warns if one is due after it ends.
    pub(super) fn check_release(&self, case: &Definition, start: f64) -> Result<Option<Warning>> {
        let (end, step) = (case.end, case.steps[0]);
        let listed = self
            .listed()
            .into_iter()
            .flat_map(|cloud| cloud.release_times().iter().zip(cloud.statuses()));
        let waiting =
            listed.filter(|(_, status)| **status == Status::Waiting).map(|(time, _)| *time);
        let mut times = waiting.chain(self.keys.release.into_iter().flatten());
        if let Some(time) = times.clone().find(|time| (time - start) / step < -1e-9) {
            let cause = format!(
                "a `release` at time {time} is before the run starts, at {start}; change one of them"
            );
            return Err(match self.file().filter(|_| self.keys.release.is_none()) {
                Some(path) => Error::file(path, cause),
                None => case.locations.error(Part::Particles(self.section), "release", cause),
            });
        }
        Ok(times
            .find(|time| (time - end) / step > 1e-9)
            .map(|release| Warning::LateRelease { end, release }))
    }
}
