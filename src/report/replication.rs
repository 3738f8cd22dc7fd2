//! From a study's findings to the report's data files, figures and pages.

use std::collections::{BTreeMap, BTreeSet};

use minijinja::{Value, context};

use super::figures::{self, MODULUS};
use super::folder::Folder;
use super::frames::{self, csv};
use super::page::{self, records};
use crate::error::Result;
use crate::paper::uncertainty::{self, Coverage};
use crate::paper::{
    self, Cell, Claim, ConvergenceTest, Cost, Experiment, FULL_SIZE, Outcome, PLATES, Part,
    RelativeCost, Reproducibility, Study, TableRow,
};
use crate::statistics::{Measure, PAPER_CELLS};

const TITLE: &str = "Replication of “Computational geometric methods for preferential \
    clustering of particle suspensions”";

/// A report in the making. Each chapter adds its files, and returns its values for the template, or
/// nothing if it was not asked for.
struct Draft<'a> {
    study: &'a Study,
    parts: &'a BTreeSet<Part>,
    folder: &'a mut Folder,
}

/// Adds every file to `folder`, and returns the main results as plain text.
pub(super) fn assemble(
    study: &Study,
    parts: &BTreeSet<Part>,
    folder: &mut Folder,
    progress: &dyn Fn(f64),
) -> Result<String> {
    let tolerances = |name| {
        Experiment::named(name).map(|experiment| experiment.tolerances().map(|range| *range.end()))
    };
    let mut draft = Draft { study, parts, folder };
    // The tables take most of the time.
    let simulations = draft.simulations(&|share| progress(0.7 * share))?;
    let chapters = context!(
        simulations,
        as_printed => draft.as_printed()?,
        derived => draft.derived()?,
        claims => draft.claims()?,
        convergence => draft.convergence()?,
        plates => draft.plates()?,
        efficiency => draft.efficiency().inspect(|_| progress(0.8))?,
        beyond => draft.beyond().inspect(|_| progress(0.9))?,
        channel => draft.channel()?,
        validation => draft.validation()?,
    );
    let data: Vec<&str> = draft.folder.names().filter(|name| name.starts_with("data/")).collect();
    let errata = include_str!("../../docs/errata.md").split_once('\n').unwrap_or_default().1;
    let values = context!(
        title => TITLE,
        version => env!("CARGO_PKG_VERSION"),
        particles => study.particles,
        full_size => FULL_SIZE,
        seed => study.seed,
        parts => Vec::from_iter(parts.iter().map(Part::to_string)),
        whole => parts.len() == Part::all().count(),
        sphere_tolerances => tolerances("table-6-spheres-stokes-1")?,
        spheroid_tolerances => tolerances("table-6-disks-stokes-1")?,
        coverage => paper::COVERAGE,
        cells => PAPER_CELLS,
        factor => paper::COST_FACTOR,
        modulus => MODULUS,
        errata => errata.replace("\n## ", "\n### "),
        files => data,
        ..chapters
    );
    let costs = draft.timings()?;
    let values = context!(costs, ..values);
    page::publish(folder, TITLE, page::render(include_str!("templates/replication.md"), &values)?);
    page::render(include_str!("templates/replication.txt"), &values)
}

fn claim(ours: &Claim, theirs: Option<&Claim>) -> Value {
    context!(
        statement => ours.statement,
        verdict => ours.verdict.to_string(),
        evidence => ours.evidence,
        theirs => theirs.map(|theirs| claim(theirs, None)),
    )
}

fn setting(Outcome { experiment, case, .. }: &Outcome) -> Value {
    context!(
        title => experiment.title(),
        table => experiment.table,
        aspect_ratio => experiment.aspect_ratio,
        step => experiment.step,
        duration => case.end(),
    )
}

impl Draft<'_> {
    fn wants(&self, part: Part) -> bool {
        self.parts.contains(&part)
    }

    fn channel(&mut self) -> Result<Option<Value>> {
        self.wants(Part::Channel)
            .then(|| super::beyond::channel(self.study, self.folder))
            .transpose()
    }

    fn validation(&mut self) -> Result<Option<Value>> {
        self.wants(Part::Validation)
            .then(|| super::validation::chapter(self.study.seed, self.folder))
            .transpose()
    }

    fn wanted_tables(&self, tables: &[u32]) -> Vec<u32> {
        tables.iter().copied().filter(|&table| self.wants(Part::Table(table))).collect()
    }

    /// Tables 6 to 8. Uncertainty goes with those that were named, or else with all three.
    fn simulations(&mut self, progress: &dyn Fn(f64)) -> Result<Option<Value>> {
        let with_uncertainty = self.wants(Part::Uncertainty);
        let tables = match self.wanted_tables(&[6, 7, 8]) {
            named if !named.is_empty() => named,
            _ if with_uncertainty => vec![6, 7, 8],
            _ => return Ok(None),
        };
        let names = self.study.names(&tables);
        let mut outcomes = Vec::new();
        let mut rows = Vec::new();
        for name in &names {
            outcomes.push(self.study.outcome(name)?);
            if with_uncertainty {
                rows.extend(self.study.uncertain_rows(name)?);
            }
            progress(outcomes.len() as f64 / names.len() as f64);
        }
        let mut results = frames::results(outcomes.iter().copied())?;
        for (rows, table) in results.partition_by_stable(["table"], true)?.iter().zip(&tables) {
            self.folder.add(&format!("data/table-{table}.csv"), csv(rows)?);
        }
        let mut uncertain = None;
        if with_uncertainty {
            let frame = frames::uncertainties(&rows)?;
            self.folder.add("data/uncertainty.csv", csv(&frame)?);
            results = frames::join(&results, &frame)?;
            uncertain = Some(context!(
                measures => Measure::ALL.map(|measure| Coverage::of(&rows, measure)),
                resamples => uncertainty::RESAMPLES,
                checked => uncertainty::CHECKED,
                filled => uncertainty::FILLED,
                converged => uncertainty::CONVERGED,
            ));
        }
        self.folder.add("data/results.parquet", frames::parquet(&results)?);
        let blocks = results.partition_by_stable(["experiment"], true)?.into_iter().zip(&outcomes);
        let blocks =
            blocks.map(|(block, outcome)| context!(rows => records(&block), ..setting(outcome)));
        let parity = figures::parity("overview.svg", "Tables 6 to 8", &results)?;
        Ok(Some(context!(
            blocks => blocks.collect::<Vec<_>>(),
            parity => page::draw(self.folder, vec![parity])?,
            uncertain,
            ..Value::from_serialize(Reproducibility::of(&TableRow::all(outcomes)))
        )))
    }

    fn as_printed(&mut self) -> Result<Option<Value>> {
        if !self.wants(Part::Table(6)) {
            return Ok(None);
        }
        let printed = self.study.as_printed()?;
        let reconstructed =
            printed.iter().map(|literal| self.study.outcome(literal.experiment.name));
        let reconstructed = reconstructed.collect::<Result<Vec<_>>>()?;
        let literal = frames::results(printed)?;
        let ours = frames::results(reconstructed.iter().copied())?;
        self.folder.add("data/table-6-as-printed.csv", csv(&literal)?);
        let panels = vec![
            figures::parity("as-printed.svg", "Table 6, spheres, as printed", &literal)?,
            figures::parity("as-reconstructed.svg", "Table 6, spheres, as reconstructed", &ours)?,
        ];
        let rows = records(&literal).into_iter().zip(records(&ours));
        Ok(Some(context!(
            rows => rows.map(|(literal, ours)| context!(literal, ours)).collect::<Vec<_>>(),
            literal => Reproducibility::of(&TableRow::all(printed)),
            ours => Reproducibility::of(&TableRow::all(reconstructed)),
            cp1_is_right => paper::printed_cp1_keeps_the_centrifuge_effect()?,
            panels => page::draw(self.folder, panels)?,
        )))
    }

    /// Tables 1, 2, 3 and 9, by number.
    fn derived(&mut self) -> Result<BTreeMap<u32, Value>> {
        let show = |value: &paper::Value| match value {
            paper::Value::Number(number) => format!("{number:.10}"),
            _ => value.markdown(),
        };
        let cell = |Cell { row, column, printed, derived, agrees }: &Cell| {
            let [printed, derived] = [printed, derived].map(show);
            context!(row, column, printed, derived, agrees)
        };
        let derivations: [(u32, fn() -> _); 4] =
            [(1, paper::table_1), (2, paper::table_2), (3, paper::table_3), (9, paper::table_9)];
        let mut tables = BTreeMap::new();
        for (table, derive) in derivations {
            if self.wants(Part::Table(table)) {
                let cells = derive()?;
                self.folder.add(&format!("data/table-{table}.csv"), csv(&frames::cells(&cells)?)?);
                tables.insert(table, cells.iter().map(cell).collect());
            }
        }
        Ok(tables)
    }

    fn claims(&self) -> Result<Vec<Value>> {
        let claims = if self.wants(Part::Claims) { self.study.claims()? } else { Vec::new() };
        Ok(claims.iter().map(|(ours, theirs)| claim(ours, theirs.as_ref())).collect())
    }

    /// Tables 4 and 5, by number. They change from run to run, so they get a page of their own.
    fn timings(&mut self) -> Result<BTreeMap<u32, Value>> {
        let mut costs = BTreeMap::new();
        for table in self.wanted_tables(&[4, 5]) {
            let measured = Cost::measure(table, self.study.seed, self.study.simd)?;
            let frame = frames::costs(&RelativeCost::all(&measured))?;
            self.folder.add(&format!("data/table-{table}.csv"), csv(&frame)?);
            let ours = Claim::about_cost(&measured, |cost| cost.measured);
            let theirs = Claim::about_cost(&measured, |cost| cost.published);
            let claims = Vec::from_iter((table == 5).then(|| claim(&ours, Some(&theirs))));
            costs.insert(table, context!(rows => records(&frame), claims));
        }
        if !costs.is_empty() {
            let values = context!(
                costs,
                factor => paper::COST_FACTOR,
                steps => paper::TIMED_STEPS,
                particles => paper::TIMED_PARTICLES,
                simd => self.study.simd.to_string(),
            );
            let markdown = page::render(include_str!("templates/timings.md"), &values)?;
            self.folder.add("timings.html", page::document("Timings", &markdown));
        }
        Ok(costs)
    }

    fn convergence(&mut self) -> Result<Option<Value>> {
        if !self.wants(Part::Figure(1)) {
            return Ok(None);
        }
        let panels = self.study.figure_1()?;
        let frame = frames::curves(('a'..).map(String::from).zip(panels.iter().copied()))?;
        self.folder.add("data/figure-1.csv", csv(&frame)?);
        let case = ConvergenceTest::Spheres.case()?;
        let interpolated =
            panels.iter().copied().flatten().filter(|curve| curve.interpolation.is_some());
        Ok(Some(context!(
            panels => page::draw(self.folder, figures::convergence(&panels))?,
            stokes => case.particles()[0].stokes(),
            duration => case.end(),
            particles => case.count(),
            interpolated => interpolated.clone().count(),
            levelled => interpolated.filter(|curve| curve.has_levelled_off()).count(),
        )))
    }

    /// The halves of Figures 2 to 4.
    fn plates(&mut self) -> Result<Vec<Value>> {
        let mut plates = Vec::new();
        for plate in PLATES.iter().filter(|plate| self.parts.contains(&Part::Figure(plate.figure)))
        {
            let outcome = self.study.outcome(plate.experiment)?;
            let panels = page::draw(self.folder, figures::plate(plate, outcome))?;
            plates.push(context!(figure => plate.figure, panels, ..setting(outcome)));
        }
        Ok(plates)
    }

    /// Accuracy against flow evaluations.
    fn efficiency(&mut self) -> Result<Option<Value>> {
        if !self.wants(Part::Efficiency) {
            return Ok(None);
        }
        let runs = self.study.short_runs()?;
        let panels = runs.iter().map(|run| (format!("stokes {}", run.stokes), run.curves));
        self.folder.add("data/efficiency.csv", csv(&frames::curves(panels)?)?);
        let ratios =
            runs.iter().map(|run| context!(stokes => run.stokes, ratio => run.ss2_over_cp2()));
        Ok(Some(context!(
            panels => page::draw(self.folder, figures::efficiency(&runs))?,
            ratios => ratios.collect::<Vec<_>>(),
            ..Value::from_serialize(self.study.efficiency()?)
        )))
    }

    fn beyond(&mut self) -> Result<Option<Value>> {
        self.wants(Part::Beyond)
            .then(|| super::beyond::chapter(self.study, self.folder))
            .transpose()
    }
}
