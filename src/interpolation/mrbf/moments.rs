//! What polynomials add to the MRBF's linear system: their values at the nodes, and the conditions that
//! the Gaussians' coefficients be orthogonal to them.

use twofloat::TwoFloat;

use super::polynomials::{BasisField, Polynomials};
use super::system::{fold, indices};
use crate::interpolation::stencil::even_node;

/// The values of tᵖ on a stencil, folded as the data is.
pub(super) fn folded_power<const W: usize>(power: usize) -> [TwoFloat; W] {
    fold(std::array::from_fn(|node| {
        (0..power).map(|_| even_node::<W>(node)).product::<f64>().into()
    }))
}

/// The coefficient of each node's Gaussian in φₘ. With E = exp(ε²t), σ and C are sums of E and 1/E, and
/// the Gaussian at x is exp(−ε²t²) · E²ˣ · exp(−ε²x²).
fn in_gaussians<const W: usize>(shape: f64, m: usize) -> [f64; W] {
    let square = shape * shape;
    let sinh = [-0.5 / square, 0.5 / square];
    let cosh = (W - m).is_multiple_of(2).then_some([0.5, 0.5]);
    let mut powers = vec![1.0];
    for [down, up] in std::iter::repeat_n(sinh, m).chain(cosh) {
        let padded = [&[0.0], &powers[..], &[0.0]].concat();
        powers = padded.array_windows().map(|[lower, higher]| up * lower + down * higher).collect();
    }
    let first = (W - powers.len()) / 2;
    std::array::from_fn(|node| {
        let own = node.checked_sub(first).and_then(|index| powers.get(index));
        own.map_or(0.0, |own| own * libm::exp(square * even_node::<W>(node) * even_node::<W>(node)))
    })
}

pub(super) struct Moments<'a, const W: usize> {
    polynomials: &'a Polynomials,
    flat: [bool; 3],
    /// Entry (p, m) is Σ xᵖ times the coefficient of the Gaussian at x in φₘ.
    table: [[f64; W]; W],
}

impl<'a, const W: usize> Moments<'a, W> {
    pub(super) fn new(polynomials: &'a Polynomials, shape: f64, flat: [bool; 3]) -> Self {
        let moment = |power: usize, m: usize| {
            let terms = in_gaussians::<W>(shape, m).into_iter().enumerate();
            terms
                .map(|(node, own)| (0..power).fold(own, |term, _| term * even_node::<W>(node)))
                .sum()
        };
        let table = std::array::from_fn(|power| std::array::from_fn(|m| moment(power, m)));
        Moments { polynomials, flat, table }
    }

    /// The sum over one component's terms of `field`, of the product over the axes of `factor(axis, power)`.
    fn sum(
        &self,
        field: BasisField,
        component: usize,
        factor: impl Fn(usize, usize) -> TwoFloat,
    ) -> TwoFloat {
        let terms = field.terms().filter(|term| term.1 == component);
        terms.fold(0.0.into(), |sum, (monomial, _, coefficient)| {
            let [i, j, k] = self.polynomials.monomials[monomial];
            sum + factor(0, i) * factor(1, j) * factor(2, k) * coefficient
        })
    }

    /// One component of `field`, at a node of the folded stencil.
    pub(super) fn value(&self, field: BasisField, (node, component): (usize, usize)) -> TwoFloat {
        self.sum(field, component, |axis, power| folded_power::<W>(power)[indices::<W>(node)[axis]])
    }

    /// What one coefficient of the potential adds to the moment against `field`.
    pub(super) fn moment(&self, field: BasisField, (node, component): (usize, usize)) -> TwoFloat {
        self.sum(field, component, |axis, power| {
            let m = indices::<W>(node)[axis];
            if self.flat[axis] { f64::from(m == 0) } else { self.table[power][m] }.into()
        })
    }
}
