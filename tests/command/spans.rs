//! `stats` over a span of frames.

use std::fmt::Write;
use std::fs;

use driftkick::stats::{Caveat, Settings, Statistic, Stats};
use driftkick::{Cloud, Status};
use rstest::rstest;

use crate::run::folder_with;
use crate::{refuses, succeeds};

fn whole(path: std::path::PathBuf) -> Stats {
    Stats::with(path, None, None, &Settings::default().between(0.0, f64::INFINITY).unwrap())
        .unwrap()
}

/// Spheres that fall at their terminal speed ½ through the shear u = y, onto a floor that holds them.
fn falling(ending: &str) -> String {
    format!(
        "[flow]\nanalytic = 'linear'\ngradient = [[0, 1, 0], [0, 0, 0], [0, 0, 0]]\nviscosity = 0.04\n\
         bounds = {{ y = [0, 1] }}\nboundary = 'stick'\n\
         [particles]\nname = '=1+1, \"<b>\"'\ncount = 3000\nstokes = 0.001\ngravity = [0, -500, 0]\n\
         [time]\nstep = 0.01\nend = 1\n[output]\npath = 'p.{ending}'\nevery = 10"
    )
}

#[test]
fn settling_deposition_profiles_and_units_have_their_closed_forms() {
    let folder = folder_with(&falling("parquet"));
    succeeds(folder.path(), "run case.toml");
    let settings = Settings::default().between(0.1, 0.7).unwrap();
    let stats = Stats::with(folder.path().join("p.parquet"), None, None, &settings).unwrap();
    assert_eq!(stats.frames, 7);
    let only = |statistic| stats.find(0, statistic).next().unwrap().value;
    assert!(
        (only(Statistic::SettlingSpeed) - 0.5).abs() < 1e-9
            && (only(Statistic::SettlingRatio) - 1.0).abs() < 1e-9
    );
    let scales = stats.kolmogorov.unwrap();
    assert!((scales.time - 1.0).abs() < 1e-9 && (scales.length.unwrap() - 0.2).abs() < 1e-9);
    assert_eq!(stats.find(0, Statistic::Share(Status::Stuck)).count(), 7);
    for stuck in stats.find(0, Statistic::Share(Status::Stuck)) {
        assert!((stuck.value - stuck.at.unwrap() / 2.0).abs() < 4.0 * stuck.error, "{stuck:?}");
    }
    let stream = stats.find(0, Statistic::MeanVelocity { along: 1, component: 0 });
    assert!(
        stream.clone().count() > 8
            && stream.clone().all(|one| (one.value - one.at.unwrap()).abs() < 0.02)
    );
    // Those that are left started uniformly between 0.3 and 0.95, and each has moved by 0.6 times that.
    let spread = stats.find(0, Statistic::Dispersion(0)).last().unwrap();
    assert!(
        (spread.value - (0.6f64 * 0.65).powi(2) / 12.0).abs() < 4.0 * spread.error,
        "{spread:?}"
    );
}

#[test]
fn formats_and_shards_give_the_same_numbers_and_names_stay_text() {
    let numbers = |ending: &str, shards: u32| {
        let folder = folder_with(&falling(ending));
        for shard in 0..shards {
            let flag = if shards > 1 { format!("--shard {shard}/{shards}") } else { String::new() };
            succeeds(folder.path(), &format!("run case.toml {flag}"));
        }
        let csv = succeeds(
            folder.path(),
            &format!("stats p.{ending} --from 0.75 --contact 0.1 --csv --out page"),
        );
        assert_eq!(
            csv,
            fs::read_to_string(folder.path().join("page/data/statistics.csv")).unwrap()
        );
        assert!(
            !fs::read_to_string(folder.path().join("page/index.html")).unwrap().contains("<b>")
        );
        crate::report::assert_links_hold(&folder.path().join("page"));
        refuses(
            folder.path(),
            &format!("stats p.{ending} --from 2"),
            &["no frame", "ends at time 1"],
        );
        csv
    };
    let expected = numbers("parquet", 1);
    assert!(expected.contains("0,\"'=1+1, \"\"<b>\"\"\",,contact_kernel,0.1,"), "{expected}");
    assert!(
        numbers("csv", 1) == expected
            && numbers("csv", 3) == expected
            && numbers("parquet", 2) == expected
    );
}

/// All particles share a velocity that follows v ← 0.9·v + noise. The mean of n values has the variance of
/// the noise over n·0.1², which is 19 times what independent values would give.
#[rstest]
fn the_error_allows_for_correlation_in_time(
    #[values("id,time,x,y,z,vx,vy,vz", "ID,Time,x,y,z,vx,vy,vz")] header: &str,
) {
    const FRAMES: usize = 20_000;
    let noise = Cloud::in_cube(FRAMES, [0.0; 3], 1.0, 1).unwrap();
    let mut velocity = driftkick::Vector3::zeros();
    let mut rows = format!("{header}\n");
    for (time, kick) in noise.positions().iter().enumerate() {
        velocity = 0.9 * velocity + kick;
        for id in 0..4 {
            writeln!(
                rows,
                "{id},{time},{id},{},{},{},{},{}",
                id % 2,
                id % 3,
                velocity.x,
                velocity.y,
                velocity.z
            )
            .unwrap();
        }
    }
    let folder = folder_with("");
    fs::write(folder.path().join("p.csv"), rows).unwrap();
    let stats = whole(folder.path().join("p.csv"));
    assert_eq!(stats.frames, FRAMES);
    let known = (1.0 / 12.0 / FRAMES as f64).sqrt() / 0.1;
    for axis in 0..3 {
        let found = stats.find(0, Statistic::Velocity(axis)).next().unwrap();
        assert!((0.75..1.3).contains(&(found.error / known)), "{found:?} against {known}");
    }
}

#[rstest]
#[case::wrapped(
    "id,time,x,y,z\n0,0,0.9,0,0\n1,0,0.5,1,1\n0,1,0,0,0\n1,1,0.6,1,1\n",
    Caveat::Wrapped
)]
#[case::no_ids("time,x,y,z\n0,0.9,0,0\n0,0,1,1\n1,1,0,0\n1,0.1,1,1\n", Caveat::NoIds)]
fn particles_that_cannot_be_followed_have_no_dispersion(
    #[case] rows: &str,
    #[case] caveat: Caveat,
) {
    let folder = folder_with("");
    fs::write(folder.path().join("p.csv"), rows).unwrap();
    let stats = whole(folder.path().join("p.csv"));
    assert!(
        stats.caveats.contains(&caveat)
            && stats.find(0, Statistic::SquareDisplacement).next().is_none()
    );
}

#[test]
fn lyapunov_exponents_do_not_depend_on_the_end_and_a_transient_is_told() {
    let [short, long] = [0.02, 1.0].map(|end| {
        let folder = folder_with(&format!(
            "flow = {{ analytic = 'kinematic', shells = 4 }}\nparticles = {{ count = 3000, stokes = 0.08 }}\n\
             time = {{ step = 0.01, end = {end} }}\noutput = {{ path = 'p.parquet', every = 10 }}"
        ));
        succeeds(folder.path(), "run case.toml");
        whole(folder.path().join("p.parquet"))
    });
    let spectrum = |stats: &Stats| stats.species[0].clone().unwrap().lyapunov.unwrap();
    assert!(
        spectrum(&short) == spectrum(&long)
            && spectrum(&long).has_settled
            && spectrum(&long).horizon > 2.0
    );
    assert!(long.caveats.contains(&Caveat::Drifting("stokes 0.08".into())), "{:?}", long.caveats);
}

#[rstest]
fn holes_in_the_flow_are_told(#[values("active", "missing")] status: &str) {
    let folder = folder_with("");
    fs::write(folder.path().join("p.csv"), format!("x,y,z,status\n0,0,0,active\n1,1,1,{status}\n"))
        .unwrap();
    assert_eq!(
        whole(folder.path().join("p.csv")).caveats.contains(&Caveat::Holes),
        status == "missing"
    );
}
