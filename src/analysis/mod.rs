//! All the statistics of a particle file, at its last time or over a span of frames.

mod caveat;
mod contacts;
mod frame;
mod history;
mod lyapunov;
mod means;
mod profiles;
mod slice;
mod space;
mod statistic;

use std::ops::{ControlFlow, RangeInclusive};
use std::path::Path;

use crate::definition::Definition;
use crate::error::{Error, Result, positive};
use crate::io::Frame;
use crate::io::particles::{Frames, NumberedFrame, Origin, read_with_origin};
use crate::setup::Case;
use crate::statistics::{Alignment, Boxes, Kolmogorov, Pairs, Region, Sampling, Voronoi};
use crate::{Cloud, Lyapunov, Status};
pub use caveat::Caveat;
use frame::Measurer;
pub(crate) use slice::Slice;
use space::Space;
pub(crate) use statistic::Abscissa;
pub use statistic::{Measurement, Statistic};

/// The statistics of one kind of particle. Only active particles count.
///
/// Over a span of frames they are means, but for `count` and the Voronoi volumes, which are the last frame's.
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

/// What to measure. The default is the last frame.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    span: Option<RangeInclusive<f64>>,
    contact: Option<f64>,
    skips_lyapunov: bool,
}

impl Settings {
    /// All frames between two times, either of which may be infinite.
    pub fn between(self, from: f64, to: f64) -> Result<Self> {
        if from.is_nan() || to.is_nan() {
            return Err(Error::invalid(
                "span",
                format_args!("{from} to {to}"),
                "both must be times",
            ));
        }
        // A frame's time is a sum of steps, and may be off in its last digits.
        let [low, high] = [from.min(to), from.max(to)];
        let wider = |time: f64, side: f64| {
            if time.is_finite() { time + side * 1e-14 * time.abs() } else { time }
        };
        Ok(Settings { span: Some(wider(low, -1.0)..=wider(high, 1.0)), ..self })
    }

    /// The distance between the centres of particles that touch. The default is the sum of two spheres' radii.
    pub fn with_contact(self, distance: f64) -> Result<Self> {
        Ok(Settings { contact: Some(positive("contact", distance)?), ..self })
    }

    /// Leaves out the Lyapunov exponents, which take seconds however small the file is.
    pub fn without_lyapunov(self) -> Self {
        Settings { skips_lyapunov: true, ..self }
    }
}

/// What `driftkick stats` shows. Printing it gives the text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// The time of the last frame that was measured.
    pub time: f64,
    /// The time of the first.
    pub first_time: f64,
    /// The number of frames.
    pub frames: usize,
    /// The box that the statistics are taken in.
    pub region: Region,
    /// For each kind of particle; `None` if none of it is active in the last frame.
    pub species: Vec<Option<Clustering>>,
    /// The name of each kind.
    pub names: Vec<String>,
    /// Every number with its error, in order of species, statistic and place.
    pub measurements: Vec<Measurement>,
    /// The flow's scales, if it is known and has strain.
    pub kolmogorov: Option<Kolmogorov>,
    /// What was assumed, or left out.
    pub caveats: Vec<Caveat>,
    /// The same in words.
    pub warnings: Vec<String>,
    pub(crate) slice: Slice,
}

/// The frames that are measured.
struct MeasuredFrames {
    last: NumberedFrame,
    origin: Origin,
    span: Option<(Frames, RangeInclusive<f64>)>,
}

impl MeasuredFrames {
    fn open(path: &Path, span: Option<RangeInclusive<f64>>) -> Result<Self> {
        let Some(span) = span else {
            let (frame, origin) = read_with_origin(path)?;
            return Ok(MeasuredFrames {
                last: NumberedFrame { frame, numbers: Vec::new(), sizes: Default::default() },
                origin,
                span: None,
            });
        };
        let mut frames = Frames::open(path)?;
        let Some(last) = frames.last(&span)? else {
            let end = read_with_origin(path)?.0.time;
            return Err(Error::file(
                path,
                format_args!(
                    "it has no frame in that span, and ends at time {end}; widen the span"
                ),
            ));
        };
        Ok(MeasuredFrames { last, origin: frames.origin.clone(), span: Some((frames, span)) })
    }

    /// Visits the frames in order, each with the species of the last.
    fn visit(&mut self, mut visit: impl FnMut(&Frame) -> Result<()>) -> Result<()> {
        let Some((frames, span)) = &mut self.span else { return visit(&self.last.frame) };
        let known = &self.last.numbers;
        frames.visit(span, false, |NumberedFrame { frame, numbers, .. }| {
            let mut species = vec![Cloud::default(); known.len()];
            for (cloud, number) in frame.species.into_iter().zip(numbers) {
                let need = format!(
                    "it is there at time {}, but not in the last frame; end the span earlier",
                    frame.time
                );
                species[known
                    .binary_search(&number)
                    .map_err(|_| Error::invalid("species", number, need))?] = cloud;
            }
            visit(&Frame { time: frame.time, species }).map(ControlFlow::Continue)
        })
    }
}

fn active(cloud: &Cloud) -> Cloud {
    cloud.select((0..cloud.len()).filter(|&index| cloud.statuses[index] == Status::Active))
}

impl Stats {
    /// Measures the last frame of a particle file, or of a folder with the parts of all shards.
    ///
    /// Without a `region`, it is the one that the run recorded, or the case's, or else the box around
    /// the particles. Without a `case`, the recorded one serves if it needs no other files.
    pub fn of(path: impl AsRef<Path>, case: Option<&Case>, region: Option<Region>) -> Result<Self> {
        Self::with(path, case, region, &Settings::default())
    }

    /// The same with other settings, such as a span of frames. Those are read one at a time.
    pub fn with(
        path: impl AsRef<Path>,
        case: Option<&Case>,
        region: Option<Region>,
        settings: &Settings,
    ) -> Result<Self> {
        let path = path.as_ref();
        Self::measure(path, case, region, settings).map_err(|error| match error {
            Error::Invalid { .. } => Error::file(path, error),
            other => other,
        })
    }

    fn measure(
        path: &Path,
        case: Option<&Case>,
        region: Option<Region>,
        settings: &Settings,
    ) -> Result<Self> {
        let mut source = MeasuredFrames::open(path, settings.span.clone())?;
        source.origin.check_whole(path)?;
        let recorded =
            source.origin.record.case.as_ref().and_then(|text| Definition::parse(text, path).ok());
        let own =
            recorded.clone().filter(|recorded| case.is_none() && recorded.is_self_contained());
        let own = own.and_then(|recorded| recorded.open().ok());
        let case = case.or(own.as_ref());
        let count = source.last.frame.species.len();
        if let Some(case) = case.filter(|case| case.species.len() != count) {
            let theirs = case.species.len();
            let cause = format!(
                "it has {count} species and {} has {theirs}; give the case that made it",
                case.name()
            );
            return Err(Error::file(path, cause));
        }
        let mut caveats = Vec::new();
        let difference =
            case.zip(recorded).and_then(|(case, recorded)| case.differs_from(recorded));
        caveats.extend(difference.map(|difference| Caveat::OtherCase(difference.key)));
        caveats.extend(source.origin.is_cut_short.then_some(Caveat::PartialFrame));
        let mixed =
            case.iter().flat_map(|case| &case.species).filter(|species| species.has_own_sizes);
        caveats.extend(mixed.map(|species| Caveat::MixedSizes(species.name.clone())));
        let space = Space::of(&mut source, case, region, &mut caveats)?;
        let flow = case.map(|case| case.flow(&case.methods()[0])).transpose()?;
        let flow = flow.as_deref();
        let slice = Slice::of(&source.last.frame, &space, case, flow)?;
        let mut measurer = Measurer::new(&source, &space, case, flow, settings.contact)?;
        source.visit(|frame| measurer.add(frame))?;
        let name = |index: usize| {
            case.map_or(format!("species {index}"), |case| case.species[index].name.clone())
        };
        let mut stats = Stats {
            time: source.last.frame.time,
            first_time: source.last.frame.time,
            frames: 0,
            region: space.region,
            species: Vec::new(),
            names: (0..count).map(name).collect(),
            measurements: Vec::new(),
            kolmogorov: None,
            caveats,
            warnings: Vec::new(),
            slice,
        };
        measurer.finish(&mut stats);
        match case {
            Some(_) if settings.skips_lyapunov => {}
            Some(case) => lyapunov::add(case, &mut stats)?,
            None => stats.caveats.push(Caveat::FlowUnknown),
        }
        stats.measurements.sort_by(Measurement::order);
        stats.caveats.dedup();
        stats.warnings = stats.caveats.iter().map(Caveat::to_string).collect();
        Ok(stats)
    }

    /// One species' measurements of one statistic, by their place. Those with another species are left out.
    pub fn find(
        &self,
        species: usize,
        statistic: Statistic,
    ) -> impl Iterator<Item = &Measurement> + Clone {
        self.of_species(species)
            .iter()
            .filter(move |one| one.statistic == statistic && one.other.is_none())
    }

    pub(crate) fn of_species(&self, species: usize) -> &[Measurement] {
        let rest =
            &self.measurements[self.measurements.partition_point(|one| one.species < species)..];
        &rest[..rest.partition_point(|one| one.species == species)]
    }
}
