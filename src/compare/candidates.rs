//! Which methods are compared, what each costs, and what stands in for the truth.

use crate::Integrator;
use crate::Interpolation::{self, *};
use crate::setup::{Case, Method};

/// A staggered grid with less divergence than this holds the means over its faces, as spline2 takes it.
const SOLENOIDAL: f64 = 1e-3;

impl Case {
    /// The interpolations that this flow allows, of those that may be the most accurate. The best comes first.
    pub(super) fn best_schemes(&self) -> Vec<Interpolation> {
        let removed = || self.flow.findings(Some(Spline2), None).ok()?.removed_divergence;
        let order: &[Interpolation] = match self.flow.is_staggered() {
            _ if self.flow.is_scattered() => &[MrbfScattered],
            true if removed().is_some_and(|share| share < SOLENOIDAL) => &[Spline2, Bspline5],
            true => &[Bspline5, Spline2, Tp3, Tp2, Tp1],
            false => &[Bspline5, Bspline3, Tp3, Tp2, Tp1],
        };
        order
            .iter()
            .copied()
            .filter(|&scheme| self.flow.check_scheme(Some(scheme)).is_ok())
            .collect()
    }

    /// The method that stands in for the truth: RK4 with a tenth of the shortest step, or less if
    /// it needs that to be stable. Where that would be under a hundredth, EXP3 takes a hundredth,
    /// or EXP2 for spheroids. Spheres that feel more than Stokes drag get EXP2 with a fortieth.
    ///
    /// An analytic flow is exact. A grid gets the quintic B-spline, or TP3 if it has missing data, and a
    /// staggered one whose cells keep their volume gets spline2.
    pub fn reference_method(&self) -> Method {
        let steps = self.methods().iter().map(|method| method.step);
        let shortest = steps.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_default();
        let scheme = self.flow.recording().and_then(|_| self.best_schemes().first().copied());
        let method = Method::new(scheme, Integrator::rk4(), shortest / 10.0);
        match self.longest_stable_step(&method) / 2.0 {
            _ if self.particles().iter().any(|particle| particle.has_fluid_inertia()) => {
                Method::new(scheme, Integrator::exp2(), shortest / 40.0)
            }
            stable if stable >= shortest / 100.0 => {
                Method { step: method.step.min(stable), ..method }
            }
            _ => Method::new(
                scheme,
                Integrator::exponential_for(&self.particles()),
                shortest / 100.0,
            ),
        }
    }

    /// The methods that the case lists. If it has only one, they are that one and the usual choices, each
    /// with steps from four times its own down to a half.
    pub fn candidates(&self) -> Vec<Method> {
        let [own] = self.methods() else { return self.methods().to_vec() };
        let usual = [Tp1, Tp3, Spline2, Bspline3, Bspline5].map(Some);
        let mut schemes: Vec<_> =
            usual.into_iter().filter(|_| own.interpolation.is_some()).collect();
        schemes.retain(|&scheme| self.flow.check_scheme(scheme).is_ok());
        schemes.extend(Some(own.interpolation).filter(|own| !schemes.contains(own)));
        let particles = self.particles();
        let mut integrators = vec![Integrator::cp2(), Integrator::exponential_for(&particles)];
        integrators.extend(Some(own.integrator.clone()).filter(|own| !integrators.contains(own)));
        integrators
            .retain(|integrator| particles.iter().all(|particle| integrator.supports(particle)));
        let span = (self.end() - self.start()).abs();
        let factors = [4.0, 2.0, 1.0, 0.5].into_iter();
        let steps =
            factors.filter(|&factor| factor <= 1.0 || factor * own.step.abs() <= span / 2.0);
        let mut methods = Vec::new();
        for &scheme in &schemes {
            for integrator in &integrators {
                methods.extend(
                    steps
                        .clone()
                        .map(|factor| Method::new(scheme, integrator.clone(), factor * own.step)),
                );
            }
        }
        methods
    }

    /// The evaluations of the flow for one particle, each weighted by about how long it takes beside TP3
    /// on a plain grid. Those weights are fixed, so that no advice depends on a timing.
    pub(super) fn cost(&self, method: &Method) -> f64 {
        let passes = if self.flow.is_staggered() { 3.0 } else { 1.0 };
        let weight = method.interpolation.map_or(1.0, |scheme| match scheme {
            Tp1 => 0.4 * passes,
            Tp2 => 0.7 * passes,
            Tp3 | Bspline3 => passes,
            Bspline5 => 3.0 * passes,
            Spline2 => 1.2,
            Spline3 => 1.6,
            Mrbf1 => 0.8,
            Mrbf2 => 2.0,
            Mrbf3 => 5.0,
            Mrbf2Poly => 7.0,
            Mrbf3Poly => 20.0,
            MrbfScattered => 100.0,
        });
        weight * self.evaluations(method)
    }

    /// Those for one particle, as a mean over the species. A tracer is moved by another integrator than is named.
    pub(crate) fn evaluations(&self, method: &Method) -> f64 {
        let steps = ((self.end() - self.start()) / method.step - 1e-9).ceil().max(1.0);
        let particles = self.particles();
        let each =
            particles.iter().map(|particle| method.integrator.standing_for(particle).evaluations());
        steps * each.sum::<usize>() as f64 / particles.len() as f64
    }
}
