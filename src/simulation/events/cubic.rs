//! The gap to a wall between two moments, as the cubic with the right widths and rates at both.

use crate::simulation::walls::Gap;

/// In the share θ of the way from the first moment to the second.
pub(super) struct Cubic {
    coefficients: [f64; 4],
    end: f64,
}

impl Cubic {
    pub(super) fn between(start: Gap, end: Gap, duration: f64) -> Self {
        let rise = end.width - start.width;
        let first = start.rate * duration;
        let last = end.rate * duration;
        let coefficients =
            [start.width, first, 3.0 * rise - 2.0 * first - last, first + last - 2.0 * rise];
        Cubic { coefficients, end: end.width }
    }

    fn at(&self, share: f64) -> f64 {
        self.coefficients.iter().rfold(0.0, |sum, coefficient| sum * share + coefficient)
    }

    /// Where it has a local minimum below zero, if it has one between the ends.
    pub(super) fn dip(&self) -> Option<f64> {
        let [_, b, c, d] = self.coefficients;
        let root = (c * c - 3.0 * b * d).sqrt();
        // The zero of the slope at which it curves upwards, in whichever form does not cancel.
        let lowest = if c > 0.0 { -b / (c + root) } else { (root - c) / (3.0 * d) };
        (lowest > 0.0 && lowest < 1.0 && self.at(lowest) < 0.0).then_some(lowest)
    }

    pub(super) fn goes_below_zero(&self) -> bool {
        self.end < 0.0 || self.dip().is_some()
    }

    /// Where it first goes below zero, given that it ends there. Newton's method, kept in a bracket.
    pub(super) fn first_root(&self) -> f64 {
        let [_, b, c, d] = self.coefficients;
        let mut above = 0.0_f64;
        let mut below = self.dip().unwrap_or(1.0);
        let mut share = below / 2.0;
        for _ in 0..52 {
            let value = self.at(share);
            *if value < 0.0 { &mut below } else { &mut above } = share;
            let next = share - value / (b + share * (2.0 * c + 3.0 * d * share));
            if !(above..=below).contains(&next) || next == 0.0 {
                share = above.midpoint(below);
            } else if (next - share).abs() <= 1e-9 * share {
                return next;
            } else {
                share = next;
            }
        }
        share
    }
}
