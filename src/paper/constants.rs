//! Table 9: the spheroid's constants by the printed formulas, beside the library's.

use std::f64::consts::PI;

use super::{Cell, Value};
use crate::Shape;
use crate::error::Result;

/// χ₀, α₀ and γ₀ exactly as printed. The table's last row, κ₀, only serves these.
fn printed(ratio: f64) -> [f64; 3] {
    let square = ratio * ratio;
    let root = (ratio * ratio - 1.0).abs().sqrt();
    let cube = root * root * root;
    if ratio < 1.0 {
        let kappa = 2.0 * libm::atan(ratio / root);
        [
            square * (PI - kappa) / root,
            -ratio * (kappa - PI + 2.0 * ratio * root) / (2.0 * cube),
            (ratio * (kappa - PI) + 2.0 * root) / cube,
        ]
    } else if ratio > 1.0 {
        let kappa = libm::log((ratio - root) / (ratio + root));
        [
            -kappa * ratio / root,
            square / (square - 1.0) + ratio * kappa / (2.0 * cube),
            -2.0 / (square - 1.0) - ratio * kappa / cube,
        ]
    } else {
        [2.0, 2.0 / 3.0, 2.0 / 3.0]
    }
}

/// Table 9. Each cell shows the value at an aspect ratio of 0.1, 1 or 10, and agrees if the printed
/// formula is right to ten digits there and at other ratios of its kind.
pub fn table_9() -> Result<Vec<Cell>> {
    let kinds: [(&str, &[f64]); 3] = [
        ("oblate", &[0.1, 0.01, 0.5, 0.9]),
        ("sphere", &[1.0]),
        ("prolate", &[10.0, 1.1, 2.0, 5.0]),
    ];
    let mut cells = Vec::new();
    for (index, constant) in ["chi_0", "alpha_0", "gamma_0"].into_iter().enumerate() {
        for (kind, ratios) in kinds {
            let pair = |&ratio: &f64| {
                Shape::new(ratio).map(|shape| {
                    (printed(ratio)[index], [shape.chi, shape.alpha, shape.gamma][index])
                })
            };
            let pairs = ratios.iter().map(pair).collect::<Result<Vec<_>>>()?;
            cells.push(Cell {
                row: constant.to_owned(),
                column: format!("{kind} ({})", ratios[0]),
                printed: Value::Number(pairs[0].0),
                derived: Value::Number(pairs[0].1),
                agrees: pairs
                    .iter()
                    .all(|(printed, derived)| (printed / derived - 1.0).abs() < 1e-10),
            });
        }
    }
    Ok(cells)
}
