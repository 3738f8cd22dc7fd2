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

fn spheres(flow: impl Flow + 'static, step: f64) -> Simulation {
    let cloud = Cloud::in_cube(1000, [0.5; 3], 1.0, 1).unwrap();
    Simulation::new(flow, Particle::sphere(0.2).unwrap(), Integrator::rk4(), step, &cloud).unwrap()
}

#[rstest]
fn snapshots_that_arrive_during_a_run_give_the_bits_of_the_whole_series(
    #[values(InTime::Linear, InTime::Cubic)] in_time: InTime,
) {
    let mut whole = spheres(series(8, in_time), 1.0 / 32.0);
    whole.advance_to(1.0).unwrap();

    let growing = Arc::new(Snapshots::starting_with(0.0, pulsing(0.0).unwrap(), in_time).unwrap());
    let mut live = spheres(growing.clone(), 1.0 / 32.0);
    for time in (1..=8).map(|index| f64::from(index) / 8.0) {
        assert!(live.clone().advance_to(time).unwrap_err().to_string().contains("only cover"));
        growing.push(time, pulsing(time).unwrap()).unwrap();
        live.advance_to(growing.known_until()).and_then(|()| live.samples()).unwrap();
    }
    growing.close();
    live.advance_to(growing.known_until()).unwrap();
    assert!(live.frame() == whole.frame());
    assert!(growing.push(2.0, pulsing(2.0).unwrap()).is_err());
}

#[test]
fn pushed_snapshots_are_dropped_once_they_are_passed() {
    let alive = Arc::new(AtomicUsize::new(0));
    let snapshot = || {
        alive.fetch_add(1, Ordering::Relaxed);
        Counted(alive.clone())
    };
    let growing = Arc::new(Snapshots::starting_with(0.0, snapshot(), InTime::Linear).unwrap());
    let mut live = spheres(growing.clone(), 0.5);
    for time in (1..50).map(f64::from) {
        growing.push(time, snapshot()).and_then(|()| live.advance_to(time)).unwrap();
        assert!(alive.load(Ordering::Relaxed) <= 3);
    }
    assert!(growing.push(3.0, snapshot()).unwrap_err().to_string().contains("must increase"));
}

/// A closure around a series that logs its loads, and whose snapshot number `damaged` cannot be read.
fn hidden(loads: Arc<Mutex<Vec<usize>>>, damaged: usize) -> impl Flow {
    let times: Vec<f64> = (0..=8).map(|index| f64::from(index) / 8.0).collect();
    let series = Snapshots::new(&times.clone(), InTime::Linear, move |index| {
        loads.lock().unwrap().push(index);
        if index == damaged {
            Err(Error::Failed("it is damaged".into()))
        } else {
            pulsing(times[index])
        }
    });
    let series = series.unwrap();
    move |position, time| series.velocity(position, time)
}

#[rstest]
fn a_series_in_a_closure_is_loaded_once(#[values(0.03, 0.2)] step: f64) {
    let loads = Arc::new(Mutex::new(Vec::new()));
    let mut wrapped = spheres(hidden(loads.clone(), usize::MAX), step);
    let mut direct = spheres(series(8, InTime::Linear), step);
    wrapped.advance_to(1.0).and(direct.advance_to(1.0)).unwrap();
    assert!(wrapped.cloud() == direct.cloud());
    assert_eq!(*loads.lock().unwrap(), Vec::from_iter(0..=8));
}

#[test]
fn a_series_in_a_closure_reports_its_own_errors() {
    let loads = Arc::new(Mutex::new(Vec::new()));
    let error = spheres(hidden(loads.clone(), 5), 0.03).advance_to(1.0).unwrap_err();
    assert_eq!((error.to_string().as_str(), loads.lock().unwrap().len()), ("it is damaged", 6));
    let error = spheres(hidden(loads, usize::MAX), 0.03).advance_to(2.0).unwrap_err();
    assert!(error.to_string().contains("only cover"), "{error}");
}
