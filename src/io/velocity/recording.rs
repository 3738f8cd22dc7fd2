//! Velocity files that have been opened: a grid at one or more times.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use super::axis_plan::AxisPlan;
use super::ends::{Ends, repeated};
use super::opened::Opened;
use super::schedule::Schedule;
use super::{FlowFile, diagnosis};
use crate::error::{Error, Result};
use crate::io::Parsed;
use crate::io::units::System;
use crate::{Axis, Bounded, Flow, Grid, Interpolant, Interpolation, Snapshots};

/// The snapshots of a [`FlowFile`]. Clones share what is in memory.
#[derive(Clone)]
pub struct Recording(Arc<Inner>);

struct Inner {
    settings: FlowFile,
    schedule: Schedule,
    axes: [Axis; 3],
    /// The bounds that lie beyond the outermost nodes.
    walls: [Option<(f64, f64)>; 3],
    readings: Vec<Reading>,
    system: Option<System>,
    order: String,
    names: Vec<String>,
    warnings: Vec<String>,
    /// The file that was read last, and the first snapshot until a later one is wanted.
    open: Mutex<(usize, Opened)>,
    first: Mutex<Option<Grid>>,
    /// The last interpolant that was made of a steady flow.
    steady: Mutex<Option<(Interpolation, Interpolant)>>,
}

/// Where one quantity comes from, and what was done to it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// `u`, `v`, `w`, `x`, `y`, `z`, `time` or `mask`.
    pub quantity: &'static str,
    /// The variable, with its place if it holds several components.
    pub source: String,
    /// The file, or the first of a series.
    pub file: PathBuf,
    /// As the file gives them; empty if it does not.
    pub units: String,
    /// What the values were multiplied by.
    pub factor: f64,
}

/// The grid of the first snapshot, or of another that has the same axes, and whether it is the first.
fn survey(
    settings: &FlowFile,
    schedule: &Schedule,
    first: &Opened,
    plans: &[AxisPlan],
) -> Result<(Grid, bool)> {
    let nodes = first.nodes();
    let load = |(entry, place): (usize, usize)| {
        let other = (entry > 0)
            .then(|| first.open_sibling(settings, &schedule.entries[entry]))
            .transpose()?;
        let mut is_blank = false;
        let grid = other.as_ref().unwrap_or(first).grid(place, |ends| {
            is_blank = (0..3).all(|axis| nodes[axis] < 3 || ends(axis) == Ends::Constant);
            let repeated = repeated(settings, plans, nodes, ends)?;
            Ok([
                plans[0].axis(repeated[0])?,
                plans[1].axis(repeated[1])?,
                plans[2].axis(repeated[2])?,
            ])
        })?;
        Ok::<_, Error>((grid, is_blank))
    };
    // A flow may start from rest, when nothing shows its periods, so the last snapshot is asked then.
    Ok(match (load(schedule.snapshots[0])?, &schedule.snapshots[..]) {
        ((_, true), [_, .., last]) => (load(*last)?.0, false),
        ((grid, _), _) => (grid, true),
    })
}

fn has_data(grid: &Grid) -> bool {
    let [nx, ny, nz] = grid.nodes();
    (0..nx * ny * nz).any(|index| {
        !grid.velocity([index % nx, index / nx % ny, index / (nx * ny)]).sum().is_nan()
    })
}

impl Recording {
    pub(super) fn open(settings: FlowFile) -> Result<Self> {
        let entries = settings.entries()?;
        let file = Opened::new(&settings, &entries[0], None)?;
        let mut doubts = Vec::new();
        let plan = |axis: usize| {
            AxisPlan::new(&settings, axis, file.nodes()[axis], file.coordinates(axis), &mut doubts)
        };
        let plans = (0..3)
            .map(plan)
            .collect::<Parsed<Vec<_>>>()
            .map_err(|cause| Error::file(file.path(), cause))?;
        let schedule = Schedule::new(&settings, entries, &file)?;
        let (grid, is_first) = survey(&settings, &schedule, &file, &plans)?;
        if !has_data(&grid) {
            let names = file.names().join(", ");
            return Err(Error::file(
                file.path(),
                format_args!(
                    "no node has a value in all of {names}; check `velocity`, `fill` and `mask`"
                ),
            ));
        }
        let layout = file.layout();
        if !layout.labelled {
            doubts.extend(diagnosis::better_order(&grid, &layout.order(), settings.size.is_some()));
        }
        let doubts = doubts.iter().map(|doubt| format!("{}: {doubt}", file.path().display()));
        Ok(Recording(Arc::new(Inner {
            warnings: schedule.warnings.iter().cloned().chain(doubts).collect(),
            settings,
            schedule,
            axes: grid.axes().clone(),
            walls: [0, 1, 2].map(|axis| plans[axis].walls()),
            order: layout.order(),
            names: file.names(),
            readings: file.readings(),
            system: file.scales.system,
            open: Mutex::new((0, file)),
            steady: Mutex::default(),
            first: Mutex::new(is_first.then_some(grid)),
        })))
    }

    /// The ends of each axis that is not periodic: the outermost nodes, or for data in cells their faces.
    pub fn bounds(&self) -> [Option<(f64, f64)>; 3] {
        let own = |axis: &Axis| axis.period().is_none().then(|| axis.extent());
        [0, 1, 2].map(|axis| self.0.walls[axis].or(own(&self.0.axes[axis])))
    }

    /// Where each component and coordinate comes from.
    pub fn readings(&self) -> &[Reading] {
        &self.0.readings
    }

    pub(crate) fn has_masks(&self) -> bool {
        self.readings().iter().any(|reading| reading.quantity == "mask")
    }

    /// The units of length and time that everything is in, if the velocity has any.
    pub(crate) fn system(&self) -> Option<System> {
        self.0.system
    }

    /// The x, y and z axes, without any repeated plane and in increasing order.
    pub fn axes(&self) -> &[Axis; 3] {
        &self.0.axes
    }

    /// The time of each snapshot. A single one is a steady flow.
    pub fn times(&self) -> &[f64] {
        &self.0.schedule.times
    }

    /// The order of the indices that is in use, like `czyx`.
    pub fn axis_order(&self) -> &str {
        &self.0.order
    }

    /// The variables that the velocity is read from.
    pub fn velocity_names(&self) -> &[String] {
        &self.0.names
    }

    /// What looks wrong, or was converted.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// Every file that is read.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.0
            .schedule
            .entries
            .iter()
            .flat_map(|entry| entry.paths.iter().chain(&entry.sources))
            .map(PathBuf::as_path)
    }

    /// The files that the case or a collection names, without those that they refer to.
    pub(crate) fn named_files(&self) -> impl Iterator<Item = &Path> {
        self.0.schedule.entries.iter().flat_map(|entry| &entry.paths).map(PathBuf::as_path)
    }

    /// Every file that is needed between two times.
    pub(crate) fn files_between(&self, start: f64, end: f64) -> BTreeSet<&Path> {
        let Schedule { times, snapshots, entries, .. } = &self.0.schedule;
        // Cubic interpolation reaches three snapshots beyond a time near an end.
        let first = times.partition_point(|&time| time < start.min(end)).saturating_sub(4);
        let last = times.partition_point(|&time| time <= start.max(end)) + 4;
        let needed: BTreeSet<usize> =
            snapshots[first..last.min(times.len())].iter().map(|(entry, _)| *entry).collect();
        let files = |entry: usize| entries[entry].paths.iter().chain(&entries[entry].sources);
        needed.into_iter().flat_map(files).map(PathBuf::as_path).collect()
    }

    /// The snapshot at `index`.
    pub fn grid(&self, index: usize) -> Result<Grid> {
        let inner = &*self.0;
        let count = inner.schedule.snapshots.len();
        let &(file, place) =
            inner.schedule.snapshots.get(index).ok_or_else(|| {
                Error::invalid("snapshot", index, format!("there are only {count}"))
            })?;
        let mut first = inner.first.lock().unwrap_or_else(PoisonError::into_inner);
        match &*first {
            Some(grid) if index == 0 => return Ok(grid.clone()),
            _ => *first = None,
        }
        let mut open = inner.open.lock().unwrap_or_else(PoisonError::into_inner);
        if open.0 != file {
            *open = (file, open.1.open_sibling(&inner.settings, &inner.schedule.entries[file])?);
        }
        open.1.grid(place, |_| Ok(inner.axes.clone()))
    }

    /// The first snapshot by `scheme`. For a steady flow it is kept, since a spline is costly to make.
    pub(crate) fn first(&self, scheme: Interpolation) -> Result<Interpolant> {
        let kept = || self.0.steady.lock().unwrap_or_else(PoisonError::into_inner);
        let known = kept().take().filter(|(other, _)| *other == scheme);
        let interpolant = known.map_or_else(
            || self.grid(0)?.interpolate(scheme),
            |(_, interpolant)| Ok(interpolant),
        )?;
        *kept() = (self.times().len() == 1).then(|| (scheme, interpolant.clone()));
        Ok(interpolant)
    }

    /// The flow that `scheme` makes of the snapshots. Of a series, each next one is read in the
    /// background while particles move through those before it.
    pub fn flow(&self, scheme: Interpolation) -> Result<Arc<dyn Flow>> {
        let flow = self.between_nodes(scheme)?;
        Ok(if self.0.walls == [None; 3] {
            flow
        } else {
            Arc::new(Bounded::new(flow, self.0.walls)?)
        })
    }

    fn between_nodes(&self, scheme: Interpolation) -> Result<Arc<dyn Flow>> {
        if self.times().len() == 1 {
            return Ok(Arc::new(self.first(scheme)?));
        }
        let recording = self.clone();
        let ahead = Mutex::<Option<(usize, JoinHandle<Result<Grid>>)>>::default();
        let newest = AtomicUsize::new(0);
        let load = move |index: usize| {
            let pending = ahead.lock().unwrap_or_else(PoisonError::into_inner).take();
            let ready =
                pending.and_then(|(wanted, reader)| reader.join().ok().filter(|_| wanted == index));
            let grid = ready.unwrap_or_else(|| recording.grid(index))?;
            // A run that goes backwards asks for an earlier snapshot than the last that it asked for.
            let is_backward = index < newest.swap(index, Ordering::Relaxed);
            let next = if is_backward { index.wrapping_sub(1) } else { index + 1 };
            if index > 0 && next < recording.times().len() {
                let recording = recording.clone();
                let reader = std::thread::Builder::new().spawn(move || recording.grid(next));
                *ahead.lock().unwrap_or_else(PoisonError::into_inner) =
                    reader.ok().map(|reader| (next, reader));
            }
            grid.interpolate(scheme)
        };
        Ok(Arc::new(Snapshots::new(self.times(), self.0.settings.in_time, load)?))
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nodes = self.axes().each_ref().map(Axis::nodes);
        write!(
            formatter,
            "Recording of {:?} as {:?}: {nodes:?} nodes at {} times",
            self.0.names,
            self.0.order,
            self.times().len()
        )
    }
}
