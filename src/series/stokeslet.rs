//! The paper's section on the MRBF as a regularised Stokeslet, worked out exactly. It is public only
//! for this crate's tests, and may change in any release.
//!
//! Every function here is a polynomial times the Gaussian θ = exp(−ε²r²), and is stored as that
//! polynomial. The symbols are borrowed: ε² is α, the position is v, and the force f is u.

use super::polynomial::Polynomial;
use super::symbol::Symbol;
use crate::error::Result;
use crate::interpolation::double_curl;

/// A component of f.
pub fn force(axis: usize) -> Polynomial {
    Symbol::Field(axis as u8, [0; 3]).into()
}

/// The derivative along an axis.
pub fn partial(function: &Polynomial, axis: usize) -> Polynomial {
    let coordinate = Symbol::Velocity(axis as u8);
    let exponent_slope =
        &Polynomial::integer(-2) * &(&Polynomial::from(Symbol::ALPHA) * &coordinate.into());
    function.derivative(|symbol| Polynomial::integer((symbol == coordinate).into()))
        + function * &exponent_slope
}

/// ∇².
pub fn laplacian(function: &Polynomial) -> Polynomial {
    (0..3).map(|axis| partial(&partial(function, axis), axis)).sum()
}

/// One basis function, by the formula that the interpolation uses.
pub fn velocity(component: usize) -> Polynomial {
    double_curl(component, |of, a, b| partial(&partial(&force(of), a), b))
}

/// p = f·∇∇²θ.
pub fn pressure() -> Polynomial {
    (0..3).map(|axis| partial(&laplacian(&force(axis)), axis)).sum()
}

/// φ = ∇⁴θ.
pub fn blob() -> Polynomial {
    laplacian(&laplacian(&Polynomial::integer(1)))
}

/// The integral over all space, as a multiple of that of θ.
pub fn integral(function: Polynomial) -> Result<Polynomial> {
    // Against the normalised Gaussian, x²ⁿ has the mean (2n − 1)!!/(2ε²)ⁿ.
    let variance: Polynomial = "1/(2*alpha)".parse()?;
    let mean = |&(symbol, power): &(Symbol, i8)| match symbol {
        Symbol::Velocity(_) if power % 2 == 1 => Polynomial::default(),
        Symbol::Velocity(_) => {
            &Polynomial::integer((1..i64::from(power)).step_by(2).product())
                * &variance.power(power as usize / 2)
        }
        _ => Polynomial::from(symbol).power(power as usize),
    };
    let terms = function.0.into_iter().map(|(monomial, number)| {
        let coefficient = Polynomial::term(number, Vec::new());
        monomial.iter().fold(coefficient, |product, factor| &product * &mean(factor))
    });
    Ok(terms.sum())
}

/// A component of the position.
pub fn position(axis: usize) -> Polynomial {
    Symbol::Velocity(axis as u8).into()
}
