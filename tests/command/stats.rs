use std::fs;

use driftkick::case::Case;
use driftkick::io::read_particles;
use driftkick::{Abc, Cloud, Flow, Status, Vector3};
use serde_json::{Value, json};

use crate::run::folder_with;
use crate::{refuses, succeeds};

fn stats(folder: &tempfile::TempDir, arguments: &str) -> Value {
    serde_json::from_str(&succeeds(folder.path(), &format!("stats {arguments} --json"))).unwrap()
}

fn near(value: &Value, expected: f64, tolerance: f64) -> bool {
    (value.as_f64().unwrap() - expected).abs() < tolerance
}

#[test]
fn a_runs_output_knows_its_domain_and_its_analytic_flow() {
    for (ending, flag) in [("csv", "--no-lyapunov"), ("parquet", "")] {
        let folder = folder_with(&format!(
            "flow.analytic = 'abc'\nparticles = [{{ count = 6000, stokes = 0 }}, \
             {{ count = 300, stokes = 0.5 }}, {{ count = 300, stokes = 0.1, \
             aspect_ratio = 3 }}]\n\
             time = {{ step = 0.01, end = 2 }}\noutput = {{ path = 'p.{ending}', every = 100 }}"
        ));
        succeeds(folder.path(), "run case.toml");
        let facts = stats(&folder, &format!("p.{ending} --out page {flag}"));
        let [tracers, spheres, rods] = [0, 1, 2].map(|index| &facts["species"][index]);
        assert_eq!(
            (&facts["time"], &facts["region"]["periodic"]),
            (&json!(2.0), &json!([true, true, true]))
        );
        // In this steady flow some particles take very long to find their attractor.
        let unsettled =
            [tracers, spheres, rods].into_iter().filter(|one| one["lyapunov"]["settled"] == false);
        assert_eq!(facts["warnings"].as_array().unwrap().len(), unsettled.count());
        assert!(
            near(&tracers["correlation_dimension"], 3.0, 0.15)
                && near(&tracers["voronoi_deviation"], 0.42, 0.03),
            "{tracers}"
        );
        assert_eq!(spheres["lyapunov"].is_null(), !flag.is_empty());
        assert!(!flag.is_empty() || near(&spheres["lyapunov"]["sum"], -6.0, 1e-10));
        assert!(spheres["alignment"].is_null());
        let flow = Abc::new([1.0; 3]).unwrap();
        let cloud = &read_particles(folder.path().join(format!("p.{ending}"))).unwrap().species[2];
        let squares = cloud.positions().iter().zip(cloud.orientations()).map(|(&at, turn)| {
            // In this flow the vorticity is along the velocity.
            flow.velocity(at, 2.0).normalize().dot(&(turn * Vector3::z())).powi(2)
        });
        assert!(
            near(&rods["alignment"]["vorticity"], squares.sum::<f64>() / 300.0, 1e-12),
            "{rods}"
        );
        assert_eq!(fs::read_dir(folder.path().join("page/figures")).unwrap().count(), 3 + 5);
        crate::report::assert_links_hold(&folder.path().join("page"));
    }
}

#[test]
fn a_flow_from_files_needs_its_case() {
    let folder = folder_with(&crate::run::case("parquet"));
    succeeds(folder.path(), "run case.toml");
    let alone = stats(&folder, "out/p.parquet");
    let with_case = stats(&folder, "out/p.parquet --case case.toml");
    assert_eq!(
        alone["region"],
        json!({ "corner": [0.0, -1.0, 0.0], "sides": [4.0, 2.0, 2.0], "periodic": [true, false, true] })
    );
    assert!(alone["species"][1]["sampling"].is_null());

    let case = Case::read(folder.path().join("case.toml")).unwrap();
    let flow = case.flow(&case.methods()[0]).unwrap();
    let strain = |points: Vec<&Vector3<f64>>| {
        let squares =
            points.iter().map(|&&at| flow.gradient(at, 7.005).symmetric_part().norm_squared());
        squares.sum::<f64>() / points.len() as f64
    };
    let rods = &read_particles(folder.path().join("out/p.parquet")).unwrap().species[1];
    let active = rods
        .positions()
        .iter()
        .zip(rods.statuses())
        .filter(|(_, status)| **status == Status::Active);
    let uniform = Cloud::in_box(0..40_000, [2.0, 0.0, 1.0], [4.0, 2.0, 2.0], 7).unwrap();
    let expected =
        strain(active.map(|(at, _)| at).collect()) / strain(uniform.positions().iter().collect());
    assert!((expected - 1.0).abs() > 0.1, "the rods must not sample the flow evenly: {expected}");
    assert!(
        near(&with_case["species"][1]["sampling"]["strain"], expected, 0.03 * expected),
        "{expected}"
    );
}

#[test]
fn a_plain_list_of_points_is_enough() {
    let folder = folder_with("");
    let cloud = Cloud::in_cube(5000, [0.5; 3], 1.0, 1).unwrap();
    let rows: String =
        cloud.positions().iter().map(|point| format!("{},{},3\n", point.x, point.y)).collect();
    fs::write(folder.path().join("plane.csv"), "x,y,z\n".to_owned() + &rows).unwrap();
    assert!(near(&stats(&folder, "plane.csv")["correlation_dimension"], 2.0, 0.1));
    assert!(near(&stats(&folder, "plane.csv --period 1,1,1")["correlation_dimension"], 2.0, 0.1));
    fs::write(folder.path().join("one.csv"), "x,y,z\n1,2,3\n").unwrap();
    assert!(succeeds(folder.path(), "stats one.csv --out page").contains("too few particles"));
    refuses(folder.path(), "stats absent.csv", &["absent.csv"]);
}
