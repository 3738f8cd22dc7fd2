//! The history force as a sum of exponentials.
//!
//! With it, the slip w answers to a force as 1/(s + b√s + 1/τ) in Laplace's variable s, where b² = 3β/τ.
//! The trapezoidal rule in ln μ, on √s = (1/π) ∫ s/(s + μ) dμ/√μ, makes that rational. Its poles are real and
//! its residues positive. So the slip is a weighted mean of a fixed number of modes, each of which relaxes
//! as a particle under Stokes drag does. A slip at the start, or from a bounce, is simply given to all of them.

use std::f64::consts::PI;

use super::Particle;

/// The rule's nodes, which are this far apart in ln μ. That gives the kernel to a few parts in 10⁴, from a
/// hundredth of the step to 10⁷ steps.
const NODES: usize = 19;
const SPACING: f64 = 1.1;
/// The highest node, times the step.
const FASTEST: f64 = 100.0;

/// One part of the slip.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    pub rate: f64,
    /// The weights of all modes sum to one.
    pub weight: f64,
}

/// The terms c·s/(s + μ) that stand for √s, as (μ, c), with μ rising. Each end's term stands for all those
/// beyond it, and has their first two moments.
fn terms(step: f64) -> Vec<(f64, f64)> {
    let term = |index: usize| {
        let node = FASTEST / step * libm::exp(-SPACING * (NODES - 1 - index) as f64);
        (node, SPACING / PI * node.sqrt())
    };
    let tail = |power: f64| 1.0 / libm::expm1(power * SPACING);
    let ratio = tail(1.5) / tail(0.5);
    let (lowest, least) = term(0);
    let (highest, most) = term(NODES - 1);
    let below = (lowest * ratio, least * tail(0.5));
    let above = (highest / ratio, most * tail(0.5) / ratio);
    [below].into_iter().chain((0..NODES).map(term)).chain([above]).collect()
}

impl Particle {
    /// The modes of its slip, for a simulation with this `step`. Without history there is one.
    pub(crate) fn modes(&self, step: f64) -> Vec<Mode> {
        let drag = 1.0 / self.stokes;
        if !self.has_history() {
            return vec![Mode { rate: drag, weight: 1.0 }];
        }
        let strength = (3.0 * self.beta() * drag).sqrt();
        let terms = terms(step);
        let sum = |term: &dyn Fn(f64) -> f64| {
            terms.iter().map(|&(node, own)| strength * own * term(node)).sum::<f64>()
        };
        // The denominator at s = −λ falls through zero once between each two nodes, and once beyond each end.
        let beyond = drag + sum(&|_| 1.0) + terms[terms.len() - 1].0;
        let ends: Vec<f64> = [0.0]
            .into_iter()
            .chain(terms.iter().map(|term| term.0))
            .chain([2.0 * beyond])
            .collect();
        let mode = |&[mut low, mut high]: &[f64; 2]| {
            for _ in 0..128 {
                let rate = low.midpoint(high);
                let is_below_root = drag - rate + sum(&|node| rate / (rate - node)) > 0.0;
                *(if is_below_root && rate < high { &mut low } else { &mut high }) = rate;
            }
            let rate = low.midpoint(high);
            Mode { rate, weight: 1.0 / (1.0 + sum(&|node| node / ((rate - node) * (rate - node)))) }
        };
        ends.array_windows().map(mode).collect()
    }
}
