//! Finding the fields of one snapshot in its files, and bringing them to the same units, nodes and times.

use std::path::Path;

use super::catalogue::Catalogue;
use super::choice::{
    about_series_beside, check_links, directions, plane, recognise, sole_component,
};
use super::field::{Component, Field};
use super::layout::Layout;
use super::names::points_down;
use super::scales::{Scales, Times};
use super::{AXES, FlowFile};
use crate::Grid;
use crate::io::formats::{self, Array, NumberKey, Variable};
use crate::io::{Parsed, cause};

/// The fields of file number `index` among `count`, with `None` for a component that the case leaves out.
pub(super) fn fields_of(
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
pub(super) fn assign(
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
pub(super) fn convert(
    field: &mut Field,
    scales: &Scales,
    warnings: &mut Vec<String>,
) -> Parsed<()> {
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
pub(super) fn reconcile(first: &Field, other: &mut Field) -> Parsed<()> {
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
pub(super) fn common_times(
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
