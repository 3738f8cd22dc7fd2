//! What a user should hear of how an interpolation fares on their data.

use super::CaseFlow;
use crate::Interpolation;
use crate::error::Result;
use crate::flow::NoSlip;
use crate::interpolation::Findings;

/// An interpolation that changes or misses more than this share of the velocity gets a warning.
const MUCH: f64 = 0.05;
/// A bound with less than this share of the speed looks like a wall.
const AT_REST: f64 = 0.01;
/// A bound through which more than this share of the speed flows out is open.
const OPEN: f64 = 0.1;

#[derive(Default)]
pub(crate) struct Remarks {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Remarks {
    fn about_share(&mut self, share: f64, fact: String, advice: &str) {
        if share > MUCH {
            self.warnings.push(format!("{fact}; {advice}"))
        } else {
            self.notes.push(fact)
        }
    }

    pub(crate) fn of(findings: Findings) -> Self {
        let mut remarks = Remarks::default();
        if let Some(share) = findings.removed_divergence {
            let fact = format!(
                "the splines remove {:.2}% of the rms velocity, as divergence",
                100.0 * share
            );
            remarks.about_share(
                share,
                fact,
                "the data is far from divergence-free, so check `axes`, or use tp3",
            );
        }
        if let Some(share) = findings.estimated_error {
            let fact = format!(
                "a point that is left out is missed by {:.2}% of the rms velocity",
                100.0 * share
            );
            let advice = "the points are too sparse or noisy for this flow, or it is far from divergence-free";
            remarks.about_share(share, fact, advice);
        }
        remarks
    }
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

    pub(crate) fn remarks(
        &self,
        scheme: Option<Interpolation>,
        shape: Option<f64>,
    ) -> Result<Remarks> {
        let findings = self.findings(scheme, shape)?;
        let mut remarks = Remarks::of(findings);
        if let Some((scheme, chosen)) = scheme.zip(findings.shape).filter(|_| shape.is_none()) {
            remarks
                .notes
                .push(format!("{scheme} takes shape = {chosen}, which suits the data best"));
        }
        if let Some(walls) =
            (scheme == Some(Interpolation::Spline2)).then(|| self.undeclared_walls()).flatten()
        {
            remarks.notes.push(format!(
                "the data is at rest on some bounds; no_slip = \"{walls}\" makes that exact"
            ));
        }
        Ok(remarks)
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
                let outflow = |velocity: crate::Vector3<f64>| (outwards * velocity[axis]).max(0.0);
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
