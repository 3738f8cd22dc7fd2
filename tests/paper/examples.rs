//! Examples 1 to 3, the series of the true motion, and the conjugacies.

use driftkick::series::{Polynomial, analyse, analyse_for_any_theta, exact};
use driftkick::*;
use rstest::rstest;

fn formulas<const N: usize>(texts: [&str; N]) -> [Polynomial; N] {
    texts.map(|text| text.parse().unwrap())
}

fn phase_volume(method: &str) -> Vec<Polynomial> {
    analyse_for_any_theta(&method.parse().unwrap()).unwrap().phase_volume
}

#[test]
fn example_1_is_right() {
    assert_eq!(phase_volume("fe1")[..3], formulas(["1", "-3*alpha", "alpha*(3*alpha - chi3)"]));
}

#[test]
fn example_1_has_a_step_limit_of_two_over_alpha_not_one() {
    let still = LinearFlow::shear(0.0).unwrap();
    for step in [0.5, 1.5, 1.99, 2.01] {
        let run = Simulation::new(
            still,
            Particle::sphere(1.0).unwrap(),
            Integrator::fe1(),
            step,
            &Cloud::at([[0.0; 3]]).unwrap(),
        );
        let determinant = run.unwrap().jacobian(0, 1).unwrap().determinant();
        assert!((determinant - (1.0 - step).powi(3)).abs() < 1e-14);
        assert_eq!(determinant.abs() < 1.0, step < 2.0);
    }
}

#[test]
fn example_2_is_right() {
    let third = "(3*alpha*(theta - 1)*chi5 + 3*alpha^2*chi3 - 24*alpha^3)/6";
    assert_eq!(phase_volume("rk2"), formulas(["1", "-3*alpha", "9*alpha^2/2", third]));
}

#[test]
fn example_3_has_411_halves_where_24_is_printed() {
    // The example takes two whole steps, where the analysis takes two half steps.
    let derived: Vec<_> = phase_volume("ab2")
        .iter()
        .zip(formulas(["1", "2", "4", "8"]))
        .map(|(term, scale)| term * &scale)
        .collect();
    let with = |last: &str| {
        let third = format!("(alpha*(3*theta - 21/2)*chi5 + 21*alpha^2/2*chi3 - {last}*alpha^3)/6");
        formulas(["1", "-6*alpha", "36*alpha^2/2", &third])
    };
    assert_eq!(derived, with("411/2"));
    assert_ne!(derived, with("24"));
}

#[test]
fn the_series_of_x_is_right_and_that_of_v_has_a_wrong_sign() {
    let exact = exact().unwrap();
    assert_eq!(
        exact.displacement,
        formulas(["0", "v", "alpha*(u - v)/2", "(alpha*Duv - alpha^2*(u - v))/6"])
    );
    let with = |sign: &str| {
        let third = format!("(alpha*DDuvv + alpha^3*(u - v) {sign} alpha^2*(Duu - 2*Duv))/6");
        formulas(["v", "alpha*(u - v)", "(-alpha^2*(u - v) + alpha*Duv)/2", &third])
    };
    assert_eq!(exact.velocity, with("+"));
    assert_ne!(exact.velocity, with("-"));
    assert!(exact.preserves_contractivity);
    crate::snapshot(
        "exact-series",
        format!("x: {:?}\nv: {:?}\n{exact}", exact.displacement, exact.velocity),
    );
}

#[test]
fn volumes_expand_where_vorticity_exceeds_strain() {
    let term = exact().unwrap().centrifuge_term();
    assert_eq!(term, formulas(["-alpha^2*chi4/12"])[0]);
    assert!(term.evaluate(&[("alpha", 1.0), ("chi4", -1.0)]).unwrap() > 0.0);
}

/// With s the shift, D(−s), then SS2, then D(s) is the other method.
#[rstest]
#[case::lt1("lt1", "-1/2", "1/2")]
#[case::adjoint("lt1-adjoint", "1/2", "-1/2")]
#[case::cp1("cp1", "1/2 - sqrt6/6", "-1/2 + sqrt6/6")]
fn ss2_is_conjugate_to(#[case] other: Integrator, #[case] back: &str, #[case] shift: &str) {
    let conjugated = format!("D({back}) D(1/2) K(1) D(1/2) D({shift})").parse().unwrap();
    assert_eq!(analyse(&conjugated).unwrap(), analyse(&other).unwrap());
    assert_ne!(analyse(&Integrator::ss2()).unwrap(), analyse(&other).unwrap());

    // So over many steps the shift is needed only at the two ends.
    let step = 0.05;
    let shift = shift.parse::<Fraction>().unwrap().value();
    let position = Vector3::new(0.3, 0.2, 0.1);
    let velocity = Vector3::new(0.5, -0.2, 0.4);
    let run = |method: Integrator, position: Vector3<f64>| {
        let cloud = Cloud::at([position]).unwrap().with_velocities([velocity]).unwrap();
        let mut simulation = Simulation::new(
            TaylorGreen::default(),
            Particle::sphere(1.0).unwrap(),
            method,
            step,
            &cloud,
        )
        .unwrap();
        simulation.advance(40).unwrap();
        (simulation.cloud().positions()[0], simulation.cloud().velocities()[0])
    };
    let (end, speed) = run(Integrator::ss2(), position - velocity * shift * step);
    assert!((end + speed * shift * step - run(other, position).0).norm() < 1e-12);
}

#[rstest]
#[case("0", "0")]
#[case("-alpha^2*chi4/12", r"-\frac{\alpha^{2} \chi_4}{12}")]
#[case("3*alpha*chi3/(16*theta)", r"\frac{3 \alpha \chi_3}{16 \theta}")]
#[case(
    "sqrt6*alpha*(chi5 - 2*alpha*chi3)/6",
    r"\frac{\sqrt{6} \alpha}{6}(\chi_5 - 2 \alpha \chi_3)"
)]
#[case("1 - 3*alpha*h", r"1 - 3 \alpha h")]
fn a_formula_prints_as_text_and_as_latex(#[case] text: &str, #[case] latex: &str) {
    let [formula] = formulas([text]);
    assert_eq!((formula.to_string().as_str(), formula.latex().as_str()), (text, latex));
}

#[rstest]
fn a_malformed_formula_is_refused(
    #[values("", "alpha +", "(chi1", "beta", "1/0", "1/(1 + h)", "(h^12)^12", "2 alpha")]
    text: &str,
) {
    assert!(text.parse::<Polynomial>().is_err());
}
