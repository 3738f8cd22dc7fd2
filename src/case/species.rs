//! A `[particles]` section.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nalgebra::Vector3;
use toml::de::DeValue;

use super::flow::CaseFlow;
use super::reader::{FromToml, PerAxis, Section};
use crate::error::{Error, Result, choose};
use crate::simulation::{Orientation, turn_to_axis};
use crate::{Axis, Cloud, Particle};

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
];

/// The most particles that all shards together may have.
const MOST: u64 = 1_000_000_000_000;

#[derive(Clone, Debug)]
enum Start {
    /// At random in a box with this centre and these widths, or else in the whole domain.
    Random(Option<(Vector3<f64>, Vector3<f64>)>),
    File {
        path: PathBuf,
        cloud: Arc<Cloud>,
        time: f64,
    },
}

/// Particles of one kind, and where they start.
#[derive(Clone, Debug)]
pub(crate) struct Species {
    pub particle: Particle,
    pub count: u64,
    pub seed: u64,
    start: Start,
    pub moves_with_fluid: bool,
    /// If the section gives one.
    pub orientation: Option<Orientation>,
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

impl Species {
    /// `sections` are all of the case's, of which this is number `index`.
    pub(super) fn read(sections: &[Section], index: usize, folder: &Path) -> Result<Self> {
        let section = &sections[index];
        let particle = Particle::spheroid(
            section.need("stokes")?,
            section.get("aspect_ratio")?.unwrap_or(1.0),
        );
        let gravity: [f64; 3] = section.get("gravity")?.unwrap_or_default();
        let velocity: String = section.get("initial_velocity")?.unwrap_or("rest".to_owned());
        let region = section.section("box", &["center", "width"])?.map(|region| -> Result<_> {
            let (center, PerAxis(widths)): ([f64; 3], PerAxis<f64>) =
                (region.need("center")?, region.need("width")?);
            region.locate(Cloud::in_box(0..0, center, widths, 0))?;
            Ok((center.into(), widths.into()))
        });
        let mut species = Species {
            particle: section
                .locate(particle.and_then(|particle| particle.with_gravity(gravity.into())))?,
            count: 0,
            orientation: section.get("orientation")?,
            seed: section.get("seed")?.unwrap_or(1),
            start: Start::Random(region.transpose()?),
            moves_with_fluid: section.locate(choose(
                "initial_velocity",
                &velocity,
                [("rest", false), ("fluid", true)],
            ))?,
        };
        let Some(name) = section.get::<String>("file")? else {
            return section.locate(species.set_count(section.need("count")?)).map(|()| species);
        };
        section.refuse(&["count", "box"], "`file`")?;
        let path = folder.join(&name);
        let (mut frame, origin) = crate::io::particles::read_with_origin(&path)?;
        if frame.species.len() > 1 {
            let names_it =
                |other: &&Section| other.get("file").is_ok_and(|file| file == Some(name.clone()));
            if sections.iter().filter(names_it).count() != frame.species.len() {
                let count = frame.species.len();
                let fix =
                    format!("name it in {count} [[particles]] sections, one for each in order");
                return Err(Error::file(&path, format_args!("it has several species; {fix}")));
            }
            let own = sections[..index].iter().filter(names_it).count();
            frame.species = vec![frame.species.swap_remove(own)];
        }
        if origin.has_velocities && species.moves_with_fluid {
            let fix = "remove its columns vx, vy and vz, or `initial_velocity`";
            let cause = format_args!("the start file has velocities of its own; {fix}");
            return Err(section.error("initial_velocity", cause));
        }
        if !frame.species[0].orientations().is_empty() {
            section.refuse(&["orientation"], "a start file that has orientations of its own")?;
        }
        let time = frame.time;
        let cloud = Arc::new(frame.into_cloud());
        Ok(Species {
            count: cloud.len() as u64,
            start: Start::File { path, cloud, time },
            ..species
        })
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
        if let Start::File { cloud, .. } = &self.start { Some(cloud) } else { None }
    }

    pub(super) fn file(&self) -> Option<&Path> {
        if let Start::File { path, .. } = &self.start { Some(path) } else { None }
    }

    pub(super) fn warnings(&self, start: f64) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Start::File { path, time, .. } = &self.start
            && ![0.0, start].contains(time)
        {
            warnings.push(format!(
                "{}: its particles are at time {time}, but the run starts at {start}; \
                 set `start` under [time] to go on from there",
                path.display()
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

    pub(super) fn check_inside(&self, section: &Section, flow: &CaseFlow) -> Result<()> {
        let bounds = flow.axes()?.map(|axis| axis.period().is_none().then(|| axis.extent()));
        match &self.start {
            Start::Random(None) => Ok(()),
            Start::File { path, cloud, .. } => crate::simulation::check_inside(cloud, bounds)
                .map_err(|error| Error::file(path, error)),
            Start::Random(Some((center, widths))) => {
                let corners = Cloud::at([center - widths / 2.0, center + widths / 2.0]);
                if corners
                    .and_then(|corners| crate::simulation::check_inside(&corners, bounds))
                    .is_ok()
                {
                    return Ok(());
                }
                let spans = bounds.iter().zip(["x", "y", "z"]).filter_map(|(ends, name)| {
                    ends.map(|(low, high)| format!("{name} from {low} to {high}"))
                });
                let spans = spans.collect::<Vec<_>>().join(", ");
                let cause = format!("`box` reaches outside the flow, which has {spans}");
                Err(section.error("box", format_args!("{cause}; move it, or make it smaller")))
            }
        }
    }

    /// The particles at `places` among this kind. Those that are made here get ids from `first_id`.
    pub(crate) fn cloud(
        &self,
        places: Range<u64>,
        first_id: u64,
        axes: &[Axis; 3],
    ) -> Result<Cloud> {
        let region = match &self.start {
            Start::File { cloud, .. } => {
                return Ok(Cloud {
                    seed: self.seed,
                    ..cloud.select(places.start as usize..places.end as usize)
                });
            }
            Start::Random(region) => region,
        };
        let extents = axes.each_ref().map(Axis::extent);
        let (center, widths) = region.unwrap_or((
            extents.map(|(low, high)| low.midpoint(high)).into(),
            extents.map(|(low, high)| high - low).into(),
        ));
        Cloud::in_box(first_id + places.start..first_id + places.end, center, widths, self.seed)
    }
}
