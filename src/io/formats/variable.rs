//! What a file says about one array, in the words of the CF conventions.

use std::collections::BTreeMap;
use std::fmt;

use crate::io::units::{Dimension, Said};

const NUMBER_ATTRIBUTES: [&str; 8] = [
    "scale_factor",
    "add_offset",
    "_FillValue",
    "missing_value",
    "valid_min",
    "valid_max",
    "valid_range",
    "time",
];
const TEXT_ATTRIBUTES: [&str; 9] = [
    "axis",
    "units",
    "standard_name",
    "long_name",
    "positive",
    "_Unsigned",
    "calendar",
    "coordinates",
    "bounds",
];

/// An attribute's value.
pub(super) enum Attribute {
    Text(String),
    Whole(Vec<f64>),
    Real(Vec<f64>),
}

/// The conventional name of an attribute that has a meaning.
pub(super) fn known_attribute(name: &str) -> Option<&'static str> {
    let name = match name {
        _ if name.eq_ignore_ascii_case("unit") => "units",
        // `T` is more often a temperature.
        "t" => "time",
        _ => name,
    };
    NUMBER_ATTRIBUTES
        .into_iter()
        .chain(TEXT_ATTRIBUTES)
        .find(|known| known.eq_ignore_ascii_case(name))
}

/// Sorts attributes so that `time` comes after `t`, and replaces it.
pub(super) fn precedence(name: &str) -> bool {
    name != "t"
}

/// One array of a file.
#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Variable {
    pub name: String,
    /// In the order of storage: the last index runs fastest.
    pub shape: Vec<usize>,
    /// For each index, a name or the full name of its coordinates. Empty if the file gives none.
    pub dimensions: Vec<String>,
    /// Whether its users know the indices in the opposite order, as for Fortran order in numpy.
    pub reversed: bool,
    /// Whether it holds `f32`, or else how many bits its integers have.
    pub single: bool,
    pub integer_bits: Option<u32>,
    pub numbers: BTreeMap<&'static str, Vec<f64>>,
    pub texts: BTreeMap<&'static str, String>,
    /// Whether the ends of its valid range are stored as floating-point numbers.
    pub has_real_range: bool,
    /// Why it cannot be read. That is an error only if it turns out to be wanted.
    pub fault: Option<String>,
}

impl Variable {
    pub(in crate::io) fn new(name: &str, shape: &[usize], dimensions: &[&str]) -> Self {
        Variable {
            name: name.to_owned(),
            shape: shape.to_vec(),
            dimensions: dimensions.iter().map(|&name| name.to_owned()).collect(),
            ..Variable::default()
        }
    }

    pub(super) fn with_text(mut self, attribute: &'static str, text: &str) -> Self {
        self.texts.insert(attribute, text.to_owned());
        self
    }

    /// `key` is a [`known_attribute`]. Its value is `None` if that cannot be read.
    pub(super) fn label(&mut self, key: &'static str, value: Option<Attribute>) {
        self.has_real_range |=
            key.starts_with("valid") && matches!(value, Some(Attribute::Real(_)));
        let numbers = match value {
            Some(Attribute::Text(text)) if TEXT_ATTRIBUTES.contains(&key) => {
                self.texts.insert(key, text.trim_end_matches('\0').to_owned());
                return;
            }
            _ if TEXT_ATTRIBUTES.contains(&key) => return,
            Some(Attribute::Text(text)) => {
                let words = text.split([' ', ',', '\0']).filter(|word| !word.is_empty());
                words.map(|word| word.trim_end_matches('f').parse().ok()).collect()
            }
            Some(Attribute::Whole(numbers) | Attribute::Real(numbers)) => Some(numbers),
            None => None,
        };
        match numbers {
            Some(numbers) => drop(self.numbers.insert(key, numbers)),
            None if key == "time" => {}
            None => {
                self.fault =
                    Some(format!("`{key}` of `{}` is not a number; store it as one", self.name))
            }
        }
    }

    /// Takes NetCDF's value for integers that were never written as missing, unless it has its own.
    pub(super) fn fill_as_netcdf(&mut self, is_signed: bool) {
        let unwritten = self.integer_bits.filter(|&bits| bits > 8).map(|bits| {
            if is_signed {
                1.0 - libm::exp2(f64::from(bits - 1))
            } else {
                libm::exp2(bits.into()) - 1.0
            }
        });
        self.numbers.entry("_FillValue").or_insert(Vec::from_iter(unwritten));
    }

    pub(in crate::io) fn len(&self) -> usize {
        self.shape.iter().fold(1, |count, &side| count.saturating_mul(side))
    }

    /// Whether it is VTK's cell data.
    pub(in crate::io) fn is_of_cells(&self) -> bool {
        self.dimensions.iter().any(|name| name.ends_with("_cell"))
    }

    /// The group that it is in.
    pub(in crate::io) fn group(&self) -> &str {
        self.name.rsplit_once('/').map_or("", |(group, _)| group)
    }

    /// Its name within that.
    pub(in crate::io) fn own_name(&self) -> &str {
        last_part(&self.name)
    }

    pub(in crate::io) fn dimension(&self, index: usize) -> Option<&str> {
        self.dimensions.get(index).map(String::as_str).filter(|name| !name.is_empty())
    }

    pub(in crate::io) fn text(&self, attribute: &str) -> &str {
        self.texts.get(attribute).map_or("", |text| text.trim())
    }

    pub(in crate::io) fn units(&self, dimension: Dimension) -> Said {
        Said::of(self.text("units"), dimension)
    }

    fn list(&self, attribute: &str) -> &[f64] {
        self.numbers.get(attribute).map_or(&[], Vec::as_slice)
    }

    /// Turns stored values into real ones, with NaN for what is missing or equal to `fill`.
    pub(super) fn unpack(&self, values: &mut [f64], fill: Option<f64>) {
        let span = self.integer_bits.map(|bits| libm::exp2(bits.into()));
        let unsigned_span = span.filter(|_| self.text("_Unsigned").eq_ignore_ascii_case("true"));
        let as_stored = |value: f64| match unsigned_span {
            Some(span) if value < 0.0 => value + span,
            _ if self.single => f64::from(value as f32),
            _ => value,
        };
        let fills = [self.list("_FillValue"), self.list("missing_value"), fill.as_slice()];
        let fills: Vec<f64> = fills.concat().into_iter().map(as_stored).collect();
        let scale = self.list("scale_factor").first();
        let offset = self.list("add_offset").first();
        let ends = [
            self.list("valid_range").first().or(self.list("valid_min").first()),
            self.list("valid_range").get(1).or(self.list("valid_max").first()),
        ];
        // A range of packed integers has their type. One in floating point is of the real values,
        // unless no real value could come near it.
        let reach =
            span.unwrap_or(0.0) * scale.unwrap_or(&1.0).abs() + offset.unwrap_or(&0.0).abs();
        let is_real = |end: &&f64| end.fract() != 0.0 || self.has_real_range && end.abs() <= reach;
        let of_real = span.is_some()
            && ends.iter().flatten().filter(|end| ***end != 0.0).all(is_real)
            && (self.has_real_range || ends.iter().flatten().any(|end| end.fract() != 0.0));
        let as_end = |&end: &f64| if of_real { end } else { as_stored(end) };
        // NetCDF's default fill is 10³⁷, and no velocity is near that.
        let valid = ends[0].map_or(-1e30, as_end)..=ends[1].map_or(1e30, as_end);
        for value in values {
            let stored = as_stored(*value);
            let scaled = scale.map_or(stored, |scale| stored * scale);
            let real = offset.map_or(scaled, |offset| scaled + offset);
            let is_valid =
                valid.contains(if of_real { &real } else { &stored }) && real.is_finite();
            *value = if is_valid && !fills.contains(&stored) { real } else { f64::NAN };
        }
    }
}

pub(in crate::io) fn last_part(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or_default()
}

/// Like `u (z: 32, y: 35, x: 32)`.
impl fmt::Display for Variable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = |(index, side): (usize, &usize)| {
            self.dimension(index)
                .map_or(side.to_string(), |name| format!("{}: {side}", last_part(name)))
        };
        let mut sides: Vec<String> = self.shape.iter().enumerate().map(side).collect();
        if self.reversed {
            sides.reverse();
        }
        write!(formatter, "{} ({})", self.name, sides.join(", "))
    }
}
