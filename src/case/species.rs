//! A `[particles]` section.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use nalgebra::Vector3;
use toml::de::DeValue;

use super::reader::{FromToml, PerAxis, Section};
use super::sizes::{Kind, Recipe};
use super::start_file::StartFile;
use super::{Case, CaseFlow, CaseWalls};
use crate::error::{Error, Result, choose};
use crate::io::particles::Size;
use crate::simulation::{Orientation, turn_to_axis};
use crate::{Cloud, Particle, Status};

pub(super) const KEYS: &[&str] = &[
    "count",
    "seed",
    "box",
    "file",
    "stokes",
    "aspect_ratio",
    "orientation",
    "initial_velocity",
    "gravity",
    "radius",
    "release",
    "name",
    "density_ratio",
    "drag",
    "history",
    "inertial_torque",
];

/// The most particles that all shards together may have.
const MOST: u64 = 1_000_000_000_000;

#[derive(Clone, Debug)]
enum Start {
    /// At random in a box with this centre and these widths, or else in the whole domain.
    Random(Option<(Vector3<f64>, Vector3<f64>)>),
    File(Box<StartFile>),
}

/// Particles of one kind, and where they start.
#[derive(Clone, Debug)]
pub(crate) struct Species {
    pub name: String,
    /// The number of its section, which a list of sizes shares among several.
    pub(super) section: usize,
    recipe: Recipe,
    /// If each has a size of its own, this is the one that relaxes fastest.
    pub particle: Particle,
    /// One for each particle of a start file, or the classes of a distribution, which they take in turn.
    own_particles: Arc<Vec<Particle>>,
    pub count: u64,
    pub seed: u64,
    start: Start,
    pub moves_with_fluid: bool,
    /// If the section gives one.
    pub orientation: Option<Orientation>,
    /// The times of the first and the last release, if the section gives them.
    release: Option<(f64, f64)>,
}

impl FromToml for Orientation {
    fn form() -> String {
        "\"uniform\", \"euler-zyx\", or the direction of the symmetry axis, like [1, 0, 1]".into()
    }

    fn from_toml(value: &DeValue) -> Option<Self> {
        let names = [("uniform", Orientation::Uniform), ("euler-zyx", Orientation::EulerZyx)];
        match value.as_str() {
            Some(name) => choose("orientation", name, names).ok(),
            None => turn_to_axis(<[f64; 3]>::from_toml(value)?.into()).map(Orientation::Fixed),
        }
    }
}

fn release(section: &Section) -> Result<Option<(f64, f64)>> {
    let Some(times) = section.get::<Vec<f64>>("release")? else { return Ok(None) };
    section.locate(crate::error::all_finite("release", &times))?;
    match times[..] {
        [first, last] | [first @ last] => Ok(Some((first, last))),
        _ => Err(section
            .error("release", "`release` must be a time, or the first and the last, like [0, 5]")),
    }
}

impl Species {
    /// `sections` are all of the case's, of which this is number `index`. A list of sizes makes a species of each.
    pub(super) fn read(
        sections: &[Section],
        index: usize,
        folder: &Path,
        viscosity: Option<f64>,
    ) -> Result<Vec<Self>> {
        let section = &sections[index];
        let name = section.get::<String>("file")?;
        if name.is_some() {
            section.refuse(&["count", "box"], "`file`")?;
        }
        let file = name.map(|name| StartFile::read(sections, index, folder, &name)).transpose()?;
        let kinds = Kind::read(section, viscosity)?;
        let given = section.get::<String>("name")?;
        let species = |kind: &Kind| {
            let name = match &given {
                Some(given) if kinds.len() == 1 => given.clone(),
                Some(given) => format!("{given}, {}", kind.recipe.name()),
                None => kind.recipe.name(),
            };
            Self::of_kind(section, index, name, kind, file.clone())
        };
        kinds.iter().map(species).collect()
    }

    fn of_kind(
        section: &Section,
        index: usize,
        name: String,
        kind: &Kind,
        file: Option<StartFile>,
    ) -> Result<Self> {
        let Kind { recipe, classes } = kind;
        let size = file.as_ref().and_then(|file| file.sizes.first().copied());
        if size.is_some() && !classes.is_empty() {
            return Err(section.error(
                "file",
                "the start file gives the sizes, so they can have no distribution; remove one",
            ));
        }
        let classes = classes.iter().map(|&size| recipe.particle(size)).collect::<Result<Vec<_>>>();
        let classes = section.locate(classes)?;
        let particle = match (classes.first(), size) {
            (Some(first), _) => *first,
            // This one only stands in until the file's units are known.
            (None, Some(_)) => Particle::sphere(0.0)?,
            (None, None) => section.locate(recipe.particle(Size::default()))?,
        };
        let velocity: String = section.get("initial_velocity")?.unwrap_or("rest".to_owned());
        let region = section.section("box", &["center", "width"])?.map(|region| -> Result<_> {
            let (center, PerAxis(widths)): ([f64; 3], PerAxis<f64>) =
                (region.need("center")?, region.need("width")?);
            region.locate(Cloud::in_box(0..0, center, widths, 0))?;
            Ok((center.into(), widths.into()))
        });
        let mut species = Species {
            name,
            section: index,
            recipe: recipe.clone(),
            particle,
            release: release(section)?,
            count: 0,
            own_particles: Arc::new(classes),
            orientation: section.get("orientation")?,
            seed: section.get("seed")?.unwrap_or(1),
            start: Start::Random(region.transpose()?),
            moves_with_fluid: section.locate(choose(
                "initial_velocity",
                &velocity,
                [("rest", false), ("fluid", true)],
            ))?,
        };
        let Some(mut file) = file else {
            section.locate(species.set_count(section.need("count")?))?;
            return species.take_sizes().map(|()| species);
        };
        if file.origin.has_velocities && species.moves_with_fluid {
            let fix = "remove its columns vx, vy and vz, or `initial_velocity`";
            let cause = format_args!("the start file has velocities of its own; {fix}");
            return Err(section.error("initial_velocity", cause));
        }
        if !file.cloud.release_times().is_empty() {
            section.refuse(&["release"], "a start file that has the column `release`")?;
        }
        if !file.cloud.orientations().is_empty() {
            section.refuse(&["orientation"], "a start file that has orientations of its own")?;
        }
        let columns = [
            ("stokes", size.is_some_and(|size| size.stokes.is_some())),
            ("radius", size.is_some_and(|size| size.radius.is_some())),
            ("aspect_ratio", size.is_some_and(|size| size.aspect_ratio.is_some())),
        ];
        for (key, _) in columns.into_iter().filter(|(key, is_there)| *is_there && section.has(key))
        {
            file.origin
                .warnings
                .push(format!("its column `{key}` is used, and not the case's key of that name"));
        }
        species.count = file.cloud.len() as u64;
        species.start = Start::File(Box::new(file));
        species.take_sizes().map(|()| species)
    }

    fn take_sizes(&mut self) -> Result<()> {
        if let Start::File(file) = &self.start
            && !file.sizes.is_empty()
        {
            self.own_particles = Arc::new(file.particles(&self.recipe)?);
        }
        let stiffness = |particle: &Particle| {
            if particle.is_tracer() { 0.0 } else { 1.0 / particle.sliding_time() }
        };
        let stiffest =
            self.own_particles.iter().max_by(|a, b| stiffness(a).total_cmp(&stiffness(b)));
        self.particle = *stiffest.unwrap_or(&self.particle);
        Ok(())
    }

    /// Brings a start file to the flow's units and plane.
    pub(super) fn fit_to(&mut self, flow: &CaseFlow) -> Result<()> {
        let Start::File(file) = &mut self.start else { return Ok(()) };
        file.fit_to(flow)?;
        self.take_sizes()
    }

    /// The particle at each of `places`, or none if all are alike.
    pub(crate) fn particles_at(&self, places: Range<u64>) -> Vec<Particle> {
        let count = self.own_particles.len() as u64;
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
        places
            .take_while(|_| count > 0)
            .map(|place| self.own_particles[(place % count * stride % count) as usize])
            .collect()
    }

    fn has_listed_sizes(&self) -> bool {
        matches!(&self.start, Start::File(file) if !file.sizes.is_empty())
    }

    /// Of all its sizes, the one that reaches furthest.
    fn largest(&self) -> &Particle {
        self.own_particles
            .iter()
            .max_by(|a, b| a.reach().1.total_cmp(&b.reach().1))
            .unwrap_or(&self.particle)
    }

    /// Every size that its particles have, if they have sizes of their own, and otherwise none.
    pub(crate) fn own_particles(&self) -> &[Particle] {
        &self.own_particles
    }

    pub(super) fn set_count(&mut self, count: u64) -> Result<()> {
        if !(1..=MOST).contains(&count) {
            return Err(Error::invalid(
                "count",
                count,
                format!("it must be from 1 to the limit of {MOST:e}"),
            ));
        }
        self.count = self.listed().map_or(count, |cloud| count.min(cloud.len() as u64));
        Ok(())
    }

    /// The particles of a start file.
    pub(crate) fn listed(&self) -> Option<&Cloud> {
        if let Start::File(file) = &self.start { Some(&file.cloud) } else { None }
    }

    pub(super) fn file(&self) -> Option<&Path> {
        if let Start::File(file) = &self.start { Some(&file.path) } else { None }
    }

    pub(super) fn warnings(&self, start: f64) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Start::File(file) = &self.start {
            let StartFile { path, time, origin, .. } = &**file;
            let elsewhen = format!(
                "its particles are at time {time}, but the run starts at {start}; \
                 set `start` under [time] to go on from there"
            );
            let own =
                origin.warnings.iter().chain((![0.0, start].contains(time)).then_some(&elsewhen));
            warnings.extend(own.map(|warning| format!("{}: {warning}", path.display())));
        }
        if let Start::File(file) = &self.start
            && self.particle.has_history()
            && file.origin.case.is_some()
        {
            warnings.push(format!(
                "{}: it does not hold the particles' history, so they start as if just released; \
                 to go on exactly, extend the run that wrote it",
                file.path.display()
            ));
        }
        if let Some(ratio) = self
            .particle
            .density_ratio()
            .filter(|&ratio| ratio < 100.0 && !self.particle.is_sphere())
        {
            warnings.push(format!(
                "the added mass of a spheroid is not modelled, which at `density_ratio` = {ratio} \
                 changes its acceleration by about {:.0}%",
                150.0 / ratio
            ));
        }
        let listed = self.listed().is_some_and(|cloud| !cloud.orientations().is_empty());
        if self.particle.is_sphere() && (listed || self.orientation.is_some()) {
            let fix = "for rods or disks, give `aspect_ratio`";
            warnings.push(format!(
                "the particles are spheres, so their orientation is not used; {fix}"
            ));
        }
        warnings
    }

    pub(crate) fn has_release(&self) -> bool {
        self.release.is_some()
            || self.listed().is_some_and(|cloud| !cloud.release_times().is_empty())
    }

    /// Fails if a particle is due before the run starts, and warns if one is due after it ends.
    pub(super) fn check_release(
        &self,
        section: &Section,
        start: f64,
        end: f64,
        step: f64,
    ) -> Result<Option<String>> {
        let listed = self
            .listed()
            .into_iter()
            .flat_map(|cloud| cloud.release_times().iter().zip(cloud.statuses()));
        let waiting =
            listed.filter(|(_, status)| **status == Status::Waiting).map(|(time, _)| *time);
        let mut times = waiting.chain(self.release.into_iter().flat_map(<[f64; 2]>::from));
        if let Some(time) = times.clone().find(|time| (time - start) / step < -1e-9) {
            let cause = format!(
                "a `release` at time {time} is before the run starts, at {start}; change one of them"
            );
            return Err(match self.file().filter(|_| self.release.is_none()) {
                Some(path) => Error::file(path, cause),
                None => section.error("release", cause),
            });
        }
        let late = times.find(|time| (time - end) / step > 1e-9);
        Ok(late.map(|time| format!("the run ends at {end}, before the `release` at time {time}")))
    }

    pub(super) fn check_inside(&self, section: &Section, walls: &CaseWalls) -> Result<()> {
        let least = self.largest().reach().0;
        let greatest = self.largest().reach().1;
        if crate::flow::check_bounds(walls.room(greatest)).is_err() {
            return Err(section
                .error("radius", "the particles do not fit between the walls; lower `radius`"));
        }
        let room = walls.room(least);
        let for_radius =
            if least > 0.0 { " for the centre of a particle with this `radius`" } else { "" };
        let check = |cloud: &Cloud| crate::simulation::check_inside(cloud, room);
        let check_listed = |cloud: &Cloud| match self.has_listed_sizes() {
            true => self.own_particles.iter().enumerate().try_for_each(|(index, particle)| {
                let room = walls.room(particle.reach().0);
                crate::simulation::check_inside(&cloud.select(index..=index), room)
            }),
            false => check(cloud),
        };
        match &self.start {
            Start::Random(None) => Ok(()),
            Start::File(file) => check_listed(&file.cloud).map_err(|error| {
                let remark =
                    if least > 0.0 { " (those bounds allow for its `radius`)" } else { "" };
                Error::file(&file.path, format_args!("{error}{remark}"))
            }),
            Start::Random(Some((center, widths))) => {
                let corners = Cloud::at([center - widths / 2.0, center + widths / 2.0]);
                if corners.and_then(|corners| check(&corners)).is_ok() {
                    return Ok(());
                }
                let spans = room.iter().zip(["x", "y", "z"]).filter_map(|(ends, name)| {
                    ends.map(|(low, high)| format!("{name} from {low} to {high}"))
                });
                let spans = spans.collect::<Vec<_>>().join(", ");
                let cause =
                    format!("`box` reaches outside the flow, which has {spans}{for_radius}");
                Err(section.error("box", format_args!("{cause}; move it, or make it smaller")))
            }
        }
    }

    /// The particles at `places` among this kind. Those that are made here get ids from `first_id`.
    pub(crate) fn cloud(&self, places: Range<u64>, first_id: u64, case: &Case) -> Result<Cloud> {
        let cloud = match &self.start {
            Start::File(file) => Cloud {
                seed: self.seed,
                ..file.cloud.select(places.start as usize..places.end as usize)
            },
            Start::Random(region) => {
                let extents = case.walls.whole_domain(&case.flow, self.largest())?;
                let (center, widths) = region.unwrap_or((
                    extents.map(|(low, high)| low.midpoint(high)).into(),
                    extents.map(|(low, high)| high - low).into(),
                ));
                Cloud::in_box(
                    first_id + places.start..first_id + places.end,
                    center,
                    widths,
                    self.seed,
                )?
            }
        };
        let Some((first, last)) = self.release else { return Ok(cloud) };
        let gaps = (self.count - 1).max(1) as f64;
        cloud.with_release_times(places.map(|place| first + (last - first) * (place as f64 / gaps)))
    }
}
