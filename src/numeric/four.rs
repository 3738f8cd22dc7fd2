//! Four of any lanes as one number, so that their dependency chains overlap.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Lanes, Number};

#[derive(Clone, Copy)]
pub(crate) struct Four<L>(pub [L; 4]);

/// Applies a method to each part. Written out, because loops here would slow the build.
macro_rules! each {
    ($this:ident.$method:ident($($other:ident),*)) => {
        Four([
            $this.0[0].$method($($other.0[0]),*),
            $this.0[1].$method($($other.0[1]),*),
            $this.0[2].$method($($other.0[2]),*),
            $this.0[3].$method($($other.0[3]),*),
        ])
    };
}

macro_rules! methods {
    ($($method:ident($($other:ident),*)),*) => {$(
        #[inline(always)]
        fn $method(self $(, $other: Self)*) -> Self {
            each!(self.$method($($other),*))
        }
    )*};
}

macro_rules! operators {
    ($($name:ident $method:ident($($other:ident)?)),*) => {$(
        impl<L: Lanes> $name for Four<L> {
            type Output = Self;
            methods!($method($($other)?));
        }
    )*};
}

operators!(Add add(other), Sub sub(other), Mul mul(other), Div div(other), Neg neg());

impl<L: Lanes> Number for Four<L> {
    type Scalar = f64;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Four([L::splat(value); 4])
    }

    methods!(mul_add(factor, term));
}

impl<L: Lanes> Lanes for Four<L> {
    const WIDTH: usize = 4 * L::WIDTH;

    #[inline(always)]
    fn load(values: &[f64]) -> Self {
        let values = &values[..Self::WIDTH];
        let width = L::WIDTH;
        Four([
            L::load(values),
            L::load(&values[width..]),
            L::load(&values[2 * width..]),
            L::load(&values[3 * width..]),
        ])
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        let values = &mut values[..Self::WIDTH];
        let width = L::WIDTH;
        self.0[0].store(values);
        self.0[1].store(&mut values[width..]);
        self.0[2].store(&mut values[2 * width..]);
        self.0[3].store(&mut values[3 * width..]);
    }

    methods!(floor(), root(), at_least(bound), at_most(bound), negate_where_odd(parity));
}
