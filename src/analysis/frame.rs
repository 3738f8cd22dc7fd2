//! Measuring one frame after another.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, Vector3};

use super::contacts::Contact;
use super::history::History;
use super::means::Means;
use super::profiles::Profile;
use super::space::Space;
use super::{Caveat, Clustering, MeasuredFrames, Measurement, Statistic, Stats, active};
use crate::error::{Error, Result};
use crate::io::Frame;
use crate::setup::Case;
use crate::statistics::{
    Alignment, Boxes, Crowd, Encounters, Kolmogorov, Measured, Pairs, Region, Sampling, Shell,
    Strains, TimeMean, Turning, UNIFORM, Voronoi, gradients,
};
use crate::{Cloud, Flow, Particle, Status};

/// Each frame of a span has so many Voronoi cells measured, and the flow sampled at so many points.
const CELLS_IN_SPAN: usize = 5000;
const POINTS_IN_SPAN: u64 = 10_000;
/// A flow that has no data at more than this share of the points has holes.
const HOLES: f64 = 1e-3;

pub(super) struct Measurer<'a> {
    region: Region,
    flow: Option<&'a dyn Flow>,
    viscosity: Option<f64>,
    /// For each species whose particles are known, and all alike.
    particles: Vec<Option<Particle>>,
    /// The direction of gravity, for each species that feels it.
    gravities: Vec<Option<Vector3<f64>>>,
    is_span: bool,
    has_velocities: bool,
    /// The last frame's, which fix the radii for all frames.
    clusterings: Vec<Option<Clustering>>,
    /// What the search for its pairs found.
    last_shells: Vec<Vec<(Shell, Encounters)>>,
    contacts: Vec<Contact>,
    profiles: Vec<Vec<Profile>>,
    history: History,
    means: Means,
    /// Of the shells' `excess`, by species and level.
    excesses: BTreeMap<[usize; 2], TimeMean>,
    /// Of the whole region.
    strain: TimeMean,
    in_strain: TimeMean,
    first_time: Option<f64>,
    frames: usize,
    has_holes: bool,
}

impl<'a> Measurer<'a> {
    pub(super) fn new(
        source: &MeasuredFrames,
        space: &Space,
        case: Option<&Case>,
        flow: Option<&'a dyn Flow>,
        contact: Option<f64>,
    ) -> Result<Self> {
        let region = space.region;
        let clouds = &source.last.frame.species;
        let measure = |cloud: Cloud| -> Result<_> {
            if cloud.is_empty() {
                return Ok((None, Vec::new()));
            }
            let crowd = Crowd::new(&cloud, &region)?;
            let shells: Vec<_> = Pairs::descend(&region, |radius| crowd.within(radius)).collect();
            let clustering = Clustering {
                count: cloud.len(),
                pairs: Pairs::fitted(shells.iter().map(|(shell, _)| *shell).collect(), &region),
                voronoi: Voronoi::of(cloud.positions(), &region)?,
                boxes: Boxes::of(cloud.positions(), &region)?,
                sampling: None,
                alignment: None,
                lyapunov: None,
            };
            Ok((Some(clustering), shells))
        };
        let (clusterings, last_shells) =
            clouds.iter().map(active).map(measure).collect::<Result<_>>()?;
        let kinds = || (0..clouds.len()).map(|species| Some(&case?.species[species]));
        let particles: Vec<_> = kinds()
            .map(|kind| kind.filter(|kind| !kind.has_own_sizes).map(|kind| kind.particle))
            .collect();
        let profiles = |(species, cloud): (usize, &Cloud)| {
            (0..3)
                .filter_map(|axis| Some(Profile::new(species, axis, space.bounds[axis]?, cloud)))
                .collect()
        };
        let has_velocities = source.origin.has_velocities;
        if let Some(distance) = contact.filter(|_| !has_velocities) {
            return Err(Error::invalid(
                "contact",
                distance,
                "a collision kernel needs the columns vx, vy and vz",
            ));
        }
        Ok(Measurer {
            region,
            flow,
            viscosity: case.and_then(|case| case.definition.flow.viscosity),
            gravities: kinds().map(|kind| kind?.particle.gravity().try_normalize(0.0)).collect(),
            is_span: source.span.is_some(),
            has_velocities,
            clusterings,
            last_shells,
            contacts: if has_velocities {
                Contact::all(&particles, contact, &region)
            } else {
                Vec::new()
            },
            particles,
            profiles: clouds.iter().enumerate().map(profiles).collect(),
            history: History::new(&source.origin, &region),
            means: Means::default(),
            excesses: BTreeMap::new(),
            strain: TimeMean::default(),
            in_strain: TimeMean::default(),
            first_time: None,
            frames: 0,
            has_holes: false,
        })
    }

    pub(super) fn add(&mut self, frame: &Frame) -> Result<()> {
        self.first_time.get_or_insert(frame.time);
        let first = self.frames as u64 * POINTS_IN_SPAN;
        let points = first..first + if self.is_span { POINTS_IN_SPAN } else { UNIFORM };
        let everywhere = self
            .flow
            .map(|flow| Strains::throughout(&self.region, flow, frame.time, points))
            .transpose()?;
        if let Some(all) = everywhere {
            self.strain.add(all.strain, 1.0);
            self.in_strain.add(all.in_strain, 1.0);
        }
        let clouds: Vec<Cloud> = frame.species.iter().map(active).collect();
        let mut crowds = BTreeMap::new();
        for (species, cloud) in clouds.iter().enumerate().filter(|(_, cloud)| !cloud.is_empty()) {
            let crowd = Crowd::new(cloud, &self.region)?;
            self.add_clustering(species, cloud, &crowd)?;
            self.add_motion(species, cloud);
            if let Some((flow, everywhere)) = self.flow.zip(everywhere) {
                self.add_sampling(
                    species,
                    cloud,
                    &gradients(flow, cloud.positions(), frame.time)?,
                    everywhere,
                );
            }
            self.profiles[species]
                .iter_mut()
                .for_each(|profile| profile.add(cloud, self.has_velocities, &mut self.means));
            crowds.insert(species, crowd);
        }
        self.contacts.iter_mut().try_for_each(|contact| contact.add(&crowds, &mut self.means))?;
        let mut statuses = frame.species.iter().flat_map(Cloud::statuses);
        self.has_holes |= everywhere.is_some_and(|all| all.missing > HOLES)
            || statuses.any(|&own| own == Status::Missing);
        self.history.add(frame, clouds);
        self.frames += 1;
        Ok(())
    }

    fn record(&mut self, species: usize, statistic: Statistic, measured: Measured, weight: f64) {
        self.means.add(Measurement::new(species, statistic, None, measured), weight);
    }

    fn add_clustering(&mut self, species: usize, cloud: &Cloud, crowd: &Crowd) -> Result<()> {
        let Some(last) = &self.clusterings[species] else { return Ok(()) };
        let mut add = |statistic, at, measured, weight| {
            self.means.add(Measurement::new(species, statistic, at, measured), weight)
        };
        let mut shells = Vec::new();
        for (level, &found) in self.last_shells[species].iter().enumerate() {
            let radius = found.0.radius;
            let (shell, Encounters { distance, g, radial_speed, kernel, .. }) =
                if self.is_span { crowd.within(radius) } else { found };
            add(
                Statistic::RadialDistribution,
                Some(radius),
                Measured { value: shell.g, error: shell.error },
                1.0,
            );
            self.excesses
                .entry([species, level])
                .or_default()
                .add(Measured { value: shell.excess, error: 0.0 }, 1.0);
            if self.has_velocities {
                add(Statistic::RadialSpeed, Some(distance), radial_speed, g.value);
                add(Statistic::CollisionKernel, Some(distance), kernel, 1.0);
            }
            shells.push(shell);
        }
        if let Some(dimension) = Pairs::fitted(shells, &self.region).measured_dimension() {
            add(Statistic::CorrelationDimension, None, dimension, 1.0);
        }
        let sample = self
            .is_span
            .then(|| Voronoi::of_sample(cloud.positions(), &self.region, CELLS_IN_SPAN))
            .transpose()?;
        let voronoi = sample.as_ref().unwrap_or(&last.voronoi);
        add(
            Statistic::VoronoiDeviation,
            None,
            Measured { value: voronoi.deviation, error: voronoi.error },
            1.0,
        );
        let own = self.is_span.then(|| Boxes::of(cloud.positions(), &self.region)).transpose()?;
        for boxes in own.as_ref().unwrap_or(&last.boxes) {
            add(
                Statistic::BoxDeviation,
                Some(boxes.side),
                Measured { value: boxes.deviation, error: boxes.error },
                1.0,
            );
        }
        Ok(())
    }

    fn add_motion(&mut self, species: usize, cloud: &Cloud) {
        let weight = cloud.len() as f64;
        if let Ok(Turning { tumbling, spinning }) = Turning::of(cloud) {
            self.record(species, Statistic::Tumbling, tumbling, weight);
            self.record(species, Statistic::Spinning, spinning, weight);
        }
        if !self.has_velocities {
            return;
        }
        let velocities = cloud.velocities().iter();
        for axis in 0..3 {
            let mean = Measured::mean_of(velocities.clone().map(|velocity| velocity[axis]));
            self.record(species, Statistic::Velocity(axis), mean, weight);
        }
        let Some(down) = self.gravities[species] else { return };
        let speed = Measured::mean_of(velocities.map(|velocity| velocity.dot(&down)));
        self.record(species, Statistic::SettlingSpeed, speed, weight);
        if let Some(particle) = self.particles[species] {
            let still = particle.terminal_speed().copysign(particle.net_gravity().dot(&down));
            self.record(species, Statistic::SettlingRatio, speed.times(1.0 / still), weight);
        }
    }

    fn add_sampling(
        &mut self,
        species: usize,
        cloud: &Cloud,
        gradients: &[Matrix3<f64>],
        everywhere: Strains,
    ) {
        let weight = cloud.len() as f64;
        let ours = Strains::of(gradients);
        self.record(species, Statistic::InStrain, ours.in_strain, weight);
        self.record(species, Statistic::SampledStrain, ours.strain.over(everywhere.strain), weight);
        self.record(
            species,
            Statistic::SampledRotation,
            ours.rotation.over(everywhere.rotation),
            weight,
        );
        if !cloud.orientations().is_empty() {
            for (statistic, cosine) in
                ALIGNMENTS.into_iter().zip(Alignment::cosines(cloud, gradients))
            {
                self.record(species, statistic, cosine, weight);
            }
        }
    }

    /// The last frame's clustering, with the means over all frames in place of its values.
    fn mean_clustering(&self, species: usize) -> Option<Clustering> {
        let mut all = self.clusterings[species].clone()?;
        let get = |statistic, at| self.means.get(species, statistic, at);
        for (level, shell) in all.pairs.shells.iter_mut().enumerate() {
            Measured { value: shell.g, error: shell.error } =
                get(Statistic::RadialDistribution, Some(shell.radius))?;
            shell.excess = self.excesses.get(&[species, level])?.mean()?.value;
        }
        let dimension = get(Statistic::CorrelationDimension, None);
        all.pairs.dimension = dimension.map(|found| found.value);
        all.pairs.dimension_error = dimension.map(|found| found.error);
        Measured { value: all.voronoi.deviation, error: all.voronoi.error } =
            get(Statistic::VoronoiDeviation, None)?;
        for boxes in &mut all.boxes {
            Measured { value: boxes.deviation, error: boxes.error } =
                get(Statistic::BoxDeviation, Some(boxes.side))?;
        }
        let value = |statistic| get(statistic, None).map_or(f64::NAN, |found| found.value);
        all.sampling = self.in_strain.mean().map(|in_region| Sampling {
            in_strain: value(Statistic::InStrain),
            region_in_strain: in_region.value,
            strain: value(Statistic::SampledStrain),
            rotation: value(Statistic::SampledRotation),
        });
        all.alignment =
            get(ALIGNMENTS[0], None).map(|_| Alignment::from_cosines(ALIGNMENTS.map(value)));
        Some(all)
    }

    pub(super) fn finish(self, stats: &mut Stats) {
        stats.first_time = self.first_time.unwrap_or(stats.time);
        stats.frames = self.frames;
        stats.species =
            (0..self.clusterings.len()).map(|species| self.mean_clustering(species)).collect();
        stats.kolmogorov = self
            .strain
            .mean()
            .and_then(|strain| Kolmogorov::from_strain(strain.value, self.viscosity));
        stats.measurements.extend(self.means.measurements());
        stats.caveats.extend(self.has_holes.then_some(Caveat::Holes));
        for (species, name) in stats.names.iter().enumerate() {
            let relaxation = |particle: Particle| {
                Measurement::plain(species, Statistic::RelaxationTime, particle.stokes())
            };
            stats.measurements.extend(self.particles[species].map(relaxation));
            let profiles = &self.profiles[species];
            stats
                .measurements
                .extend(profiles.iter().flat_map(|profile| profile.deviations(&self.means)));
            if profiles.iter().any(|profile| profile.has_layer(&self.means)) {
                stats.caveats.push(Caveat::WallLayer(name.clone()));
            }
            let mut watched = WATCHED.into_iter().chain(ALIGNMENTS);
            if watched.any(|statistic| self.means.is_drifting(species, statistic, None))
                || profiles.iter().any(|profile| profile.is_drifting(&self.means))
            {
                stats.caveats.push(Caveat::Drifting(name.clone()));
            }
            match &self.clusterings[species] {
                None if self.frames > 1 => stats.caveats.push(Caveat::NoneLeft(name.clone())),
                Some(last) if last.voronoi.feels_bounds => {
                    stats.caveats.push(Caveat::CellsAtBounds(name.clone()))
                }
                _ => {}
            }
        }
        self.contacts.iter().for_each(|contact| contact.finish(stats));
        stats.measurements.extend(self.history.finish(
            self.frames,
            &stats.names,
            &mut stats.caveats,
        ));
    }
}

/// In the order of [`Alignment::cosines`].
const ALIGNMENTS: [Statistic; 7] = [
    Statistic::AlignmentWithVorticity,
    Statistic::AlignmentWithStrain(0),
    Statistic::AlignmentWithStrain(1),
    Statistic::AlignmentWithStrain(2),
    Statistic::AlignmentWithAxis(0),
    Statistic::AlignmentWithAxis(1),
    Statistic::AlignmentWithAxis(2),
];

/// With the alignments and the concentration at bounds, these tell whether a species has reached a steady state.
const WATCHED: [Statistic; 8] = [
    Statistic::Velocity(0),
    Statistic::Velocity(1),
    Statistic::Velocity(2),
    Statistic::CorrelationDimension,
    Statistic::VoronoiDeviation,
    Statistic::SampledRotation,
    Statistic::SettlingSpeed,
    Statistic::Tumbling,
];
