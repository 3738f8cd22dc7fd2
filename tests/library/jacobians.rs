//! Dual numbers against the exact series, and against the contraction of phase volume.

use driftkick::*;
use rstest::rstest;

/// uᵢ = sin(kᵢ·x + i), where kᵢ is row i. Without a diagonal it is divergence-free.
#[derive(Clone, Copy)]
struct Waves(Matrix3<f64>);

impl Waves {
    fn phases(&self, position: Vector3<f64>) -> Vector3<f64> {
        self.0 * position + Vector3::new(0.0, 1.0, 2.0)
    }
}

impl Flow for Waves {
    fn velocity(&self, position: Vector3<f64>, _: f64) -> Vector3<f64> {
        self.phases(position).map(f64::sin)
    }

    fn gradient(&self, position: Vector3<f64>, _: f64) -> Matrix3<f64> {
        Matrix3::from_diagonal(&self.phases(position).map(f64::cos)) * self.0
    }
}

#[rstest]
fn the_residual_of_the_volume_series_falls_as_the_fifth_power(
    #[values("fe1", "lt1", "cp1", "ab2", "rk2", "ss2", "cp2", "rk4", "etd2")] method: Integrator,
    #[values(0.0, 1.0)] diagonal: f64,
) {
    let flow = Waves(Matrix3::new(
        0.7 * diagonal,
        1.0,
        -2.0,
        1.5,
        -1.1 * diagonal,
        0.8,
        -0.6,
        1.3,
        0.9 * diagonal,
    ));
    let position = Vector3::new(0.3, 0.2, 0.1);
    let velocity = Vector3::new(0.5, -0.7, 0.4);
    let alpha = 2.0;
    let gradient = flow.gradient(position, 0.0);
    let phases = flow.phases(position);
    let along = flow.0 * velocity;
    let sum = |term: &dyn Fn(usize) -> f64| {
        (0..3).map(|axis| flow.0[(axis, axis)] * term(axis)).sum::<f64>()
    };
    let values = [
        ("alpha", alpha),
        ("chi1", sum(&|axis| -phases[axis].cos() * along[axis].powi(2))),
        ("chi2", sum(&|axis| -phases[axis].sin() * (flow.0 * flow.velocity(position, 0.0))[axis])),
        ("chi3", gradient.trace()),
        ("chi4", (gradient * gradient).trace()),
        ("chi5", sum(&|axis| -phases[axis].sin() * along[axis])),
    ];
    let terms: Vec<f64> = series::analyse(&method)
        .unwrap()
        .volume
        .iter()
        .map(|term| term.evaluate(&values).unwrap())
        .collect();
    let cloud = Cloud::at([position]).unwrap().with_velocities([velocity]).unwrap();
    let steps: u32 = if method == Integrator::ab2() { 2 } else { 1 };
    let [coarse, middle, fine] = [0.02, 0.01, 0.005].map(|time| {
        let run = Simulation::new(
            flow,
            Particle::sphere(1.0 / alpha).unwrap(),
            method.clone(),
            time / f64::from(steps),
            &cloud,
        )
        .unwrap();
        let volume = run.jacobian(0, steps.into()).unwrap().view((0, 0), (3, 3)).determinant();
        (volume - terms.iter().rfold(0.0, |sum, term| sum * time + term)) / time.powi(5)
    });
    if method == Integrator::fe1() {
        return assert_eq!([coarse, middle, fine], [0.0; 3], "Euler's volume is exactly one");
    }
    // residual/h⁵ converges, so its changes shrink. A term left at h⁴ would make them double.
    let shrinkage = (middle - fine) / (coarse - middle);
    assert!(shrinkage.abs() < 1.0, "{shrinkage} from {coarse}, {middle}, {fine}");
}

fn tumbling(particle: Particle, method: Integrator, position: Vector3<f64>) -> Simulation {
    let cloud = Cloud::at([position]).and_then(|cloud| {
        cloud.with_velocities([[0.5, -0.7, 0.4]])?.with_angular_velocities([[1.0, 2.0, -3.0]])
    });
    Simulation::new(TaylorGreen::default(), particle, method, 0.05, &cloud.unwrap()).unwrap()
}

#[rstest]
fn only_a_splitting_contracts_phase_volume_exactly(#[values(1.0, 0.2, 5.0)] aspect_ratio: f64) {
    let particle = Particle::spheroid(0.5, aspect_ratio).unwrap();
    for method in Integrator::all().into_iter().filter(|method| method.supports(&particle)) {
        let determinant = tumbling(particle, method.clone(), Vector3::new(0.3, 0.2, 0.1))
            .jacobian(0, 2)
            .unwrap()
            .determinant();
        let miss = (determinant / (-0.1 * particle.contraction_rate()).exp() - 1.0).abs();
        assert!(
            if method.stages().is_some() { miss < 1e-13 } else { miss > 1e-7 },
            "{method}: {miss}"
        );
    }
}

#[rstest]
fn a_jacobian_matches_differences_of_the_simulation(#[values("cp2", "ab2")] method: Integrator) {
    let particle = Particle::spheroid(0.5, 3.0).unwrap();
    let start = Vector3::new(0.3, 0.2, 0.1);
    let jacobian = tumbling(particle, method.clone(), start).jacobian(0, 5).unwrap();
    let [ahead, behind] = [1e-6, -1e-6].map(|shift| {
        let mut simulation = tumbling(particle, method.clone(), start + Vector3::x() * shift);
        simulation.advance(5).unwrap();
        simulation.cloud()
    });
    let differences = [
        ahead.positions()[0] - behind.positions()[0],
        ahead.velocities()[0] - behind.velocities()[0],
        2.0 * (behind.orientations()[0].inverse() * ahead.orientations()[0]).imag(),
        ahead.angular_velocities()[0] - behind.angular_velocities()[0],
    ];
    for (row, difference) in differences.iter().flatten().enumerate() {
        assert!((jacobian[(row, 0)] - difference / 2e-6).abs() < 1e-6, "row {row}");
    }
}
