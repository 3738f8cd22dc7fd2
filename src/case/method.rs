//! The `[method]` and `[time]` sections.

use std::fmt;

use super::reader::Section;
use crate::error::{Error, Result, choose, finite, positive};
use crate::{Integrator, Interpolation};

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

pub(super) const METHOD_KEYS: &[&str] = &["integrator", "interpolation", "pairs"];
pub(super) const TIME_KEYS: &[&str] = &["step", "start", "end"];

fn interpolation(name: &str) -> Result<Option<Interpolation>> {
    let schemes = Interpolation::ALL.iter().map(|&scheme| (scheme.to_string(), Some(scheme)));
    choose("interpolation", name, [("exact".to_owned(), None)].into_iter().chain(schemes))
}

/// Every pair of an interpolation and an integrator that `[method]` asks for.
pub(super) fn pairs(
    section: Option<&Section>,
    analytic: bool,
) -> Result<Vec<(Option<Interpolation>, Integrator)>> {
    let default = (!analytic).then_some(Interpolation::Tp3);
    let Some(section) = section else { return Ok(vec![(default, Integrator::cp2())]) };
    fn list<T>(
        section: &Section,
        key: &str,
        parse: impl Fn(&str) -> Result<T>,
    ) -> Result<Option<Vec<T>>> {
        let parse = |name: &String| parse(name).map_err(|error| section.error(key, error));
        section.get::<Vec<String>>(key)?.map(|names| names.iter().map(parse).collect()).transpose()
    }
    let pair = |text: &str| match text.split_once('+') {
        Some((first, second)) => Ok((interpolation(first)?, second.parse()?)),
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
    let integrators = list(section, "integrator", str::parse)?.unwrap_or(vec![Integrator::cp2()]);
    Ok(interpolations
        .iter()
        .flat_map(|&scheme| integrators.iter().map(move |integrator| (scheme, integrator.clone())))
        .collect())
}

pub(super) fn steps(section: &Section) -> Result<Vec<f64>> {
    section
        .need::<Vec<f64>>("step")?
        .into_iter()
        .map(|step| section.locate(positive("step", step)))
        .collect()
}

/// The steps, the start and the end.
pub(super) fn time(section: &Section, default_start: f64) -> Result<(Vec<f64>, f64, f64)> {
    let start = section.locate(finite("start", section.get("start")?.unwrap_or(default_start)))?;
    let end = section.locate(finite("end", section.need("end")?))?;
    if end < start {
        return section.locate(Err(Error::invalid(
            "end",
            end,
            format!("it must not be before the start, {start}"),
        )));
    }
    let steps = steps(section)?;
    steps.iter().try_for_each(|&step| {
        section.locate(crate::simulation::check_steps((end - start) / step, step))
    })?;
    Ok((steps, start, end))
}
