use driftkick::io::FlowFile;
use driftkick::*;
use rstest::rstest;
use tempfile::tempdir;

use crate::*;

#[rstest]
fn a_repeated_plane_changes_nothing(#[values([9, 9, 9], [9, 8, 8], [8, 8, 9])] sides: [usize; 3]) {
    let folder = tempdir().unwrap();
    let grid = Grid::sample(&TaylorGreen::default(), 8).unwrap();
    let file =
        raw(&folder.path().join("cube"), sides, |node| grid.velocity(node.map(|index| index % 8)))
            .periodic("xyz");
    for found in [first_grid(file.clone().size([1.0; 3])), first_grid(file.spacing([0.125; 3]))] {
        assert_same(&found, &grid);
        let near_the_seam = |grid: &Grid| {
            grid.interpolate(Interpolation::Tp3)
                .unwrap()
                .velocity(Vector3::new(0.99, 0.01, 0.93), 0.0)
        };
        assert_eq!(near_the_seam(&found), near_the_seam(&grid));
    }
}

#[test]
fn cell_centred_data_has_a_period_of_n_cells_even_if_its_ends_are_equal() {
    let folder = tempdir().unwrap();
    let wave = |[_, j, _]: [usize; 3]| {
        Vector3::x() * (std::f64::consts::TAU * (j as f64 + 0.5) / 8.0).cos()
    };
    let file = raw(&folder.path().join("wave"), [8; 3], wave).spacing([0.25; 3]).periodic("xyz");
    assert_refused(file.open(), &["repeat or a symmetry", "repeated = "]);
    for file in [file.clone().origin([0.125; 3]), file.repeated("")] {
        assert_eq!(file.open().unwrap().axes().each_ref().map(Axis::period), [Some(2.0); 3]);
    }
    let from_coordinates = FlowFile::new(data("cells.vti")).periodic("x").open().unwrap();
    assert_eq!(from_coordinates.axes().each_ref().map(Axis::period), [Some(3.0), None, None]);
}

#[test]
fn a_stretched_axis_needs_its_period() {
    let path = tempdir().unwrap().keep().join("stretched.csv");
    let rows =
        nodes([3, 2, 2]).map(|[i, j, k]| format!("{},{j},{k},{i},0,0\n", [0.0, 0.1, 0.5][i]));
    std::fs::write(&path, "x,y,z,u,v,w\n".to_owned() + &rows.collect::<String>()).unwrap();
    assert_refused(FlowFile::new(&path).periodic("x").open(), &["stretched", "`size`"]);
    let flow = FlowFile::new(&path)
        .periodic("x")
        .size([1.0; 3])
        .open()
        .unwrap()
        .flow(Interpolation::Tp1)
        .unwrap();
    assert!((flow.velocity(Vector3::new(-0.25, 0.5, 0.5), 0.0).x - 1.0).abs() < 1e-15);
    std::fs::remove_dir_all(path.parent().unwrap()).unwrap();
}
