//! The `[flow]` section.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::reader::{PerAxis, Section};
use crate::error::{Error, Result, choose, positive};
use crate::io::{FlowFile, Raw, Recording};
use crate::{
    Abc, Axis, Boundary, Flow, Grid, InTime, Interpolation, KinematicTurbulence, Snapshots,
    TaylorGreen,
};

/// The keys of analytic flows, those that both kinds have, and those of files.
pub(super) const KEYS: &[&str] = &[
    "analytic",
    "amplitudes",
    "nodes",
    "shells",
    "seed",
    "unsteadiness",
    "interval",
    "in_time",
    "file",
    "component_files",
    "velocity",
    "components",
    "axes",
    "size",
    "spacing",
    "origin",
    "periodic",
    "repeated",
    "boundary",
    "times",
    "fill",
    "shape",
    "type",
    "byte_order",
    "header",
];
const SHARED_KEYS: std::ops::Range<usize> = 6..8;

/// A spline that leaves out more than this share of the velocity gets a warning.
const MUCH_DIVERGENCE: f64 = 0.05;
/// The most snapshots to take of an analytic flow.
const MOST_SNAPSHOTS: f64 = 1e7;

/// A case's flow, before an interpolation is chosen.
#[derive(Clone)]
pub(crate) enum CaseFlow {
    /// An unsteady one is sampled at an interval.
    Analytic {
        flow: Arc<dyn Flow>,
        nodes: Option<usize>,
        sampled: Option<(f64, InTime)>,
    },
    Files {
        recording: Recording,
        boundaries: Option<[Boundary; 3]>,
    },
}

impl fmt::Debug for CaseFlow {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CaseFlow::Analytic { nodes, .. } => write!(formatter, "analytic, on {nodes:?} nodes"),
            CaseFlow::Files { recording, .. } => recording.fmt(formatter),
        }
    }
}

/// The share of the root mean square velocity that a spline leaves out.
#[derive(Clone, Copy)]
pub(crate) struct RemovedDivergence(pub f64);

impl RemovedDivergence {
    pub(crate) fn is_much(self) -> bool {
        self.0 > MUCH_DIVERGENCE
    }
}

impl fmt::Display for RemovedDivergence {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = 100.0 * self.0;
        write!(formatter, "the splines remove {percent:.2}% of the rms velocity, as divergence")?;
        if self.is_much() {
            formatter
                .write_str("; the data is far from divergence-free, so check `axes`, or use tp3")?;
        }
        Ok(())
    }
}

pub(super) fn is_from_files(section: &Section) -> bool {
    section.has("file") || section.has("component_files")
}

fn analytic(section: &Section) -> Result<CaseFlow> {
    section.refuse(&KEYS[SHARED_KEYS.end..], "`analytic`")?;
    let name = choose(
        "analytic",
        &section.need::<String>("analytic")?,
        ["taylor-green", "abc", "kinematic"].map(|name| (name, name)),
    )?;
    section.refuse(
        if name == "kinematic" {
            &["amplitudes"]
        } else {
            &["shells", "seed", "unsteadiness", "interval", "in_time"]
        },
        name,
    )?;
    let amplitudes = section.get("amplitudes")?;
    let mut sampled = None;
    let flow: Arc<dyn Flow> = match name {
        "taylor-green" => {
            Arc::new(amplitudes.map_or(Ok(TaylorGreen::default()), TaylorGreen::new)?)
        }
        "abc" => Arc::new(Abc::new(amplitudes.unwrap_or([1.0; 3]))?),
        _ => {
            let flow = KinematicTurbulence::new(
                section.get::<u64>("shells")?.unwrap_or(8) as usize,
                section.get("seed")?.unwrap_or(1),
            )?;
            let flow = section
                .get("unsteadiness")?
                .into_iter()
                .try_fold(flow, KinematicTurbulence::with_unsteadiness)?;
            let interval =
                section.get("interval")?.map_or(Ok(flow.shortest_period() / 32.0), |interval| {
                    positive("interval", interval)
                })?;
            let in_time =
                section.get::<String>("in_time")?.map_or(Ok(InTime::Cubic), |name| name.parse())?;
            sampled = flow.shortest_period().is_finite().then_some((interval, in_time));
            Arc::new(flow)
        }
    };
    let nodes = section.get::<u64>("nodes")?.map(|nodes| nodes as usize);
    nodes
        .map(|nodes| Axis::periodic(nodes, 0.0, 1.0).and_then(|_| Grid::check_size([nodes; 3], 8)))
        .transpose()?;
    Ok(CaseFlow::Analytic { flow, nodes, sampled })
}

fn files(section: &Section, folder: &Path) -> Result<CaseFlow> {
    section.refuse(&KEYS[..SHARED_KEYS.start], "a flow from files")?;
    let mut file = match section.get::<[String; 3]>("component_files")? {
        Some(patterns) => section
            .refuse(&["file", "velocity", "components"], "`component_files`")
            .map(|()| FlowFile::component_files(patterns))?,
        None => FlowFile::series(section.need::<Vec<String>>("file")?),
    };
    let indices =
        |numbers: Vec<u64>| numbers.into_iter().map(|number| number as usize).collect::<Vec<_>>();
    macro_rules! pass {
        ($($key:ident: $type:ty = |$value:pat_param| $argument:expr;)*) => {$(
            if let Some($value) = section.get::<$type>(stringify!($key))? {
                file = file.$key($argument);
            }
        )*};
    }
    pass! {
        velocity: Vec<String> = |names| names;
        components: Vec<u64> = |places| indices(places);
        axes: String = |letters| &letters;
        size: PerAxis<f64> = |PerAxis(size)| size;
        spacing: PerAxis<f64> = |PerAxis(spacing)| spacing;
        origin: PerAxis<f64> = |PerAxis(origin)| origin;
        periodic: Vec<String> = |letters| &letters.concat();
        repeated: Vec<String> = |letters| &letters.concat();
        times: Vec<f64> = |times| times;
        interval: f64 = |interval| interval;
        in_time: String = |name| name.parse()?;
        fill: f64 = |fill| fill;
    }
    for (key, other) in
        [("size", "spacing"), ("times", "interval")].into_iter().filter(|(key, _)| section.has(key))
    {
        section.refuse(&[other], &format!("`{key}`"))?;
    }
    if ["shape", "type", "byte_order", "header"].iter().any(|key| section.has(key)) {
        let raw = Raw::new(
            &indices(section.need("shape")?),
            &section.need::<String>("type")?,
            &section.need::<String>("byte_order")?,
        )?;
        file = file.raw(raw.after_header(section.get("header")?.unwrap_or(0)));
    }
    let boundaries = section
        .get::<PerAxis<String>>("boundary")?
        .map(|PerAxis([x, y, z])| Ok::<_, Error>([x.parse()?, y.parse()?, z.parse()?]));
    Ok(CaseFlow::Files {
        boundaries: boundaries.transpose()?,
        recording: file.relative_to(folder).open()?,
    })
}

impl CaseFlow {
    pub(super) fn read(section: &Section, folder: &Path) -> Result<Self> {
        section.locate(match is_from_files(section) {
            true => files(section, folder),
            false if section.has("analytic") => analytic(section),
            false => Err(section.error(
                "",
                "[flow] needs `file`, like file = \"flow.nc\", \
                 or `analytic`, like analytic = \"taylor-green\"",
            )),
        })
    }

    pub(crate) fn recording(&self) -> Option<&Recording> {
        if let CaseFlow::Files { recording, .. } = self { Some(recording) } else { None }
    }

    /// The times of a series of snapshots; none for a steady or analytic flow.
    fn series(&self) -> &[f64] {
        self.recording().map(Recording::times).filter(|times| times.len() > 1).unwrap_or_default()
    }

    pub(crate) fn first_time(&self) -> f64 {
        self.series().first().copied().unwrap_or(0.0)
    }

    pub(super) fn check_times(&self, start: f64, end: f64) -> Result<()> {
        if self.series().is_empty() {
            Ok(())
        } else {
            crate::flow::check_covered(self.series(), start, end)
        }
    }

    /// The grid's axes. An analytic flow without a grid has one node in its unit period.
    pub(crate) fn axes(&self) -> Result<[Axis; 3]> {
        match self {
            CaseFlow::Analytic { nodes, .. } => Axis::periodic(nodes.unwrap_or(1), 0.0, 1.0)
                .map(|axis| [axis.clone(), axis.clone(), axis]),
            CaseFlow::Files { recording, .. } => Ok(recording.axes().clone()),
        }
    }

    pub(crate) fn boundaries(&self) -> [Boundary; 3] {
        if let CaseFlow::Files { boundaries: Some(boundaries), .. } = self {
            *boundaries
        } else {
            Default::default()
        }
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let CaseFlow::Files { recording, boundaries } = self else { return Vec::new() };
        let bounded: Vec<_> = recording
            .axes()
            .iter()
            .zip(["x", "y", "z"])
            .filter(|(axis, _)| axis.period().is_none())
            .map(|(_, name)| name)
            .collect();
        let unsaid = (boundaries.is_none() && !bounded.is_empty()).then(|| {
            format!("particles reflect at the bounds of {}; set `boundary` to \"reflect\", \"stick\" or \"leave\", or list the axes in `periodic`", bounded.join(", "))
        });
        recording.warnings().iter().cloned().chain(unsaid).collect()
    }

    pub(crate) fn check_scheme(&self, scheme: Option<Interpolation>) -> Result<()> {
        match (self, scheme) {
            (CaseFlow::Analytic { .. }, None) => Ok(()),
            (CaseFlow::Files { .. }, None) => Err(Error::invalid(
                "interpolation",
                "exact",
                "a flow from files needs one, such as tp3 or mrbf2",
            )),
            (CaseFlow::Analytic { nodes: None, .. }, Some(scheme)) => Err(Error::invalid(
                "interpolation",
                scheme,
                "that needs a grid; give `nodes` under [flow], like nodes = 10",
            )),
            (_, Some(scheme)) => scheme.check(&self.axes()?),
        }
    }

    /// The first snapshot, or the analytic flow's samples.
    pub(crate) fn grid(&self) -> Result<Grid> {
        match self {
            CaseFlow::Analytic { flow, nodes, .. } => Grid::sample(flow, nodes.unwrap_or(32)),
            CaseFlow::Files { recording, .. } => recording.grid(0),
        }
    }

    /// What `scheme` leaves out of a file's first snapshot, if it is a spline.
    pub(crate) fn removed_divergence(
        &self,
        scheme: Option<Interpolation>,
    ) -> Result<Option<RemovedDivergence>> {
        let Some((recording, spline)) =
            self.recording().zip(scheme.filter(|scheme| scheme.is_spline()))
        else {
            return Ok(None);
        };
        Ok(recording.first(spline)?.removed_divergence().map(RemovedDivergence))
    }

    /// The flow by `scheme`, for the times from `start` to `end`.
    pub(crate) fn interpolated(
        &self,
        scheme: Option<Interpolation>,
        start: f64,
        end: f64,
    ) -> Result<Arc<dyn Flow>> {
        self.check_scheme(scheme)?;
        match (self, scheme) {
            (CaseFlow::Analytic { flow, .. }, None) => Ok(flow.clone()),
            (CaseFlow::Files { recording, .. }, Some(scheme)) => recording.flow(scheme),
            (
                &CaseFlow::Analytic { ref flow, sampled: Some((interval, in_time)), .. },
                Some(scheme),
            ) => {
                let count = ((end - start) / interval).ceil().max(3.0);
                if count > MOST_SNAPSHOTS {
                    return Err(Error::invalid(
                        "interval",
                        interval,
                        format!("that makes more than {MOST_SNAPSHOTS:e} snapshots; raise it"),
                    ));
                }
                let flow = flow.clone();
                let axes = self.axes()?;
                let time = move |index: usize| start + index as f64 * interval;
                let times: Vec<f64> = (0..=count as usize).map(time).collect();
                Ok(Arc::new(Snapshots::new(&times, in_time, move |index| {
                    Grid::sample_on(&flow, axes.clone(), time(index))?.interpolate(scheme)
                })?))
            }
            (_, scheme) => {
                Ok(Arc::new(self.grid()?.interpolate(scheme.unwrap_or(Interpolation::Tp1))?))
            }
        }
    }
}
