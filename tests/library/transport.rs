use driftkick::Vector3;
use driftkick::statistics::*;
use rstest::rstest;

use crate::points;

fn cheapest_matching(from: &[Vector3<f64>], to: &mut [Vector3<f64>]) -> f64 {
    let costs = (0..to.len()).map(|choice| {
        to.swap(0, choice);
        let cost = (from[0] - to[0]).norm() + cheapest_matching(&from[1..], &mut to[1..]);
        to.swap(0, choice);
        cost
    });
    costs.reduce(f64::min).unwrap_or(0.0)
}

/// On a coarse lattice, points coincide and costs tie, which makes the problem degenerate.
#[rstest]
fn transport_matches_brute_force(#[values(2.0, 3.0, 1e9)] lattice: f64) {
    for seed in 0..100 {
        let all: Vec<_> = points(14, seed)
            .iter()
            .map(|point| (point * lattice).map(f64::floor) / lattice)
            .collect();
        let weighted: Vec<_> = all.iter().map(|&point| (point, 1.0)).collect();
        let expected = cheapest_matching(&all[..7], &mut all[7..].to_vec()) / 7.0;
        assert!(
            (wasserstein(&weighted[..7], &weighted[7..]).unwrap() - expected).abs() < 1e-13,
            "seed {seed}"
        );
    }
}

#[rstest]
fn transport_on_a_line_is_the_area_between_the_distribution_functions(
    #[values((1, 40), (300, 17), (500, 600))] (here, there): (usize, usize),
) {
    let line = |count, seed| {
        points(count, seed)
            .iter()
            .map(|point| (Vector3::new(0.6, 0.0, 0.8) * point.x, point.y))
            .collect::<Vec<_>>()
    };
    let from = line(here, 1);
    let to = line(there, 2);
    let mut jumps = Vec::new();
    for (side, sign) in [(&from, 1.0), (&to, -1.0)] {
        let total: f64 = side.iter().map(|(_, weight)| weight).sum();
        jumps.extend(side.iter().map(|(point, weight)| (point.norm(), sign * weight / total)));
    }
    jumps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut gap = 0.0;
    let mut area = 0.0;
    for pair in jumps.windows(2) {
        gap += pair[0].1;
        area += gap.abs() * (pair[1].0 - pair[0].0);
    }
    assert!((wasserstein(&from, &to).unwrap() - area).abs() < 1e-12);
}

#[test]
fn a_cloud_shifted_by_whole_cells_is_that_far_away() {
    let reference = points(10_000, 1);
    let cells = Cells::covering(&reference, 350).unwrap();
    assert!((350..=512).contains(&cells.count(&reference).unwrap().filled()));
    let shift = Vector3::new(2.0, -1.0, 2.0) * cells.side();
    let measures = Measures::between(
        &reference,
        &reference.iter().map(|point| point + shift).collect::<Vec<_>>(),
    )
    .unwrap();
    assert!(
        (measures.wasserstein - shift.norm()).abs() < 1e-12
            && (measures.mean_error - shift.norm()).abs() < 1e-12
    );
    let same = Measures::between(&reference, &reference).unwrap();
    assert_eq!([same.entropy, same.wasserstein, same.mean_error], [0.0; 3]);
}

#[test]
fn entropy_counts_a_tenth_in_an_empty_cell() {
    let cells = Cells::new(Vector3::zeros(), 1.0).unwrap();
    let histogram =
        |places: [f64; 4]| cells.count(&places.map(|x| Vector3::new(x, 0.5, 0.5))).unwrap();
    let entropy = histogram([0.5, 0.5, 0.5, 1.5])
        .relative_entropy(&histogram([0.5, 0.5, -0.5, -0.5]))
        .unwrap();
    assert!((entropy - (3.0 * 1.5f64.ln() + 10f64.ln() + 0.1 * 0.05f64.ln()) / 4.0).abs() < 1e-15);
}

#[rstest]
fn tiny_and_collapsed_clouds_can_be_measured(#[values(1, 2, 30)] distinct: usize) {
    let reference = points(distinct, 1).repeat(3);
    assert_eq!(Measures::between(&reference, &reference).unwrap().wasserstein, 0.0);
}

#[test]
fn the_bootstrap_error_of_a_mean_is_the_deviation_over_root_n() {
    let reference = points(900, 1);
    let moved: Vec<_> = reference
        .iter()
        .zip(points(900, 2))
        .map(|(point, shift)| point + Vector3::x() * shift.x)
        .collect();
    let errors = Measures::standard_errors(
        &Cells::covering(&reference, 30).unwrap(),
        &reference,
        &moved,
        400,
    )
    .unwrap();
    // The distances are uniform on [0, 1]. The bound is four standard errors of the estimate.
    assert!((errors.mean_error / (12f64.sqrt().recip() / 30.0) - 1.0).abs() < 0.16, "{errors:?}");
}
