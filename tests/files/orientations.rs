//! `orientation` in a case, and `px, py, pz` in a start file.

use driftkick::case::Case;
use driftkick::{Result, Vector3};
use rstest::rstest;

use crate::assert_refused;

fn case(particles: &str, start: &str) -> Result<Case> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("start.csv"), start).unwrap();
    let text = format!(
        "flow.analytic = 'abc'\nparticles = {{ stokes = 1, {particles} }}\ntime = {{ step = 1, end = 0 }}"
    );
    Case::parse(&text, folder.path().join("case.toml"))
}

/// The symmetry axes at the start.
fn axes(particles: &str, start: &str) -> Result<Vec<Vector3<f64>>> {
    let case = case(&format!("aspect_ratio = 3, {particles}"), start)?;
    let cloud = case.simulate(&case.methods()[0])?;
    Ok(cloud.orientations().iter().map(|turn| turn * Vector3::z()).collect())
}

/// With Euler angles p_z is cos b · cos c, whose mean square is a quarter.
#[rstest]
#[case("", [1.0 / 3.0; 3])]
#[case(", orientation = 'uniform'", [1.0 / 3.0; 3])]
#[case(", orientation = 'Euler-ZYX'", [0.375, 0.375, 0.25])]
fn random_axes_have_their_mean_squares(#[case] key: &str, #[case] expected: [f64; 3]) {
    let axes = axes(&format!("count = 40000{key}"), "").unwrap();
    let squares: Vector3<f64> = axes.iter().map(|axis| axis.component_mul(axis)).sum();
    assert!((squares / 40_000.0 - Vector3::from(expected)).amax() < 0.007, "{squares}");
}

#[rstest]
fn a_given_axis_is_kept(
    #[values([1.0, 0.0, 1.0], [0.0, 0.0, 2.0], [0.0, 0.0, -1.0], [1e-9, 0.0, -1.0], [-3e200, 4e200, -1e200])]
    axis: [f64; 3],
) {
    let [x, y, z] = axis;
    let expected = (Vector3::from(axis) / z.abs()).normalize();
    let by_key = axes(&format!("count = 2, orientation = {axis:?}"), "").unwrap();
    let by_file =
        axes("file = 'start.csv'", &format!("x,y,z,PX,py,pz\n0,0,0,{x:e},{y:e},{z:e}\n")).unwrap();
    assert!([by_key, by_file].concat().iter().all(|found| (found - expected).norm() < 1e-15));
}

#[rstest]
#[case("count = 1, orientation = 'random'", "", "euler-zyx")]
#[case("count = 1, orientation = [0, 0, 0]", "", "symmetry axis")]
#[case("count = 1, orientation = [1, nan, 0]", "", "symmetry axis")]
#[case("file = 'start.csv'", "x,y,z,px,py\n0,0,0,1,0\n", "no column `pz`")]
#[case("file = 'start.csv'", "x,y,z,px,py,pz\n0,0,0,0,0,0\n", "line 2")]
#[case("file = 'start.csv'", "x,y,z,px,py,pz\n0,0,0,1,,0\n", "`py` is empty")]
#[case("file = 'start.csv'", "x,y,z,px,py,pz,qw,qx,qy,qz\n0,0,0,1,0,0,1,0,0,0\n", "remove one set")]
#[case(
    "file = 'start.csv', orientation = 'uniform'",
    "x,y,z,px,py,pz\n0,0,0,1,0,0\n",
    "of its own"
)]
fn an_orientation_that_is_not_clear_is_refused(
    #[case] keys: &str,
    #[case] start: &str,
    #[case] word: &str,
) {
    assert_refused(axes(keys, start), &[word]);
}

#[test]
fn an_orientation_for_spheres_is_warned_of() {
    let warnings = case("count = 1, orientation = [1, 0, 0]", "").unwrap().warnings();
    assert!(warnings[0].contains("`aspect_ratio`"));
}
