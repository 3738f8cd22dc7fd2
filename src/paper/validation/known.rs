//! The answers that have closed forms. None of this uses the simulation's code.

use std::f64::consts::PI;

type Complex = nalgebra::Complex<f64>;

/// The root with a positive real part. nalgebra's own would use the platform's functions.
fn root(z: Complex) -> Complex {
    let size = libm::hypot(z.re, z.im);
    Complex::new(((size + z.re) / 2.0).sqrt(), ((size - z.re) / 2.0).sqrt().copysign(z.im))
}

/// The function of time whose Laplace transform is `transform(√s)`, on Talbot's contour as Abate and
/// Valkó (2004) lay it. Every pole must lie within 12/`time` of the origin, or near the negative axis.
fn inverse_laplace(transform: impl Fn(Complex) -> Complex, time: f64) -> Complex {
    const NODES: i32 = 32;
    let scale = 0.4 * f64::from(NODES) / time;
    let term = |node: i32| {
        let angle = f64::from(node) * PI / f64::from(NODES);
        let cotangent = 1.0 / libm::tan(angle);
        let real = if node == 0 { 1.0 } else { angle * cotangent };
        let slope = if node == 0 { 0.0 } else { angle + (real - 1.0) * cotangent };
        let s = Complex::new(real, angle) * scale;
        let growth =
            Complex::new(libm::cos(s.im * time), libm::sin(s.im * time)) * libm::exp(s.re * time);
        growth * transform(root(s)) * Complex::new(1.0, slope)
    };
    (1 - NODES..NODES).map(term).sum::<Complex>() * scale / f64::from(2 * NODES)
}

/// Where a sphere is that starts at (1, 0) with the velocity of the vortex u = (−y, x), after Candelier,
/// Angilella and Souhar (2004).
pub(super) fn in_vortex(beta: f64, stokes: f64, has_history: bool, time: f64) -> Vec<f64> {
    let i = Complex::i();
    let drag = 1.0 / stokes;
    let history = if has_history { (3.0 * beta / stokes).sqrt() } else { 0.0 };
    let transform = |q: Complex| {
        let resistance = q * history + drag;
        (q * q + resistance + i) / (q * q * q * q + resistance * (q * q - i) + beta)
    };
    let place = inverse_laplace(transform, time);
    vec![place.re, place.im]
}

/// The speed of a sphere that settles from rest with the history force, over its terminal speed, after
/// Boggio (1907). `time` is in relaxation times.
pub(super) fn settling_with_history(beta: f64, time: f64) -> f64 {
    inverse_laplace(|q| 1.0 / (q * q * (q * q + q * (3.0 * beta).sqrt() + 1.0)), time).re
}

/// The terminal Reynolds number under Schiller and Naumann's drag, from the one under Stokes's.
pub(super) fn terminal_reynolds(by_stokes: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if middle * (1.0 + 0.15 * libm::pow(middle, 0.687)) < by_stokes => (middle, high),
        middle => (low, middle),
    };
    (0..64).fold((0.0, by_stokes), halve).0
}

/// When, and how fast, a sphere from x = 1 meets the wall x = 0 in the flow u = (−x, y).
pub(super) fn impact(stokes: f64) -> Vec<f64> {
    let root = (4.0 * stokes - 1.0).sqrt();
    let time = 2.0 * stokes / root * libm::atan2(root, 2.0 * stokes - 1.0);
    vec![time, libm::exp(-time / (2.0 * stokes))]
}
