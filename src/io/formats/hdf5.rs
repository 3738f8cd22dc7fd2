//! HDF5. A file with dimension scales is read as NetCDF-4, which is what that format is.

use std::path::Path;

use rust_hdf5::format::messages::datatype::DatatypeMessage;
use rust_hdf5::{H5Dataset, H5File};

use super::{Array, NUMBER_ATTRIBUTES, TEXT_ATTRIBUTES, Variable, netcdf};
use crate::io::{Parsed, damaged};

const LARGEST_CHUNK: f64 = (1u64 << 32) as f64;

fn file(path: &Path) -> Parsed<H5File> {
    H5File::options().no_locking().open(path).map_err(damaged)
}

/// The length that the superblock gives the file, where its addresses have the usual eight bytes.
fn stated_length(superblock: &[u8]) -> Option<u64> {
    let (width, end) = match superblock.get(8)? {
        0 => (13, 40),
        1 => (13, 44),
        _ => (9, 28),
    };
    (*superblock.get(width)? == 8)
        .then_some(u64::from_le_bytes(*superblock.get(end..)?.first_chunk()?))
}

pub(super) fn open(path: &Path, superblock: &[u8], length: u64) -> Parsed<Vec<Array>> {
    if let Some(stated) = stated_length(superblock).filter(|&stated| stated > length) {
        return Err(damaged(format_args!("it should have {stated} bytes, and has {length}")));
    }
    let opened = file(path)?;
    let mut arrays = Vec::new();
    let mut scaled = false;
    for name in opened.dataset_names() {
        let Ok(dataset) = opened.dataset(&name) else { continue };
        let attributes = dataset.attr_names().map_err(damaged)?;
        scaled |= attributes.iter().any(|attribute| attribute == "DIMENSION_LIST");
        let Some(variable) = describe(&name, &dataset, &attributes)? else { continue };
        let path = path.to_owned();
        let slab = move |start: &[usize], count: &[usize]| {
            let opened = file(&path)?;
            let dataset = opened.dataset(&name).map_err(damaged)?;
            let whole = start.is_empty();
            macro_rules! read {
                ($type:ty) => {
                    if whole {
                        dataset.read_numeric_as::<$type>()
                    } else {
                        dataset.read_numeric_slice_as::<$type>(start, count)
                    }
                };
            }
            let values = match dataset.datatype().map_err(damaged)? {
                DatatypeMessage::FixedPoint { .. } => {
                    read!(i64).map(|whole| whole.into_iter().map(|number| number as f64).collect())
                }
                _ => read!(f64),
            };
            values.map_err(|error| {
                format!(
                    "`{name}` cannot be read ({error}); write it again, with gzip or no compression"
                )
            })
        };
        arrays.push(Array { variable, slab: Box::new(slab) });
    }
    // Scales that NetCDF cannot follow leave the plain arrays, whose axes are then asked for.
    Ok(if scaled { netcdf::open(path, false).unwrap_or(arrays) } else { arrays })
}

fn describe(name: &str, dataset: &H5Dataset, attributes: &[String]) -> Parsed<Option<Variable>> {
    let mut variable = Variable::new(name.trim_start_matches('/'), &dataset.shape(), &[]);
    match dataset.datatype() {
        Ok(DatatypeMessage::FixedPoint { size, .. }) => {
            variable.integer_bits = Some(size.saturating_mul(8))
        }
        Ok(DatatypeMessage::FloatingPoint { size, .. }) => variable.single = size <= 4,
        _ => return Ok(None),
    }
    // The readers allocate a whole chunk before they look at it.
    if let Some(chunk) = dataset.chunk_dims().filter(|chunk| {
        chunk.iter().fold(dataset.element_size() as f64, |bytes, &side| bytes * side as f64)
            > LARGEST_CHUNK
    }) {
        return Err(damaged(format_args!(
            "`{name}` claims chunks of {chunk:?}, and the limit is 4 GiB"
        )));
    }
    let present = |key: &&str| attributes.iter().any(|attribute| attribute == key);
    for key in NUMBER_ATTRIBUTES.into_iter().filter(present) {
        let attribute = dataset.attr(key).map_err(damaged)?;
        let whole = || {
            attribute
                .read_numeric_as::<i64>()
                .map(|whole| whole.into_iter().map(|number| number as f64).collect())
        };
        let numbers = attribute.read_numeric_as::<f64>().or_else(|_| whole());
        variable.numbers.insert(
            key,
            numbers.map_err(|error| {
                format!("`{key}` of `{name}` is not a number ({error}); store it as one")
            })?,
        );
    }
    for key in TEXT_ATTRIBUTES.into_iter().filter(present) {
        variable.texts.extend(
            dataset.attr(key).and_then(|attribute| attribute.read_string()).map(|text| (key, text)),
        );
    }
    Ok(Some(variable))
}
