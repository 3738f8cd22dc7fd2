//! One array of the velocity, with all that its file says about it.

use std::path::{Path, PathBuf};

use nalgebra::Vector3;

use super::catalogue::Catalogue;
use super::coordinates::Search;
use super::layout::Layout;
use super::masks::{Mask, masks};
use super::stated::Stated;
use super::{AXES, FlowFile, LETTERS};
use crate::flow::Element;
use crate::io::Parsed;
use crate::io::formats::{Array, TextKey};
use crate::io::units::{Dimension, StatedUnit};

/// The most values to hold at once beside the grid.
const SLAB: usize = 8 << 20;

/// One component within a field.
#[derive(Clone, Copy)]
pub(super) struct Component {
    /// The axis that it points along.
    pub direction: usize,
    /// Its place along the index `c`.
    pub place: usize,
    pub factor: f64,
}

pub(super) struct Field {
    pub path: PathBuf,
    pub array: Array,
    pub layout: Layout,
    pub components: Vec<Component>,
    /// Without the ghost layers, as are the coordinates.
    pub nodes: [usize; 3],
    ghost: [usize; 3],
    pub coordinates: [Option<Stated>; 3],
    /// If its nodes are scattered, the arrays of their x, y and z. Then `coordinates` has only their units.
    pub positions: [Option<Array>; 3],
    /// Whether its nodes are stored from the last to the first.
    pub descends: [bool; 3],
    /// An error only if they turn out to be wanted.
    pub times: Parsed<Option<Stated>>,
    pub masks: Vec<Mask>,
    /// The other files that any of this comes from.
    pub sources: Vec<PathBuf>,
}

impl Field {
    /// It has no components yet, and its coordinates are in the file's own units.
    pub(super) fn new(
        settings: &FlowFile,
        path: &Path,
        catalogue: &Catalogue,
        array: &Array,
        layout: Layout,
        warnings: &mut Vec<String>,
    ) -> Parsed<Self> {
        let side = settings.side().map_err(crate::io::cause)?;
        let search = |letter| Search {
            side,
            catalogue,
            layout: &layout,
            letter,
            is_placed: settings.size.is_some() || settings.spacing.is_some(),
        };
        let mut nodes = layout.nodes();
        let mut ghost = [0; 3];
        let mut coordinates = [None, None, None];
        let is_here = |array: &&Array| layout.letters_of(&array.variable).is_some();
        let positions = AXES.map(|name| {
            let is_named = |array: &&Array| array.variable.own_name().eq_ignore_ascii_case(name);
            catalogue.positions.iter().filter(is_here).find(is_named).cloned()
        });
        if !catalogue.positions.is_empty() {
            super::scattered::check_keys(settings)?;
            if positions.iter().all(Option::is_none) {
                return Err(format!(
                    "it does not say where the values of `{}` lie; check `velocity`",
                    array.variable
                ));
            }
            coordinates = positions
                .each_ref()
                .map(|own| Some(Stated::new(&own.as_ref()?.variable, vec![0.0; 2])));
        }
        for axis in (0..3).filter(|_| catalogue.positions.is_empty()) {
            coordinates[axis] =
                search(LETTERS[axis]).find(&settings.coordinates[axis], warnings)?;
            let Some(layers) = settings
                .ghost
                .map(|layers| layers[axis])
                .filter(|&layers| layers > 0 && nodes[axis] > 1)
            else {
                continue;
            };
            if layers.saturating_mul(2) >= nodes[axis] - 1 {
                return Err(format!(
                    "it has {} nodes along {}, too few to drop {layers} at each end; lower `ghost`",
                    nodes[axis], AXES[axis]
                ));
            }
            ghost[axis] = layers;
            nodes[axis] -= 2 * layers;
            coordinates[axis].iter_mut().for_each(|stated| stated.trim(layers));
        }
        let times = search('t').find("", warnings);
        let masks = masks(settings, catalogue, &layout, &coordinates, warnings)?;
        let stated = coordinates.iter().flatten().chain(times.iter().flatten());
        let used: Vec<&String> = stated
            .map(|stated| &stated.variable.name)
            .chain(masks.iter().map(|mask| &mask.array.variable.name))
            .collect();
        let others = catalogue.arrays.iter().filter(|other| used.contains(&&other.variable.name));
        let mut sources: Vec<PathBuf> =
            others.chain([array]).flat_map(|array| array.sources.clone()).collect();
        sources.sort();
        sources.dedup();
        Ok(Field {
            path: path.to_owned(),
            array: array.clone(),
            components: Vec::new(),
            nodes,
            ghost,
            descends: coordinates
                .each_ref()
                .map(|stated| stated.as_ref().is_some_and(Stated::descends)),
            coordinates,
            positions,
            times,
            masks,
            sources,
            layout,
        })
    }

    /// Whether the two have other nodes along `axis`.
    pub(super) fn differs_from(&self, other: &Field, axis: usize) -> bool {
        let both = self.coordinates[axis].as_ref().zip(other.coordinates[axis].as_ref());
        self.nodes[axis] != other.nodes[axis]
            || both.is_some_and(|(own, others)| !own.coincides_with(others))
    }

    pub(super) fn is_scattered(&self) -> bool {
        self.positions.iter().any(Option::is_some)
    }

    /// The strides that put its nodes in one row, with three numbers for each.
    pub(super) fn row_strides(&self) -> [usize; 3] {
        [3, 3 * self.nodes[0], 3 * self.nodes[0] * self.nodes[1]]
    }

    /// Where its scattered nodes are at snapshot `time`, in that row.
    pub(super) fn places(&self, time: usize) -> Parsed<Vec<Vector3<f64>>> {
        let count = self.nodes.iter().map(|&side| side as f64).product::<f64>();
        crate::limits::check_memory(100.0 * count)?;
        let mut places = vec![Vector3::zeros(); count as usize];
        for (axis, (array, stated)) in self.positions.iter().zip(&self.coordinates).enumerate() {
            let Some((array, stated)) = array.as_ref().zip(stated.as_ref()) else { continue };
            if array.variable.units(Dimension::Length) == StatedUnit::WrongDimension {
                let units = array.variable.text(TextKey::Units);
                return Err(format!(
                    "its {} is in {units:?}, which is no distance; convert it",
                    AXES[axis]
                ));
            }
            let letters = &self.layout.letters_of(&array.variable).unwrap_or_default();
            let source = ArraySnapshot { array, letters, time, fill: None };
            self.visit(source, &[0], self.row_strides(), |_, node, value| {
                places[node / 3][axis] = value * stated.factor;
            })?;
        }
        Ok(places)
    }

    /// Its nodes along each axis. Scattered ones count as one where they do not vary, and else as two.
    pub(super) fn spread(&self) -> Parsed<[usize; 3]> {
        if !self.is_scattered() {
            return Ok(self.nodes);
        }
        let places = self.places(0)?;
        Ok([0, 1, 2].map(|axis| {
            1 + usize::from(places.iter().any(|own| (own[axis] - places[0][axis]).abs() > 0.0))
        }))
    }

    /// Calls `put` with the number of each of `places`, where each node is in the grid, and its value
    /// in `array`. That is the same along any axis that `letters` lacks.
    fn visit(
        &self,
        source: ArraySnapshot,
        places: &[usize],
        strides: [usize; 3],
        mut put: impl FnMut(usize, usize, f64),
    ) -> Parsed<()> {
        let ArraySnapshot { array, letters, time, fill } = source;
        let index_of = |letter: char| letters.iter().position(|&other| other == letter);
        // The indices of space in the order of storage, each with its axis.
        let mut space = [0, 1, 2].map(|axis| (index_of(LETTERS[axis]), axis));
        space.sort_by_key(|(index, _)| index.unwrap_or(usize::MAX));
        let (Some(outer), outer_axis) = space[0] else { return Ok(()) };
        let mut start = vec![0; letters.len()];
        let mut count = array.variable.shape.clone();
        for (index, axis) in space.into_iter().filter_map(|(index, axis)| Some((index?, axis))) {
            start[index] = self.ghost[axis];
            count[index] = self.nodes[axis];
        }
        if let Some(index) = index_of('t') {
            start[index] = time;
            count[index] = 1;
        }
        let thickness = (SLAB
            / count
                .iter()
                .fold(1_usize, |all, &side| all.saturating_mul(side))
                .div_ceil(count[outer]))
        .max(1);
        let [planes, lines, nodes] = space.map(|(_, axis)| {
            let target = |node: usize| {
                strides[axis] * if self.descends[axis] { self.nodes[axis] - 1 - node } else { node }
            };
            (0..self.nodes[axis]).map(target).collect::<Vec<_>>()
        });
        for (number, planes) in planes.chunks(thickness).enumerate() {
            start[outer] = self.ghost[outer_axis] + number * thickness;
            count[outer] = planes.len();
            let slab = array.read(&start, &count, fill)?;
            let stride =
                |index: Option<usize>| index.map_or(0, |index| count[index + 1..].iter().product());
            let [a, b, c] = space.map(|(index, _)| stride(index));
            for (part, place) in places.iter().enumerate() {
                let values = &slab[place * stride(index_of('c'))..];
                for (i, plane) in planes.iter().enumerate() {
                    for (j, line) in lines.iter().enumerate() {
                        nodes.iter().enumerate().for_each(|(k, node)| {
                            put(part, plane + line + node, values[i * a + j * b + k * c])
                        });
                    }
                }
            }
        }
        Ok(())
    }

    /// Writes its components at snapshot `time` into a grid.
    pub(super) fn read<E: Element>(
        &self,
        time: usize,
        fill: Option<f64>,
        grid: &mut [E],
        strides: [usize; 3],
    ) -> Parsed<()> {
        let places: Vec<usize> = self.components.iter().map(|component| component.place).collect();
        let source =
            ArraySnapshot { array: &self.array, letters: &self.layout.letters, time, fill };
        self.visit(source, &places, strides, |part, node, value| {
            let Component { direction, factor, .. } = self.components[part];
            grid[node + direction] = E::narrow(value * factor);
        })?;
        for Mask { array, letters, rule } in &self.masks {
            self.visit(
                ArraySnapshot { array, letters, time, fill: None },
                &[0],
                strides,
                |_, node, value| {
                    for component in self.components.iter().filter(|_| rule.hides(value)) {
                        grid[node + component.direction] = E::narrow(f64::NAN);
                    }
                },
            )?;
        }
        Ok(())
    }
}

/// One snapshot of an array.
struct ArraySnapshot<'a> {
    array: &'a Array,
    letters: &'a [char],
    time: usize,
    fill: Option<f64>,
}
