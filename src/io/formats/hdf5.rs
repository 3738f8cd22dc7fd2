//! HDF5, and NetCDF-4, which is HDF5 with a dimension scale on every index.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rust_hdf5::dataset::FillValue;
use rust_hdf5::{
    ByteOrder, DatatypeMessage, H5Attribute, H5Dataset, H5File, H5Group, Hdf5Error, LinkClass,
};

use super::arrays::Encoding;
use super::hdf5_scales::{self, Scales};
use super::variable::{Attribute, TIME, known_attribute, precedence};
use super::{Array, NumberKey, Variable};
use crate::io::{Parsed, damaged, guarded};

const LARGEST_CHUNK: f64 = (1u64 << 32) as f64;
/// Deeper groups are taken for a circle of links.
const DEEPEST: usize = 12;
/// A dataset's own fill value stands for missing data if it is this far from zero.
const TELLING_FILL: f64 = 999.0;

/// The filters that are not read.
const FILTERS: [(u16, &str); 8] = [
    (307, "bzip2"),
    (32001, "Blosc"),
    (32013, "ZFP"),
    (32015, "Zstandard"),
    (32017, "SZ"),
    (32019, "JPEG"),
    (32024, "SZ3"),
    (32026, "Blosc2"),
];

fn explain(error: Hdf5Error) -> String {
    match error {
        Hdf5Error::ExternalFileNotFound { link, file, .. } => {
            format!(
                "`{link}` is a link into {file:?}, which is not there; put that file beside this one"
            )
        }
        Hdf5Error::DanglingLink { link, target } => {
            format!("`{link}` is a link to `{target}`, which is not there; correct the link")
        }
        Hdf5Error::Unsupported(_)
        | Hdf5Error::TypeMismatch(_)
        | Hdf5Error::Format(rust_hdf5::format::FormatError::UnsupportedFeature(_)) => {
            format!(
                "it uses a feature of HDF5 that is not read ({error}); write it again as plain float32 or float64"
            )
        }
        _ => damaged(error),
    }
}

fn file(path: &Path) -> Parsed<H5File> {
    guarded(|| H5File::options().no_locking().open(path).map_err(explain))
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
    Walk::default().open(path, 0)
}

/// The other files that have been read, since many links may lead into one.
#[derive(Default)]
struct Walk(BTreeMap<PathBuf, Parsed<Vec<Array>>>);

/// `name` as a file in the folder of `path` would mean it.
fn beside(path: &Path, name: &str) -> PathBuf {
    let given = path.with_file_name("").join(name);
    let moved = path.with_file_name(Path::new(name).file_name().unwrap_or_default());
    if !given.exists() && moved.is_file() { moved } else { given }
}

fn within(group: &str, name: &str) -> String {
    format!("{group}/{name}").trim_matches('/').to_owned()
}

/// The arrays at or below `target`, as they are called through the link `name`.
fn renamed(arrays: &[Array], target: &str, name: &str) -> Vec<Array> {
    let target = target.trim_matches('/');
    let rename = |old: &str| match old.strip_prefix(target)? {
        rest if rest.is_empty() || rest.starts_with('/') || target.is_empty() => {
            Some(within(name, rest.trim_matches('/')))
        }
        _ => None,
    };
    let through_link = |array: &Array| {
        let name = rename(&array.variable.name)?;
        let dimensions = array
            .variable
            .dimensions
            .iter()
            .map(|old| rename(old).filter(|_| !old.is_empty()).unwrap_or(old.clone()));
        Some(Array {
            variable: Variable { name, dimensions: dimensions.collect(), ..array.variable.clone() },
            ..array.clone()
        })
    };
    arrays.iter().filter_map(through_link).collect()
}

impl Walk {
    fn open(&mut self, path: &Path, depth: usize) -> Parsed<Vec<Array>> {
        let opened = Arc::new(file(path)?);
        let mut scales = Scales::new(path, &opened);
        let mut arrays = Vec::new();
        let mut times = BTreeMap::new();
        let links = guarded(|| links(&opened.root_group(), &mut times, 0))?;
        for name in opened.dataset_names() {
            let name = name.trim_start_matches('/');
            let Some(mut array) = dataset(path, &opened, name, &mut scales)? else { continue };
            let groups = Path::new(name).ancestors().filter_map(|group| times.get(group.to_str()?));
            if let Some(&time) = groups.into_iter().next() {
                array.variable.numbers.entry(NumberKey::Time).or_insert(vec![time]);
            }
            arrays.push(array);
        }
        for (name, class) in links {
            let (found, target) = match class {
                // One that leads to a dataset of this file gives it a second name.
                LinkClass::Soft { path: target } => {
                    let group = name
                        .rsplit_once('/')
                        .filter(|_| !target.starts_with('/'))
                        .map_or("", |(group, _)| group);
                    let target = within(group, target.trim_start_matches('/'));
                    (Ok(renamed(&arrays, &target, &name)), target)
                }
                LinkClass::External { file, path: target } => (
                    self.linked(&beside(path, &file), depth)
                        .map(|all| renamed(all, &target, &name)),
                    target,
                ),
                _ => continue,
            };
            match found.and_then(|found| {
                if found.is_empty() { Err(format!("there is no `{target}`")) } else { Ok(found) }
            }) {
                Ok(found) => arrays.extend(found),
                Err(cause) => {
                    let fault = format!("`{name}` is a link that cannot be followed: {cause}");
                    arrays.push(Array::unreadable(Variable::new(&name, &[], &[]), fault));
                }
            }
        }
        Ok(arrays)
    }

    fn linked(&mut self, path: &Path, depth: usize) -> Parsed<&[Array]> {
        if !self.0.contains_key(path) {
            self.0.insert(path.to_owned(), Err("it leads in a circle".into()));
            let mut arrays = match crate::io::open(path) {
                Ok(_) if depth < DEEPEST => self.open(path, depth + 1),
                outcome => outcome.and(Err("it leads too far".into())),
            };
            arrays.iter_mut().flatten().for_each(|array| array.sources.push(path.to_owned()));
            self.0.insert(
                path.to_owned(),
                arrays.map_err(|cause| format!("{}: {cause}", path.display())),
            );
        }
        self.0[path].as_deref().map_err(String::clone)
    }
}

/// Every link at or below `group` that is not a plain name. Also notes each group's time.
fn links(
    group: &H5Group,
    times: &mut BTreeMap<String, f64>,
    depth: usize,
) -> Parsed<Vec<(String, LinkClass)>> {
    let prefix = group.name().trim_matches('/');
    let mut keys = group.attr_names().unwrap_or_default();
    keys.sort_by_key(|key| precedence(key));
    for key in keys {
        if known_attribute(&key) == Some(TIME)
            && let Some(Attribute::Real(time) | Attribute::Whole(time)) =
                group.attr(&key).ok().and_then(value)
            && let [time] = time[..]
        {
            times.insert(prefix.to_owned(), time);
        }
    }
    let mut found = Vec::new();
    for name in group.link_names().map_err(explain)? {
        match group.link_class(&name).map_err(explain)? {
            LinkClass::Hard => {}
            class => found.push((within(prefix, &name), class)),
        }
    }
    for name in group.group_names().map_err(explain)?.into_iter().filter(|_| depth < DEEPEST) {
        found.extend(links(&group.group(&name).map_err(explain)?, times, depth + 1)?);
    }
    Ok(found)
}

fn value(attribute: H5Attribute) -> Option<Attribute> {
    let whole = || {
        attribute
            .read_numeric_as::<i64>()
            .map(|all| all.into_iter().map(|one| one as f64).collect())
    };
    let large = || {
        attribute
            .read_numeric_as::<u64>()
            .map(|all| all.into_iter().map(|one| one as f64).collect())
    };
    match attribute.datatype().ok()? {
        DatatypeMessage::FloatingPoint { .. } => {
            attribute.read_numeric_as().ok().map(Attribute::Real)
        }
        DatatypeMessage::FixedPoint { .. } => {
            whole().or_else(|_| large()).ok().map(Attribute::Whole)
        }
        _ => attribute.read_string().ok().map(Attribute::Text),
    }
}

/// `None` for what is only the name of a dimension.
fn dataset(
    path: &Path,
    opened: &Arc<H5File>,
    name: &str,
    scales: &mut Scales,
) -> Parsed<Option<Array>> {
    let own_name = name.replace("_nc4_non_coord_", "");
    let dataset = match guarded(|| opened.dataset(name).map_err(explain)) {
        Ok(dataset) => dataset,
        Err(fault) => {
            return Ok(Some(Array::unreadable(Variable::new(&own_name, &[], &[]), fault)));
        }
    };
    let mut variable = Variable::new(&own_name, &dataset.shape(), &[]);
    let mut keys = guarded(|| dataset.attr_names().map_err(explain))?;
    keys.sort_by_key(|key| precedence(key));
    if guarded(|| Ok(hdf5_scales::is_bare_dimension(&dataset)))? {
        return Ok(None);
    }
    let (kind, size, order) = match dataset.datatype() {
        Ok(DatatypeMessage::FloatingPoint { size, byte_order, .. }) => (b'f', size, byte_order),
        Ok(DatatypeMessage::FixedPoint { size, byte_order, signed, .. }) => {
            (if signed { b'i' } else { b'u' }, size, byte_order)
        }
        // As h5py stores booleans.
        Ok(DatatypeMessage::Enum { .. }) if dataset.element_size() == 1 => {
            (b'u', 1, ByteOrder::LittleEndian)
        }
        other => {
            let kind = other.map_or("unknown".to_owned(), |kind| crate::io::listing([kind]));
            let fault = format!(
                "`{name}` is of the type {kind}, which is not read; store it as float32 or float64"
            );
            return Ok(Some(Array::unreadable(variable, fault)));
        }
    };
    variable.single = kind == b'f' && size <= 4;
    variable.integer_bits = (kind != b'f').then_some(size.saturating_mul(8));
    for key in &keys {
        if let Some(known) = known_attribute(key) {
            variable.label(known, guarded(|| Ok(dataset.attr(key).ok().and_then(value)))?);
        }
    }
    match scales.dimensions(name, &dataset, &keys) {
        Ok(dimensions) => variable.dimensions = dimensions,
        Err(fault) => variable.fault = Some(fault),
    }
    if let Ok(FillValue::UserDefined(bytes)) = dataset.fill_value()
        && let Some(encoding) = Encoding::new(kind, size as usize, order == ByteOrder::BigEndian)
    {
        let mut fills = Vec::new();
        encoding.decode(&bytes, &mut fills);
        fills.retain(|fill| fill.abs() >= TELLING_FILL);
        variable.numbers.entry(NumberKey::FillValue).or_insert(fills);
    }
    if keys.iter().any(|key| key == "DIMENSION_LIST") {
        variable.fill_as_netcdf(kind == b'i');
    }
    let sources = guarded(|| Ok(sources(path, name, &dataset)))?;
    variable.fault =
        variable.fault.or(unreadable_storage(name, &dataset)).or(sources.clone().err());
    let opened = opened.clone();
    let name = name.to_owned();
    let slab = move |start: &[usize], count: &[usize]| {
        guarded(|| read(&opened.dataset(&name).map_err(explain)?, start, count).map_err(explain))
    };
    Ok(Some(Array { sources: sources.unwrap_or_default(), ..Array::new(variable, slab) }))
}

fn unreadable_storage(name: &str, dataset: &H5Dataset) -> Option<String> {
    // The reader allocates a whole chunk before it looks at it.
    let bytes = |chunk: &Vec<usize>| {
        chunk.iter().fold(dataset.element_size() as f64, |bytes, &side| bytes * side as f64)
    };
    if let Some(chunk) = dataset.chunk_dims().filter(|chunk| bytes(chunk) > LARGEST_CHUNK) {
        return Some(damaged(format_args!(
            "`{name}` claims chunks of {chunk:?}, and the limit is 4 GiB"
        )));
    }
    let filters = dataset.filters().ok()?;
    let (_, filter) =
        FILTERS.iter().find(|(id, _)| filters.iter().any(|filter| filter.id == *id))?;
    Some(format!(
        "`{name}` is compressed by {filter}, which is not read; write it again with gzip, or repack it with h5repack"
    ))
}

/// The other files that hold its values. HDF5 itself would read zeros in place of one that is absent.
fn sources(path: &Path, name: &str, dataset: &H5Dataset) -> Parsed<Vec<PathBuf>> {
    let mut sources = Vec::new();
    let mappings = dataset.virtual_mappings().unwrap_or_default();
    for mapping in &mappings {
        let source = if mapping.source_file_name == "." {
            path.to_owned()
        } else {
            beside(path, &mapping.source_file_name)
        };
        let inner = &mapping.source_dset_name;
        if [inner, &mapping.source_file_name].iter().any(|name| name.contains("%b")) {
            return Err(format!(
                "`{name}` is a virtual data set of numbered files, which is not read; name those files as a series"
            ));
        } else if !file(&source).is_ok_and(|file| file.dataset(inner).is_ok()) {
            let source = source.display();
            return Err(format!(
                "`{name}` is a virtual data set, and its part `{inner}` in {source} cannot be opened; restore that file"
            ));
        }
        sources.push(source);
    }
    sources.extend(
        dataset.external_files().unwrap_or_default().iter().map(|part| beside(path, &part.name)),
    );
    Ok(sources)
}

fn read(dataset: &H5Dataset, start: &[usize], count: &[usize]) -> rust_hdf5::Result<Vec<f64>> {
    macro_rules! read {
        ($type:ty) => {
            if start.is_empty() {
                dataset.read_numeric_as::<$type>()
            } else {
                dataset.read_numeric_slice_as::<$type>(start, count)
            }
        };
    }
    Ok(match dataset.datatype()? {
        DatatypeMessage::FloatingPoint { .. } => read!(f64)?,
        DatatypeMessage::FixedPoint { signed: false, .. } => {
            read!(u64)?.into_iter().map(|whole| whole as f64).collect()
        }
        _ => read!(i64)?.into_iter().map(|whole| whole as f64).collect(),
    })
}
