//! Where a file's nodes lie, and when its snapshots are.

use super::layout::{Layout, loose, scale};
use super::{AXES, FlowFile, units};
use crate::Axis;
use crate::io::formats::Array;
use crate::io::{Parsed, cause};

/// The values along one index, as the file gives them.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Stated {
    pub values: Vec<f64>,
    pub units: String,
    /// What they were multiplied by, to be in the velocity's units.
    pub factor: f64,
    pub points_down: bool,
    /// How far rounding to single precision may have moved them.
    rounding: f64,
}

impl Stated {
    pub(super) fn descends(&self) -> bool {
        self.values.first() > self.values.last()
    }
}

/// The coordinates along `letter`: the dimension's own, or else the one variable named for it,
/// which may be a whole mesh of them.
pub(super) fn stated(arrays: &[Array], layout: &Layout, letter: char) -> Parsed<Option<Stated>> {
    let velocity = &layout.variable;
    let index = layout.index(letter);
    let side = layout.side(letter);
    let is_mesh = |array: &Array| {
        index.is_some()
            && array.variable.shape == velocity.shape
            && array.variable.reversed == velocity.reversed
    };
    let array = match index.and_then(|index| scale(arrays, velocity, index)) {
        Some(array) => array,
        None => {
            let mut named: Vec<&Array> = loose(arrays, letter).collect();
            let near = |array: &&Array| array.variable.split_name().0 == velocity.split_name().0;
            if named.iter().any(near) {
                named.retain(near);
            }
            let fitting: Vec<&Array> = named
                .iter()
                .copied()
                .filter(|array| array.variable.len() == side || is_mesh(array))
                .collect();
            match (&fitting[..], &named[..]) {
                ([only], _) => *only,
                ([], [other])
                    if side > 1 && other.variable.shape.len() == 1 && other.variable.len() > 1 =>
                {
                    return Err(format!(
                        "`{}` does not fit the {side} entries of `{velocity}` along {letter}; check `axes`",
                        other.variable
                    ));
                }
                _ => return Ok(None),
            }
        }
    };
    let variable = &array.variable;
    let rank = array.variable.shape.len();
    let mut values = match index.filter(|_| variable.len() != side) {
        None => array.read(&vec![0; rank], &variable.shape, None)?,
        Some(index) => {
            let count: Vec<usize> =
                (0..rank).map(|other| if other == index { side } else { 1 }).collect();
            let far: Vec<usize> =
                variable.shape.iter().zip(&count).map(|(side, count)| side - count).collect();
            let line = array.read(&vec![0; rank], &count, None)?;
            if array.read(&far, &count, None)? != line {
                return Err(format!(
                    "`{variable}` changes along another index than {letter}; check `axes`. Curved grids are not supported"
                ));
            }
            line
        }
    };
    let ordered =
        values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b) && letter != 't';
    if !ordered || !values.iter().all(|value| value.is_finite()) {
        return Err(format!(
            "the values of `{variable}` are not in order, or some are missing; check `axes`, or write the file again"
        ));
    }
    let single = variable.single
        || values.iter().all(|&value| f64::from(value as f32) == value)
            && values.iter().any(|value| (value * 64.0).fract() != 0.0);
    let factor = units::factor(variable.text("units"), velocity.text("units"));
    for value in &mut values {
        // The shortest decimal that gives a single-precision number is the one that was meant.
        *value = factor
            * if single { (*value as f32).to_string().parse().unwrap_or(*value) } else { *value };
    }
    let rounding =
        if single { 2.4e-7 * values[0].abs().max(values[values.len() - 1].abs()) } else { 0.0 };
    Ok(Some(Stated {
        values,
        units: variable.text("units").to_owned(),
        factor,
        points_down: variable.text("positive") == "down",
        rounding,
    }))
}

/// What the file and the settings together say about one axis.
pub(super) struct AxisPlan {
    name: &'static str,
    nodes: usize,
    pub periodic: bool,
    size: Option<f64>,
    spacing: Option<f64>,
    origin: f64,
    /// Increasing, and only if they are not evenly spaced.
    stretched: Option<Vec<f64>>,
}

impl AxisPlan {
    pub(super) fn new(
        settings: &FlowFile,
        axis: usize,
        nodes: usize,
        stated: Option<&Stated>,
    ) -> Parsed<AxisPlan> {
        let [size, spacing, origin] = [settings.size, settings.spacing, settings.origin]
            .map(|setting| setting.map(|values| values[axis]));
        let name = AXES[axis];
        let periodic = settings.periodic_axes().map_err(cause)?[axis];
        let plan = AxisPlan {
            name,
            nodes,
            periodic,
            size,
            spacing,
            origin: origin.unwrap_or(0.0),
            stretched: None,
        };
        let ask = "give `size` or `spacing` under [flow] in a case file, like size = [1, 1, 1]";
        let unplaced = size.is_none() && spacing.is_none() && nodes > 1;
        let stated = match stated {
            None if unplaced => return Err(format!("it has no coordinates along {name}; {ask}")),
            Some(stated) if unplaced && units::is_no_length(&stated.units) => {
                return Err(format!(
                    "its {name} is in {:?}, which is no distance; put the flow on a Cartesian grid, or, to treat the nodes as evenly spaced, {ask}",
                    stated.units
                ));
            }
            Some(stated) if !units::is_no_length(&stated.units) => stated,
            _ => return Ok(plan),
        };
        let mut values = stated.values.clone();
        values.sort_by(f64::total_cmp);
        let first = values[0];
        let span = values[nodes - 1] - values[0];
        if nodes == 1 {
            return Ok(AxisPlan { origin: first, ..plan });
        }
        let mean = span / (nodes - 1) as f64;
        // Six significant digits, as C prints them, still make an even axis.
        let slack = stated.rounding.max((1e-5 * span).min(2e-3 * mean));
        let even = values
            .iter()
            .enumerate()
            .all(|(node, value)| (value - first - node as f64 * mean).abs() <= slack);
        let near = |given: f64, own: f64| {
            (given - own).abs() <= (2.0 * slack).max(1e-4 * own.abs()).min(0.3 * mean)
        };
        let sizes_fit = |size: f64| {
            near(size, span) || periodic && if even { near(size, span + mean) } else { size > span }
        };
        for (setting, fits) in [
            ("size", size.is_none_or(sizes_fit)),
            (
                "spacing",
                spacing.is_none_or(|spacing| even && near(spacing * (nodes - 1) as f64, span)),
            ),
            ("origin", origin.is_none_or(|origin| near(origin, first))),
        ] {
            if !fits {
                return Err(format!(
                    "its own {nodes} coordinates along {name} run from {first} to {}, which `{setting}` contradicts; remove `{setting}`, or correct it",
                    first + span
                ));
            }
        }
        Ok(AxisPlan {
            size: size.filter(|_| periodic),
            spacing: Some(mean),
            origin: first,
            stretched: (!even).then_some(values),
            ..plan
        })
    }

    /// Whether the last plane repeats the first, if the period and the spacing are both known.
    pub(super) fn repeats(&self) -> Option<bool> {
        let (size, spacing) = self.size.zip(self.spacing)?;
        let gap = self.stretched.as_ref().map_or(spacing, |at| (at[1] - at[0]).min(spacing));
        Some((size - spacing * (self.nodes - 1) as f64).abs() < 0.3 * gap)
    }

    /// Whether the nodes are the centres of cells that start at zero.
    pub(super) fn is_cell_centred(&self) -> bool {
        self.spacing
            .or(self.size.map(|size| size / self.nodes as f64))
            .is_some_and(|spacing| (self.origin / spacing - 0.5).abs() < 1e-3)
    }

    pub(super) fn axis(&self, repeated: bool) -> Parsed<Axis> {
        let nodes = self.nodes - usize::from(repeated);
        let axis = match (&self.stretched, self.periodic, self.size, self.spacing) {
            // A flow in a plane is the same at every height.
            (_, _, size, spacing) if self.nodes == 1 => {
                Axis::periodic(1, self.origin, size.or(spacing).unwrap_or(1.0))
            }
            (Some(at), false, ..) => Axis::stretched(at, None),
            (Some(at), true, ..) if repeated => {
                Axis::stretched(&at[..nodes], Some(at[nodes] - at[0]))
            }
            (Some(at), true, Some(size), _) => Axis::stretched(at, Some(size)),
            (Some(_), true, None, _) => {
                return Err(format!(
                    "{} is stretched, so its period is not known; give `size`",
                    self.name
                ));
            }
            (None, true, size, spacing) => Axis::periodic(
                nodes,
                self.origin,
                size.or(spacing.map(|spacing| spacing * nodes as f64)).unwrap_or_default(),
            ),
            (None, false, size, spacing) => Axis::bounded(
                nodes,
                self.origin,
                spacing.or(size.map(|size| size / (nodes - 1) as f64)).unwrap_or_default(),
            ),
        };
        axis.map_err(cause)
    }
}
