use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use driftkick::statistics::mean_error;
use driftkick::*;
use rstest::rstest;

use crate::{simulate, slope};

fn pulsing(time: f64) -> Result<TaylorGreen> {
    TaylorGreen::new([1.0, 1.0, -2.0].map(|amplitude| amplitude * (3.0 * time).cos()))
}

fn series(intervals: usize, in_time: InTime) -> Snapshots {
    let times: Vec<f64> = (0..=intervals).map(|index| index as f64 / intervals as f64).collect();
    Snapshots::new(&times.clone(), in_time, move |index| pulsing(times[index])).unwrap()
}

#[rstest]
#[case(InTime::Linear, 2.0)]
#[case(InTime::Cubic, 4.0)]
fn interpolation_in_time_has_its_order(#[case] in_time: InTime, #[case] order: f64) {
    let point = Vector3::new(0.3, 0.2, 0.1);
    let errors = [16, 32, 64].map(|intervals| {
        let flow = series(intervals, in_time);
        let miss = |time: f64| {
            (flow.gradient(point, time) - pulsing(time).unwrap().gradient(point, 0.0)).norm()
        };
        (
            1.0 / intervals as f64,
            (0..=500).map(|index| miss(f64::from(index) / 500.0)).fold(0.0, f64::max),
        )
    });
    assert!((slope(&errors) - order).abs() < 0.1, "{errors:?}");
}

#[rstest]
fn every_integrator_keeps_its_order_through_snapshots(
    #[values(InTime::Linear, InTime::Cubic)] in_time: InTime,
    #[values(1.0, 3.0)] ratio: f64,
) {
    let particle = Particle::spheroid(1.0, ratio).unwrap();
    let cloud = Cloud::in_cube(16, [0.5; 3], 1.0, 1).unwrap();
    let run =
        |method: &str, step: f64| simulate(series(8, in_time), particle, method, step, &cloud, 1.0);
    let exact = run("rk4", 1.0 / 4096.0);
    for method in Integrator::all().into_iter().filter(|method| method.supports(&particle)) {
        let errors = [128.0, 256.0, 512.0].map(|count| {
            (
                1.0 / count,
                mean_error(exact.positions(), run(&method.to_string(), 1.0 / count).positions())
                    .unwrap(),
            )
        });
        // The parabola of EXP3 spans two steps, and so the kink at a snapshot.
        let least = if method == Integrator::exp3() { 2 } else { method.order() };
        let allowed = f64::from(least) - 0.15..f64::from(method.order()) + 0.15;
        assert!(allowed.contains(&slope(&errors)), "{method}: {errors:?}");
    }
}

#[rstest]
fn pauses_change_no_bit(
    #[values(0.013, 0.1, 0.3)] step: f64,
    #[values("ab2", "D(1.5) K(0.5) D(-1) K(0.5) D(0.5)")] method: Integrator,
) {
    let start = Simulation::new(
        series(20, InTime::Cubic),
        Particle::sphere(1.0).unwrap(),
        method,
        step,
        &Cloud::in_cube(4, [0.5; 3], 1.0, 1).unwrap(),
    );
    let mut whole = start.unwrap();
    let steps = (0.8 / step) as u64;
    let mut paused = whole.clone();
    whole.advance(steps).unwrap();
    (0..steps).for_each(|_| paused.advance(1).unwrap());
    assert_eq!(whole.cloud(), paused.cloud());
}

/// Counts how many of its kind are alive.
struct Counted(Arc<AtomicUsize>);

impl Flow for Counted {
    fn velocity(&self, _: Vector3<f64>, _: f64) -> Vector3<f64> {
        Vector3::x()
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }
}

#[rstest]
#[case(InTime::Linear, 0.1, 2)]
#[case(InTime::Linear, 0.3, 3)]
#[case(InTime::Cubic, 0.1, 4)]
fn each_snapshot_is_loaded_once_and_dropped_in_time(
    #[case] in_time: InTime,
    #[case] step: f64,
    #[case] most: usize,
) {
    let alive = Arc::new(AtomicUsize::new(0));
    let loads = Arc::new(Mutex::new(Vec::new()));
    let times = (0..=100).map(f64::from).collect::<Vec<_>>();
    let log = loads.clone();
    let flow = Snapshots::new(&times, in_time, move |index| {
        log.lock().unwrap().push((index, 1 + alive.fetch_add(1, Ordering::Relaxed)));
        Ok(Counted(alive.clone()))
    });
    simulate(
        flow.unwrap(),
        Particle::sphere(0.0).unwrap(),
        "rk4",
        step,
        &Cloud::at([[0.0; 3]]).unwrap(),
        100.0,
    );
    let (indices, counts): (Vec<usize>, Vec<usize>) = loads.lock().unwrap().iter().copied().unzip();
    assert_eq!((indices, counts.into_iter().max()), (Vec::from_iter(0..=100), Some(most)));
}
