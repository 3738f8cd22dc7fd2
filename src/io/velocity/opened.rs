//! One file of a series, or one for each component, with its fields reconciled.

use std::path::{Path, PathBuf};

use super::catalogue::Catalogue;
use super::choice::{
    about_series_beside, check_links, directions, plane, recognise, sole_component,
};
use super::ends::{Ends, ends};
use super::field::{Component, Field};
use super::layout::Layout;
use super::names::points_down;
use super::paths::Entry;
use super::scales::{Scales, Times};
use super::stated::Stated;
use super::{AXES, FlowFile, Reading};
use crate::error::{Error, Result};
use crate::flow::{Element, Geometry};
use crate::io::formats::{self, Array, NumberKey, TextKey, Variable};
use crate::io::{Parsed, cause, reading};
use crate::warning::Warning;
use crate::{Grid, ScatteredPoints};

pub(super) struct Opened {
    pub fields: Vec<Field>,
    pub scales: Scales,
    /// An error only if they turn out to be wanted.
    pub times: Parsed<Option<Times>>,
    pub warnings: Vec<String>,
    /// These matter only in a series.
    pub warnings_about_times: Vec<String>,
    fill: Option<f64>,
    /// Whether the case says nothing about ghost layers.
    may_have_ghosts: bool,
}

/// The fields of file number `index` among `count`, with `None` for a component that the case leaves out.
fn fields_of(
    settings: &FlowFile,
    path: &Path,
    (index, count): (usize, usize),
    warnings: &mut Vec<String>,
) -> Parsed<Vec<Option<Field>>> {
    let mut contents = formats::open(path, settings.hints().map_err(cause)?)?;
    warnings.append(&mut contents.warnings);
    let mut choose = |catalogue: &Catalogue| -> Parsed<Vec<Option<Array>>> {
        let find = |name: &String| {
            (!name.trim().is_empty()).then(|| catalogue.find(name, "velocity").cloned()).transpose()
        };
        match count {
            1 if settings.velocity.is_empty() => {
                Ok(recognise(catalogue, warnings)?.into_iter().cloned().map(Some).collect())
            }
            1 => settings.velocity.iter().map(find).collect(),
            _ => Ok(vec![Some(sole_component(catalogue, (count == 3).then_some(index))?.clone())]),
        }
    };
    let plain = Catalogue::new(contents);
    let is_named = count > 1 || !settings.velocity.is_empty();
    let (arrays, series) = match choose(&plain) {
        Ok(arrays) => (arrays, None),
        Err(cause) => plain
            .with_series()
            .and_then(|series| Some((choose(&series).ok()?, Some(series))))
            .ok_or(cause)?,
    };
    if let Some(first) = arrays.iter().flatten().next().filter(|_| !is_named || series.is_some()) {
        check_links(&plain, &first.variable)?;
        warnings.extend(
            series.is_none().then(|| about_series_beside(&plain, &first.variable)).flatten(),
        );
    }
    let catalogue = series.unwrap_or(plain);
    let is_vector = count == 1 && arrays.len() == 1;
    let mut field = |array: Array| {
        array.check()?;
        let layout = Layout::new(&catalogue, &array.variable, settings.axes.as_deref(), is_vector)?;
        if catalogue.positions.is_empty() {
            Grid::check_size(layout.nodes(), if array.variable.single { 4 } else { 8 })
                .map_err(cause)?;
        }
        Field::new(settings, path, &catalogue, &array, layout, warnings)
    };
    arrays.into_iter().map(|array| array.map(&mut field).transpose()).collect()
}

/// The components of an array that holds them all.
fn components_of_vector(
    layout: &Layout,
    nodes: [usize; 3],
    given: &[usize],
) -> Parsed<Vec<(usize, usize)>> {
    let variable = &layout.variable;
    let count = layout.side('c');
    let plane = plane(nodes);
    let places = match given {
        _ if layout.index('c').is_none() => {
            return Err(format!(
                "`{variable}` has no index for the components; name three variables in `velocity`, or give `axes` a c"
            ));
        }
        [] if count == 3 || count == 2 && plane.is_some() => (0..count).collect(),
        [_, ..] if given.iter().all(|&place| place < count) => given.to_vec(),
        _ => {
            return Err(format!(
                "`{variable}` has {count} entries along c; \
                 check `axes`, or say which are u, v and w, counted from 0, \
                 like components = {:?}",
                // Of six, the first three are often the coordinates.
                if count == 6 { [3, 4, 5] } else { [0, 1, 2] }
            ));
        }
    };
    let directions = plane.filter(|_| places.len() == 2).map_or(vec![0, 1, 2], Vec::from);
    Ok(directions.into_iter().zip(places).collect())
}

/// Gives each field its components.
fn assign(
    settings: &FlowFile,
    slots: Vec<Option<Field>>,
    warnings: &mut Vec<String>,
) -> Parsed<Vec<Field>> {
    let layouts = || slots.iter().flatten().map(|field| &field.layout);
    let field = slots.iter().flatten().next().ok_or("`velocity` names no variable")?;
    let first = &field.layout;
    let nodes = field.spread()?;
    if field.is_scattered()
        && slots.len() == 2
        && settings.velocity.is_empty()
        && plane(nodes).is_none()
    {
        return Err("its points lie in space, but only two components are known by their names; \
            give all three in `velocity`, or these two if the third is zero"
            .into());
    }
    let parts: Vec<Vec<(usize, usize)>> = if slots.len() == 1 {
        vec![components_of_vector(first, nodes, &settings.components)?]
    } else if layouts().any(|layout| layout.index('c').is_some()) || !settings.components.is_empty()
    {
        return Err("with a variable for each component, `axes` can have no c and \
            `components` has no use; remove them"
            .into());
    } else {
        let variables: Vec<Option<&Variable>> =
            slots.iter().map(|slot| Some(&slot.as_ref()?.array.variable)).collect();
        directions(&variables, nodes, first.labelled, warnings)?
            .into_iter()
            .map(|direction| vec![(direction, 0)])
            .collect()
    };
    let with_parts = |(slot, parts): (Option<Field>, Vec<(usize, usize)>)| {
        let mut field = slot?;
        field.components.extend(parts.into_iter().map(|(direction, place)| Component {
            direction,
            place,
            factor: 1.0,
        }));
        Some(field)
    };
    Ok(slots.into_iter().zip(parts).filter_map(with_parts).collect())
}

/// Converts a field's units, and turns its vertical component the way of its vertical axis.
fn convert(field: &mut Field, scales: &Scales, warnings: &mut Vec<String>) -> Parsed<()> {
    let variable = &field.array.variable;
    let factor = scales.of_component(variable, warnings)?;
    for (stated, name) in field.coordinates.iter_mut().zip(AXES) {
        // The place of a plane is converted, but its units are nothing to warn of.
        let mut unheeded = Vec::new();
        if let Some(stated) = stated {
            scales.convert_coordinates(
                name,
                stated,
                if stated.values.len() > 1 { warnings } else { &mut unheeded },
            );
        }
    }
    let height = field.coordinates[2].as_ref().map(|stated| &stated.variable);
    let is_depth = |variable: &Variable| variable.own_name().to_lowercase().starts_with("depth");
    let axis_is_down =
        height.is_some_and(|variable| points_down(variable).unwrap_or(is_depth(variable)));
    for component in &mut field.components {
        component.factor = factor;
        let name = &variable.name;
        match points_down(variable).filter(|_| field.layout.index('c').is_none()) {
            _ if component.direction != 2 => {}
            Some(is_down) if is_down != axis_is_down => {
                component.factor = -factor;
                let [axis, own] =
                    [axis_is_down, is_down].map(|is_down| if is_down { "down" } else { "up" });
                warnings.push(format!(
                    "z points {axis} and `{name}` {own}, so its sign was changed; \
                     positions and `gravity` count {axis} too"
                ));
            }
            None if axis_is_down => warnings.push(
                "z points down, and the velocity along it is taken as positive downwards too; \
                 check that it is"
                    .to_owned(),
            ),
            _ => {}
        }
    }
    Ok(())
}

/// Fails unless `other` is a component of the same snapshots as `first`, and fills in what it leaves open.
fn reconcile(first: &Field, other: &mut Field) -> Parsed<()> {
    let both = format!("`{}` and `{}`", first.layout.variable, other.layout.variable);
    let numbers =
        |field: &Field| field.array.variable.numbers.get(&NumberKey::NumbersInNames).cloned();
    if first.layout.side('t') != other.layout.side('t') || numbers(first) != numbers(other) {
        return Err(format!(
            "{both} do not have the same snapshots; give every component all of them"
        ));
    }
    for axis in (0..3).filter(|&axis| other.coordinates[axis].is_none()) {
        other.descends[axis] = first.descends[axis];
    }
    Ok(())
}

/// The times that all fields have.
fn common_times(
    fields: &[Field],
    scales: &Scales,
    warnings: &mut Vec<String>,
) -> Parsed<Option<Times>> {
    let mut all = Vec::new();
    for field in fields {
        all.extend(
            field
                .times
                .clone()?
                .map(|stated| scales.convert_times(stated, warnings))
                .transpose()?,
        );
    }
    let differs = |other: &Times| {
        let pairs = all[0].stated.values.iter().zip(&other.stated.values);
        pairs.into_iter().any(|(a, b)| {
            (a - b).abs() > 1e-9 * a.abs() + all[0].stated.rounding + other.stated.rounding
        })
    };
    if all.iter().any(differs) {
        return Err(
            "its components are at different times; interpolate them to the same ones first".into(),
        );
    }
    Ok(all.into_iter().next())
}

impl Opened {
    /// `scales` are those of the first file, unless this is it.
    pub(super) fn new(settings: &FlowFile, entry: &Entry, scales: Option<&Scales>) -> Result<Self> {
        let mut warnings = Vec::new();
        Self::read(settings, entry, scales, &mut warnings).map_err(|error| {
            let named =
                |warning| Warning::Reader(format!("{}: {warning}", entry.paths[0].display()));
            error.after(warnings.iter().map(named))
        })
    }

    fn read(
        settings: &FlowFile,
        entry: &Entry,
        scales: Option<&Scales>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut slots = Vec::new();
        for (index, path) in entry.paths.iter().enumerate() {
            slots.extend(reading(path, || {
                fields_of(settings, path, (index, entry.paths.len()), warnings)
            })?);
        }
        let mut fields = reading(&entry.paths[0], || assign(settings, slots, warnings))?;
        let clock =
            fields.iter().find_map(|field| Some(&field.times.as_ref().ok()?.as_ref()?.variable));
        let scales = scales.cloned().unwrap_or_else(|| {
            Scales::new(fields.iter().map(|field| &field.array.variable), clock)
        });
        for field in &mut fields {
            reading(&field.path.clone(), || convert(field, &scales, warnings))?;
        }
        if let [first, others @ ..] = &mut fields[..] {
            others
                .iter_mut()
                .try_for_each(|other| reading(&other.path.clone(), || reconcile(first, other)))?;
        }
        let mut warnings_about_times = Vec::new();
        let times = common_times(&fields, &scales, &mut warnings_about_times);
        let source = times.iter().flatten().map(|times| &times.stated.variable.name);
        let is_doubtful = |name: &&String| super::names::is_doubtful_time(name);
        warnings_about_times.extend(source.filter(is_doubtful).map(|name| {
            format!(
                "`{name}` is taken as the time; \
                 if it counts steps or is something else, give `interval` or `times`"
            )
        }));
        Ok(Opened {
            fields,
            scales,
            times,
            warnings: std::mem::take(warnings),
            warnings_about_times,
            fill: settings.fill,
            may_have_ghosts: settings.ghost.is_none(),
        })
    }

    /// Another part of the same series, which must be on the same nodes, unless those are scattered.
    pub(super) fn open_sibling(&self, settings: &FlowFile, entry: &Entry) -> Result<Self> {
        let other = Opened::new(settings, entry, Some(&self.scales))?;
        let is_placed_alike =
            |axis: &usize| self.coordinates(*axis).is_some() == other.coordinates(*axis).is_some();
        let directions = |file: &Opened| {
            file.components().map(|(_, component)| 1 << component.direction).sum::<u8>()
        };
        let differs = |axis: &usize| {
            let mut pairs = self.fields.iter().zip(&other.fields);
            !self.is_scattered()
                && (!is_placed_alike(axis) || pairs.any(|(own, new)| own.differs_from(new, *axis)))
        };
        let difference = match (0..3).find(differs) {
            _ if self.is_scattered() != other.is_scattered() => "kind of nodes".to_owned(),
            Some(axis) => format!("nodes along {}", AXES[axis]),
            None if directions(self) != directions(&other) => "components".to_owned(),
            None => return Ok(other),
        };
        let first = self.path().display();
        Err(Error::file(
            other.path(),
            format_args!("its {difference} differ from those of {first}; a series needs one grid"),
        ))
    }

    pub(super) fn path(&self) -> &Path {
        &self.fields[0].path
    }

    pub(super) fn layout(&self) -> &Layout {
        &self.fields[0].layout
    }

    /// Along each axis, as many as all components have.
    pub(super) fn nodes(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| {
            self.fields.iter().map(|field| field.nodes[axis]).fold(usize::MAX, usize::min)
        })
    }

    pub(super) fn is_scattered(&self) -> bool {
        self.fields[0].is_scattered()
    }

    /// Snapshot `time` of this file, if its points are scattered.
    pub(super) fn points(&self, settings: &FlowFile, time: usize) -> Result<ScatteredPoints> {
        reading(self.path(), || super::scattered::read(settings, &self.fields, time))
    }

    pub(super) fn coordinates(&self, axis: usize) -> Option<&Stated> {
        self.fields[0].coordinates[axis].as_ref()
    }

    pub(super) fn has_masks(&self) -> bool {
        self.fields.iter().any(|field| !field.masks.is_empty())
    }

    pub(super) fn sources(&self) -> impl Iterator<Item = PathBuf> {
        self.fields.iter().flat_map(|field| field.sources.clone())
    }

    fn components(&self) -> impl Iterator<Item = (&Field, &Component)> {
        self.fields
            .iter()
            .flat_map(|field| field.components.iter().map(move |component| (field, component)))
    }

    /// The variables of the velocity. Those of `component_files` are called u, v and w.
    pub(super) fn names(&self) -> Vec<String> {
        let is_split = self.fields.iter().any(|field| field.path != self.fields[0].path);
        let name = |field: &Field| match field.components[..] {
            [only] if is_split => VELOCITIES[only.direction].to_owned(),
            _ => field.array.variable.name.clone(),
        };
        self.fields.iter().map(name).collect()
    }

    pub(super) fn readings(&self) -> Vec<Reading> {
        let reading = |quantity, field: &Field, variable: &Variable, factor| Reading {
            quantity,
            source: variable.name.clone(),
            file: field.path.clone(),
            units: variable.text(TextKey::Units).to_owned(),
            factor,
        };
        let mut readings = Vec::new();
        for (field, &Component { direction, place, factor }) in self.components() {
            let mut component =
                reading(VELOCITIES[direction], field, &field.array.variable, factor);
            component.source.extend(field.layout.index('c').map(|_| format!("[{place}]")));
            readings.push(component);
        }
        let first = &self.fields[0];
        let times = self.times.iter().flatten().map(|times| ("time", &times.stated));
        let of_axis = |axis: usize| {
            let mut all: Vec<&Stated> =
                self.fields.iter().flat_map(|field| &field.coordinates[axis]).collect();
            all.sort_by_key(|stated| &stated.variable.name);
            all.dedup_by_key(|stated| &stated.variable.name);
            all.into_iter().map(move |stated| (AXES[axis], stated))
        };
        let stated = (0..3).flat_map(of_axis).chain(times);
        readings.extend(
            stated.map(|(name, stated)| reading(name, first, &stated.variable, stated.factor)),
        );
        readings.extend(
            first.masks.iter().map(|mask| reading("mask", first, &mask.array.variable, 1.0)),
        );
        readings
    }

    /// Snapshot `time` of this file. `axes` is told how the data ends along each axis.
    pub(super) fn grid(
        &self,
        time: usize,
        axes: impl FnOnce(&dyn Fn(usize) -> Ends) -> Parsed<Geometry>,
    ) -> Result<Grid> {
        if self.fields.iter().all(|field| field.array.variable.single) {
            self.grid_of::<f32>(time, axes)
        } else {
            self.grid_of::<f64>(time, axes)
        }
    }

    fn grid_of<E: Element>(
        &self,
        time: usize,
        axes: impl FnOnce(&dyn Fn(usize) -> Ends) -> Parsed<Geometry>,
    ) -> Result<Grid> {
        let nodes = self.nodes();
        let most = [0, 1, 2]
            .map(|axis| self.fields.iter().map(|field| field.nodes[axis]).fold(0, usize::max));
        let grid = Grid::build(most, |values: &mut [E], strides| {
            for field in &self.fields {
                reading(&field.path, || field.read(time, self.fill, values, strides))?;
            }
            reading(self.path(), || {
                axes(&|axis| ends(values, nodes, strides, axis, self.may_have_ghosts))
            })
        });
        grid.map_err(|error| {
            if let Error::Invalid { .. } = error { Error::file(self.path(), error) } else { error }
        })
    }
}

const VELOCITIES: [&str; 3] = ["u", "v", "w"];
