//! Finding where a field's nodes lie, and when its snapshots are.

use super::catalogue::{Catalogue, nearest};
use super::layout::Layout;
use super::names::{Likeness, declared_letter};
use super::staggering::{Side, interleave};
use super::stated::Stated;
use crate::io::formats::{Array, NumberKey, TextKey, Variable};
use crate::io::units::{Dimension, StatedUnit};
use crate::io::{Parsed, listing};

/// Looks for the coordinates along one letter of a field.
pub(super) struct Search<'a> {
    pub catalogue: &'a Catalogue,
    pub layout: &'a Layout,
    pub letter: char,
    /// Whether the case gives `size` or `spacing`.
    pub is_placed: bool,
    /// What the case gives as `staggered`.
    pub side: Option<Side>,
}

impl Search<'_> {
    fn side(&self) -> usize {
        self.layout.side(self.letter)
    }

    /// If `variable` has a value for every node, its index along the letter.
    fn mesh_index(&self, variable: &Variable) -> Option<usize> {
        let letters = self.layout.letters_of(variable).filter(|letters| letters.len() > 1)?;
        letters.iter().position(|&letter| letter == self.letter)
    }

    fn has_faces(&self, variable: &Variable) -> bool {
        self.letter != 't' && self.side() > 1 && variable.shape == [self.side() + 1]
    }

    /// A solver that is stopped may have written the time of a snapshot, but not yet its velocity.
    fn is_ahead(&self, variable: &Variable) -> bool {
        let dimension =
            self.layout.index('t').and_then(|index| self.layout.variable.dimension(index));
        self.letter == 't'
            && dimension == Some(&variable.name)
            && matches!(variable.shape[..], [count] if count > self.side())
    }

    fn fits(&self, variable: &Variable) -> bool {
        self.is_ahead(variable)
            || variable.len() == self.side()
            || self.mesh_index(variable).is_some()
    }

    /// One line of a mesh, after a check of some others, at its corners and within.
    fn line_of_mesh(&self, mesh: &Array, index: usize) -> Parsed<Vec<f64>> {
        let shape = &mesh.variable.shape;
        let count: Vec<usize> =
            (0..shape.len()).map(|other| if other == index { self.side() } else { 1 }).collect();
        let line = mesh.read(&vec![0; shape.len()], &count, None)?;
        let slack = 1e-6 * (line[0].abs() + line[line.len() - 1].abs());
        for sixths in [[6, 6], [0, 6], [6, 0], [3, 3], [1, 4], [5, 2]] {
            let place = |other: usize| {
                (shape[other] - count[other]) * sixths[(other - usize::from(other > index)) % 2] / 6
            };
            let other =
                mesh.read(&(0..shape.len()).map(place).collect::<Vec<_>>(), &count, None)?;
            if other.iter().zip(&line).any(|(a, b)| (a - b).abs() > slack) {
                return Err(format!(
                    "`{}` changes along another index than {}; \
                     check `axes`, or, if the grid is curved, give scattered = true",
                    mesh.variable, self.letter
                ));
            }
        }
        Ok(line)
    }

    /// The faces that the attribute `bounds` points to, as a list or as a pair for each cell.
    fn faces(&self, of: &Stated) -> Parsed<Option<Vec<f64>>> {
        let Some(bounds) = self
            .catalogue
            .listed_in(&of.variable, TextKey::Bounds)
            .pop()
            .filter(|_| self.letter != 't' && self.side() > 1)
        else {
            return Ok(None);
        };
        let mut faces = Stated::new(&bounds.variable, bounds.read_all()?).values;
        if bounds.variable.shape == [self.side(), 2] {
            let in_order = |pair: &[f64]| {
                if (pair[0] > pair[1]) == of.descends() {
                    [pair[0], pair[1]]
                } else {
                    [pair[1], pair[0]]
                }
            };
            let pairs: Vec<[f64; 2]> = faces.chunks_exact(2).map(in_order).collect();
            faces = pairs.iter().map(|pair| pair[0]).chain([pairs[pairs.len() - 1][1]]).collect();
        }
        let holds = |(pair, value): (&[f64], &f64)| (value - pair[0]) * (pair[1] - value) >= 0.0;
        if faces.len() != self.side() + 1 || !faces.windows(2).zip(&of.values).all(holds) {
            return Err(format!(
                "`{}` does not hold the cells of `{}`; correct it, or remove the attribute `bounds`",
                bounds.variable, of.variable
            ));
        }
        Ok(Some(faces))
    }

    fn read(&self, array: &Array) -> Parsed<Stated> {
        let variable = &array.variable;
        array.check()?;
        let values = match self.mesh_index(variable) {
            _ if variable.len() == self.side() || self.has_faces(variable) => array.read_all()?,
            _ if self.is_ahead(variable) => array.read(&[0], &[self.side()], None)?,
            // Such a mesh is refused, or replaced by the case's `size`, for its unit and not its shape.
            Some(_)
                if self.letter != 't'
                    && variable.units(Dimension::Length) == StatedUnit::WrongDimension =>
            {
                (0..self.side()).map(|node| node as f64).collect()
            }
            Some(index) => self.line_of_mesh(array, index)?,
            None => {
                let velocity = &self.layout.variable;
                return Err(format!(
                    "`{variable}` does not fit the {} entries of `{velocity}` along {}; check `axes`",
                    self.side(),
                    self.letter
                ));
            }
        };
        let is_ordered = self.letter == 't'
            || values.is_sorted_by(|a, b| a < b)
            || values.is_sorted_by(|a, b| a > b);
        if !is_ordered || !values.iter().all(|value| value.is_finite()) {
            return Err(format!(
                "the values of `{variable}` are not in order, or some are missing; \
                 check `axes`, or write the file again"
            ));
        }
        let mut stated = Stated::new(variable, values);
        if self.has_faces(variable) {
            let centres = stated.values.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
            stated.faces = Some(std::mem::replace(&mut stated.values, centres));
        } else {
            stated.faces = self.faces(&stated)?;
        }
        Ok(stated)
    }

    /// What the file ties to the field: the scale of its dimension, or one of its `coordinates`.
    fn attached(&self) -> Option<&Array> {
        let Search { catalogue, layout, letter, .. } = *self;
        let letter_of = |variable: &Variable| {
            declared_letter(variable).or(catalogue.letter(&variable.name).map(|(letter, _)| letter))
        };
        let dimension = layout.index(letter).and_then(|index| layout.variable.dimension(index));
        let is_unattached = |array: &&Array| {
            array.variable.dimensions.len() == 1 && array.variable.dimension(0) == dimension
        };
        let is_along = |array: &&Array| {
            letter_of(&array.variable) == Some(letter) && self.fits(&array.variable)
        };
        let is_distance = |array: &&Array| {
            letter == 't' || array.variable.units(Dimension::Length) != StatedUnit::WrongDimension
        };
        let scale = layout.index(letter).and_then(|index| catalogue.scale(&layout.variable, index));
        let mut others: Vec<&Array> = catalogue.listed_in(&layout.variable, TextKey::Coordinates);
        if scale.is_some_and(|scale| letter_of(&scale.variable).is_none()) {
            others.extend(catalogue.arrays.iter().filter(is_unattached));
        }
        others.retain(|other| {
            is_along(other) && scale.is_none_or(|scale| !std::ptr::eq(scale, *other))
        });
        others.sort_by_key(|other| {
            (
                !is_distance(other),
                catalogue.letter(&other.variable.name).map(|(_, likeness)| likeness),
            )
        });
        // A scale that only counts the nodes gives way, and so does one in degrees beside one in metres.
        let only_counts = |scale: &Array| {
            let is_count = |values: Vec<f64>| {
                values.iter().zip(0..).all(|(value, node)| *value == values[0] + f64::from(node))
                    && values[0].abs() <= 1.0
            };
            letter_of(&scale.variable).is_none()
                || scale.variable.text(TextKey::Units).is_empty()
                    && scale.read_all().is_ok_and(is_count)
        };
        match (scale, others.first()) {
            (Some(scale), Some(other))
                if (is_distance(other) || !self.is_placed) && only_counts(scale) =>
            {
                Some(other)
            }
            (Some(scale), Some(other)) if is_distance(other) && !is_distance(&scale) => Some(other),
            (scale, other) => scale.or(other.copied()),
        }
    }

    /// The lines of the file that are named for this letter, and that could be its centres or faces.
    fn lines(&self) -> Vec<Stated> {
        let is_line = |array: &&Array| {
            self.letter != 't'
                && self.side() > 1
                && matches!(array.variable.shape[..], [own] if own == self.side() || own == self.side() + 1)
        };
        let named = self
            .catalogue
            .loose(self.letter)
            .filter(|(_, likeness)| *likeness < Likeness::Contains);
        let near =
            nearest(named.map(|(array, _)| array).filter(is_line).collect(), &self.layout.variable);
        near.iter()
            .filter_map(|array| Some(Stated::new(&array.variable, array.read_all().ok()?)))
            .collect()
    }

    /// Which of `lines` holds the faces of the cells that have these centres. Their number tells, or their
    /// name, or else the case.
    fn partner(&self, centres: &Stated, lines: &[Stated]) -> Option<Box<Stated>> {
        let is_named = |stated: &Stated| {
            let name = stated.variable.own_name().to_lowercase();
            name.contains("face") || name.ends_with('f')
        };
        let own = centres.ascending();
        let holds = |other: &&Stated| {
            let faces = other.ascending();
            let side = if faces[0] < own[0] { Side::Lower } else { Side::Upper };
            let is_told = faces.len() > own.len()
                || is_named(other)
                || self.side == Some(side) && !is_named(centres);
            own.len() == self.side() && is_told && interleave(&faces, &own)
        };
        lines.iter().find(holds).cloned().map(Box::new)
    }

    /// The best of the variables that only their names tie to the letter.
    fn by_name(&self, warnings: &mut Vec<String>) -> Parsed<Option<Stated>> {
        let Search { catalogue, layout, letter, .. } = *self;
        let is_field =
            |array: &Array| array.variable.shape.len() > 1 && array.variable.len() != self.side();
        let mut named: Vec<(&Array, Likeness)> = catalogue.loose(letter).collect();
        // `omega_x` and a temperature `T` are fields, unless their values are those of coordinates.
        named.retain(|(array, likeness)| {
            let is_doubtful = *likeness == Likeness::Contains
                || letter == 't' && (*likeness == Likeness::Usual || is_field(array));
            let is_no_time = letter == 't'
                && array.variable.units(Dimension::Time) == StatedUnit::WrongDimension
                && declared_letter(&array.variable).is_none();
            !is_doubtful
                || !is_no_time
                    && self.fits(&array.variable)
                    && self.read(array).is_ok()
                    && (self.side() > 1 || *likeness < Likeness::Contains || letter == 't')
        });
        let sure = named.iter().any(|(_, likeness)| *likeness < Likeness::Contains);
        named.retain(|(_, likeness)| !sure || *likeness < Likeness::Contains);
        let near = nearest(named.iter().map(|(array, _)| *array).collect(), &layout.variable);
        let is_broken = |variable: &Variable| {
            variable.fault.is_some() && variable.shape.is_empty() && self.side() > 1
        };
        let rank = |&(array, likeness): &(&Array, Likeness)| {
            let fit = [
                self.fits(&array.variable) || is_broken(&array.variable),
                self.has_faces(&array.variable),
            ]
            .iter()
            .position(|&fits| fits)?;
            Some((!near.iter().any(|other| std::ptr::eq(*other, array)), fit, likeness))
        };
        let Some(best) = named.iter().filter_map(rank).min() else {
            return match near[..] {
                [other, ..]
                    if self.side() > 1
                        && other.variable.shape.len() == 1
                        && other.variable.len() > 1 =>
                {
                    self.read(other).map(Some)
                }
                _ => Ok(None),
            };
        };
        let equals: Vec<&Array> = named
            .iter()
            .filter(|named| rank(named) == Some(best))
            .map(|(array, _)| *array)
            .collect();
        let stated = self.read(equals[0])?;
        let differs =
            |array: &&&Array| self.read(array).is_ok_and(|other| !other.coincides_with(&stated));
        if equals[1..].iter().any(|array| differs(&array)) {
            let names = listing(equals.iter().map(|array| &array.variable.name));
            let doubt = format!("it is not clear which of {names} holds {letter}");
            if letter == 't' {
                return Err(format!("{doubt}; rename all but one"));
            } else if self.is_placed || self.side() == 1 {
                warnings.push(format!("{doubt}, so none is used; name one in `coordinates`"));
                return Ok(None);
            }
            return Err(format!(
                "{doubt}; name them in a case file, like coordinates = [\"xc\", \"yc\", \
                 \"zc\"], or, if the grid is staggered, give `staggered`"
            ));
        }
        let is_rival = |array: &&&Array| {
            letter != 't' && self.side() > 1 && array.variable.len() == self.side()
        };
        if let Some(rival) = near.iter().filter(is_rival).find(differs) {
            warnings.push(format!(
                "{letter} is read from `{}`, and not from `{}`; \
                 if the grid is staggered, give `staggered`, and if not, say so in `coordinates`",
                stated.variable.name, rival.variable.name
            ));
        }
        Ok(Some(stated))
    }

    /// No name tells the coordinates. Before the case's even spacing stands in, this looks for a
    /// variable that could be them.
    fn check_for_unnamed(&self, warnings: &mut Vec<String>) -> Parsed<()> {
        let could_be = |array: &&Array| {
            let is_other = self.catalogue.letter(&array.variable.name).is_some();
            let is_count = |stated: Stated| stated.values.iter().all(|value| value.fract() == 0.0);
            array.variable.shape == [self.side()]
                && !is_other
                && self.read(array).is_ok_and(|stated| !is_count(stated))
        };
        let names: Vec<&String> = self
            .catalogue
            .arrays
            .iter()
            .filter(could_be)
            .map(|array| &array.variable.name)
            .collect();
        if names.is_empty() {
            return Ok(());
        }
        let doubt = format!(
            "no variable is named for {}, but one of these may hold it: {}; \
             if so, name it in `coordinates`, like coordinates = [\"a\", \"b\", \"\"]",
            self.letter,
            listing(names)
        );
        if !self.is_placed {
            return Err(doubt + ", and if not, give `size` or `spacing`");
        }
        warnings.push(doubt);
        Ok(())
    }

    /// `given` is the name that the case gives them, or empty.
    pub(super) fn find(&self, given: &str, warnings: &mut Vec<String>) -> Parsed<Option<Stated>> {
        let with_partner = |stated: Stated| {
            Some(Stated {
                partner: self.side.and_then(|_| self.partner(&stated, &self.lines())),
                ..stated
            })
        };
        if !given.is_empty() {
            return self.read(self.catalogue.find(given, "coordinates")?).map(with_partner);
        } else if let Some(array) = self.attached() {
            return self.read(array).map(with_partner);
        }
        let lines = self.lines();
        let paired = |centres: &Stated| {
            Some(Stated { partner: Some(self.partner(centres, &lines)?), ..centres.clone() })
        };
        if let (Some(centres), 2) = (lines.iter().find_map(paired), lines.len()) {
            return Ok(Some(centres));
        }
        let by_attribute = || {
            let times = self
                .layout
                .variable
                .numbers
                .get(&NumberKey::Time)
                .filter(|times| self.letter == 't' && times.len() == self.side())?;
            let is_sound =
                times.is_sorted_by(|a, b| a < b) && times.iter().all(|time| time.is_finite());
            is_sound
                .then(|| Stated::new(&Variable::new("the attribute time", &[], &[]), times.clone()))
        };
        // The attribute is surer than a variable like `time_step` or `T`.
        let is_sure =
            |(array, _): (&Array, Likeness)| !super::names::is_doubtful_time(&array.variable.name);
        let stated = match by_attribute() {
            Some(stated) if !self.catalogue.loose('t').any(is_sure) => Some(stated),
            Some(attribute) => {
                let named = self.by_name(warnings)?;
                let rival = named.as_ref().filter(|named| {
                    named.variable.own_name() != "time" && !named.coincides_with(&attribute)
                });
                warnings.extend(rival.map(|named| {
                    format!(
                        "`{}` is taken as the time, but the attribute time differs; \
                         if that is right, give `times`",
                        named.variable.name
                    )
                }));
                named.or(Some(attribute))
            }
            None => self.by_name(warnings)?,
        };
        if stated.is_none() && self.letter != 't' && self.side() > 1 {
            self.check_for_unnamed(warnings)?;
        }
        Ok(stated)
    }
}
