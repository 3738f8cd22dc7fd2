//! The MRBF on scattered points, with divergence-free quadratics.
//!
//! Each point has its own interpolant, through the 32 points nearest to it, or 20 in a plane. That
//! serves the particles to which the point is the nearest. It is made when one first comes, and kept.

mod patch;

use std::sync::{Arc, Mutex, PoisonError};

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::mrbf::{Coefficients, Polynomials, SHAPES, Space};
use super::plain::Plain;
use crate::flow::{ScatteredPoints, flow_from_formula};
use patch::Patch;

/// What one point's interpolant takes in memory.
const BYTES: usize = 1500;
/// How many points are left out, each by itself, to choose the shape parameter.
const SAMPLE: usize = 96;

/// A shape parameter is not chosen if its coefficients are so many times the velocity, since the
/// divergence is only zero to their rounding.
const MOST_CANCELLATION: f64 = 1e5;
/// The most steps from one point to a nearer one, in the coordinates of its patch.
const MOST_STEPS: usize = 8;

struct Local {
    index: usize,
    patch: Patch,
    coefficients: Coefficients,
}

pub(super) struct ScatteredMrbf {
    points: ScatteredPoints,
    polynomials: Polynomials,
    pub shape: f64,
    /// The root mean square error at a point that is left out, over the root mean square speed.
    pub error: f64,
    /// If there are fewer places than points, a point's interpolant replaces another's.
    kept: Vec<Mutex<Option<Arc<Local>>>>,
}

/// The patches of a sample of the points.
fn sample(points: &ScatteredPoints, polynomials: &Polynomials, size: usize) -> Vec<Patch> {
    let count = points.velocities.len();
    // The golden ratio spreads them evenly, whatever pattern their order has.
    let index =
        |turn: usize| ((turn as f64 * 0.618_033_988_749_895).fract() * count as f64) as usize;
    let known = (0..64 * size).map(index).filter(|&own| points.velocities[own].norm().is_finite());
    let indices: Vec<usize> = known.take(size.min(count)).collect();
    indices.into_par_iter().filter_map(|index| Patch::around(points, index, polynomials)).collect()
}

impl ScatteredMrbf {
    /// Without a `shape`, it takes the one with the least error. It keeps up to `memory` bytes.
    pub(super) fn new(points: &ScatteredPoints, shape: Option<f64>, memory: usize) -> Self {
        let mut places = points.velocities.len().min(memory / BYTES);
        while crate::limits::check_memory(2.0 * (places * BYTES) as f64).is_err() {
            places /= 2;
        }
        let mut mrbf = ScatteredMrbf {
            points: points.clone(),
            polynomials: Polynomials::new(2, points.flat()),
            shape: 0.0,
            error: 0.0,
            kept: (0..places.max(1)).map(|_| Mutex::default()).collect(),
        };
        let patches = sample(points, &mrbf.polynomials, SAMPLE);
        let shapes = shape.map_or(SHAPES.to_vec(), |given| vec![given]);
        let tried: Vec<_> =
            shapes.par_iter().map(|&shape| mrbf.leave_out(&patches, shape)).collect();
        let fair = |&(error, cancellation)| {
            if cancellation > MOST_CANCELLATION { f64::NAN } else { error }
        };
        let best = super::mrbf::best_shape(&tried.iter().map(fair).collect::<Vec<_>>());
        mrbf.shape = shapes[best];
        mrbf.error = tried[best].0;
        mrbf
    }

    fn space(&self, shape: f64) -> Space<'_> {
        Space { shape, flat: self.points.flat(), polynomials: &self.polynomials }
    }

    /// How well each patch gives its own point from the others, and how large its coefficients are. Both
    /// are relative to the velocity.
    fn leave_out(&self, patches: &[Patch], shape: f64) -> (f64, f64) {
        let space = self.space(shape);
        let mut misses = 0.0;
        let mut speeds = 0.0;
        let mut coefficients = 0.0;
        let mut local_speeds = 0.0;
        for patch in patches {
            let places: Vec<_> = patch.places(&self.points).skip(1).collect();
            let values = patch.values(&self.points);
            let fit = space.fit(&places, &values[1..]);
            let (found, _) = space.evaluate(&fit, places.into_iter(), Vector3::zeros(), false);
            misses += (patch.from_local * (found - values[0])).norm_squared();
            speeds += (patch.from_local * values[0]).norm_squared();
            coefficients += fit.size();
            local_speeds += values[0].norm_squared();
        }
        if speeds > 0.0 {
            ((misses / speeds).sqrt(), (coefficients / local_speeds).sqrt())
        } else {
            (0.0, 0.0)
        }
    }

    fn make(&self, index: usize) -> Option<Arc<Local>> {
        let patch = Patch::around(&self.points, index, &self.polynomials)?;
        let places: Vec<_> = patch.places(&self.points).collect();
        let coefficients = self.space(self.shape).fit(&places, &patch.values(&self.points));
        Some(Arc::new(Local { index, patch, coefficients }))
    }

    fn kept_or_made(&self, index: usize) -> Option<Arc<Local>> {
        let place =
            || self.kept[index % self.kept.len()].lock().unwrap_or_else(PoisonError::into_inner);
        let known = place().clone().filter(|local| local.index == index);
        known.or_else(|| self.make(index).inspect(|local| *place() = Some(local.clone())))
    }

    /// `None` outside the patch of the nearest point, or if that point has no velocity.
    fn fluid(
        &self,
        position: Vector3<f64>,
        with_gradient: bool,
        local: impl Fn(usize) -> Option<Arc<Local>>,
    ) -> Option<(Vector3<f64>, Matrix3<f64>)> {
        let ScatteredPoints { neighbours, axes, bounds, .. } = &self.points;
        let place = neighbours.wrap(Vector3::from_fn(|axis, _| match bounds[axis] {
            _ if axes[axis].nodes() == 1 => axes[axis].coordinate(0),
            Some((low, high)) => position[axis].clamp(low, high),
            None => position[axis],
        }));
        let nearest = Some(place).filter(|place| place.amax() < 1e100 && !place.sum().is_nan());
        let nearest = neighbours.nearest(nearest?)?;
        let mut own = local(nearest.index as usize)?;
        let mut offset = place - neighbours.position(nearest);
        // In thin cells, another point may be the nearest by the patch's own measure.
        for _ in 0..MOST_STEPS {
            let Some((index, step)) = own.patch.nearer(&self.points, offset) else { break };
            own = local(index)?;
            offset -= step;
        }
        let Local { patch, coefficients, .. } = &*own;
        let at = patch.to_local * offset;
        (at.norm() <= patch::size(self.points.flat()).1).then(|| {
            let space = self.space(self.shape);
            let (velocity, gradient) =
                space.evaluate(coefficients, patch.places(&self.points), at, with_gradient);
            (patch.from_local * velocity, patch.from_local * gradient * patch.to_local)
        })
    }
}

/// The plain version keeps nothing.
impl Plain for ScatteredMrbf {
    fn plain(&self, position: Vector3<f64>) -> Vector3<f64> {
        self.fluid(position, false, |index| self.make(index))
            .map_or(Vector3::repeat(f64::NAN), |fluid| fluid.0)
    }
}

flow_from_formula!(ScatteredMrbf, |mrbf, batch| batch.fill_each(|position, with_gradient| {
    let unknown = (Vector3::repeat(f64::NAN), Matrix3::repeat(f64::NAN));
    mrbf.fluid(position, with_gradient, |index| mrbf.kept_or_made(index)).unwrap_or(unknown)
}));

impl ScatteredPoints {
    /// At a sample of the points: the velocity, the gradient of the linear flow that fits those around it
    /// best, and the distance between them along each axis.
    pub(crate) fn slopes(&self) -> Vec<(Vector3<f64>, Matrix3<f64>, [f64; 3])> {
        let flat = Matrix3::from_diagonal(&self.flat().map(f64::from).into());
        let slope = |patch: &Patch| {
            let values = patch.values(self);
            let mut moments = flat;
            let mut changes = Matrix3::zeros();
            for (place, value) in patch.places(self).zip(&values) {
                moments += place * place.transpose();
                changes += (value - values[0]) * place.transpose();
            }
            let gradient = patch.from_local * changes * moments.try_inverse()? * patch.to_local;
            let spacing = [0, 1, 2].map(|axis| patch.from_local.row(axis).norm());
            Some((patch.from_local * values[0], gradient, spacing))
        };
        sample(self, &Polynomials::new(2, self.flat()), 1000).iter().filter_map(slope).collect()
    }
}
