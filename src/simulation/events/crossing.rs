//! Finding when a leg first crosses a wall.
//!
//! A cubic through two points of the leg only says where to look. It is a poor guide when the step is
//! far above the Stokes number, so the integrator is always taken there to see.

use super::cubic::Cubic;
use super::leg::{Leg, Point};
use crate::particle::Motion;
use crate::simulation::walls::{Boundary, Wall};

/// The most dips of the cubic to look into, and the most points to try for a crossing that is certain.
const DIPS: u32 = 24;
const TRIES: u32 = 150;
/// A bounce that lasts less than this share of a step is the last.
const SHORTEST_HOP: f64 = 1.0 / 8.0;

pub(super) enum Crossing<const N: usize> {
    At(Point<N>),
    /// The particle starts on a reflecting wall, and would be back almost at once.
    LastHop,
}

pub(super) fn first_crossing<M: Motion<f64, N>, const N: usize>(
    leg: &mut Leg<M, N>,
    wall: &Wall,
    end: Point<N>,
) -> Option<Crossing<N>> {
    let step = leg.plan.work.step;
    let start = wall.gap(&leg.start.state);
    if start.width == 0.0 && start.rate * step < 0.0 {
        return Some(Crossing::At(leg.start));
    }
    let is_hop = start.width == 0.0 && wall.rule == Boundary::Reflect;
    let mut search = Search { wall, step, is_hop, dips: DIPS };
    let from = leg.start;
    search.between(leg, from, end)
}

struct Search<'a> {
    wall: &'a Wall,
    step: f64,
    is_hop: bool,
    /// How many more may be looked into.
    dips: u32,
}

impl Search<'_> {
    fn cubic<const N: usize>(&self, from: &Point<N>, to: &Point<N>) -> Cubic {
        let duration = (to.share - from.share) * self.step;
        Cubic::between(self.wall.gap(&from.state), self.wall.gap(&to.state), duration)
    }

    fn is_beyond<const N: usize>(&self, point: &Point<N>) -> bool {
        self.wall.gap(&point.state).width < 0.0
    }

    /// `from` is on the right side of the wall.
    fn between<M: Motion<f64, N>, const N: usize>(
        &mut self,
        leg: &mut Leg<M, N>,
        from: Point<N>,
        to: Point<N>,
    ) -> Option<Crossing<N>> {
        if self.is_beyond(&to) {
            return Some(self.close_in(leg, from, to));
        }
        let dip = self.cubic(&from, &to).dip()?;
        self.dips = self.dips.checked_sub(1)?;
        let lowest =
            Some(leg.after(from.share + dip * (to.share - from.share))).filter(Point::is_finite)?;
        self.between(leg, from, lowest).or_else(|| self.between(leg, lowest, to))
    }

    fn close_in<M: Motion<f64, N>, const N: usize>(
        &self,
        leg: &mut Leg<M, N>,
        mut inside: Point<N>,
        mut beyond: Point<N>,
    ) -> Crossing<N> {
        let widths = [&inside, &beyond].map(|point| self.wall.gap(&point.state).width);
        let rounding =
            4.0 * f64::EPSILON * (inside.state[self.wall.axis].abs() + widths[0] - widths[1]);
        for attempt in 1..=TRIES {
            if self.is_hop && beyond.share < SHORTEST_HOP {
                return Crossing::LastHop;
            }
            // Halving now and then makes sure of progress, however poor the cubic is.
            let part = if attempt > 4 && attempt % 3 == 0 {
                0.5
            } else {
                self.cubic(&inside, &beyond).first_root()
            };
            let point = leg.after(inside.share + part * (beyond.share - inside.share));
            if !point.is_finite() {
                break;
            }
            let is_last = self.wall.gap(&point.state).width.abs() <= rounding
                || beyond.share - inside.share < 1e-15;
            if is_last || self.is_beyond(&point) {
                beyond = point;
            } else {
                inside = point;
            }
            if is_last {
                break;
            }
        }
        if self.is_hop && beyond.share < SHORTEST_HOP {
            Crossing::LastHop
        } else {
            Crossing::At(beyond)
        }
    }
}
