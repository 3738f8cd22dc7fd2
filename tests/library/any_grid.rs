//! The schemes that serve stretched, bounded, plane and staggered grids.

use std::f64::consts::{PI, TAU};

use driftkick::Interpolation::*;
use driftkick::*;
use rstest::rstest;

use crate::grids::mixed;
use crate::interpolation::{assert_gradient_within, noise};
use crate::{points, slope};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    Collocated,
    Staggered,
}
use Layout::*;

impl Layout {
    fn sample(self, flow: &impl Flow, axes: [Axis; 3]) -> Grid {
        match self {
            Collocated => Grid::sample_on(flow, axes, 0.0).unwrap(),
            Staggered => Grid::sample_on_faces(flow, axes, 0.0).unwrap(),
        }
    }

    /// Each component at its own nodes, as the schemes that pass through those take it.
    fn at_nodes(self, flow: &impl Flow, axes: [Axis; 3]) -> Grid {
        if self == Collocated {
            return self.sample(flow, axes);
        }
        let value = |component: usize, node: [usize; 3]| {
            let place = Vector3::from_fn(|axis, _| {
                let at = |step| axes[axis].coordinate(node[axis] as isize + step);
                if axis == component { at(0) } else { at(0).midpoint(at(1)) }
            });
            flow.velocity(place, 0.0)[component]
        };
        Grid::staggered(axes.clone(), value).unwrap()
    }

    fn for_scheme(self, scheme: Interpolation, flow: &impl Flow, axes: [Axis; 3]) -> Grid {
        if scheme == Spline2 { self.sample(flow, axes) } else { self.at_nodes(flow, axes) }
    }

    fn noise(self, axes: [Axis; 3]) -> Grid {
        let mut values = points(3 * axes.iter().map(Axis::nodes).product::<usize>(), 2).into_iter();
        match self {
            Collocated => noise(axes),
            Staggered => Grid::staggered(axes, |_, _| values.next().unwrap().x - 0.5).unwrap(),
        }
    }
}

fn chebyshev(cells: usize) -> Axis {
    mixed(cells)[0].clone()
}

fn channel(cells: usize) -> [Axis; 3] {
    let periodic = Axis::periodic(cells, 0.0, 1.0).unwrap();
    [periodic.clone(), chebyshev(cells), periodic]
}

/// Divergence-free, and at rest on the walls at y = 0 and y = 1.
fn rolls(point: Vector3<f64>, _time: f64) -> Vector3<f64> {
    let (sine, cosine) = (PI * point.y).sin_cos();
    let phase = TAU * (point.x + point.z);
    let along = -sine * cosine * phase.sin() / 2.0;
    Vector3::new(along + sine, sine * sine * phase.cos(), along)
}

/// Every kind of axis in every place, with few nodes and with prime numbers of them.
fn all_kinds() -> Vec<[Axis; 3]> {
    let [stretched, wavy, even] = mixed(7);
    let periodic = Axis::periodic(6, -0.3, 1.0).unwrap();
    let plane = Axis::periodic(1, 0.5, 1.0).unwrap();
    let short = Axis::bounded(3, 0.0, 0.5).unwrap();
    let pair = Axis::periodic(2, 0.0, 1.0).unwrap();
    [
        [&stretched, &wavy, &even],
        [&even, &even, &stretched],
        [&periodic, &stretched, &periodic],
        [&stretched, &stretched, &stretched],
        [&wavy, &periodic, &wavy],
        [&even, &plane, &stretched],
        [&plane, &wavy, &even],
        [&pair, &short, &periodic],
    ]
    .map(|axes| axes.map(Axis::clone))
    .into()
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}

#[rstest]
fn spline2_has_no_divergence_even_for_noise(#[values(Collocated, Staggered)] layout: Layout) {
    for axes in all_kinds() {
        let flow = layout.noise(axes.clone()).interpolate(Spline2).unwrap();
        let gradients = || points(500, 1).into_iter().map(|point| flow.gradient(point, 0.0));
        let divergence = largest(gradients().map(|gradient| gradient.trace()));
        let size = largest(gradients().map(|gradient| gradient.amax()));
        assert!(divergence < 1e-13 * size && size > 0.5, "{divergence} of {size} on {axes:?}");
        assert!((0.1..1.0).contains(&flow.removed_divergence().unwrap()));
    }
}

#[rstest]
fn the_gradient_of_a_spline_is_continuous(
    #[values(Spline2, Bspline3, Bspline5)] scheme: Interpolation,
    #[values(Collocated, Staggered)] layout: Layout,
) {
    let axes = mixed(7);
    let flow = layout.noise(axes.clone()).interpolate(scheme).unwrap();
    for (index, mut point) in points(90, 1).into_iter().enumerate() {
        let axis = index % 3;
        point[axis] = axes[axis].coordinate(index as isize / 3 % 7);
        let [ahead, behind] = [1e-12, -1e-12].map(|offset| point + Vector3::ith(axis, offset));
        assert!(
            (flow.gradient(ahead, 0.0) - flow.gradient(behind, 0.0)).amax() < 1e-7,
            "{point:?}"
        );
    }
}

#[rstest]
fn nothing_moves_on_a_no_slip_wall(#[values(Collocated, Staggered)] layout: Layout) {
    let flow = layout.noise(channel(8)).with_no_slip("y").unwrap().interpolate(Spline2).unwrap();
    for (mut point, wall) in points(200, 1).into_iter().zip([0.0, 1.0].into_iter().cycle()) {
        let mut at = |distance: f64| {
            point.y = (wall - distance).abs();
            assert!(flow.gradient(point, 0.0).trace().abs() < 1e-11);
            flow.velocity(point, 0.0)
        };
        assert_eq!(at(0.0), Vector3::zeros());
        let growth = at(2e-8).component_div(&at(1e-8));
        assert!((growth - Vector3::new(2.0, 4.0, 2.0)).amax() < 1e-2, "{growth:?}");
    }
}

#[rstest]
fn the_other_schemes_honour_a_no_slip_wall_too(
    #[values(Tp1, Tp3, Bspline3, Bspline5)] scheme: Interpolation,
) {
    let flow = Staggered.noise(channel(8)).with_no_slip("y-").unwrap().interpolate(scheme).unwrap();
    let speed_at = |y: f64| {
        largest(
            points(50, 1).iter().map(|at| flow.velocity(Vector3::new(at.x, y, at.z), 0.0).norm()),
        )
    };
    assert!(speed_at(0.0) < 1e-14 && speed_at(1.0) > 0.1);
}

#[test]
fn open_bounds_keep_their_flux_and_closed_ones_stay_closed() {
    let even = Axis::bounded(7, 0.0, 1.0 / 6.0).unwrap();
    let mut rough = points(2000, 4).into_iter();
    // The same profile flows in and out along x, the sides are closed, and all between is noise.
    let value = |component: usize, face: [usize; 3]| match (component, face[component]) {
        (0, 0 | 6) => 1.0 + face[1] as f64,
        (_, 0 | 6) => 0.0,
        _ => rough.next().unwrap().x,
    };
    let grid = Grid::staggered([even.clone(), even.clone(), even], value).unwrap();
    let flow = grid.interpolate(Spline2).unwrap();
    for point in points(50, 1) {
        for end in [0.0, 1.0] {
            let through = flow.velocity(Vector3::new(end, point.y, point.z), 0.0).x;
            assert!((through - (0.5 + 6.0 * point.y)).abs() < 1e-12);
            assert_eq!(flow.velocity(Vector3::new(point.x, end, point.z), 0.0).y, 0.0);
        }
    }
}

#[test]
fn spline2_says_how_much_divergence_it_removed() {
    let wave = |point: Vector3<f64>, _| Vector3::new(3.0, 0.0, 4.0) * (TAU * point.x).sin();
    let removed = |grid: Grid| grid.interpolate(Spline2).unwrap().removed_divergence().unwrap();
    assert!((removed(Staggered.at_nodes(&wave, channel(16))) - 0.6).abs() < 1e-12);
    assert!(removed(Staggered.sample(&rolls, channel(16))) < 1e-7);
}

#[rstest]
#[case(Spline2, Collocated, 3.0)]
#[case(Spline2, Staggered, 3.0)]
#[case(Bspline3, Collocated, 4.0)]
#[case(Bspline3, Staggered, 4.0)]
#[case(Bspline5, Collocated, 6.0)]
#[case(Bspline5, Staggered, 6.0)]
#[case(Tp1, Staggered, 2.0)]
#[case(Tp3, Staggered, 4.0)]
#[case(Mrbf2Poly, Collocated, 3.0)]
#[case(Mrbf3Poly, Collocated, 4.0)]
fn each_has_its_order_on_stretched_axes(
    #[case] scheme: Interpolation,
    #[case] layout: Layout,
    #[case] order: f64,
) {
    let exact = TaylorGreen::default();
    let flows = [24, 36, 54].map(|cells| {
        let grid = layout.for_scheme(scheme, &exact, mixed(cells));
        // A chosen shape parameter would change with the grid.
        let flow = grid.interpolate_with_shape(scheme, 0.5).or_else(|_| grid.interpolate(scheme));
        (1.0 / cells as f64, flow.unwrap())
    });
    let fitted = |width: f64| {
        let error = |flow: &Interpolant| {
            let places =
                points(3000, 1).into_iter().map(|at| (at * width).add_scalar(0.5 - width / 2.0));
            places.map(|at| (flow.velocity(at, 0.0) - exact.velocity(at, 0.0)).norm()).sum()
        };
        slope(&flows.each_ref().map(|(spacing, flow)| (*spacing, error(flow))))
    };
    // Near open bounds the error is larger, over a layer that thins, so with those it falls faster.
    let within = fitted(0.5);
    let everywhere = fitted(1.0);
    assert!((within - order).abs() < 0.3 && everywhere > order - 0.2, "{within}, {everywhere}");
}

#[rstest]
fn spline2_has_its_order_between_walls(#[values(Collocated, Staggered)] layout: Layout) {
    let errors = [16, 24, 36].map(|cells| {
        let grid = layout.sample(&rolls, channel(cells)).with_no_slip("y").unwrap();
        let flow = grid.interpolate(Spline2).unwrap();
        let miss = |point: Vector3<f64>| (flow.velocity(point, 0.0) - rolls(point, 0.0)).norm();
        (1.0 / cells as f64, points(2000, 1).into_iter().map(miss).sum::<f64>())
    });
    assert!((slope(&errors) - 3.0).abs() < 0.2, "{errors:?}");
}

#[rstest]
fn constant_and_linear_flows_are_exact(
    #[values(Tp1, Tp2, Tp3, Spline2, Bspline3, Bspline5, Mrbf2Poly, Mrbf3Poly, MrbfScattered)]
    scheme: Interpolation,
    #[values(5, 9)] cells: usize,
) {
    let gradient = Matrix3::new(0.3, 1.0, -2.0, 0.5, 0.4, 0.7, -1.1, 0.2, -0.7);
    let [stretched, _, even] = mixed(cells);
    for (gradient, axes) in
        [(gradient, [stretched.clone(), even, stretched]), (Matrix3::zeros(), mixed(cells))]
    {
        let exact = LinearFlow::new(Vector3::new(1.0, -2.0, 0.5), gradient).unwrap();
        let is_mrbf = scheme.to_string().starts_with("mrbf");
        for layout in [Collocated, Staggered].into_iter().take(if is_mrbf { 1 } else { 2 }) {
            let flow = layout.sample(&exact, axes.clone()).interpolate(scheme).unwrap();
            let miss = |point| (flow.velocity(point, 0.0) - exact.velocity(point, 0.0)).norm();
            let miss = largest(points(200, 1).into_iter().map(miss));
            assert!(miss < if is_mrbf { 1e-10 } else { 1e-12 }, "{layout:?}: {miss}");
        }
    }
}

#[rstest]
fn b_splines_pass_through_the_nodes(#[values(Bspline3, Bspline5)] scheme: Interpolation) {
    let two = [Axis::bounded(2, 0.0, 1.0).unwrap(), chebyshev(3), chebyshev(4)];
    for axes in all_kinds().into_iter().chain([two]) {
        let grid = noise(axes);
        let flow = grid.interpolate(scheme).unwrap();
        let [nx, ny, nz] = grid.nodes();
        for node in (0..nx * ny * nz).map(|index| [index % nx, index / nx % ny, index / (nx * ny)])
        {
            let miss = (flow.velocity(grid.position(node), 0.0) - grid.velocity(node)).amax();
            assert!(miss < 1e-12, "{miss} at {node:?} of {grid:?}");
        }
    }
}

#[rstest]
fn each_gradient_matches_differences(
    #[values(Tp3, Spline2, Bspline3, Bspline5)] scheme: Interpolation,
    #[values(Collocated, Staggered)] layout: Layout,
) {
    let grid = layout.sample(&rolls, channel(9)).with_no_slip("y").unwrap();
    assert_gradient_within(&grid.interpolate(scheme).unwrap(), 1e-7);
}

#[test]
fn each_tuned_kernel_agrees_with_its_plain_version() {
    let uniform = [5, 6, 7].map(|nodes| Axis::periodic(nodes, 0.1, 1.0).unwrap());
    let mut served = std::collections::HashSet::new();
    for axes in all_kinds().into_iter().chain([uniform]) {
        for grid in [Collocated, Staggered].map(|layout| layout.noise(axes.clone())) {
            for &scheme in Interpolation::ALL {
                // The plain MRBF needs a shape parameter at which its matrix is well conditioned.
                let flow =
                    grid.interpolate_with_shape(scheme, 0.6).or_else(|_| grid.interpolate(scheme));
                let Ok(flow) = flow else { continue };
                served.insert(scheme);
                for point in
                    points(6, 5).into_iter().map(|point| point * 1.2 - Vector3::repeat(0.1))
                {
                    let plain = flow.plain_velocity(point);
                    let miss = (flow.velocity(point, 0.0) - plain).norm();
                    assert!(miss < 1e-10 * plain.norm().max(1.0), "{scheme}: {miss} on {axes:?}");
                }
            }
        }
    }
    assert_eq!(served.len(), Interpolation::ALL.len());
}

#[rstest]
fn mrbfs_with_polynomials_have_no_divergence_in_space_or_in_a_plane(
    #[values(Mrbf2Poly, Mrbf3Poly)] scheme: Interpolation,
) {
    let flow = Collocated.sample(&TaylorGreen::default(), mixed(12)).interpolate(scheme).unwrap();
    assert!(largest(points(300, 1).into_iter().map(|at| flow.gradient(at, 0.0).trace())) < 1e-8);
    assert_gradient_within(&flow, 1e-4);

    let cells = |at: Vector3<f64>, _| {
        let [x, z] = [at.x, at.z].map(|turns| (TAU * turns).sin_cos());
        Vector3::new(x.0 * z.1, 0.0, -x.1 * z.0)
    };
    let axes = [16, 1, 16].map(|nodes| Axis::periodic(nodes, 0.0, 1.0).unwrap());
    let flow = Collocated.sample(&cells, axes).interpolate(scheme).unwrap();
    for point in points(300, 1) {
        let gradient = flow.gradient(point, 0.0);
        let velocity = flow.velocity(point, 0.0);
        assert!((gradient.m11 + gradient.m33).abs() < 1e-9 && velocity.y == 0.0);
        assert!((velocity - cells(point, 0.0)).norm() < 5e-3);
    }
}

#[rstest]
fn the_chosen_shape_parameter_is_nearly_the_best(
    #[values(Mrbf2Poly, Mrbf3Poly)] scheme: Interpolation,
    #[values(1, 4, 10)] shells: usize,
) {
    let exact = KinematicTurbulence::new(shells, 1).unwrap();
    let grid = Grid::sample(&exact, 24).unwrap();
    let error = |flow: Result<Interpolant>| {
        let flow = flow.unwrap();
        let miss = |point| (flow.velocity(point, 0.0) - exact.velocity(point, 0.0)).norm();
        points(500, 1).into_iter().map(miss).sum::<f64>()
    };
    let errors =
        [0.1, 0.2, 0.3, 0.5, 0.8].map(|shape| error(grid.interpolate_with_shape(scheme, shape)));
    let chosen = error(grid.interpolate(scheme));
    assert!(errors.iter().all(|error| chosen < 1.3 * error), "{chosen} among {errors:?}");
}

#[rstest]
fn no_bit_depends_on_simd_or_threads(
    #[values(Tp3, Spline2, Bspline5)] scheme: Interpolation,
    #[values(Collocated, Staggered)] layout: Layout,
) {
    let grid = layout.noise(mixed(9)).with_no_slip("x").unwrap();
    let run = |simd: Simd, threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let flow = pool.install(|| grid.interpolate(scheme)).unwrap();
        let cloud = Cloud::in_cube(75, [0.5; 3], 0.9, 1).unwrap();
        let rod = Particle::spheroid(0.3, 3.0).unwrap();
        let mut simulation =
            Simulation::new(flow, rod, Integrator::exp2(), 0.02, &cloud).unwrap().with_simd(simd);
        simulation.advance(10).unwrap();
        simulation.cloud()
    };
    let expected = run(Simd::default(), 1);
    assert!(Simd::available().into_iter().all(|simd| run(simd, 3) == expected));
}

#[test]
fn what_a_grid_cannot_do_is_refused_by_name() {
    let grid = Staggered.noise(channel(6));
    let refusal = grid.interpolate(Mrbf2).unwrap_err().to_string();
    assert!(refusal.contains("staggered") && refusal.ends_with("tp3, spline2, bspline3, bspline5"));
    assert!(grid.clone().with_no_slip("x").unwrap_err().to_string().contains("x is periodic"));
    assert!(grid.with_no_slip("top").unwrap_err().to_string().contains("letters"));
}

#[test]
fn spline2_refuses_two_planes_whose_shear_it_would_lose() {
    let side = Axis::periodic(8, 0.0, 1.0).unwrap();
    let axes = [side.clone(), side, Axis::bounded(2, 0.0, 1.0).unwrap()];
    let grid = Grid::from_fn(axes, |[.., k]| Vector3::x() * k as f64).unwrap();
    let error = grid.interpolate(Interpolation::Spline2).unwrap_err();
    assert!(error.to_string().contains("3 nodes along z"), "{error}");
}

#[rstest]
fn an_mrbf_keeps_a_plane_flow_in_its_plane_in_any_unit(
    #[values(Interpolation::Mrbf1, Interpolation::Mrbf2, Interpolation::Mrbf3)]
    scheme: Interpolation,
) {
    let at = |side: f64| {
        let axis = Axis::periodic(12, 0.0, side).unwrap();
        let vortices = |[i, j, _]: [usize; 3]| {
            let [x, y] = [i, j].map(|node| node as f64 * std::f64::consts::TAU / 12.0);
            Vector3::new(x.sin() * y.cos(), -x.cos() * y.sin(), 0.0)
        };
        let grid =
            Grid::from_fn([axis.clone(), axis, Axis::periodic(1, 0.0, 1.0).unwrap()], vortices);
        grid.unwrap()
            .interpolate(scheme)
            .unwrap()
            .velocity(Vector3::new(0.13 * side, 0.3 * side, 0.4), 0.0)
    };
    let [x, y] = [0.13, 0.3].map(|share| share * std::f64::consts::TAU);
    assert!((at(1.0) - Vector3::new(x.sin() * y.cos(), -x.cos() * y.sin(), 0.0)).norm() < 0.06);
    assert!((at(1e-4) - at(1.0)).norm() < 1e-6 && at(1e-4).z == 0.0, "{}", at(1e-4));
}

#[test]
fn scattered_fits_hold_in_the_thin_cells_at_a_wall() -> Result<()> {
    let heights: Vec<f64> =
        (0..=64).map(|node| -(f64::from(node) * std::f64::consts::PI / 64.0).cos()).collect();
    let period = std::f64::consts::TAU;
    let axes = [
        Axis::periodic(24, 0.0, period)?,
        Axis::stretched(&heights, None)?,
        Axis::periodic(12, 0.0, period)?,
    ];
    let exact = |at: Vector3<f64>| {
        let bulge = 1.0 - at.y * at.y;
        Vector3::new(1.0 - 0.8 * at.y * at.x.sin(), -0.2 * bulge * at.x.cos(), 0.2 * at.x.sin())
            * bulge
    };
    let place =
        |node: [usize; 3]| Vector3::from_fn(|axis, _| axes[axis].coordinate(node[axis] as isize));
    let flow = Grid::from_fn(axes.clone(), |node| exact(place(node)))?
        .interpolate(Interpolation::MrbfScattered)?;
    for &at in Cloud::in_box(0..200, [3.0, 0.999, 3.0], [6.0, 0.002, 6.0], 1)?.positions() {
        // The speed there is about 0.002.
        assert!((flow.velocity(at, 0.0) - exact(at)).norm() < 3e-4, "{at}");
    }
    Ok(())
}
