//! Derivatives of a particle's path by its start, from the integrators run on dual numbers.

use nalgebra::{DMatrix, Matrix3, Quaternion, Vector3};
use rayon::prelude::*;

use super::{Simulation, Status};
use crate::error::{Error, Result};
use crate::flow::{Flow, Fluid, central_difference};
use crate::integrator::{Field, Stepper};
use crate::numeric::{Dual, Number, Vec3};
use crate::particle::{
    Drag, ForModel, Model, Motion, ORIENTATION, POSITION, Push, SPIN, Surroundings, VELOCITY,
};

/// The velocity, its gradient, and the gradient's derivatives.
type Expansion = (Vector3<f64>, Matrix3<f64>, [Matrix3<f64>; 3]);

/// A [`Flow`] on dual numbers, for one step. Every direction follows the same path, so the first
/// looks the flow up and the others reuse that.
struct Linearised<'a> {
    flow: &'a dyn Flow,
    force: Option<(&'a dyn Push, Drag)>,
    time: f64,
    /// One for each evaluation so far.
    known: Vec<Expansion>,
    next: usize,
}

impl Field<Dual<f64>> for Linearised<'_> {
    fn look_up<M: Motion<Dual<f64>, N>, const N: usize>(
        &mut self,
        motion: &M,
        state: &[Dual<f64>; N],
        since_start: f64,
        halfway: Option<[f64; 2]>,
    ) -> Fluid<Dual<f64>> {
        let position = Vec3::read(state, POSITION);
        let with_gradient =
            M::NEEDS_GRADIENT || self.force.is_some_and(|(force, _)| force.needs_gradient());
        let mut fluid = self.at(position, since_start, with_gradient);
        if let Some((force, drag)) = self.force {
            let velocity = Vec3::read(state, VELOCITY);
            let at = Surroundings::new(
                self.time + since_start,
                position,
                velocity,
                motion.axis(state),
                &fluid,
            );
            fluid.velocity = drag.with_force(at, halfway, |at| force.on_dual(at));
        }
        fluid
    }
}

impl Linearised<'_> {
    fn at(
        &mut self,
        position: Vec3<Dual<f64>>,
        since_start: f64,
        with_gradient: bool,
    ) -> Fluid<Dual<f64>> {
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
            self.known.push((
                flow.velocity(point, time),
                flow.gradient(point, time),
                [0, 1, 2].map(curvature),
            ));
        }
        let (velocity, gradient, curvatures) = &self.known[self.next];
        let change = gradient * direction;
        let bend = (0..3).map(|axis| curvatures[axis] * direction[axis]).sum::<Matrix3<f64>>();
        self.next += 1;
        Fluid {
            velocity: Vec3::from_fn(|row| Dual { value: velocity[row], slope: change[row] }),
            gradient: [0, 1, 2].map(|row| {
                Vec3::from_fn(|column| Dual {
                    value: gradient[(row, column)],
                    slope: bend[(row, column)],
                })
            }),
        }
    }
}

/// One particle with several directions of change.
struct Bundle<const N: usize> {
    /// For each direction, the state and a multistep method's memory.
    directions: Vec<[[Dual<f64>; N]; 2]>,
    /// The logarithm of how much each has grown.
    growth: Vec<f64>,
}

impl<const N: usize> Bundle<N> {
    fn new(row: &[f64], count: usize) -> Self {
        let basis = tangents(&row[..N]);
        let direction = |index: usize| {
            [std::array::from_fn(|entry| Dual { value: row[entry], slope: basis[(entry, index)] });
                2]
        };
        let directions: Vec<_> = (0..count.min(basis.ncols())).map(direction).collect();
        Bundle { growth: vec![0.0; directions.len()], directions }
    }

    /// Gram–Schmidt on the first `entries` of the state.
    fn orthonormalise(&mut self, entries: usize) {
        let dot = |a: &[[Dual<f64>; N]; 2], b: &[[Dual<f64>; N]; 2]| {
            (0..entries).map(|entry| a[0][entry].slope * b[0][entry].slope).sum::<f64>()
        };
        for index in 0..self.directions.len() {
            let (earlier, [direction, ..]) = self.directions.split_at_mut(index) else { return };
            if entries > ORIENTATION {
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

/// The Lyapunov exponents of a cloud.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lyapunov {
    /// The mean rates at which phase space stretches, largest first: 3 for a tracer, 6 for a sphere
    /// and 12 for a spheroid.
    pub exponents: Vec<f64>,
}

impl Lyapunov {
    /// The rate at which phase volume grows. It should be −3/St for a sphere.
    pub fn sum(&self) -> f64 {
        self.exponents.iter().sum()
    }

    /// The Kaplan–Yorke dimension of the set that the particles gather on. Below 3, they cluster on a fractal.
    pub fn dimension(&self) -> f64 {
        let mut sum = 0.0;
        for (index, exponent) in self.exponents.iter().enumerate() {
            if sum + exponent < 0.0 {
                return index as f64 - sum / exponent;
            }
            sum += exponent;
        }
        self.exponents.len() as f64
    }
}

struct Jacobian<'a> {
    simulation: &'a Simulation,
    row: &'a [f64],
    steps: u64,
}

impl ForModel for Jacobian<'_> {
    type Output = Result<DMatrix<f64>>;

    fn run<M: Model<N>, const N: usize>(self, model: M) -> Self::Output {
        self.simulation.jacobian_of(&model, self.row, self.steps)
    }
}

struct Spectrum<'a> {
    simulation: &'a Simulation,
    steps: u64,
}

impl ForModel for Spectrum<'_> {
    type Output = Result<Lyapunov>;

    fn run<M: Model<N>, const N: usize>(self, model: M) -> Self::Output {
        self.simulation.lyapunov_of(&model, self.steps)
    }
}

impl Simulation {
    /// The Jacobian of the next `steps` steps of the particle at `index`, by dual numbers.
    ///
    /// It is 6 × 6 in (x, v) for a sphere. For a spheroid it is 12 × 12: x, v, a small turn in the
    /// body frame, and ω. A spheroid's needs the flow's second derivatives, which are differences
    /// of its gradient. A multistep method starts afresh, and bounds are ignored.
    pub fn jacobian(&self, index: usize, steps: u64) -> Result<DMatrix<f64>> {
        let Some(row) = self.places().get(index).map(|&place| self.row(place)) else {
            return Err(Error::invalid(
                "index",
                index,
                format!("there are only {} particles", self.ids.len()),
            ));
        };
        self.particle.with_model(Jacobian { simulation: self, row, steps })
    }

    fn jacobian_of<const N: usize>(
        &self,
        motion: &(impl Motion<Dual<f64>, N> + Sync),
        row: &[f64],
        steps: u64,
    ) -> Result<DMatrix<f64>> {
        let mut bundle = [Bundle::<N>::new(row, N)];
        self.carry(motion, &mut bundle, steps, |_, _| ())?;
        let directions = &bundle[0].directions;
        let basis = tangents(&directions[0][0].map(|entry| entry.value));
        Ok(DMatrix::from_fn(directions.len(), directions.len(), |tangent, direction| {
            let along: f64 = (0..N)
                .map(|entry| basis[(entry, tangent)] * directions[direction][0][entry].slope)
                .sum();
            along / basis.column(tangent).norm_squared()
        }))
    }

    /// The Lyapunov spectrum over the next `steps` steps, of which the first fifth only lets the
    /// directions settle. It is the mean over the active particles, of which a few dozen are enough.
    /// The simulation itself does not move, and the flow must have no bounds.
    pub fn lyapunov(&self, steps: u64) -> Result<Lyapunov> {
        if self.flow.domain().bounds != [None; 3] {
            return Err(Error::invalid(
                "flow",
                "bounded",
                "Lyapunov exponents need a flow that is periodic or endless",
            ));
        }
        self.particle.with_model(Spectrum { simulation: self, steps })
    }

    fn lyapunov_of<const N: usize>(
        &self,
        motion: &(impl Motion<Dual<f64>, N> + Sync),
        steps: u64,
    ) -> Result<Lyapunov> {
        let entries = if self.particle.is_tracer() { VELOCITY } else { N };
        let settling = steps / 5;
        let active = self.places().into_iter().filter(|&place| {
            matches!(self.statuses[place as usize], Status::Active | Status::Waiting)
        });
        let mut bundles: Vec<_> =
            active.map(|place| Bundle::<N>::new(self.row(place), entries)).collect();
        if steps == 0 || bundles.is_empty() {
            return Err(Error::invalid(
                "steps",
                steps,
                "Lyapunov exponents need at least one step and one active particle",
            ));
        }
        bundles.iter_mut().for_each(|bundle| bundle.orthonormalise(entries));
        self.carry(motion, &mut bundles, steps, |bundle, step| {
            if step == settling {
                bundle.growth.fill(0.0);
            }
            bundle.orthonormalise(entries);
        })?;
        let span = bundles.len() as f64 * (steps - settling) as f64 * self.step.abs();
        let mut exponents: Vec<f64> = (0..bundles[0].growth.len())
            .map(|index| bundles.iter().map(|bundle| bundle.growth[index]).sum::<f64>() / span)
            .collect();
        if !exponents.iter().all(|exponent| exponent.is_finite()) {
            return Err(Error::invalid(
                "step",
                self.step,
                "that is too long to resolve every Lyapunov exponent, or a particle met missing data",
            ));
        }
        exponents.sort_by(|a, b| b.total_cmp(a));
        Ok(Lyapunov { exponents })
    }

    /// Takes the bundles through `steps` steps, and calls `after` with each and the number of each step.
    fn carry<const N: usize>(
        &self,
        motion: &(impl Motion<Dual<f64>, N> + Sync),
        bundles: &mut [Bundle<N>],
        steps: u64,
        after: impl Fn(&mut Bundle<N>, u64) + Sync,
    ) -> Result<()> {
        super::check_steps(steps as f64, self.step)?;
        let stepper = Stepper::for_particle(&self.integrator, self.step, &self.particle);
        let origin = self.time();
        let mut taken = 0;
        while taken < steps {
            let (flow, reached) = self.stretch(origin, self.step, taken..steps)?;
            bundles.par_iter_mut().for_each(|bundle| {
                for step in taken..reached {
                    let mut field = Linearised {
                        flow: &*flow,
                        force: self.force.as_deref().map(|force| (force, self.particle.drag())),
                        time: origin + step as f64 * self.step,
                        known: Vec::new(),
                        next: 0,
                    };
                    for [state, memory] in &mut bundle.directions {
                        field.next = 0;
                        stepper.step(motion, &mut field, state, memory, step == 0);
                        // A tracer's velocities are not part of its state, and must not grow unchecked.
                        if self.particle.is_tracer() {
                            state.iter_mut().skip(SPIN).for_each(|spin| *spin = Dual::zero());
                        }
                    }
                    after(bundle, step);
                }
            });
            taken = reached;
        }
        Ok(())
    }
}

/// Orthogonal directions in which a state can change: its quaternion only by turning.
fn tangents(state: &[f64]) -> DMatrix<f64> {
    if state.len() == ORIENTATION {
        return DMatrix::identity(ORIENTATION, ORIENTATION);
    }
    let mut tangents = DMatrix::identity(state.len(), state.len()).remove_column(ORIENTATION);
    for axis in 0..3 {
        let turn = super::quaternion(state) * Quaternion::from_imag(Vector3::ith(axis, 0.5));
        tangents
            .column_mut(ORIENTATION + axis)
            .rows_range_mut(ORIENTATION..SPIN)
            .copy_from_slice(&[turn.w, turn.i, turn.j, turn.k]);
    }
    tangents
}
