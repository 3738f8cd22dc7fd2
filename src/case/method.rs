//! The `[method]` and `[time]` sections.

use std::fmt;

use super::flow::CaseFlow;
use super::reader::Section;
use crate::error::{Error, Result, choose, finite};
use crate::simulation::{check_step, check_steps};
use crate::{Integrator, Interpolation, Particle};

/// One way to run a case.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Method {
    /// `None` evaluates an analytic flow exactly.
    pub interpolation: Option<Interpolation>,
    /// The time stepping.
    pub integrator: Integrator,
    /// The time step.
    pub step: f64,
}

impl Method {
    /// The given interpolation, integrator and step.
    pub fn new(interpolation: Option<Interpolation>, integrator: Integrator, step: f64) -> Self {
        Method { interpolation, integrator, step }
    }

    pub(crate) fn differs_only_in_step(&self, other: &Method) -> bool {
        self.interpolation == other.interpolation && self.integrator == other.integrator
    }
}

/// As in a case file.
pub(crate) fn interpolation_name(scheme: Option<Interpolation>) -> String {
    scheme.map_or("exact".to_owned(), |scheme| scheme.to_string())
}

/// Like `mrbf2+cp2`.
impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{}+{}", interpolation_name(self.interpolation), self.integrator))
    }
}

pub(super) const METHOD_KEYS: &[&str] = &["integrator", "interpolation", "pairs", "shape"];
pub(super) const TIME_KEYS: &[&str] = &["step", "start", "end"];

fn interpolation(name: &str) -> Result<Option<Interpolation>> {
    let schemes = Interpolation::ALL.iter().map(|&scheme| (scheme.to_string(), Some(scheme)));
    choose("interpolation", name, [("exact".to_owned(), None)].into_iter().chain(schemes))
}

/// The integrator if none is named, unless the step is too long for it.
pub(crate) fn usual_integrator() -> Integrator {
    Integrator::cp2()
}

/// Whether the velocity of `particle` relaxes within less than a step, where a splitting goes wrong.
pub(super) fn is_stiff(particle: &Particle, step: f64) -> bool {
    !particle.is_tracer() && step > particle.sliding_time()
}

pub(crate) fn default_integrator(particles: &[Particle], step: f64) -> Integrator {
    if particles.iter().any(|particle| is_stiff(particle, step) || particle.feels_more_than_drag())
    {
        Integrator::exponential_for(particles)
    } else {
        usual_integrator()
    }
}

/// Every pair of an interpolation and an integrator that `[method]` asks for. The integrator is
/// `None` if it is not named.
pub(super) fn pairs(
    section: Option<&Section>,
    default: Option<Interpolation>,
) -> Result<Vec<(Option<Interpolation>, Option<Integrator>)>> {
    let Some(section) = section else { return Ok(vec![(default, None)]) };
    fn list<T>(
        section: &Section,
        key: &str,
        parse: impl Fn(&str) -> Result<T>,
    ) -> Result<Option<Vec<T>>> {
        let parse = |name: &String| parse(name).map_err(|error| section.error(key, error));
        section.get::<Vec<String>>(key)?.map(|names| names.iter().map(parse).collect()).transpose()
    }
    let pair = |text: &str| match text.split_once('+') {
        Some((first, second)) => Ok((interpolation(first)?, Some(second.parse()?))),
        None => Err(Error::invalid(
            "pairs",
            format_args!("{text:?}"),
            "a pair is written like \"mrbf2+cp2\"",
        )),
    };
    if let Some(pairs) = list(section, "pairs", pair)? {
        section.refuse(&["integrator", "interpolation"], "`pairs`")?;
        return Ok(pairs);
    }
    let interpolations = list(section, "interpolation", interpolation)?.unwrap_or(vec![default]);
    let integrators =
        list(section, "integrator", |name| name.parse().map(Some))?.unwrap_or(vec![None]);
    Ok(interpolations
        .iter()
        .flat_map(|&scheme| integrators.iter().map(move |integrator| (scheme, integrator.clone())))
        .collect())
}

/// The shape parameter, which at least one of `schemes` must have.
pub(super) fn shape(section: Option<&Section>, schemes: &[Interpolation]) -> Result<Option<f64>> {
    let Some(section) = section else { return Ok(None) };
    let Some(shape) = section.get("shape")? else { return Ok(None) };
    let Some(scheme) = schemes.iter().find(|scheme| scheme.has_shape()).or(schemes.first()) else {
        return Err(section
            .error("shape", "`shape` is for an MRBF; name one as `interpolation`, or remove it"));
    };
    section.locate(scheme.check_shape(shape)).map(|()| Some(shape))
}

pub(super) fn steps(section: &Section, particles: &[Particle]) -> Result<Vec<f64>> {
    let steps: Vec<f64> = section.need("step")?;
    for &step in &steps {
        particles.iter().try_for_each(|particle| section.locate(check_step(step, particle)))?;
        if step * steps[0] < 0.0 {
            return Err(section
                .error("step", "some steps are negative and some are not; give them one sign"));
        }
    }
    Ok(steps)
}

/// The start and the end.
pub(super) fn span(section: &Section, steps: &[f64], flow: &CaseFlow) -> Result<(f64, f64)> {
    let is_backward = steps[0] < 0.0;
    let usual_start = if is_backward { flow.last_time() } else { flow.first_time() };
    let start = finite("start", section.get("start")?.unwrap_or(usual_start))?;
    let end = finite("end", section.need("end")?)?;
    if (end - start) * steps[0] < 0.0 {
        let need = match is_backward {
            true => format!("with a negative `step` it must not be after the start, {start}"),
            false => format!("it must not be before the start, {start}, unless `step` is negative"),
        };
        return Err(Error::invalid("end", end, need));
    }
    steps.iter().try_for_each(|&step| check_steps((end - start) / step, step))?;
    flow.check_times(start, end)?;
    Ok((start, end))
}
