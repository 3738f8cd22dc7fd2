use std::f64::consts::TAU;

use driftkick::statistics::*;
use driftkick::*;
use rstest::rstest;

use crate::{points, simulate};

fn cube(periodic: bool) -> Region {
    Region::new([0.0; 3], [1.0; 3], [periodic; 3]).unwrap()
}

#[rstest]
fn uniform_random_points_show_no_clustering(#[values(true, false)] periodic: bool) {
    let points = points(30_000, 1);
    let region = cube(periodic);
    let pairs = Pairs::of(&points, &region).unwrap();
    // Five standard errors of the count, each pair being seen from both ends.
    assert!(
        pairs.shells.len() > 8
            && pairs
                .shells
                .iter()
                .all(|shell| (shell.g - 1.0).abs() < 0.005 + 9.0 / (shell.seen as f64).sqrt()),
        "{pairs:?}"
    );
    assert!((pairs.dimension.unwrap() - 3.0).abs() < 0.1, "{pairs:?}");
    // Gilbert (1962) found a variance of 0.179.
    let voronoi = Voronoi::of(&points, &region).unwrap();
    assert!((voronoi.deviation - 0.179f64.sqrt()).abs() < 0.01, "{}", voronoi.deviation);
    assert!(Boxes::of(&points, &region).unwrap().iter().all(|boxes| boxes.deviation.abs() < 0.03));
}

#[rstest]
#[case::plane(|p: Vector3<f64>| Vector3::new(p.x, p.y, 0.5), 2.0)]
#[case::tilted_plane(|p: Vector3<f64>| Vector3::new(p.x, p.y, 0.3 * p.x + 0.6 * p.y), 2.0)]
#[case::line(|p: Vector3<f64>| Vector3::new(1.0, 0.7, 0.4) * p.x, 1.0)]
#[case::one_place(|_| Vector3::repeat(0.5), 0.0)]
fn the_correlation_dimension_is_that_of_the_set(
    #[case] place: fn(Vector3<f64>) -> Vector3<f64>,
    #[case] dimension: f64,
) {
    let points: Vec<_> = points(10_000, 1).into_iter().map(place).collect();
    for region in [cube(true), Region::around(&points).unwrap()] {
        let found = Pairs::of(&points, &region).unwrap().dimension.unwrap();
        assert!((found - dimension).abs() < 0.1, "{found}");
    }
    let volumes = Voronoi::of(&points[..1000], &cube(true)).unwrap().volumes;
    assert!((volumes.iter().sum::<f64>() / 1e3 - 1.0).abs() < 1e-6, "the cells fill the box");
}

#[test]
fn pairs_match_a_count_of_all_of_them() {
    let points: Vec<_> = points(600, 1).into_iter().map(|point| point * 7.0).collect();
    let apart =
        |a: &Vector3<f64>, b: &Vector3<f64>| (a - b).map(|offset| offset - offset.round()).norm();
    let close = points
        .iter()
        .flat_map(|a| points.iter().map(move |b| apart(a, b)))
        .filter(|&distance| distance > 0.0 && distance < 0.07)
        .count();
    assert_eq!(Shell::within(0.07, &points, &cube(true)).unwrap().seen, close as u64);
}

#[rstest]
fn a_lattice_has_equal_cells_and_equal_boxes(#[values(true, false)] periodic: bool) {
    let lattice: Vec<_> = (0..512)
        .map(|index| {
            Vector3::new(index % 8, index / 8 % 8, index / 64)
                .map(|node| (f64::from(node) + 0.5) / 8.0)
        })
        .collect();
    assert!(
        Voronoi::of(&lattice, &cube(periodic))
            .unwrap()
            .volumes
            .iter()
            .all(|volume| (volume - 1.0).abs() < 1e-9)
    );
    let boxes = Boxes::of(&lattice, &cube(periodic)).unwrap();
    assert_eq!(
        boxes.iter().map(|boxes| (boxes.total, boxes.filled)).collect::<Vec<_>>(),
        [(8, 8), (64, 64), (512, 512)]
    );
    assert!((boxes[2].deviation + (511f64 / 512.0).sqrt()).abs() < 1e-12);
}

#[test]
fn heavy_spheres_seek_strain_and_tracers_do_not() {
    let flow = KinematicTurbulence::new(3, 1).unwrap();
    let start = Cloud::in_cube(10_000, [0.5; 3], 1.0, 1).unwrap();
    let [tracers, heavy] = [0.0, flow.kolmogorov_time()].map(|stokes| {
        let cloud =
            simulate(flow.clone(), Particle::sphere(stokes).unwrap(), "cp2", 0.01, &start, 1.5);
        Sampling::of(cloud.positions(), &flow, 1.5, &cube(true)).unwrap()
    });
    assert!(
        (tracers.in_strain - tracers.region_in_strain).abs() < 0.025
            && (tracers.rotation - 1.0).abs() < 0.05,
        "{tracers:?}"
    );
    assert!(heavy.in_strain > heavy.region_in_strain + 0.05 && heavy.rotation < 0.9, "{heavy:?}");
}

#[rstest]
#[case::rods(5.0, [1.0, 0.0, 0.0], [0.0, 1.0, 0.0])]
#[case::disks(0.2, [0.0, 0.0, 1.0], [1.0, 0.0, 0.0])]
fn in_pure_strain_rods_line_up_with_stretching_and_disks_with_compression(
    #[case] ratio: f64,
    #[case] strain: [f64; 3],
    #[case] laboratory: [f64; 3],
) {
    let flow =
        LinearFlow::new(Vector3::zeros(), Matrix3::from_diagonal(&Vector3::new(-1.0, 1.0, 0.0)))
            .unwrap();
    let cloud = simulate(
        flow,
        Particle::spheroid(0.0, ratio).unwrap(),
        "rk4",
        0.05,
        &Cloud::at([[0.0; 3]; 50]).unwrap(),
        20.0,
    );
    let found = Alignment::of(&cloud, &flow, 0.0).unwrap();
    assert!(
        (Vector3::from(found.strain) - Vector3::from(strain)).norm()
            + (Vector3::from(found.laboratory) - Vector3::from(laboratory)).norm()
            < 1e-6,
        "{found:?}"
    );
}

#[rstest]
fn a_uniform_plane_shows_no_clustering(#[values(0.0, 1.0)] thickness: f64) {
    let points: Vec<_> =
        points(20_000, 1).into_iter().map(|p| Vector3::new(p.x, p.y, thickness * p.z)).collect();
    let axes = [8, 8, 1].map(|nodes| Axis::periodic(nodes, 0.0, 1.0).unwrap());
    let region = Region::of_axes(&axes);
    let pairs = Pairs::of(&points, &region).unwrap();
    assert!(
        (pairs.dimension.unwrap() - 2.0).abs() < 4.0 * pairs.dimension_error.unwrap(),
        "{pairs:?}"
    );
    assert!(
        pairs.shells.iter().all(|shell| (shell.g - 1.0).abs() < 4.0 * shell.error),
        "{pairs:?}"
    );
    // Gilbert (1962) found a variance of 0.280.
    assert!((Voronoi::of(&points, &region).unwrap().deviation - 0.28f64.sqrt()).abs() < 0.015);
}

#[rstest]
fn a_layer_on_a_wall_leaves_the_interiors_cells_as_they_are(
    #[values(10_000, 30_000)] layer: usize,
) {
    let mut points = points(20_000 + layer, 1);
    points[..layer].iter_mut().for_each(|point| point.y *= 1e-4);
    let region = Region::new([0.0; 3], [1.0; 3], [true, false, true]).unwrap();
    let voronoi = Voronoi::of(&points, &region).unwrap();
    assert!((voronoi.deviation - 0.179f64.sqrt()).abs() < 0.015, "{}", voronoi.deviation);
}

/// On a line, a cell is as long as the mean of two exponential gaps, whose deviation is 1/√2.
#[rstest]
#[case::diagonal(Vector3::repeat)]
#[case::ring(|along: f64| Vector3::new((TAU * along).cos(), (TAU * along).sin(), 0.0) * 0.3)]
fn cells_on_a_filament_are_slabs(#[case] place: fn(f64) -> Vector3<f64>) {
    let points: Vec<_> = points(20_000, 1).into_iter().map(|point| place(point.x)).collect();
    let Voronoi { deviation, error, .. } = Voronoi::of(&points, &cube(true)).unwrap();
    assert!(
        error < 0.1 && (deviation - 0.5f64.sqrt()).abs() < 0.04 + 3.0 * error,
        "{deviation} ± {error}"
    );
}

/// An error bar is right if it is the scatter of the estimate over independent clouds.
#[test]
fn the_errors_of_one_frame_are_its_scatter() {
    let measure = |seed: u64| {
        let velocities = points(3000, seed + 1000);
        let cloud = Cloud::at(points(3000, seed)).unwrap().with_velocities(velocities).unwrap();
        let found = Encounters::within(0.05, &cloud, &cube(true)).unwrap();
        let pairs = Pairs::of(cloud.positions(), &cube(true)).unwrap();
        let [g, speed, kernel] =
            [found.g, found.radial_speed, found.kernel].map(|one| (one.value, one.error));
        [g, speed, kernel, (pairs.dimension.unwrap(), pairs.dimension_error.unwrap())]
    };
    let all: Vec<_> = (0..60).map(measure).collect();
    for statistic in 0..4 {
        let mean = |value: &dyn Fn((f64, f64)) -> f64| {
            all.iter().map(|one| value(one[statistic])).sum::<f64>() / 60.0
        };
        let centre = mean(&|one| one.0);
        let ratio = mean(&|one| one.1) / mean(&|one| (one.0 - centre).powi(2)).sqrt();
        assert!((0.7..1.4).contains(&ratio), "{statistic}: {ratio}");
    }
}

#[test]
fn the_kolmogorov_time_is_that_of_the_modes() {
    let flow = KinematicTurbulence::new(4, 1).unwrap();
    let scales = Kolmogorov::of(&flow, 0.3, &cube(true), Some(0.01)).unwrap();
    assert!((scales.time / flow.kolmogorov_time() - 1.0).abs() < 0.01);
    assert!(
        (scales.length.unwrap().powi(4) * scales.dissipation.unwrap() / 1e-6 - 1.0).abs() < 1e-12
    );
}
