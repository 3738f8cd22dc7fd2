//! A long equation of motion on a block of four vectors, one vector after another.
//!
//! Taken side by side, their intermediate values would not fit in the registers.

use super::{DragRates, Motion};
use crate::flow::Fluid;
use crate::numeric::{Four, Lanes, Vec3};

pub(crate) struct InTurn<M>(pub M);

#[inline(always)]
fn quarter_of<L: Lanes, const N: usize>(state: &[Four<L>; N], quarter: usize) -> [L; N] {
    let mut part = [L::zero(); N];
    for (entry, whole) in part.iter_mut().zip(state) {
        *entry = whole.0[quarter];
    }
    part
}

#[inline(always)]
fn set_quarter<L: Lanes, const N: usize>(state: &mut [Four<L>; N], quarter: usize, part: &[L; N]) {
    for (entry, whole) in part.iter().zip(state) {
        whole.0[quarter] = *entry;
    }
}

/// Replaces each quarter of `state` by what `change` makes of it.
#[inline(always)]
fn each<L: Lanes, const N: usize>(
    state: &mut [Four<L>; N],
    mut change: impl FnMut(&mut [L; N], usize),
) {
    for quarter in 0..4 {
        let mut part = quarter_of(state, quarter);
        change(&mut part, quarter);
        set_quarter(state, quarter, &part);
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
    fn follow_rate(
        &self,
        fluid: &Fluid<Four<L>>,
        state: &mut [Four<L>; N],
        (sum, weight): (&mut [Four<L>; N], f64),
        (base, reach): (&[Four<L>; N], f64),
    ) {
        each(
            state,
            #[inline(always)]
            |part, quarter| {
                let mut own = quarter_of(sum, quarter);
                self.0.follow_rate(
                    &part_of(fluid, quarter),
                    part,
                    (&mut own, weight),
                    (&quarter_of(base, quarter), reach),
                );
                set_quarter(sum, quarter, &own);
            },
        );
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
