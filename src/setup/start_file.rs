//! The particles that a file lists, made to fit the case that names it.

use std::path::PathBuf;
use std::sync::Arc;

use super::flow::CaseFlow;
use crate::definition::{Definition, InitialVelocity, Part, Particles, Start};
use crate::error::{Error, Result};
use crate::io::particles::{Origin, Size, read_with_origin};
use crate::io::units::{Dimension, StatedUnit};
use crate::particle::Particle;
use crate::simulation::{Cloud, Status};
use crate::warning::Warning;

#[derive(Clone, Debug)]
pub(super) struct StartFile {
    pub path: PathBuf,
    pub cloud: Arc<Cloud>,
    pub time: f64,
    /// One for each particle, if the file has a column `stokes`, `radius` or `aspect_ratio`.
    pub sizes: Arc<Vec<Size>>,
    pub origin: Origin,
    /// If it is an output with particles that still wait: how its run would have released them.
    pub waiting_velocity: Option<InitialVelocity>,
}

/// The `initial_velocity` of one species of the run that wrote a file.
fn recorded_velocity(origin: &Origin, species: usize) -> Option<InitialVelocity> {
    let case = Definition::parse(origin.record.case.as_ref()?, "").ok()?;
    let each = |keys: &Particles| {
        vec![keys.initial_velocity; keys.size_classes().map_or(0, |all| all.len())]
    };
    case.particles
        .iter()
        .flat_map(each)
        .nth(species)
        .map(|own| own.unwrap_or(InitialVelocity::Rest))
}

impl StartFile {
    /// That of one of the case's sections, if it names one.
    pub(super) fn of_section(
        case: &Definition,
        section: usize,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Self>> {
        let Start::File(name) = &case.particles[section].start else { return Ok(None) };
        let path = case.locations.folder().join(name);
        let (mut frame, mut origin) = read_with_origin(&path)?;
        let time = frame.time;
        warnings.extend(
            origin
                .warnings
                .iter()
                .map(|text| Warning::Reader(format!("{}: {text}", path.display()))),
        );
        warnings.extend(
            origin.is_cut_short.then(|| Warning::PartialFrame { path: path.clone(), time }),
        );

        let names_it = |other: &&Particles| matches!(&other.start, Start::File(own) if own == name);
        let count = frame.species.len();
        if count > 1 && case.particles.iter().filter(names_it).count() != count {
            let fix = format!("name it in {count} [[particles]] sections, one for each in order");
            return Err(Error::file(&path, format_args!("it has several species; {fix}")));
        }
        let own = case.particles[..section].iter().filter(names_it).count().min(count - 1);
        let cloud = frame.species.swap_remove(own);
        let by_id = std::mem::take(&mut origin.sizes);
        let sizes = cloud.ids().iter().map_while(|id| by_id.get(id).copied()).collect();
        let waiting_velocity =
            cloud.statuses().contains(&Status::Waiting).then(|| recorded_velocity(&origin, own));
        let waiting_velocity = waiting_velocity.flatten();
        let file = StartFile {
            path,
            cloud: Arc::new(cloud),
            time,
            sizes: Arc::new(sizes),
            origin,
            waiting_velocity,
        };
        file.check_keys(case, section, warnings).map(|()| Some(file))
    }

    /// Refuses the keys that its columns contradict, and warns of those that they replace.
    fn check_keys(
        &self,
        case: &Definition,
        section: usize,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        let StartFile { path, cloud, origin, .. } = self;
        let keys = &case.particles[section];
        let waiting =
            || (0..cloud.len()).filter(|&index| cloud.statuses()[index] == Status::Waiting);
        let sets_velocities =
            keys.initial_velocity == Some(InitialVelocity::Fluid) && waiting().next().is_none();
        let clashes = [
            ("initial_velocity", "velocities", origin.has_velocities && sets_velocities),
            (
                "release",
                "release times",
                keys.release.is_some() && !cloud.release_times().is_empty(),
            ),
            (
                "orientation",
                "orientations",
                keys.orientation.is_some() && !cloud.orientations().is_empty(),
            ),
        ];
        if let Some((key, columns, _)) = clashes.into_iter().find(|(.., clashes)| *clashes) {
            let cause = format!(
                "the start file has {columns} of its own; remove those columns, or `{key}`"
            );
            return Err(case.locations.error(Part::Particles(section), key, cause));
        }
        // An output has zeros for the velocities of those that wait, however they were to be released.
        let is_unknown =
            keys.initial_velocity.or(self.waiting_velocity).is_none() && origin.has_velocities;
        let has_moved = self.time != 0.0 && waiting().next().is_some();
        if is_unknown && has_moved && waiting().all(|index| cloud.velocities()[index].norm() == 0.0)
        {
            warnings.push(Warning::ReleasedAtRest { path: path.clone() });
        }
        let size = self.sizes.first().copied().unwrap_or_default();
        let columns = [
            (keys.time_key(), size.stokes.is_some() && keys.relaxation_time.is_some()),
            ("radius", size.radius.is_some() && keys.radius.is_some()),
            ("aspect_ratio", size.aspect_ratio.is_some() && keys.aspect_ratio.is_some()),
        ];
        let replaced = columns.into_iter().filter(|(_, is_replaced)| *is_replaced);
        warnings.extend(
            replaced.map(|(column, _)| Warning::ColumnOverrides { path: path.clone(), column }),
        );
        Ok(())
    }

    /// Each particle as `keys` say, but with its own size.
    pub(super) fn particles(
        &self,
        keys: &Particles,
        usual: Size,
        viscosity: Option<f64>,
    ) -> Result<Vec<Particle>> {
        let ratio = |size: &Size| size.or(usual).aspect_ratio.unwrap_or(1.0);
        // All particles of a species turn, or none does. So a sphere among spheroids is all but one.
        let has_spheroids = self.sizes.iter().any(|size| ratio(size) != 1.0);
        let particle = |(size, id): (&Size, &u64)| {
            let ratio =
                if has_spheroids && ratio(size) == 1.0 { 1.0_f64.next_up() } else { ratio(size) };
            let particle =
                keys.particle(Size { aspect_ratio: Some(ratio), ..size.or(usual) }, viscosity);
            particle.map_err(|error| {
                Error::file(&self.path, format_args!("for particle {id}, {error}"))
            })
        };
        self.sizes.iter().zip(self.cloud.ids()).map(particle).collect()
    }

    /// Converts its units to the flow's, and puts its particles in the plane of a flow that has one.
    pub(super) fn fit_to(&mut self, flow: &CaseFlow, warnings: &mut Vec<Warning>) -> Result<()> {
        let system = flow.recording().and_then(|recording| recording.system());
        let Origin { units, absent_axis, .. } = &self.origin;
        let cloud = Arc::make_mut(&mut self.cloud);
        for (column, text) in units.iter() {
            let dimension = match *column {
                "x" | "y" | "z" | "radius" => Dimension::Length,
                "vx" | "vy" | "vz" => Dimension::Speed,
                "time" | "release" | "stokes" => Dimension::Time,
                _ => continue,
            };
            let warning = |factor| Warning::ColumnUnit {
                path: self.path.clone(),
                column,
                unit: text.clone(),
                factor,
            };
            let factor = match (StatedUnit::of(text, dimension), system) {
                (StatedUnit::WrongDimension, _) => {
                    let cause = format!(
                        "`{column}` is in {text:?}, which is no {}; correct its heading",
                        dimension.noun()
                    );
                    return Err(Error::file(&self.path, cause));
                }
                (StatedUnit::Known(unit), Some(system)) => system.factor(unit),
                (StatedUnit::Known(unit), None) if unit.size == 1.0 => continue,
                (StatedUnit::Unknown, _)
                    if system.is_none() || ["-", "1"].contains(&text.as_str()) =>
                {
                    continue;
                }
                _ => {
                    warnings.push(warning(None));
                    continue;
                }
            };
            warnings.extend((factor != 1.0).then(|| warning(Some(factor))));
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
