//! One direction of a rectilinear grid.

use std::sync::Arc;

use crate::error::{Error, Result, finite, positive};

/// The nodes of a grid along one direction: evenly spaced or stretched, periodic or bounded.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    nodes: usize,
    origin: f64,
    /// The mean, on a stretched axis.
    spacing: f64,
    period: Option<f64>,
    stretched: Option<Arc<[f64]>>,
}

impl Axis {
    /// `nodes` nodes from `origin`, `period / nodes` apart. The first is not repeated at the end.
    pub fn periodic(nodes: usize, origin: f64, period: f64) -> Result<Self> {
        if nodes == 0 {
            return Err(Error::invalid("nodes", nodes, "an axis needs at least one node"));
        }
        let spacing = positive("size", period)? / nodes as f64;
        Ok(Axis {
            nodes,
            origin: finite("origin", origin)?,
            spacing,
            period: Some(period),
            stretched: None,
        })
    }

    /// `nodes` nodes from `origin`, `spacing` apart, with a bound at the first and at the last.
    pub fn bounded(nodes: usize, origin: f64, spacing: f64) -> Result<Self> {
        if nodes < 2 {
            return Err(Error::invalid("nodes", nodes, "a bounded axis needs at least two nodes"));
        }
        let origin = finite("origin", origin)?;
        let spacing = positive("spacing", spacing)?;
        Ok(Axis { nodes, origin, spacing, period: None, stretched: None })
    }

    /// Nodes at the given increasing coordinates. The axis is bounded unless it has a `period`.
    pub fn stretched(coordinates: &[f64], period: Option<f64>) -> Result<Self> {
        let increasing = coordinates.is_sorted_by(|before, after| before < after);
        let (true, [first, .., last]) = (increasing, coordinates) else {
            let found = format!("a list of {} numbers", coordinates.len());
            return Err(Error::invalid(
                "coordinates",
                found,
                "they must be two or more, each above the last",
            ));
        };
        let nodes = coordinates.len();
        let span = finite("coordinates", last - first)?;
        let even = match period {
            Some(period) if period <= span => {
                let need =
                    format!("the period must exceed the {span} from the first node to the last");
                return Err(Error::invalid("size", period, need));
            }
            Some(period) => Axis::periodic(nodes, *first, period)?,
            None => Axis::bounded(nodes, *first, span / (nodes - 1) as f64)?,
        };
        Ok(Axis { stretched: Some(coordinates.into()), ..even })
    }

    /// The number of distinct nodes.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// The distance between nodes; their mean distance if the axis is stretched.
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    /// The period, or `None` if the axis is bounded.
    pub fn period(&self) -> Option<f64> {
        self.period
    }

    /// Whether the nodes are evenly spaced.
    pub fn is_uniform(&self) -> bool {
        self.stretched.is_none()
    }

    /// Where a node lies. Indices past either end count on, through the periods of a periodic axis.
    pub fn coordinate(&self, node: isize) -> f64 {
        let count = self.nodes as isize;
        match (&self.stretched, self.period) {
            (None, _) => self.origin + node as f64 * self.spacing,
            (Some(at), Some(period)) => {
                at[node.rem_euclid(count) as usize] + node.div_euclid(count) as f64 * period
            }
            (Some(at), None) => {
                let inside = node.clamp(0, count - 1);
                at[inside as usize] + (node - inside) as f64 * self.spacing
            }
        }
    }

    /// The two bounds, or the ends of the first period.
    pub fn extent(&self) -> (f64, f64) {
        match self.period {
            Some(period) => (self.origin, self.origin + period),
            None => (self.origin, self.coordinate(self.nodes as isize - 1)),
        }
    }

    /// The two bounds, unless it is periodic.
    pub(crate) fn bounds(&self) -> Option<(f64, f64)> {
        self.period.is_none().then(|| self.extent())
    }

    pub(crate) fn coordinates(&self) -> impl Iterator<Item = f64> + Clone {
        (0..self.nodes as isize).map(|node| self.coordinate(node))
    }

    /// The number of gaps between nodes.
    pub(crate) fn cells(&self) -> usize {
        self.nodes - usize::from(self.period.is_none())
    }

    /// The widths of the first and the last of those.
    pub(crate) fn end_cells(&self) -> [f64; 2] {
        [0, self.cells() as isize - 1].map(|cell| self.coordinate(cell + 1) - self.coordinate(cell))
    }

    /// The cell that holds `coordinate`, or is nearest, and the same place within the first period.
    pub(crate) fn cell_of(&self, coordinate: f64) -> (usize, f64) {
        let periods = |period: f64| ((coordinate - self.origin) / period).floor() * period;
        let within = coordinate - self.period.map_or(0.0, periods);
        let cell = match &self.stretched {
            Some(at) => at[1..].partition_point(|&node| node <= within),
            None => ((within - self.origin) / self.spacing) as usize,
        };
        (cell.min(self.cells() - 1), within)
    }

    /// The axis through the middle of each cell. A plane stays where it is.
    pub(crate) fn centres(&self) -> Result<Axis> {
        let middle = |cell: isize| self.coordinate(cell).midpoint(self.coordinate(cell + 1));
        match (self.is_uniform(), self.period) {
            _ if self.nodes == 1 => Ok(self.clone()),
            (_, None) if self.nodes == 2 => Err(Error::invalid(
                "nodes",
                2,
                "a staggered grid needs at least three faces between bounds",
            )),
            (true, Some(period)) => Axis::periodic(self.nodes, middle(0), period),
            (true, None) => Axis::bounded(self.cells(), middle(0), self.spacing),
            (false, period) => {
                Axis::stretched(&(0..self.cells() as isize).map(middle).collect::<Vec<_>>(), period)
            }
        }
    }
}
