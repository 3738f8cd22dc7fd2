//! From components to the paper's notation, with a remainder of exactly zero.

use super::polynomial::{Monomial, Polynomial};
use super::step_map::partial;
use super::symbol::Symbol;
use crate::error::{Error, Result};

/// Named expressions with their components, in echelon form.
pub(super) struct Basis(Vec<BasisElement>);

#[derive(Clone)]
struct BasisElement {
    named: Polynomial,
    expanded: Polynomial,
}

fn u(component: usize) -> Polynomial {
    Symbol::Field(component as u8, [0; 3]).into()
}

fn v(component: usize) -> Polynomial {
    Symbol::Velocity(component as u8).into()
}

/// (`direction` · ∇) `of`.
fn along(direction: fn(usize) -> Polynomial, of: &Polynomial) -> Polynomial {
    (0..3).map(|axis| &direction(axis) * &partial(of, axis)).sum()
}

fn element(name: &str, expanded: Polynomial) -> BasisElement {
    BasisElement { named: name.parse().expect("the name is a known symbol"), expanded }
}

impl Basis {
    /// χ₁ to χ₅, and every product of them with at most three derivatives of u.
    pub(super) fn scalars() -> Self {
        let divergence: Polynomial = (0..3).map(|axis| partial(&u(axis), axis)).sum();
        let trace_of_square = (0..9)
            .map(|index| &partial(&u(index / 3), index % 3) * &partial(&u(index % 3), index / 3))
            .sum();
        let factors = [
            (element("1", Polynomial::integer(1)), 3),
            (element("chi1", along(v, &along(v, &divergence))), 0),
            (element("chi2", along(u, &divergence)), 1),
            (element("chi4", trace_of_square), 1),
            (element("chi5", along(v, &divergence)), 1),
        ];
        let chi3 = &element("chi3", divergence);
        Self::new(factors.iter().flat_map(|(factor, most)| {
            (0..=*most).map(move |power| BasisElement {
                named: &factor.named * &chi3.named.power(power),
                expanded: &factor.expanded * &chi3.expanded.power(power),
            })
        }))
    }

    /// One component of each vector that occurs in x(h) and v(h) through h³.
    pub(super) fn vectors(component: usize) -> Self {
        let field = u(component);
        Self::new([
            element("Duu", along(u, &field)),
            element("Duv", along(v, &field)),
            element("DDuvv", along(v, &along(v, &field))),
            element("u", field),
            element("v", v(component)),
        ])
    }

    fn new(elements: impl IntoIterator<Item = BasisElement>) -> Self {
        let mut basis = Basis(Vec::new());
        for BasisElement { named, expanded } in elements {
            let (known, expanded) = basis.divide(expanded);
            basis.0.push(BasisElement { named: named - known, expanded });
        }
        basis
    }

    /// The part of `rest` that has a name, and the remainder.
    fn divide(&self, mut rest: Polynomial) -> (Polynomial, Polynomial) {
        let mut named = Polynomial::default();
        for element in &self.0 {
            let Some((pivot, scale)) = element.expanded.0.last_key_value() else { continue };
            let matching = rest.0.iter().filter_map(|(monomial, coefficient)| {
                let (parameters, components): (Monomial, Monomial) =
                    monomial.iter().partition(|(symbol, _)| *symbol < Symbol::Velocity(0));
                (components == *pivot).then(|| Polynomial::term(coefficient / scale, parameters))
            });
            let multiple: Polynomial = matching.sum();
            named.add_product(&multiple, &element.named);
            rest.add_product(&-multiple, &element.expanded);
        }
        (named, rest)
    }

    pub(super) fn express(&self, expanded: &Polynomial) -> Result<Polynomial> {
        match self.divide(expanded.clone()) {
            (named, rest) if rest.is_zero() => Ok(named),
            (_, rest) => Err(Error::Failed(format!(
                "a coefficient is not made of the known invariants; {rest} is left"
            ))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_not_an_invariant_leaves_a_remainder() {
        for axis in 0..3 {
            assert!(Basis::scalars().express(&partial(&u(axis), axis)).is_err());
        }
    }
}
