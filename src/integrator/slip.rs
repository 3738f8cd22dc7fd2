//! EXP2 for a sphere with added mass, nonlinear drag or history.
//!
//! It solves for the slip w = v − u. With du/dt taken along the particle's own path,
//!
//! w′ = −w/τ − history + (β − 1) du/dt + E − excess(|w|)·w/τ,  E = (1 − β) g − β (w·∇)u + any other force,
//!
//! so the flow needs no derivative in time. The first two terms are solved exactly, by the modes of the slip,
//! for a fluid velocity and a force that change linearly over the step. The last is implicit. So the method
//! has order two for every τ, and is stable for any step, at one flow evaluation a step.

use super::SlipEvaluator;
use crate::flow::Fluid;
use crate::flow::batch::{load, store};
use crate::numeric::{Lanes, Scalar, Vec3};
use crate::particle::{Mode, POSITION, Particle, SchillerNaumann, VELOCITY, length};

/// Where the fluid's velocity and the slip at the end of the last step are in the memory.
const FLUID: usize = 0;
const SLIP: usize = 3;
/// Where the last step's change of the fluid's velocity, its last E, and the modes are in the history buffer.
const GAIN: usize = 0;
const FORCE: usize = 1;
const MODES: usize = 2;

#[derive(Clone)]
pub(super) struct SlipMethod {
    step: f64,
    beta: f64,
    drag_rate: f64,
    gravity: [f64; 3],
    nonlinear: Option<SchillerNaumann>,
    /// For each mode, its weight, and φ₀ to φ₂ of its rate times −h.
    modes: Vec<[f64; 4]>,
    /// The weighted means of φ₀ to φ₃.
    means: [f64; 4],
}

/// The slip at the end of a step, and its mean over the step.
#[derive(Clone, Copy)]
struct Outcome<L> {
    at_end: Vec3<L>,
    on_average: Vec3<L>,
}

impl SlipMethod {
    pub(super) fn new(step: f64, particle: &Particle, modes: &[Mode]) -> Self {
        let phi = |mode: &Mode, order| match order {
            0 => libm::exp(-mode.rate * step),
            _ => (-mode.rate * step).phi(order),
        };
        SlipMethod {
            step,
            beta: particle.beta(),
            drag_rate: 1.0 / particle.stokes(),
            gravity: particle.net_gravity().into(),
            nonlinear: particle.drag().nonlinear,
            modes: modes
                .iter()
                .map(|mode| [mode.weight, phi(mode, 0), phi(mode, 1), phi(mode, 2)])
                .collect(),
            means: [0, 1, 2, 3]
                .map(|order| modes.iter().map(|mode| mode.weight * phi(mode, order)).sum()),
        }
    }

    /// How many numbers it keeps in the history buffer.
    pub(super) fn history_length(&self) -> usize {
        3 * (MODES + self.modes.len())
    }

    /// E, for the slip `slip`.
    #[inline(always)]
    fn force<L: Lanes>(&self, (fluid, other): &(Fluid<L>, Vec3<L>), slip: Vec3<L>) -> Vec3<L> {
        let [u, v, w] = fluid.gradient;
        let carried = Vec3([u.dot(slip), v.dot(slip), w.dot(slip)]);
        carried.mul_add(L::splat(-self.beta), Vec3::splat(self.gravity) + *other)
    }

    /// What h times the force `constant` + θ·`rising` adds to `free`, as θ goes from 0 to 1.
    #[inline(always)]
    fn driven<L: Lanes>(&self, free: Outcome<L>, constant: Vec3<L>, rising: Vec3<L>) -> Outcome<L> {
        let [_, first, second, third] = self.means;
        Outcome {
            at_end: constant
                .mul_add(L::splat(first), rising.mul_add(L::splat(second), free.at_end)),
            on_average: constant
                .mul_add(L::splat(second), rising.mul_add(L::splat(third), free.on_average)),
        }
    }

    /// Adds the drag beyond Stokes's to h times the force, which is `constant` + θ·`rising`.
    ///
    /// That drag is linear in time, up to the value that the slip at the end gives it. Where the step is
    /// long beside the drag's own time, the value at the start soon stops mattering, and so counts for less.
    #[inline(always)]
    fn add_excess<L: Lanes>(
        &self,
        free: Outcome<L>,
        slip: Vec3<L>,
        [constant, rising]: &mut [Vec3<L>; 2],
        first: bool,
    ) {
        let Some(law) = self.nonlinear else { return };
        let one = L::splat(1.0);
        let exponent = self.step * self.drag_rate;
        let speed = length(slip);
        let excess = law.excess(speed);
        let stiffness = (one + excess).scale(exponent);
        let kept = one / stiffness.mul_add(stiffness, one);
        let early = slip * (excess * kept).scale(-exponent);
        let linear = self.driven(free, *constant + early, *rising - early).at_end;
        let weight = (one - kept).scale(self.means[1]) + kept.scale(self.means[2]);
        let size = length(linear);
        let ending = law.balance(size, weight.scale(exponent), speed, if first { 16 } else { 3 });
        // h times the drag at the end. It is what takes the slip from `linear` to its true size.
        let late = linear * ((ending / size - one) / (weight + L::splat(1e-300)));
        *constant = late.mul_add(one - kept, *constant + early);
        *rising = late.mul_add(kept, *rising - early);
    }

    /// One step. A `first` one has no memory, but the modes of the history still hold.
    #[inline(always)]
    pub(super) fn step<L: Lanes>(
        &self,
        flow: &mut impl SlipEvaluator<L>,
        state: &mut [L],
        memory: &mut [L],
        first: bool,
    ) {
        let zero = Vec3([L::zero(); 3]);
        let step = L::splat(self.step);
        let position = Vec3::read(state, POSITION);
        let velocity = Vec3::read(state, VELOCITY);
        let (history, _) = flow.histories();
        let mut gain = load::<L>(&history[GAIN], 0);
        let mut force = load::<L>(&history[FORCE], 0);
        let mut free = Outcome { at_end: zero, on_average: zero };
        for (&[weight, decay, mean, _], mode) in self.modes.iter().zip(&history[MODES..]) {
            free.at_end = load::<L>(mode, 0).mul_add(L::splat(weight * decay), free.at_end);
            free.on_average = load::<L>(mode, 0).mul_add(L::splat(weight * mean), free.on_average);
        }
        let mut fluid = Vec3::read(memory, FLUID);
        let mut held = Vec3::read(memory, SLIP);
        if first {
            held = zero;
            for (&[weight, ..], mode) in self.modes.iter().zip(&history[MODES..]) {
                held = load::<L>(mode, 0).mul_add(L::splat(weight), held);
            }
            let here = flow.evaluate_apart(position, velocity, 0.0);
            fluid = here.0.velocity;
            force = self.force(&here, velocity - fluid);
            gain = zero;
        }
        // Whatever has changed the velocity since the last step, such as a wall, kicks every mode.
        let slip = velocity - fluid;
        let kick = slip - held;
        free.at_end = kick.mul_add(L::splat(self.means[0]), free.at_end);
        free.on_average = kick.mul_add(L::splat(self.means[1]), free.on_average);

        // Each round takes the step with the latest guess of the fluid at its end. A first step has no
        // earlier gain to guess from, and so takes one more.
        let mut last_force = force;
        let mut round = 0;
        let (impulses, outcome, reached) = loop {
            let mut impulses = [
                gain.mul_add(L::splat(self.beta - 1.0), force * step),
                (last_force - force) * step,
            ];
            self.add_excess(free, slip, &mut impulses, first);
            let outcome = self.driven(free, impulses[0], impulses[1]);
            let reached =
                (gain.mul_add(L::splat(0.5), fluid) + outcome.on_average).mul_add(step, position);
            if round > u8::from(first) {
                break (impulses, outcome, reached);
            }
            let there = flow.evaluate_apart(reached, fluid + gain + outcome.at_end, self.step);
            let surprise = there.0.velocity - fluid - gain;
            gain = there.0.velocity - fluid;
            let ending =
                surprise.mul_add(L::splat((self.beta - 1.0) * self.means[1]), outcome.at_end);
            last_force = self.force(&there, ending);
            round += 1;
        };

        reached.write(state, POSITION);
        (fluid + gain + outcome.at_end).write(state, VELOCITY);
        (fluid + gain).write(memory, FLUID);
        outcome.at_end.write(memory, SLIP);
        let (history, next) = flow.histories();
        store(gain, &mut next[GAIN], 0);
        store(last_force, &mut next[FORCE], 0);
        let [constant, rising] = impulses;
        for ((&[_, decay, first, second], mode), next) in
            self.modes.iter().zip(&history[MODES..]).zip(&mut next[MODES..])
        {
            let driven = constant.mul_add(L::splat(first), rising * L::splat(second));
            store((load::<L>(mode, 0) + kick).mul_add(L::splat(decay), driven), next, 0);
        }
    }
}

/// The acceleration by the history force, for one particle with the slip `slip` and this part of its row.
pub(super) fn history_force(
    particle: &Particle,
    modes: &[Mode],
    history: &[f64],
    slip: Vec3<f64>,
) -> Vec3<f64> {
    let of_mode = |index: usize| Vec3::read(history, 3 * (MODES + index));
    let sum = |term: &dyn Fn(usize, &Mode) -> Vec3<f64>| {
        modes
            .iter()
            .enumerate()
            .fold(Vec3([0.0; 3]), |sum, (index, mode)| sum + term(index, mode) * mode.weight)
    };
    let kick = slip - sum(&|index, _| of_mode(index));
    slip * (1.0 / particle.stokes()) - sum(&|index, mode| (of_mode(index) + kick) * mode.rate)
}
