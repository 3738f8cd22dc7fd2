use driftkick::Integrator;
use driftkick::paper::{PRINTED_CP1, PRINTED_CP2, table_3};
use driftkick::series::{Polynomial, analyse};
use rstest::rstest;

#[rstest]
fn row_is_as_printed(#[values("FE1", "LT1", "CP1", "AB2", "RK2", "SS2", "CP2")] method: &str) {
    crate::check_row(3, table_3().unwrap(), method, &[]);
}

#[test]
fn cp1_as_printed_loses_the_centrifuge_effect() {
    let analysis = analyse(&PRINTED_CP1.parse().unwrap()).unwrap();
    assert!(analysis.preserves_contractivity && !analysis.preserves_centrifuge_effect);
    assert_eq!(
        analysis.centrifuge_term(),
        "-(1 - sqrt6/6)^2/2*alpha^2*chi4".parse::<Polynomial>().unwrap()
    );
}

#[test]
fn both_orders_of_cp2_keep_it_but_only_one_gives_table_1() {
    let [ours, printed] =
        ["cp2", PRINTED_CP2].map(|method| analyse(&method.parse().unwrap()).unwrap());
    for analysis in [&ours, &printed] {
        assert!(
            analysis.order == 2
                && analysis.preserves_contractivity
                && analysis.preserves_centrifuge_effect
        );
    }
    assert_ne!(ours.volume[4], printed.volume[4]);
}

#[test]
fn every_method_declares_the_order_of_its_series_and_only_splittings_keep_contractivity() {
    for method in Integrator::all() {
        let analysis = analyse(&method).unwrap();
        assert_eq!(analysis.order, method.order(), "{method}");
        assert_eq!(analysis.preserves_contractivity, method.stages().is_some(), "{method}");
    }
}

#[test]
fn ruths_third_order_splitting_is_recognised() {
    let ruth = "K(7/24) D(2/3) K(3/4) D(-2/3) K(-1/24) D(1)".parse().unwrap();
    assert_eq!(analyse(&ruth).unwrap().order, 3);
}

#[test]
fn fractions_that_only_nearly_sum_to_one_are_refused() {
    let rounded = "D(0.3333333333333) K(1) D(2/3)".parse().unwrap();
    assert!(analyse(&rounded).unwrap_err().to_string().contains("exactly 1"));
}

#[rstest]
#[case("etd2", 2)]
#[case("exp2", 2)]
#[case("exp3", 3)]
fn an_exponential_method_has_its_order_and_does_not_keep_contractivity(
    #[case] method: Integrator,
    #[case] order: u32,
) {
    let analysis = analyse(&method).unwrap();
    assert!(analysis.order == order && !analysis.preserves_contractivity);
    crate::snapshot(&format!("series-{method}"), analysis.to_string());
}
