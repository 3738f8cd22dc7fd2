//! The `[flow]` section.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::reader::{PerAxis, Section};
use crate::error::{Error, Result, choose, positive};
use crate::interpolation::{Nodes, SCATTERED_MEMORY};
use crate::io::{FlowFile, Raw, Recording, Snapshot};
use crate::{
    Abc, Axis, Flow, Grid, InTime, Interpolation, KinematicTurbulence, LinearFlow, Matrix3,
    Snapshots, TaylorGreen,
};

const ANALYTIC_KEYS: [&str; 8] =
    ["analytic", "amplitudes", "nodes", "shells", "seed", "unsteadiness", "gradient", "stream"];
const SERIES_KEYS: [&str; 2] = ["interval", "in_time"];
const FILE_KEYS: [&str; 23] = [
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
    "times",
    "fill",
    "shape",
    "type",
    "byte_order",
    "header",
    "coordinates",
    "ghost",
    "mask",
    "valid",
    "staggered",
    "scattered",
    "no_slip",
];

pub(super) fn keys() -> Vec<&'static str> {
    [&ANALYTIC_KEYS[..], &SERIES_KEYS, &FILE_KEYS, &super::walls::KEYS, &["viscosity"]].concat()
}

pub(super) fn viscosity(section: &Section) -> Result<Option<f64>> {
    section.locate(section.get("viscosity")?.map(|given| positive("viscosity", given)).transpose())
}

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
    /// It has no period and no bounds of its own.
    Linear(LinearFlow),
    Files(Recording),
}

impl fmt::Debug for CaseFlow {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CaseFlow::Analytic { nodes, .. } => write!(formatter, "analytic, on {nodes:?} nodes"),
            CaseFlow::Linear(flow) => flow.fmt(formatter),
            CaseFlow::Files(recording) => recording.fmt(formatter),
        }
    }
}

pub(super) fn is_from_files(section: &Section) -> bool {
    section.has("file") || section.has("component_files")
}

#[derive(Clone, Copy)]
enum Formula {
    TaylorGreen,
    Abc,
    Kinematic,
    Linear,
}

fn analytic(section: &Section) -> Result<CaseFlow> {
    section.refuse(&FILE_KEYS, "`analytic`")?;
    let name: String = section.need("analytic")?;
    let formulas = [
        ("taylor-green", (Formula::TaylorGreen, &["amplitudes", "nodes"][..])),
        ("abc", (Formula::Abc, &["amplitudes", "nodes"])),
        (
            "kinematic",
            (
                Formula::Kinematic,
                &["nodes", "shells", "seed", "unsteadiness", "interval", "in_time"],
            ),
        ),
        ("linear", (Formula::Linear, &["gradient", "stream"])),
    ];
    let (formula, own) = choose("analytic", &name, formulas)?;
    let others = ANALYTIC_KEYS[1..].iter().chain(&SERIES_KEYS).filter(|key| !own.contains(key));
    section.refuse(&others.copied().collect::<Vec<_>>(), &name)?;

    let nodes = section.get::<u64>("nodes")?.map(|nodes| nodes as usize);
    if let Some(nodes) = nodes {
        Axis::periodic(nodes, 0.0, 1.0).and_then(|_| Grid::check_size([nodes; 3], 8))?;
    }
    let amplitudes = section.get("amplitudes")?;
    let steady = |flow: Arc<dyn Flow>| CaseFlow::Analytic { flow, nodes, sampled: None };
    Ok(match formula {
        Formula::TaylorGreen => {
            steady(Arc::new(amplitudes.map_or(Ok(TaylorGreen::default()), TaylorGreen::new)?))
        }
        Formula::Abc => steady(Arc::new(Abc::new(amplitudes.unwrap_or([1.0; 3]))?)),
        Formula::Kinematic => kinematic(section, nodes)?,
        Formula::Linear => {
            let rows: [[f64; 3]; 3] = section.get("gradient")?.unwrap_or_default();
            let stream: [f64; 3] = section.get("stream")?.unwrap_or_default();
            CaseFlow::Linear(LinearFlow::new(stream.into(), Matrix3::from(rows).transpose())?)
        }
    })
}

fn kinematic(section: &Section, nodes: Option<usize>) -> Result<CaseFlow> {
    let shells = section.get::<u64>("shells")?.unwrap_or(8) as usize;
    let mut flow = KinematicTurbulence::new(shells, section.get("seed")?.unwrap_or(1))?;
    if let Some(unsteadiness) = section.get("unsteadiness")? {
        flow = flow.with_unsteadiness(unsteadiness)?;
    }
    let period = flow.shortest_period();
    let interval =
        section.get("interval")?.map_or(Ok(period / 32.0), |given| positive("interval", given))?;
    let in_time =
        section.get::<String>("in_time")?.map_or(Ok(InTime::Cubic), |name| name.parse())?;
    let sampled = period.is_finite().then_some((interval, in_time));
    Ok(CaseFlow::Analytic { flow: Arc::new(flow), nodes, sampled })
}

fn files(section: &Section, folder: &Path) -> Result<CaseFlow> {
    section.refuse(&ANALYTIC_KEYS, "a flow from files")?;
    let mut file = match section.get::<Vec<String>>("component_files")? {
        Some(patterns) => {
            section.refuse(&["file", "velocity", "components"], "`component_files`")?;
            match &patterns[..] {
                [u, v, w] => FlowFile::component_files([u, v, w]),
                [first, second] => FlowFile::plane_component_files([first, second]),
                _ => {
                    return Err(section.error(
                        "component_files",
                        "`component_files` must be a list of three, or of two for a plane",
                    ));
                }
            }
        }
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
        coordinates: [String; 3] = |names| names;
        ghost: PerAxis<u64> = |PerAxis(layers)| layers.map(|count| count as usize);
        mask: String = |name| &name;
        valid: String = |name| &name;
        staggered: String = |side| &side;
        scattered: bool = |scattered| scattered;
        no_slip: Vec<String> = |letters| &letters.concat();
    }
    for (key, other) in
        [("size", "spacing"), ("times", "interval")].into_iter().filter(|(key, _)| section.has(key))
    {
        section.refuse(&[other], &format!("`{key}`"))?;
    }
    if ["shape", "type", "header"].iter().any(|key| section.has(key)) {
        let raw = Raw::new(
            &indices(section.need("shape")?),
            &section.need::<String>("type")?,
            &section.need::<String>("byte_order")?,
        )?;
        file = file.raw(raw.after_header(section.get("header")?.unwrap_or(0)));
    } else if let Some(order) = section.get::<String>("byte_order")? {
        file = file.byte_order(&order);
    }
    file.bounds(super::walls::given_bounds(section)?)
        .relative_to(folder)
        .open()
        .map(CaseFlow::Files)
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
        if let CaseFlow::Files(recording) = self { Some(recording) } else { None }
    }

    /// The times of a series of snapshots; none for a steady or analytic flow.
    fn series(&self) -> &[f64] {
        self.recording().map(Recording::times).filter(|times| times.len() > 1).unwrap_or_default()
    }

    pub(crate) fn first_time(&self) -> f64 {
        self.series().first().copied().unwrap_or(0.0)
    }

    pub(super) fn last_time(&self) -> f64 {
        self.series().last().copied().unwrap_or(0.0)
    }

    /// The time that is nearest to `time`, of those at which it is known.
    pub(super) fn nearest_time(&self, time: f64) -> f64 {
        if self.series().is_empty() {
            time
        } else {
            time.clamp(self.first_time(), self.last_time())
        }
    }

    pub(super) fn check_times(&self, start: f64, end: f64) -> Result<()> {
        if self.series().is_empty() {
            Ok(())
        } else {
            crate::flow::check_covered(self.series(), start, end)
        }
    }

    /// The grid's axes. An analytic flow without a grid has one node in its unit period, and a
    /// linear one is looked at in the unit cube.
    pub(crate) fn axes(&self) -> Result<[Axis; 3]> {
        match self {
            CaseFlow::Analytic { nodes, .. } => Axis::periodic(nodes.unwrap_or(1), 0.0, 1.0)
                .map(|axis| [axis.clone(), axis.clone(), axis]),
            CaseFlow::Linear(_) => {
                Axis::bounded(5, 0.0, 0.25).map(|axis| [axis.clone(), axis.clone(), axis])
            }
            CaseFlow::Files(recording) => Ok(recording.axes().clone()),
        }
    }

    /// The ends of each axis along which its data ends.
    pub(crate) fn own_bounds(&self) -> [Option<(f64, f64)>; 3] {
        self.recording().map(Recording::bounds).unwrap_or_default()
    }

    pub(crate) fn check_scheme(&self, scheme: Option<Interpolation>) -> Result<()> {
        match (self, scheme) {
            (CaseFlow::Analytic { .. } | CaseFlow::Linear(_), None) => Ok(()),
            (CaseFlow::Linear(_), Some(scheme)) => {
                Err(Error::invalid("interpolation", scheme, "a linear flow has no grid; remove it"))
            }
            (CaseFlow::Files(_), None) => Err(Error::invalid(
                "interpolation",
                "exact",
                "a flow from files needs one, such as tp3 or mrbf2",
            )),
            (CaseFlow::Analytic { nodes: None, .. }, Some(scheme)) => Err(Error::invalid(
                "interpolation",
                scheme,
                "that needs a grid; give `nodes` under [flow], like nodes = 10",
            )),
            (CaseFlow::Files(recording), Some(scheme)) => scheme.check(recording.nodes()),
            (_, Some(scheme)) => {
                scheme.check(Nodes::Grid { geometry: &self.axes()?.into(), has_gaps: false })
            }
        }
    }

    pub(crate) fn is_scattered(&self) -> bool {
        self.recording().is_some_and(|recording| recording.scattered_points().is_some())
    }

    pub(crate) fn is_staggered(&self) -> bool {
        self.recording().is_some_and(Recording::is_staggered)
    }

    /// The first of `schemes` that it can take.
    pub(crate) fn first_allowed(&self, schemes: &[Interpolation]) -> Option<Interpolation> {
        schemes.iter().copied().find(|&scheme| self.check_scheme(Some(scheme)).is_ok())
    }

    /// The interpolation if none is named. `None` is the exact flow.
    pub(crate) fn default_scheme(&self) -> Option<Interpolation> {
        use Interpolation::{MrbfScattered, Spline2, Tp3};
        self.recording()?;
        let special = if self.is_scattered() {
            MrbfScattered
        } else if self.is_staggered() {
            Spline2
        } else {
            Tp3
        };
        self.first_allowed(&[special]).or(Some(Tp3))
    }

    /// The first snapshot, or the analytic flow's samples.
    pub(crate) fn snapshot(&self) -> Result<Snapshot> {
        match self {
            CaseFlow::Analytic { flow, nodes, .. } => {
                Grid::sample(flow, nodes.unwrap_or(32)).map(Snapshot::Grid)
            }
            CaseFlow::Linear(flow) => Grid::sample_on(flow, self.axes()?, 0.0).map(Snapshot::Grid),
            CaseFlow::Files(recording) => recording.snapshot(0),
        }
    }

    /// The flow by `scheme`, for the times from `start` to `end`.
    pub(crate) fn interpolated(
        &self,
        scheme: Option<Interpolation>,
        shape: Option<f64>,
        start: f64,
        end: f64,
    ) -> Result<Arc<dyn Flow>> {
        self.check_scheme(scheme)?;
        match (self, scheme) {
            (CaseFlow::Analytic { flow, .. }, None) => Ok(flow.clone()),
            (CaseFlow::Linear(flow), _) => Ok(Arc::new(*flow)),
            (CaseFlow::Files(recording), Some(scheme)) => recording.flow_with_shape(scheme, shape),
            (
                &CaseFlow::Analytic { ref flow, sampled: Some((interval, in_time)), .. },
                Some(scheme),
            ) => {
                // With two beyond the end, the cubic in time is that of any longer run.
                let count = ((end - start).abs() / interval).ceil().max(1.0) + 2.0;
                let first = if end < start { -count } else { 0.0 };
                if count > MOST_SNAPSHOTS {
                    return Err(Error::invalid(
                        "interval",
                        interval,
                        format!("that makes more than {MOST_SNAPSHOTS:e} snapshots; raise it"),
                    ));
                }
                let flow = flow.clone();
                let axes = self.axes()?;
                let time = move |index: usize| start + (first + index as f64) * interval;
                let times: Vec<f64> = (0..=count as usize).map(time).collect();
                Ok(Arc::new(Snapshots::new(&times, in_time, move |index| {
                    Grid::sample_on(&flow, axes.clone(), time(index))?.interpolant(
                        scheme,
                        shape,
                        SCATTERED_MEMORY / 4,
                    )
                })?))
            }
            (_, scheme) => {
                let scheme = scheme.unwrap_or(Interpolation::Tp1);
                Ok(Arc::new(self.snapshot()?.interpolate(scheme, shape, SCATTERED_MEMORY)?))
            }
        }
    }
}
