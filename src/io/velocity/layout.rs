//! Which arrays of a file hold the velocity, and what each of their indices means.

use super::FlowFile;
use crate::io::formats::{Array, Variable};
use crate::io::{Parsed, listing};

/// The usual names of the three components, in lower case and without separators.
const COMPONENT_NAMES: &[[&str; 3]] = &[
    ["u", "v", "w"],
    ["uo", "vo", "wo"],
    ["uvel", "vvel", "wvel"],
    ["ux", "uy", "uz"],
    ["vx", "vy", "vz"],
    ["u0", "u1", "u2"],
    ["u1", "u2", "u3"],
    ["velx", "vely", "velz"],
    ["velocityx", "velocityy", "velocityz"],
    ["velocity0", "velocity1", "velocity2"],
    ["xvelocity", "yvelocity", "zvelocity"],
];

/// The letter of `axes` that the name of a dimension or a coordinate stands for.
pub(super) fn letter(name: &str) -> Option<char> {
    let name = name.rsplit('/').next().unwrap_or_default().to_lowercase();
    let of_word = |word: &str| match word {
        "t" | "nt" | "time" | "times" | "timevalue" => Some('t'),
        "c" | "comp" | "component" | "components" | "vector" => Some('c'),
        "lon" | "longitude" => Some('x'),
        "lat" | "latitude" => Some('y'),
        "depth" | "height" | "altitude" | "lev" | "level" => Some('z'),
        _ => ['x', 'y', 'z'].into_iter().find(|&axis| {
            word.strip_prefix('n').unwrap_or(word).strip_prefix(axis).is_some_and(|rest| {
                ["", "s", "c", "f", "g", "h", "m", "t", "u", "v", "w", "coor", "coord"]
                    .contains(&rest)
            })
        }),
    };
    name.split(|sign: char| !sign.is_ascii_alphabetic()).find_map(of_word)
}

/// Where the velocity is in one file.
#[derive(Debug)]
pub(super) struct Layout {
    /// For u, v and perhaps w: the array, and the place along its index `c`.
    pub parts: Vec<(usize, usize)>,
    /// The letter of each index in the order of storage, or `1` for one that has a single entry.
    pub letters: Vec<char>,
    /// Whether the file itself gave the order.
    pub labelled: bool,
    pub variable: Variable,
}

fn present(arrays: &[Array]) -> String {
    format!("Its variables are: {}", listing(arrays.iter().map(|array| &array.variable)))
}

/// A full name is best, then another letter case, then the name within its group.
fn find(arrays: &[Array], name: &str) -> Parsed<usize> {
    let name = name.trim().trim_start_matches('/');
    let tests: [&dyn Fn(&Variable) -> bool; 3] = [
        &|variable| variable.name == name,
        &|variable| {
            variable.name.to_lowercase() == name.to_lowercase().replace([':', ' ', '-'], "_")
                || variable.name.eq_ignore_ascii_case(name)
        },
        &|variable| variable.split_name().1 == name.to_lowercase(),
    ];
    let matches = tests.iter().map(|test| {
        (0..arrays.len()).filter(|&index| test(&arrays[index].variable)).collect::<Vec<_>>()
    });
    match matches.into_iter().find(|found| !found.is_empty()).unwrap_or_default()[..] {
        [only] => Ok(only),
        [] => Err(format!("it has no variable `{name}`; correct `velocity`. {}", present(arrays))),
        // A table's two columns of one name say so themselves, when they are read.
        [first, second, ..] if arrays[first].variable.name == arrays[second].variable.name => {
            Ok(first)
        }
        _ => Err(format!(
            "more than one variable is called `{name}`; give the full name in `velocity`. {}",
            present(arrays)
        )),
    }
}

/// The one set of arrays that can be the velocity.
fn recognise(arrays: &[Array]) -> Parsed<Vec<usize>> {
    let fields = || {
        (0..arrays.len()).filter(|&index| {
            arrays[index].variable.shape.len() >= 2 && arrays[index].variable.len() > 1
        })
    };
    let plain = |index: usize| arrays[index].variable.split_name().1.replace(['_', '-', ' '], "");
    let mut sets = Vec::new();
    for names in COMPONENT_NAMES {
        for first in fields().filter(|&index| plain(index) == names[0]) {
            let sibling = |name: &&str| {
                fields().find(|&index| {
                    plain(index) == *name
                        && arrays[index].variable.split_name().0
                            == arrays[first].variable.split_name().0
                })
            };
            let set: Vec<usize> =
                [first].into_iter().chain(names[1..].iter().map_while(sibling)).collect();
            let flat = arrays[first].variable.shape.iter().filter(|&&side| side > 1).count() <= 2;
            sets.extend((set.len() == 3 || set.len() == 2 && flat).then_some(set));
        }
    }
    let vectors: Vec<usize> = fields()
        .filter(|&index| {
            arrays[index].variable.shape.len() >= 4 && arrays[index].variable.shape.contains(&3)
        })
        .collect();
    let named = vectors.iter().filter(|&&index| {
        ["u", "v", "vel", "velocity", "vectors"].contains(&plain(index).as_str())
    });
    if sets.is_empty() {
        sets = named.map(|&index| vec![index]).collect();
    }
    match (&sets[..], &vectors[..], &fields().collect::<Vec<_>>()[..]) {
        ([set], ..) => Ok(set.clone()),
        ([], [only], _) | ([], _, [only]) => Ok(vec![*only]),
        _ => Err(format!(
            "it is not clear which variables are the velocity; name them in a case file, like velocity = [\"u\", \"v\", \"w\"]. {}",
            present(arrays)
        )),
    }
}

/// The variable that holds the coordinates along a named dimension.
pub(super) fn scale<'a>(arrays: &'a [Array], of: &Variable, index: usize) -> Option<&'a Array> {
    let dimension = of.dimensions.get(index)?;
    let group = of.split_name().0;
    let fits = |array: &&Array| {
        array.variable.shape == [of.shape[index]]
            && array.variable.name.rsplit('/').next() == dimension.rsplit('/').next()
    };
    arrays.iter().filter(fits).max_by_key(|array| array.variable.split_name().0 == group)
}

/// A variable with no tie to a dimension that is named for `wanted`, like `x` or `time`.
pub(super) fn loose(arrays: &[Array], wanted: char) -> impl Iterator<Item = &Array> {
    arrays.iter().filter(move |array| {
        letter(&array.variable.name) == Some(wanted)
            && !array.variable.split_name().1.contains("vel")
            && !array.variable.split_name().1.starts_with(['u', 'v', 'n'])
    })
}

/// What the file says about each index.
fn stated_letters(arrays: &[Array], variable: &Variable) -> Vec<Option<char>> {
    let stated = |index: usize| {
        let attribute = scale(arrays, variable, index)
            .and_then(|array| array.variable.text("axis").to_lowercase().chars().next());
        attribute
            .filter(|letter| "xyzt".contains(*letter))
            .or_else(|| letter(variable.dimensions.get(index)?))
    };
    (0..variable.shape.len()).map(stated).collect()
}

/// Coordinates of different lengths tell their indices apart, and the components are what is left.
fn deduce(
    arrays: &[Array],
    variable: &Variable,
    mut letters: Vec<Option<char>>,
    vector: bool,
) -> Option<Vec<char>> {
    let open = |letters: &[Option<char>], side: usize| {
        (0..letters.len())
            .filter(|&index| letters[index].is_none() && variable.shape[index] == side)
            .collect::<Vec<_>>()
    };
    for wanted in ['x', 'y', 'z', 't'] {
        let sides: Vec<usize> = loose(arrays, wanted)
            .filter(|array| array.variable.shape.len() == 1)
            .map(|array| array.variable.len())
            .collect();
        if let ([side], false) = (&sides[..], letters.contains(&Some(wanted)))
            && let [only] = open(&letters, *side)[..]
        {
            letters[only] = Some(wanted);
        }
    }
    if let ([only], true) = (&open(&letters, 3)[..], vector && !letters.contains(&Some('c'))) {
        letters[*only] = Some('c');
    }
    let letters: Vec<char> = letters
        .iter()
        .zip(&variable.shape)
        .map(|(letter, &side)| letter.or((side == 1).then_some('1')))
        .collect::<Option<_>>()?;
    letters
        .iter()
        .all(|&letter| {
            letter == '1' || letters.iter().filter(|&&other| other == letter).count() == 1
        })
        .then_some(letters)
}

/// `axes` in the order of storage. It may leave out the indices that have a single entry.
fn given_letters(axes: &str, variable: &Variable, stated: &[Option<char>]) -> Parsed<Vec<char>> {
    let mut given: Vec<char> = axes.chars().collect();
    if variable.reversed {
        given.reverse();
    }
    if given.len() != variable.shape.len() {
        if given.len() != variable.shape.iter().filter(|&&side| side > 1).count() {
            return Err(format!(
                "`axes` is {axes:?}, but `{variable}` has {} indices; give a letter for each, with c for components and t for time",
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

impl Layout {
    pub(super) fn new(settings: &FlowFile, arrays: &[Array]) -> Parsed<Layout> {
        let chosen = match settings.velocity.is_empty() {
            true => recognise(arrays)?,
            false => {
                settings.velocity.iter().map(|name| find(arrays, name)).collect::<Parsed<_>>()?
            }
        };
        let variable = arrays[chosen[0]].variable.clone();
        let alike = |other: &Variable| {
            (&other.shape, &other.dimensions, other.reversed)
                == (&variable.shape, &variable.dimensions, variable.reversed)
        };
        if let Some(other) =
            chosen.iter().map(|&index| &arrays[index].variable).find(|other| !alike(other))
        {
            return Err(format!(
                "`{variable}` and `{other}` are not on the same nodes. Staggered grids are not supported; interpolate the components to one grid first"
            ));
        }
        if variable.len() == 0 {
            return Err(format!("`{variable}` is empty; was the file written to its end?"));
        }
        let vector = chosen.len() == 1;
        let stated = stated_letters(arrays, &variable);
        let deduced = deduce(arrays, &variable, stated.clone(), vector);
        let letters = match (&settings.axes, &deduced) {
            (Some(axes), _) => given_letters(axes, &variable, &stated)?,
            (None, Some(letters)) => letters.clone(),
            (None, None) => {
                let first = variable.shape.first() == Some(&3);
                let last = variable.shape.last() == Some(&3);
                let example = if !vector {
                    "zyx"
                } else if first != variable.reversed && !last {
                    "czyx"
                } else {
                    "zyxc"
                };
                return Err(format!(
                    "it does not say what the indices of `{variable}` are; give `axes` under [flow] in a case file, like axes = \"{example}\", \
                     with c for components and t for time"
                ));
            }
        };
        let mut layout = Layout {
            parts: chosen.iter().map(|&index| (index, 0)).collect(),
            letters,
            labelled: deduced.is_some(),
            variable,
        };
        let count = layout.side('c');
        let variable = &layout.variable;
        match (vector, layout.index('c'), &settings.components[..]) {
            (false, None, []) => {}
            (false, ..) => return Err("with a variable for each component, `axes` can have no c and `components` has no use; remove them".into()),
            (true, None, _) => return Err(format!("`{variable}` has no index for the components; name three variables in `velocity`, or give `axes` a c")),
            (true, _, []) if count == 3 || count == 2 && layout.nodes()[2] == 1 => layout.parts = (0..count).map(|place| (chosen[0], place)).collect(),
            (true, _, places) if !places.is_empty() && places.iter().all(|&place| place < count) => layout.parts = places.iter().map(|&place| (chosen[0], place)).collect(),
            _ => return Err(format!("`{variable}` has {count} entries along c; check `axes`, or say which are u, v and w, counted from 0, like components = [0, 1, 2]")),
        }
        if layout.nodes().iter().filter(|&&count| count > 1).count() < 2 {
            return Err(format!(
                "`{}` is not a grid in two or three dimensions; check `velocity` and `axes`",
                layout.variable
            ));
        }
        Ok(layout)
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
