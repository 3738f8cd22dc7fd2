use std::fs;

use serde_json::{Value, json};

use crate::run::folder_with;
use crate::{command, refuses, succeeds, text};

const FLOW: &[u8] = include_bytes!("../data/descending.nc");

#[test]
fn inspect_gives_the_grid_a_probe_and_a_case_that_runs() {
    let folder = folder_with(
        "[flow]\nfile = 'a\"b.nc'\nboundary = 'leave'\n[method]\ninterpolation = 'tp2'",
    );
    fs::write(folder.path().join("a\"b.nc"), FLOW).unwrap();
    let inspect = |arguments: &str| {
        serde_json::from_str::<Value>(&succeeds(
            folder.path(),
            &format!("inspect {arguments} --json"),
        ))
        .unwrap()
    };
    // The field is (xy + z, x - yz, x² + 2y - z). TP1 misses only the x², and TP2 nothing.
    let plain = inspect("a\"b.nc --at 1.25,0.5,-0.5");
    let quadratic = inspect("case.toml --at 1.25,0.5,-0.5");
    assert_eq!((&plain["nodes"], &plain["axis_order"]), (&json!([6, 5, 4]), &json!("zyx")));
    assert_eq!(
        (&plain["velocity"], &plain["divergence"]),
        (&json!([0.125, 1.5, 3.125]), &json!(0.0))
    );
    assert_eq!(quadratic["velocity"], json!([0.125, 1.5, 3.0625]));
    refuses(folder.path(), "inspect case.toml --at -1,0,0", &["outside", "1 to 3.5"]);
    refuses(folder.path(), "inspect case.toml --at 1,2", &["three numbers"]);

    for facts in [plain, quadratic] {
        fs::write(folder.path().join("suggested.toml"), facts["case"].as_str().unwrap()).unwrap();
        // The fluid flows out of this grid, so the particles must not be kept in.
        let output = command(folder.path(), "run suggested.toml --overwrite").output().unwrap();
        assert!(text(output.stdout).contains(" left") && !text(output.stderr).contains("warning"));
    }
    assert!(succeeds(folder.path(), "inspect case.toml").contains("axis order  zyx"));
}

#[test]
fn compare_measures_each_method_and_keeps_the_users_text_as_text() {
    let case = "# <script>alert(1)</script> | *x* ```\nflow.analytic = 'taylor-green'\n\
        particles = { count = 200, stokes = 0.02 }\n\
                method.integrator = ['fe1', 'rk2', 'ss2']\ntime = { step = [0.001, 0.0005, 0.1], end = 0.01 }";
    let folder = folder_with(case);
    fs::rename(folder.path().join("case.toml"), folder.path().join("<i>&.toml")).unwrap();
    refuses(folder.path(), "run <i>&.toml", &["[output]"]);
    assert!(
        succeeds(folder.path(), "compare <i>&.toml --out page")
            .contains("The reference is numerical: exact+rk4")
    );

    let table = fs::read_to_string(folder.path().join("page/data/comparison.csv")).unwrap();
    let errors: Vec<f64> =
        table.lines().skip(1).map(|row| row.split(',').nth(5).unwrap().parse().unwrap()).collect();
    for (errors, order) in errors.chunks(3).zip([1.0, 2.0, 2.0]) {
        assert!(((errors[0] / errors[1]).log2() - order).abs() < 0.1, "{table}");
    }
    let page = fs::read_to_string(folder.path().join("page/index.html")).unwrap();
    assert!(
        page.contains("&lt;script&gt;alert(1)")
            && page.contains("&lt;i&gt;&amp;.toml")
            && !page.contains("<script")
            && !page.contains("<i>")
    );
    assert!(page.contains("is unstable for fe1"));
    crate::report::assert_links_hold(&folder.path().join("page"));
}

/// A tracer has no drag to solve, so `ss2` runs as `rk2`.
#[test]
fn tracers_cost_what_really_runs_and_an_unknown_error_is_not_unstable() {
    let folder = folder_with(
        "flow.analytic = 'abc'\nparticles = { count = 5, stokes = 0 }\n\
         method.integrator = ['rk2', 'ss2']\ntime = { step = 0.01, end = 0.1 }",
    );
    succeeds(folder.path(), "compare case.toml --out page");
    let table = fs::read_to_string(folder.path().join("page/data/comparison.csv")).unwrap();
    assert!(table.lines().skip(1).all(|row| row.ends_with(",,20.0")), "{table}");
}
