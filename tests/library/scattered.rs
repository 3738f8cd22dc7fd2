//! The MRBF on points that make no grid.

use std::f64::consts::TAU;

use driftkick::*;
use rstest::rstest;

use crate::interpolation::assert_gradient_within;
use crate::{points, simulate, slope};

fn sampled(flow: &impl Flow, places: &[Vector3<f64>], period: Option<f64>) -> Result<Interpolant> {
    let velocities: Vec<_> = places.iter().map(|&place| flow.velocity(place, 0.0)).collect();
    ScatteredPoints::new(places, &velocities, [period; 3])?.interpolate()
}

fn relative_error(flow: &impl Flow, exact: &impl Flow, probes: &[Vector3<f64>]) -> f64 {
    let sum = |term: &dyn Fn(Vector3<f64>) -> Vector3<f64>| {
        probes.iter().map(|&probe| term(probe).norm_squared()).sum::<f64>()
    };
    let miss = sum(&|probe| flow.velocity(probe, 0.0) - exact.velocity(probe, 0.0));
    (miss / sum(&|probe| exact.velocity(probe, 0.0))).sqrt()
}

fn cells(at: Vector3<f64>, _time: f64) -> Vector3<f64> {
    let [x, y] = [at.x, at.y].map(|turns| (TAU * turns).sin_cos());
    Vector3::new(x.0 * y.1, -x.1 * y.0, x.1)
}

#[rstest]
fn it_converges_and_knows_its_own_error(#[values(None, Some(1.0))] period: Option<f64>) {
    let exact = TaylorGreen::default();
    let probes: Vec<_> =
        points(400, 9).iter().map(|at| at * 0.98 + Vector3::repeat(0.01)).collect();
    let errors = [10usize, 20, 40].map(|side| {
        let flow = sampled(&exact, &points(side.pow(3), 1), period).unwrap();
        let error = relative_error(&flow, &exact, &probes);
        assert!((0.3..3.0).contains(&(flow.estimated_error().unwrap() / error)), "{error}");
        (1.0 / side as f64, error)
    });
    assert!(errors[1].1 < 1.5e-3 && slope(&errors) > 2.8, "{errors:?}");
}

#[test]
fn it_passes_through_its_points_without_divergence() {
    let places = points(500, 1);
    let noise = points(500, 2);
    let flow = ScatteredPoints::new(&places, &noise, [Some(1.0), None, None]).unwrap();
    let flow = flow.interpolate_with_shape(0.6).unwrap();
    for (place, value) in places.iter().zip(noise) {
        assert!((flow.velocity(place - Vector3::x() * 3.0, 0.0) - value).norm() < 1e-9);
    }
    assert!(points(300, 3).into_iter().all(|at| flow.gradient(at, 0.0).trace().abs() < 1e-8));
    let smooth = sampled(&TaylorGreen::default(), &places, Some(1.0)).unwrap();
    assert_gradient_within(&smooth, 1e-3);
}

/// One plane, one with rounding errors across it, and the two layers of an extruded mesh.
#[rstest]
fn points_in_a_plane_make_a_plane_flow(#[values(0.0, 1e-7, 0.1)] thickness: f64) {
    let mut places = Vec::new();
    for at in points(1500, 1) {
        let heights = if thickness == 0.1 { vec![0.0, 0.1] } else { vec![thickness * at.z] };
        places.extend(heights.iter().map(|height| Vector3::new(at.x, at.y, 2.0 + height)));
    }
    let flow = sampled(&cells, &places, None).unwrap();
    let probes: Vec<_> = points(300, 2).iter().map(|at| at * 0.9 + Vector3::repeat(0.05)).collect();
    assert!(relative_error(&flow, &cells, &probes) < 1e-4);
    assert!(probes.iter().all(|&at| flow.gradient(at, 0.0).column(2).norm() == 0.0));
    assert!(probes.iter().all(|&at| flow.gradient(at, 0.0).trace().abs() < 1e-6));
    assert_eq!(flow.domain().bounds[2], None);
}

/// Its nearest 32 points all lie on one line.
#[rstest]
fn a_turned_mesh_with_thin_cells_is_served(#[values(0.1, 0.003)] thickness: f64) {
    let turn = UnitQuaternion::from_euler_angles(0.3, 0.1, 0.2);
    let place = |at: Vector3<f64>| turn * Vector3::new(at.x, thickness * at.y, at.z);
    let node = |index: usize| Vector3::new(index % 12, index / 12 % 40, index / 480).cast::<f64>();
    let places: Vec<_> = (0..5760)
        .map(|index| place(node(index).component_div(&Vector3::new(11.0, 39.0, 11.0))))
        .collect();
    let exact = |at: Vector3<f64>, _| {
        let at = turn.inverse_transform_vector(&at);
        turn * Vector3::x() * (1.5 * at.y / thickness).sin() * (2.0 * at.z).cos()
    };
    let flow = sampled(&exact, &places, None).unwrap();
    let probes: Vec<_> = points(200, 2).into_iter().map(place).collect();
    let error = relative_error(&flow, &exact, &probes);
    assert!(error < 1e-3, "{error}");
}

#[test]
fn repeated_and_nearly_repeated_points_change_nothing_much() {
    let exact = TaylorGreen::default();
    let places = points(3000, 1);
    let error = |places: &[Vector3<f64>]| {
        relative_error(&sampled(&exact, places, Some(1.0)).unwrap(), &exact, &points(300, 2))
    };
    assert_eq!(error(&places.repeat(2)), error(&places));
    let twins: Vec<_> = places.iter().flat_map(|at| [*at, at + Vector3::x() * 1e-9]).collect();
    assert!(error(&twins) < 2.0 * error(&places));
}

#[test]
fn a_particle_far_from_every_point_is_missing() {
    let is_kept = |at: &Vector3<f64>| !(0.4..0.8).contains(&at.x);
    let places: Vec<_> = points(20_000, 1).into_iter().filter(is_kept).collect();
    let stream = LinearFlow::new(Vector3::x(), Matrix3::zeros()).unwrap();
    let flow = sampled(&stream, &places, None).unwrap();
    let cloud = Cloud::in_cube(20, [0.2, 0.5, 0.5], 0.1, 1).unwrap();
    let cloud = simulate(flow, Particle::sphere(0.0).unwrap(), "rk4", 0.01, &cloud, 0.7);
    assert!(cloud.statuses().iter().all(|&status| status == Status::Missing));
    assert!(cloud.positions().iter().all(|at| (0.4..0.52).contains(&at.x)), "{cloud:?}");
}

#[test]
fn points_that_make_no_flow_are_refused_by_name() {
    let refusal = |places: Vec<Vector3<f64>>, period| {
        ScatteredPoints::new(&places, &points(places.len(), 7), [period; 3])
            .unwrap_err()
            .to_string()
    };
    let placed =
        |place: fn(&Vector3<f64>) -> Vector3<f64>| points(400, 1).iter().map(place).collect();
    let tilted = placed(|at| Vector3::new(at.x, at.y, at.x + 1e-6 * at.z));
    assert!(refusal(tilted, None).contains("nearly coplanar"));
    assert!(refusal(placed(|at| Vector3::repeat(at.x)), None).contains("collinear"));
    assert!(refusal(points(50, 1).repeat(2), None).contains("is repeated"));
    assert!(refusal(points(5, 1), None).contains("at least 10"));
    assert!(refusal(points(50, 1), Some(0.5)).contains("give their period"));
    assert!(refusal(placed(|at| at / 0.0), None).contains("finite"));
    assert!(refusal(Vec::new(), None).contains("there must be some"));
}
