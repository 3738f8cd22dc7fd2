//! The error of each interpolation's velocity in the paper's flow.

use serde::Serialize;

use crate::error::Result;
use crate::paper::by_name;
use crate::statistics::mean_error;
use crate::{Cloud, Flow, Grid, Interpolation, TaylorGreen};

/// The paper's grid, and one four times as fine.
const SIDES: [usize; 2] = [10, 40];

#[derive(Clone, Copy, Serialize)]
struct SchemeError {
    #[serde(serialize_with = "by_name")]
    scheme: Interpolation,
    error: f64,
}

#[derive(Serialize)]
struct OnGrid {
    side: usize,
    errors: Vec<SchemeError>,
    best: Option<SchemeError>,
    /// Of those that also serve bounded and stretched grids.
    best_anywhere: Option<SchemeError>,
}

#[derive(Serialize)]
pub(crate) struct Accuracy {
    grids: Vec<OnGrid>,
    /// The schemes whose error does not even fall as fast as the spacing, on the finer grid.
    stalled: Vec<SchemeError>,
}

impl Accuracy {
    pub(crate) fn find(seed: u64) -> Result<Self> {
        let flow = TaylorGreen::default();
        let cloud = Cloud::in_cube(4000, [0.5; 3], 1.0, seed)?;
        let at = |flow: &dyn Flow| -> Vec<_> {
            cloud.positions().iter().map(|&point| flow.velocity(point, 0.0)).collect()
        };
        let truth = at(&flow);
        let mut grids = Vec::new();
        for side in SIDES {
            let grid = Grid::sample(&flow, side)?;
            let error = |&scheme: &Interpolation| {
                Ok(SchemeError {
                    scheme,
                    error: mean_error(&truth, &at(&grid.interpolate(scheme)?))?,
                })
            };
            let errors = Interpolation::ALL.iter().map(error).collect::<Result<Vec<_>>>()?;
            let least = |allowed: fn(Interpolation) -> bool| {
                let candidates = errors.iter().filter(|found| allowed(found.scheme));
                candidates.min_by(|a, b| a.error.total_cmp(&b.error)).copied()
            };
            let best = least(|_| true);
            let best_anywhere = least(|scheme| scheme != Interpolation::Spline3);
            grids.push(OnGrid { side, errors, best, best_anywhere });
        }
        let refinement = SIDES[1] as f64 / SIDES[0] as f64;
        let pairs = grids[0].errors.iter().zip(&grids[1].errors);
        let stalled = pairs.filter(|(coarse, fine)| fine.error * refinement > coarse.error);
        Ok(Accuracy { stalled: stalled.map(|(_, fine)| *fine).collect(), grids })
    }
}
