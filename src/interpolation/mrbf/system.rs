//! The MRBF's basis and linear system, which every stencil of every grid shares.
//!
//! The interpolant is s = ∇(∇·A) − ∇²A, where each component of A is a sum of Gaussians on the
//! stencil's nodes. Those are products of one-dimensional Gaussians, which for a small shape
//! parameter ε are nearly equal: their coefficients reach 10⁷ and cancel. With
//! σ = sinh(ε²t)/ε² and C = cosh(ε²t), the functions
//!
//! φₘ(t) = exp(−ε²t²) · σᵐ · (C if W − m is even), m = 0 … W − 1,
//!
//! span the same space and stay close to tᵐ, so on smooth data the coefficients are modest. Each
//! is even or odd, so the stencil's three mirror symmetries split the matrix into eight blocks.
//! These are factorised once, in double-double arithmetic.
//!
//! Polynomials have those symmetries too, so each joins one block. A flow in a plane gets the
//! MRBF of two dimensions: nothing has a derivative across the plane.

use std::collections::BTreeMap;
use std::ops::{Add, Sub};
use std::sync::{Arc, Mutex, PoisonError};

use twofloat::TwoFloat;

use super::block::{MAX_TRIPLES, ParityBlock, Unknown};
use super::moments::{Moments, folded_power};
use super::polynomials::Polynomials;
use crate::interpolation::stencil::{StencilRow, even_node};
use crate::numeric::{Vec3, Vector, unrolled};

/// Values or coefficients of a whole stencil, by z, y, x and component.
pub(super) type Cube<V, const W: usize> = [[StencilRow<V, W>; W]; W];

/// Enough Taylor terms for 30 digits at the outermost node with the largest shape parameter.
const TAYLOR_TERMS: usize = 100;

/// Component `component` of ∇(∇·A) − ∇²A, given the second derivatives `of(c, a, b)` = ∂ₐ∂_b A_c.
#[inline(always)]
pub(crate) fn double_curl<T: Add<Output = T> + Sub<Output = T>>(
    component: usize,
    of: impl Fn(usize, usize, usize) -> T,
) -> T {
    let a = (component + 1) % 3;
    let b = (component + 2) % 3;
    (of(a, component, a) - of(component, a, a)) + (of(b, component, b) - of(component, b, b))
}

/// How often each axis occurs in a list of differentiations.
#[inline(always)]
pub(super) fn orders<const N: usize>(axes: [usize; N]) -> [usize; 3] {
    let mut orders = [0; 3];
    unrolled!(index in N, orders[axes[index]] += 1);
    orders
}

/// The indices along x, y and z of a stencil's node.
pub(super) fn indices<const W: usize>(node: usize) -> [usize; 3] {
    [node % W, node / W % W, node / (W * W)]
}

/// Sums and differences of mirrored nodes. Entry m has the parity of φₘ.
#[inline(always)]
pub(super) fn fold<T: Copy + Add<Output = T> + Sub<Output = T>, const W: usize>(
    line: [T; W],
) -> [T; W] {
    let mut folded = line;
    unrolled!(m in W, {
        let low = line[m / 2];
        let high = line[W - 1 - m / 2];
        folded[m] = if m % 2 == 1 {
            high - low
        } else if m == W - 1 {
            low
        } else {
            high + low
        };
    });
    folded
}

/// Replaces each line of `cube` along `axis` by its image under `map`.
#[inline(always)]
pub(super) fn map_lines<V: Vector, const W: usize>(
    cube: &mut Cube<V, W>,
    axis: usize,
    map: impl Fn(StencilRow<V, W>) -> StencilRow<V, W>,
) {
    let (stride, inner, outer) = [(1, W, W * W), (W, 1, W * W), (W * W, 1, W)][axis];
    let nodes = cube.as_flattened_mut().as_flattened_mut();
    for a in 0..W {
        for b in 0..W {
            let first = a * outer + b * inner;
            let mut line = [nodes[first]; W];
            unrolled!(node in W, line[node] = nodes[first + node * stride]);
            let line = map(line);
            unrolled!(node in W, nodes[first + node * stride] = line[node]);
        }
    }
}

pub(super) struct System<const W: usize> {
    /// Derivative d of φₘ is t^((m + d) mod 2) · Σₙ `taylor[n][d][m]` · t²ⁿ.
    taylor: Vec<[[f64; W]; 4]>,
    blocks: Arc<[ParityBlock]>,
    /// None for the paper's MRBF.
    pub polynomials: Polynomials,
    pub flat: [bool; 3],
    pub shape: f64,
}

/// The width, the bits of the shape parameter, the flat axes, and whether there are polynomials.
type SystemKey = (usize, u64, [bool; 3], bool);

/// Each snapshot of a series tries the same few shape parameters, so their blocks are kept.
fn kept_or_made(kind: SystemKey, make: impl FnOnce() -> Vec<ParityBlock>) -> Arc<[ParityBlock]> {
    static KEPT: Mutex<BTreeMap<SystemKey, Arc<[ParityBlock]>>> = Mutex::new(BTreeMap::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    if kept.len() > 64 {
        kept.clear();
    }
    kept.entry(kind).or_insert_with(|| make().into()).clone()
}

impl<const W: usize> System<W> {
    /// The system for shape parameter `shape`, to be evaluated at offsets up to `reach`.
    pub(super) fn new(shape: f64, reach: f64, flat: [bool; 3], with_polynomials: bool) -> Self {
        let series: [[Vec<TwoFloat>; 4]; W] = std::array::from_fn(|m| {
            let mut next = basis_series(shape, m, W);
            [(); 4].map(|()| {
                let derivative = (1..next.len()).map(|power| next[power] * power as f64).collect();
                std::mem::replace(&mut next, derivative)
            })
        });
        let mut taylor: Vec<[[f64; W]; 4]> = (0..TAYLOR_TERMS / 2 - 2)
            .map(|n| {
                std::array::from_fn(|d| {
                    std::array::from_fn(|m| series[m][d][2 * n + (m + d) % 2].hi())
                })
            })
            .collect();
        let matters = |n: usize| {
            let size = libm::pow(reach, 2.0 * n as f64);
            taylor[n][..3].as_flattened().iter().any(|coefficient| coefficient.abs() * size > 1e-17)
        };
        let terms = (0..taylor.len()).rfind(|&n| matters(n)).map_or(1, |last| last + 1);
        taylor.truncate(terms);

        let mut system = System {
            taylor,
            blocks: Arc::new([]),
            polynomials: if with_polynomials {
                Polynomials::new(W - 1, flat)
            } else {
                Polynomials::default()
            },
            flat,
            shape,
        };
        system.blocks = kept_or_made((W, shape.to_bits(), flat, with_polynomials), || {
            system.factorise(&series)
        });
        system
    }

    /// The unknowns are the potential's W³ triples, and after them a triple for each monomial.
    fn factorise(&self, series: &[[Vec<TwoFloat>; 4]; W]) -> Vec<ParityBlock> {
        let folded = series.each_ref().map(|derivatives| {
            derivatives.each_ref().map(|series| {
                let at =
                    |t: f64| series.iter().rfold(TwoFloat::from(0.0), |sum, &term| sum * t + term);
                fold::<_, W>(std::array::from_fn(|node| at(even_node::<W>(node))))
            })
        });
        let gaussian = |(row, component): Unknown, (column, source): Unknown| {
            double_curl(component, |of, a, b| {
                let factor = |axis: usize| {
                    let m = indices::<W>(column)[axis];
                    let node = indices::<W>(row)[axis];
                    match (self.flat[axis], orders([a, b])[axis]) {
                        (false, order) => folded[m][order][node],
                        (true, 0) => folded_power::<W>(m)[node],
                        (true, _) => 0.0.into(),
                    }
                };
                if of == source { factor(0) * factor(1) * factor(2) } else { 0.0.into() }
            })
        };
        let nodes = W * W * W;
        let Polynomials { monomials, fields } = &self.polynomials;
        let moments = Moments::<W>::new(&self.polynomials, self.shape, self.flat);
        let field = |unknown: Unknown| {
            fields.iter().find(|own| (nodes + own.monomial, own.component) == unknown)
        };
        let entry = |row: Unknown, column: Unknown| match (field(row), field(column)) {
            (None, None) if row.0.max(column.0) < nodes => gaussian(row, column),
            (None, Some(field)) if row.0 < nodes => moments.value(*field, row),
            (Some(field), None) if column.0 < nodes => moments.moment(*field, column),
            (None, None) => f64::from(row == column).into(),
            _ => 0.0.into(),
        };
        // A mirror flips the sign of the component along its own axis.
        let class = |(node, component): Unknown| {
            let powers = node.checked_sub(nodes).map_or(indices::<W>(node), |own| monomials[own]);
            (0..3).map(|axis| (powers[axis] % 2) << axis).sum::<usize>() ^ (1 << component)
        };
        let block = |wanted: usize| {
            let of_nodes = (0..3 * nodes).map(|index| (index / 3, index % 3));
            let all =
                of_nodes.chain(fields.iter().map(|own| (nodes + own.monomial, own.component)));
            let mut members: Vec<_> = all.filter(|&unknown| class(unknown) == wanted).collect();
            // A spare triple, which is always zero, fills the block up to a multiple of three.
            let lacking = members.len().next_multiple_of(3) - members.len();
            members.extend((0..lacking).map(|component| (nodes + monomials.len(), component)));
            ParityBlock::new(&members, entry)
        };
        (0..8).map(block).collect()
    }

    /// Derivatives 0 to 3 of each φₘ at `offset`.
    #[inline(always)]
    pub(super) fn basis<V: Vector>(&self, axis: usize, offset: V) -> [[V; W]; 4] {
        let square = offset * offset;
        let mut basis = [[V::zero(); W]; 4];
        if self.flat[axis] {
            basis[0][0] = V::splat(1.0);
            return basis;
        }
        for term in self.taylor.iter().rev() {
            unrolled!(d in 4, unrolled!(m in W, basis[d][m] = basis[d][m].mul_add(square, V::splat(term[d][m]))));
        }
        unrolled!(d in 4, unrolled!(m in W, {
            if (m + d) % 2 == 1 {
                basis[d][m] = basis[d][m] * offset;
            }
        }));
        basis
    }

    /// Replaces the velocities on an evenly spaced stencil, in the first cube, by the coefficients of A.
    /// The second gets those of the polynomial.
    #[inline(always)]
    #[expect(clippy::redundant_closure, reason = "a function's call shim may not be inlined")]
    pub(super) fn solve<V: Vector>(&self, cubes: &mut [Cube<V, W>; 2]) {
        unrolled!(axis in 3, map_lines(
            &mut cubes[0],
            axis,
            #[inline(always)]
            |line| fold(line),
        ));
        let nodes = cubes.as_flattened_mut().as_flattened_mut().as_flattened_mut();
        nodes[W * W * W..][..self.polynomials.monomials.len() + 1].fill(Vec3([V::zero(); 3]));
        let mut scratch = [Vec3([V::zero(); 3]); MAX_TRIPLES];
        for block in self.blocks.iter() {
            block.solve(nodes, &mut scratch);
        }
        self.polynomials.complete(&mut nodes[W * W * W..]);
    }
}

/// The Taylor coefficients of φₘ.
fn basis_series(shape: f64, m: usize, width: usize) -> Vec<TwoFloat> {
    let zero = TwoFloat::from(0.0);
    let square = TwoFloat::new_mul(shape, shape);
    // Each factor's terms are two powers apart, and `next` gives one from the one before.
    let series = |first: usize, next: &dyn Fn(TwoFloat, f64) -> TwoFloat| {
        let mut terms = vec![zero; TAYLOR_TERMS];
        terms[first] = 1.0.into();
        for power in (first + 2..TAYLOR_TERMS).step_by(2) {
            terms[power] = next(terms[power - 2], power as f64);
        }
        terms
    };
    let hyperbolic = |term: TwoFloat, power: f64| term * square * square / (power * (power - 1.0));
    let gaussian = series(0, &|term, power| -term * square / (power / 2.0));
    let cosh = (width - m).is_multiple_of(2).then(|| series(0, &hyperbolic));
    std::iter::repeat_n(series(1, &hyperbolic), m).chain(cosh).fold(gaussian, |product, factor| {
        let term = |power: usize| {
            (0..=power).fold(zero, |sum, part| sum + product[part] * factor[power - part])
        };
        (0..TAYLOR_TERMS).map(term).collect()
    })
}
