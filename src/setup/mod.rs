//! A case whose files are open, and whose defaults are chosen. It makes simulations, and runs nothing itself.

mod flow;
mod flow_only;
mod memory;
mod method;
mod open;
mod remarks;
mod seeding;
mod shard;
mod simulation;
mod species;
mod start_file;
mod walls;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::definition::{Definition, Difference, LONGEST, Particles, Role, Tolerances};
use crate::error::{Error, Result};
use crate::flow::{Bounded, Flow};
use crate::io::OutputField;
use crate::numeric::Simd;
use crate::particle::Particle;
use crate::warning::Warning;
pub(crate) use flow::CaseFlow;
pub(crate) use flow_only::FlowOnly;
pub use method::Method;
pub(crate) use method::default_integrator;
pub(crate) use remarks::warnings_from;
pub use shard::Shard;
use species::Species;
use walls::CaseWalls;

/// A flow, particles, and one or more methods to move them with: a [`Definition`] that has been opened.
#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) definition: Definition,
    text: String,
    pub(crate) flow: CaseFlow,
    pub(crate) walls: CaseWalls,
    pub(crate) species: Vec<Species>,
    methods: Vec<Method>,
    start: f64,
    warnings: Vec<Warning>,
    notes: Vec<String>,
    simd: Simd,
    pub(crate) shard: Option<Shard>,
}

impl Case {
    /// Reads a case file, and opens the files that it names. [`Definition::read`] leaves those closed.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&crate::io::text::read(path.as_ref(), LONGEST)?, path)
    }

    /// The case that `text` describes. Messages call it `path`, and its files are relative to that.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self> {
        Ok(Case { text: text.to_owned(), ..Definition::parse(text, path)?.open()? })
    }

    /// The case as plain data, with any changes that were made to it since.
    pub fn definition(&self) -> &Definition {
        &self.definition
    }

    /// Makes a change that needs no file to be read again.
    pub(crate) fn changed(mut self, change: impl FnOnce(&mut Definition)) -> Self {
        change(&mut self.definition);
        for species in &mut self.species {
            species.keys = self.definition.particles[species.section].clone();
        }
        Case { text: self.definition.to_string(), ..self }
    }

    /// The same case with `count` particles of each species, or the first so many of a start file.
    pub fn with_count(self, count: usize) -> Result<Self> {
        Particles::check_count(count as u64)?;
        Ok(self.changed(|case| {
            case.particles.iter_mut().for_each(|own| own.count = Some(count as u64))
        }))
    }

    /// The same case with another seed for the particles.
    pub fn with_seed(self, seed: u64) -> Self {
        self.changed(|case| case.particles.iter_mut().for_each(|own| own.seed = Some(seed)))
    }

    /// The same case with other tolerances for [`Case::assess`], each as a share like 0.01.
    pub fn with_tolerances(self, paths: f64, clustering: f64) -> Result<Self> {
        let tolerances = Tolerances::new(paths, clustering)?;
        Ok(self.changed(|case| case.tolerances = tolerances))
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
        self.path().file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub(crate) fn path(&self) -> &Path {
        self.definition.locations.path()
    }

    /// The text of its file. If it has none, or has been changed, it is a case file that gives this case.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Every combination of interpolation, integrator and step that the case lists.
    pub fn methods(&self) -> &[Method] {
        &self.methods
    }

    /// The particle of each species, in the order of their sections. Of a species with many sizes, it is
    /// the one that relaxes fastest.
    pub fn particles(&self) -> Vec<Particle> {
        self.species.iter().map(|species| species.particle).collect()
    }

    /// The number of particles, in all shards together.
    pub fn count(&self) -> u64 {
        self.species.iter().map(Species::count).sum()
    }

    /// The time at which the run starts.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// The time at which the run ends.
    pub fn end(&self) -> f64 {
        self.definition.end
    }

    /// How it was understood: the order of the axes, any divergence that a spline removes, and an
    /// integrator that was chosen for it.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What to know before running it: doubts about the flow and the particles, and unstable steps.
    pub fn diagnostics(&self) -> Vec<Warning> {
        let about_methods = self.methods.iter().flat_map(|method| self.warnings_about(method));
        let mut distinct = Vec::new();
        for warning in self.warnings.iter().cloned().chain(about_methods) {
            if !distinct.contains(&warning) {
                distinct.push(warning);
            }
        }
        distinct
    }

    /// Its [diagnostics](Case::diagnostics) in words.
    pub fn warnings(&self) -> Vec<String> {
        self.diagnostics().iter().map(Warning::to_string).collect()
    }

    /// `definition` with what this case's files have decided, where it does not say itself.
    pub(crate) fn resolved(&self, mut definition: Definition) -> Definition {
        definition.start.get_or_insert(self.flow.usual_start(definition.steps[0]));
        let method = &mut definition.method;
        if method.interpolations.is_empty() && method.pairs.is_empty() {
            method.interpolations.push(self.flow.default_scheme());
        }
        for species in &self.species {
            if let Some(keys) = definition.particles.get_mut(species.section) {
                keys.initial_velocity = keys.initial_velocity.or(species.inherited_velocity());
            }
        }
        definition
    }

    /// What is stored with the output of `method`. No default is left open, since a later release may have another.
    pub(crate) fn record(&self, Method { interpolation, integrator, step }: &Method) -> Definition {
        let definition = self
            .definition
            .clone()
            .interpolation([*interpolation])
            .integrator([integrator.clone()]);
        self.resolved(definition.step([*step]))
    }

    /// How its flow or its particles differ from those of `recorded`. A viscosity may have been added.
    pub(crate) fn differs_from(&self, mut recorded: Definition) -> Option<Difference> {
        recorded.flow.viscosity = recorded.flow.viscosity.or(self.definition.flow.viscosity);
        self.resolved(recorded)
            .difference(&self.resolved(self.definition.clone()), &[Role::Physics, Role::Input])
    }

    /// Whether any one method moves the same particles in both to the same end.
    pub(crate) fn differs_only_in_methods(&self, other: &Case) -> bool {
        let alike =
            Definition { method: self.definition.method.clone(), ..other.definition.clone() };
        self.definition
            .difference(&alike, &[Role::Physics, Role::Input, Role::Numerics, Role::End])
            .is_none()
    }

    /// The same case, going on for `steps` of its first method, or for as long as its flow is known.
    pub(crate) fn prolonged(self, steps: u64) -> Self {
        let end = self.flow.nearest_time(self.start + steps as f64 * self.methods[0].step);
        self.changed(|case| case.end = end)
    }

    pub(crate) fn is_backward(&self) -> bool {
        self.methods[0].step < 0.0
    }

    pub(crate) fn writes(&self, field: OutputField) -> bool {
        self.definition.output.as_ref().is_some_and(|output| output.fields.contains(&field))
    }

    /// The start files, with the parts of any that is a folder of shards.
    pub(crate) fn start_files(&self) -> Result<Vec<PathBuf>> {
        let files =
            self.species.iter().filter_map(Species::file).map(crate::io::particles::files_of);
        Ok(files.collect::<Result<Vec<_>>>()?.concat())
    }

    /// The flow that `method` moves the particles through.
    pub fn flow(&self, method: &Method) -> Result<Arc<dyn Flow>> {
        let shape = self.definition.method.shape;
        let flow = self.flow.interpolated(method.interpolation, shape, self.start, self.end())?;
        if self.walls.bounds == self.flow.own_bounds() {
            return Ok(flow);
        }
        Ok(Arc::new(Bounded::new(flow, self.walls.bounds)?))
    }

    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::file(self.path(), cause)
    }
}
