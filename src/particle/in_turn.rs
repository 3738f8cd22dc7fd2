//! A long equation of motion on a block of four vectors, one vector after another.
//!
//! Taken side by side, their intermediate values would not fit in the registers.

use super::{DragRates, Motion};
use crate::flow::Fluid;
use crate::numeric::{Four, Lanes, Vec3};

pub(crate) struct InTurn<M>(pub M);

/// Replaces each quarter of `target` by what `change` makes of that quarter of the state and the fluid.
#[inline(always)]
fn each<L: Lanes, const N: usize>(state: &mut [Four<L>; N], change: impl Fn(&mut [L; N], usize)) {
    for quarter in 0..4 {
        let mut part = [L::zero(); N];
        for (entry, whole) in part.iter_mut().zip(&*state) {
            *entry = whole.0[quarter];
        }
        change(&mut part, quarter);
        for (entry, whole) in part.iter().zip(&mut *state) {
            whole.0[quarter] = *entry;
        }
    }
}

#[inline(always)]
fn part_of<L: Lanes>(
    Fluid { velocity, gradient: [u, v, w] }: &Fluid<Four<L>>,
    quarter: usize,
) -> Fluid<L> {
    #[inline(always)]
    fn part<L: Lanes>(vector: &Vec3<Four<L>>, quarter: usize) -> Vec3<L> {
        Vec3([vector[0].0[quarter], vector[1].0[quarter], vector[2].0[quarter]])
    }
    Fluid {
        velocity: part(velocity, quarter),
        gradient: [part(u, quarter), part(v, quarter), part(w, quarter)],
    }
}

impl<L: Lanes, M: Motion<L, N> + Motion<Four<L>, N>, const N: usize> Motion<Four<L>, N>
    for InTurn<M>
{
    const NEEDS_GRADIENT: bool = <M as Motion<L, N>>::NEEDS_GRADIENT;
    const TURNS: bool = <M as Motion<L, N>>::TURNS;

    #[inline(always)]
    fn rate(&self, state: &[Four<L>; N], fluid: &Fluid<Four<L>>) -> [Four<L>; N] {
        let mut rate = *state;
        each(
            &mut rate,
            #[inline(always)]
            |part, quarter| *part = self.0.rate(part, &part_of(fluid, quarter)),
        );
        rate
    }

    #[inline(always)]
    fn drift(&self, state: &mut [Four<L>; N], duration: f64) {
        each(
            state,
            #[inline(always)]
            |part, _| self.0.drift(part, duration),
        );
    }

    #[inline(always)]
    fn kick(&self, state: &mut [Four<L>; N], fluid: &Fluid<Four<L>>, shares: &DragRates<f64>) {
        each(
            state,
            #[inline(always)]
            |part, quarter| self.0.kick(part, &part_of(fluid, quarter), shares),
        );
    }

    #[inline(always)]
    fn coast(&self, state: &mut [Four<L>; N], duration: f64) {
        each(
            state,
            #[inline(always)]
            |part, _| self.0.coast(part, duration),
        );
    }

    #[inline(always)]
    fn axis(&self, state: &[Four<L>; N]) -> Vec3<Four<L>> {
        self.0.axis(state)
    }

    #[inline(always)]
    fn gyroscopic_shift(&self, turning: Vec3<Four<L>>) -> Vec3<Four<L>> {
        self.0.gyroscopic_shift(turning)
    }

    #[inline(always)]
    fn normalise(&self, state: &mut [Four<L>; N]) {
        each(
            state,
            #[inline(always)]
            |part, _| self.0.normalise(part),
        );
    }
}
