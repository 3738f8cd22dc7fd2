//! AVX2 and AVX-512 registers as [`Lanes`].
//!
//! The argument for every `unsafe` block that only calls arithmetic intrinsics: the two register
//! types are private to this file, and leave it only as the type argument of a [`Kernel`] inside
//! [`run_avx2`] and [`run_avx512`], which check the processor first.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::LazyLock;

use super::{Kernel, Lanes, Number, Quad, Vector};

pub(super) fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

/// Every lookup of the flow asks this, so the answer is kept.
#[inline]
pub(super) fn has_avx512() -> bool {
    static IS_PRESENT: LazyLock<bool> = LazyLock::new(|| {
        has_avx2()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
    });
    *IS_PRESENT
}

#[inline]
pub(super) fn run_avx2<K: Kernel>(kernel: K) -> K::Output {
    #[target_feature(enable = "avx2,fma")]
    fn run<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<Ymm>()
    }
    assert!(has_avx2());
    // SAFETY: the features were checked on the line above.
    unsafe { run(kernel) }
}

#[inline]
pub(super) fn run_avx512<K: Kernel>(kernel: K) -> K::Output {
    #[target_feature(enable = "avx2,fma,avx512f,avx512dq,avx512vl")]
    fn run<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<Zmm>()
    }
    assert!(has_avx512());
    // SAFETY: the features were checked on the line above.
    unsafe { run(kernel) }
}

#[derive(Clone, Copy)]
struct Ymm(__m256d);

#[derive(Clone, Copy)]
struct Zmm(__m512d);

/// Methods that are one intrinsic each.
macro_rules! methods {
    ($($method:ident($($other:ident),*) = $intrinsic:expr),*) => {$(
        #[inline(always)]
        fn $method(self $(, $other: Self)*) -> Self {
            // SAFETY: see the top of the file.
            Self(unsafe { $intrinsic(self.0 $(, $other.0)*) })
        }
    )*};
}

macro_rules! register {
    ($name:ident, $width:literal, $add:ident $sub:ident $mul:ident $div:ident $fma:ident $splat:ident
     $load:ident $store:ident $sqrt:ident $max:ident $min:ident $xor:ident
     $to_bits:ident $shift:ident $from_bits:ident $floor:expr) => {
        impl Add for $name {
            type Output = Self;
            methods!(add(other) = $add);
        }
        impl Sub for $name {
            type Output = Self;
            methods!(sub(other) = $sub);
        }
        impl Mul for $name {
            type Output = Self;
            methods!(mul(other) = $mul);
        }
        impl Div for $name {
            type Output = Self;
            methods!(div(other) = $div);
        }

        impl Neg for $name {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                // SAFETY: see the top of the file.
                Self(unsafe { $xor(self.0, $splat(-0.0)) })
            }
        }

        impl Number for $name {
            type Scalar = f64;

            #[inline(always)]
            fn splat(value: f64) -> Self {
                // SAFETY: see the top of the file.
                Self(unsafe { $splat(value) })
            }

            methods!(mul_add(factor, term) = $fma);
        }

        impl Lanes for $name {
            const WIDTH: usize = $width;

            #[inline(always)]
            fn load(values: &[f64]) -> Self {
                // SAFETY: the slice is checked to be a register long, and need not be aligned.
                Self(unsafe { $load(values[..$width].as_ptr()) })
            }

            #[inline(always)]
            fn store(self, values: &mut [f64]) {
                // SAFETY: the slice is checked to be a register long, and need not be aligned.
                unsafe { $store(values[..$width].as_mut_ptr(), self.0) }
            }

            #[inline(always)]
            fn negate_where_odd(self, parity: Self) -> Self {
                // SAFETY: see the top of the file.
                Self(unsafe { $xor(self.0, $from_bits($shift::<63>($to_bits(parity.0)))) })
            }

            methods!(
                floor() = $floor,
                root() = $sqrt,
                at_least(bound) = $max,
                at_most(bound) = $min
            );
        }
    };
}

register!(Ymm, 4, _mm256_add_pd _mm256_sub_pd _mm256_mul_pd _mm256_div_pd _mm256_fmadd_pd
    _mm256_set1_pd _mm256_loadu_pd _mm256_storeu_pd _mm256_sqrt_pd _mm256_max_pd _mm256_min_pd
    _mm256_xor_pd _mm256_castpd_si256 _mm256_slli_epi64 _mm256_castsi256_pd _mm256_floor_pd);
register!(Zmm, 8, _mm512_add_pd _mm512_sub_pd _mm512_mul_pd _mm512_div_pd _mm512_fmadd_pd
    _mm512_set1_pd _mm512_loadu_pd _mm512_storeu_pd _mm512_sqrt_pd _mm512_max_pd _mm512_min_pd
    _mm512_xor_pd _mm512_castpd_si512 _mm512_slli_epi64 _mm512_castsi512_pd
    _mm512_roundscale_pd::<{ _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC }>);

impl Quad for Ymm {
    #[inline(always)]
    fn widen(values: &[f32]) -> Self {
        // SAFETY: the slice is checked to hold four values, and need not be aligned.
        Self(unsafe { _mm256_cvtps_pd(_mm_loadu_ps(values[..4].as_ptr())) })
    }
}

impl Vector for Ymm {
    type Quad = Ymm;

    #[inline(always)]
    fn transpose(mut quad: impl FnMut(usize) -> Ymm) -> [Ymm; 4] {
        let [a, b, c, d] = [quad(0).0, quad(1).0, quad(2).0, quad(3).0];
        // SAFETY: see the top of the file.
        unsafe {
            let even = _mm256_unpacklo_pd(a, b);
            let odd = _mm256_unpackhi_pd(a, b);
            let next_even = _mm256_unpacklo_pd(c, d);
            let next_odd = _mm256_unpackhi_pd(c, d);
            [
                Ymm(_mm256_permute2f128_pd::<0x20>(even, next_even)),
                Ymm(_mm256_permute2f128_pd::<0x20>(odd, next_odd)),
                Ymm(_mm256_permute2f128_pd::<0x31>(even, next_even)),
                Ymm(_mm256_permute2f128_pd::<0x31>(odd, next_odd)),
            ]
        }
    }
}

impl Zmm {
    #[inline(always)]
    fn join(low: Ymm, high: Ymm) -> __m512d {
        // SAFETY: see the top of the file.
        unsafe { _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low.0), high.0) }
    }
}

impl Vector for Zmm {
    type Quad = Ymm;

    #[inline(always)]
    fn transpose(mut quad: impl FnMut(usize) -> Ymm) -> [Zmm; 4] {
        let a = Zmm::join(quad(0), quad(2));
        let b = Zmm::join(quad(1), quad(3));
        let c = Zmm::join(quad(4), quad(6));
        let d = Zmm::join(quad(5), quad(7));
        // SAFETY: see the top of the file.
        unsafe {
            let even = _mm512_unpacklo_pd(a, b);
            let odd = _mm512_unpackhi_pd(a, b);
            let next_even = _mm512_unpacklo_pd(c, d);
            let next_odd = _mm512_unpackhi_pd(c, d);
            [
                Zmm(_mm512_shuffle_f64x2::<0x88>(even, next_even)),
                Zmm(_mm512_shuffle_f64x2::<0x88>(odd, next_odd)),
                Zmm(_mm512_shuffle_f64x2::<0xdd>(even, next_even)),
                Zmm(_mm512_shuffle_f64x2::<0xdd>(odd, next_odd)),
            ]
        }
    }
}
