//! The network simplex method for the transportation problem.
//!
//! Every source has an arc to every sink. The basis is a spanning tree, hung from an extra root by
//! costly artificial arcs. It stays strongly feasible (an arc without flow points towards the
//! root), which rules out cycling. Masses are integers, so the flows are exact.

use crate::error::{Error, Result};

const NONE: usize = usize::MAX;

/// A node, and the tree arc between it and its parent. That arc points away from a source.
#[derive(Clone, Copy)]
struct Node {
    parent: usize,
    first_child: usize,
    next_sibling: usize,
    previous_sibling: usize,
    depth: usize,
    flow: i64,
    cost: f64,
}

pub(super) struct Network {
    sources: usize,
    sinks: usize,
    /// One row for each source.
    costs: Vec<f64>,
    /// The sources, the sinks, and the root.
    nodes: Vec<Node>,
    /// Along a tree arc the potential rises by the cost.
    potentials: Vec<f64>,
    /// A reduced cost above minus this counts as zero.
    tolerance: f64,
    next_row: usize,
}

impl Network {
    /// `masses` are the supplies and then the demands, all positive and with equal sums.
    pub(super) fn new(masses: &[i64], sources: usize, costs: Vec<f64>) -> Self {
        let root = masses.len();
        let dearest = costs.iter().copied().fold(0.0, f64::max);
        let blank = Node {
            parent: NONE,
            first_child: NONE,
            next_sibling: NONE,
            previous_sibling: NONE,
            depth: 0,
            flow: 0,
            cost: 0.0,
        };
        let mut network = Network {
            sources,
            sinks: root - sources,
            costs,
            nodes: vec![blank; root + 1],
            potentials: vec![0.0; root + 1],
            tolerance: 1e-13 * dearest,
            next_row: 0,
        };
        // A detour through the root costs twice the dearest arc, so none is left at the optimum.
        for (node, &mass) in masses.iter().enumerate() {
            network.attach(node, root, mass, dearest);
            network.relabel(node);
        }
        network
    }

    /// The least total cost, or an error if `max_pivots` do not reach it.
    pub(super) fn solve(mut self, max_pivots: usize) -> Result<f64> {
        for _ in 0..=max_pivots {
            let Some((source, sink)) = self.entering_arc() else {
                return Ok(self.nodes.iter().map(|node| node.flow as f64 * node.cost).sum());
            };
            self.pivot(source, sink);
        }
        Err(Error::Failed(format!(
            "optimal transport did not reach the optimum in {max_pivots} pivots; use fewer, larger cells"
        )))
    }

    /// The arc with the most negative reduced cost in the next block of rows that has one.
    fn entering_arc(&mut self) -> Option<(usize, usize)> {
        let block = (self.sources / self.sinks).isqrt().max(1);
        let at_sinks = &self.potentials[self.sources..][..self.sinks];
        let mut best = (-self.tolerance, NONE, 0.0);
        for scanned in 1..=self.sources {
            let source = self.next_row;
            self.next_row = if source + 1 == self.sources { 0 } else { source + 1 };
            let least =
                least_difference(&self.costs[source * self.sinks..][..self.sinks], at_sinks);
            if least + self.potentials[source] < best.0 {
                best = (least + self.potentials[source], source, least);
            }
            if best.1 != NONE && scanned >= block {
                break;
            }
        }
        let (_, source, least) = best;
        let row = self.costs.chunks_exact(self.sinks).nth(source)?;
        let sink =
            row.iter().zip(at_sinks).position(|(cost, potential)| cost - potential == least)?;
        Some((source, self.sources + sink))
    }

    /// Sends as much as possible round the cycle that the arc closes, and drops an emptied arc.
    fn pivot(&mut self, source: usize, sink: usize) {
        // Flow falls at the sources on the source's side of the cycle, and at the sinks on the other.
        // Of equal arcs the last one in the cycle's direction leaves, to stay strongly feasible.
        let mut ends = [source, sink];
        let mut limits = [(i64::MAX, NONE); 2];
        while ends[0] != ends[1] {
            let side = usize::from(self.nodes[ends[1]].depth > self.nodes[ends[0]].depth);
            let index = ends[side];
            let node = &self.nodes[ends[side]];
            let tighter = node.flow < limits[side].0 || (side == 1 && node.flow == limits[side].0);
            if (index < self.sources) == (side == 0) && tighter {
                limits[side] = (node.flow, index);
            }
            ends[side] = node.parent;
        }
        let side = usize::from(limits[1].0 <= limits[0].0);
        let (amount, leaving) = limits[side];
        for (mut index, change) in [(source, -amount), (sink, amount)] {
            while amount > 0 && index != ends[0] {
                self.nodes[index].flow += if index < self.sources { change } else { -change };
                index = self.nodes[index].parent;
            }
        }

        // Hang the cut-off subtree from the new arc, reversing the path up to the leaving one.
        let (top, mut parent) = if side == 0 { (source, sink) } else { (sink, source) };
        let mut index = top;
        let mut flow = amount;
        let mut cost = self.costs[source * self.sinks + sink - self.sources];
        loop {
            let old = self.nodes[index];
            self.detach(index);
            self.attach(index, parent, flow, cost);
            if index == leaving {
                return self.relabel(top);
            }
            (parent, index, flow, cost) = (index, old.parent, old.flow, old.cost);
        }
    }

    fn detach(&mut self, index: usize) {
        let Node { parent, next_sibling, previous_sibling, .. } = self.nodes[index];
        match previous_sibling {
            NONE => self.nodes[parent].first_child = next_sibling,
            previous => self.nodes[previous].next_sibling = next_sibling,
        }
        if next_sibling != NONE {
            self.nodes[next_sibling].previous_sibling = previous_sibling;
        }
    }

    fn attach(&mut self, index: usize, parent: usize, flow: i64, cost: f64) {
        let next_sibling = std::mem::replace(&mut self.nodes[parent].first_child, index);
        if next_sibling != NONE {
            self.nodes[next_sibling].previous_sibling = index;
        }
        self.nodes[index] =
            Node { parent, next_sibling, previous_sibling: NONE, flow, cost, ..self.nodes[index] };
    }

    /// Works out depths and potentials below `top` afresh, so that rounding cannot build up.
    fn relabel(&mut self, top: usize) {
        let mut index = top;
        loop {
            let Node { parent, cost, first_child, .. } = self.nodes[index];
            self.nodes[index].depth = self.nodes[parent].depth + 1;
            self.potentials[index] =
                self.potentials[parent] + if index < self.sources { -cost } else { cost };
            if first_child != NONE {
                index = first_child;
                continue;
            }
            while index != top && self.nodes[index].next_sibling == NONE {
                index = self.nodes[index].parent;
            }
            if index == top {
                return;
            }
            index = self.nodes[index].next_sibling;
        }
    }
}

/// The least of `costs[i] − potentials[i]`, in a form that the compiler vectorises.
fn least_difference(costs: &[f64], potentials: &[f64]) -> f64 {
    let lesser = |a: f64, b: f64| if a < b { a } else { b };
    let (cost_chunks, cost_rest) = costs.as_chunks::<8>();
    let (potential_chunks, potential_rest) = potentials.as_chunks::<8>();
    let mut least = [f64::INFINITY; 8];
    for (costs, potentials) in cost_chunks.iter().zip(potential_chunks) {
        for lane in 0..8 {
            least[lane] = lesser(least[lane], costs[lane] - potentials[lane]);
        }
    }
    let rest = cost_rest.iter().zip(potential_rest).map(|(cost, potential)| cost - potential);
    least.into_iter().chain(rest).fold(f64::INFINITY, lesser)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn running_out_of_pivots_is_an_error() {
        let network = || Network::new(&[1, 1, 1, 1], 2, vec![3.0, 1.0, 1.0, 3.0]);
        assert_eq!(network().solve(100).unwrap(), 2.0);
        assert!(network().solve(1).unwrap_err().to_string().contains("did not reach the optimum"));
    }
}
