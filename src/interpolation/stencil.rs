//! Which W³ nodes serve a particle, and where it lies among them.
//!
//! Along an axis a stencil has its own coordinate, in units of the local spacing and zero at its
//! centre. An even stencil serves its middle cell, and an odd one the points nearest to its middle
//! node. At a bound it shifts inwards.

use super::cell_finder::CellFinder;
use super::plain::lagrange_weights;
use super::row_sums::Weights;
use crate::flow::{Axis, Batch, Element, Grid};
use crate::numeric::{
    Dual, Lanes, Number, Row, StencilShape, Stencilled, Vec3, Vector, Windows, array, unrolled,
};

/// The coordinate of a node in an evenly spaced stencil.
#[inline(always)]
pub(super) fn even_node<const W: usize>(node: usize) -> f64 {
    node as f64 - (W - 1) as f64 / 2.0
}

/// A stencil's nodes along an axis.
#[derive(Clone, Copy)]
pub(super) struct Nodes<T, const W: usize> {
    pub at: [T; W],
    /// 1 / ∏ (`at[a]` − `at[b]`) over b ≠ a.
    pub norm: [T; W],
}

impl<const W: usize> Nodes<f64, W> {
    #[inline(always)]
    fn new(at: [f64; W]) -> Self {
        let mut products = [1.0; W];
        unrolled!(a in W, unrolled!(b in W, products[a] *= if a == b { 1.0 } else { at[a] - at[b] }));
        Nodes {
            at,
            norm: array(
                #[inline(always)]
                |a| 1.0 / products[a],
            ),
        }
    }
}

impl<T: Number, const W: usize> Nodes<T, W> {
    #[inline(always)]
    pub(super) fn map<U: Number>(&self, convert: impl Fn(T) -> U) -> Nodes<U, W> {
        Nodes {
            at: array(
                #[inline(always)]
                |node| convert(self.at[node]),
            ),
            norm: array(
                #[inline(always)]
                |node| convert(self.norm[node]),
            ),
        }
    }

    /// The Lagrange weight of each node at `offset`.
    #[inline(always)]
    pub(super) fn weights(&self, offset: T) -> [T; W] {
        let mut weights = self.norm;
        unrolled!(a in W, unrolled!(b in W, {
            if a != b {
                weights[a] = weights[a] * (offset - self.at[b]);
            }
        }));
        weights
    }
}

/// Particles' places along one axis.
#[derive(Clone, Copy)]
pub(super) struct Location<V, const W: usize> {
    /// The index of the stencil's first node.
    pub first: V,
    /// The particle in the stencil's coordinate.
    pub offset: V,
    pub spacing: V,
    pub per_length: V,
    pub nodes: Nodes<V, W>,
}

impl<V: Vector, const W: usize> Location<V, W> {
    /// The Lagrange weights of its nodes.
    #[inline(always)]
    pub(super) fn weights(&self, with_slopes: bool) -> Weights<V, W> {
        let mut weights = Weights { values: [V::zero(); W], slopes: [V::zero(); W] };
        if !with_slopes {
            return Weights { values: self.nodes.weights(self.offset), ..weights };
        }
        let nodes = self.nodes.map(
            #[inline(always)]
            |value| Dual { value, slope: V::zero() },
        );
        let duals = nodes.weights(Dual { value: self.offset, slope: self.per_length });
        unrolled!(node in W, {
            weights.values[node] = duals[node].value;
            weights.slopes[node] = duals[node].slope;
        });
        weights
    }
}

/// A whole number, brought into the range from zero to `count`.
#[inline(always)]
pub(super) fn wrap_index<V: Vector>(index: V, count: f64, per_count: f64) -> V {
    // The half keeps the quotient away from whole numbers, where rounding would decide.
    let periods = index.mul_add(V::splat(per_count), V::splat(0.5 * per_count));
    periods.floor().mul_add(V::splat(-count), index)
}

/// The same place within the period from `start` to `end`.
#[inline(always)]
pub(super) fn into_period<V: Vector>(coordinate: V, start: f64, end: f64) -> V {
    let period = end - start;
    let periods = (coordinate - V::splat(start)).scale(1.0 / period).floor();
    periods.mul_add(V::splat(-period), coordinate)
}

/// A stretch of a stretched axis that one stencil serves, laid out for loading in fours.
struct StencilSpan {
    /// First node, centre, spacing, 1 / spacing.
    frame: [f64; 4],
    at: [f64; 4],
    norm: [f64; 4],
}

pub(super) struct Locator<const W: usize> {
    axis: Axis,
    /// The first period, or the ends beyond which the interpolant has its value there.
    origin: f64,
    end: f64,
    spacing: f64,
    per_length: f64,
    /// What takes a coordinate in spacings to the first node of its stencil.
    shift: f64,
    /// How many different first nodes there are, and the reciprocal of that.
    pub stencils: f64,
    per_stencils: f64,
    periodic: bool,
    finder: CellFinder,
    /// Empty on a uniform axis.
    regions: Vec<StencilSpan>,
    /// The largest offset that a particle can have.
    pub reach: f64,
}

impl<const W: usize> Locator<W> {
    pub(super) fn new(axis: &Axis) -> Self {
        let periodic = axis.period().is_some();
        let stencils = if periodic { axis.nodes() } else { axis.nodes() + 1 - W } as f64;
        let (origin, end) = axis.extent();
        let mut locator = Locator {
            axis: axis.clone(),
            origin,
            end,
            spacing: axis.spacing(),
            per_length: 1.0 / axis.spacing(),
            shift: -origin * (1.0 / axis.spacing()) - (W as f64 - 2.0) / 2.0,
            stencils,
            per_stencils: 1.0 / stencils,
            periodic,
            finder: CellFinder::default(),
            regions: Vec::new(),
            reach: if periodic { 0.5 } else { even_node::<W>(W - 1) },
        };
        if !axis.is_uniform() {
            locator.tabulate_regions(axis);
        }
        locator
    }

    fn tabulate_regions(&mut self, axis: &Axis) {
        let count = axis.nodes() as isize;
        let odd = W % 2 == 1;
        let last = if self.periodic { count } else { count - 1 };
        let at = |node: isize| axis.coordinate(node);
        let mut borders = Vec::new();
        // A region is named for the left node of its cell, or for the node that it surrounds.
        for anchor in 0..last + isize::from(odd) {
            let mut first = anchor - (W as isize - 1) / 2;
            let mut left = anchor - isize::from(odd);
            let mut right = anchor + 1;
            if !self.periodic {
                (first, left, right) =
                    (first.clamp(0, count - W as isize), left.max(0), right.min(last));
            }
            let spacing = (at(right) - at(left)) / (right - left) as f64;
            let centre = at(anchor) - spacing * even_node::<W>((anchor - first) as usize);
            let local = |coordinate: f64| (coordinate - centre) / spacing;
            let ends = [left, right]
                .map(|node| if odd { at(node).midpoint(at(anchor)) } else { at(node) });
            self.reach = self.reach.max(local(ends[0]).abs()).max(local(ends[1]).abs());
            let nodes = Nodes::<f64, W>::new(array(|node| local(at(first + node as isize))));
            let padded = |values: [f64; W]| array(|node| values[node.min(W - 1)]);
            let frame = [first.rem_euclid(count) as f64, centre, spacing, 1.0 / spacing];
            self.regions.push(StencilSpan {
                frame,
                at: padded(nodes.at),
                norm: padded(nodes.norm),
            });
            borders.push(ends[1]);
        }
        self.finder = CellFinder::new(&borders[..borders.len() - 1]);
    }

    /// The plain version of [`Self::locate`] and [`Location::weights`].
    pub(super) fn plain_weights(&self, coordinate: f64) -> Row {
        let within =
            if self.periodic { coordinate } else { coordinate.clamp(self.origin, self.end) };
        lagrange_weights(&self.axis, W, within)
    }

    #[inline(always)]
    pub(super) fn is_uniform(&self) -> bool {
        self.regions.is_empty()
    }

    /// The place of the stencil that starts at `first`, on a uniform axis.
    #[inline(always)]
    pub(super) fn even_place<V: Vector>(&self, first: V, offset: V) -> Location<V, W> {
        let nodes = Nodes::<f64, W>::new(array(even_node::<W>)).map(
            #[inline(always)]
            |value| V::splat(value),
        );
        Location {
            first,
            offset,
            spacing: V::splat(self.spacing),
            per_length: V::splat(self.per_length),
            nodes,
        }
    }

    #[inline(always)]
    pub(super) fn locate<V: Vector>(&self, mut coordinate: V) -> Location<V, W> {
        if !self.periodic {
            coordinate = coordinate.at_least(V::splat(self.origin)).at_most(V::splat(self.end));
        }
        if self.is_uniform() {
            self.locate_even(coordinate, self.periodic)
        } else {
            self.locate_stretched(coordinate)
        }
    }

    #[inline(always)]
    fn locate_even<V: Vector>(&self, coordinate: V, periodic: bool) -> Location<V, W> {
        let scaled = coordinate.mul_add(V::splat(self.per_length), V::splat(self.shift));
        let mut first = scaled.floor();
        if !periodic {
            first = first.at_least(V::zero()).at_most(V::splat(self.stencils - 1.0));
        }
        let offset = scaled - first - V::splat(0.5);
        if periodic {
            first = wrap_index(first, self.stencils, self.per_stencils);
        }
        self.even_place(first, offset)
    }

    #[inline(always)]
    fn locate_stretched<V: Vector>(&self, mut coordinate: V) -> Location<V, W> {
        if self.periodic {
            coordinate = into_period(coordinate, self.origin, self.end);
        }
        let regions = self.finder.look_up(&coordinate.to_array()[..V::WIDTH], &self.regions);
        let [first, centre, spacing, per_length] = V::transpose(
            #[inline(always)]
            |lane| Lanes::load(&regions[lane].frame),
        );
        let at = V::transpose(
            #[inline(always)]
            |lane| Lanes::load(&regions[lane].at),
        );
        let norm = V::transpose(
            #[inline(always)]
            |lane| Lanes::load(&regions[lane].norm),
        );
        let nodes = Nodes {
            at: array(
                #[inline(always)]
                |node| at[node],
            ),
            norm: array(
                #[inline(always)]
                |node| norm[node],
            ),
        };
        Location { first, offset: (coordinate - centre) * per_length, spacing, per_length, nodes }
    }
}

/// The stencils of a whole grid.
pub(super) struct Stencils<const W: usize> {
    pub grid: Grid,
    pub locators: [Locator<W>; 3],
    pub layout: NodeLayout,
    pub is_large: bool,
    /// Whether every axis is periodic and uniform, which spares the tests for each.
    pub is_box: bool,
}

impl<const W: usize> Stencils<W> {
    /// Those on the nodes of one component.
    pub(super) fn new(grid: &Grid, component: usize) -> Self {
        let mut locators = grid.geometry.nodes_of(component).each_ref().map(Locator::new);
        for (axis, locator) in locators.iter_mut().enumerate() {
            if grid.is_staggered() && !locator.periodic {
                (locator.origin, locator.end) = grid.geometry.covered(axis);
            }
        }
        let is_box = locators.iter().all(|locator| locator.periodic && locator.is_uniform());
        Stencils {
            grid: grid.clone(),
            locators,
            layout: NodeLayout::new(grid.strides),
            is_large: grid.is_large(),
            is_box,
        }
    }

    /// The grid's `values`, to be read by stencil.
    #[inline(always)]
    pub(super) fn array<'a, E: Element>(&self, values: &'a [E]) -> Stencilled<'a, E, Cubic<W>> {
        Stencilled::new(values, [self.grid.strides[2], self.grid.strides[1]])
    }

    /// Calls `visit` with the places of each of the batch's vectors in turn.
    #[inline(always)]
    pub(super) fn locate_all<V: Vector>(
        &self,
        batch: &Batch,
        mut visit: impl FnMut([Location<V, W>; 3]),
    ) {
        let [x, y, z] = &self.locators;
        if self.is_box {
            for vector in 0..batch.vectors::<V>() {
                visit(locate_in_box(&self.locators, batch.position(vector)));
            }
        } else {
            for vector in 0..batch.vectors::<V>() {
                let position = batch.position::<V>(vector);
                visit([x.locate(position[0]), y.locate(position[1]), z.locate(position[2])]);
            }
        }
    }
}

/// The places of particles on three periodic, uniform axes.
#[inline(always)]
pub(super) fn locate_in_box<V: Vector, const W: usize>(
    [x, y, z]: &[Locator<W>; 3],
    position: Vec3<V>,
) -> [Location<V, W>; 3] {
    [
        x.locate_even(position[0], true),
        y.locate_even(position[1], true),
        z.locate_even(position[2], true),
    ]
}

/// How far apart neighbouring stencils begin in an array.
pub(super) struct NodeLayout([f64; 3]);

impl NodeLayout {
    pub(super) fn new(strides: [usize; 3]) -> Self {
        NodeLayout(strides.map(|stride| stride as f64))
    }

    #[inline(always)]
    pub(super) fn corners<V: Vector, const W: usize>(&self, places: &[Location<V, W>; 3]) -> V {
        self.corner([places[0].first, places[1].first, places[2].first])
    }

    #[inline(always)]
    pub(super) fn corner<V: Vector>(&self, first: [V; 3]) -> V {
        Vec3(first).dot(Vec3::splat(self.0))
    }
}

/// How many quads cover a row of `W` nodes.
pub(super) const fn quads<const W: usize>() -> usize {
    (3 * W).div_ceil(4)
}

/// W³ nodes, with three values at each.
#[derive(Clone, Copy)]
pub(super) struct Cubic<const W: usize>;

impl<const W: usize> StencilShape for Cubic<W> {
    const COUNTS: [usize; 3] = [W, W, quads::<W>()];
}

/// u, v and w at each node of a row along x.
pub(super) type StencilRow<V, const W: usize> = [Vec3<V>; W];

#[inline(always)]
pub(super) fn combine<V: Vector, const W: usize>(
    row: &StencilRow<V, W>,
    weights: &[V; W],
) -> Vec3<V> {
    let mut sum = row[0] * weights[0];
    for node in 1..W {
        sum = row[node].mul_add(weights[node], sum);
    }
    sum
}

/// Makes a row of vectors from each lane's quads.
#[inline(always)]
pub(super) fn transpose_row<V: Vector, const W: usize>(
    quad: impl Fn(usize, usize) -> V::Quad,
) -> StencilRow<V, W> {
    let mut row = [Vec3([V::zero(); 3]); W];
    unrolled!(part in 5, {
        if part < quads::<W>() {
            let vectors = V::transpose(
                #[inline(always)]
                |lane| quad(lane, part),
            );
            unrolled!(column in 4, {
                let index = 4 * part + column;
                if index < 3 * W {
                    row[index / 3].0[index % 3] = vectors[column];
                }
            });
        }
    });
    row
}

/// Row `j` in plane `k` of each lane's stencil.
#[inline(always)]
pub(super) fn read_row<V: Vector, E: Element, const W: usize>(
    windows: &Windows<E, Cubic<W>>,
    k: usize,
    j: usize,
) -> StencilRow<V, W> {
    transpose_row(
        #[inline(always)]
        |lane, part| windows.quad(lane, [k, j, part]),
    )
}
