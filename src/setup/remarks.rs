//! What a user should hear of how an interpolation fares on their data.

use super::CaseFlow;
use crate::error::Result;
use crate::flow::NoSlip;
use crate::interpolation::{Findings, Interpolation};
use crate::warning::Warning;

/// An interpolation that changes or misses more than this share of the velocity gets a warning.
const MUCH: f64 = 0.05;
/// A bound with less than this share of the speed looks like a wall.
const AT_REST: f64 = 0.01;
/// A bound through which more than this share of the speed flows out is open.
const OPEN: f64 = 0.1;

/// The warnings that follow from what an interpolation found, in the first snapshot or in a later one.
pub(crate) fn warnings_from(findings: Findings, is_later: bool) -> impl Iterator<Item = Warning> {
    let [removed, missed] = [findings.removed_divergence, findings.estimated_error]
        .map(|share| share.filter(|share| *share > MUCH));
    let removed = removed.map(|share| Warning::RemovedDivergence { share, is_later });
    removed.into_iter().chain(missed.map(|share| Warning::InterpolationError { share, is_later }))
}

impl CaseFlow {
    /// What `scheme` finds in a file's first snapshot. Only those that find something are made.
    pub(crate) fn findings(
        &self,
        scheme: Option<Interpolation>,
        shape: Option<f64>,
    ) -> Result<Findings> {
        use Interpolation::*;
        match self.recording().zip(scheme) {
            Some((
                recording,
                scheme @ (Spline2 | Spline3 | Mrbf2Poly | Mrbf3Poly | MrbfScattered),
            )) => Ok(recording.first(scheme, shape)?.findings),
            _ => Ok(Findings::default()),
        }
    }

    /// What `scheme` has found that needs no warning. `shape` is the one that was given.
    pub(super) fn notes(
        &self,
        scheme: Interpolation,
        shape: Option<f64>,
        findings: Findings,
    ) -> Vec<String> {
        let percent =
            |share: Option<f64>| share.filter(|share| *share <= MUCH).map(|share| 100.0 * share);
        let walls = (scheme == Interpolation::Spline2).then(|| self.undeclared_walls()).flatten();
        let notes = [
            percent(findings.removed_divergence).map(|share| {
                format!("the splines remove {share:.2}% of the rms velocity, as divergence")
            }),
            percent(findings.estimated_error).map(|share| {
                format!("a point that is left out is missed by {share:.2}% of the rms velocity")
            }),
            (findings.shape.filter(|_| shape.is_none())).map(|chosen| {
                format!("{scheme} takes shape = {chosen}, which suits the data best")
            }),
            walls.map(|walls| {
                format!(
                    "the data is at rest on some bounds; no_slip = \"{walls}\" makes that exact"
                )
            }),
        ];
        notes.into_iter().flatten().collect()
    }

    /// Whether a grid flows out at the lower and at the upper one of `bounds`, in a run from `start` to `end`.
    /// That is judged at the start, or at the end if the fluid starts from rest.
    pub(crate) fn outlets(
        &self,
        bounds: [Option<(f64, f64)>; 3],
        [start, end]: [f64; 2],
    ) -> [[bool; 2]; 3] {
        let forwards = if end < start { -1.0 } else { 1.0 };
        let recording = self
            .recording()
            .filter(|files| files.scattered_points().is_none() && bounds != [None; 3]);
        let moving = |time: f64| {
            let index = recording?.times().partition_point(|&own| own <= time).saturating_sub(1);
            let grid = recording?.grid(index).ok()?;
            (grid.typical_speed() > 0.0).then_some(grid)
        };
        let grid = moving(start).or_else(|| moving(end));
        let of_axis = |axis: usize| {
            let grid = grid.as_ref()?;
            let (low, high) = bounds[axis]?;
            let (first, last) = grid.geometry.covered(axis);
            Some([(0, low, -forwards), (1, high, forwards)].map(|(side, place, outwards)| {
                let outflow =
                    |velocity: nalgebra::Vector3<f64>| (outwards * velocity[axis]).max(0.0);
                place.is_finite()
                    && !grid.geometry.no_slip[axis][side]
                    && grid.share_of_speed(axis, place.clamp(first, last), &outflow) > OPEN
            }))
        };
        [0, 1, 2].map(|axis| of_axis(axis).unwrap_or_default())
    }

    /// The value for `no_slip` that the data suggests, if the case has none.
    pub(crate) fn undeclared_walls(&self) -> Option<String> {
        let letters = |(ends, name): ([bool; 2], &str)| match ends {
            [false, false] => String::new(),
            [true, false] => format!("{name}-"),
            [false, true] => format!("{name}+"),
            [true, true] => name.to_owned(),
        };
        let grid =
            self.recording().filter(|files| files.scattered_points().is_none())?.grid(0).ok()?;
        let at_rest = |axis: usize| match grid.geometry.bounds[axis] {
            Some(_) if grid.geometry.no_slip == NoSlip::default() => {
                grid.speeds_at_bounds(axis).map(|own| own < AT_REST)
            }
            _ => [false; 2],
        };
        let walls = (0..3).map(at_rest).zip(["x", "y", "z"]);
        Some(walls.map(letters).collect::<String>()).filter(|letters| !letters.is_empty())
    }
}
