//! Every format of velocity file, as the same thing: named arrays with whatever labels it has.

mod arrays;
mod csv;
mod hdf5;
mod netcdf;
mod numpy;
mod vtk;
mod vtk_legacy;
mod vtk_xml;

use std::collections::BTreeMap;
use std::fmt;
use std::io::Read;
use std::path::Path;

use super::{Parsed, cause};
pub use arrays::Raw;

/// The attributes that the conventions of NetCDF and HDF5 give a meaning to.
const NUMBER_ATTRIBUTES: [&str; 7] = [
    "scale_factor",
    "add_offset",
    "_FillValue",
    "missing_value",
    "valid_min",
    "valid_max",
    "valid_range",
];
const TEXT_ATTRIBUTES: [&str; 5] = ["axis", "units", "standard_name", "positive", "_Unsigned"];

/// One array of a file.
#[derive(Clone, Debug, Default)]
pub(super) struct Variable {
    pub name: String,
    /// In the order of storage: the last index runs fastest.
    pub shape: Vec<usize>,
    /// One for each index, or none if the file does not name them.
    pub dimensions: Vec<String>,
    /// Whether its users know the indices in the opposite order, as for Fortran order in numpy.
    pub reversed: bool,
    /// Whether it holds `f32`, or else how many bits its integers have.
    pub single: bool,
    pub integer_bits: Option<u32>,
    pub numbers: BTreeMap<&'static str, Vec<f64>>,
    pub texts: BTreeMap<&'static str, String>,
}

impl Variable {
    fn new(name: &str, shape: &[usize], dimensions: &[&str]) -> Self {
        Variable {
            name: name.to_owned(),
            shape: shape.to_vec(),
            dimensions: dimensions.iter().map(|&name| name.to_owned()).collect(),
            ..Variable::default()
        }
    }

    pub(super) fn len(&self) -> usize {
        self.shape.iter().fold(1, |count, &side| count.saturating_mul(side))
    }

    /// The group that it is in, and its own name in lower case.
    pub(super) fn split_name(&self) -> (&str, String) {
        let (group, name) = self.name.rsplit_once('/').unwrap_or(("", &self.name));
        (group, name.to_lowercase())
    }

    pub(super) fn text(&self, attribute: &str) -> &str {
        self.texts.get(attribute).map_or("", |text| text.trim())
    }

    /// Turns stored values into real ones, with NaN for what is missing or equal to `fill`.
    pub(super) fn unpack(&self, values: &mut [f64], fill: Option<f64>) {
        let list = |attribute: &str| self.numbers.get(attribute).map_or(&[][..], Vec::as_slice);
        let span = self
            .integer_bits
            .filter(|_| self.text("_Unsigned") == "true")
            .map(|bits| libm::exp2(bits.into()));
        let as_stored = |value: f64| match span {
            Some(span) if value < 0.0 => value + span,
            _ if self.single => f64::from(value as f32),
            _ => value,
        };
        let fills: Vec<f64> = [list("_FillValue"), list("missing_value"), fill.as_slice()]
            .concat()
            .into_iter()
            .map(as_stored)
            .collect();
        let scale = list("scale_factor").first();
        let offset = list("add_offset").first();
        // The valid range is of the stored values, but some writers give that of the real ones.
        let ends = [
            list("valid_range").first().or(list("valid_min").first()),
            list("valid_range").get(1).or(list("valid_max").first()),
        ];
        let of_real =
            self.integer_bits.is_some() && ends.iter().flatten().any(|end| end.fract() != 0.0);
        // NetCDF's default fill is 10³⁷, and no velocity is near that.
        let low = ends[0].map_or(-1e30, |&end| as_stored(end));
        let high = ends[1].map_or(1e30, |&end| as_stored(end));
        for value in values {
            let stored = as_stored(*value);
            let real = offset.map_or(scale.map_or(stored, |scale| stored * scale), |offset| {
                stored * scale.unwrap_or(&1.0) + offset
            });
            let valid =
                (low..=high).contains(if of_real { &real } else { &stored }) && real.is_finite();
            *value = if valid && !fills.contains(&stored) { real } else { f64::NAN };
        }
    }
}

/// Like `u (z: 32, y: 35, x: 32)`.
impl fmt::Display for Variable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = |(index, side): (usize, &usize)| {
            self.dimensions.get(index).map_or(side.to_string(), |name| format!("{name}: {side}"))
        };
        let mut sides: Vec<String> = self.shape.iter().enumerate().map(side).collect();
        if self.reversed {
            sides.reverse();
        }
        write!(formatter, "{} ({})", self.name, sides.join(", "))
    }
}

/// Reads the values from `start` on, `count` along each index, in the order of storage.
type Slab = Box<dyn Fn(&[usize], &[usize]) -> Parsed<Vec<f64>> + Send>;

/// A variable, and the way to its values.
pub(super) struct Array {
    pub variable: Variable,
    slab: Slab,
}

impl Array {
    pub(super) fn read(
        &self,
        start: &[usize],
        count: &[usize],
        fill: Option<f64>,
    ) -> Parsed<Vec<f64>> {
        let wanted = count.iter().map(|&side| side as f64).product::<f64>();
        crate::memory::check(16.0 * wanted)
            .map_err(|need| format!("`{}` is too large: {need}", self.variable))?;
        let mut values = (self.slab)(start, count)?;
        if values.len() as f64 != wanted {
            return Err(super::damaged(format_args!(
                "`{}` has fewer values than its shape says",
                self.variable.name
            )));
        }
        self.variable.unpack(&mut values, fill);
        Ok(values)
    }
}

/// The arrays of a file. Its first bytes tell its format, unless it is `raw`.
pub(super) fn open(path: &Path, raw: Option<&Raw>) -> Parsed<Vec<Array>> {
    let (file, length) = super::open(path)?;
    if let Some(raw) = raw {
        return raw.open(path, length);
    }
    let mut head = Vec::new();
    file.take(4096).read_to_end(&mut head).map_err(cause)?;
    let start = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&head).trim_ascii_start();
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    // MATLAB and others put a block of their own before an HDF5 file.
    let hdf5 = [0, 512, 1024, 2048]
        .into_iter()
        .find(|&at| head.get(at..).is_some_and(|rest| rest.starts_with(b"\x89HDF\r\n\x1a\n")));
    match (hdf5, start) {
        (Some(at), _) => hdf5::open(path, &head[at..], length),
        (_, [b'C', b'D', b'F', 1 | 2 | 5, ..]) => netcdf::open(path, true),
        _ if start.starts_with(b"\x93NUMPY") => numpy::open_npy(path, length),
        _ if start.starts_with(b"PK\x03\x04") && !["xlsx", "ods"].contains(&ending.as_str()) => {
            numpy::open_npz(path)
        }
        _ if start.get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"# vtk")) => {
            vtk_legacy::open(path, length)
        }
        (_, [b'<', ..]) => vtk_xml::open(path, length),
        _ if ["nc", "nc4", "h5", "hdf5", "npy", "npz", "vtk", "vti", "vtr"]
            .contains(&ending.as_str()) =>
        {
            Err(super::damaged(format_args!("it does not start as a .{ending} file does")))
        }
        _ if ["csv", "tsv", "txt"].contains(&ending.as_str())
            || head.iter().all(|&byte| byte >= b' ' || byte.is_ascii_whitespace()) =>
        {
            csv::open(path)
        }
        _ => Err(format!(
            "it is not NetCDF, HDF5, numpy, VTK or CSV. If its {length} bytes are raw numbers, describe them in a case file, \
             like shape = [64, 64, 64, 3], axes = \"zyxc\", type = \"f32\" and byte_order = \"little\""
        )),
    }
}
