//! The hand-over between integrators and flows.
//!
//! An integrator writes a block of positions to a [`Batch`], and one dynamic call fills in the
//! velocities. So each integrator and each flow is compiled once for a SIMD level, not once for
//! every pair of them, and the call's cost is shared by up to 32 particles.

use nalgebra::{Matrix3, Vector3};

use super::Flow;
use crate::numeric::{Four, Kernel, Lanes, MAX_LANES, Number, Simd, Vec3, Vector};

/// The fluid at a particle. Row i of `gradient` is ∇uᵢ; it is zero unless it was asked for.
#[derive(Clone, Copy)]
pub(crate) struct Fluid<T> {
    pub velocity: Vec3<T>,
    pub gradient: [Vec3<T>; 3],
}

impl<T: Number> Fluid<T> {
    #[inline(always)]
    pub(crate) fn without_gradient(velocity: Vec3<T>) -> Self {
        Fluid { velocity, gradient: [Vec3([T::zero(); 3]); 3] }
    }
}

/// A vector for each particle of a block.
pub(crate) type Components = [[f64; MAX_LANES]; 3];

#[inline(always)]
pub(crate) fn load<L: Lanes>(columns: &Components, first: usize) -> Vec3<L> {
    Vec3::from_fn(
        #[inline(always)]
        |axis| L::load(&columns[axis][first..]),
    )
}

#[inline(always)]
pub(crate) fn store<L: Lanes>(vector: Vec3<L>, columns: &mut Components, first: usize) {
    for (component, column) in vector.0.into_iter().zip(columns) {
        component.store(&mut column[first..]);
    }
}

/// A block of positions at one time, and the fluid there, for [`Flow::sample`].
#[repr(C, align(64))]
pub struct Batch {
    position: Components,
    velocity: Components,
    gradient: [Components; 3],
    time: f64,
    /// Four vectors of `simd`, or a single point.
    lanes: usize,
    with_gradient: bool,
    simd: Simd,
}

impl Batch {
    /// Lets `change` alter the velocity and the gradient at each position, which it is given with the time.
    /// The gradient is zero, and is not kept, unless the particles need it.
    pub fn adjust(
        &mut self,
        change: impl Fn(Vector3<f64>, f64, &mut Vector3<f64>, &mut Matrix3<f64>),
    ) {
        for lane in 0..self.lanes {
            let (mut velocity, mut gradient) = self.point(lane);
            let position = load::<f64>(&self.position, lane).0.into();
            change(position, self.time, &mut velocity, &mut gradient);
            self.set_point(lane, velocity, gradient);
        }
    }

    fn point(&self, lane: usize) -> (Vector3<f64>, Matrix3<f64>) {
        let fluid = self.fluid::<f64>(lane, self.with_gradient);
        (fluid.velocity.0.into(), Matrix3::from_fn(|row, column| fluid.gradient[row][column]))
    }

    #[inline]
    fn set_point(&mut self, lane: usize, velocity: Vector3<f64>, gradient: Matrix3<f64>) {
        store(Vec3(velocity.into()), &mut self.velocity, lane);
        if self.with_gradient {
            for (row, columns) in self.gradient.iter_mut().enumerate() {
                store(Vec3::from_fn(|axis| gradient[(row, axis)]), columns, lane);
            }
        }
    }

    pub(crate) fn new(simd: Simd) -> Self {
        let zeros = [[0.0; MAX_LANES]; 3];
        Batch {
            position: zeros,
            velocity: zeros,
            gradient: [zeros; 3],
            time: 0.0,
            lanes: 0,
            with_gradient: false,
            simd,
        }
    }

    /// Has `flow` fill in the fluid at `position`.
    #[inline(always)]
    pub(crate) fn ask<L: Lanes>(
        &mut self,
        flow: &dyn Flow,
        position: Vec3<L>,
        time: f64,
        with_gradient: bool,
    ) {
        store(position, &mut self.position, 0);
        self.time = time;
        self.lanes = L::WIDTH;
        self.with_gradient = with_gradient;
        flow.sample(self);
    }

    /// What was filled in, from the lane `first` on.
    #[inline(always)]
    pub(crate) fn fluid<L: Lanes>(&self, first: usize, with_gradient: bool) -> Fluid<L> {
        let mut fluid = Fluid::without_gradient(load(&self.velocity, first));
        if with_gradient {
            let [u, v, w] = &self.gradient;
            fluid.gradient = [load(u, first), load(v, first), load(w, first)];
        }
        fluid
    }

    /// The fluid at one point, by the same code as in a simulation. Even for one lane a vector is
    /// quicker, since without its instructions each fused multiply-add is a function call.
    pub(crate) fn at_point(
        flow: &dyn Flow,
        position: Vector3<f64>,
        time: f64,
        with_gradient: bool,
    ) -> (Vector3<f64>, Matrix3<f64>) {
        let mut batch = Batch::new(Simd::default());
        batch.ask(flow, Vec3(position.into()), time, with_gradient);
        batch.point(0)
    }

    /// The derivatives in time of the velocity and of its gradient, at one point.
    pub(crate) fn rate_at_point(
        flow: &dyn Flow,
        position: Vector3<f64>,
        time: f64,
        during: [f64; 2],
    ) -> (Vector3<f64>, Matrix3<f64>) {
        let mut batch =
            Batch { time, lanes: 1, with_gradient: true, ..Batch::new(Simd::default()) };
        store(Vec3(position.into()), &mut batch.position, 0);
        flow.sample_rate(&mut batch, during);
        batch.point(0)
    }

    /// The derivative in time of the velocities that it holds, which are of `flow`.
    pub(crate) fn rate(&self, flow: &dyn Flow, during: [f64; 2]) -> Components {
        let mut batch = Batch { with_gradient: false, ..*self };
        flow.sample_rate(&mut batch, during);
        batch.velocity
    }

    pub(crate) fn velocities(&self) -> &Components {
        &self.velocity
    }

    /// The fluid at many points, with the widest vectors.
    pub(crate) fn at_points(
        flow: &dyn Flow,
        mut positions: impl Iterator<Item = Vector3<f64>>,
        time: f64,
        with_gradient: bool,
        mut visit: impl FnMut(Vector3<f64>, Matrix3<f64>),
    ) {
        let mut batch = Batch::new(Simd::default());
        (batch.time, batch.lanes, batch.with_gradient) =
            (time, batch.simd.run(BlockWidth), with_gradient);
        loop {
            let mut filled = 0;
            for position in positions.by_ref().take(batch.lanes) {
                // Spare lanes repeat a real point, since a user's flow may not be defined elsewhere.
                (filled..if filled == 0 { batch.lanes } else { filled + 1 })
                    .for_each(|lane| store(Vec3(position.into()), &mut batch.position, lane));
                filled += 1;
            }
            if filled == 0 {
                return;
            }
            flow.sample(&mut batch);
            for lane in 0..filled {
                let (velocity, gradient) = batch.point(lane);
                visit(velocity, gradient);
            }
        }
    }

    pub(crate) fn set_velocity(&mut self, lane: usize, velocity: Vec3<f64>) {
        store(velocity, &mut self.velocity, lane);
    }

    pub(crate) fn simd(&self) -> Simd {
        self.simd
    }

    pub(crate) fn time(&self) -> f64 {
        self.time
    }

    /// Fills in the derivative in time of what `sample` fills in, by a central difference.
    pub(super) fn fill_with_difference(
        &mut self,
        sample: impl Fn(&mut Batch),
        [start, end]: [f64; 2],
    ) {
        let time = self.time;
        let offset = (1e-3 * (end - start).abs()).max(1e-12 * time.abs());
        let weight = 1.0 / ((time + offset) - (time - offset));
        let at = |other: f64| {
            let sample = &sample;
            move |batch: &mut Batch| {
                batch.time = other;
                sample(batch);
            }
        };
        self.fill_with_sum([(weight, at(time + offset)), (-weight, at(time - offset))].into_iter());
        self.time = time;
    }

    pub(crate) fn fill_with_zeros(&mut self) {
        self.fill_with_sum(std::iter::empty::<(f64, fn(&mut Batch))>());
    }

    /// Fills in the weighted sum of what several functions fill in.
    pub(super) fn fill_with_sum(
        &mut self,
        terms: impl Iterator<Item = (f64, impl Fn(&mut Batch))>,
    ) {
        let is_one_point = self.lanes == 1;
        let add = |sum: &mut Components, term: &Components, weight: f64| {
            if is_one_point {
                return (0..3).for_each(|axis| sum[axis][0] += weight * term[axis][0]);
            }
            sum.as_flattened_mut()
                .iter_mut()
                .zip(term.as_flattened())
                .for_each(|(sum, term)| *sum += weight * term);
        };
        let zeros = [[0.0; MAX_LANES]; 3];
        let mut velocity = zeros;
        let mut gradient = self.with_gradient.then_some([zeros; 3]);
        for (weight, sample) in terms {
            sample(self);
            add(&mut velocity, &self.velocity, weight);
            gradient
                .iter_mut()
                .flatten()
                .zip(&self.gradient)
                .for_each(|(sum, term)| add(sum, term, weight));
        }
        self.velocity = velocity;
        if let Some(gradient) = gradient {
            self.gradient = gradient;
        }
    }

    /// Takes each component, and its gradient, from a flow of its own.
    pub(crate) fn fill_by_component(&mut self, flows: [&dyn Flow; 3]) {
        let mut velocity = self.velocity;
        let mut gradient = self.with_gradient.then_some(self.gradient);
        for (component, flow) in flows.into_iter().enumerate() {
            flow.sample(self);
            velocity[component] = self.velocity[component];
            gradient.iter_mut().for_each(|rows| rows[component] = self.gradient[component]);
        }
        self.velocity = velocity;
        if let Some(gradient) = gradient {
            self.gradient = gradient;
        }
    }

    pub(super) fn fill_pointwise(&mut self, flow: &(impl Flow + ?Sized)) {
        let time = self.time;
        self.fill_each(|position, with_gradient| {
            let velocity = flow.velocity(position, time);
            (velocity, if with_gradient { flow.gradient(position, time) } else { Matrix3::zeros() })
        });
    }

    /// `fluid` is given one position at a time, and whether the gradient is wanted.
    pub(crate) fn fill_each(
        &mut self,
        fluid: impl Fn(Vector3<f64>, bool) -> (Vector3<f64>, Matrix3<f64>),
    ) {
        for lane in 0..self.lanes {
            let (velocity, gradient) =
                fluid(load::<f64>(&self.position, lane).0.into(), self.with_gradient);
            self.set_point(lane, velocity, gradient);
        }
    }

    #[inline]
    pub(crate) fn fill<F: Fill>(&mut self, flow: &F) {
        if self.with_gradient {
            self.simd.run(Filling::<F, true> { flow, batch: self });
        } else {
            self.simd.run(Filling::<F, false> { flow, batch: self });
        }
    }

    /// How many vectors it holds.
    #[inline(always)]
    pub(crate) fn vectors<V: Vector>(&self) -> usize {
        self.lanes.div_ceil(V::WIDTH).min(4)
    }

    #[inline(always)]
    pub(crate) fn position<V: Vector>(&self, vector: usize) -> Vec3<V> {
        load(&self.position, vector % 4 * V::WIDTH)
    }

    #[inline(always)]
    pub(crate) fn put<V: Vector>(&mut self, vector: usize, fluid: Fluid<V>, with_gradient: bool) {
        store(fluid.velocity, &mut self.velocity, vector % 4 * V::WIDTH);
        if with_gradient {
            for (row, columns) in fluid.gradient.into_iter().zip(&mut self.gradient) {
                store(row, columns, vector % 4 * V::WIDTH);
            }
        }
    }
}

struct BlockWidth;

impl Kernel for BlockWidth {
    type Output = usize;

    #[inline(always)]
    fn run<V: Vector>(self) -> usize {
        Four::<V>::WIDTH
    }
}

/// A flow that fills a batch with vectors of any width.
pub(crate) trait Fill {
    fn fill<V: Vector, const GRADIENT: bool>(&self, batch: &mut Batch);
}

/// A flow that is worked out for one vector of particles at a time.
pub(crate) trait Formula {
    fn at<V: Vector, const GRADIENT: bool>(&self, position: Vec3<V>, time: f64) -> Fluid<V>;
}

impl<F: Formula> Fill for F {
    #[inline(always)]
    fn fill<V: Vector, const GRADIENT: bool>(&self, batch: &mut Batch) {
        for vector in 0..batch.vectors::<V>() {
            batch.put(vector, self.at::<V, GRADIENT>(batch.position(vector), batch.time), GRADIENT);
        }
    }
}

struct Filling<'a, F, const GRADIENT: bool> {
    flow: &'a F,
    batch: &'a mut Batch,
}

impl<F: Fill, const GRADIENT: bool> Kernel for Filling<'_, F, GRADIENT> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        self.flow.fill::<V, GRADIENT>(self.batch);
    }
}

/// Implements [`Flow`] for a [`Fill`], or for a type that fills a batch in some other way. It is steady,
/// unless it says how to fill in its `rate`.
macro_rules! flow_from_formula {
    ($name:ty) => {
        $crate::flow::flow_from_formula!($name, |flow, batch| batch.fill(flow));
    };
    ($name:ty, |$flow:ident, $batch:ident| $fill:expr $(, $domain:expr, $grid_axes:expr)?) => {
        $crate::flow::flow_from_formula!(
            $name, |$flow, $batch| $fill $(, $domain, $grid_axes)?;
            rate: |_, batch: &mut $crate::flow::Batch, _| batch.fill_with_zeros()
        );
    };
    ($name:ty, |$flow:ident, $batch:ident| $fill:expr $(, $domain:expr, $grid_axes:expr)?; rate: $rate:expr) => {
        impl $crate::Flow for $name {
            fn velocity(&self, position: $crate::Vector3<f64>, time: f64) -> $crate::Vector3<f64> {
                $crate::flow::Batch::at_point(self, position, time, false).0
            }

            fn gradient(&self, position: $crate::Vector3<f64>, time: f64) -> $crate::Matrix3<f64> {
                $crate::flow::Batch::at_point(self, position, time, true).1
            }

            fn is_in_memory(&self) -> bool {
                true
            }

            #[inline(never)]
            fn sample(&self, $batch: &mut $crate::flow::Batch) {
                let $flow = self;
                $fill
            }

            fn sample_rate(&self, batch: &mut $crate::flow::Batch, during: [f64; 2]) {
                let rate: fn(&Self, &mut $crate::flow::Batch, [f64; 2]) = $rate;
                rate(self, batch, during);
            }

            $(fn domain(&self) -> $crate::Domain {
                let $flow = self;
                $domain
            }

            fn grid_axes(&self) -> Option<&[$crate::Axis; 3]> {
                let $flow = self;
                $grid_axes
            })?
        }
    };
}
pub(crate) use flow_from_formula;
