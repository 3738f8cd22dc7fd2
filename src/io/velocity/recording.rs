//! Velocity files that have been opened: a grid at one or more times.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use super::coordinates::AxisPlan;
use super::load::{Ends, Opened};
use super::{AXES, FlowFile, diagnosis};
use crate::error::{Error, Result};
use crate::io::Parsed;
use crate::{Axis, Flow, Grid, Interpolant, Interpolation, Snapshots};

/// The snapshots of a [`FlowFile`]. Clones share what is in memory.
#[derive(Clone)]
pub struct Recording(Arc<Inner>);

struct Inner {
    settings: FlowFile,
    files: Vec<Vec<PathBuf>>,
    /// For each snapshot, its file and its place in that.
    snapshots: Vec<(usize, usize)>,
    times: Vec<f64>,
    axes: [Axis; 3],
    order: String,
    names: Vec<String>,
    warnings: Vec<String>,
    /// The file that was read last, and the first snapshot until a later one is wanted.
    open: Mutex<(usize, Opened)>,
    first: Mutex<Option<Grid>>,
    /// The last interpolant that was made of a steady flow.
    steady: Mutex<Option<(Interpolation, Interpolant)>>,
}

/// Which periodic axes end with a copy of their first plane.
fn repeated(
    settings: &FlowFile,
    plans: &[AxisPlan],
    nodes: [usize; 3],
    ends: &dyn Fn(usize) -> Ends,
) -> Parsed<[bool; 3]> {
    if let Some(given) = settings.repeated_axes().map_err(crate::io::cause)? {
        return Ok([0, 1, 2].map(|axis| given[axis] && nodes[axis] > 1));
    }
    let seen = [0, 1, 2].map(|axis| (plans[axis].periodic && nodes[axis] > 2).then(|| ends(axis)));
    let sure = [0, 1, 2].map(|axis| match seen[axis]? {
        Ends::Differ => Some(false),
        Ends::Repeat => Some(true),
        _ => plans[axis].repeats().or(plans[axis].is_cell_centred().then_some(false)),
    });
    // A file repeats all of its periodic planes or none, so another axis can decide.
    let others = sure.into_iter().flatten().next();
    let mut repeated = [false; 3];
    for axis in (0..3).filter(|&axis| seen[axis].is_some()) {
        let name = AXES[axis];
        repeated[axis] = sure[axis].or(others).or((seen[axis] == Some(Ends::Constant)).then_some(false)).ok_or_else(|| {
            format!("its first and last planes along {name} are equal, which may be a repeat or a symmetry; say which axes repeat, like repeated = \"{name}\" or repeated = \"\"")
        })?;
        if plans[axis].repeats().is_some_and(|by_size| by_size != repeated[axis]) {
            let does = if repeated[axis] { "does" } else { "does not" };
            return Err(format!(
                "its last plane along {name} {does} repeat the first, which does not fit `size`; give the period as `size`, or set `repeated`"
            ));
        }
    }
    Ok(repeated)
}

/// Each snapshot's time, file and place in that, in the order of time.
fn schedule(
    settings: &FlowFile,
    files: &[Vec<PathBuf>],
    first: &Opened,
) -> Result<Vec<(f64, (usize, usize))>> {
    let mut found = Vec::new();
    for (index, paths) in files.iter().enumerate() {
        let other = (index > 0).then(|| Opened::new(settings, paths)).transpose()?;
        let file = other.as_ref().unwrap_or(first);
        first.check_same_grid(file)?;
        if file
            .times
            .as_ref()
            .zip(first.times.as_ref())
            .is_some_and(|(own, first)| own.units != first.units)
        {
            return Err(Error::file(
                &file.path,
                "its times are in other units than the first file's; give `times` or `interval`",
            ));
        }
        found.extend(
            (0..file.layout.side('t')).map(|place| {
                (file.times.as_ref().map(|times| times.values[place]), (index, place))
            }),
        );
    }
    let fault = |index: usize, cause: String| Error::file(&files[index][0], cause);
    let time = |(number, (stated, place)): (usize, &(Option<f64>, (usize, usize)))| {
        let given = settings
            .times
            .as_ref()
            .map(|times| times[number])
            .or(settings.interval.map(|interval| interval * number as f64));
        let time = given.or(*stated).or((found.len() == 1).then_some(0.0));
        let ask = "it does not give the time of its snapshots; give `interval` or `times` under [flow] in a case file";
        Ok((time.ok_or_else(|| fault(place.0, ask.into()))?, *place))
    };
    if let Some(times) = settings
        .times
        .as_ref()
        .filter(|times| times.len() != found.len() || !times.is_sorted_by(|a, b| a < b))
    {
        return Err(Error::invalid(
            "times",
            format_args!("{} long", times.len()),
            format!(
                "it needs {} times, one for each snapshot and each after the last",
                found.len()
            ),
        ));
    }
    let mut snapshots = found.iter().enumerate().map(time).collect::<Result<Vec<_>>>()?;
    snapshots.sort_by(|a, b| a.0.total_cmp(&b.0));
    if let Some([(time, earlier), (_, later)]) = snapshots.array_windows().find(|[a, b]| a.0 == b.0)
    {
        let other = files[earlier.0][0].display();
        return Err(fault(
            later.0,
            format!(
                "it has a snapshot at time {time}, and so has {other}; leave one out, or give `times` or `interval`"
            ),
        ));
    }
    Ok(snapshots)
}

fn notes(file: &Opened) -> Vec<String> {
    let units = file.layout.variable.text("units");
    let mut notes = Vec::new();
    let all = file.coordinates.iter().chain([&file.times]).zip(["x", "y", "z", "time"]);
    for (stated, name) in all.filter_map(|(stated, name)| Some((stated.as_ref()?, name))) {
        if stated.factor != 1.0 {
            notes.push(format!(
                "{name} is in {:?} and the velocity in {units:?}, so {name} was multiplied by {}",
                stated.units, stated.factor
            ));
        }
        if stated.points_down && file.layout.parts.len() == 3 {
            notes.push(format!("{name} points down, and the velocity along it is taken as positive downwards too; check that it is"));
        }
    }
    notes
}

impl Recording {
    pub(super) fn open(settings: FlowFile) -> Result<Self> {
        let files = settings.paths()?;
        let file = Opened::new(&settings, &files[0])?;
        let nodes = file.layout.nodes();
        let plans = (0..3).map(|axis| {
            AxisPlan::new(&settings, axis, nodes[axis], file.coordinates[axis].as_ref())
        });
        let plans =
            plans.collect::<Parsed<Vec<_>>>().map_err(|cause| Error::file(&file.path, cause))?;
        let (times, snapshots): (Vec<f64>, Vec<(usize, usize)>) =
            schedule(&settings, &files, &file)?.into_iter().unzip();

        // A flow may start from rest, when nothing shows its periods, so the last snapshot is asked then.
        let mut blank = false;
        let mut survey = |(index, place): (usize, usize)| {
            let other = (index > 0).then(|| Opened::new(&settings, &files[index])).transpose()?;
            let grid = other.as_ref().unwrap_or(&file).grid(place, |ends| {
                blank = (0..3).all(|axis| nodes[axis] < 3 || ends(axis) == Ends::Constant);
                let repeated = repeated(&settings, &plans, nodes, ends)?;
                Ok([
                    plans[0].axis(repeated[0])?,
                    plans[1].axis(repeated[1])?,
                    plans[2].axis(repeated[2])?,
                ])
            })?;
            Ok::<_, Error>((grid, blank))
        };
        let (grid, is_first) = match (survey(snapshots[0])?, &snapshots[..]) {
            ((_, true), [_, .., last]) => (survey(*last)?.0, false),
            ((grid, _), _) => (grid, true),
        };
        let node = |index: usize| {
            let [nx, ny, _] = grid.nodes();
            [index % nx, index / nx % ny, index / (nx * ny)]
        };
        if (0..grid.nodes().iter().product()).all(|index| grid.velocity(node(index)).sum().is_nan())
        {
            return Err(Error::file(
                &file.path,
                format_args!(
                    "no node has a value in all of {}; check `velocity` and `fill`",
                    file.names().join(", ")
                ),
            ));
        }
        let mut warnings = notes(&file);
        if !file.layout.labelled {
            warnings.extend(diagnosis::better_order(
                &grid,
                &file.layout.order(),
                settings.size.is_some(),
            ));
        }
        let warnings =
            warnings.iter().map(|warning| format!("{}: {warning}", file.path.display())).collect();
        Ok(Recording(Arc::new(Inner {
            settings,
            files,
            snapshots,
            times,
            axes: grid.axes().clone(),
            order: file.layout.order(),
            names: file.names(),
            warnings,
            open: Mutex::new((0, file)),
            steady: Mutex::default(),
            first: Mutex::new(is_first.then_some(grid)),
        })))
    }

    /// The x, y and z axes, without any repeated plane and in increasing order.
    pub fn axes(&self) -> &[Axis; 3] {
        &self.0.axes
    }

    /// The time of each snapshot. A single one is a steady flow.
    pub fn times(&self) -> &[f64] {
        &self.0.times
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
        self.0.files.iter().flatten().map(PathBuf::as_path)
    }

    /// The snapshot at `index`.
    pub fn grid(&self, index: usize) -> Result<Grid> {
        let inner = &*self.0;
        let count = inner.snapshots.len();
        let &(file, place) = inner
            .snapshots
            .get(index)
            .ok_or_else(|| Error::invalid("snapshot", index, format!("there are only {count}")))?;
        let mut first = inner.first.lock().unwrap_or_else(PoisonError::into_inner);
        match &*first {
            Some(grid) if index == 0 => return Ok(grid.clone()),
            _ => *first = None,
        }
        let mut open = inner.open.lock().unwrap_or_else(PoisonError::into_inner);
        if open.0 != file {
            let next = Opened::new(&inner.settings, &inner.files[file])?;
            open.1.check_same_grid(&next)?;
            *open = (file, next);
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
            self.0.times.len()
        )
    }
}
