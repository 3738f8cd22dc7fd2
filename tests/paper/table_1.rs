use driftkick::paper::table_1;
use driftkick::series::analyse;
use driftkick::{Fraction, Integrator, Stage};
use rstest::rstest;

#[rstest]
#[case::exact("exact", &[])]
#[case::fe1("FE1", &[])]
#[case::lt1("LT1", &[("psi_3", "-alpha^2*chi3/2")])]
#[case::cp1("CP1", &[])]
#[case::ab2("AB2", &[("psi_2", "alpha*chi3/2")])]
#[case::rk2("RK2", &[])]
#[case::cp2("CP2", &[("psi_3", "-3*alpha^2*chi3/16 + alpha*chi5/6")])]
#[case::ss2("SS2", &[])]
fn row_is_as_printed_but_for_its_errata(#[case] method: &str, #[case] errata: &[(&str, &str)]) {
    crate::check_row(1, table_1().unwrap(), method, errata);
}

#[test]
fn twenty_one_of_twenty_four_cells_agree() {
    let cells = table_1().unwrap();
    assert_eq!((cells.iter().filter(|cell| cell.agrees).count(), cells.len()), (21, 24));
}

/// A fraction that is wrong by itself is refused, so this moves a little of each to a new last stage.
#[rstest]
fn any_wrong_fraction_changes_a_row(#[values("lt1", "cp1", "ss2", "cp2")] method: Integrator) {
    let stages = method.stages().unwrap();
    let right = analyse(&method).unwrap().volume;
    let [more, less] = ["1/1000", "-1/1000"].map(|text| text.parse::<Fraction>().unwrap());
    for (index, stage) in stages.iter().enumerate() {
        let kind = if matches!(stage, Stage::Drift(_)) { Stage::Drift } else { Stage::Kick };
        let mut wrong = stages.to_vec();
        wrong.insert(index, kind(more));
        assert!(Integrator::splitting(wrong.clone()).is_err());
        wrong.insert(if index + 1 == stages.len() { 0 } else { wrong.len() }, kind(less));
        assert_ne!(
            analyse(&Integrator::splitting(wrong).unwrap()).unwrap().volume,
            right,
            "stage {index}"
        );
    }
}
