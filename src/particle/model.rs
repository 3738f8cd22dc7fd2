//! What a kind of particle declares, so that any integrator can step it.

use super::in_turn::InTurn;
use super::motion::Motion;
use super::{ORIENTATION, Particle, SPIN, Sphere, Spheroid};
use crate::numeric::{Dual, Four, Vector};

/// An equation of motion for each number type that a simulation uses.
pub(crate) trait Model<const N: usize>:
    Motion<f64, N> + Motion<Dual<f64>, N> + Copy + Sync
{
    fn on_blocks<V: Vector>(self) -> impl Motion<Four<V>, N>;
}

impl Model<6> for Sphere<f64> {
    #[inline(always)]
    fn on_blocks<V: Vector>(self) -> impl Motion<Four<V>, 6> {
        self
    }
}

impl Model<13> for Spheroid {
    #[inline(always)]
    fn on_blocks<V: Vector>(self) -> impl Motion<Four<V>, 13> {
        InTurn(self)
    }
}

/// Work that is written once and compiled for every model.
pub(crate) trait ForModel {
    type Output;

    fn run<M: Model<N>, const N: usize>(self, model: M) -> Self::Output;
}

impl Particle {
    /// The one place that chooses a model.
    pub(crate) fn with_model<W: ForModel>(&self, work: W) -> W::Output {
        if self.is_sphere() { work.run(self.as_sphere()) } else { work.run(self.as_spheroid()) }
    }

    /// The length of its model's state.
    pub(crate) fn unknowns(&self) -> usize {
        if self.is_sphere() { ORIENTATION } else { SPIN + 3 }
    }
}
