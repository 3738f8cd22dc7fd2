//! VTK's XML formats: grids in one piece or in several, and `.pvd` collections.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use roxmltree::{Document, Node};

use super::vtk::{Line, Mesh, Site, UPRIGHT, check_upright, number, unsupported};
use super::vtk_storage::Storage;
use super::vtk_unstructured::{self, Cloud};
use super::{Array, Contents, TextKey, Variable};
use crate::io::{Parsed, cause, damaged, listing};

const KINDS: [&str; 3] = ["ImageData", "RectilinearGrid", "StructuredGrid"];

/// The XML without any appended data, and where that begins.
fn markup(path: &Path) -> Parsed<(String, Option<u64>)> {
    let mut reader = BufReader::new(crate::io::open(path)?.0);
    let mut bytes = Vec::new();
    loop {
        let before = bytes.len();
        if reader.read_until(b'>', &mut bytes).map_err(cause)? == 0 {
            return Ok((String::from_utf8_lossy(&bytes).into_owned(), None));
        }
        if bytes[before..].trim_ascii_start().starts_with(b"<AppendedData") {
            let start = bytes.len() + reader.skip_until(b'_').map_err(cause)?;
            return Ok((
                String::from_utf8_lossy(&bytes).into_owned() + "</AppendedData></VTKFile>",
                Some(start as u64),
            ));
        }
    }
}

pub(super) fn numbers<const N: usize>(
    node: Node,
    name: &str,
    default: Option<[f64; N]>,
) -> Parsed<[f64; N]> {
    let Some(text) = node.attribute(name) else {
        return default.ok_or_else(|| damaged(format_args!("it has no {name}")));
    };
    let numbers =
        text.split_whitespace().map(|word| number(word, false)).collect::<Parsed<Vec<_>>>()?;
    numbers.try_into().map_err(|_| damaged(format_args!("its {name} does not have {N} numbers")))
}

pub(super) fn children<'a, 'b>(
    node: Node<'a, 'b>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'b>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

fn parse(text: &str) -> Parsed<Document<'_>> {
    Document::parse(text.trim_start_matches('\u{feff}').trim_start()).map_err(damaged)
}

/// The files of a `.pvd`, each with its time.
pub(in crate::io) fn collection(path: &Path) -> Parsed<Vec<(PathBuf, Option<f64>)>> {
    let text = crate::io::text::load(path, 1 << 28)?;
    let document = parse(&text)?;
    let mut entries = Vec::new();
    let mut parts = std::collections::BTreeSet::new();
    for entry in document.descendants().filter(|node| node.has_tag_name("DataSet")) {
        let file = entry.attribute("file").ok_or_else(|| damaged("a DataSet names no file"))?;
        let time =
            entry.attribute("timestep").map(|time| number(time.trim(), false)).transpose()?;
        if time.is_some_and(|time| !time.is_finite()) {
            return Err(damaged("a timestep is not finite"));
        }
        parts.insert(entry.attribute("part").unwrap_or("0"));
        entries.push((path.with_file_name("").join(file), time));
    }
    match (entries.len(), parts.len()) {
        (0, _) => Err("it lists no DataSet; was the run written to its end?".into()),
        (_, 1) => Ok(entries),
        _ => Err("its snapshots have several parts, which is not read; list one .pvti or .pvtr for each time".into()),
    }
}

/// A box of the grid's points, with its arrays.
struct Piece {
    /// The least and the greatest of each index.
    extent: [f64; 6],
    arrays: Vec<Array>,
    /// `None` if it is curved.
    lines: Option<[Line; 3]>,
}

/// The name under which a structured grid keeps its positions among its arrays.
const POSITIONS: &str = "the positions of its points";

/// What the pieces of a file hold.
#[derive(Default)]
struct Pieces {
    boxes: Vec<Piece>,
    clouds: Vec<Cloud>,
}

fn mesh(extent: [f64; 6]) -> Parsed<Mesh> {
    Mesh::new([0, 1, 2].map(|index| extent[2 * index + 1] - extent[2 * index] + 1.0))
}

/// The arrays of `group`. Those that it holds for several time steps become one.
pub(super) fn fields(
    storage: &Storage,
    group: Node,
    place: Option<(Mesh, Site)>,
) -> Parsed<Vec<Array>> {
    let mut arrays = Vec::new();
    let mut series: BTreeMap<&str, Vec<Array>> = BTreeMap::new();
    for node in children(group, "DataArray") {
        let name = node.attribute("Name").unwrap_or("data");
        let [components] =
            numbers(node, "NumberOfComponents", Some([1.0]))?.map(|count| count as usize);
        let [tuples] = numbers(node, "NumberOfTuples", Some([1.0]))?.map(|count| count as usize);
        let loose = || Variable::new(name, &[tuples, components], &[]);
        let array = storage.array(
            node,
            place.map_or_else(loose, |(mesh, site)| mesh.variable(name, site, components)),
        )?;
        let Some(steps) = node.attribute("TimeStep") else {
            arrays.push(array);
            continue;
        };
        let snapshots = series.entry(name).or_default();
        for step in steps.split_whitespace() {
            if step.parse() != Ok(snapshots.len()) {
                return Err(format!(
                    "the time steps of `{name}` are not in order, which is not read; save a file for each"
                ));
            }
            snapshots.push(array.clone());
        }
    }
    let series = series.into_iter().filter(|(_, snapshots)| !snapshots.is_empty());
    arrays.extend(series.map(|(name, snapshots)| Array::stacked(name, snapshots)));
    Ok(arrays)
}

impl Piece {
    fn read(storage: &Storage, dataset: Node, piece: Node) -> Parsed<Self> {
        let extent: [f64; 6] = numbers(piece, "Extent", None)?;
        let mesh = mesh(extent)?;
        let mut arrays = Vec::new();
        for (name, site) in [("PointData", Site::Points), ("CellData", Site::Cells)] {
            for group in children(piece, name) {
                arrays.extend(fields(storage, group, Some((mesh, site)))?);
            }
        }
        let geometry = |group, index: usize, variable| {
            let node =
                children(piece, group).flat_map(|group| children(group, "DataArray")).nth(index);
            storage.array(node.ok_or_else(|| damaged("it lacks coordinates"))?, variable)
        };
        let lines = if dataset.has_tag_name("ImageData") {
            check_upright(&numbers(dataset, "Direction", Some(UPRIGHT))?)?;
            let origin = numbers(dataset, "Origin", Some([0.0; 3]))?;
            let spacing = numbers(dataset, "Spacing", Some([1.0; 3]))?;
            Some([0, 1, 2].map(|axis| {
                mesh.even(axis, origin[axis] + extent[2 * axis] * spacing[axis], spacing[axis])
            }))
        } else if dataset.has_tag_name("RectilinearGrid") {
            let line = |axis: usize| {
                let array = geometry(
                    "Coordinates",
                    axis,
                    Variable::new("coordinates", &[mesh.points(axis)], &[]),
                )?;
                array.read_all().map(|points| Line {
                    axis,
                    points,
                    units: array.variable.text(TextKey::Units).to_owned(),
                })
            };
            Some([line(0)?, line(1)?, line(2)?])
        } else {
            let positions = geometry("Points", 0, mesh.variable(POSITIONS, Site::Points, 3))?;
            arrays.push(positions.clone());
            mesh.straight_lines(&positions)?
        };
        Ok(Piece { extent, arrays, lines })
    }

    /// One piece that spans them all. They may overlap, but must leave no hole.
    fn join(mut pieces: Vec<Piece>) -> Parsed<Piece> {
        if pieces.len() < 2 {
            return pieces.pop().ok_or_else(|| damaged("it has no Piece"));
        }
        let ends = |end: usize| pieces.iter().map(move |piece| piece.extent[end]);
        let extent = std::array::from_fn(|end| {
            ends(end).reduce(if end % 2 == 0 { f64::min } else { f64::max }).unwrap_or(0.0)
        });
        let whole = mesh(extent)?;
        let cells = |extent: [f64; 6]| {
            (0..3)
                .map(|index| (extent[2 * index + 1] - extent[2 * index]).max(1.0))
                .product::<f64>()
        };
        let points = |extent: [f64; 6]| {
            (0..3).map(|index| extent[2 * index + 1] - extent[2 * index] + 1.0).product::<f64>()
        };
        let covers = |size: &dyn Fn([f64; 6]) -> f64| {
            pieces.iter().map(|piece| size(piece.extent)).sum::<f64>() >= size(extent)
        };
        if !covers(&cells) && !covers(&points) {
            return Err("its pieces leave a part of the grid out; list all of them".into());
        }
        let corner =
            |piece: &Piece, index: usize| (piece.extent[2 * index] - extent[2 * index]) as usize;
        let all_lines: Option<Vec<_>> = pieces.iter().map(|piece| piece.lines.as_ref()).collect();
        let mut lines = all_lines.as_ref().map(|all| all[0].clone());
        for (index, line) in lines.iter_mut().flatten().enumerate() {
            line.points = vec![f64::NAN; whole.points(index)];
            for (piece, own) in pieces.iter().zip(all_lines.iter().flatten()) {
                let own = &own[index];
                let slack = 1e-5 * (own.points[0].abs() + own.points[own.points.len() - 1].abs());
                for (known, point) in
                    line.points.iter_mut().skip(corner(piece, index)).zip(&own.points)
                {
                    if own.axis != line.axis || (*known - point).abs() > slack {
                        return Err(unsupported("grid whose pieces do not line up"));
                    }
                    *known = *point;
                }
            }
        }
        let joined = |first: &Array| {
            let Variable { name, shape, dimensions, .. } = &first.variable;
            let site = if first.variable.is_of_cells { Site::Cells } else { Site::Points };
            let is_same = |other: &&Array| {
                (&other.variable.name, &other.variable.dimensions) == (name, dimensions)
                    && other.variable.shape.get(3) == shape.get(3)
            };
            let tile = |piece: &Piece| {
                let corner = [corner(piece, 2), corner(piece, 1), corner(piece, 0), 0];
                Some((
                    corner.get(..shape.len())?.to_vec(),
                    piece.arrays.iter().find(is_same)?.clone(),
                ))
            };
            let variable = whole
                .variable(name, site, *shape.get(3).unwrap_or(&1))
                .with_text(TextKey::Units, first.variable.text(TextKey::Units));
            match pieces.iter().map(tile).collect::<Option<Vec<_>>>() {
                Some(tiles) if variable.dimensions == *dimensions => Array::tiled(variable, tiles),
                _ => Array::unreadable(
                    variable,
                    format!(
                        "`{name}` is not in every piece, or has time steps too; save it as one .vti"
                    ),
                ),
            }
        };
        Ok(Piece { extent, arrays: pieces[0].arrays.iter().map(joined).collect(), lines })
    }
}

/// The pieces of a file, and what it holds besides. A parallel file only lists the files of its pieces.
fn read(path: &Path, length: u64, may_list: bool) -> Parsed<(Pieces, Contents)> {
    let (text, appended) = markup(path)?;
    let document = parse(&text)?;
    let root = document.root_element();
    if root.has_tag_name("Xdmf") {
        return Err("it is XDMF, which is not read; name the HDF5 file that it describes".into());
    }
    let is_grid = |node: &Node| {
        let name = node.tag_name().name();
        let listed = name.strip_prefix('P').filter(|_| may_list);
        KINDS
            .iter()
            .chain(&vtk_unstructured::KINDS)
            .any(|kind| *kind == name || Some(*kind) == listed)
    };
    let dataset = root
        .children()
        .find(is_grid)
        .ok_or_else(|| unsupported(root.attribute("type").unwrap_or(root.tag_name().name())))?;
    let storage = Storage::new(path, length, root, appended)?;
    let mut contents = Contents::default();
    for group in children(dataset, "FieldData") {
        contents.arrays.extend(fields(&storage, group, None)?);
    }
    if let Some(times) = dataset.attribute("TimeValues") {
        let times = times
            .split_whitespace()
            .map(|word| number(word, false))
            .collect::<Parsed<Vec<f64>>>()?;
        contents
            .arrays
            .push(Array::in_memory(Variable::new("time", &[times.len()], &["time"]), times)?);
    }
    contents.vectors =
        dataset.descendants().find_map(|node| node.attribute("Vectors")).map(str::to_owned);
    let mut pieces = Pieces::default();
    for piece in children(dataset, "Piece") {
        let Some(source) = piece.attribute("Source").filter(|_| may_list) else {
            match vtk_unstructured::KINDS.contains(&dataset.tag_name().name()) {
                true => pieces.clouds.extend(Cloud::read(&storage, piece)?),
                false => pieces.boxes.push(Piece::read(&storage, dataset, piece)?),
            }
            continue;
        };
        let file = path.with_file_name("").join(source);
        let found = crate::io::open(&file).and_then(|(_, length)| read(&file, length, false));
        let (mut own, others) =
            found.map_err(|cause| format!("its piece {}: {cause}", listing([source])))?;
        let of_boxes = own.boxes.iter_mut().flat_map(|piece| &mut piece.arrays);
        let of_clouds = own.clouds.iter_mut().flat_map(|cloud| &mut cloud.arrays);
        of_boxes.chain(of_clouds).for_each(|array| array.sources.push(file.clone()));
        pieces.boxes.extend(own.boxes);
        pieces.clouds.extend(own.clouds);
        if contents.arrays.is_empty() {
            contents.arrays = others.arrays;
        }
    }
    let stated = numbers::<6>(dataset, "WholeExtent", None)
        .ok()
        .filter(|_| pieces.boxes.len() > 1 || !KINDS.contains(&dataset.tag_name().name()));
    if stated.is_some_and(|whole| {
        (0..6).any(|end| pieces.boxes.iter().all(|piece| piece.extent[end] != whole[end]))
    }) {
        return Err("its pieces do not reach the ends of its WholeExtent; list all of them".into());
    }
    Ok((pieces, contents))
}

/// With `as_points`, even a structured grid that is straight is taken as scattered.
pub(super) fn open(path: &Path, length: u64, as_points: bool) -> Parsed<Contents> {
    let (pieces, mut contents) = read(path, length, true)?;
    if pieces.boxes.is_empty() {
        let Cloud { arrays, positions } = Cloud::join(pieces.clouds)?;
        contents.positions = positions.iter().flat_map(Array::split_positions).collect();
        contents.arrays.splice(..0, arrays);
        return Ok(contents);
    }
    let Piece { extent, mut arrays, lines } = Piece::join(pieces.boxes)?;
    let positions = arrays.pop_if(|last| last.variable.name == POSITIONS);
    match (lines, positions) {
        (Some(lines), positions) if !as_points || positions.is_none() => {
            mesh(extent)?.place(&mut arrays, lines)?
        }
        (_, Some(positions)) => mesh(extent)?.scatter(&mut contents, &positions, as_points),
        (_, None) => return Err(damaged("it lacks coordinates")),
    }
    contents.arrays.splice(..0, arrays);
    Ok(contents)
}
