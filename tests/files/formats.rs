use driftkick::io::{FlowFile, Raw};
use driftkick::*;
use rstest::rstest;
use tempfile::tempdir;

use crate::*;

#[rstest]
fn a_self_describing_file_needs_no_settings(
    #[values(
        "classic.nc",
        "compressed.nc",
        "descending.nc",
        "transposed.nc",
        "packed.nc",
        "kilometres.nc",
        "groups.h5",
        "packed.h5",
        "lines.npz",
        "image-ascii.vtk",
        "image-binary.vtk",
        "lines-ascii.vtk",
        "lines-binary.vtk",
        "text.vti",
        "inline.vti",
        "inline-zlib.vti",
        "appended-zlib.vti",
        "raw.vti",
        "raw-lz4.vti",
        "cells.vti",
        "lines.vtr"
    )]
    name: &str,
) {
    assert_same(&first_grid(FlowFile::new(data(name))), &expected());
}

#[rstest]
fn a_bare_array_needs_its_axes_and_spacing(
    #[values("plain.npy", "fortran.npy", "big-endian.npy", "bare.h5")] name: &str,
) {
    let file = FlowFile::new(data(name));
    assert_refused(file.open(), &[name, "(4, 5, 6, 3)", "axes = \"zyxc\""]);
    assert_refused(file.clone().axes("zyxc").open(), &["`size` or `spacing`"]);
    assert_refused(placed(file.clone().axes("czyx")).open(), &["4 entries along c"]);
    assert_refused(placed(file.clone().axes("zyx")).open(), &["4 indices"]);
    assert_same(&first_grid(placed(file.clone().axes("ZYXC"))), &expected());
    assert_same(
        &first_grid(file.axes("zyxc").size([2.5, 1.0, 3.0]).origin([1.0, 0.0, -1.0])),
        &expected(),
    );
}

#[test]
fn a_mesh_of_coordinates_is_used_and_checks_the_axes() {
    assert_same(&first_grid(FlowFile::new(data("mesh.npz")).axes("xyz")), &expected());
    assert_refused(FlowFile::new(data("mesh.npz")).axes("zyx").open(), &["another index"]);
}

#[test]
fn raw_files_may_have_headers_other_fields_and_one_component_each() {
    let folder = tempdir().unwrap();
    let grid = expected();
    let record = |name: &str, values: Vec<f64>| {
        let bytes = values.into_iter().flat_map(|value| (value as f32).to_be_bytes());
        std::fs::write(
            folder.path().join(name),
            [7; 4].into_iter().chain(bytes).chain([7; 4]).collect::<Vec<_>>(),
        )
        .unwrap();
    };
    let describe = |file: FlowFile, shape: &[usize]| {
        placed(file)
            .relative_to(folder.path())
            .raw(Raw::new(shape, "f32", "big").unwrap().after_header(4))
    };
    record(
        "all",
        nodes(grid.nodes())
            .map(|node| grid.velocity(node))
            .flat_map(|u| [9.0, u.z, u.x, u.y])
            .collect(),
    );
    let all = describe(FlowFile::new("all"), &[4, 5, 6, 4]).axes("zyxc");
    assert_refused(all.open(), &["components = "]);
    assert_same(&first_grid(all.components([2, 3, 1])), &grid);
    assert_refused(describe(FlowFile::new("all"), &[4, 5, 6, 3]).open(), &["1928 bytes", "1444"]);
    assert_refused(FlowFile::new(folder.path().join("all")).open(), &["shape", "byte_order"]);

    for (index, name) in ["u", "v", "w"].into_iter().enumerate() {
        record(name, nodes(grid.nodes()).map(|node| grid.velocity(node)[index]).collect());
    }
    assert_same(
        &first_grid(describe(FlowFile::component_files(["u", "v", "w"]), &[4, 5, 6]).axes("zyx")),
        &grid,
    );
}

#[rstest]
#[case::missing_variable(
    FlowFile::new(data("classic.nc")).velocity(["u", "v", "wz"]),
    &["no variable `wz`", "w (z: 4, y: 5, x: 6)"]
)]
#[case::degrees(FlowFile::new(data("degrees.nc")), &["degrees_east", "Cartesian"])]
#[case::contrary_axes(FlowFile::new(data("classic.nc")).axes("xyz"), &["the file says"])]
#[case::contrary_size(FlowFile::new(data("classic.nc")).size([1.0; 3]), &["`size` contradicts"])]
#[case::complex(FlowFile::new(data("complex.npy")), &["c8", "float32"])]
#[case::too_large(FlowFile::new(data("huge.h5")).axes("czyx").size([1.0; 3]), &["huge.h5", "limit"])]
#[case::absent(FlowFile::new(data("absent.nc")), &["absent.nc", "cannot be opened"])]
#[case::no_match(FlowFile::new(data("absent*.nc")), &["no file matches"])]
#[case::folder(FlowFile::new(data("")), &["not a file"])]
fn what_cannot_be_read_rightly_is_refused_by_name(#[case] file: FlowFile, #[case] words: &[&str]) {
    assert_refused(file.open(), words);
}

#[test]
fn a_fill_value_is_missing_data() {
    let declared = first_grid(FlowFile::new(data("hole.nc")));
    let given = first_grid(FlowFile::new(data("classic.nc")).fill(14.25));
    for node in nodes(declared.nodes()) {
        assert_eq!(declared.velocity(node).x.is_nan(), node == [2, 2, 1]);
        assert_eq!(given.velocity(node).z.is_nan(), expected().velocity(node).z == 14.25);
    }
    assert!(declared.domain().has_gaps && given.domain().has_gaps && !expected().domain().has_gaps);
}

#[test]
fn a_component_without_any_value_is_refused() {
    let folder = tempdir().unwrap();
    let file = raw(&folder.path().join("cube"), [2; 3], |_| Vector3::new(1.0, 1.0, f64::NAN))
        .size([1.0; 3]);
    assert_refused(file.open(), &["no node has a value"]);
}

#[test]
fn an_axis_order_with_far_less_divergence_is_pointed_out() {
    let folder = tempdir().unwrap();
    let grid = Grid::sample(&TaylorGreen::default(), 12).unwrap();
    let file = raw(&folder.path().join("cube"), [12; 3], |node| grid.velocity(node))
        .size([1.0; 3])
        .periodic("xyz");
    let right = file.open().unwrap();
    assert_eq!((right.axis_order(), right.warnings()), ("zyxc", &[][..]));
    for wrong in ["xyzc", "yxzc", "zxyc"] {
        let warnings = file.clone().axes(wrong).open().unwrap().warnings().concat();
        assert!(warnings.contains("with axes = \"zyxc\" only 0.00"), "{warnings}");
    }
}
