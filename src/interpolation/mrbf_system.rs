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

use std::ops::{Add, Sub};

use twofloat::TwoFloat;

use super::mrbf_block::{MAX_TRIPLES, ParityBlock};
use super::stencil::{StencilRow, even_node};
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
    unrolled::<N>(
        #[inline(always)]
        |index| orders[axes[index]] += 1,
    );
    orders
}

/// Sums and differences of mirrored nodes. Entry m has the parity of φₘ.
#[inline(always)]
fn fold<T: Copy + Add<Output = T> + Sub<Output = T>, const W: usize>(line: [T; W]) -> [T; W] {
    let mut folded = line;
    unrolled::<W>(
        #[inline(always)]
        |m| {
            let low = line[m / 2];
            let high = line[W - 1 - m / 2];
            folded[m] = if m % 2 == 1 {
                high - low
            } else if m == W - 1 {
                low
            } else {
                high + low
            };
        },
    );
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
            unrolled::<W>(
                #[inline(always)]
                |node| line[node] = nodes[first + node * stride],
            );
            let line = map(line);
            unrolled::<W>(
                #[inline(always)]
                |node| nodes[first + node * stride] = line[node],
            );
        }
    }
}

pub(super) struct System<const W: usize> {
    /// Derivative d of φₘ is t^((m + d) mod 2) · Σₙ `taylor[n][d][m]` · t²ⁿ.
    taylor: Vec<[[f64; W]; 4]>,
    blocks: Vec<ParityBlock>,
}

impl<const W: usize> System<W> {
    /// The system for shape parameter `shape`, to be evaluated at offsets up to `reach`.
    pub(super) fn new(shape: f64, reach: f64) -> Self {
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

        let folded = series.each_ref().map(|derivatives| {
            derivatives.each_ref().map(|series| {
                let at =
                    |t: f64| series.iter().rfold(TwoFloat::from(0.0), |sum, &term| sum * t + term);
                fold::<_, W>(std::array::from_fn(|node| at(even_node::<W>(node))))
            })
        });
        let indices = |node: usize| [node % W, node / W % W, node / (W * W)];
        let entry = |(row, component): (usize, usize), (column, source): (usize, usize)| {
            double_curl(component, |of, a, b| {
                let factor = |axis: usize| {
                    folded[indices(column)[axis]][orders([a, b])[axis]][indices(row)[axis]]
                };
                if of == source { factor(0) * factor(1) * factor(2) } else { 0.0.into() }
            })
        };
        // A mirror flips the sign of the component along its own axis.
        let class = |(node, component): (usize, usize)| {
            (0..3).map(|axis| (indices(node)[axis] % 2) << axis).sum::<usize>() ^ (1 << component)
        };
        let blocks = (0..8).map(|wanted| {
            let unknowns = (0..3 * W * W * W).map(|index| (index / 3, index % 3));
            let members: Vec<_> = unknowns.filter(|&unknown| class(unknown) == wanted).collect();
            ParityBlock::new(&members, entry)
        });
        System { taylor, blocks: blocks.collect() }
    }

    /// Derivatives 0 to 3 of each φₘ at `offset`.
    #[inline(always)]
    pub(super) fn basis<V: Vector>(&self, offset: V) -> [[V; W]; 4] {
        let square = offset * offset;
        let mut basis = [[V::zero(); W]; 4];
        for term in self.taylor.iter().rev() {
            unrolled::<4>(
                #[inline(always)]
                |d| {
                    unrolled::<W>(
                        #[inline(always)]
                        |m| basis[d][m] = basis[d][m].mul_add(square, V::splat(term[d][m])),
                    );
                },
            );
        }
        unrolled::<4>(
            #[inline(always)]
            |d| {
                unrolled::<W>(
                    #[inline(always)]
                    |m| {
                        if (m + d) % 2 == 1 {
                            basis[d][m] = basis[d][m] * offset;
                        }
                    },
                );
            },
        );
        basis
    }

    /// Replaces the velocities on an evenly spaced stencil by the coefficients of A.
    #[inline(always)]
    #[expect(clippy::redundant_closure, reason = "a function's call shim may not be inlined")]
    pub(super) fn solve<V: Vector>(&self, velocities: &mut Cube<V, W>) {
        unrolled::<3>(
            #[inline(always)]
            |axis| {
                map_lines(
                    velocities,
                    axis,
                    #[inline(always)]
                    |line| fold(line),
                )
            },
        );
        let nodes = velocities.as_flattened_mut().as_flattened_mut();
        let mut scratch = [Vec3([V::zero(); 3]); MAX_TRIPLES];
        for block in &self.blocks {
            block.solve(nodes, &mut scratch);
        }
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
