//! The vectors that need no special instructions.

use super::{Four, Quad, Vector};

impl Quad for Four<f64> {
    #[inline(always)]
    fn widen(values: &[f32]) -> Self {
        let values = &values[..4];
        Four([values[0].into(), values[1].into(), values[2].into(), values[3].into()])
    }
}

impl Vector for f64 {
    type Quad = Four<f64>;

    #[inline(always)]
    fn transpose(mut quad: impl FnMut(usize) -> Four<f64>) -> [f64; 4] {
        quad(0).0
    }
}

/// Plain arrays, which the compiler maps to pairs of NEON registers.
impl Vector for Four<f64> {
    type Quad = Four<f64>;

    #[inline(always)]
    fn transpose(mut quad: impl FnMut(usize) -> Four<f64>) -> [Self; 4] {
        let [a, b, c, d] = [quad(0).0, quad(1).0, quad(2).0, quad(3).0];
        super::array(
            #[inline(always)]
            |column| Four([a[column], b[column], c[column], d[column]]),
        )
    }
}
