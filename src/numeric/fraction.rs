//! The exact coefficients of a scheme.

use std::fmt;
use std::str::FromStr;

use num_rational::Ratio;

use crate::error::{Error, Result};

/// An exact fraction of a time step: a + b·√6 with rational a and b. (The paper's CP1 needs the √6.)
///
/// ```
/// use driftkick::Fraction;
/// assert_eq!("2/3".parse::<Fraction>()?, Fraction::try_from(2.0 / 3.0)?);
/// assert_eq!("1 - sqrt6/6".parse::<Fraction>()?.to_string(), "1 - sqrt6/6");
/// # Ok::<(), driftkick::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fraction {
    pub(crate) rational: Ratio<i128>,
    pub(crate) times_root_six: Ratio<i128>,
}

/// Keeps the sum of a fraction's few terms far from overflow.
const LARGEST_PART: i128 = 1 << 60;

impl Fraction {
    pub(crate) fn ratio(numerator: i128, denominator: i128) -> Self {
        Fraction { rational: Ratio::new(numerator, denominator), times_root_six: Ratio::ZERO }
    }

    /// The nearest `f64`, or one of its neighbours.
    pub fn value(self) -> f64 {
        let float = |ratio: Ratio<i128>| *ratio.numer() as f64 / *ratio.denom() as f64;
        float(self.rational) + float(self.times_root_six) * 6f64.sqrt()
    }
}

impl TryFrom<f64> for Fraction {
    type Error = Error;

    /// The first convergent of the continued fraction that rounds to `value`, so `1.0 / 3.0` is ⅓.
    fn try_from(value: f64) -> Result<Self> {
        if value != 0.0 && !(1e-9..=1e9).contains(&value.abs()) {
            let need = "it must be zero, or between 1e-9 and 1e9 in size";
            return Err(Error::invalid("fraction", value, need));
        }
        // Scaled by 2⁹⁰, every such value is a whole number, so Euclid's algorithm is exact.
        let unit = 1i128 << 90;
        let mut top = (value * unit as f64) as i128;
        let mut bottom = unit;
        let mut previous = (0, 1);
        let mut current = (1, 0);
        loop {
            let whole = top.div_euclid(bottom);
            (top, bottom) = (bottom, top.rem_euclid(bottom));
            let next = (whole * current.0 + previous.0, whole * current.1 + previous.1);
            (previous, current) = (current, next);
            if bottom == 0 || next.0 as f64 / next.1 as f64 == value {
                return Ok(Fraction::ratio(next.0, next.1));
            }
        }
    }
}

/// `3`, `-0.25`, `2/3`; with the √6 already taken out, also `` and `-/6`.
fn parse_ratio(text: &str) -> Option<Ratio<i128>> {
    let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
    let top = match top {
        "" | "+" => Ratio::ONE,
        "-" => -Ratio::ONE,
        _ => Fraction::try_from(top.parse::<f64>().ok()?).ok()?.rational,
    };
    let bottom = bottom.parse::<u32>().ok().filter(|&bottom| bottom > 0)?;
    let small = top.numer().abs() < LARGEST_PART && *top.denom() < 1 << 90;
    small.then(|| top / i128::from(bottom))
}

impl FromStr for Fraction {
    type Err = Error;

    /// Reads forms such as `0.25`, `2/3`, `sqrt6/6` and `1 - 5*sqrt6/12`.
    fn from_str(text: &str) -> Result<Self> {
        let compact = text.replace([' ', '*'], "").replace("√6", "sqrt6").replace('−', "-");
        let pieces: Vec<&str> = text.split([' ', '*']).filter(|piece| !piece.is_empty()).collect();
        let is_digit = |sign: char| sign.is_ascii_digit() || sign == '.';
        let parts = match compact.split_once("sqrt6") {
            // Without its space, `1 1/2` would be eleven halves.
            _ if pieces
                .array_windows()
                .any(|[a, b]| a.ends_with(is_digit) && b.starts_with(is_digit)) =>
            {
                None
            }
            None if compact.contains(|c: char| c.is_ascii_digit()) && !compact.starts_with('/') => {
                parse_ratio(&compact).zip(Some(Ratio::ZERO))
            }
            Some((before, after)) if after.is_empty() || after.starts_with('/') => {
                let (rational, factor) = before.split_at(before.rfind(['+', '-']).unwrap_or(0));
                let rational = if rational.is_empty() { "0" } else { rational };
                parse_ratio(rational).zip(parse_ratio(&format!("{factor}{after}")))
            }
            _ => None,
        };
        let need = "it must be written like 0.25, 2/3 or 1 - sqrt6/6";
        let (rational, times_root_six) =
            parts.ok_or_else(|| Error::invalid("fraction", format_args!("{text:?}"), need))?;
        Ok(Fraction { rational, times_root_six })
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let top = *self.times_root_six.numer();
        let bottom = *self.times_root_six.denom();
        match (self.rational == Ratio::ZERO, top.signum()) {
            (_, 0) if *self.rational.denom() > 100_000 => {
                return write!(formatter, "{}", self.value());
            }
            (_, 0) => return write!(formatter, "{}", self.rational),
            (true, 1) => {}
            (true, _) => write!(formatter, "-")?,
            (false, 1) => write!(formatter, "{} + ", self.rational)?,
            (false, _) => write!(formatter, "{} - ", self.rational)?,
        }
        if top.abs() != 1 {
            write!(formatter, "{}*", top.abs())?;
        }
        write!(formatter, "sqrt6")?;
        if bottom != 1 {
            write!(formatter, "/{bottom}")?;
        }
        Ok(())
    }
}
