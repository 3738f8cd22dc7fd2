//! Truncated power series in the step h, as a [`Number`] that the integrators can run on.
//!
//! The integrators need a number that is `Copy`, so a [`Series`] is only an index into a list of
//! coefficients, which lives in this thread for the length of one [`with_series`] call.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::rc::Rc;

use super::polynomial::Polynomial;
use crate::numeric::{Number, Scalar};

thread_local! {
    /// How many coefficients a series keeps, and those of every series so far.
    static STORE: RefCell<(usize, Vec<Rc<[Polynomial]>>)> = RefCell::default();
}

/// Runs `work` with series that are exact through h^`order`. None of them may outlive it.
pub(super) fn with_series<R>(order: usize, work: impl FnOnce() -> R) -> R {
    let outer = STORE.replace((order + 1, Vec::new()));
    let result = work();
    STORE.set(outer);
    result
}

#[derive(Clone, Copy)]
pub(super) struct Series(usize);

impl Series {
    /// The highest power of h that is kept.
    pub(super) fn order() -> usize {
        STORE.with_borrow(|(length, _)| length - 1)
    }

    pub(super) fn from_fn(coefficient: impl FnMut(usize) -> Polynomial) -> Self {
        let coefficients = (0..=Self::order()).map(coefficient).collect();
        STORE.with_borrow_mut(|(_, all)| {
            all.push(coefficients);
            Series(all.len() - 1)
        })
    }

    /// `coefficient` · h^`power`.
    pub(super) fn term(coefficient: impl Into<Polynomial>, power: usize) -> Self {
        let coefficient = coefficient.into();
        Self::from_fn(
            |index| if index == power { coefficient.clone() } else { Polynomial::default() },
        )
    }

    pub(super) fn coefficients(self) -> Rc<[Polynomial]> {
        STORE.with_borrow(|(_, all)| all[self.0].clone())
    }

    pub(super) fn map(self, change: impl Fn(&Polynomial) -> Polynomial) -> Self {
        let coefficients = self.coefficients();
        Self::from_fn(|power| change(&coefficients[power]))
    }

    /// The integral from 0 to h.
    pub(super) fn integral(self) -> Self {
        let coefficients = self.coefficients();
        Self::from_fn(|power| {
            if power == 0 {
                Polynomial::default()
            } else {
                coefficients[power - 1].over(power as i64)
            }
        })
    }
}

impl Add for Series {
    type Output = Series;

    fn add(self, other: Series) -> Series {
        let left = self.coefficients();
        let right = other.coefficients();
        Series::from_fn(|power| left[power].clone() + right[power].clone())
    }
}

impl Neg for Series {
    type Output = Series;

    fn neg(self) -> Series {
        self.map(|coefficient| -coefficient.clone())
    }
}

impl Sub for Series {
    type Output = Series;

    fn sub(self, other: Series) -> Series {
        self + -other
    }
}

impl Mul for Series {
    type Output = Series;

    fn mul(self, other: Series) -> Series {
        self.mul_add(other, Series::zero())
    }
}

impl Div for Series {
    type Output = Series;

    /// By the recurrence qₙ = (aₙ − Σ qₖ·bₙ₋ₖ)/b₀.
    fn div(self, other: Series) -> Series {
        let top = self.coefficients();
        let bottom = other.coefficients();
        let reciprocal = bottom[0].reciprocal().expect("every divisor starts with a single term");
        let mut quotient: Vec<Polynomial> = Vec::new();
        for (power, coefficient) in top.iter().enumerate() {
            let known: Polynomial =
                (0..power).map(|part| &quotient[part] * &bottom[power - part]).sum();
            quotient.push(&(coefficient.clone() - known) * &reciprocal);
        }
        Series::from_fn(|power| std::mem::take(&mut quotient[power]))
    }
}

impl Number for Series {
    type Scalar = Series;

    fn splat(value: Series) -> Series {
        value
    }

    fn mul_add(self, factor: Series, term: Series) -> Series {
        let left = self.coefficients();
        let right = factor.coefficients();
        let term = term.coefficients();
        Series::from_fn(|power| {
            let mut sum = term[power].clone();
            (0..=power).for_each(|part| sum.add_product(&left[part], &right[power - part]));
            sum
        })
    }
}

impl Scalar for Series {
    fn integer(value: i32) -> Series {
        Series::term(Polynomial::integer(value.into()), 0)
    }

    fn exp_m1(self) -> Series {
        self * self.phi(1)
    }

    fn phi(self, order: i32) -> Series {
        assert!(self.coefficients()[0].is_zero(), "an exponent is a multiple of the step");
        crate::numeric::phi_series(self, order, Series::order() as i32)
    }
}
