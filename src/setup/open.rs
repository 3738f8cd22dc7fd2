//! From a definition to a case: opening its files, choosing its defaults, and checking that all fits together.

use super::method::default_integrator;
use super::{Case, CaseFlow, CaseWalls, Method, Species, warnings_from};
use crate::definition::{Definition, Part};
use crate::error::{Error, Result};
use crate::numeric::Simd;
use crate::particle::Particle;
use crate::simulation::{check_step, check_steps};
use crate::warning::Warning;

/// The start of a run, which must fit its steps, its end and its flow.
fn checked_start(case: &Definition, flow: &CaseFlow) -> Result<f64> {
    let Definition { steps, end, .. } = case;
    let start = case.start.unwrap_or(flow.usual_start(steps[0]));
    if (end - start) * steps[0] < 0.0 {
        let need = match steps[0] < 0.0 {
            true => format!("with a negative `step` it must not be after the start, {start}"),
            false => format!("it must not be before the start, {start}, unless `step` is negative"),
        };
        return Err(Error::invalid("end", end, need));
    }
    steps.iter().try_for_each(|&step| check_steps((end - start) / step, step))?;
    flow.check_times(start, *end)?;

    // Each step through a series needs a time of its own, and so does each frame.
    let every = case.output.as_ref().and_then(|output| output.every);
    let apart = if flow.series().is_empty() {
        every.map_or(f64::INFINITY, |every| every as f64)
    } else {
        1.0
    };
    let latest = start.abs().max(end.abs());
    let resolution = latest.next_up() - latest;
    if let Some(step) = steps.iter().find(|step| apart * step.abs() < 2.0 * resolution) {
        let need = format!(
            "times near {latest:e} are only {resolution:.1e} apart in double precision; \
             count time from nearer the start, or raise `step`"
        );
        return Err(Error::invalid("step", format_args!("{step:e}"), need));
    }
    Ok(start)
}

impl Definition {
    /// Opens the files that it names, and checks it against them. An error has the
    /// [warnings](Error::warnings) that came before it.
    pub fn open(self) -> Result<Case> {
        let mut warnings = Vec::new();
        self.open_noting(&mut warnings).map_err(|error| error.after(warnings))
    }

    fn check_methods(&self, species: &[Species]) -> Result<()> {
        let at = &self.locations;
        let named =
            self.method.combinations(None).into_iter().filter_map(|(_, integrator)| integrator);
        for Species { particle, .. } in species {
            self.steps
                .iter()
                .try_for_each(|&step| at.locate(Part::Time, check_step(step, particle)))?;
            named
                .clone()
                .try_for_each(|integrator| at.locate(Part::Method, integrator.check(particle)))?;
        }
        Ok(())
    }

    fn open_noting(self, warnings: &mut Vec<Warning>) -> Result<Case> {
        let at = &self.locations;
        // All that is quick to check comes before the flow is loaded.
        self.check()?;
        let mut species = Vec::new();
        for section in 0..self.particles.len() {
            species.extend(Species::of_section(&self, section, warnings)?);
        }
        self.check_methods(&species)?;

        let flow = CaseFlow::open(&self.flow, at)?;
        warnings.extend(flow.reader_warnings());
        let walls = CaseWalls::new(&self.flow, &flow, at, warnings)?;
        let pairs = self.method.combinations(flow.default_scheme());
        let mut schemes: Vec<_> = pairs.iter().filter_map(|(scheme, _)| *scheme).collect();
        schemes.dedup();
        at.locate(Part::Method, self.method.check_shape(&schemes))?;
        let start = at.locate(Part::Time, checked_start(&self, &flow))?;
        pairs
            .iter()
            .try_for_each(|(scheme, _)| at.locate(Part::Method, flow.check_scheme(*scheme)))?;
        warnings.extend(walls.about_outlets(&flow, [start, self.end]));
        for own in &mut species {
            own.fit_to(&self, &flow, warnings)?;
            warnings.extend(own.warnings(start));
            own.check_inside(&walls, at)?;
            warnings.extend(own.check_release(&self, start)?);
        }

        let mut notes = Vec::new();
        for scheme in schemes {
            let findings =
                at.locate(Part::Method, flow.findings(Some(scheme), self.method.shape))?;
            notes.extend(flow.notes(scheme, self.method.shape, findings));
            warnings.extend(warnings_from(findings, false));
        }
        let order =
            flow.recording().map(|files| files.axis_order()).filter(|order| !order.is_empty());
        notes.extend(order.map(|order| format!("axis order: {order}")));
        notes.extend(flow.is_staggered().then(|| "the grid is staggered".to_owned()));
        let particles: Vec<Particle> = species.iter().map(|own| own.particle).collect();
        let mut methods = Vec::new();
        for (scheme, named) in pairs {
            for &step in &self.steps {
                let (integrator, note) = named.map_or_else(
                    || default_integrator(&particles, step),
                    |named| (named.clone(), None),
                );
                notes.extend(note);
                methods.push(Method::new(scheme, integrator, step));
            }
        }
        let derived =
            species.iter().filter(|own| own.keys.relaxation_time.is_none() && !own.has_own_sizes);
        notes.extend(
            derived.map(|own| {
                format!("{}: relaxation_time = {:.6e}", own.name, own.particle.stokes())
            }),
        );
        notes.dedup();
        Ok(Case {
            text: self.to_string(),
            definition: self,
            flow,
            walls,
            species,
            methods,
            start,
            warnings: std::mem::take(warnings),
            notes,
            simd: Simd::default(),
            shard: None,
        })
    }
}
