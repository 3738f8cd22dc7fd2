//! Where the walls are, and how far a particle is from each.

use std::str::FromStr;

use nalgebra::Vector3;

use super::axis_motion::AxisMotion;
use crate::error::{Error, Result, choose};
use crate::numeric::{Four, Lanes, Number, Vector};
use crate::particle::{POSITION, Particle, VELOCITY};

/// What a bound does to a particle that reaches it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// It bounces back, and keeps its spin. Once its bounces die out, it slides without friction.
    #[default]
    Reflect,
    /// It stays where it hit, at rest.
    Stick,
    /// It is followed no further, and keeps the place and velocity with which its centre crossed.
    Leave,
}

impl Boundary {
    pub(crate) const NAMES: [(&str, Self); 3] =
        [("reflect", Self::Reflect), ("stick", Self::Stick), ("leave", Self::Leave)];
}

impl FromStr for Boundary {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        choose("boundary", name, Self::NAMES)
    }
}

/// How far a particle's surface is from a wall, and how fast that grows.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub width: f64,
    pub rate: f64,
}

/// One face of the domain, as one kind of particle meets it.
#[derive(Clone, Copy)]
pub(super) struct Wall {
    pub axis: usize,
    /// 1 at a lower bound, and −1 at an upper one.
    pub inward: f64,
    pub rule: Boundary,
    place: f64,
    /// Zero at an opening, which only the centre has to cross.
    radius: f64,
    aspect_ratio: f64,
}

impl Wall {
    /// The coordinate and the velocity of the centre of a particle that stays in touch with the wall.
    fn touching(&self, state: &[f64]) -> (f64, f64) {
        if self.radius == 0.0 || self.aspect_ratio == 1.0 {
            return (self.place + self.inward * self.radius, 0.0);
        }
        let [position, velocity, _] =
            self.following(&AxisMotion::of_state(state, Vector3::zeros()));
        (position, velocity)
    }

    /// The same for a spheroid that turns so, with the centre's acceleration too.
    pub(super) fn following(&self, turn: &AxisMotion) -> [f64; 3] {
        // A spheroid reaches r·√(1 + (λ² − 1)p²) towards the wall, if its axis has the component p that way.
        let tilt = turn.axis[self.axis];
        let tilting = turn.rate[self.axis];
        let excess = self.aspect_ratio * self.aspect_ratio - 1.0;
        let root = (1.0 + excess * tilt * tilt).sqrt();
        let size = self.inward * self.radius;
        let bending = tilting * tilting / (root * root) + tilt * turn.acceleration[self.axis];
        [
            self.place + size * root,
            size * excess * tilt * tilting / root,
            size * excess * bending / root,
        ]
    }

    pub(super) fn gap(&self, state: &[f64]) -> Gap {
        let (position, velocity) = self.touching(state);
        Gap {
            width: self.inward * (state[POSITION + self.axis] - position),
            rate: self.inward * (state[VELOCITY + self.axis] - velocity),
        }
    }

    /// Makes the gap exactly zero.
    pub(super) fn place_against(&self, state: &mut [f64]) {
        state[POSITION + self.axis] = self.touching(state).0;
    }

    /// Changes the velocity so that the gap grows at `rate`.
    pub(super) fn set_gap_rate(&self, state: &mut [f64], rate: f64) {
        state[VELOCITY + self.axis] = self.touching(state).1 + self.inward * rate;
    }

    /// Whether the particle rests or slides on this wall. That shows in its state, so that a
    /// checkpoint or a start file needs nothing more.
    pub(super) fn bears(&self, state: &[f64], is_tracer: bool) -> bool {
        let Gap { width, rate } = self.gap(state);
        self.rule == Boundary::Reflect && width == 0.0 && (is_tracer || rate == 0.0)
    }
}

pub(super) struct Walls {
    pub all: Vec<Wall>,
    /// For each axis, the coordinates between which a particle touches no wall however it is turned.
    clear: [Option<(f64, f64)>; 3],
}

impl Walls {
    pub(super) fn new(
        bounds: [Option<(f64, f64)>; 3],
        rules: [[Boundary; 2]; 3],
        particle: &Particle,
    ) -> Self {
        let mut walls = Walls { all: Vec::new(), clear: [None; 3] };
        for (axis, (low, high)) in (0..3).filter_map(|axis| Some((axis, bounds[axis]?))) {
            let [lower, upper] = [(low, 1.0, rules[axis][0]), (high, -1.0, rules[axis][1])].map(
                |(place, inward, rule)| {
                    let solid = if rule == Boundary::Leave { 0.0 } else { 1.0 };
                    let radius = solid * particle.radius();
                    if place.is_finite() {
                        walls.all.push(Wall {
                            axis,
                            inward,
                            rule,
                            place,
                            radius,
                            aspect_ratio: particle.aspect_ratio(),
                        });
                    }
                    // The margin covers the rounding of a spheroid's reach.
                    place + inward * solid * particle.reach().1 * (1.0 + 1e-9)
                },
            );
            walls.clear[axis] = Some((lower.max(-1e300), upper.min(1e300)));
        }
        walls
    }

    /// Whether some particle of a block may have touched a wall in a step, or is not a number.
    ///
    /// A cubic stays within the hull of its Bézier points. `points` gives the three after the start.
    #[inline(always)]
    pub(super) fn may_concern<V: Vector>(
        &self,
        state: &[Four<V>],
        points: impl Fn(usize) -> [Four<V>; 3],
    ) -> bool {
        let mut margin = Four::<V>::splat(1.0);
        let mut sum = Four::<V>::zero();
        for axis in 0..3 {
            sum = sum + state[POSITION + axis] + state[VELOCITY + axis];
            if let Some((low, high)) = self.clear[axis] {
                let [a, b, c] = points(axis);
                let lowest = a.at_most(b).at_most(c) - Four::splat(low);
                let highest = Four::splat(high) - a.at_least(b).at_least(c);
                margin = margin.at_most(lowest).at_most(highest);
            }
        }
        // A NaN survives the product with zero, and `at_least` then turns it into zero.
        let [a, b, c, d] = sum.mul_add(Four::zero(), margin).at_least(Four::zero()).0;
        a.at_most(b).at_most(c.at_most(d)).to_array()[..V::WIDTH].contains(&0.0)
    }
}
