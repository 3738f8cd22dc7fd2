//! Derivatives of a particle's path by its start, from the integrators run on dual numbers.

use std::ops::Range;

use nalgebra::{DMatrix, Matrix3, Quaternion, Vector3};
use rayon::prelude::*;

use super::layout::quaternion;
use super::{Group, Simulation};
use crate::error::{Error, Result};
use crate::flow::{Batch, Flow, Fluid, central_difference};
use crate::integrator::{Evaluator, StepMap};
use crate::numeric::{Dual, Number, Vec3};
use crate::particle::{
    Drag, DynForce, ForModel, Model, Motion, NoForce, ORIENTATION, POSITION, SPIN, Surroundings,
    VELOCITY,
};

/// The flow around one point.
struct Expansion {
    velocity: Vector3<f64>,
    gradient: Matrix3<f64>,
    /// The gradient's derivatives along each axis.
    curvatures: [Matrix3<f64>; 3],
    /// The derivatives in time of the velocity and of the gradient.
    rates: (Vector3<f64>, Matrix3<f64>),
}

/// A [`Flow`] on dual numbers, for one step. Every direction follows the same path, so the first
/// evaluates the flow and the others reuse that.
struct Linearised<'a> {
    flow: &'a dyn Flow,
    force: Option<(&'a dyn DynForce, Drag)>,
    time: f64,
    step: f64,
    /// One for each evaluation so far.
    known: Vec<Expansion>,
    next: usize,
}

impl Evaluator<Dual<f64>> for Linearised<'_> {
    fn evaluate<M: Motion<Dual<f64>, N>, const N: usize>(
        &mut self,
        motion: &M,
        state: &[Dual<f64>; N],
        since_start: f64,
        halfway: Option<[f64; 2]>,
    ) -> Fluid<Dual<f64>> {
        let position = Vec3::read(state, POSITION);
        let with_gradient = M::NEEDS_GRADIENT
            || self.force.is_some_and(|(force, drag)| force.needs_gradient() || drag.beta > 0.0);
        let (mut fluid, rate) = self.at(position, since_start, with_gradient);
        if let Some((force, drag)) = self.force {
            let velocity = Vec3::read(state, VELOCITY);
            let at = Surroundings::new(
                self.time + since_start,
                position,
                velocity,
                motion.axis(state),
                &fluid,
            );
            fluid = drag.equivalent_fluid(at, rate, halfway, |at| force.on_dual(at));
        }
        fluid
    }
}

impl Linearised<'_> {
    /// The fluid, and the derivative in time of its velocity if that is needed.
    fn at(
        &mut self,
        position: Vec3<Dual<f64>>,
        since_start: f64,
        with_gradient: bool,
    ) -> (Fluid<Dual<f64>>, Vec3<Dual<f64>>) {
        let point = Vector3::from(position.0.map(|x| x.value));
        let direction = Vector3::from(position.0.map(|x| x.slope));
        if self.next == self.known.len() {
            let flow = self.flow;
            let time = self.time + since_start;
            let curvature = |axis| {
                if with_gradient {
                    central_difference(point, axis, |point| flow.gradient(point, time))
                } else {
                    Matrix3::zeros()
                }
            };
            let (velocity, gradient) = Batch::at_point(flow, point, time, true);
            let needs_rates = self.force.is_some_and(|(_, drag)| drag.beta > 0.0);
            let rates = needs_rates.then(|| {
                Batch::rate_at_point(flow, point, time, [self.time, self.time + self.step])
            });
            self.known.push(Expansion {
                velocity,
                gradient,
                curvatures: [0, 1, 2].map(curvature),
                rates: rates.unwrap_or_default(),
            });
        }
        let Expansion { velocity, gradient, curvatures, rates } = &self.known[self.next];
        let change = gradient * direction;
        let bend = (0..3).map(|axis| curvatures[axis] * direction[axis]).sum::<Matrix3<f64>>();
        self.next += 1;
        let rate =
            Vec3::from_fn(|row| Dual { value: rates.0[row], slope: (rates.1 * direction)[row] });
        let fluid = Fluid {
            velocity: Vec3::from_fn(|row| Dual { value: velocity[row], slope: change[row] }),
            gradient: [0, 1, 2].map(|row| {
                Vec3::from_fn(|column| Dual {
                    value: gradient[(row, column)],
                    slope: bend[(row, column)],
                })
            }),
        };
        (fluid, rate)
    }
}

/// One particle with several directions of change.
pub(super) struct Bundle<const N: usize> {
    /// For each direction, the state and a multistep method's memory.
    directions: Vec<[[Dual<f64>; N]; 2]>,
    /// The logarithm of how much each has grown.
    pub growth: Vec<f64>,
    /// Whether the state has an orientation.
    turns: bool,
}

impl<const N: usize> Bundle<N> {
    /// It starts with those of the [`tangents`] whose indices are `wanted`.
    pub(super) fn new(row: &[f64], turns: bool, wanted: impl Fn(usize) -> bool) -> Self {
        let basis = tangents(&row[..N], turns);
        let direction = |index: usize| {
            [std::array::from_fn(|entry| Dual { value: row[entry], slope: basis[(entry, index)] });
                2]
        };
        let directions: Vec<_> =
            (0..basis.ncols()).filter(|&index| wanted(index)).map(direction).collect();
        Bundle { growth: vec![0.0; directions.len()], directions, turns }
    }

    /// Gram–Schmidt on the first `entries` of the state.
    pub(super) fn orthonormalise(&mut self, entries: usize) {
        let dot = |a: &[[Dual<f64>; N]; 2], b: &[[Dual<f64>; N]; 2]| {
            (0..entries).map(|entry| a[0][entry].slope * b[0][entry].slope).sum::<f64>()
        };
        for index in 0..self.directions.len() {
            let (earlier, [direction, ..]) = self.directions.split_at_mut(index) else { return };
            if self.turns && entries >= SPIN {
                // Rounding puts in a little of the quaternion's length, which would outgrow what contracts.
                let turn = &mut direction[0][ORIENTATION..SPIN];
                let along: f64 = turn.iter().map(|part| part.value * part.slope).sum();
                turn.iter_mut().for_each(|part| part.slope -= along * part.value);
            }
            for unit in earlier {
                let overlap = dot(direction, unit);
                direction
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(unit.as_flattened())
                    .for_each(|(entry, unit)| entry.slope -= overlap * unit.slope);
            }
            let length = dot(direction, direction).sqrt();
            direction.as_flattened_mut().iter_mut().for_each(|entry| entry.slope /= length);
            self.growth[index] += libm::log(length);
        }
    }
}

struct Jacobian<'a> {
    simulation: &'a Simulation,
    group: &'a Group,
    row: &'a [f64],
    steps: u64,
}

impl ForModel for Jacobian<'_> {
    type Output = Result<DMatrix<f64>>;

    fn run<M: Model<N>, const N: usize>(self, model: M) -> Self::Output {
        self.simulation.jacobian_of(&model, self.group, self.row, self.steps)
    }
}

impl Simulation {
    /// The Jacobian of the next `steps` steps of the particle at `index`, by dual numbers.
    ///
    /// It is 6 × 6 in (x, v) for a sphere. For a spheroid it is 12 × 12: x, v, a small turn in the
    /// body frame, and ω. A spheroid's needs the flow's second derivatives, which are differences
    /// of its gradient. A multistep method starts afresh, bounds are ignored, and any drag beyond Stokes's
    /// is taken explicitly.
    pub fn jacobian(&self, index: usize, steps: u64) -> Result<DMatrix<f64>> {
        let (group, row) = self.locate(index)?;
        group.particle().with_model(Jacobian { simulation: self, group, row, steps })
    }

    fn jacobian_of<const N: usize>(
        &self,
        motion: &(impl Motion<Dual<f64>, N> + Sync),
        group: &Group,
        row: &[f64],
        steps: u64,
    ) -> Result<DMatrix<f64>> {
        let particle = group.particle();
        let mut bundle = [Bundle::<N>::new(row, !particle.is_sphere(), |_| true)];
        self.carry(motion, group, &mut bundle, 0..steps, |_| ())?;
        let directions = &bundle[0].directions;
        let basis = tangents(&directions[0][0].map(|entry| entry.value), !particle.is_sphere());
        Ok(DMatrix::from_fn(directions.len(), directions.len(), |tangent, direction| {
            let along: f64 = (0..N)
                .map(|entry| basis[(entry, tangent)] * directions[direction][0][entry].slope)
                .sum();
            along / basis.column(tangent).norm_squared()
        }))
    }

    /// Takes the bundles through these `steps` from now, and calls `after` with each after every one.
    pub(super) fn carry<const N: usize>(
        &self,
        motion: &(impl Motion<Dual<f64>, N> + Sync),
        group: &Group,
        bundles: &mut [Bundle<N>],
        steps: Range<u64>,
        after: impl Fn(&mut Bundle<N>) + Sync,
    ) -> Result<()> {
        let (particle, size) = (group.particle(), self.clock.step);
        super::check_steps(steps.end as f64, size)?;
        if particle.has_history() {
            let need = "with that force the motion has no finite state to take derivatives by";
            return Err(Error::invalid("history", true, need));
        }
        let map = StepMap::for_particle(&self.settings.integrator, size, particle);
        let force = group.force.as_deref().or(particle.feels_more_than_drag().then_some(&NoForce));
        let origin = self.time();
        let mut taken = steps.start;
        while taken < steps.end {
            let (flow, reached) = self.flow_for(origin, size, taken..steps.end)?;
            bundles.par_iter_mut().for_each(|bundle| {
                for step in taken..reached {
                    let mut sampler = Linearised {
                        flow: &*flow,
                        step: size,
                        force: force.map(|force| (force, particle.drag())),
                        time: origin + step as f64 * size,
                        known: Vec::new(),
                        next: 0,
                    };
                    for [state, memory] in &mut bundle.directions {
                        sampler.next = 0;
                        map.step(motion, &mut sampler, state, memory, step == 0);
                        // A tracer's velocities are not part of its state, and must not grow unchecked.
                        if particle.is_tracer() {
                            state.iter_mut().skip(SPIN).for_each(|spin| *spin = Dual::zero());
                        }
                    }
                    after(bundle);
                }
            });
            taken = reached;
        }
        Ok(())
    }
}

/// Orthogonal directions in which a state can change: its quaternion only by turning.
fn tangents(state: &[f64], turns: bool) -> DMatrix<f64> {
    if !turns {
        return DMatrix::identity(state.len(), state.len());
    }
    let mut tangents = DMatrix::identity(state.len(), state.len()).remove_column(ORIENTATION);
    for axis in 0..3 {
        let turn = quaternion(state) * Quaternion::from_imag(Vector3::ith(axis, 0.5));
        tangents
            .column_mut(ORIENTATION + axis)
            .rows_range_mut(ORIENTATION..SPIN)
            .copy_from_slice(&[turn.w, turn.i, turn.j, turn.k]);
    }
    tangents
}
