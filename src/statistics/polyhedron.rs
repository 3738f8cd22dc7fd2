//! A convex polyhedron around the origin, which planes cut down to a Voronoi cell.

use nalgebra::Vector3;

/// A cut that is thinner than this share of the distance to its point is not made.
const SLIVER: f64 = 1e-7;

/// Faces as runs of corners. Each face keeps its own copies, so a cut needs no book-keeping, and
/// rounding in degenerate cases costs only slivers of volume.
#[derive(Default)]
struct Faces {
    corners: Vec<Vector3<f64>>,
    ends: Vec<usize>,
}

impl Faces {
    fn iter(&self) -> impl Iterator<Item = &[Vector3<f64>]> {
        self.ends
            .iter()
            .scan(0, |start, &end| Some(&self.corners[std::mem::replace(start, end)..end]))
    }

    /// Ends the face that is being added, or drops it if it has no area.
    fn close(&mut self) {
        match self.ends.last().copied().unwrap_or(0) {
            start if self.corners.len() < start + 3 => self.corners.truncate(start),
            _ => self.ends.push(self.corners.len()),
        }
    }
}

#[derive(Default)]
pub(super) struct Polyhedron {
    faces: Faces,
    spare: Faces,
    /// The corners of a new face, each with its angle.
    cap: Vec<(f64, Vector3<f64>)>,
    /// The squared distance of the farthest corner.
    reach: f64,
    /// How many corners have been looked at since the last reset.
    pub work: usize,
}

impl Polyhedron {
    /// Makes it the box from `low` to `high`.
    pub(super) fn reset(&mut self, low: Vector3<f64>, high: Vector3<f64>) {
        self.work = 0;
        self.faces.corners.clear();
        self.faces.ends.clear();
        for (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            let corner = |(a, b): (usize, usize)| {
                Vector3::from_fn(|other, _| {
                    [low, high][[side, a, b][(other + 3 - axis) % 3]][other]
                })
            };
            self.faces.corners.extend([(0, 0), (0, 1), (1, 1), (1, 0)].map(corner));
            self.faces.close();
        }
        self.reach = low.abs().sup(&high.abs()).norm_squared();
    }

    /// Whether a point in the box from `low` to `high` could be nearer to some corner than the origin is.
    pub(super) fn may_be_cut_from(&mut self, low: &Vector3<f64>, high: &Vector3<f64>) -> bool {
        self.work += self.faces.corners.len();
        let nearest = |corner: &Vector3<f64>| corner.sup(low).inf(high);
        let gap = nearest(&Vector3::zeros()).norm_squared();
        gap == 0.0
            || gap < 4.0 * self.reach
                && self
                    .faces
                    .corners
                    .iter()
                    .any(|corner| nearest(corner).dot(&(nearest(corner) - 2.0 * corner)) < 0.0)
    }

    /// Keeps what is nearer to the origin than to `point`.
    pub(super) fn cut(&mut self, point: Vector3<f64>) {
        let square = point.norm_squared();
        // Rounding must not make a corner that lies on the plane look as if it were beyond.
        let slack = 1e-13 * (square * self.reach).sqrt();
        let height = |corner: &Vector3<f64>| corner.dot(&point) - 0.5 * square - slack;
        if square >= 4.0 * self.reach {
            return;
        }
        // On a ring, every other point's plane passes through one edge. None must shave a sliver off it.
        self.work += self.faces.corners.len();
        if !self.faces.corners.iter().any(|corner| height(corner) > SLIVER * square) {
            return;
        }
        self.work += 10 * self.faces.corners.len();
        let Polyhedron { faces, spare, cap, .. } = self;
        spare.corners.clear();
        spare.ends.clear();
        cap.clear();
        for face in faces.iter() {
            let heights = face.iter().map(height).enumerate();
            let (top, highest) =
                heights.fold((0, 0.0), |best, own| if own.1 > best.1 { own } else { best });
            if highest <= 0.0 {
                spare.corners.extend(face);
                spare.close();
                continue;
            }
            // Only the run of corners around the highest is cut off. Rounding can make others look as if
            // they were beyond too, and crossings for all of those would multiply from cut to cut.
            let after = |steps: usize| face[(top + steps) % face.len()];
            let is_kept = |&steps: &usize| height(&after(steps)) <= 0.0;
            let Some((first, last)) =
                (1..face.len()).find(is_kept).zip((1..face.len()).rfind(is_kept))
            else {
                continue;
            };
            let crossing = |inside: Vector3<f64>, outside: Vector3<f64>| {
                inside
                    + (outside - inside) * (height(&inside) / (height(&inside) - height(&outside)))
            };
            let ends =
                [crossing(after(last), after(last + 1)), crossing(after(first), after(first - 1))];
            spare.corners.extend((first..=last).map(after).chain(ends));
            spare.close();
            cap.extend(ends.map(|corner| (0.0, corner)));
        }
        let centre = cap.iter().map(|(_, corner)| corner).sum::<Vector3<f64>>() / cap.len() as f64;
        let normal = point.iamax();
        for (angle, corner) in cap.iter_mut() {
            let [x, y] =
                [1, 2].map(|turn| corner[(normal + turn) % 3] - centre[(normal + turn) % 3]);
            // It rises with the angle, which is all that sorting needs.
            *angle = (1.0 - x / (x.abs() + y.abs() + f64::MIN_POSITIVE)).copysign(y);
        }
        cap.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // Both faces along an edge found its crossing.
        cap.dedup_by(|(_, a), (_, b)| (*a - *b).norm_squared() <= 1e-26 * a.norm_squared());
        spare.corners.extend(cap.iter().map(|(_, corner)| corner));
        spare.close();
        std::mem::swap(faces, spare);
        self.reach = self.faces.corners.iter().map(Vector3::norm_squared).fold(0.0, f64::max);
    }

    pub(super) fn volume(&self) -> f64 {
        let pyramid = |face: &[Vector3<f64>]| {
            face[1..]
                .windows(2)
                .map(|edge| face[0].dot(&(edge[0] - face[0]).cross(&(edge[1] - face[0]))))
                .sum::<f64>()
                .abs()
        };
        self.faces.iter().map(pyramid).sum::<f64>() / 6.0
    }
}
