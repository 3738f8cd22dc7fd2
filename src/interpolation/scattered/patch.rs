//! The points around one point, in coordinates in which they are about one unit apart.
//!
//! A linear change of coordinates keeps a flow divergence-free, if the velocity is changed alike.

use nalgebra::{Matrix3, Vector3};

use crate::flow::{Neighbour, ScatteredPoints};
use crate::interpolation::mrbf::Polynomials;

/// Below this [`Polynomials::resolution`], the nearest points are looked for in other coordinates.
const POOR: f64 = 0.05;
/// Below this, any patch in the cells' own edges is better, even one that lacks a layer at a wall.
const HOPELESS: f64 = 1e-3;
/// Of two points that are nearer than this share of a patch's radius, it takes one.
const TOO_NEAR: f64 = 0.003;
/// The most points to look at for one patch.
const MOST_CANDIDATES: usize = 1 << 15;

pub(super) struct Patch {
    /// The first is its own point.
    pub members: Box<[Neighbour]>,
    pub centre: Vector3<f64>,
    pub to_local: Matrix3<f64>,
    pub from_local: Matrix3<f64>,
    is_round: bool,
}

/// How many points a patch has, and the radius that holds so many if they are one unit apart.
pub(super) fn size(flat: [bool; 3]) -> (usize, f64) {
    if flat.contains(&true) { (20, 2.523) } else { (32, 1.969) }
}

/// A point with a velocity, and its offset from the patch's own.
type Candidate = (Neighbour, Vector3<f64>);

fn candidates(
    points: &ScatteredPoints,
    centre: Vector3<f64>,
    count: usize,
) -> (Vec<Candidate>, bool) {
    let found = points.neighbours.several(centre, count);
    let is_known = |own: &Neighbour| points.velocities[own.index as usize].norm().is_finite();
    let known = found.iter().map(|(_, neighbour)| *neighbour).filter(is_known);
    let offsets =
        known.map(|neighbour| (neighbour, points.neighbours.position(neighbour) - centre));
    (offsets.collect(), found.len() < count || count >= MOST_CANDIDATES)
}

/// The steps to the nearest points in directions that are well apart. In a mesh, they are a cell's edges.
fn edges(first: Vector3<f64>, candidates: &[Candidate], flat: [bool; 3]) -> Option<Matrix3<f64>> {
    let mut offsets =
        candidates.iter().map(|(_, offset)| *offset).filter(|own| own.norm() >= first.norm());
    let second = offsets.find(|own| own.cross(&first).norm() > 0.5 * own.norm() * first.norm())?;
    let normal = first.cross(&second).normalize();
    let third = match flat.iter().position(|&is_flat| is_flat) {
        Some(axis) => Vector3::ith(axis, second.norm()),
        None => offsets.find(|own| own.dot(&normal).abs() > 0.5 * own.norm())?,
    };
    // The edge across a plane must stay on that plane's axis.
    let mut edges = [first, second, third];
    edges.swap(2, flat.iter().position(|&is_flat| is_flat).unwrap_or(2));
    Some(Matrix3::from_columns(&edges))
}

impl Patch {
    /// The nearest of `candidates` in the coordinates whose unit vectors are the columns of `axes`.
    fn nearest(
        centre: Vector3<f64>,
        candidates: &[Candidate],
        axes: Matrix3<f64>,
        flat: [bool; 3],
    ) -> Option<Self> {
        let (count, radius) = size(flat);
        let inverse = axes.try_inverse()?;
        let mut local: Vec<Candidate> =
            candidates.iter().map(|(own, offset)| (*own, inverse * offset)).collect();
        local.sort_by(|a, b| a.1.norm_squared().total_cmp(&b.1.norm_squared()));
        let least = TOO_NEAR * local.get(count - 1).or(local.last())?.1.norm();
        let mut chosen: Vec<Candidate> = Vec::new();
        for (neighbour, offset) in local {
            if chosen.len() < count
                && chosen.iter().all(|(_, other)| (offset - other).norm() > least)
            {
                chosen.push((neighbour, offset));
            }
        }
        let spacing = chosen.last()?.1.norm() / radius;
        (spacing > 0.0).then(|| Patch {
            members: chosen.iter().map(|(neighbour, _)| *neighbour).collect(),
            centre,
            to_local: inverse / spacing,
            from_local: axes * spacing,
            is_round: axes == Matrix3::identity(),
        })
    }

    /// `None` if the point, or all around it, have no velocity.
    pub(super) fn around(
        points: &ScatteredPoints,
        index: usize,
        polynomials: &Polynomials,
    ) -> Option<Self> {
        if !points.velocities[index].norm().is_finite() {
            return None;
        }
        let centre = points.positions()[index];
        let flat = points.flat();
        let (count, _) = size(flat);
        let mut wanted = count + count / 4;
        let round = loop {
            let (near, is_all) = candidates(points, centre, wanted);
            let patch = Self::nearest(centre, &near, Matrix3::identity(), flat);
            if is_all || patch.as_ref().is_some_and(|patch| patch.members.len() == count) {
                break patch?;
            }
            wanted *= 2;
        };
        let resolution =
            |patch: &Patch| polynomials.resolution(&patch.places(points).collect::<Vec<_>>());
        let own = resolution(&round);
        if own >= POOR {
            return Some(round);
        }
        let stretched =
            round.stretched(points).filter(|other| resolution(other) > own || own < HOPELESS);
        stretched.or(Some(round))
    }

    /// In a mesh with thin cells, the nearest points all lie on one line or in one layer. This patch
    /// counts distances in the cells' own edges.
    fn stretched(&self, points: &ScatteredPoints) -> Option<Self> {
        let first = points.neighbours.position(*self.members.get(1)?) - self.centre;
        let mut wanted = 4 * self.members.len();
        loop {
            let (near, is_all) = candidates(points, self.centre, wanted);
            let furthest = near.last()?.1.norm();
            let is_reached =
                |edges: &Matrix3<f64>| edges.column_iter().all(|edge| 2.3 * edge.norm() < furthest);
            match edges(first, &near, points.flat()) {
                Some(edges) if is_all || is_reached(&edges) => {
                    return Self::nearest(self.centre, &near, edges, points.flat());
                }
                _ if is_all => return None,
                _ => wanted *= 4,
            }
        }
    }

    /// The point that is nearest to `offset` in its coordinates, and the step there, unless that is its own.
    pub(super) fn nearer(
        &self,
        points: &ScatteredPoints,
        offset: Vector3<f64>,
    ) -> Option<(usize, Vector3<f64>)> {
        if self.is_round {
            return None;
        }
        let at = self.to_local * offset;
        let distances = self.places(points).map(|place| (place - at).norm_squared()).enumerate();
        let (best, _) =
            distances.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|(best, _)| *best > 0)?;
        let member = self.members[best];
        Some((member.index as usize, points.neighbours.position(member) - self.centre))
    }

    /// Its points, in its own coordinates.
    pub(super) fn places<'a>(
        &'a self,
        points: &'a ScatteredPoints,
    ) -> impl Iterator<Item = Vector3<f64>> + 'a {
        self.members
            .iter()
            .map(|&member| self.to_local * (points.neighbours.position(member) - self.centre))
    }

    /// Their velocities, in the same.
    pub(super) fn values(&self, points: &ScatteredPoints) -> Vec<Vector3<f64>> {
        self.members
            .iter()
            .map(|member| self.to_local * points.velocities[member.index as usize])
            .collect()
    }
}
