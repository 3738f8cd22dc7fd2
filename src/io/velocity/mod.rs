//! From velocity files to grids: which arrays, in what order, at what places and times.

mod coordinates;
mod diagnosis;
mod layout;
mod load;
mod paths;
mod recording;
mod units;

use std::path::{Path, PathBuf};

use super::Raw;
use crate::error::{Error, Result, all_finite, positive};
pub use diagnosis::Diagnosis;
pub use recording::Recording;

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
    patterns: Vec<Vec<PathBuf>>,
    folder: PathBuf,
    velocity: Vec<String>,
    components: Vec<usize>,
    axes: Option<String>,
    size: Option<[f64; 3]>,
    spacing: Option<[f64; 3]>,
    origin: Option<[f64; 3]>,
    periodic: String,
    repeated: Option<String>,
    times: Option<Vec<f64>>,
    interval: Option<f64>,
    in_time: crate::InTime,
    fill: Option<f64>,
    raw: Option<Raw>,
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
        FlowFile {
            patterns: patterns.iter().map(|pattern| vec![pattern.as_ref().into()]).collect(),
            ..Self::default()
        }
    }

    /// The folder that relative names start from. Its own name is never taken as a pattern.
    pub fn relative_to(self, folder: impl Into<PathBuf>) -> Self {
        FlowFile { folder: folder.into(), ..self }
    }

    /// The variables that hold u, v and w, or the one that holds all three. Two mean that w is zero.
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

    /// The time of each snapshot, in place of any in the files.
    pub fn times(self, times: impl Into<Vec<f64>>) -> Self {
        FlowFile { times: Some(times.into()), ..self }
    }

    /// The time between snapshots, of which the first is at zero, in place of any in the files.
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
        if self.velocity.len() > 3 {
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

    fn periodic_axes(&self) -> Result<[bool; 3]> {
        axis_set("periodic", &self.periodic)
    }

    fn repeated_axes(&self) -> Result<Option<[bool; 3]>> {
        self.repeated.as_deref().map(|letters| axis_set("repeated", letters)).transpose()
    }
}

const AXES: [&str; 3] = ["x", "y", "z"];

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
