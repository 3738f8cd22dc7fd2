//! The flow of a case, once its files are open.

use std::fmt;
use std::sync::Arc;

use crate::definition::{Analytic, FlowKeys, FlowOrigin, Locations, Part};
use crate::error::{Error, Result};
use crate::flow::{Axis, Flow, Grid, InTime, Snapshots};
use crate::interpolation::{Interpolation, Nodes, SCATTERED_MEMORY};
use crate::io::{Recording, Snapshot};
use crate::warning::Warning;

/// The most snapshots to take of an analytic flow.
const MOST_SNAPSHOTS: f64 = 1e7;

/// A case's flow, before an interpolation is chosen.
#[derive(Clone)]
pub(crate) enum CaseFlow {
    /// It has period one. An unsteady one is sampled at an interval.
    Analytic {
        flow: Arc<dyn Flow>,
        nodes: Option<usize>,
        sampled: Option<(f64, InTime)>,
    },
    /// A linear flow, or a program's own. It is never put on a grid.
    Exact(Arc<dyn Flow>),
    Files(Recording),
}

impl fmt::Debug for CaseFlow {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CaseFlow::Analytic { nodes, .. } => write!(formatter, "analytic, on {nodes:?} nodes"),
            CaseFlow::Exact(_) => formatter.pad("exact"),
            CaseFlow::Files(recording) => recording.fmt(formatter),
        }
    }
}

impl CaseFlow {
    pub(crate) fn open(keys: &FlowKeys, at: &Locations) -> Result<Self> {
        let opened = match &keys.origin {
            FlowOrigin::Analytic(formula, nodes) => {
                formula.build().map(|(flow, sampled)| match formula {
                    Analytic::Linear { .. } => CaseFlow::Exact(flow),
                    _ => CaseFlow::Analytic { flow, nodes: *nodes, sampled },
                })
            }
            FlowOrigin::Custom(given) => given.get("custom").cloned().map(CaseFlow::Exact),
            FlowOrigin::Files(file) => {
                let folder = at.folder().join(&file.folder);
                file.clone().bounds(keys.bounds).relative_to(folder).open().map(CaseFlow::Files)
            }
        };
        at.locate(Part::Flow, opened)
    }

    pub(crate) fn recording(&self) -> Option<&Recording> {
        if let CaseFlow::Files(recording) = self { Some(recording) } else { None }
    }

    /// The times of a series of snapshots; none for a steady or analytic flow.
    pub(super) fn series(&self) -> &[f64] {
        self.recording().map(Recording::times).filter(|times| times.len() > 1).unwrap_or_default()
    }

    /// What its readers have doubted.
    pub(crate) fn reader_warnings(&self) -> impl Iterator<Item = Warning> {
        self.recording().into_iter().flat_map(Recording::warnings).cloned().map(Warning::Reader)
    }

    pub(crate) fn first_time(&self) -> f64 {
        self.series().first().copied().unwrap_or(0.0)
    }

    fn last_time(&self) -> f64 {
        self.series().last().copied().unwrap_or(0.0)
    }

    /// Where a run with this step starts, unless it is told.
    pub(super) fn usual_start(&self, step: f64) -> f64 {
        if step < 0.0 { self.last_time() } else { self.first_time() }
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

    /// The grid's axes. An analytic flow without a grid has one node in its unit period, and any
    /// other is examined in the unit cube.
    pub(crate) fn axes(&self) -> Result<[Axis; 3]> {
        match self {
            CaseFlow::Analytic { nodes, .. } => Axis::periodic(nodes.unwrap_or(1), 0.0, 1.0)
                .map(|axis| [axis.clone(), axis.clone(), axis]),
            CaseFlow::Exact(flow) => match flow.grid_axes() {
                Some(axes) => Ok(axes.clone()),
                None => Axis::bounded(5, 0.0, 0.25).map(|axis| [axis.clone(), axis.clone(), axis]),
            },
            CaseFlow::Files(recording) => Ok(recording.axes().clone()),
        }
    }

    /// The ends of each axis along which its data ends.
    pub(crate) fn own_bounds(&self) -> [Option<(f64, f64)>; 3] {
        match self {
            CaseFlow::Analytic { .. } => [None; 3],
            CaseFlow::Exact(flow) => flow.domain().bounds,
            CaseFlow::Files(recording) => recording.bounds(),
        }
    }

    pub(crate) fn check_scheme(&self, scheme: Option<Interpolation>) -> Result<()> {
        match (self, scheme) {
            (CaseFlow::Analytic { .. } | CaseFlow::Exact(_), None) => Ok(()),
            (CaseFlow::Exact(_), Some(scheme)) => Err(Error::invalid(
                "interpolation",
                scheme,
                "this flow is evaluated as it is; remove it",
            )),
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
            CaseFlow::Exact(flow) => Grid::sample_on(flow, self.axes()?, 0.0).map(Snapshot::Grid),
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
            (CaseFlow::Exact(flow), _) => Ok(flow.clone()),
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
