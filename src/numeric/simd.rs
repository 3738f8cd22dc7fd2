//! The choice of vector instructions, made at run time.

use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

#[cfg(target_arch = "x86_64")]
use super::x86;
use super::{Kernel, Vector};
use crate::error::{Error, Result, choose};

/// A set of vector instructions that this processor has. It changes the speed and never a bit of
/// the result. The default is the widest.
///
/// ```
/// let scalar: driftkick::Simd = "scalar".parse()?;
/// assert!(driftkick::Simd::available().contains(&scalar));
/// # Ok::<(), driftkick::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simd(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Scalar,
    /// Safe code on arrays. The unit tests run it on every processor.
    #[cfg(any(target_arch = "aarch64", test))]
    Neon,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Simd {
    /// The levels that this processor has, narrowest first.
    pub fn available() -> Vec<Simd> {
        let levels = [
            (Level::Scalar, true),
            #[cfg(any(target_arch = "aarch64", test))]
            (Level::Neon, true),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, x86::has_avx2()),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, x86::has_avx512()),
        ];
        levels.into_iter().filter_map(|(level, present)| present.then_some(Simd(level))).collect()
    }

    #[inline]
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[inline(never)]
        fn portable<K: Kernel, V: Vector>(kernel: K) -> K::Output {
            kernel.run::<V>()
        }
        match self.0 {
            Level::Scalar => portable::<K, f64>(kernel),
            #[cfg(any(target_arch = "aarch64", test))]
            Level::Neon => portable::<K, super::Four<f64>>(kernel),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => x86::run_avx2(kernel),
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => x86::run_avx512(kernel),
        }
    }
}

impl Default for Simd {
    fn default() -> Self {
        static WIDEST: LazyLock<Simd> =
            LazyLock::new(|| Simd::available().pop().unwrap_or(Simd(Level::Scalar)));
        *WIDEST
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{:?}", self.0).to_lowercase())
    }
}

impl FromStr for Simd {
    type Err = Error;

    /// `auto`, `scalar`, or one of `neon`, `avx2` and `avx512` that this processor has.
    fn from_str(name: &str) -> Result<Self> {
        let levels = Simd::available().into_iter().map(|level| (level.to_string(), level));
        choose("simd", name, [("auto".to_owned(), Simd::default())].into_iter().chain(levels))
    }
}
