//! From velocity files to grids: which arrays, in what order, at what places and times.
//!
//! Each array of the velocity becomes a `Field`, with its own coordinates, units, times and masks.
//! `Opened` reconciles the fields of one file, and `Schedule` the files of a series. Whatever a file
//! says is used, or reported, or refused.

mod axis_plan;
mod calendar;
mod catalogue;
mod choice;
mod coordinates;
mod diagnosis;
mod ends;
mod field;
mod layout;
mod marks;
mod masks;
mod names;
mod opened;
mod paths;
mod placement;
mod reconciliation;
mod recording;
mod scales;
mod scattered;
mod schedule;
mod staggering;
mod stated;

use std::path::{Path, PathBuf};

use super::Raw;
use super::formats::Hints;
use crate::error::{Error, Result, all_finite, choose, positive};
use crate::flow::{NoSlip, check_bounds, parse_no_slip};
pub use diagnosis::Diagnosis;
pub(crate) use marks::SnapshotMark;
pub(crate) use placement::Snapshot;
pub use recording::{Reading, Recording};
use staggering::Side;

/// Velocity files, and whatever they do not say about themselves.
///
/// The format is told by the file's first bytes. What the file says is used, and what it leaves
/// open is an error that names the setting to give. Each method is named for its key in a case file.
///
/// ```no_run
/// use driftkick::{Interpolation, io::FlowFile};
/// let recording = FlowFile::new("cube.h5").axes("czyx").size([1.0; 3]).periodic("xyz").open()?;
/// let flow = recording.flow(Interpolation::Mrbf2)?;
/// # Ok::<(), driftkick::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct FlowFile {
    /// One list of patterns, or one for each component.
    pub(crate) patterns: Vec<Vec<PathBuf>>,
    pub(crate) folder: PathBuf,
    pub(crate) velocity: Vec<String>,
    pub(crate) components: Vec<usize>,
    pub(crate) axes: Option<String>,
    pub(crate) size: Option<[f64; 3]>,
    pub(crate) spacing: Option<[f64; 3]>,
    pub(crate) origin: Option<[f64; 3]>,
    pub(crate) periodic: String,
    pub(crate) repeated: Option<String>,
    pub(crate) times: Option<Vec<f64>>,
    pub(crate) interval: Option<f64>,
    pub(crate) in_time: crate::InTime,
    pub(crate) fill: Option<f64>,
    pub(crate) raw: Option<Raw>,
    pub(crate) coordinates: [String; 3],
    pub(crate) ghost: Option<[usize; 3]>,
    pub(crate) mask: Option<String>,
    pub(crate) valid: Option<String>,
    pub(crate) byte_order: Option<String>,
    pub(crate) staggered: Option<String>,
    pub(crate) scattered: Option<bool>,
    pub(crate) no_slip: String,
    pub(crate) bounds: [Option<(f64, f64)>; 3],
}

impl FlowFile {
    /// One file, or a pattern like `run/*.nc` for a series of snapshots.
    pub fn new(pattern: impl AsRef<Path>) -> Self {
        Self::series([pattern])
    }

    /// A series of snapshots, as files or patterns.
    pub fn series(patterns: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        FlowFile {
            patterns: vec![patterns.into_iter().map(|pattern| pattern.as_ref().into()).collect()],
            ..Self::default()
        }
    }

    /// One file or pattern for each of u, v and w.
    pub fn component_files(patterns: [impl AsRef<Path>; 3]) -> Self {
        Self::by_component(&patterns)
    }

    /// One file or pattern for each of the two components of a flow in a plane.
    pub fn plane_component_files(patterns: [impl AsRef<Path>; 2]) -> Self {
        Self::by_component(&patterns)
    }

    fn by_component(patterns: &[impl AsRef<Path>]) -> Self {
        FlowFile {
            patterns: patterns.iter().map(|pattern| vec![pattern.as_ref().into()]).collect(),
            ..Self::default()
        }
    }

    /// The folder that relative names start from. Its own name is never taken as a pattern.
    pub fn relative_to(self, folder: impl Into<PathBuf>) -> Self {
        FlowFile { folder: folder.into(), ..self }
    }

    /// The variables that hold u, v and w, or the one that holds all three. Two mean that the third
    /// is zero, and so does an empty name. A `*` stands for the number of a snapshot.
    pub fn velocity(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        FlowFile { velocity: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Where u, v and w are along the index `c`, counted from zero, if it holds other things too.
    pub fn components(self, indices: impl Into<Vec<usize>>) -> Self {
        FlowFile { components: indices.into(), ..self }
    }

    /// A letter for each index of the array, like `czyx`: x, y, z, c for components and t for time.
    pub fn axes(self, letters: &str) -> Self {
        FlowFile { axes: Some(letters.trim().to_lowercase()), ..self }
    }

    /// The period of each periodic axis, and the distance between the bounds of each other.
    pub fn size(self, size: [f64; 3]) -> Self {
        FlowFile { size: Some(size), ..self }
    }

    /// The distance between nodes along x, y and z.
    pub fn spacing(self, spacing: [f64; 3]) -> Self {
        FlowFile { spacing: Some(spacing), ..self }
    }

    /// The first node, where the file has no coordinates. The default is zero.
    pub fn origin(self, origin: [f64; 3]) -> Self {
        FlowFile { origin: Some(origin), ..self }
    }

    /// The axes that are periodic, like `xz`. The others are bounded.
    pub fn periodic(self, letters: &str) -> Self {
        FlowFile { periodic: letters.to_owned(), ..self }
    }

    /// The periodic axes that end with a copy of their first plane. Without this, the data tells.
    pub fn repeated(self, letters: &str) -> Self {
        FlowFile { repeated: Some(letters.to_owned()), ..self }
    }

    /// The time of each snapshot. It replaces any in the files that are not in the velocity's units,
    /// and must agree with any that are.
    pub fn times(self, times: impl Into<Vec<f64>>) -> Self {
        FlowFile { times: Some(times.into()), ..self }
    }

    /// The time between snapshots, of which the first is at zero. Otherwise it is as [`Self::times`].
    pub fn interval(self, interval: f64) -> Self {
        FlowFile { interval: Some(interval), ..self }
    }

    /// How to interpolate between snapshots. The default is linear.
    pub fn in_time(self, in_time: crate::InTime) -> Self {
        FlowFile { in_time, ..self }
    }

    /// A stored value that means missing data, besides those that the file declares.
    pub fn fill(self, fill: f64) -> Self {
        FlowFile { fill: Some(fill), ..self }
    }

    /// The variables that hold x, y and z. An empty name leaves the choice to the file.
    pub fn coordinates(self, names: [impl Into<String>; 3]) -> Self {
        FlowFile { coordinates: names.map(Into::into), ..self }
    }

    /// The layers to drop at each end of x, y and z.
    pub fn ghost(self, layers: [usize; 3]) -> Self {
        FlowFile { ghost: Some(layers), ..self }
    }

    /// A variable that is not zero where there is no data. An empty name turns all masks off.
    pub fn mask(self, name: &str) -> Self {
        FlowFile { mask: Some(name.to_owned()), ..self }
    }

    /// A variable that is above zero where there is data.
    pub fn valid(self, name: &str) -> Self {
        FlowFile { valid: Some(name.to_owned()), ..self }
    }

    /// `little` or `big`, for legacy VTK. Without this, the numbers tell.
    pub fn byte_order(self, order: &str) -> Self {
        FlowFile { byte_order: Some(order.to_owned()), ..self }
    }

    /// `lower` or `upper`: the face of its cell on which each component sits, if the file does not say.
    /// Any coordinates that the components share are then the centres of the cells, and `origin` is
    /// the lower corner of the first cell.
    pub fn staggered(self, side: &str) -> Self {
        FlowFile { staggered: Some(side.to_owned()), ..self }
    }

    /// Whether the points are no grid. Without this, only VTK's curved and unstructured meshes are taken so.
    pub fn scattered(self, scattered: bool) -> Self {
        FlowFile { scattered: Some(scattered), ..self }
    }

    /// The bounds that are walls at rest, as for [`Grid::with_no_slip`](crate::Grid::with_no_slip).
    pub fn no_slip(self, letters: &str) -> Self {
        FlowFile { no_slip: letters.to_owned(), ..self }
    }

    /// The ends of the axes that are not periodic, where those are not the ends of the data.
    pub fn bounds(self, bounds: [Option<(f64, f64)>; 3]) -> Self {
        FlowFile { bounds, ..self }
    }

    /// Reads the files as nothing but numbers.
    pub fn raw(self, raw: Raw) -> Self {
        FlowFile { raw: Some(raw), ..self }
    }

    /// Checks every file's header, and loads the first snapshot.
    pub fn open(&self) -> Result<Recording> {
        self.check()?;
        Recording::open(self.clone())
    }

    /// Whatever can be checked without the files.
    pub(crate) fn check(&self) -> Result<()> {
        for (setting, values) in [("size", self.size), ("spacing", self.spacing)] {
            values.iter().flatten().try_for_each(|&value| positive(setting, value).map(drop))?;
        }
        all_finite("origin", self.origin.as_ref().map_or(&[], |origin| origin))?;
        self.interval.map(|interval| positive("interval", interval)).transpose()?;
        self.hints()?;
        self.side()?;
        self.walls()?;
        check_bounds(self.bounds)?;
        let named = self.velocity.iter().filter(|name| !name.trim().is_empty()).count();
        if self.velocity.len() > 3
            || named < self.velocity.len() && (named == 0 || self.velocity.len() < 3)
        {
            return Err(Error::invalid(
                "velocity",
                format_args!("{:?}", self.velocity),
                "it must be one, two or three names",
            ));
        }
        if !matches!(self.components.len(), 0 | 2 | 3) {
            return Err(Error::invalid(
                "components",
                format_args!("{:?}", self.components),
                "it must be two or three indices",
            ));
        }
        if let Some(letters) = &self.axes
            && letters
                .chars()
                .any(|letter| !"xyztc".contains(letter) || letters.matches(letter).count() > 1)
        {
            return Err(Error::invalid(
                "axes",
                format_args!("{letters:?}"),
                "it must use each of x, y, z, c and t at most once, like \"czyx\"",
            ));
        }
        let periodic = self.periodic_axes()?;
        let repeated = self.repeated_axes()?.unwrap_or_default();
        if (0..3).any(|axis| repeated[axis] && !periodic[axis]) {
            return Err(Error::invalid(
                "repeated",
                format_args!("{:?}", self.repeated.as_deref().unwrap_or_default()),
                "only a `periodic` axis can repeat",
            ));
        }
        Ok(())
    }

    fn hints(&self) -> Result<Hints<'_>> {
        let big_endian =
            self.byte_order.as_deref().map(super::formats::is_big_endian).transpose()?;
        Ok(Hints { raw: self.raw.as_ref(), big_endian, scattered: self.scattered })
    }

    fn side(&self) -> Result<Option<Side>> {
        let sides = [("lower", Side::Lower), ("upper", Side::Upper)];
        self.staggered.as_deref().map(|name| choose("staggered", name, sides)).transpose()
    }

    fn walls(&self) -> Result<NoSlip> {
        parse_no_slip(&self.no_slip)
    }

    fn periodic_axes(&self) -> Result<[bool; 3]> {
        axis_set("periodic", &self.periodic)
    }

    fn repeated_axes(&self) -> Result<Option<[bool; 3]>> {
        self.repeated.as_deref().map(|letters| axis_set("repeated", letters)).transpose()
    }
}

const AXES: [&str; 3] = ["x", "y", "z"];
const LETTERS: [char; 3] = ['x', 'y', 'z'];

fn axis_set(setting: &str, letters: &str) -> Result<[bool; 3]> {
    let lower = letters.to_lowercase().replace("none", "");
    if !lower.chars().all(|letter| "xyz, ".contains(letter)) {
        return Err(Error::invalid(
            setting,
            format_args!("{letters:?}"),
            "it must be some of the letters x, y and z, like \"xz\", or \"\"",
        ));
    }
    Ok(AXES.map(|axis| lower.contains(axis)))
}
