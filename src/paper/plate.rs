//! Which simulations the paper's Figures 2 to 4 show.

use crate::Integrator;

/// Six panels of Figure 2, 3 or 4: one simulation, seen from one side.
pub(crate) struct Plate {
    pub figure: u32,
    pub first_letter: char,
    pub experiment: &'static str,
    pub plane: [usize; 2],
    /// The seventh method, which the paper does not draw.
    pub left_out: Option<fn() -> Integrator>,
}

const fn plate(
    figure: u32,
    first_letter: char,
    experiment: &'static str,
    plane: [usize; 2],
) -> Plate {
    Plate { figure, first_letter, experiment, plane, left_out: None }
}

/// Figure 3's caption and the text disagree. These are the text's simulations, which are in Table 7.
pub(crate) const PLATES: [Plate; 6] = [
    Plate { left_out: Some(Integrator::fe1), ..plate(2, 'a', "table-6-spheres-stokes-10", [0, 2]) },
    Plate { left_out: Some(Integrator::ab2), ..plate(2, 'g', "table-6-disks-stokes-1", [0, 1]) },
    plate(3, 'a', "table-7-rods-stokes-0.1", [0, 1]),
    plate(3, 'g', "table-7-spheres-stokes-1", [1, 2]),
    plate(4, 'a', "table-8-rods-stokes-0.1", [0, 1]),
    plate(4, 'g', "table-8-spheres-stokes-1", [2, 1]),
];
