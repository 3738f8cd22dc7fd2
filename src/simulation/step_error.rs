//! The error of the step, by Richardson's method: a sample of the particles takes one step again, in parts.
//!
//! The errors of the position x, and of the stopping distance τv, are summed over the run. They are set beside
//! the sums of the steps' own changes. Only local errors enter, so chaos does not inflate the result.

use std::io::{self, Write};

use nalgebra::{UnitQuaternion, Vector3};

use super::layout::quaternion;
use super::plan::{SAME_TIME, Work};
use super::{Group, Settings, Species, Status};
use crate::codec::{Decoder, Encoder};
use crate::numeric::round_down;
use crate::particle::{POSITION, VELOCITY};

/// An error above this share of the motion gets a warning, and a step that is named is within half of it.
const TOLERANCE: f64 = 0.005;
/// The error of the first steps is judged only together with that of so many, or of the whole run.
pub(crate) const PATIENCE: u64 = 64;
/// The particles of a species that take a step again, which nearly fill two blocks.
const SAMPLE: usize = 60;
/// The checks take turns to divide the step so. With one number, a period that divides the step could hide.
const PARTS: [u64; 3] = [2, 3, 5];
/// The step is halved so often, at most, in search of one that would do.
const LEVELS: usize = 8;
/// Each axis is judged apart, since a mean flow would hide the error across it. But the motion along an axis
/// counts as at least this share of the greatest.
const LEAST_SHARE: f64 = 0.03;
/// And a spheroid counts as having turned at least once round.
const LEAST_ANGLE: f64 = std::f64::consts::TAU;

/// A size for x along each axis, then for τv along each, and last for a spheroid's symmetry axis.
type Sizes = [f64; 7];
const ANGLE: usize = 6;

fn add(sum: &mut Sizes, term: Sizes, weight: f64) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += weight * term);
}

/// The greatest error, as a share of the motion. `least_angle` is the floor of the last entry.
fn share(errors: Sizes, motion: Sizes, least_angle: f64) -> f64 {
    let least = LEAST_SHARE * motion[..3].iter().copied().fold(0.0, f64::max);
    let along = |axis: usize| {
        let distance = motion[axis].max(least);
        errors[axis] / distance + errors[3 + axis] / (distance + motion[3 + axis])
    };
    (0..3).map(along).fold(errors[ANGLE] / motion[ANGLE].max(least_angle), f64::max)
}

#[derive(Clone, Default)]
pub(super) struct StepError {
    /// The steps that the sums stand for.
    steps: f64,
    /// Summed over those, as means over the particles. The errors are those of the step, of half of it, and so on.
    motion: Sizes,
    errors: [Sizes; LEVELS],
    /// The greatest share that each has had, from [`PATIENCE`] steps on.
    worst: [f64; LEVELS],
}

/// Copies of about [`SAMPLE`] particles of a species, which are always the same ones.
pub(super) struct Sample {
    /// Without those that have stopped.
    pub groups: Vec<Group>,
    /// With those.
    count: usize,
}

impl Sample {
    pub(super) fn of(species: &Species) -> Self {
        // Multiples of the golden ratio spread evenly over any pattern in the ids.
        const GOLDEN: u32 = 0x9e37_79b9;
        let below = ((SAMPLE as u64) << 32).checked_div(species.len() as u64).unwrap_or(0);
        let mut sample = Sample { groups: Vec::new(), count: 0 };
        let mut first = 0;
        for group in &species.groups {
            let owner = |place: u32| group.owners.get(place as usize).copied().unwrap_or(place);
            let is_chosen =
                |&place: &u32| u64::from((first + owner(place)).wrapping_mul(GOLDEN)) < below;
            let mut places: Vec<u32> = (0..group.len() as u32).filter(is_chosen).collect();
            sample.count += places.len();
            places.retain(|&place| group.is_moving(place));
            places.sort_by_key(|&place| owner(place));
            sample.groups.extend((!places.is_empty()).then(|| group.select(&places)));
            first += group.len() as u32;
        }
        sample
    }

    /// If none moves as `work` begins: the steps until the first whole one that a waiting particle takes.
    pub(super) fn steps_until_release(&self, work: &Work) -> Option<u64> {
        let now = work.time(work.steps.start);
        let waits = self.groups.iter().flat_map(|group| {
            let places = (0..group.len() as u32).filter(|&place| group.is_moving(place));
            places.map(|place| group.layout.release_time(group.row(place)).unwrap_or(now))
        });
        let steps = waits.map(|release| ((release - now) / work.step - SAME_TIME).ceil() as u64);
        steps.min().filter(|steps| *steps > 0)
    }
}

/// Where the first step of `work` takes `start`, if it is made in so many `parts`.
fn stepped(start: &[Group], settings: &Settings, work: &Work, parts: u64) -> Vec<Group> {
    let first = work.steps.start;
    let work = match parts {
        1 => Work::new(work.flow, work.origin, work.step, first..first + 1),
        _ => Work::new(work.flow, work.time(first), work.step / parts as f64, 0..parts),
    };
    let mut groups = start.to_vec();
    groups.iter_mut().for_each(|group| drop(group.advance(settings, &work)));
    groups
}

/// The sums over the particles of how far they are apart. Here τ is at most `horizon`, and what rounding
/// could explain is left out.
fn differences(from: &[Group], to: &[Group], horizon: f64) -> Sizes {
    let axis = |row: &[f64]| UnitQuaternion::new_unchecked(quaternion(row)) * Vector3::z();
    let mut sum = Sizes::default();
    for (from, to) in from.iter().zip(to) {
        let particle = from.particle();
        for place in 0..from.len() as u32 {
            let [before, after] = [from, to].map(|group| group.row(place));
            let is_active = |group: &Group| group.statuses[place as usize] == Status::Active;
            let time = if is_active(from) && is_active(to) {
                particle.sliding_time().min(horizon)
            } else {
                0.0
            };
            let change =
                |entry: usize| (after[entry] - before[entry]).abs() - 1e-13 * after[entry].abs();
            let own: Sizes = std::array::from_fn(|entry| match entry {
                0..3 => change(POSITION + entry),
                3..ANGLE => time * change(VELOCITY + entry - 3),
                _ if particle.is_sphere() => 0.0,
                _ => (axis(after) - axis(before)).norm(),
            });
            // A run that diverges is reported as an error.
            if own.iter().all(|size| size.is_finite()) {
                add(&mut sum, own.map(|size| size.max(0.0)), 1.0);
            }
        }
    }
    sum
}

impl StepError {
    /// Checks the first step of `work`, which stands for `weight` steps, in check number `round`. Returns the
    /// work that it took, in steps of one particle.
    pub(super) fn check(
        &mut self,
        Sample { groups: start, count }: &Sample,
        settings: &Settings,
        work: &Work,
        round: u64,
        weight: u64,
    ) -> usize {
        let weight = if self.steps == 0.0 { 1 } else { weight };
        self.steps += weight as f64;
        let moving: usize = start
            .iter()
            .map(|own| (0..own.len() as u32).filter(|&place| own.is_moving(place)).count())
            .sum();
        if moving == 0 {
            return 0;
        }
        let order = start[0].stepper.order();
        let horizon = self.steps.max(PATIENCE as f64) * work.step.abs();
        let mean = |sums: Sizes| sums.map(|sum| sum / *count as f64);
        let power = |base: f64| (0..order).fold(1.0, |product, _| product * base);

        let mut error = Sizes::default();
        let mut usual = Sizes::default();
        let mut cost = 0;
        for level in 0..LEVELS {
            if level > 0 && share(error, usual, LEAST_ANGLE / PATIENCE as f64) < TOLERANCE {
                error = error.map(|size| size / power(2.0));
            } else {
                let few = 1 << level;
                let many =
                    if level == 0 { PARTS[round as usize % PARTS.len()] } else { 2 * few + 1 };
                let [coarse, fine] = [few, many].map(|parts| stepped(start, settings, work, parts));
                if level == 0 {
                    let motion = mean(differences(start, &fine, horizon));
                    add(&mut self.motion, motion, weight as f64);
                    usual = std::array::from_fn(|entry| {
                        motion[entry].max(self.motion[entry] / self.steps)
                    });
                }
                // The fine steps have an error of their own, which the difference leaves out.
                let factor = 1.0 / (1.0 - power(few as f64 / many as f64));
                error = mean(differences(&coarse, &fine, horizon)).map(|size| factor * size);
                // The first step of a multistep method evaluates the flow more often.
                cost += (few + many + 2) as usize;
            }
            add(&mut self.errors[level], error, weight as f64);
            if self.steps >= PATIENCE as f64 {
                self.worst[level] = self.worst[level].max(self.share(level));
            }
        }
        cost * moving
    }

    /// Those since its first check, with that one.
    pub(super) fn steps(&self) -> u64 {
        self.steps as u64
    }

    fn share(&self, level: usize) -> f64 {
        share(self.errors[level], self.motion, LEAST_ANGLE)
    }

    /// If the error of `step` is too large: that error, and a round step that would do.
    pub(super) fn verdict(&self, step: f64, order: u32) -> Option<(f64, f64)> {
        let error = |level: usize| self.worst[level].max(self.share(level));
        if error(0) <= TOLERANCE {
            return None;
        }
        let level =
            (1..LEVELS).find(|&level| error(level) <= TOLERANCE / 2.0).unwrap_or(LEVELS - 1);
        let beyond =
            libm::pow((TOLERANCE / 2.0 / error(level)).clamp(1e-6, 1.0), 1.0 / f64::from(order));
        Some((error(0), round_down(beyond * step / f64::from(1 << level))))
    }

    pub(super) fn encode(&self, out: &mut Encoder<impl Write>) -> io::Result<()> {
        out.real(
            &[&[self.steps][..], &self.motion, self.errors.as_flattened(), &self.worst].concat(),
        )
    }

    pub(super) fn decode(rest: &mut Decoder) -> Option<Self> {
        let mut own = StepError { steps: rest.real()?, ..Self::default() };
        rest.fill(&mut own.motion)?;
        rest.fill(own.errors.as_flattened_mut())?;
        rest.fill(&mut own.worst).map(|()| own)
    }
}
