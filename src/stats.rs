//! All the clustering statistics of a particle file.

use std::path::Path;

use crate::case::{Case, names_files};
use crate::error::{Error, Result};
use crate::io::particles::read_with_origin;
use crate::run::Ensemble;
use crate::statistics::{Alignment, Boxes, Pairs, Region, Sampling, Voronoi};
use crate::{Cloud, Flow, Lyapunov, Status};

/// The particles, and the most steps, that the Lyapunov exponents are taken over.
const FOLLOWED: usize = 32;
const MOST_STEPS: u64 = 5000;

/// The statistics of one kind of particle. Only active particles count.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clustering {
    /// How many are active.
    pub count: usize,
    /// The radial distribution function and the correlation dimension.
    pub pairs: Pairs,
    /// The Voronoi volumes.
    pub voronoi: Voronoi,
    /// The box counts.
    pub boxes: Vec<Boxes>,
    /// Strain against rotation, if the flow is known.
    pub sampling: Option<Sampling>,
    /// For spheroids, if the flow is known.
    pub alignment: Option<Alignment>,
    /// Of the case's first particles, run again, if the flow is known and has no bounds.
    pub lyapunov: Option<Lyapunov>,
}

impl Clustering {
    fn of(cloud: &Cloud, region: &Region, flow: Option<&impl Flow>, time: f64) -> Result<Self> {
        let positions = cloud.positions();
        let turning = flow.filter(|_| !cloud.orientations().is_empty());
        Ok(Clustering {
            count: cloud.len(),
            pairs: Pairs::of(positions, region)?,
            voronoi: Voronoi::of(positions, region)?,
            boxes: Boxes::of(positions, region)?,
            sampling: flow.map(|flow| Sampling::of(positions, flow, time, region)).transpose()?,
            alignment: turning.map(|flow| Alignment::of(cloud, flow, time)).transpose()?,
            lyapunov: None,
        })
    }
}

/// Something that was assumed, or left out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Caveat {
    /// No region was given or recorded, so it is the box around the particles.
    RegionAssumed,
    /// There is no case, and so no flow to measure the particles against.
    FlowUnknown,
    /// The Lyapunov exponents cannot be found, for this reason.
    NoLyapunov(String),
    /// The step is too long to resolve the most negative exponents, so that their sum is off by over 5%.
    LyapunovUnresolved,
}

/// What `driftkick stats` shows. Printing it gives the text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// The time of the file's last frame.
    pub time: f64,
    /// The box that the statistics are taken in.
    pub region: Region,
    /// For each kind of particle; `None` if none of it is active.
    pub species: Vec<Option<Clustering>>,
    /// What was assumed, or left out.
    pub caveats: Vec<Caveat>,
    /// The same in words.
    pub warnings: Vec<String>,
}

impl Stats {
    /// Measures the last frame of a particle file, or of a folder with the parts of all shards.
    ///
    /// Without a `region`, it is the one that the run recorded, or the case's, or else the box around
    /// the particles. Without a `case`, the recorded one serves if it needs no other files.
    pub fn of(path: impl AsRef<Path>, case: Option<&Case>, region: Option<Region>) -> Result<Self> {
        let path = path.as_ref();
        let (frame, origin) = read_with_origin(path)?;
        origin.check_whole(path)?;
        let recorded = origin
            .case
            .filter(|text| case.is_none() && !names_files(text))
            .and_then(|text| Case::parse(&text, path).ok());
        let case = case.or(recorded.as_ref());
        if let Some(case) = case.filter(|case| case.species.len() != frame.species.len()) {
            return Err(Error::file(
                path,
                format_args!(
                    "it has {} species and {} has {}; give the case that made it",
                    frame.species.len(),
                    case.name(),
                    case.species.len()
                ),
            ));
        }
        let in_file = |error: Error| {
            if let Error::Invalid { .. } = error { Error::file(path, error) } else { error }
        };
        let mut caveats = Vec::new();
        let of_case = case.and_then(|case| case.walls.region(&case.flow));
        let region = match region.or(origin.region).or(of_case) {
            Some(region) => region,
            None => {
                caveats.push(Caveat::RegionAssumed);
                Region::around(Cloud::join(frame.species.clone()).positions()).map_err(in_file)?
            }
        };
        let flow = case.map(|case| case.flow(&case.methods()[0])).transpose()?;
        let mut species = Vec::new();
        for cloud in &frame.species {
            let active = cloud
                .select((0..cloud.len()).filter(|&index| cloud.statuses[index] == Status::Active));
            let measure = || Clustering::of(&active, &region, flow.as_ref(), frame.time);
            species.push((!active.is_empty()).then(measure).transpose().map_err(in_file)?);
        }
        caveats.extend(match case {
            Some(case) => add_lyapunov(case, &mut species)?,
            None => Some(Caveat::FlowUnknown),
        });
        let warnings = caveats.iter().map(Caveat::to_string).collect();
        Ok(Stats { time: frame.time, region, species, caveats, warnings })
    }
}

/// Returns the reason for any exponents that are left out.
fn add_lyapunov(case: &Case, species: &mut [Option<Clustering>]) -> Result<Option<Caveat>> {
    if case.species.iter().any(|species| !species.own_particles().is_empty()) {
        return Ok(Some(Caveat::NoLyapunov("its particles have sizes of their own".into())));
    }
    let ensemble = Ensemble::new(&case.clone().with_count(FOLLOWED)?, &case.methods()[0])?;
    let mut caveat = None;
    for ((simulation, particle), clustering) in
        ensemble.simulations.iter().zip(case.particles()).zip(species)
    {
        match (simulation.lyapunov(ensemble.steps.min(MOST_STEPS)), clustering) {
            (Err(error @ Error::Invalid { .. }), _) => {
                caveat = Some(Caveat::NoLyapunov(error.to_string()))
            }
            (spectrum, Some(clustering)) => {
                let sum = clustering.lyapunov.insert(spectrum?).sum();
                if !particle.is_tracer() && (sum / particle.contraction_rate() + 1.0).abs() > 0.05 {
                    caveat = caveat.or(Some(Caveat::LyapunovUnresolved));
                }
            }
            _ => {}
        }
    }
    Ok(caveat)
}
