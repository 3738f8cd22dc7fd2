//! NetCDF 3 and 4.

use std::path::Path;

use netcdf_reader::{NcFile, NcGroup, NcSliceInfo, NcSliceInfoElem, NcType, NcVariable};

use super::{Array, NUMBER_ATTRIBUTES, TEXT_ATTRIBUTES, Variable};
use crate::io::{Parsed, damaged};

/// A `classic` file does not state its length, so the last value of each variable is tried.
pub(super) fn open(path: &Path, classic: bool) -> Parsed<Vec<Array>> {
    let file = NcFile::open(path).map_err(damaged)?;
    let mut arrays = Vec::new();
    let mut groups: Vec<(String, &NcGroup)> =
        vec![(String::new(), file.root_group().map_err(damaged)?)];
    while let Some((prefix, group)) = groups.pop() {
        groups.extend(group.groups.iter().map(|inner| (format!("{prefix}{}/", inner.name), inner)));
        for variable in group.variables.iter().filter_map(|stored| describe(&prefix, stored)) {
            let path = path.to_owned();
            let name = variable.name.clone();
            // The crate maps the file, so opening it afresh keeps what was read from adding up.
            let slab = move |start: &[usize], count: &[usize]| {
                read(&NcFile::open(&path).map_err(damaged)?, &name, start, count)
            };
            if classic && variable.len() > 0 {
                let last: Vec<usize> = variable.shape.iter().map(|side| side - 1).collect();
                read(&file, &variable.name, &last, &vec![1; last.len()])?;
            }
            arrays.push(Array { variable, slab: Box::new(slab) });
        }
    }
    Ok(arrays)
}

fn read(file: &NcFile, name: &str, start: &[usize], count: &[usize]) -> Parsed<Vec<f64>> {
    let range = |(&start, &count): (&usize, &usize)| NcSliceInfoElem::Slice {
        start: start as u64,
        end: (start + count) as u64,
        step: 1,
    };
    let values = match start {
        [] => file.read_variable_as_f64(name),
        _ => file.read_variable_slice_as_f64(
            name,
            &NcSliceInfo { selections: start.iter().zip(count).map(range).collect() },
        ),
    };
    let values = values.map_err(|error| damaged(format_args!("`{name}`: {error}")))?;
    Ok(values.as_slice().map_or_else(|| values.iter().copied().collect(), <[f64]>::to_vec))
}

fn describe(prefix: &str, stored: &NcVariable) -> Option<Variable> {
    // With the value that stands in cells that were never written.
    let (integer_bits, unwritten) = match stored.dtype {
        NcType::Float | NcType::Double => (None, None),
        NcType::Byte | NcType::UByte => (Some(8), None),
        NcType::Short => (Some(16), Some(-32767.0)),
        NcType::UShort => (Some(16), Some(65535.0)),
        NcType::Int => (Some(32), Some(-2147483647.0)),
        NcType::UInt => (Some(32), Some(4294967295.0)),
        NcType::Int64 | NcType::UInt64 => (Some(64), None),
        _ => return None,
    };
    let attribute = |key: &str| {
        stored
            .attributes
            .iter()
            .find(|attribute| attribute.name == key)
            .map(|attribute| &attribute.value)
    };
    let mut variable = Variable {
        name: format!("{prefix}{}", stored.name),
        shape: stored.dimensions.iter().map(|dimension| dimension.size as usize).collect(),
        dimensions: stored.dimensions.iter().map(|dimension| dimension.name.clone()).collect(),
        single: stored.dtype == NcType::Float,
        integer_bits,
        numbers: NUMBER_ATTRIBUTES
            .into_iter()
            .filter_map(|key| Some((key, attribute(key)?.as_f64_vec()?)))
            .collect(),
        texts: TEXT_ATTRIBUTES
            .into_iter()
            .filter_map(|key| Some((key, attribute(key)?.as_string()?)))
            .collect(),
        reversed: false,
    };
    variable.numbers.entry("_FillValue").or_insert(Vec::from_iter(unwritten));
    Some(variable)
}
