use std::f64::consts::TAU;

use driftkick::*;
use rstest::rstest;

use crate::interpolation::assert_gradient_matches_differences;
use crate::points;

#[test]
fn kinematic_turbulence_is_periodic_unsteady_seeded_and_divergence_free() {
    let flow = KinematicTurbulence::new(4, 7).unwrap();
    assert_gradient_matches_differences(&flow);
    assert!(
        flow == KinematicTurbulence::new(4, 7).unwrap()
            && flow != KinematicTurbulence::new(4, 8).unwrap()
    );
    for point in points(50, 1) {
        assert!(flow.gradient(point, 1.5).trace().abs() < 1e-12);
        assert!(
            (flow.velocity(point + Vector3::new(1.0, -2.0, 5.0), 1.5) - flow.velocity(point, 1.5))
                .norm()
                < 1e-12
        );
        assert_ne!(flow.velocity(point, 0.0), flow.velocity(point, 1.5));
    }
}

#[test]
fn its_spectrum_falls_as_the_minus_five_thirds_power() {
    let flow = KinematicTurbulence::new(3, 1).unwrap();
    let side = 8usize;
    let grid = Grid::sample(&flow, side).unwrap();
    let triples = || (0..side.pow(3)).map(|index| [index % 8, index / 8 % 8, index / 64]);
    let mut energies = [0.0; 8];
    let mut squared_gradient = 0.0;
    for wave in triples().map(|wave| Vector3::from(wave.map(|number| number as f64 - 4.0))) {
        let part = |shift: f64| {
            triples()
                .map(|node| {
                    grid.velocity(node) * (TAU * (wave.dot(&grid.position(node)) + shift)).cos()
                })
                .sum::<Vector3<f64>>()
                / 512.0
        };
        let energy = part(0.0).norm_squared() + part(0.25).norm_squared();
        energies[wave.norm().round() as usize] += energy;
        squared_gradient += energy * (TAU * wave.norm()).powi(2);
    }
    assert!(
        (energies.iter().sum::<f64>() - 1.0).abs() < 1e-12
            && (energies[1..4].iter().sum::<f64>() - 1.0).abs() < 1e-12
    );
    assert!(
        [2, 3]
            .iter()
            .all(|&shell| (energies[shell] / energies[1] - (shell as f64).powf(-5.0 / 3.0)).abs()
                < 1e-12)
    );
    assert!((flow.kolmogorov_time() * squared_gradient.sqrt() - 1.0).abs() < 1e-12);
}

#[test]
fn the_abc_flow_is_its_own_curl() {
    let flow = Abc::new([1.0, 0.7, 0.4]).unwrap();
    assert_gradient_matches_differences(&flow);
    assert!((flow.velocity(Vector3::zeros(), 0.0) - Vector3::new(0.4, 1.0, 0.7)).norm() < 1e-15);
    for (point, g) in points(50, 1).into_iter().map(|point| (point, flow.gradient(point, 0.0))) {
        assert!(
            (Vector3::new(g.m32 - g.m23, g.m13 - g.m31, g.m21 - g.m12)
                - TAU * flow.velocity(point, 0.0))
            .norm()
                < 1e-13
        );
    }
}

#[rstest]
fn lyapunov_exponents_sum_to_the_contraction_only_under_a_splitting(
    #[values(1.0, 3.0)] ratio: f64,
) {
    let particle = Particle::spheroid(0.2, ratio).unwrap();
    let cloud = Cloud::in_cube(4, [0.5; 3], 1.0, 1).unwrap();
    assert!(ratio != 1.0 || particle.contraction_rate() == 3.0 / 0.2);
    for method in
        ["lt1", "cp1", "ss2", "cp2", "rk2", "ab2"].map(|name| name.parse::<Integrator>().unwrap())
    {
        let spectrum = Simulation::new(
            KinematicTurbulence::new(3, 1).unwrap(),
            particle,
            method.clone(),
            0.02,
            &cloud,
        )
        .unwrap()
        .lyapunov(400)
        .unwrap();
        let miss = (spectrum.sum() / particle.contraction_rate() + 1.0).abs();
        assert!(
            if method.stages().is_some() { miss < 1e-12 } else { miss > 1e-4 },
            "{method}: {miss}"
        );
        assert!(
            spectrum.exponents[0] > 0.0
                && spectrum.exponents.len() == if ratio == 1.0 { 6 } else { 12 }
        );
    }
}

#[rstest]
fn in_pure_strain_the_exponents_are_the_eigenvalues(
    #[values(0.0, 0.1)] stokes: f64,
    #[values("cp2", "ab2")] method: Integrator,
) {
    let rates = [1.0, 0.5, -1.5];
    let flow = LinearFlow::new(Vector3::zeros(), Matrix3::from_diagonal(&rates.into())).unwrap();
    let simulation = Simulation::new(
        flow,
        Particle::sphere(stokes).unwrap(),
        method,
        0.002,
        &Cloud::at([[0.0; 3]]).unwrap(),
    );
    let spectrum = simulation.unwrap().lyapunov(50_000).unwrap();
    // Each solves St·λ² + λ = rate.
    let roots = |rate: f64| {
        if stokes == 0.0 {
            vec![rate]
        } else {
            [1.0, -1.0]
                .map(|sign| (sign * (1.0 + 4.0 * stokes * rate).sqrt() - 1.0) / (2.0 * stokes))
                .into()
        }
    };
    let mut expected: Vec<f64> = rates.into_iter().flat_map(roots).collect();
    expected.sort_by(|a, b| b.total_cmp(a));
    assert!(
        spectrum
            .exponents
            .iter()
            .zip(&expected)
            .all(|(found, expected)| (found - expected).abs() < 0.01),
        "{spectrum:?} against {expected:?}"
    );
    assert!(
        (spectrum.dimension() - (2.0 - (expected[0] + expected[1]) / expected[2])).abs() < 0.01
    );
}
