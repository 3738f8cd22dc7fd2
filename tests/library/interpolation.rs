use driftkick::Interpolation::*;
use driftkick::*;
use rstest::rstest;

use crate::{points, slope};

fn paper(scheme: Interpolation) -> Interpolant {
    Grid::sample(&TaylorGreen::default(), 10).unwrap().interpolate(scheme).unwrap()
}

pub fn rms_error(flow: &impl Flow) -> f64 {
    let squares = points(4000, 1).into_iter().map(|point| {
        (flow.velocity(point, 0.0) - TaylorGreen::default().velocity(point, 0.0)).norm_squared()
    });
    (squares.sum::<f64>() / 4000.0).sqrt()
}

pub fn noise(axes: [Axis; 3]) -> Grid {
    let mut values = points(axes.iter().map(Axis::nodes).product(), 2).into_iter();
    Grid::from_fn(axes, |_| values.next().unwrap().add_scalar(-0.5)).unwrap()
}

pub fn assert_gradient_matches_differences(flow: &impl Flow) {
    assert_gradient_within(flow, 2e-5);
}

pub fn assert_gradient_within(flow: &impl Flow, tolerance: f64) {
    for point in points(200, 3) {
        let differences = Matrix3::from_columns(&[0, 1, 2].map(|axis| {
            let offset = Vector3::ith(axis, 1e-6);
            (flow.velocity(point + offset, 0.3) - flow.velocity(point - offset, 0.3)) / 2e-6
        }));
        let miss = (flow.gradient(point, 0.3) - differences).amax();
        assert!(miss < tolerance, "{miss} at {point:?}");
    }
}

/// The values were computed with 40 digits, from the plain Gaussian basis.
#[rstest]
#[case(Mrbf1, [-0.3676275643753, -0.08493874368433, -1.102294487689])]
#[case(Mrbf2, [-0.3688355885146, -0.08532368190299, -1.107641891017])]
#[case(Mrbf3, [-0.3678307028099, -0.08455095132606, -1.107189920997])]
fn mrbf_matches_extended_precision(#[case] scheme: Interpolation, #[case] expected: [f64; 3]) {
    let miss = (paper(scheme).velocity(Vector3::new(0.33, 0.27, 0.14), 0.0)
        - Vector3::from(expected))
    .amax();
    assert!(miss < 1e-10, "{miss}");
}

#[rstest]
#[case(Tp1, 8.4e-2)]
#[case(Tp2, 1.5e-2)]
#[case(Tp3, 6.1e-3)]
#[case(Mrbf1, 8.3e-3)]
#[case(Mrbf2, 1.8e-3)]
#[case(Mrbf3, 7.7e-4)]
fn error_on_the_papers_grid_matches_a_separate_implementation(
    #[case] scheme: Interpolation,
    #[case] expected: f64,
) {
    let error = rms_error(&paper(scheme));
    assert!((error / expected - 1.0).abs() < 0.06, "{error}");
}

#[test]
fn every_gradient_matches_differences() {
    assert_gradient_matches_differences(&TaylorGreen::new([0.5, 1.5, -2.0]).unwrap());
    assert_gradient_matches_differences(
        &LinearFlow::new(Vector3::x(), Matrix3::from_fn(|row, column| (row + 3 * column) as f64))
            .unwrap(),
    );
    Interpolation::ALL
        .iter()
        .for_each(|&scheme| assert_gradient_matches_differences(&paper(scheme)));
}

#[rstest]
#[case(Mrbf1, 0.0..1e-13)]
#[case(Mrbf2, 0.0..1e-12)]
#[case(Mrbf3, 0.0..1e-9)]
#[case(Tp1, 1e-1..10.0)]
#[case(Tp3, 1e-2..10.0)]
fn divergence_is_rounding_only_for_mrbf(
    #[case] scheme: Interpolation,
    #[case] range: std::ops::Range<f64>,
) {
    let flow = paper(scheme);
    let largest = points(2000, 1)
        .into_iter()
        .map(|point| flow.gradient(point, 0.0).trace().abs())
        .fold(0.0, f64::max);
    assert!(range.contains(&largest), "{largest}");
}

/// White noise is MRBF3's worst case: its coefficients are then 10¹⁰ times the data.
#[rstest]
fn noise_is_returned_at_the_nodes_of_every_period(
    #[values((Tp1, 1e-13), (Tp2, 1e-13), (Tp3, 1e-13), (Mrbf1, 1e-13), (Mrbf2, 1e-9), (Mrbf3, 1e-5))]
    (scheme, tolerance): (Interpolation, f64),
) {
    let grid = noise(
        [(5, 0.3, 1.0), (6, -1.0, 2.0), (7, 0.0, 1.5)]
            .map(|(nodes, origin, period)| Axis::periodic(nodes, origin, period).unwrap()),
    );
    let flow = grid.interpolate(scheme).unwrap();
    for index in 0..5 * 6 * 7 {
        let node = [index % 5, index / 5 % 6, index / 30];
        let miss = (flow.velocity(grid.position(node) + Vector3::new(-3.0, 2.0, 0.0), 0.0)
            - grid.velocity(node))
        .amax();
        assert!(miss < tolerance, "{miss} at {node:?}");
    }
}

#[rstest]
#[case(Tp1, 2.0)]
#[case(Tp2, 3.0)]
#[case(Tp3, 4.0)]
fn polynomials_converge_at_their_order(#[case] scheme: Interpolation, #[case] order: f64) {
    let errors = [16, 32, 64].map(|nodes| {
        (
            1.0 / nodes as f64,
            rms_error(
                &Grid::sample(&TaylorGreen::default(), nodes).unwrap().interpolate(scheme).unwrap(),
            ),
        )
    });
    assert!((slope(&errors) - order).abs() < 0.1, "{errors:?}");
}

/// The smaller grid keeps a table of coefficients, and the larger one does not.
#[rstest]
fn mrbf_gives_the_same_bits_with_and_without_its_table(
    #[values(Mrbf1, Mrbf2, Mrbf3)] scheme: Interpolation,
) {
    let tile = Grid::sample(&TaylorGreen::default(), 8).unwrap();
    let tiled = Grid::from_fn([(); 3].map(|()| Axis::periodic(64, 0.0, 8.0).unwrap()), |node| {
        tile.velocity(node.map(|index| index % 8))
    })
    .unwrap();
    let small = tile.interpolate(scheme).unwrap();
    let large = tiled.interpolate(scheme).unwrap();
    for point in points(100, 1) {
        assert_eq!(small.velocity(point, 0.0), large.velocity(point, 0.0));
    }
}
