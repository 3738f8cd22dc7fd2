//! Grids whose components lie on the faces of cells.

use nalgebra::Vector3;

use super::{Axis, Batch, Flow, Geometry, Grid};
use crate::error::Result;
use crate::numeric::gauss_rule;

impl Grid {
    /// A staggered grid, whose cells have their corners at the nodes of `faces`. Each component lies
    /// on the faces that it flows through: `velocity(0, [i, j, k])` is the mean of u over face i
    /// along x, of the cells j and k along y and z. A bounded axis has one more face than cells.
    ///
    /// ```
    /// use driftkick::{Axis, Flow, Grid, Interpolation, Vector3};
    /// let x = Axis::periodic(4, 0.0, 1.0)?;
    /// let y = Axis::bounded(9, 0.0, 0.125)?;
    /// let shear = |component, [_, j, _]: [usize; 3]| [(j as f64 + 0.5) / 8.0, 0.0, 0.0][component];
    /// let grid = Grid::staggered([x.clone(), y, x], shear)?.with_no_slip("y-")?;
    /// let flow = grid.interpolate(Interpolation::Spline2)?;
    /// assert!((flow.velocity(Vector3::new(0.3, 0.01, 0.7), 0.0).x - 0.01).abs() < 1e-15);
    /// # Ok::<(), driftkick::Error>(())
    /// ```
    pub fn staggered(
        faces: [Axis; 3],
        mut velocity: impl FnMut(usize, [usize; 3]) -> f64,
    ) -> Result<Self> {
        Self::by_component(Geometry::on_faces(&faces)?, &mut velocity)
    }

    /// The staggered grid with the mean of `flow` over each face at `time`, by a rule of order six.
    pub fn sample_on_faces(flow: &impl Flow, faces: [Axis; 3], time: f64) -> Result<Self> {
        let window = flow.window(time, time)?;
        let flow = window.as_ref().map_or(flow as &dyn Flow, |window| &*window.flow);
        Self::by_component(Geometry::on_faces(&faces)?, &mut |component, face| {
            face_mean(flow, time, &faces, component, face)
        })
    }

    fn by_component(
        geometry: Geometry,
        velocity: &mut dyn FnMut(usize, [usize; 3]) -> f64,
    ) -> Result<Self> {
        Self::build(geometry.most_nodes(), |values: &mut [f64], strides| {
            for component in 0..3 {
                for node in super::grid::each_node(geometry.nodes_of(component)) {
                    let value = velocity(component, node);
                    values[super::grid::offset(strides, node) + component] =
                        if value.is_finite() { value } else { f64::NAN };
                }
            }
            Ok(geometry)
        })
    }

    /// Whether its components have nodes of their own.
    pub fn is_staggered(&self) -> bool {
        self.geometry.is_staggered()
    }
}

fn face_mean(
    flow: &dyn Flow,
    time: f64,
    faces: &[Axis; 3],
    component: usize,
    face: [usize; 3],
) -> f64 {
    let corner = |axis: usize, step: isize| faces[axis].coordinate(face[axis] as isize + step);
    let across = [(component + 1) % 3, (component + 2) % 3];
    let [first, second] = across.map(|axis| gauss_rule(corner(axis, 0), corner(axis, 1)));
    let pairs = || first.into_iter().flat_map(|one| second.map(|other| (one, other)));
    let points = pairs().map(|(one, other)| {
        Vector3::ith(component, corner(component, 0))
            + Vector3::ith(across[0], one.0)
            + Vector3::ith(across[1], other.0)
    });
    let mut weights = pairs().map(|(one, other)| one.1 * other.1);
    let mut mean = 0.0;
    Batch::at_points(flow, points, time, false, |velocity, _| {
        mean += weights.next().unwrap_or(0.0) * velocity[component];
    });
    mean
}
