//! Case files: a simulation as data. `docs/case-files.md` lists the keys.
//!
//! This module parses and checks them. [`run`](crate::run) and [`compare`](crate::compare) add the
//! methods of [`Case`] that move particles.
//!
//! ```
//! use driftkick::case::Case;
//! let text = r#"
//!     flow = { analytic = "taylor-green" }
//!     particles = { count = 100, stokes = 1 }
//!     time = { step = 0.05, end = 1 }
//! "#;
//! let case = Case::parse(text, "first.toml")?;
//! assert_eq!(case.simulate(&case.methods()[0])?.len(), 100);
//! # Ok::<(), driftkick::Error>(())
//! ```

mod flow;
mod flow_only;
mod method;
mod output;
mod reader;
mod released;
mod shard;
mod species;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::{Flow, Particle, Simd};
pub(crate) use flow::CaseFlow;
pub(crate) use flow_only::FlowOnly;
pub use method::Method;
pub(crate) use method::interpolation_name;
pub(crate) use output::{Output, OutputFormat};
use reader::{Key, Section, Source};
pub use released::*;
pub use shard::Shard;
use species::Species;

/// The version of the keys. A case may state it as `format`.
const FORMAT: u64 = 1;
/// The longest case file, in bytes.
const LONGEST: u64 = 1 << 20;

/// A flow, particles, and one or more methods to move them with.
#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) path: PathBuf,
    text: String,
    pub(crate) keys: Vec<Key>,
    pub(crate) flow: CaseFlow,
    pub(crate) species: Vec<Species>,
    methods: Vec<Method>,
    start: f64,
    end: f64,
    pub(crate) output: Option<Output>,
    warnings: Vec<String>,
    notes: Vec<String>,
    pub(crate) simd: Simd,
    pub(crate) shard: Option<Shard>,
}

/// Parses `text`, checks its sections' names, and hands them to `read`.
fn with_sections<T>(
    text: &str,
    path: &Path,
    read: impl FnOnce(&Section) -> Result<T>,
) -> Result<T> {
    let source = Source { path, text: text.trim_start_matches('\u{feff}') };
    let document = source.parse()?;
    let top = Section::new(
        source,
        "a case",
        0..0,
        document.get_ref(),
        &["flow", "particles", "method", "time", "output", "title", "format"],
    )?;
    top.get::<String>("title")?;
    match top.get::<u64>("format")? {
        Some(format) if format > FORMAT => Err(top.error(
            "format",
            format_args!("it is in format {format}, for a newer driftkick; upgrade"),
        )),
        _ => read(&top),
    }
}

/// Whether the case in `text` reads any other file.
pub(crate) fn names_files(text: &str) -> bool {
    let named = |top: &Section| {
        let flow = top.section("flow", flow::KEYS)?;
        let species = top.sections("particles", species::KEYS)?;
        Ok(flow.iter().any(flow::is_from_files) || species.iter().any(|kind| kind.has("file")))
    };
    with_sections(text, Path::new(""), named).unwrap_or(true)
}

impl Case {
    /// Reads a case file, and opens the files that it names.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&crate::io::text::read(path.as_ref(), LONGEST)?, path)
    }

    /// The case that `text` describes. Messages call it `path`, and its files are relative to that.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        with_sections(text, path, |top| Self::from_sections(top, text, path))
    }

    fn from_sections(top: &Section, text: &str, path: &Path) -> Result<Self> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let need = |name, keys| top.section(name, keys)?.ok_or_else(|| top.lacks(name));
        let flow_section = need("flow", flow::KEYS)?;
        let time_section = need("time", method::TIME_KEYS)?;
        let method_section = top.section("method", method::METHOD_KEYS)?;
        let output_section = top.section("output", output::KEYS)?;
        let species_sections = top.sections("particles", species::KEYS)?;
        // Without a [method], it is the flow that the default method does not suit.
        let blamed = method_section.as_ref().unwrap_or(&flow_section);

        // All that is quick to check comes before the flow is loaded.
        let output = output_section.map(|section| Output::read(&section, folder)).transpose()?;
        let species = (0..species_sections.len())
            .map(|index| Species::read(&species_sections, index, folder));
        let species = species.collect::<Result<Vec<_>>>()?;
        if species.is_empty() {
            return Err(top.lacks("particles"));
        }
        let pairs = method::pairs(method_section.as_ref(), flow_section.has("analytic"))?;
        method::steps(&time_section)?;
        for (_, integrator) in &pairs {
            species.iter().try_for_each(|kind| blamed.locate(integrator.check(&kind.particle)))?;
        }

        let flow = CaseFlow::read(&flow_section, folder)?;
        let (steps, start, end) = method::time(&time_section, flow.first_time())?;
        time_section.locate(flow.check_times(start, end))?;
        pairs.iter().try_for_each(|(scheme, _)| blamed.locate(flow.check_scheme(*scheme)))?;
        for (kind, section) in species.iter().zip(&species_sections) {
            kind.check_inside(section, &flow)?;
        }

        let mut warnings = flow.warnings();
        let mut notes = Vec::new();
        let spline =
            pairs.iter().find_map(|(scheme, _)| scheme.filter(|scheme| scheme.is_spline()));
        if let Some(removed) = blamed.locate(flow.removed_divergence(spline))? {
            (if removed.is_much() { &mut warnings } else { &mut notes }).push(removed.to_string());
        }
        notes.extend(flow.recording().map(|files| format!("axis order: {}", files.axis_order())));
        warnings.extend(species.iter().flat_map(|kind| kind.warnings(start)));
        let methods = pairs.iter().flat_map(|(scheme, integrator)| {
            steps.iter().map(|&step| Method::new(*scheme, integrator.clone(), step))
        });
        Ok(Case {
            path: path.to_owned(),
            text: text.to_owned(),
            keys: top.flatten(),
            methods: methods.collect(),
            flow,
            species,
            start,
            end,
            output,
            warnings,
            notes,
            simd: Simd::default(),
            shard: None,
        })
    }

    /// The same case with `count` particles of each kind, or the first so many of a start file.
    pub fn with_count(mut self, count: usize) -> Result<Self> {
        self.species.iter_mut().try_for_each(|species| species.set_count(count as u64))?;
        self.keys.push(Key { path: "count".to_owned(), value: count.to_string() });
        Ok(self)
    }

    /// The same case with another seed for the particles.
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.species.iter_mut().for_each(|species| species.seed = seed);
        self.keys.push(Key { path: "seed".to_owned(), value: seed.to_string() });
        self
    }

    /// The same case from other random positions, unless a file gives them.
    pub(crate) fn reseeded(&self) -> Option<Self> {
        self.species
            .iter()
            .all(|species| species.listed().is_none())
            .then(|| self.clone().with_seed(!self.species[0].seed))
    }

    /// The same case on another SIMD level than the widest.
    pub fn with_simd(self, simd: Simd) -> Self {
        Case { simd, ..self }
    }

    /// One slice of the case's particles. They move exactly as they do in the whole.
    pub fn with_shard(self, shard: Shard) -> Self {
        Case { shard: Some(shard), ..self }
    }

    /// The name of its file.
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The text of its file.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Every combination of interpolation, integrator and step that the case lists.
    pub fn methods(&self) -> &[Method] {
        &self.methods
    }

    /// The kinds of particle, in the order of their sections.
    pub fn particles(&self) -> Vec<Particle> {
        self.species.iter().map(|species| species.particle).collect()
    }

    /// The number of particles, in all shards together.
    pub fn count(&self) -> u64 {
        self.species.iter().map(|species| species.count).sum()
    }

    /// The time at which the run starts.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// The time at which the run ends.
    pub fn end(&self) -> f64 {
        self.end
    }

    /// How its flow was read: the order of the axes, and any divergence that a spline removes.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What to know before running it: doubts about the flow, and steps that are unstable.
    pub fn warnings(&self) -> Vec<String> {
        let unstable = self.methods.iter().filter(|method| method.step > self.longest_stable_step(method)).map(|method| {
let Method { integrator, step, .. } = method;
let longest = self.longest_stable_step(method);
            format!("`step` = {step} is unstable for {integrator} with these particles; lower it below {longest:.3e}, or use a splitting such as cp2")
        });
        let mut warnings: Vec<String> = self.warnings.iter().cloned().chain(unstable).collect();
        let mut seen = std::collections::BTreeSet::new();
        warnings.retain(|warning| seen.insert(warning.clone()));
        warnings
    }

    pub(crate) fn longest_stable_step(&self, method: &Method) -> f64 {
        method.integrator.stability_limit()
            / self.particles().iter().map(Particle::stiffness).fold(0.0, f64::max)
    }

    /// Whether any one method moves the same particles in both to the same end.
    pub(crate) fn differs_only_in_methods(&self, other: &Case) -> bool {
        let matters = |key: &&Key| !key.path.starts_with("method.");
        self.keys.iter().filter(matters).eq(other.keys.iter().filter(matters))
    }

    /// Every file that it reads.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &Path> {
        let flow = self.flow.recording().into_iter().flat_map(|recording| recording.files());
        flow.chain(self.species.iter().filter_map(|species| species.file()))
    }

    /// The flow that `method` moves the particles through.
    pub fn flow(&self, method: &Method) -> Result<Arc<dyn Flow>> {
        self.flow.interpolated(method.interpolation, self.start, self.end)
    }

    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::file(&self.path, cause)
    }
}
