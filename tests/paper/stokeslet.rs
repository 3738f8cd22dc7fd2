//! The paper's section on the MRBF as a regularised Stokeslet.

use driftkick::series::Polynomial;
use driftkick::series::stokeslet::*;

#[test]
fn the_gaussian_mrbf_solves_the_stokes_equations() {
    assert!((0..3).map(|axis| partial(&velocity(axis), axis)).sum::<Polynomial>().is_zero());
    for axis in 0..3 {
        assert!(!velocity(axis).is_zero());
        assert_eq!(
            laplacian(&velocity(axis)) - partial(&pressure(), axis),
            -(&blob() * &force(axis))
        );
    }
}

#[test]
fn the_blob_integrates_to_zero_not_one() {
    let variance: Polynomial = "1/(2*alpha)".parse().unwrap();
    assert_eq!(integral(&position(0) * &position(0)).unwrap(), variance);
    assert!(integral(blob()).unwrap().is_zero());
}

#[test]
fn the_stokeslet_pressure_is_not_the_one_that_drives_clustering() {
    // The claim needs ∇²p = −χ₄. Compare them where x = (1, 0, 0), ε = 1 and f = (0, 1, 0).
    let at = |function: Polynomial| {
        let values = [
            ("alpha", 1.0),
            ("v0", 1.0),
            ("v1", 0.0),
            ("v2", 0.0),
            ("u0", 0.0),
            ("u1", 1.0),
            ("u2", 0.0),
        ];
        function.evaluate(&values).unwrap()
    };
    let chi4 = (0..9).map(|index| {
        &partial(&velocity(index / 3), index % 3) * &partial(&velocity(index % 3), index / 3)
    });
    assert_eq!(at(laplacian(&pressure())), 0.0);
    assert_ne!(at(chi4.sum()), 0.0);
}
