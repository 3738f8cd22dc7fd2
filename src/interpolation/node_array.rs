//! How a tensor-product interpolant keeps its values in memory. No bit of a result depends on it.
//!
//! A stencil's row is read four values at a time, and a read that straddles two cache lines costs two.
//! So a small grid keeps a copy of the row that starts at each node, placed where no read straddles.

use std::sync::Arc;

use crate::flow::{Values, offset};

/// The bytes in a cache line.
const LINE: usize = 64;
/// The bytes of a core's own cache. A larger copy loses more there than it gains.
const LARGEST_COPY: usize = 1 << 20;

/// u, v and w at each node, followed by those of the next nodes along x.
#[derive(Clone)]
pub(super) struct NodeArray {
    pub values: Arc<Values>,
    /// Where the first node is among the values.
    pub start: usize,
    /// How many values apart neighbouring nodes are.
    pub strides: [usize; 3],
    pub is_large: bool,
}

impl NodeArray {
    /// For stencils whose rows take `QUADS` quads. `values` has three for each node.
    pub(super) fn new<const QUADS: usize>(
        values: Arc<Values>,
        strides: [usize; 3],
        is_large: bool,
    ) -> Self {
        let packed = NodeArray { values, start: 0, strides, is_large };
        let bytes = packed.values.len() / 3 * size_of::<[[f64; 4]; QUADS]>();
        if bytes <= LARGEST_COPY { packed.with_own_rows(4 * QUADS) } else { packed }
    }

    fn with_own_rows(&self, row_length: usize) -> Self {
        let count = self.values.len();
        let mut values = Vec::<f64>::with_capacity(count / 3 * row_length + LINE);
        let start = values.as_ptr().addr().wrapping_neg() % LINE / size_of::<f64>();
        values.resize(start, 0.0);
        for node in 0..count / 3 {
            let row = 3 * node..3 * node + row_length;
            values.extend(row.map(|index| self.values.get(index.min(count - 1))));
        }
        NodeArray {
            values: Arc::new(Values::Double(values)),
            start,
            strides: self.strides.map(|stride| stride / 3 * row_length),
            is_large: self.is_large,
        }
    }

    pub(super) fn get(&self, node: [usize; 3], component: usize) -> f64 {
        self.values.get(self.start + offset(self.strides, node) + component)
    }
}
