use driftkick::Interpolation::*;
use driftkick::*;
use rstest::rstest;

use crate::interpolation::{noise, rms_error};
use crate::{points, slope};

fn sampled(nodes: usize, scheme: Interpolation) -> Interpolant {
    Grid::sample(&TaylorGreen::default(), nodes).unwrap().interpolate(scheme).unwrap()
}

fn rough(scheme: Interpolation) -> Interpolant {
    noise(
        [(10, 1.0), (7, 2.0), (12, 1.5)]
            .map(|(nodes, period)| Axis::periodic(nodes, 0.0, period).unwrap()),
    )
    .interpolate(scheme)
    .unwrap()
}

#[rstest]
fn divergence_is_rounding_even_for_noise(#[values(Spline2, Spline3)] scheme: Interpolation) {
    for flow in [sampled(10, scheme), rough(scheme)] {
        let gradients: Vec<_> =
            points(3000, 1).into_iter().map(|point| flow.gradient(point * 2.0, 0.0)).collect();
        assert!(
            gradients.iter().all(|gradient| gradient.trace().abs() < 1e-12)
                && gradients.iter().any(|gradient| gradient.m11 > 1.0)
        );
    }
}

#[rstest]
fn the_gradient_is_continuous_at_every_knot(#[values(Spline2, Spline3)] scheme: Interpolation) {
    let flow = rough(scheme);
    for (index, mut point) in points(300, 1).into_iter().enumerate() {
        let axis = index % 3;
        point[axis] = (index / 3) as f64 * [0.1, 2.0 / 7.0, 0.125][axis] / 2.0;
        let [ahead, behind] = [1e-11, -1e-11].map(|offset| point + Vector3::ith(axis, offset));
        assert!(
            (flow.gradient(ahead, 0.0) - flow.gradient(behind, 0.0)).amax() < 1e-7,
            "{point:?}"
        );
        assert!((flow.velocity(ahead, 0.0) - flow.velocity(behind, 0.0)).amax() < 1e-9);
    }
}

/// The errors on the paper's grid are those of a separate trial.
#[rstest]
#[case(Spline2, 3.0, 1.9e-3)]
#[case(Spline3, 4.0, 2.1e-4)]
fn it_has_its_order_and_its_known_error(
    #[case] scheme: Interpolation,
    #[case] order: f64,
    #[case] expected: f64,
) {
    let errors = [15, 32, 60].map(|nodes| (1.0 / nodes as f64, rms_error(&sampled(nodes, scheme))));
    assert!((slope(&errors) - order).abs() < 0.1, "{errors:?}");
    assert!(
        (rms_error(&sampled(10, scheme)) / expected - 1.0).abs() < 0.06,
        "{}",
        rms_error(&sampled(10, scheme))
    );
}

#[test]
fn spline3_has_at_most_a_third_of_mrbf3s_error() {
    assert!(3.0 * rms_error(&sampled(10, Spline3)) <= rms_error(&sampled(10, Mrbf3)));
}

#[test]
fn it_says_how_much_divergence_it_removed() {
    let wave = |point: Vector3<f64>, _| {
        Vector3::new(3.0, 4.0, 0.0) * (std::f64::consts::TAU * point.x).sin()
    };
    let flow = Grid::sample(&wave, 32).unwrap().interpolate(Spline3).unwrap();
    assert!((flow.removed_divergence().unwrap() - 0.6).abs() < 1e-14);
    assert!((flow.velocity(Vector3::new(0.25, 0.3, 0.4), 0.0) - Vector3::y() * 4.0).norm() < 1e-4);
    assert!(
        sampled(10, Spline2).removed_divergence().unwrap() < 1e-14
            && sampled(10, Tp3).removed_divergence().is_none()
    );
}

#[test]
fn a_grid_that_it_cannot_serve_is_refused_with_the_schemes_that_can() {
    let periodic = || Axis::periodic(4, 0.0, 1.0).unwrap();
    let others = [Axis::bounded(4, 0.0, 1.0), Axis::stretched(&[0.0, 0.1, 0.5, 0.6], Some(1.0))]
        .map(|axis| noise([periodic(), axis.unwrap(), periodic()]));
    let holed =
        Grid::from_fn([(); 3].map(|()| periodic()), |[i, ..]| Vector3::repeat(1.0 / i as f64))
            .unwrap();
    for grid in others.into_iter().chain([holed]) {
        assert!(
            grid.interpolate(Spline3)
                .unwrap_err()
                .to_string()
                .contains("can use tp1, tp2, tp3, mrbf1, mrbf2, mrbf3, ")
        );
    }
}
