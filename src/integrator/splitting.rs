//! Splittings: exact free flight and exact drag, in turn.
//!
//! A drift keeps phase volume and a kick contracts it by exp(−duration · Tr A), so every splitting
//! contracts it exactly as the true motion does. The clock runs during drifts, which keeps the
//! order in a flow that changes. A step costs one flow evaluation for each kick.

use super::{Evaluator, Properties};
use crate::error::{Error, Result};
use crate::numeric::{Fraction, Number, Scalar};
use crate::particle::{DragRates, Motion};

/// How far a sum of fractions may be from its target, since they may have been given as decimals.
const TOLERANCE: f64 = 1e-12;

/// One part of a splitting, with its share of the step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Free flight and free rotation.
    Drift(Fraction),
    /// Drag and torque, with the position and orientation frozen.
    Kick(Fraction),
}

#[derive(Clone)]
pub(super) enum Timed<S> {
    Drift { duration: S },
    Kick { since_start: S, shares: DragRates<S>, halfway: [S; 2] },
}

pub(super) fn plan<S: Scalar>(
    stages: &[Stage],
    step: S,
    drag_rates: DragRates<S>,
    number: impl Fn(Fraction) -> S,
) -> Vec<Timed<S>> {
    let mut since_start = S::zero();
    let timed = stages.iter().map(|stage| match *stage {
        Stage::Drift(fraction) => {
            let duration = number(fraction) * step;
            since_start = since_start + duration;
            Timed::Drift { duration }
        }
        Stage::Kick(fraction) => {
            let duration = number(fraction) * step;
            let share = |rate: S, duration: S| -(-rate * duration).exp_m1();
            let half = duration / S::integer(2);
            Timed::Kick {
                since_start,
                shares: drag_rates.map(|rate| share(rate, duration)),
                halfway: [share(drag_rates[0], half), share(drag_rates[1], half)],
            }
        }
    });
    timed.collect()
}

#[inline(always)]
pub(super) fn step<T: Number, const N: usize>(
    stages: &[Timed<T::Scalar>],
    motion: &impl Motion<T, N>,
    flow: &mut impl Evaluator<T>,
    state: &mut [T; N],
) {
    for stage in stages {
        match stage {
            Timed::Drift { duration } => motion.drift(state, *duration),
            Timed::Kick { since_start, shares, halfway } => {
                let fluid = flow.evaluate(motion, state, *since_start, Some(*halfway));
                motion.kick(state, &fluid, shares);
            }
        }
    }
}

/// The sum of the drifts, the sum of the kicks, and the mean time of the kicks.
fn moments(stages: &[Stage]) -> (f64, f64, f64) {
    stages.iter().fold((0.0, 0.0, 0.0), |(drifts, kicks, time), stage| match stage {
        Stage::Drift(fraction) => (drifts + fraction.value(), kicks, time),
        Stage::Kick(fraction) => {
            (drifts, kicks + fraction.value(), time + fraction.value() * drifts)
        }
    })
}

/// The longest time, in steps, for which kicks in a row undo the drag and so make any slip grow.
pub(super) fn backward_span(stages: &[Stage]) -> f64 {
    let mut longest = 0.0;
    let mut running = 0.0;
    // Twice round, since the last kicks of one step are followed by the first of the next.
    for stage in stages.iter().chain(stages) {
        if let Stage::Kick(fraction) = stage {
            running = f64::max(running - fraction.value(), 0.0);
            longest = running.max(longest);
        }
    }
    longest
}

/// The time, in steps, by which a particle trails a fluid that speeds up steadily. The true motion
/// trails by its relaxation time, and that lag is what flings it out of a vortex.
pub(super) fn lag(stages: &[Stage], step_over_stokes: f64) -> f64 {
    // The fluid's velocity is the time. Returns the distance covered in a step, and the last velocity.
    let step = |mut velocity: f64| {
        let mut time = 0.0;
        let mut distance = 0.0;
        for stage in stages {
            match stage {
                Stage::Drift(fraction) => {
                    time += fraction.value();
                    distance += fraction.value() * velocity;
                }
                Stage::Kick(fraction) => {
                    velocity -=
                        (time - velocity) * libm::expm1(-fraction.value() * step_over_stokes);
                }
            }
        }
        (distance, velocity)
    };
    // Once it has settled, the particle gains as much in a step as the fluid does.
    let settled = (1.0 - step(0.0).1) / libm::expm1(-step_over_stokes);
    0.5 - step(settled).0
}

pub(super) fn kick_times(stages: &[Stage]) -> Vec<f64> {
    let kicks = (0..stages.len()).filter(|&index| matches!(stages[index], Stage::Kick(_)));
    kicks.map(|index| moments(&stages[..index]).0).collect()
}

pub(super) fn check(stages: &[Stage]) -> Result<()> {
    let (drifts, kicks, _) = moments(stages);
    if (drifts - 1.0).abs() <= TOLERANCE && (kicks - 1.0).abs() <= TOLERANCE {
        return Ok(());
    }
    let need =
        format!("its drifts sum to {drifts} and its kicks to {kicks}, and each must sum to 1");
    Err(Error::invalid("integrator", format_args!("{:?}", spell(stages)), need))
}

pub(super) fn properties(stages: &[Stage]) -> Properties {
    Properties {
        order: if (moments(stages).2 - 0.5).abs() <= TOLERANCE { 2 } else { 1 },
        evaluations: stages.iter().filter(|stage| matches!(stage, Stage::Kick(_))).count(),
        stability_limit: 2.0 / backward_span(stages),
        is_multistep: false,
    }
}

pub(super) fn spell(stages: &[Stage]) -> String {
    let words = stages.iter().map(|stage| match stage {
        Stage::Drift(fraction) => format!("D({fraction})"),
        Stage::Kick(fraction) => format!("K({fraction})"),
    });
    words.collect::<Vec<_>>().join(" ")
}

pub(super) fn parse(text: &str) -> Result<Vec<Stage>> {
    let need =
        "a splitting is a list of drifts and kicks in time order, like \"D(1/2) K(1) D(1/2)\"";
    let stage = |word: &str| {
        let parts = word.strip_suffix(')').and_then(|word| word.split_once('('));
        match parts.map(|(kind, fraction)| (kind.trim_matches([' ', ',']), fraction)) {
            Some(("d" | "drift", fraction)) => Ok(Stage::Drift(fraction.parse()?)),
            Some(("k" | "kick", fraction)) => Ok(Stage::Kick(fraction.parse()?)),
            _ => Err(Error::invalid("integrator", format_args!("{text:?}"), need)),
        }
    };
    text.trim().to_lowercase().split_inclusive(')').map(stage).collect()
}
