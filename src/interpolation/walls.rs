//! No-slip walls for the schemes that work on the nodes themselves, and what the data says about walls.

use std::sync::Arc;

use nalgebra::Vector3;

use super::plain::polynomial_at;
use super::volume::mapped;
use crate::Grid;
use crate::error::Result;
use crate::flow::GHOSTS;
use crate::numeric::{LineMap, Random};

impl Grid {
    /// The grid with a node on each no-slip wall, for each component that lacks one.
    pub(super) fn with_wall_nodes(&self) -> Result<Grid> {
        let geometry = &self.geometry;
        let mut nodes = [0, 1, 2].map(|component| geometry.nodes_of(component).clone());
        let mut maps = vec![Vec::new(); 3];
        for (component, axes) in nodes.iter_mut().enumerate() {
            for (axis, own) in axes.iter_mut().enumerate() {
                let walled = geometry.wall_to_wall(component, axis)?;
                let ghosts = if own.period().is_some() { GHOSTS } else { 0 };
                let sources = walled.sources.iter().cycle().take(walled.sources.len() + ghosts);
                maps[axis].push(LineMap::identity(own.nodes()).then_select(sources.copied()));
                *own = walled.axis;
            }
        }
        let geometry = geometry.with_nodes(nodes);
        if geometry == self.geometry {
            return Ok(self.clone());
        }
        let (values, strides) = mapped(self, &maps)?;
        Ok(Grid { geometry, strides, values: Arc::new(values), has_gaps: self.has_gaps })
    }

    /// A fixed random sample of places within the nodes.
    pub(super) fn probes(&self) -> impl Iterator<Item = Vector3<f64>> {
        let mut random = Random::new(0, Random::SAMPLE, 2);
        std::iter::repeat_with(move || {
            Vector3::from_fn(|axis, _| {
                let (low, high) = self.axes()[axis].extent();
                low + (high - low) * random.uniform()
            })
        })
        .take(256)
    }

    /// The root mean square of `part` of the velocity, where that is known among the probes that `moved` gives.
    fn size(
        &self,
        moved: &dyn Fn(Vector3<f64>) -> Vector3<f64>,
        part: &dyn Fn(Vector3<f64>) -> f64,
    ) -> f64 {
        let velocities = self.probes().map(|probe| polynomial_at(self, 4, moved(probe)));
        let parts: Vec<f64> = velocities.filter(|own| own.sum().is_finite()).map(part).collect();
        (parts.iter().map(|own| own * own).sum::<f64>() / parts.len() as f64).sqrt()
    }

    /// An estimate of the root mean square speed.
    pub(crate) fn typical_speed(&self) -> f64 {
        self.size(&|probe| probe, &|velocity| velocity.norm())
    }

    /// The root mean square of `part` of the velocity at `place` along `axis`, over the typical speed.
    /// It is NaN where nothing is known, or the fluid is at rest.
    pub(crate) fn share_of_speed(
        &self,
        axis: usize,
        place: f64,
        part: &dyn Fn(Vector3<f64>) -> f64,
    ) -> f64 {
        let moved = |probe: Vector3<f64>| {
            Vector3::from_fn(|own, _| if own == axis { place } else { probe[own] })
        };
        self.size(&moved, part) / self.typical_speed()
    }

    /// That share of the whole velocity, at the lower and the upper bound of `axis`.
    pub(crate) fn speeds_at_bounds(&self, axis: usize) -> [f64; 2] {
        let bounds = <[f64; 2]>::from(self.geometry.covered(axis));
        bounds.map(|bound| self.share_of_speed(axis, bound, &|velocity| velocity.norm()))
    }
}
