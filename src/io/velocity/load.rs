//! Reading one snapshot into a [`Grid`], a slab at a time.

use std::path::PathBuf;

use super::coordinates::{Stated, stated};
use super::layout::Layout;
use super::{AXES, FlowFile};
use crate::error::{Error, Result};
use crate::flow::Element;
use crate::io::formats::{self, Array};
use crate::io::{Parsed, reading};
use crate::{Axis, Grid};

/// The most values to hold at once beside the grid.
const SLAB: usize = 8 << 20;

/// An open file, or one for each component.
pub(super) struct Opened {
    pub path: PathBuf,
    arrays: Vec<Array>,
    pub layout: Layout,
    pub coordinates: [Option<Stated>; 3],
    pub times: Option<Stated>,
    fill: Option<f64>,
}

/// What the data says about the last plane along an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ends {
    Differ,
    Repeat,
    /// The ends are equal, but so are their neighbours, as in any mirror-symmetric flow.
    Mirrored,
    /// Nothing changes along the axis.
    Constant,
}

impl Opened {
    pub(super) fn new(settings: &FlowFile, paths: &[PathBuf]) -> Result<Self> {
        let open = |path: &PathBuf| reading(path, || formats::open(path, settings.raw.as_ref()));
        let path = &paths[0];
        let mut settings = settings.clone();
        let mut arrays = open(path)?;
        if paths.len() > 1 {
            // The largest array of each file is its component. The first file gives the coordinates.
            let largest = |arrays: &mut Vec<Array>, path: &PathBuf| {
                let most = arrays.iter().map(|array| array.variable.len()).max().unwrap_or(0);
                match (0..arrays.len())
                    .filter(|&index| arrays[index].variable.len() == most)
                    .collect::<Vec<_>>()[..]
                {
                    [only] => Ok(arrays.swap_remove(only)),
                    _ => Err(Error::file(
                        path,
                        "a file in `component_files` must hold one component and nothing else of that size",
                    )),
                }
            };
            let mut components = vec![largest(&mut arrays, path)?];
            for path in &paths[1..] {
                components.push(largest(&mut open(path)?, path)?);
            }
            settings.velocity = ["u", "v", "w"].map(String::from).into();
            components
                .iter_mut()
                .zip(&settings.velocity)
                .for_each(|(array, name)| array.variable.name.clone_from(name));
            arrays.extend(components);
        }
        reading(path, || {
            let layout = Layout::new(&settings, &arrays)?;
            Grid::check_size(layout.nodes(), if layout.variable.single { 4 } else { 8 })
                .map_err(crate::io::cause)?;
            let [x, y, z] = ['x', 'y', 'z'].map(|letter| stated(&arrays, &layout, letter));
            let times = if settings.times.is_some() || settings.interval.is_some() {
                None
            } else {
                stated(&arrays, &layout, 't')?
            };
            Ok(Opened {
                path: path.clone(),
                coordinates: [x?, y?, z?],
                times,
                layout,
                arrays,
                fill: settings.fill,
            })
        })
    }

    pub(super) fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self
            .layout
            .parts
            .iter()
            .map(|&(array, _)| self.arrays[array].variable.name.clone())
            .collect();
        names.dedup();
        names
    }

    /// Snapshot `time` of this file. `axes` is told how the data ends along each axis.
    pub(super) fn grid(
        &self,
        time: usize,
        axes: impl FnOnce(&dyn Fn(usize) -> Ends) -> Parsed<[Axis; 3]>,
    ) -> Result<Grid> {
        let variables = || self.layout.parts.iter().map(|&(array, _)| &self.arrays[array].variable);
        if variables().all(|variable| variable.single) {
            self.grid_of::<f32>(time, axes)
        } else {
            self.grid_of::<f64>(time, axes)
        }
    }

    fn grid_of<E: Element>(
        &self,
        time: usize,
        axes: impl FnOnce(&dyn Fn(usize) -> Ends) -> Parsed<[Axis; 3]>,
    ) -> Result<Grid> {
        let nodes = self.layout.nodes();
        let grid = Grid::build(nodes, |values: &mut [E], strides| {
            reading(&self.path, || {
                self.read(time, values, strides)?;
                axes(&|axis| ends(values, nodes, strides, axis))
            })
        });
        grid.map_err(|error| {
            if let Error::Invalid { .. } = error { Error::file(&self.path, error) } else { error }
        })
    }

    fn read<E: Element>(&self, time: usize, grid: &mut [E], strides: [usize; 3]) -> Parsed<()> {
        let Layout { parts, letters, variable, .. } = &self.layout;
        // The indices of space in the order of storage, each with its axis. An absent one has no index.
        let mut space = [0, 1, 2].map(|axis| (self.layout.index(['x', 'y', 'z'][axis]), axis));
        space.sort_by_key(|(index, _)| index.unwrap_or(usize::MAX));
        let (Some(outer), nodes) = (space[0].0, self.layout.nodes()) else { return Ok(()) };
        let mut start = vec![0; letters.len()];
        let mut count = variable.shape.clone();
        if let Some(index) = self.layout.index('t') {
            (start[index], count[index]) = (time, 1);
        }
        let thickness = (SLAB / (count.iter().product::<usize>() / count[outer])).max(1);
        let target = |axis: usize, node: usize| {
            strides[axis]
                * if self.coordinates[axis].as_ref().is_some_and(Stated::descends) {
                    nodes[axis] - 1 - node
                } else {
                    node
                }
        };
        let [targets_a, targets_b, targets_c] = space
            .map(|(_, axis)| (0..nodes[axis]).map(|node| target(axis, node)).collect::<Vec<_>>());
        for first in (0..variable.shape[outer]).step_by(thickness) {
            (start[outer], count[outer]) = (first, thickness.min(variable.shape[outer] - first));
            let stride =
                |index: Option<usize>| index.map_or(0, |index| count[index + 1..].iter().product());
            let [a, b, c] = space.map(|(index, _)| stride(index));
            let mut slab = Vec::new();
            for (component, &(array, place)) in parts.iter().enumerate() {
                if component == 0 || array != parts[component - 1].0 {
                    slab = self.arrays[array].read(&start, &count, self.fill)?;
                }
                let source = &slab[place * stride(self.layout.index('c'))..];
                for (i, plane) in targets_a[first..][..count[outer]].iter().enumerate() {
                    for (j, line) in targets_b.iter().enumerate() {
                        for (k, node) in targets_c.iter().enumerate() {
                            grid[plane + line + node + component] =
                                E::narrow(source[i * a + j * b + k * c]);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Fails unless `other` is on the same nodes.
    pub(super) fn check_same_grid(&self, other: &Opened) -> Result<()> {
        let places = |file: &Opened, axis: usize| {
            (
                file.layout.nodes()[axis],
                file.coordinates[axis].as_ref().map(|stated| stated.values.clone()),
            )
        };
        match (0..3).find(|&axis| places(self, axis) != places(other, axis)) {
            Some(axis) => Err(Error::file(
                &other.path,
                format_args!(
                    "its nodes along {} differ from those of {}; a series needs one grid",
                    AXES[axis],
                    self.path.display()
                ),
            )),
            None => Ok(()),
        }
    }
}

fn ends<E: Element>(values: &[E], nodes: [usize; 3], strides: [usize; 3], axis: usize) -> Ends {
    let across = (axis + 1) % 3;
    let along = (axis + 2) % 3;
    let gap = |first: usize, second: usize| {
        let places = (0..nodes[across]).flat_map(|i| {
            (0..nodes[along]).flat_map(move |j| {
                (0..3).map(move |part| i * strides[across] + j * strides[along] + part)
            })
        });
        let value =
            |place: usize, plane: usize| -> f64 { values[place + plane * strides[axis]].into() };
        places.fold((0.0f64, 0.0f64), |(gap, size), place| {
            (
                gap.max((value(place, first) - value(place, second)).abs()),
                size.max(value(place, first).abs()),
            )
        })
    };
    let last = nodes[axis] - 1;
    let size = [0, 1, last / 2].into_iter().map(|plane| gap(plane, plane).1).fold(0.0, f64::max);
    let same = |first, second| gap(first, second).0 <= 1e-5 * size;
    match () {
        () if !same(0, last) => Ends::Differ,
        () if (1..last).all(|plane| same(0, plane)) => Ends::Constant,
        () if last > 2 && same(1, last - 1) => Ends::Mirrored,
        () => Ends::Repeat,
    }
}
