//! The particles that a file lists, made to fit the case that names it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::flow::CaseFlow;
use super::reader::Section;
use super::sizes::Recipe;
use crate::error::{Error, Result};
use crate::io::particles::{Origin, Size, read_with_origin};
use crate::io::units::{Dimension, Said};
use crate::{Cloud, Particle};

#[derive(Clone, Debug)]
pub(super) struct StartFile {
    pub path: PathBuf,
    pub cloud: Arc<Cloud>,
    pub time: f64,
    /// One for each particle, if the file has a column `stokes`, `radius` or `aspect_ratio`.
    pub sizes: Arc<Vec<Size>>,
    pub origin: Origin,
}

impl StartFile {
    /// `sections` are all of the case's, of which number `index` gives the file's `name`.
    pub(super) fn read(
        sections: &[Section],
        index: usize,
        folder: &Path,
        name: &str,
    ) -> Result<Self> {
        let path = folder.join(name);
        let (mut frame, mut origin) = read_with_origin(&path)?;
        let count = frame.species.len();
        if count > 1 {
            let names_it = |other: &&Section| {
                other.get::<String>("file").is_ok_and(|file| file.as_deref() == Some(name))
            };
            if sections.iter().filter(names_it).count() != count {
                let fix =
                    format!("name it in {count} [[particles]] sections, one for each in order");
                return Err(Error::file(&path, format_args!("it has several species; {fix}")));
            }
            let own = sections[..index].iter().filter(names_it).count();
            frame.species = vec![frame.species.swap_remove(own)];
        }
        let time = frame.time;
        let cloud = frame.into_cloud();
        let by_id = std::mem::take(&mut origin.sizes);
        let sizes = cloud.ids().iter().map_while(|id| by_id.get(id).copied()).collect();
        Ok(StartFile { path, cloud: Arc::new(cloud), time, sizes: Arc::new(sizes), origin })
    }

    /// Each particle by `recipe`, but with its own size.
    pub(super) fn particles(&self, recipe: &Recipe) -> Result<Vec<Particle>> {
        let ratio = |size: &Size| size.aspect_ratio.or(recipe.size.aspect_ratio).unwrap_or(1.0);
        // All particles of a species turn, or none does. So a sphere among spheroids is all but one.
        let has_spheroids = self.sizes.iter().any(|size| ratio(size) != 1.0);
        let particle = |(size, id): (&Size, &u64)| {
            let ratio =
                if has_spheroids && ratio(size) == 1.0 { 1.0_f64.next_up() } else { ratio(size) };
            let particle = recipe.particle(Size { aspect_ratio: Some(ratio), ..*size });
            particle.map_err(|error| {
                Error::file(&self.path, format_args!("for particle {id}, {error}"))
            })
        };
        self.sizes.iter().zip(self.cloud.ids()).map(particle).collect()
    }

    /// Converts its units to the flow's, and puts its particles in the plane of a flow that has one.
    pub(super) fn fit_to(&mut self, flow: &CaseFlow) -> Result<()> {
        let system = flow.recording().and_then(|recording| recording.system());
        let Origin { units, warnings, absent_axis, .. } = &mut self.origin;
        let cloud = Arc::make_mut(&mut self.cloud);
        for (column, text) in units.iter() {
            let dimension = match *column {
                "x" | "y" | "z" | "radius" => Dimension::Length,
                "vx" | "vy" | "vz" => Dimension::Speed,
                "time" | "release" | "stokes" => Dimension::Time,
                _ => continue,
            };
            let factor = match (Said::of(text, dimension), system) {
                (Said::WrongDimension, _) => {
                    let cause = format!(
                        "`{column}` is in {text:?}, which is no {}; correct its heading",
                        dimension.noun()
                    );
                    return Err(Error::file(&self.path, cause));
                }
                (Said::Known(unit), Some(system)) => system.factor(unit),
                (Said::Known(unit), None) if unit.size == 1.0 => continue,
                (Said::Unknown, _) if system.is_none() || ["-", "1"].contains(&text.as_str()) => {
                    continue;
                }
                _ => {
                    warnings.push(format!(
                        "`{column}` is in {text:?}, which cannot be converted to the flow's units, \
                         so it is taken as it is"
                    ));
                    continue;
                }
            };
            warnings.extend((factor != 1.0).then(|| {
                format!(
                    "`{column}` is in {text:?}, and was multiplied by {factor} to be in the \
                     flow's units"
                )
            }));
            let axis =
                column.bytes().last().map_or(0, |letter| usize::from(letter.saturating_sub(b'x')));
            match (*column, dimension) {
                ("radius", _) => {
                    let radii =
                        Arc::make_mut(&mut self.sizes).iter_mut().flat_map(|size| &mut size.radius);
                    radii.for_each(|radius| *radius *= factor)
                }
                (_, Dimension::Length) => {
                    cloud.positions.iter_mut().for_each(|position| position[axis] *= factor)
                }
                (_, Dimension::Speed) => {
                    cloud.velocities.iter_mut().for_each(|velocity| velocity[axis] *= factor)
                }
                ("time", _) => self.time *= factor,
                ("release", _) => cloud.release_times.iter_mut().for_each(|time| *time *= factor),
                _ => Arc::make_mut(&mut self.sizes)
                    .iter_mut()
                    .flat_map(|size| &mut size.stokes)
                    .for_each(|stokes| *stokes *= factor),
            }
        }
        let Some(axis) = *absent_axis else { return Ok(()) };
        let Some(plane) = flow
            .recording()
            .map(|recording| &recording.axes()[axis])
            .filter(|across| across.nodes() == 1)
        else {
            let name = ["x", "y", "z"][axis];
            let cause = format!(
                "it has no column `{name}`, which only a flow in a plane across {name} can do without; add it"
            );
            return Err(Error::file(&self.path, cause));
        };
        cloud.positions.iter_mut().for_each(|position| position[axis] = plane.coordinate(0));
        Ok(())
    }
}
