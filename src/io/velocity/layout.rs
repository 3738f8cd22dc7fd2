//! What each index of an array means.

use super::catalogue::Catalogue;
use super::names::{Likeness, declared_letter};
use crate::io::Parsed;
use crate::io::formats::{Array, NumberKey, TextKey, Variable};

#[derive(Clone, Debug)]
pub(super) struct Layout {
    /// The letter of each index in the order of storage, or `1` for one that has a single entry.
    pub letters: Vec<char>,
    /// Whether the file itself gave the order.
    pub labelled: bool,
    pub variable: Variable,
}

/// What the file says about each index. A letter that it gives to two of them is no help.
pub(super) fn stated_letters(catalogue: &Catalogue, variable: &Variable) -> Vec<Option<char>> {
    let attached = catalogue.listed_in(variable, TextKey::Coordinates);
    let stated = |index: usize| {
        let dimension = variable.dimension(index)?;
        let is_along = |array: &&Array| array.variable.dimensions == [dimension];
        let own = || {
            catalogue
                .scale(variable, index)
                .into_iter()
                .chain(attached.iter().copied().filter(is_along))
        };
        let named = |array: &Array| {
            catalogue
                .letter(&array.variable.name)
                .filter(|(_, likeness)| *likeness < Likeness::Contains)
        };
        let by_name = || {
            let others = catalogue.arrays.iter().filter(is_along);
            catalogue
                .letter(dimension)
                .or_else(|| own().find_map(named))
                .or_else(|| others.filter_map(named).min_by_key(|(_, likeness)| *likeness))
        };
        own().find_map(|array| declared_letter(&array.variable)).or_else(|| Some(by_name()?.0))
    };
    let letters: Vec<Option<char>> = (0..variable.shape.len()).map(stated).collect();
    let is_alone = |index: usize| {
        let has_it = |other: &usize| {
            letters[*other] == letters[index] && (variable.shape[*other] > 1 || *other == index)
        };
        (0..letters.len()).filter(has_it).count() == 1
    };
    (0..letters.len()).map(|index| letters[index].filter(|_| is_alone(index))).collect()
}

/// For each index of `other`, the index of `variable` that it runs along. `known` are the latter's letters.
pub(super) fn align(
    other: &Variable,
    variable: &Variable,
    known: &[Option<char>],
) -> Option<Vec<usize>> {
    let rank = other.shape.len();
    let is_named = |variable: &Variable| {
        (0..variable.shape.len()).any(|index| variable.dimension(index).is_some())
    };
    if is_named(other)
        && is_named(variable)
        && (0..rank).all(|index| other.dimension(index).is_some())
    {
        let same = |own: usize| {
            (0..variable.shape.len()).find(|&index| {
                variable.dimension(index) == other.dimension(own)
                    && variable.shape[index] == other.shape[own]
            })
        };
        if let found @ Some(_) = (0..rank).map(same).collect() {
            return found;
        } else if (0..variable.shape.len()).all(|index| variable.dimension(index).is_some()) {
            return None;
        }
    }
    // Without names, its shape must be a run of the other's, as their users see them.
    let run = |first: usize| {
        let index = |own: usize| {
            first + if other.reversed == variable.reversed { own } else { rank - 1 - own }
        };
        (0..rank).map(index).collect::<Vec<_>>()
    };
    let fits = |run: &Vec<usize>| {
        run.iter()
            .zip(&other.shape)
            .all(|(&index, &side)| variable.shape[index] == side && known[index] != Some('c'))
    };
    let in_space = |run: &Vec<usize>| {
        run.iter()
            .filter(|&&index| known[index].is_some_and(|letter| "xyz".contains(letter)))
            .count()
    };
    (0..=variable.shape.len().checked_sub(rank)?).map(run).filter(fits).max_by_key(in_space)
}

/// The one index of `variable` along which a mesh of coordinates changes.
fn along_mesh(mesh: &Array, variable: &Variable, known: &[Option<char>]) -> Option<usize> {
    let shape = &mesh.variable.shape;
    let indices = align(&mesh.variable, variable, known)?;
    let changes = |own: &usize| {
        let count: Vec<usize> =
            (0..shape.len()).map(|other| if other == *own { shape[other] } else { 1 }).collect();
        mesh.read(&vec![0; shape.len()], &count, None).is_ok_and(|line| line.first() != line.last())
    };
    if let [own] = (0..shape.len()).filter(changes).collect::<Vec<_>>()[..] {
        Some(indices[own])
    } else {
        None
    }
}

/// Coordinates of different lengths tell their indices apart, and the components are what is left.
fn deduce(
    catalogue: &Catalogue,
    variable: &Variable,
    mut letters: Vec<Option<char>>,
    is_vector: bool,
    by_meshes: bool,
) -> Option<Vec<char>> {
    let open = |letters: &[Option<char>], side: usize| {
        (0..letters.len())
            .filter(|&index| letters[index].is_none() && variable.shape[index] == side)
            .collect::<Vec<_>>()
    };
    let lengths = |wanted: char| {
        let lines: Vec<_> =
            catalogue.loose(wanted).filter(|(array, _)| array.variable.shape.len() == 1).collect();
        let best = lines.iter().map(|(_, likeness)| *likeness).min();
        let mut lengths: Vec<usize> = lines
            .iter()
            .filter(|(_, likeness)| Some(*likeness) == best)
            .map(|(array, _)| array.variable.len())
            .collect();
        lengths.dedup();
        if let [only] = lengths[..] { Some(only) } else { None }
    };
    // If every axis has one coordinate too many, they are the faces of cells.
    let space = ['x', 'y', 'z'].map(lengths);
    let all_fit = |excess: usize| {
        space
            .iter()
            .flatten()
            .all(|length| variable.shape.iter().any(|side| side + excess == *length))
    };
    let excess = usize::from(!all_fit(0) && all_fit(1));
    for wanted in ['x', 'y', 'z', 't'] {
        if letters.contains(&Some(wanted)) {
            continue;
        }
        let side = lengths(wanted).map(|length| length - if wanted == 't' { 0 } else { excess });
        let by_length = side
            .and_then(|side| if let [only] = open(&letters, side)[..] { Some(only) } else { None });
        let mut meshes = catalogue.loose(wanted).filter(|(array, likeness)| {
            by_meshes
                && wanted != 't'
                && array.variable.shape.len() > 1
                && *likeness < Likeness::Contains
        });
        let index =
            by_length.or_else(|| meshes.find_map(|(mesh, _)| along_mesh(mesh, variable, &letters)));
        if let Some(index) = index.filter(|&index| letters[index].is_none()) {
            letters[index] = Some(wanted);
        }
    }
    if is_vector
        && !letters.contains(&Some('c'))
        && let [only] = [open(&letters, 3), open(&letters, 2)].concat()[..]
    {
        letters[only] = Some('c');
    }
    letters
        .iter()
        .zip(&variable.shape)
        .map(|(letter, &side)| letter.or((side == 1).then_some('1')))
        .collect()
}

/// `axes` in the order of storage. It may leave out the indices that have a single entry.
fn given_letters(axes: &str, variable: &Variable, stated: &[Option<char>]) -> Parsed<Vec<char>> {
    let mut given: Vec<char> = axes.chars().collect();
    if variable.reversed {
        given.reverse();
    }
    if variable.numbers.contains_key(&NumberKey::NumbersInNames) {
        given.retain(|&letter| letter != 't');
        given.insert(0, 't');
    }
    if given.len() != variable.shape.len() {
        if given.len() != variable.shape.iter().filter(|&&side| side > 1).count() {
            return Err(format!(
                "`axes` is {axes:?}, but `{variable}` has {} indices; \
                 give a letter for each, with c for components and t for time",
                variable.shape.len()
            ));
        }
        let mut rest = given.into_iter();
        given = variable
            .shape
            .iter()
            .map(|&side| if side > 1 { rest.next().unwrap_or('1') } else { '1' })
            .collect();
    }
    if given
        .iter()
        .zip(stated)
        .any(|(&given, stated)| given != '1' && stated.is_some_and(|stated| stated != given))
    {
        return Err(format!(
            "`axes` is {axes:?}, but the file says `{variable}`; remove `axes`, or correct it"
        ));
    }
    Ok(given)
}

/// An order that fits the shape, for a message.
fn example(variable: &Variable, is_vector: bool) -> String {
    let mut shape = variable.shape.clone();
    shape.drain(..usize::from(variable.numbers.contains_key(&NumberKey::NumbersInNames)));
    if variable.reversed {
        shape.reverse();
    }
    let others = &"tzyx"[4 - shape.len().saturating_sub(usize::from(is_vector)).clamp(2, 4)..];
    match shape[..] {
        _ if !is_vector => others.to_owned(),
        [2 | 3, .., last] if last > 3 => format!("c{others}"),
        _ => format!("{others}c"),
    }
}

impl Layout {
    /// `is_vector` says whether the variable holds all components.
    pub(super) fn new(
        catalogue: &Catalogue,
        variable: &Variable,
        axes: Option<&str>,
        is_vector: bool,
    ) -> Parsed<Layout> {
        if variable.len() == 0 {
            return Err(format!("`{variable}` is empty; was the file written to its end?"));
        }
        let mut stated = stated_letters(catalogue, variable);
        let deduced = deduce(catalogue, variable, stated.clone(), is_vector, axes.is_none());
        if catalogue.first_axis.is_some() {
            // That x1 is x is only a guess.
            stated.fill(None);
        }
        let letters = match (axes, &deduced) {
            (Some(axes), _) => given_letters(axes, variable, &stated)?,
            (None, Some(letters)) => letters.clone(),
            (None, None) => {
                return Err(format!(
                    "it does not say what the indices of `{variable}` are; \
                     give `axes` under [flow] in a case file, like axes = \"{}\", \
                     with c for components and t for time",
                    example(variable, is_vector)
                ));
            }
        };
        let is_same =
            |(given, found): (&char, &char)| given == found || [given, found].contains(&&'1');
        let labelled = deduced.is_some_and(|deduced| letters.iter().zip(&deduced).all(is_same));
        let layout = Layout { letters, labelled, variable: variable.clone() };
        if catalogue.positions.is_empty()
            && layout.nodes().iter().filter(|&&count| count > 1).count() < 2
        {
            return Err(format!(
                "`{variable}` is not a grid in two or three dimensions; check `velocity` and `axes`"
            ));
        }
        Ok(layout)
    }

    /// The letter of each index of another array of the file, if that is on the same nodes.
    pub(super) fn letters_of(&self, other: &Variable) -> Option<Vec<char>> {
        let known: Vec<Option<char>> = self.letters.iter().copied().map(Some).collect();
        Some(
            align(other, &self.variable, &known)?
                .into_iter()
                .map(|index| self.letters[index])
                .collect(),
        )
    }

    pub(super) fn index(&self, letter: char) -> Option<usize> {
        self.letters.iter().position(|&other| other == letter)
    }

    pub(super) fn side(&self, letter: char) -> usize {
        self.index(letter).map_or(1, |index| self.variable.shape[index])
    }

    pub(super) fn nodes(&self) -> [usize; 3] {
        ['x', 'y', 'z'].map(|axis| self.side(axis))
    }

    /// The letters as a user would write them in `axes`.
    pub(super) fn order(&self) -> String {
        let letters = self.letters.iter().filter(|&&letter| letter != '1');
        if self.variable.reversed { letters.rev().collect() } else { letters.collect() }
    }
}
