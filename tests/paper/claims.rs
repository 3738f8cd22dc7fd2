use driftkick::paper::Verdict::{Fails, Holds, HoldsInPart};
use driftkick::paper::*;
use rstest::rstest;

use crate::{STUDY, outcome, outcomes, snapshot};

fn record(claim: &Claim) {
    snapshot(
        &format!("claim-{}", claim.name),
        format!("{}\n{}: {}\n", claim.statement, claim.verdict, claim.evidence),
    );
}

/// The paper's own tables are the independent check: they must give the same verdict.
#[rstest]
#[case("cp2-is-best", HoldsInPart)]
#[case("splitting-is-stable", Holds)]
#[case("mrbf3-beats-every-tp", Holds)]
#[case("mrbf1-beats-tp2", Holds)]
#[case("cheap-geometric-beats-costly", Holds)]
#[case("mrbf2-cp2-beats-ab2", Holds)]
fn claim_fares_as_it_does_by_the_published_tables(#[case] name: &str, #[case] verdict: Verdict) {
    let find = |claims: Vec<Claim>| claims.into_iter().find(|claim| claim.name == name).unwrap();
    let ours = find(Claim::about_tables(outcomes()));
    let theirs = find(Claim::about_published_tables());
    assert_eq!((ours.verdict, theirs.verdict), (verdict, verdict), "{}", ours.evidence);
    record(&ours);
}

#[rstest]
fn cp2_converges_best_but_by_less_than_five() {
    let [spheres, rods, ..] = STUDY.figure_1().unwrap()[..] else { panic!("no panels") };
    for curve in spheres.iter().chain(rods) {
        let order = f64::from(curve.integrator.order());
        assert!(curve.errors.len() >= 4 && (curve.fitted_order() - order).abs() < 0.1, "{curve:?}");
    }
    let claim = Claim::about_convergence(spheres, rods);
    assert_eq!(claim.verdict, HoldsInPart);
    record(&claim);
}

#[rstest]
fn interpolation_error_takes_over_at_small_steps() {
    let curves = STUDY.figure_1().unwrap()[2].iter();
    let tp3 = curves.filter(|curve| curve.interpolation == Some(driftkick::Interpolation::Tp3));
    let [cp2, rk2] = tp3.map(|curve| curve.errors.last().unwrap().1).collect::<Vec<_>>()[..] else {
        panic!("not two curves")
    };
    assert!((cp2 / rk2 - 1.0).abs() < 0.01, "{cp2} and {rk2}");
}

/// No test depends on how fast the machine is. `tests/command` checks that the report's verdict is
/// that of the times it measured.
#[rstest]
#[case(0.6, Fails)]
#[case(0.7, Holds)]
#[case(1.45, Holds)]
#[case(1.55, Fails)]
fn the_claim_about_cost_is_judged_by_mrbf1_over_tp1(#[case] factor: f64, #[case] verdict: Verdict) {
    let seconds = |cost: &Cost| match cost.method.as_str() {
        "TP1" => 3.0,
        "MRBF1" => 3.0 * factor,
        _ => 1000.0,
    };
    let claim = Claim::about_cost(&published_costs(5), seconds);
    assert_eq!(claim.verdict, verdict);
    assert!(claim.evidence.contains(&format!("{factor:.2} times")), "{}", claim.evidence);
}

#[rstest]
fn tp3_is_not_c1() {
    let claim = Claim::about_smoothness().unwrap();
    assert_eq!(claim.verdict, Fails);
    record(&claim);
}

#[test]
fn for_as_many_evaluations_ss2_beats_cp2_and_for_as_many_steps_it_loses() {
    let efficiency = STUDY.efficiency().unwrap();
    let counted: Vec<_> = efficiency.duels.iter().filter(|duel| duel.has_converged).collect();
    assert_eq!((efficiency.duels.len(), counted.len()), (6, 5));
    assert_eq!((efficiency.tallies[2].smaller, efficiency.tallies[2].larger), (5, 0));
    for duel in counted {
        let name = format!("table-6-{}", duel.title.replace(" at St = ", "-stokes-"));
        let error = |row: usize| outcome(&name).comparison.trials[row].measures.unwrap().mean_error;
        let score = duel.scores[2];
        assert_eq!(score.cp2.value, error(5));
        assert!(
            score.ss2.value + score.ss2.interval < score.cp2.value - score.cp2.interval,
            "{name}"
        );
        assert!(error(6) > error(5), "{name}");
    }
    // Chaos has mixed the disks at St = 10, so that no measure may count there.
    let chaotic = efficiency.duels.iter().find(|duel| !duel.has_converged).unwrap();
    assert_eq!(chaotic.title, "disks at St = 10");
    assert!(chaotic.scores.iter().all(|score| score.ss2_is_smaller.is_none()));
}

#[rstest]
fn scattered_points_cost_some_accuracy() {
    let claim = Claim::about_scattered_points(1).unwrap();
    assert_ne!(claim.verdict, Holds);
    record(&claim);
}
