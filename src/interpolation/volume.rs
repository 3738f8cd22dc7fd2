//! A working copy of a grid's values, whose lines are mapped along one axis at a time.

use std::ops::Range;

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::flow::{Element, Grid, Values, offset};
use crate::numeric::{LineMap, PANEL, Panel, huge_zeros};

/// Rows are read four values at a time, which can run this far past the last one.
const SLACK: usize = 4;

/// The components of a node are next to each other, and x runs fastest.
pub(super) struct Volume<E> {
    pub values: Vec<E>,
    pub strides: [usize; 3],
    /// For each component, how many nodes are in use along each axis.
    pub counts: Vec<[usize; 3]>,
}

impl<E: Element> Volume<E> {
    /// Zeros, with room for so many nodes along each axis.
    pub(super) fn new(counts: Vec<[usize; 3]>, room: [usize; 3]) -> Result<Self> {
        let step = counts.len();
        let strides = [step, step * room[0], step * room[0] * room[1]];
        let length = strides[2] * room[2] + SLACK;
        crate::limits::check_memory((length * size_of::<E>()) as f64).map_err(|need| {
            let need = format!("{need}; use one that keeps no copy of the grid, like tp3");
            Error::invalid("interpolation", "one that is prepared for each snapshot", need)
        })?;
        Ok(Volume { values: huge_zeros(length), strides, counts })
    }

    /// Some components of `grid`, with room for `spare` more nodes along each axis.
    pub(super) fn copy_of(grid: &Grid, components: Range<usize>, spare: usize) -> Result<Self> {
        let nodes = |component| grid.geometry.nodes_of(component).each_ref().map(|own| own.nodes());
        let most = grid.geometry.most_nodes();
        let counts = components.clone().map(nodes).collect();
        let mut volume = Self::new(counts, most.map(|count| count + spare))?;
        match &*grid.values {
            Values::Single(values) => volume.fill(&values[components.start..], grid.strides, most),
            Values::Double(values) => volume.fill(&values[components.start..], grid.strides, most),
        }
        Ok(volume)
    }

    fn fill<S: Element>(&mut self, source: &[S], strides: [usize; 3], [nx, ny, nz]: [usize; 3]) {
        let [step, row, plane] = self.strides;
        self.values.par_chunks_mut(plane).take(nz).enumerate().for_each(|(k, plane)| {
            for (j, row) in plane.chunks_mut(row).take(ny).enumerate() {
                let values = source[offset(strides, [0, j, k])..].iter();
                let copy = |(target, value): (&mut E, &S)| *target = E::narrow((*value).into());
                match step {
                    1 => row[..nx].iter_mut().zip(values.step_by(3)).for_each(copy),
                    _ => row[..3 * nx].iter_mut().zip(values).for_each(copy),
                }
            }
        });
    }

    /// The row along x at `j` and `k`, of a volume with one component.
    pub(super) fn row(&self, j: usize, k: usize) -> &[E] {
        &self.values[offset(self.strides, [0, j, k])..][..self.counts[0][0]]
    }

    /// The rows along x, in sheets that hold whole lines along `axis`: by z for x and y, and by y for z.
    pub(super) fn sheets(&mut self, axis: usize) -> Vec<Vec<&mut [E]>> {
        let [_, row, plane] = self.strides;
        let mut sheets: Vec<Vec<&mut [E]>> = Vec::new();
        let length = self.values.len() - SLACK;
        for (k, plane) in self.values[..length].chunks_mut(plane).enumerate() {
            for (j, row) in plane.chunks_mut(row).enumerate() {
                let sheet = if axis == 2 { j } else { k };
                sheets.resize_with(sheets.len().max(sheet + 1), Vec::new);
                sheets[sheet].push(row);
            }
        }
        sheets
    }

    /// Replaces each line along `axis` by its image. Each component has its own map.
    pub(super) fn map(&mut self, axis: usize, maps: &[LineMap]) {
        let counts = self.counts.clone();
        let step = self.strides[0];
        // The axis along which a sheet's lines follow each other, and that along which the sheets do.
        let [across, stacked] = [[1, 2], [0, 2], [0, 1]][axis];
        let room = maps.iter().map(LineMap::room).fold(0, usize::max);
        let panels = || vec![Panel::default(); room];
        self.sheets(axis).into_par_iter().enumerate().for_each_init(panels, |panels, sheet| {
            let (index, mut rows) = sheet;
            for (component, map) in maps.iter().enumerate() {
                if map.is_identity() || index >= counts[component][stacked] {
                    continue;
                }
                let lines = counts[component][across];
                for first in (0..lines).step_by(PANEL) {
                    let lines = first..lines.min(first + PANEL);
                    if axis == 0 {
                        along_rows(&mut rows[lines], component, step, map, panels);
                    } else {
                        let span = step * lines.start + component..step * lines.end;
                        across_rows(&mut rows, span, step, map, panels);
                    }
                }
            }
        });
        for (counts, map) in self.counts.iter_mut().zip(maps) {
            counts[axis] = map.outputs().len();
        }
    }
}

/// Each row is a line, whose values are `step` apart from `first` on.
fn along_rows<E: Element>(
    rows: &mut [&mut [E]],
    first: usize,
    step: usize,
    map: &LineMap,
    panels: &mut [Panel],
) {
    for (line, row) in rows.iter().enumerate().take(PANEL) {
        for (panel, value) in panels[..map.inputs()].iter_mut().zip(row[first..].chunks(step)) {
            panel.0[line] = value[0].into();
        }
    }
    map.apply(panels);
    for (line, row) in rows.iter_mut().enumerate().take(PANEL) {
        for (&output, value) in map.outputs().iter().zip(row[first..].chunks_mut(step)) {
            value[0] = E::narrow(panels[output].0[line]);
        }
    }
}

/// Each row has one value of every line, `step` apart within `span`.
fn across_rows<E: Element>(
    rows: &mut [&mut [E]],
    span: Range<usize>,
    step: usize,
    map: &LineMap,
    panels: &mut [Panel],
) {
    for (Panel(panel), row) in panels[..map.inputs()].iter_mut().zip(rows.iter()) {
        let values = row[span.clone()].iter();
        let copy = |(target, value): (&mut f64, &E)| *target = (*value).into();
        match step {
            1 => panel.iter_mut().zip(values).for_each(copy),
            _ => panel.iter_mut().zip(values.step_by(3)).for_each(copy),
        }
    }
    map.apply(panels);
    for (&output, row) in map.outputs().iter().zip(rows) {
        let values = row[span.clone()].iter_mut();
        let copy = |(target, value): (&mut E, &f64)| *target = E::narrow(*value);
        match step {
            1 => values.zip(&panels[output].0).for_each(copy),
            _ => values.step_by(3).zip(&panels[output].0).for_each(copy),
        }
    }
}

/// All three components of `grid`, each mapped along each axis by `maps[axis][component]`.
pub(super) fn mapped(grid: &Grid, maps: &[Vec<LineMap>]) -> Result<(Values, [usize; 3])> {
    fn of_type<E: Element>(grid: &Grid, maps: &[Vec<LineMap>]) -> Result<(Values, [usize; 3])> {
        let growth = |map: &LineMap| map.outputs().len().saturating_sub(map.inputs());
        let spare = maps.iter().flatten().map(growth).fold(0, usize::max);
        let mut volume = Volume::<E>::copy_of(grid, 0..3, spare)?;
        maps.iter().enumerate().for_each(|(axis, maps)| volume.map(axis, maps));
        Ok((E::into_values(volume.values), volume.strides))
    }
    if grid.is_single() { of_type::<f32>(grid, maps) } else { of_type::<f64>(grid, maps) }
}
