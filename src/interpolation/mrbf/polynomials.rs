//! The divergence-free polynomials that an MRBF can add to its Gaussians, so that it converges.

use crate::flow::Fluid;
use crate::numeric::{Number, Vec3, unrolled};

/// The powers of x, y and z.
pub(super) type Monomial = [usize; 3];

/// One monomial in one component, with the term that cancels its divergence.
#[derive(Clone, Copy)]
pub(super) struct BasisField {
    pub monomial: usize,
    pub component: usize,
    /// The monomial, component and coefficient of that term.
    balance: Option<(usize, usize, f64)>,
}

impl BasisField {
    /// The monomial, component and coefficient of each of its terms.
    pub(super) fn terms(self) -> impl Iterator<Item = (usize, usize, f64)> {
        [(self.monomial, self.component, 1.0)].into_iter().chain(self.balance)
    }
}

/// A polynomial is a vector of coefficients for each of `monomials`.
#[derive(Default)]
pub(in crate::interpolation) struct Polynomials {
    pub(super) monomials: Vec<Monomial>,
    /// A basis of the divergence-free ones, from the lowest degree up.
    pub(super) fields: Vec<BasisField>,
}

impl Polynomials {
    /// Up to `degree`, which is three at most. Nothing varies along an axis that is `flat`.
    pub(in crate::interpolation) fn new(degree: usize, flat: [bool; 3]) -> Self {
        let all = (0..64).map(|index| [index % 4, index / 4 % 4, index / 16]);
        let total = |powers: &Monomial| powers.iter().sum::<usize>();
        let mut monomials: Vec<Monomial> = all
            .filter(|powers| total(powers) <= degree)
            .filter(|powers| (0..3).all(|axis| !flat[axis] || powers[axis] == 0))
            .collect();
        monomials.sort_by_key(total);
        // The component along this axis takes up the divergence of the others.
        let lead = flat.iter().position(|is_flat| !is_flat).unwrap_or(0);
        let balance = |mut powers: Monomial, component: usize| {
            let derivative = powers[component] as f64;
            powers[component] = powers[component].checked_sub(1)?;
            powers[lead] += 1;
            let monomial = monomials.iter().position(|other| *other == powers)?;
            Some((monomial, lead, -derivative / powers[lead] as f64))
        };
        let mut fields = Vec::new();
        for (monomial, &powers) in monomials.iter().enumerate() {
            for component in (0..3).filter(|&component| component != lead || powers[lead] == 0) {
                fields.push(BasisField {
                    monomial,
                    component,
                    balance: balance(powers, component),
                });
            }
        }
        Polynomials { monomials, fields }
    }

    /// Adds the terms that cancel the divergence, to coefficients that have only each field's first.
    #[inline(always)]
    pub(super) fn complete<T: Number<Scalar = f64>>(&self, coefficients: &mut [Vec3<T>]) {
        for field in &self.fields {
            if let Some((monomial, component, factor)) = field.balance {
                let own = coefficients[field.monomial][field.component];
                let other = &mut coefficients[monomial].0[component];
                *other = *other + own.scale(factor);
            }
        }
    }

    /// The polynomial with these coefficients, at a point.
    #[inline(always)]
    pub(super) fn evaluate<T: Number<Scalar = f64>>(
        &self,
        coefficients: &[Vec3<T>],
        at: Vec3<T>,
    ) -> Fluid<T> {
        let mut powers = [[T::splat(1.0); 4]; 3];
        let mut slopes = [[T::zero(); 4]; 3];
        unrolled!(axis in 3, unrolled!(below in 3, {
            powers[axis][below + 1] = powers[axis][below] * at[axis];
            slopes[axis][below + 1] = powers[axis][below].scale(below as f64 + 1.0);
        }));
        let mut fluid = Fluid::without_gradient(Vec3([T::zero(); 3]));
        for (monomial, coefficient) in self.monomials.iter().zip(coefficients) {
            let [i, j, k] = [monomial[0] % 4, monomial[1] % 4, monomial[2] % 4];
            let [x, y, z] = [powers[0][i], powers[1][j], powers[2][k]];
            let slope = Vec3([slopes[0][i] * y * z, x * slopes[1][j] * z, x * y * slopes[2][k]]);
            fluid.velocity = fluid.velocity + *coefficient * (x * y * z);
            unrolled!(row in 3, fluid.gradient[row] = fluid.gradient[row] + slope * coefficient[row]);
        }
        fluid
    }
}
