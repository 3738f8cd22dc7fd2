//! Every format of velocity file, as the same thing: named arrays with whatever labels it has.

mod arrays;
mod csv;
mod davis;
mod hdf5;
mod hdf5_scales;
mod joined;
mod netcdf;
mod nodes;
mod numpy;
mod points;
mod tecplot;
mod variable;
mod vtk;
mod vtk_legacy;
mod vtk_storage;
mod vtk_unstructured;
mod vtk_xml;

use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Parsed, cause};
pub use arrays::Raw;
pub(super) use arrays::is_big_endian;
pub(super) use variable::{NumberKey, TextKey, Variable, last_part};
pub(super) use vtk_xml::collection;

/// Reads the values from `start` on, `count` along each index, in the order of storage.
type Slab = Arc<dyn Fn(&[usize], &[usize]) -> Parsed<Vec<f64>> + Send + Sync>;

/// A variable, and the way to its values.
#[derive(Clone)]
pub(super) struct Array {
    pub variable: Variable,
    /// The other files that hold its values.
    pub sources: Vec<PathBuf>,
    slab: Slab,
}

impl Array {
    fn new(
        variable: Variable,
        slab: impl Fn(&[usize], &[usize]) -> Parsed<Vec<f64>> + Send + Sync + 'static,
    ) -> Self {
        Array { variable, sources: Vec::new(), slab: Arc::new(slab) }
    }

    fn unreadable(variable: Variable, fault: String) -> Self {
        Array::new(Variable { fault: Some(fault), ..variable }, |_, _| Ok(Vec::new()))
    }

    /// Whether both are names for the same values, as a link and its target are.
    pub(super) fn is_same_as(&self, other: &Array) -> bool {
        Arc::ptr_eq(&self.slab, &other.slab)
    }

    pub(super) fn check(&self) -> Parsed<()> {
        self.variable.fault.clone().map_or(Ok(()), Err)
    }

    pub(super) fn read(
        &self,
        start: &[usize],
        count: &[usize],
        fill: Option<f64>,
    ) -> Parsed<Vec<f64>> {
        self.check()?;
        let wanted = count.iter().map(|&side| side as f64).product::<f64>();
        if wanted == 0.0 {
            return Ok(Vec::new());
        }
        crate::limits::check_memory(16.0 * wanted)
            .map_err(|need| format!("`{}` is too large: {need}", self.variable))?;
        let mut values = (self.slab)(start, count)?;
        if values.len() as f64 != wanted {
            let name = &self.variable.name;
            return Err(super::damaged(format_args!(
                "`{name}` has fewer values than its shape says"
            )));
        }
        self.variable.unpack(&mut values, fill);
        Ok(values)
    }

    pub(super) fn read_all(&self) -> Parsed<Vec<f64>> {
        self.read(&vec![0; self.variable.shape.len()], &self.variable.shape, None)
    }
}

/// All that a file holds.
#[derive(Default)]
pub(super) struct Contents {
    pub arrays: Vec<Array>,
    /// What had to be guessed in order to read it.
    pub warnings: Vec<String>,
    /// Whether it has a row for each node.
    pub is_table: bool,
    /// The array that it declares to be its vector field.
    pub vectors: Option<String>,
    /// If its points are scattered: arrays called x, y and z, with a value for each point. There may be a
    /// second such set for the centres of cells.
    pub positions: Vec<Array>,
}

/// What a case says about how to read its files.
#[derive(Clone, Copy)]
pub(super) struct Hints<'a> {
    pub raw: Option<&'a Raw>,
    /// Only legacy VTK takes this.
    pub big_endian: Option<bool>,
    /// Without it, only a VTK file that is no rectilinear grid is taken as scattered.
    pub scattered: Option<bool>,
}

impl From<Vec<Array>> for Contents {
    fn from(arrays: Vec<Array>) -> Self {
        Contents { arrays, ..Contents::default() }
    }
}

const HDF5_SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

/// Up to 4096 bytes from `start` on.
fn peek(mut file: &std::fs::File, start: u64) -> Parsed<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(start))
        .and_then(|_| file.take(4096).read_to_end(&mut bytes))
        .map_err(cause)?;
    Ok(bytes)
}

pub(super) fn open(path: &Path, hints: Hints) -> Parsed<Contents> {
    let contents = open_by_format(path, hints)?;
    match (hints.scattered, contents.positions.is_empty()) {
        (Some(true), true) => points::of_arrays(contents.arrays),
        (Some(false), false) => Err(
            "its grid is curved or unstructured, so its points are scattered; remove `scattered`"
                .into(),
        ),
        _ => Ok(contents),
    }
}

/// The first bytes tell the format, unless it is raw.
fn open_by_format(path: &Path, Hints { raw, big_endian, scattered }: Hints) -> Parsed<Contents> {
    let as_points = scattered == Some(true);
    let (file, length) = super::open(path)?;
    if let Some(raw) = raw {
        return raw.open(path, length).map(Contents::from);
    }
    let head = peek(&file, 0)?;
    let start = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&head).trim_ascii_start();
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let ends_in = |endings: &str| endings.split(' ').any(|other| other == ending);
    if start.get(..5).is_some_and(|word| word.eq_ignore_ascii_case(b"# vtk")) {
        return vtk_legacy::open(path, length, big_endian, as_points);
    } else if big_endian.is_some() {
        return Err("`byte_order` alone is for legacy VTK; \
            remove it, or for raw numbers give `shape` and `type` too"
            .into());
    } else if matches!(start, [b'C', b'D', b'F', 1 | 2 | 5, ..]) {
        return netcdf::open(path).map(Contents::from);
    } else if start.starts_with(b"\x93NUMPY") {
        return numpy::open_npy(path, length).map(Contents::from);
    } else if start.starts_with(b"PK\x03\x04") && !ends_in("xlsx ods") {
        return numpy::open_npz(path).map(Contents::from);
    }
    // MATLAB and others put a block of their own, of 512 bytes times a power of two, before HDF5.
    for at in [0].into_iter().chain((9..40).map(|power| 1 << power)).take_while(|&at| at < length) {
        let superblock = peek(&file, at)?;
        if superblock.starts_with(HDF5_SIGNATURE) {
            return hdf5::open(path, &superblock, length).map(Contents::from);
        }
    }
    let other_formats: [(&[u8], &str); 5] = [
        (b"#!TDV", "binary Tecplot; save it as text"),
        (b"#!SZPLT", "binary Tecplot; save it as text"),
        (b"GRIB", "GRIB; convert it to NetCDF"),
        (b"\x0e\x03\x13\x01", "HDF4; convert it to HDF5"),
        (b"MATLAB 5", "a MATLAB file before version 7.3; save it with -v7.3"),
    ];
    if let Some((_, format)) = other_formats.iter().find(|(mark, _)| head.starts_with(mark)) {
        return Err(format!("it is in a format that is not read: {format}"));
    } else if start.starts_with(b"<") {
        return vtk_xml::open(path, length, as_points);
    } else if ends_in("nc nc4 h5 hdf5 npy npz vtk vti vtr vts vtu pvti pvtr pvts pvtu") {
        return Err(super::damaged(format_args!("it does not start as a .{ending} file does")));
    }
    let is_wide_text =
        matches!(head[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) && ends_in("dat vec tec");
    if !(ends_in("csv tsv txt")
        || is_wide_text
        || head.iter().all(|&byte| byte >= b' ' || byte.is_ascii_whitespace()))
    {
        return Err(format!(
            "it is not NetCDF, HDF5, numpy, VTK or text. If its {length} bytes are \
             raw numbers, describe them in a case file, \
             like shape = [64, 64, 64, 3], axes = \"zyxc\", type = \"f32\" and byte_order = \"little\""
        ));
    }
    let text = super::text::load(path, u64::MAX)?;
    let table = if davis::is_it(&text) {
        davis::read(&text)
    } else if tecplot::is_it(&text) {
        tecplot::read(&text)
    } else {
        csv::read(text)
    };
    let table = table?;
    let mut contents = match as_points {
        true => points::of_table(&table)?,
        false => Contents { is_table: true, ..nodes::on_grid(&table)?.into() },
    };
    contents.warnings.extend(table.warnings);
    Ok(contents)
}
