//! Components that lie on the faces of cells: where each one's nodes are, and where the cells end.

use super::axis_plan::AxisPlan;
use super::field::Field;
use super::stated::Stated;
use super::{AXES, FlowFile, LETTERS};
use crate::flow::{Geometry, each_node};
use crate::io::formats::{Variable, last_part};
use crate::io::units::{Dimension, Said};
use crate::io::{Parsed, cause};
use crate::{Axis, Grid};

/// The face of its cell on which a component sits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Side {
    Lower,
    Upper,
}

const ASK: &str = "give staggered = \"lower\" or \"upper\" under [flow], for the face on which each component sits";

/// Whether there is one of `centres` well within each cell of `faces`, and at most one beyond each end.
pub(super) fn interleave(faces: &[f64], centres: &[f64]) -> bool {
    let [first, second, ..] = faces[..] else { return false };
    let beyond = usize::from(
        centres.first().is_some_and(|centre| *centre < first + 0.01 * (second - first)),
    );
    let is_within = |([low, high], centre): (&[f64; 2], &f64)| {
        (0.15..0.85).contains(&((centre - low) / (high - low)))
    };
    (faces.len() - 1..=faces.len()).contains(&(centres.len() - beyond))
        && faces.array_windows().zip(&centres[beyond..]).all(is_within)
}

/// The field that holds each component. One that is zero takes the nodes of the first.
fn holders(fields: &[Field]) -> [&Field; 3] {
    [0, 1, 2].map(|direction| {
        let holds = |field: &&Field| field.components.iter().any(|own| own.direction == direction);
        fields.iter().find(holds).unwrap_or(&fields[0])
    })
}

/// Whether the file puts two fields on other nodes along `axis`, even if it does not say where those are.
fn are_apart(field: &Field, other: &Field, axis: usize) -> bool {
    let dimension = |field: &Field| {
        Some(
            last_part(field.layout.variable.dimension(field.layout.index(LETTERS[axis])?)?)
                .to_owned(),
        )
    };
    let is_tied = |field: &Field| {
        field.coordinates[axis]
            .as_ref()
            .is_some_and(|own| Some(own.variable.own_name()) == dimension(field).as_deref())
    };
    field.differs_from(other, axis)
        || !(is_tied(field) && is_tied(other))
            && dimension(field).zip(dimension(other)).is_some_and(|(a, b)| a != b)
}

/// The nodes of u, v and w along one axis.
struct Along {
    /// That of the component along the axis. A periodic one has only as many nodes as all components have.
    faces: AxisPlan,
    /// The coordinates of each component, unless it is on those faces.
    others: [Option<Stated>; 3],
    /// Where the outermost cells end.
    ends: Option<(f64, f64)>,
    /// Whether an end that lies beyond the stored faces is only inferred.
    is_guess: bool,
    /// For a periodic axis without coordinates, the place of each component in its cell.
    shifts: Option<[f64; 3]>,
}

pub(super) struct Staggering([Along; 3]);

/// One axis of the fields, before it is known to be staggered.
struct Evidence<'a> {
    settings: &'a FlowFile,
    fields: [&'a Field; 3],
    axis: usize,
    /// A field that lies at the centres of the cells.
    centred: &'a Field,
}

impl Evidence<'_> {
    fn own(&self) -> &Field {
        self.fields[self.axis]
    }

    fn is_periodic(&self) -> bool {
        self.settings.periodic_axes().is_ok_and(|periodic| periodic[self.axis])
    }

    fn both(&self, other: &Field) -> String {
        format!("`{}` and `{}`", self.own().layout.variable, other.layout.variable)
    }

    fn neither(&self, other: &Field) -> String {
        format!(
            "{} are neither on the same nodes along {}, nor staggered by half a cell; put them on one grid first",
            self.both(other),
            AXES[self.axis]
        )
    }

    fn stated<'b>(&'b self, field: &'b Field) -> Option<&'b Stated> {
        let is_alike = |other: &&&Field| other.nodes[self.axis] == field.nodes[self.axis];
        let mut sources = [field].into_iter().chain(self.fields.iter().filter(is_alike).copied());
        let stated = sources.find_map(|source| source.coordinates[self.axis].as_ref());
        stated.filter(|stated| stated.variable.units(Dimension::Length) != Said::WrongDimension)
    }

    /// The components coincide along this axis, and nothing says that they should not.
    fn left_together(&self, warnings: &mut Vec<String>) -> Parsed<()> {
        let name = AXES[self.axis];
        if are_apart(self.own(), self.centred, self.axis) {
            let both = self.both(self.centred);
            return Err(format!(
                "{both} have other dimensions along {name}, but no coordinates for them; {ASK}"
            ));
        }
        let variable = &self.own().layout.variable;
        if self
            .own()
            .layout
            .index(LETTERS[self.axis])
            .and_then(|index| variable.dimension(index))
            .is_none()
        {
            warnings.push(format!(
                "the grid is staggered, but along {name} its components are taken to share their nodes; \
                 if they do not, {ASK}"
            ));
        }
        Ok(())
    }

    /// The first face and the first centre, in cells from the origin.
    fn shifts(&self, warnings: &mut Vec<String>) -> Parsed<[f64; 2]> {
        let cells = self.centred.nodes[self.axis];
        match (
            self.own().nodes[self.axis] as isize - cells as isize,
            self.settings.side().map_err(cause)?,
        ) {
            (1, _) | (0, Some(Side::Lower)) => Ok([0.0, 0.5]),
            (0, Some(Side::Upper)) => Ok([1.0, 0.5]),
            (0, None) => self.left_together(warnings).map(|()| [0.0; 2]),
            (-1, _) if self.settings.ghost.is_some() && !self.is_periodic() => Ok([1.0, 0.5]),
            (-1, _) => Err(format!(
                "{} have fewer faces than cells along {}; \
                 give ghost = 1 if the outermost cells are ghosts, or ghost = 0 if the outer faces are left out",
                self.both(self.centred),
                AXES[self.axis]
            )),
            _ => Err(self.neither(self.centred)),
        }
    }

    fn without_coordinates(&self, warnings: &mut Vec<String>) -> Parsed<Along> {
        let Evidence { settings, fields, axis, centred } = *self;
        let cells = centred.nodes[axis];
        let others =
            (0..3).filter(|&component| component != axis).map(|component| fields[component]);
        if let Some(other) = others
            .clone()
            .find(|other| other.nodes[axis] != cells && !std::ptr::eq(*other, self.own()))
        {
            return Err(self.neither(other));
        }
        let plan =
            AxisPlan::new(settings, axis, cells, centred.coordinates[axis].as_ref(), warnings)?;
        let [face, centre] = if cells == 1 { [0.0; 2] } else { self.shifts(warnings)? };
        let shifts = [0, 1, 2].map(|component| if component == axis { face } else { centre });
        if self.is_periodic() || centre == 0.0 {
            let others = [None, None, None];
            return Ok(Along {
                faces: plan,
                others,
                ends: None,
                is_guess: false,
                shifts: Some(shifts),
            });
        }
        let origin = settings.origin.map_or(0.0, |origin| origin[axis]);
        let width = settings
            .spacing
            .map(|own| own[axis])
            .or(settings.size.map(|size| size[axis] / cells as f64));
        let at = |cell: f64| origin + cell * width.unwrap_or_default();
        let line = |shift: f64, count: usize| {
            Stated::new(
                &Variable::default(),
                (0..count).map(|cell| at(cell as f64 + shift)).collect(),
            )
        };
        let centres = line(centre, cells);
        let others = [0, 1, 2].map(|component| (component != axis).then(|| centres.clone()));
        self.along(line(face, self.own().nodes[axis]), others, Some((origin, at(cells as f64))))
    }

    /// The faces of a component that has the coordinates of the cells' centres.
    fn faces_beside(&self, centres: &Stated, warnings: &mut Vec<String>) -> Parsed<Option<Stated>> {
        let count = centres.values.len();
        let side = self.settings.side().map_err(cause)?;
        let listed =
            centres.partner.as_deref().map(Stated::ascending).or(centres.ascending_faces());
        let faces = match (listed, side) {
            (Some(faces), _) if faces.len() == count => faces,
            (_, None) => return self.left_together(warnings).map(|()| None),
            (Some(faces), Some(side)) => {
                faces[usize::from(side == Side::Upper)..][..count].to_vec()
            }
            (None, Some(side)) => {
                let axis = AxisPlan::bare(self.axis, centres, None)?.axis(false)?;
                if !axis.is_uniform() {
                    return Err(format!(
                        "{0} is stretched, and the file does not give the faces of its cells; \
                         add them, as one more coordinate than cells, like `{0}_face`",
                        AXES[self.axis]
                    ));
                }
                let shift = axis.spacing() * if side == Side::Upper { 0.5 } else { -0.5 };
                axis.coordinates().map(|centre| centre + shift).collect()
            }
        };
        Ok(Some(centres.with_values(faces)))
    }

    fn with_coordinates(&self, own: &Stated, warnings: &mut Vec<String>) -> Parsed<Along> {
        let mut others = [None, None, None];
        for component in (0..3).filter(|&component| component != self.axis) {
            let field = if std::ptr::eq(self.fields[component], self.own()) {
                self.centred
            } else {
                self.fields[component]
            };
            others[component] =
                Some(self.stated(field).ok_or_else(|| self.neither(field))?.clone());
        }
        let mut faces = own.with_values(own.ascending());
        if others.iter().flatten().all(|other| other.coincides_with(own)) {
            faces = self.faces_beside(own, warnings)?.unwrap_or(faces);
        }
        for (other, field) in others.iter_mut().zip(self.fields) {
            other.take_if(|other| other.coincides_with(&faces));
            let Some(centres) = other.as_ref().map(Stated::ascending) else { continue };
            let side = if faces.values[0] < centres[0] { Side::Lower } else { Side::Upper };
            if !interleave(&faces.values, &centres) {
                return Err(self.neither(field));
            } else if centres.len() == faces.values.len()
                && self.settings.side().map_err(cause)?.is_some_and(|given| given != side)
            {
                let name = AXES[self.axis];
                return Err(format!(
                    "its coordinates along {name} put the faces on the other side; remove `staggered`"
                ));
            }
        }
        let ends = others.iter().flatten().find_map(Stated::outer_faces);
        let along = self.along(faces, others, ends)?;
        self.check_keys(&along).map(|()| along)
    }

    /// `ends` are those of the outermost cells, if they are known.
    fn along(
        &self,
        faces: Stated,
        others: [Option<Stated>; 3],
        ends: Option<(f64, f64)>,
    ) -> Parsed<Along> {
        let first = faces.values[0];
        let last = faces.values[faces.values.len() - 1];
        let centres =
            others.iter().flatten().map(Stated::ascending).next().unwrap_or(faces.values.clone());
        let mirrored = |face: f64, centre: f64| 2.0 * centre - face;
        let inferred = (
            mirrored(first, centres[0]).min(first),
            mirrored(last, centres[centres.len() - 1]).max(last),
        );
        let inferred = (
            if centres[0] < first { inferred.0 } else { first },
            if centres[centres.len() - 1] > last { inferred.1 } else { last },
        );
        let (low, high) = ends.unwrap_or(inferred);
        if !self.is_periodic() {
            let plan = AxisPlan::bare(self.axis, &faces, None)?;
            return Ok(Along {
                faces: plan,
                others,
                ends: Some((low, high)),
                is_guess: ends.is_none(),
                shifts: None,
            });
        }
        let count = centres.len().min(faces.values.len());
        let shared = faces.with_values(faces.values[..count].to_vec());
        let is_even = AxisPlan::bare(self.axis, &shared, None)?.axis(false)?.is_uniform();
        let is_inferred = count < faces.values.len()
            || !is_even && count == centres.len() && high - low > last - first;
        let period =
            self.settings.size.map(|size| size[self.axis]).or(is_inferred.then_some(high - low));
        let plan = AxisPlan::bare(self.axis, &shared, Some(period))?;
        Ok(Along { faces: plan, others, ends: None, is_guess: false, shifts: None })
    }

    /// Fails if a key contradicts the file's own coordinates.
    fn check_keys(&self, along: &Along) -> Parsed<()> {
        let Evidence { settings, axis, .. } = *self;
        let faces = along.faces.axis(false)?;
        let (first, last) = faces.extent();
        let (low, high) = along.ends.unwrap_or((first, last));
        let centres = along.others.iter().flatten().map(|own| own.ascending()[0]);
        let fits = |key: Option<[f64; 3]>, own: &[f64]| {
            key.is_none_or(|given| {
                own.iter().any(|own| (given[axis] - own).abs() < 0.01 * faces.spacing())
            })
        };
        let keys = [
            ("size", self.is_periodic() || fits(settings.size, &[high - low, last - first])),
            ("spacing", fits(settings.spacing, &[faces.spacing()])),
            (
                "origin",
                fits(
                    settings.origin,
                    &centres.chain([low, first, first - faces.spacing()]).collect::<Vec<_>>(),
                ),
            ),
        ];
        match keys.into_iter().find(|(_, fits)| !fits) {
            Some((key, _)) => Err(format!(
                "its own cells along {} run from {low} to {high}, which `{key}` contradicts; remove `{key}`, or correct it",
                AXES[axis]
            )),
            None => Ok(()),
        }
    }
}

impl Along {
    /// The axis of each component.
    fn nodes(&self, axis: usize, repeated: bool) -> Parsed<[Axis; 3]> {
        let faces = self.faces.axis(repeated)?;
        let count = faces.nodes();
        let of_component = |component: usize| match (&self.others[component], faces.period()) {
            (Some(centres), None) => AxisPlan::bare(axis, centres, None)?.axis(false),
            (Some(centres), Some(period)) => {
                let values = &centres.ascending()[..count];
                let is_even = faces.is_uniform()
                    && AxisPlan::bare(axis, centres, None)?.axis(false)?.is_uniform();
                if is_even {
                    Axis::periodic(count, values[0], period)
                } else {
                    Axis::stretched(values, Some(period))
                }
                .map_err(cause)
            }
            (None, Some(period)) if self.shifts.is_some() => {
                let shift = self.shifts.map_or(0.0, |shifts| shifts[component]) * faces.spacing();
                Axis::periodic(count, faces.coordinate(0) + shift, period).map_err(cause)
            }
            (None, _) => Ok(faces.clone()),
        };
        Ok([of_component(0)?, of_component(1)?, of_component(2)?])
    }
}

/// Whether nothing flows through the outermost stored faces at one end, although it does through the next.
fn is_closed(grid: &Grid, axis: usize, is_upper: bool) -> bool {
    let mut plane = grid.geometry.nodes_of(axis).clone();
    let count = plane[axis].nodes();
    plane[axis] = Axis::periodic(1, 0.0, 1.0).unwrap_or(plane[axis].clone());
    let greatest = |inwards: usize| {
        let speed = |mut node: [usize; 3]| {
            node[axis] = if is_upper { count - 1 - inwards } else { inwards };
            grid.value(axis, node).abs()
        };
        each_node(&plane).map(speed).fold(0.0, f64::max)
    };
    greatest(0) < 1e-6 * greatest(1)
}

impl Staggering {
    /// `None` if all components are on the same nodes.
    pub(super) fn new(
        settings: &FlowFile,
        fields: &[Field],
        warnings: &mut Vec<String>,
    ) -> Parsed<Option<Self>> {
        let is_apart = |field: &Field| (0..3).any(|axis| are_apart(&fields[0], field, axis));
        if settings.staggered.is_none() && !fields.iter().any(is_apart) {
            return fields[0]
                .coordinates
                .iter()
                .flatten()
                .try_for_each(|own| doubt(settings, own, warnings))
                .map(|()| None);
        }
        let holders = holders(fields);
        let mut along = |axis: usize| {
            let is_other =
                |field: &&Field| field.components.iter().any(|own| own.direction != axis);
            let centred = fields.iter().find(is_other).unwrap_or(&fields[0]);
            let has_own =
                fields.iter().flat_map(|field| &field.components).any(|own| own.direction == axis);
            let evidence = Evidence { settings, fields: holders, axis, centred };
            match evidence.stated(evidence.own()) {
                _ if evidence.own().nodes[axis] == 1
                    || !has_own && !fields.iter().any(|field| are_apart(centred, field, axis)) =>
                {
                    let faces = AxisPlan::new(
                        settings,
                        axis,
                        centred.nodes[axis],
                        centred.coordinates[axis].as_ref(),
                        warnings,
                    )?;
                    Ok(Along {
                        ends: faces.walls(),
                        faces,
                        others: [None, None, None],
                        is_guess: false,
                        shifts: None,
                    })
                }
                Some(own) => evidence.with_coordinates(own, warnings),
                None => evidence.without_coordinates(warnings),
            }
        };
        Ok(Some(Staggering([along(0)?, along(1)?, along(2)?])))
    }

    pub(super) fn plans(&self) -> Vec<AxisPlan> {
        self.0.iter().map(|along| along.faces.clone()).collect()
    }

    pub(super) fn geometry(&self, repeated: [bool; 3]) -> Parsed<Geometry> {
        let along = |axis: usize| self.0[axis].nodes(axis, repeated[axis]);
        let by_axis = [along(0)?, along(1)?, along(2)?];
        Ok(Geometry::of_components(
            [0, 1, 2].map(|component| by_axis.each_ref().map(|own| own[component].clone())),
        ))
    }

    /// Where the data ends. A cell beyond the stored faces counts, unless those are a wall.
    pub(super) fn ends(
        &self,
        settings: &FlowFile,
        grid: &Grid,
        warnings: &mut Vec<String>,
    ) -> [Option<(f64, f64)>; 3] {
        [0, 1, 2].map(|axis| {
            let Along { ends, is_guess, .. } = &self.0[axis];
            let mut ends = <[f64; 2]>::from((*ends)?);
            let stored = <[f64; 2]>::from(grid.axes()[axis].extent());
            for (side, name) in ["lower", "upper"].into_iter().enumerate() {
                if (ends[side] - stored[side]).abs() < 0.1 * grid.axes()[axis].end_cells()[side] {
                    ends[side] = if *is_guess { stored[side] } else { ends[side] };
                    continue;
                }
                let is_wall = is_closed(grid, axis, side == 1);
                ends[side] = if is_wall { stored[side] } else { ends[side] };
                let reason = match is_wall {
                    true => "has a cell beyond its last faces, through which nothing flows",
                    false => "does not store the outer faces of its last cells",
                };
                warnings.extend((settings.bounds[axis].is_none() && (is_wall || *is_guess)).then(
                    || {
                        format!(
                            "along {0} it {reason}, so the {name} bound is taken to be {1}; \
                         to be sure, give `bounds`, or make {0} `periodic`",
                            AXES[axis], ends[side]
                        )
                    },
                ));
            }
            Some(ends.into())
        })
    }
}

/// A file that lists the faces beside the centres may be staggered, or may not.
fn doubt(settings: &FlowFile, centres: &Stated, warnings: &mut Vec<String>) -> Parsed<()> {
    let Some(faces) =
        centres.partner.as_ref().filter(|faces| faces.values.len() == centres.values.len())
    else {
        return Ok(());
    };
    let [own, other] = [centres, faces].map(|stated| &stated.variable.name);
    let fix = format!(
        "if the grid is staggered, {ASK}, and if not, name the velocity's in `coordinates`"
    );
    if centres.variable.own_name().len() > 1
        && settings.size.is_none()
        && settings.spacing.is_none()
    {
        return Err(format!("it is not clear which of {own}, {other} the velocity lies on; {fix}"));
    }
    warnings.push(format!("the velocity is taken to lie on `{own}`, and not on `{other}`; {fix}"));
    Ok(())
}
