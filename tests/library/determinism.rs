use std::sync::Arc;

use driftkick::*;
use rstest::rstest;

#[rstest]
fn no_bit_depends_on_simd_threads_neighbours_or_pauses(
    #[values("cp2", "ab2", "rk4")] integrator: &str,
    #[values((0.5, 1.0), (0.5, 4.0), (0.0, 4.0))] (stokes, aspect_ratio): (f64, f64),
) {
    let grid = Grid::sample(&TaylorGreen::default(), 10).unwrap();
    let mut flows: Vec<Arc<dyn Flow>> = vec![
        Arc::new(TaylorGreen::default()),
        Arc::new(KinematicTurbulence::new(2, 1).unwrap()),
        Arc::new(Abc::new([1.0; 3]).unwrap()),
        Arc::new(LinearFlow::shear(1.0).unwrap()),
    ];
    flows.extend(
        Interpolation::ALL.iter().map(|&scheme| Arc::new(grid.interpolate(scheme).unwrap()) as _),
    );
    for flow in flows {
        let run = |simd: Simd, threads: usize, ids: std::ops::Range<u64>, legs: &[u64]| {
            let cloud = Cloud::in_box(ids, [0.0; 3], [3.0; 3], 7).unwrap();
            let particle = Particle::spheroid(stokes, aspect_ratio).unwrap();
            let mut simulation =
                Simulation::new(flow.clone(), particle, integrator.parse().unwrap(), 0.02, &cloud)
                    .unwrap()
                    .with_simd(simd);
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| legs.iter().for_each(|&steps| simulation.advance(steps).unwrap()));
            simulation.cloud()
        };
        let expected = run(Simd::default(), 1, 0..301, &[6]);
        for simd in Simd::available() {
            assert!(run(simd, 2, 0..301, &[1, 0, 3, 2]) == expected, "{simd}");
        }
        assert_eq!(
            run(Simd::default(), 1, 290..293, &[6]).positions(),
            &expected.positions()[290..293]
        );
    }
}

/// A thousand particles or more are sorted by cell as they go, and fewer are not.
#[rstest]
fn no_bit_depends_on_the_order_in_memory(
    #[values("cp2", "ab2")] integrator: &str,
    #[values(1.0, 4.0)] aspect_ratio: f64,
) {
    let flow = Arc::new(
        Grid::sample(&TaylorGreen::default(), 10).unwrap().interpolate(Interpolation::Tp2).unwrap(),
    );
    let run = |ids: std::ops::Range<u64>| {
        let cloud = Cloud::in_box(ids, [-2.0; 3], [3.0; 3], 7).unwrap();
        let particle = Particle::spheroid(0.5, aspect_ratio).unwrap();
        let mut simulation =
            Simulation::new(flow.clone(), particle, integrator.parse().unwrap(), 0.02, &cloud)
                .unwrap();
        [170, 160].into_iter().for_each(|steps| simulation.advance(steps).unwrap());
        simulation.cloud()
    };
    let all = run(0..1800);
    let parts = [run(0..900), run(900..1800)];
    assert!(all.ids().iter().copied().eq(0..1800));
    assert!(all.positions().iter().eq(parts.iter().flat_map(Cloud::positions)));
    assert!(all.velocities().iter().eq(parts.iter().flat_map(Cloud::velocities)));
    assert!(all.orientations().iter().eq(parts.iter().flat_map(Cloud::orientations)));
}

/// The snapshot is from x86-64. That it holds elsewhere is what shows that the bits are the same.
#[test]
fn no_bit_depends_on_the_processor() {
    let flow = KinematicTurbulence::new(2, 1).unwrap();
    let grid = Grid::sample(&flow, 10).unwrap();
    let cloud = Cloud::in_cube(37, [0.5; 3], 1.0, 1).unwrap();
    let sphere = Particle::sphere(0.2).unwrap();
    let grain = Particle::physical(0.02, 1.0, 2.5, 1e-3)
        .and_then(|grain| grain.with_drag(DragLaw::SchillerNaumann));
    let crystal =
        Particle::physical(0.01, 0.3, 20.0, 1e-3).and_then(Particle::with_inertial_torque);
    let kinds = [
        (sphere, "cp2"),
        (sphere, "exp3"),
        (Particle::spheroid(0.5, 4.0).unwrap(), "rk4"),
        (grain.and_then(Particle::with_history).unwrap(), "exp2"),
        (crystal.unwrap(), "exp2"),
    ];
    let mut flows: Vec<(String, Arc<dyn Flow>)> = vec![("exact".to_owned(), Arc::new(flow))];
    flows.extend(
        Interpolation::ALL
            .iter()
            .map(|&scheme| (scheme.to_string(), Arc::new(grid.interpolate(scheme).unwrap()) as _)),
    );
    let line = |(name, flow): &(String, Arc<dyn Flow>)| {
        let sums = kinds.map(|(particle, method)| {
            let end = crate::simulate(flow.clone(), particle, method, 0.02, &cloud, 0.4);
            end.positions()
                .iter()
                .flatten()
                .fold(0u64, |sum, number| sum.rotate_left(7) ^ number.to_bits())
        });
        format!("{name} {sums:016x?}\n")
    };
    let text: String = flows.iter().map(line).collect();
    insta::with_settings!({
        snapshot_path => "../../snapshots", prepend_module_to_snapshot => false, omit_expression => true
    }, {
        insta::assert_snapshot!("bits", text);
    });
}
