//! VTK's `.vtu` and `.vtp`: points with data on them or on their cells, in one piece or in several.

use roxmltree::Node;

use super::vtk::{Mesh, Site};
use super::vtk_storage::Storage;
use super::vtk_xml::{children, fields, numbers};
use super::{Array, Variable};
use crate::io::{Parsed, damaged};

pub(super) const KINDS: [&str; 2] = ["UnstructuredGrid", "PolyData"];

/// The arrays of one piece, and after them the positions of its points and of its cells.
pub(super) struct Cloud {
    pub arrays: Vec<Array>,
    pub positions: Vec<Array>,
}

impl Cloud {
    /// `None` for a piece without points, which a parallel run may write.
    pub(super) fn read(storage: &Storage, piece: Node) -> Parsed<Option<Self>> {
        let [points] = numbers(piece, "NumberOfPoints", None)?;
        let [cells] = numbers(piece, "NumberOfCells", Some([0.0]))?;
        if points == 0.0 {
            return Ok(None);
        }
        let inside = |group| children(piece, group).flat_map(|group| children(group, "DataArray"));
        let of_points = Mesh::row(Site::Points, points)?;
        let node = inside("Points").next().ok_or_else(|| damaged("it lacks its points"))?;
        let positions = storage.array(node, of_points.variable("Points", Site::Points, 3))?;
        let mut cloud = Cloud { arrays: Vec::new(), positions: vec![positions] };
        for group in children(piece, "PointData") {
            cloud.arrays.extend(fields(storage, group, Some((of_points, Site::Points)))?);
        }
        let named = |name| inside("Cells").find(|node| node.attribute("Name") == Some(name));
        let is_wanted = cells > 0.0 && inside("CellData").next().is_some();
        let Some((corners, ends)) =
            named("connectivity").zip(named("offsets")).filter(|_| is_wanted)
        else {
            return Ok(Some(cloud));
        };
        let of_cells = Mesh::row(Site::Cells, cells)?;
        for group in children(piece, "CellData") {
            cloud.arrays.extend(fields(storage, group, Some((of_cells, Site::Cells)))?);
        }
        let ends = storage.array(ends, Variable::new("offsets", &[cells as usize], &[]))?;
        let count = ends.read(&[cells as usize - 1], &[1], None)?[0] as usize;
        let corners = storage.array(corners, Variable::new("connectivity", &[count], &[]))?;
        let variable = of_cells.variable("Centres", Site::Cells, 3);
        let centres = cloud.positions[0]
            .centres(variable, move || Ok((corners.read_all()?, ends.read_all()?)));
        cloud.positions.push(centres);
        Ok(Some(cloud))
    }

    /// The points of all pieces in one row. Those that two pieces share are merged later.
    pub(super) fn join(mut pieces: Vec<Cloud>) -> Parsed<Cloud> {
        if pieces.len() < 2 {
            return pieces.pop().ok_or_else(|| damaged("it has no points"));
        }
        let joined = |of: fn(&Cloud) -> &Vec<Array>| {
            let lists: Vec<&Vec<Array>> = pieces.iter().map(of).collect();
            lists[0].iter().map(|first| one_after_another(first, &lists)).collect()
        };
        Ok(Cloud {
            arrays: joined(|piece| &piece.arrays),
            positions: joined(|piece| &piece.positions),
        })
    }
}

/// The array like `first` from each of `lists`.
fn one_after_another(first: &Array, lists: &[&Vec<Array>]) -> Array {
    let Variable { name, shape, dimensions, .. } = &first.variable;
    let is_same = |other: &&Array| {
        let other = &other.variable;
        (&other.name, &other.dimensions, other.shape.get(3)) == (name, dimensions, shape.get(3))
            && other.dimension(0) != Some("time")
    };
    let mut variable = first.variable.clone();
    let mut tiles = Vec::new();
    let mut count = 0;
    for list in lists {
        let Some(tile) = list.iter().find(is_same) else {
            let fault = format!(
                "`{name}` is not in every piece, or has time steps too; save it as one .vtu"
            );
            return Array::unreadable(variable, fault);
        };
        tiles.push(([0, 0, count, 0][..shape.len()].to_vec(), tile.clone()));
        count += tile.variable.shape[2];
    }
    variable.shape[2] = count;
    Array::tiled(variable, tiles)
}
