//! The rates at which neighbouring paths part or meet.

use std::ops::Range;

use super::layout::vector;
use super::tangent::Bundle;
use super::{Clock, Group, Simulation};
use crate::error::{Error, Result};
use crate::flow::Batch;
use crate::integrator::Integrator;
use crate::numeric::Dual;
use crate::particle::{ForModel, Model, Motion, POSITION, Particle, VELOCITY};

/// Exponents have not settled before the flow has turned over so often, or the drag has relaxed so often.
const TURNOVERS: f64 = 40.0;
/// A drift below this share of the flow's rate of strain is none. A zero exponent only falls like 1/time.
const NEGLIGIBLE: f64 = 0.005;
/// With a step of more relaxation times than this, the drag's own exponents need a run with a shorter one.
const STIFF: f64 = 0.5;
/// That run's step, in relaxation times, and its length in steps.
const SHORT_STEP: f64 = 0.25;
const SHORT_RUN: u64 = 2000;
/// A drag that is taken explicitly may change by this share of Stokes's in a step, or in a relaxation time.
const EXPLICIT: f64 = 0.3;

/// The Lyapunov exponents of a cloud.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lyapunov {
    /// The mean rates at which phase space stretches, largest first: 3 for a tracer, 6 for a sphere
    /// and 12 for a spheroid.
    pub exponents: Vec<f64>,
    /// The standard error of each, from the scatter among the particles and any drift that is left.
    pub errors: Vec<f64>,
    /// The time that the particles were followed for.
    pub horizon: f64,
    /// Whether doubling that time was seen to change them by no more than their errors.
    pub has_settled: bool,
}

impl Lyapunov {
    /// The rate at which phase volume grows. It should be −3/St for a sphere.
    pub fn sum(&self) -> f64 {
        self.exponents.iter().sum()
    }

    /// The Kaplan–Yorke dimension of the set that the particles gather on. Below 3, they cluster on a fractal.
    pub fn dimension(&self) -> f64 {
        let mut sum = 0.0;
        for (index, exponent) in self.exponents.iter().enumerate() {
            if sum + exponent < 0.0 {
                return index as f64 - sum / exponent;
            }
            sum += exponent;
        }
        self.exponents.len() as f64
    }
}

/// How long to follow the particles.
#[derive(Clone, Copy)]
enum Span {
    Steps(u64),
    /// For twice as long each time, until the exponents settle or the most steps are reached.
    UntilSettled {
        most: u64,
    },
}

struct Spectrum<'a> {
    simulation: &'a Simulation,
    group: &'a Group,
    span: Span,
    /// Whether to leave out the directions of the velocities, which the drag contracts.
    only_slow: bool,
}

impl ForModel for Spectrum<'_> {
    type Output = Result<Lyapunov>;

    fn run<M: Model<N>, const N: usize>(self, model: M) -> Self::Output {
        let Spectrum { simulation, group, .. } = self;
        let particle = group.particle();
        let is_tracer = particle.is_tracer();
        // The tangents come in threes: position, velocity, and for a spheroid orientation and spin.
        let wanted =
            |index: usize| if is_tracer { index < 3 } else { !self.only_slow || index % 6 < 3 };
        let places = group.places().into_iter().filter(|&place| group.is_moving(place));
        let mut bundles: Vec<_> = places
            .map(|place| Bundle::<N>::new(group.row(place), !particle.is_sphere(), wanted))
            .collect();
        let (Span::Steps(most) | Span::UntilSettled { most }) = self.span;
        if most == 0 || bundles.is_empty() {
            let need = "Lyapunov exponents need at least one step and one active particle";
            return Err(Error::invalid("steps", most, need));
        }
        let mut over =
            |steps: Range<u64>| simulation.exponents_over(&model, group, &mut bundles, steps);
        let rate = simulation.rate_of_strain(group)?;
        let enough =
            TURNOVERS * (1.0 / rate).max(particle.stokes() / 4.0) / simulation.clock.step.abs();
        let mut end = if let Span::Steps(steps) = self.span {
            steps
        } else {
            most.min((enough as u64).max(100))
        };
        over(0..end / 5)?;
        let mut spectrum = over(end / 5..end)?;
        while end < most && !spectrum.has_settled {
            let earlier = spectrum;
            let start = end;
            end = if most < 3 * end { most } else { 2 * end };
            spectrum = over(start..end)?;
            let drifts = spectrum
                .exponents
                .iter()
                .zip(&earlier.exponents)
                .map(|(now, then)| (now - then).abs());
            spectrum.has_settled = true;
            for ((drift, error), before) in drifts.zip(&mut spectrum.errors).zip(&earlier.errors) {
                spectrum.has_settled &=
                    drift <= libm::hypot(*error, *before).max(NEGLIGIBLE * rate);
                *error = libm::hypot(*error, drift / 2.0);
            }
        }
        Ok(spectrum)
    }
}

impl Simulation {
    /// The Lyapunov spectrum over the next `steps` steps, of which the first fifth only lets the
    /// directions settle. It is the mean over the active particles, of which a few dozen are enough.
    /// The simulation itself does not move, and the flow must have no bounds. Of several species,
    /// take [only](Simulation::only) one.
    pub fn lyapunov(&self, steps: u64) -> Result<Lyapunov> {
        self.spectrum(Span::Steps(steps), false)
    }

    /// The same over as long a time as the exponents need to settle, but at most `most_steps` steps.
    ///
    /// A step that is long beside the relaxation time cannot resolve the exponents of the drag, so those
    /// then come from a short run with a shorter step.
    pub fn settled_lyapunov(&self, most_steps: u64) -> Result<Lyapunov> {
        // The derivatives take the drag beyond Stokes's explicitly, whatever the method.
        let particle = self.single_group()?.particle();
        let excess = self.excess_drag(particle)?;
        let explicit = excess * (self.clock.step / particle.stokes()).min(1.0);
        let step = if explicit > EXPLICIT {
            EXPLICIT * particle.stokes() / excess
        } else {
            self.clock.step
        };
        let stiffness = particle.stiffness() * (1.0 + 2.0 * excess);
        let is_stiff = step * stiffness > STIFF;
        let span = Span::UntilSettled { most: most_steps };
        let mut spectrum = self.with_step(step).spectrum(span, is_stiff)?;
        if is_stiff {
            let step = SHORT_STEP / stiffness;
            let mut short = self.with_step(step);
            short.settings.integrator = Integrator::cp2();
            let all = short
                .lyapunov(SHORT_RUN.min((most_steps as f64 * self.clock.step / step) as u64))?;
            let slow = spectrum.exponents.len();
            spectrum.exponents.extend(&all.exponents[slow..]);
            spectrum.errors.extend(&all.errors[slow..]);
        }
        Ok(spectrum)
    }

    fn with_step(&self, step: f64) -> Self {
        Simulation { clock: Clock::new(self.time(), step), ..self.clone() }
    }

    fn single_group(&self) -> Result<&Group> {
        let mut groups = self.groups();
        groups.next().filter(|_| groups.next().is_none()).ok_or_else(|| {
            let need = "Lyapunov exponents need particles that are all alike";
            Error::invalid("particles", "of several species or sizes", need)
        })
    }

    /// The greatest drag beyond Stokes's, as a share of that. A particle may not be at its terminal speed
    /// yet, so that counts too.
    fn excess_drag(&self, particle: &Particle) -> Result<f64> {
        let Some(law) = particle.drag().nonlinear else { return Ok(0.0) };
        let [reynolds, _] = self.reynolds_numbers()?.unwrap_or_default();
        Ok(law.excess((reynolds / law.reynolds_per_speed).max(particle.terminal_speed())))
    }

    fn spectrum(&self, span: Span, only_slow: bool) -> Result<Lyapunov> {
        if self.flow.domain().bounds != [None; 3] {
            let need = "Lyapunov exponents need a flow that is periodic or endless";
            return Err(Error::invalid("flow", "bounded", need));
        }
        let group = self.single_group()?;
        group.particle().with_model(Spectrum { simulation: self, group, span, only_slow })
    }

    /// The root mean square of the gradient at the particles.
    fn rate_of_strain(&self, group: &Group) -> Result<f64> {
        let (flow, _) = self.flow_for(self.time(), self.clock.step, 0..0)?;
        let positions = group.places().into_iter().map(|place| vector(group.row(place), POSITION));
        let mut squares = 0.0;
        Batch::at_points(&*flow, positions, self.time(), true, |_, gradient| {
            squares += gradient.norm_squared()
        });
        Ok((squares / group.len() as f64).sqrt())
    }

    /// Takes the bundles through `steps`, and gives the mean rates at which they grew there.
    fn exponents_over<const N: usize>(
        &self,
        motion: &(impl Motion<Dual<f64>, N> + Sync),
        group: &Group,
        bundles: &mut [Bundle<N>],
        steps: Range<u64>,
    ) -> Result<Lyapunov> {
        let entries = if group.particle().is_tracer() { VELOCITY } else { N };
        for bundle in bundles.iter_mut() {
            if steps.start == 0 {
                bundle.orthonormalise(entries);
            }
            bundle.growth.fill(0.0);
        }
        self.carry(motion, group, bundles, steps.clone(), |bundle| bundle.orthonormalise(entries))?;
        let count = bundles.len() as f64;
        let span = count * (steps.end - steps.start).max(1) as f64 * self.clock.step.abs();
        let of_direction = |index: usize| {
            let growths = bundles.iter().map(|bundle| bundle.growth[index]);
            let total: f64 = growths.clone().sum();
            let squares: f64 =
                growths.map(|own| (own - total / count) * (own - total / count)).sum();
            (total / span, (squares * count / (count - 1.0).max(1.0)).sqrt() / span)
        };
        let mut found: Vec<(f64, f64)> = (0..bundles[0].growth.len()).map(of_direction).collect();
        if !found.iter().all(|(exponent, _)| exponent.is_finite()) {
            let need = "that is too long to resolve every Lyapunov exponent, or a particle met missing data";
            return Err(Error::invalid("step", self.clock.step, need));
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (exponents, errors) = found.into_iter().unzip();
        Ok(Lyapunov {
            exponents,
            errors,
            horizon: steps.end as f64 * self.clock.step.abs(),
            has_settled: false,
        })
    }
}
