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

    /// The data's root mean square speed at the lower and the upper bound of `axis`, over that within.
    /// It is NaN where nothing is known, or the fluid is at rest.
    pub(crate) fn speeds_at_bounds(&self, axis: usize) -> [f64; 2] {
        let speed = |bound: Option<f64>| {
            let square = |mut probe: Vector3<f64>| {
                probe[axis] = bound.unwrap_or(probe[axis]);
                polynomial_at(self, 4, probe).norm_squared()
            };
            let known: Vec<f64> = self.probes().map(square).filter(|own| own.is_finite()).collect();
            (known.iter().sum::<f64>() / known.len() as f64).sqrt()
        };
        let within = speed(None);
        <[f64; 2]>::from(self.geometry.covered(axis)).map(|bound| speed(Some(bound)) / within)
    }
}
