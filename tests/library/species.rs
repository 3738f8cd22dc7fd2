//! Several species in one simulation, and its saved state.

use driftkick::*;
use rstest::rstest;

fn particles() -> [Particle; 4] {
    let bubble = Particle::sphere(0.1).and_then(|own| own.with_density_ratio(0.0)?.with_history());
    [Particle::sphere(0.0), Particle::sphere(0.3), Particle::spheroid(0.2, 4.0), bubble]
        .map(Result::unwrap)
}

/// So many that they are sorted, between walls.
fn simulation(particles: &[Particle], step: f64) -> Simulation {
    let grid = Grid::sample(&Abc::new([1.0; 3]).unwrap(), 8)
        .unwrap()
        .interpolate(Interpolation::Tp3)
        .unwrap();
    let flow = Bounded::new(grid, [None, Some((-1.0, 1.0)), None]).unwrap();
    let cloud = Cloud::in_cube(1100, [0.0; 3], 1.5, 1).unwrap();
    let first = Simulation::new(flow, particles[0], Integrator::exp2(), step, &cloud).unwrap();
    let first = first.with_boundaries([Boundary::Stick; 3]).recording_impacts();
    particles[1..].iter().fold(first, |all, particle| all.with_species(*particle, &cloud).unwrap())
}

fn bytes(simulation: &Simulation) -> Vec<u8> {
    let mut bytes = Vec::new();
    simulation.save().write(&mut bytes).unwrap();
    bytes
}

#[test]
fn each_species_moves_as_it_would_alone() {
    let mut all = simulation(&particles(), 0.02);
    all.advance_to(0.41).unwrap();
    for (index, particle) in particles().into_iter().enumerate() {
        let mut alone = simulation(&[particle], 0.02);
        alone.advance_to(0.41).unwrap();
        assert!(alone.cloud().statuses().contains(&Status::Stuck));
        assert!(
            all.frame().species[index] == alone.cloud()
                && all.only(index).unwrap().cloud() == alone.cloud()
        );
    }
    assert_eq!(all.jacobian(2200, 1).unwrap().nrows(), 12);
    assert_eq!((all.cloud().len(), all.samples().unwrap().len()), (4400, 4400));
}

#[rstest]
fn a_restored_simulation_goes_on_with_the_same_bits_and_warnings(
    #[values(0.0, 0.3, 0.35)] time: f64,
) {
    let mut first = simulation(&particles(), 0.1).monitored();
    first.advance_to(time).unwrap();
    // One that has been elsewhere, and is sorted otherwise.
    let mut second = simulation(&particles(), 0.1).monitored();
    second.advance(2).unwrap();
    second.restore(State::from_bytes(&bytes(&first)).unwrap()).unwrap();
    assert_eq!(second.time(), first.time());
    first.advance_to(0.8).and(second.advance_to(0.8)).unwrap();
    assert!(first.frame() == second.frame());
    assert!(first.warnings() == second.warnings() && !first.warnings().is_empty());
}

#[test]
fn a_state_that_is_cut_short_or_of_another_simulation_is_refused() {
    let own = simulation(&particles()[..2], 0.1).monitored();
    let bytes = bytes(&own);
    for length in (0..200).chain(bytes.len() - 50..bytes.len()) {
        assert!(State::from_bytes(&bytes[..length]).is_err(), "{length}");
    }
    for mut other in [
        simulation(&particles()[..1], 0.1),
        simulation(&particles()[1..3], 0.1),
        simulation(&particles()[..2], 0.2),
    ] {
        assert!(
            other.restore(own.save()).unwrap_err().to_string().contains("it was saved with other")
        );
    }
}
