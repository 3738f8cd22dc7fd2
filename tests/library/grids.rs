use driftkick::Interpolation::*;
use driftkick::*;
use rstest::rstest;

use crate::interpolation::{assert_gradient_within, noise, rms_error};
use crate::{points, slope};

/// Chebyshev and bounded, stretched and periodic, and even and bounded.
pub fn mixed(nodes: usize) -> [Axis; 3] {
    let share = |node: usize, of: usize| node as f64 / of as f64;
    let chebyshev: Vec<f64> = (0..=nodes)
        .map(|node| 0.5 - 0.5 * (std::f64::consts::PI * share(node, nodes)).cos())
        .collect();
    let wavy: Vec<f64> = (0..nodes)
        .map(|node| {
            0.2 + share(node, nodes) + 0.08 * (std::f64::consts::TAU * share(node, nodes)).sin()
        })
        .collect();
    [
        Axis::stretched(&chebyshev, None),
        Axis::stretched(&wavy, Some(1.0)),
        Axis::bounded(nodes + 1, 0.0, share(1, nodes)),
    ]
    .map(Result::unwrap)
}

fn on_mixed(nodes: usize, scheme: Interpolation) -> Interpolant {
    Grid::sample_on(&TaylorGreen::default(), mixed(nodes), 0.0)
        .unwrap()
        .interpolate(scheme)
        .unwrap()
}

#[rstest]
#[case(Tp1, 2.0)]
#[case(Tp2, 3.0)]
#[case(Tp3, 4.0)]
fn polynomials_keep_their_order_on_stretched_and_bounded_axes(
    #[case] scheme: Interpolation,
    #[case] order: f64,
) {
    let errors =
        [20, 40, 80].map(|nodes| (1.0 / nodes as f64, rms_error(&on_mixed(nodes, scheme))));
    assert!((slope(&errors) - order).abs() < 0.15, "{errors:?}");
}

#[rstest]
fn every_scheme_returns_the_nodes_and_has_its_own_gradient(
    #[values(Tp1, Tp2, Tp3, Mrbf1, Mrbf2, Mrbf3)] scheme: Interpolation,
) {
    let grid = noise(mixed(6));
    let flow = grid.interpolate(scheme).unwrap();
    for node in (0..7 * 6 * 7).map(|index| [index % 7, index / 7 % 6, index / 42]) {
        let miss = (flow.velocity(grid.position(node), 0.0) - grid.velocity(node)).amax();
        assert!(miss < if scheme == Mrbf3 { 1e-4 } else { 1e-8 }, "{miss} at {node:?}");
    }
    // Here MRBF3's values carry rounding of some 10⁻⁹, which differences over 10⁻⁶ magnify.
    assert_gradient_within(&on_mixed(14, scheme), if scheme == Mrbf3 { 1e-2 } else { 2e-5 });
}

#[rstest]
fn mrbf_stays_divergence_free_and_near_its_accuracy_on_an_even_grid(
    #[values(Mrbf1, Mrbf2, Mrbf3)] scheme: Interpolation,
) {
    let flow = on_mixed(20, scheme);
    assert!(
        points(2000, 1).into_iter().all(|point| flow.gradient(point, 0.0).trace().abs() < 1e-8)
    );
    let stretched = rms_error(&flow);
    let even =
        rms_error(&Grid::sample(&TaylorGreen::default(), 20).unwrap().interpolate(scheme).unwrap());
    assert!(stretched < 10.0 * even, "{stretched} against {even}");
}

#[rstest]
fn nothing_jumps_at_the_periodic_seam(
    #[values(7, 10, 49)] nodes: usize,
    #[values(false, true)] stretched: bool,
) {
    let axis =
        if stretched { mixed(nodes)[1].clone() } else { Axis::periodic(nodes, 0.0, 1.0).unwrap() };
    let grid = noise([axis.clone(), axis.clone(), axis.clone()]);
    let seam = axis.extent().0;
    for scheme in [Tp1, Tp2, Tp3, Mrbf1, Mrbf2] {
        let flow = grid.interpolate(scheme).unwrap();
        for offset in [-1e-17, 0.0, -1e-15, 1.0 - 1e-16, 1.0, -3.0, 1000.0] {
            let miss =
                (flow.velocity(Vector3::repeat(seam + offset), 0.0) - grid.velocity([0; 3])).amax();
            assert!(miss < 1e-9, "{scheme} at {offset}: {miss}");
        }
        assert!(flow.velocity(Vector3::repeat(f64::NAN), 0.0).x.is_nan());
    }
}

#[test]
fn a_short_axis_names_the_schemes_that_fit() {
    let grid = noise([3, 5, 5].map(|nodes| Axis::bounded(nodes, 0.0, 1.0).unwrap()));
    assert!(
        grid.interpolate(Tp3)
            .unwrap_err()
            .to_string()
            .contains("can use tp1, tp2, mrbf1, mrbf2, spline2")
    );
}
