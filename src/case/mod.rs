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
mod remarks;
mod shard;
mod sizes;
mod species;
mod start_file;
mod tolerances;
mod walls;
mod warnings;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result};
pub(crate) use crate::io::particles::OutputField;
use crate::{Bounded, Flow, Particle, Simd};
pub(crate) use flow::CaseFlow;
pub(crate) use flow_only::FlowOnly;
pub use method::Method;
pub(crate) use method::{default_integrator, interpolation_name, usual_integrator};
pub(crate) use output::{Output, OutputFormat};
use reader::{Key, Section, Source};
pub use released::*;
pub(crate) use remarks::Remarks;
pub use shard::Shard;
pub(crate) use species::Species;
use tolerances::Tolerances;
use walls::CaseWalls;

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
    pub(crate) viscosity: Option<f64>,
    pub(crate) walls: CaseWalls,
    pub(crate) species: Vec<Species>,
    methods: Vec<Method>,
    pub(crate) names_integrator: bool,
    /// The shape parameter of any MRBF, if it is given.
    pub(crate) shape: Option<f64>,
    start: f64,
    end: f64,
    pub(crate) output: Option<Output>,
    pub(crate) tolerances: Tolerances,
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
        &["flow", "particles", "method", "time", "output", "compare", "title", "format"],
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
        let flow = top.section("flow", &flow::keys())?;
        let species = top.sections("particles", species::KEYS)?;
        Ok(flow.iter().any(flow::is_from_files) || species.iter().any(|kind| kind.has("file")))
    };
    with_sections(text, Path::new(""), named).unwrap_or(true)
}

impl Case {
    /// A key that the statistics depend on, in which it differs from the case in `text`. A viscosity may have
    /// been added.
    pub(crate) fn differs_from(&self, text: &str) -> Option<String> {
        let theirs = with_sections(text, Path::new(""), |top| Ok(top.flatten())).ok()?;
        let matters = |key: &&Key| {
            let is_label = key.path.starts_with("particles") && key.path.ends_with(".name");
            let starts = ["flow", "particles", "method.interpolation", "method.shape"];
            !is_label && starts.iter().any(|start| key.path.starts_with(start))
        };
        let is_among = |key: &Key, keys: &[Key]| {
            keys.iter()
                .any(|other| other.path == key.path && other.value.eq_ignore_ascii_case(&key.value))
        };
        let lost = theirs.iter().filter(|key| !is_among(key, &self.keys));
        let added =
            self.keys.iter().filter(|key| !is_among(key, &theirs) && key.path != "flow.viscosity");
        lost.chain(added).find(matters).map(|key| key.path.clone())
    }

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
        let need = |name, keys: &[&str]| top.section(name, keys)?.ok_or_else(|| top.lacks(name));
        let flow_section = need("flow", &flow::keys())?;
        let time_section = need("time", method::TIME_KEYS)?;
        let method_section = top.section("method", method::METHOD_KEYS)?;
        let output_section = top.section("output", output::KEYS)?;
        let species_sections = top.sections("particles", species::KEYS)?;
        // Without a [method], it is the flow that the default method does not suit.
        let blamed = method_section.as_ref().unwrap_or(&flow_section);

        // All that is quick to check comes before the flow is loaded.
        let output = output_section.map(|section| Output::read(&section, folder)).transpose()?;
        let tolerances = Tolerances::read(top.section("compare", tolerances::KEYS)?.as_ref())?;
        let viscosity = flow::viscosity(&flow_section)?;
        let mut species = Vec::new();
        for index in 0..species_sections.len() {
            species.extend(Species::read(&species_sections, index, folder, viscosity)?);
        }
        if species.is_empty() {
            return Err(top.lacks("particles"));
        }
        let pairs = method::pairs(method_section.as_ref(), None)?;
        let particles: Vec<Particle> = species.iter().map(|kind| kind.particle).collect();
        let steps = method::steps(&time_section, &particles)?;
        for integrator in pairs.iter().filter_map(|(_, integrator)| integrator.as_ref()) {
            particles.iter().try_for_each(|particle| blamed.locate(integrator.check(particle)))?;
        }

        let flow = CaseFlow::read(&flow_section, folder)?;
        let walls = CaseWalls::read(&flow_section, &flow)?;
        let pairs = method::pairs(method_section.as_ref(), flow.default_scheme())?;
        let mut schemes: Vec<_> = pairs.iter().filter_map(|(scheme, _)| *scheme).collect();
        schemes.dedup();
        let shape = method::shape(method_section.as_ref(), &schemes)?;
        species.iter_mut().try_for_each(|kind| kind.fit_to(&flow))?;
        let particles: Vec<Particle> = species.iter().map(|kind| kind.particle).collect();
        let (start, end) = time_section.locate(method::span(&time_section, &steps, &flow))?;
        pairs.iter().try_for_each(|(scheme, _)| blamed.locate(flow.check_scheme(*scheme)))?;
        let mut warnings =
            flow.recording().map(|files| files.warnings().to_vec()).unwrap_or_default();
        warnings.extend(walls.warnings.clone());
        warnings.extend(walls.about_outlets(&flow, [start, end]));
        for kind in &species {
            let section = &species_sections[kind.section];
            kind.check_inside(section, &walls)?;
            warnings.extend(kind.check_release(section, start, end, steps[0])?);
        }

        let mut notes = Vec::new();
        for scheme in schemes {
            let mut remarks = blamed.locate(flow.remarks(Some(scheme), shape))?;
            notes.append(&mut remarks.notes);
            warnings.append(&mut remarks.warnings);
        }
        let order =
            flow.recording().map(|files| files.axis_order()).filter(|order| !order.is_empty());
        notes.extend(order.map(|order| format!("axis order: {order}")));
        notes.extend(flow.is_staggered().then(|| "the grid is staggered".to_owned()));
        warnings.extend(species.iter().flat_map(|kind| kind.warnings(start)));
        let mut methods = Vec::new();
        for (scheme, named) in &pairs {
            for &step in &steps {
                let integrator =
                    named.clone().unwrap_or_else(|| method::default_integrator(&particles, step));
                let method = Method::new(*scheme, integrator, step);
                notes.extend(
                    warnings::about_default(&method, &particles).filter(|_| named.is_none()),
                );
                methods.push(method);
            }
        }
        let derived = species.iter().filter(|kind| !species_sections[kind.section].has("stokes"));
        let derived = derived.filter(|kind| kind.own_particles().is_empty());
        notes.extend(
            derived.map(|kind| format!("{}: stokes = {:.6e}", kind.name, kind.particle.stokes())),
        );
        notes.dedup();
        Ok(Case {
            path: path.to_owned(),
            text: text.to_owned(),
            keys: top.flatten(),
            names_integrator: pairs[0].1.is_some(),
            methods,
            flow,
            viscosity,
            walls,
            species,
            shape,
            start,
            end,
            output,
            tolerances,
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

    /// The same case with other tolerances for [`Case::assess`], each as a share like 0.01.
    pub fn with_tolerances(self, paths: f64, clustering: f64) -> Result<Self> {
        Ok(Case { tolerances: Tolerances::new(paths, clustering)?, ..self })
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

    /// The kinds of particle, in the order of their sections. For a start file that gives each particle
    /// its own size, it is the one that relaxes fastest.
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

    /// How it was understood: the order of the axes, any divergence that a spline removes, and an
    /// integrator that was chosen for it.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn longest_stable_step(&self, method: &Method) -> f64 {
        let all = self
            .species
            .iter()
            .flat_map(|species| species.own_particles().iter().chain([&species.particle]));
        method.integrator.stability_limit() / all.map(Particle::stiffness).fold(0.0, f64::max)
    }

    /// Whether any one method moves the same particles in both to the same end.
    pub(crate) fn differs_only_in_methods(&self, other: &Case) -> bool {
        let matters = |key: &&Key| !key.path.starts_with("method.");
        self.keys.iter().filter(matters).eq(other.keys.iter().filter(matters))
    }

    /// The same case, going on for `steps` of its first method, or for as long as its flow is known.
    pub(crate) fn prolonged(mut self, steps: u64) -> Self {
        let wanted = self.start + steps as f64 * self.methods[0].step;
        self.end = self.flow.nearest_time(wanted);
        self
    }

    pub(crate) fn is_backward(&self) -> bool {
        self.methods[0].step < 0.0
    }

    pub(crate) fn writes(&self, field: OutputField) -> bool {
        self.output.as_ref().is_some_and(|output| output.fields.contains(&field))
    }

    /// Every file that it reads.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &Path> {
        let flow = self.flow.recording().into_iter().flat_map(|recording| recording.files());
        flow.chain(self.start_files())
    }

    pub(crate) fn start_files(&self) -> impl Iterator<Item = &Path> {
        self.species.iter().filter_map(|species| species.file())
    }

    /// The flow that `method` moves the particles through.
    pub fn flow(&self, method: &Method) -> Result<Arc<dyn Flow>> {
        let flow =
            self.flow.interpolated(method.interpolation, self.shape, self.start, self.end)?;
        if self.walls.bounds == self.flow.own_bounds() {
            return Ok(flow);
        }
        Ok(Arc::new(Bounded::new(flow, self.walls.bounds)?))
    }

    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::file(&self.path, cause)
    }
}
