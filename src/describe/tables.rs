//! A species' measurements as tables, which the text and the page share.

use std::fmt;

use super::brief;
use crate::analysis::{Abscissa, Measurement, Statistic, Stats};

/// A table against time shows at most about so many frames.
const MOST_TIMES: usize = 12;

#[derive(serde::Serialize)]
pub(crate) struct TextRows {
    title: String,
    /// Whether the first column holds words.
    has_labels: bool,
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl fmt::Display for TextRows {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = || [&self.headings].into_iter().chain(&self.rows);
        let width =
            |column: usize| lines().map(|line| line[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..self.headings.len()).map(width).collect();
        writeln!(formatter, "{}", self.title)?;
        lines().try_for_each(|line| {
            let cells: String =
                line.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:width$}")).collect();
            writeln!(formatter, "{}", cells.trim_end())
        })
    }
}

/// With the digits that two of its error's leave certain, like `2.971 ± 0.023`.
fn with_error(value: f64, error: f64) -> String {
    if !(error > 1e-7 * value.abs() && error.is_finite()) {
        return brief(value);
    }
    let last = libm::log10(error).floor() as i32 - 1;
    let leading = libm::log10(value.abs().max(error)).floor() as i32;
    let power = if (-3..5).contains(&leading) { 0 } else { leading };
    let places = (power - last).max(0) as usize;
    let [value, error] = [value, error].map(|number| number / libm::exp10(power.into()));
    let both = format!("{value:.places$} ± {error:.places$}");
    if power == 0 { both } else { format!("({both})e{power}") }
}

impl Stats {
    pub(crate) fn unit(&self, statistic: Statistic) -> Option<f64> {
        statistic.unit(self.kolmogorov.as_ref()?, &self.region)
    }

    fn summary(&self, species: usize) -> TextRows {
        let clustering = self.species[species].as_ref();
        let only =
            |label: &str, text: String| vec![label.to_owned(), text, String::new(), String::new()];
        let mut rows =
            vec![only("active particles", clustering.map_or(0, |found| found.count).to_string())];
        if clustering.is_some_and(|found| found.pairs.dimension.is_none()) {
            rows.push(only(
                &Statistic::CorrelationDimension.label(),
                "too few particles".to_owned(),
            ));
        }
        for &Measurement { statistic, value, error, .. } in
            self.of_species(species).iter().filter(|one| one.at.is_none())
        {
            let in_region = || {
                Some(clustering?.sampling?.region_in_strain)
                    .filter(|_| statistic == Statistic::InStrain)
            };
            let uniform = statistic.if_uniform(&self.region).or_else(in_region);
            rows.push(vec![
                statistic.label(),
                with_error(value, error),
                uniform.map(brief).unwrap_or_default(),
                self.unit(statistic)
                    .map(|unit| with_error(value / unit, error / unit))
                    .unwrap_or_default(),
            ]);
        }
        let mut headings: Vec<String> =
            ["", "value", "if uniform", "in Kolmogorov units"].map(str::to_owned).into();
        if self.kolmogorov.is_none() {
            rows.iter_mut().chain([&mut headings]).for_each(|row| row.truncate(3));
        }
        TextRows { title: Abscissa::None.title(), has_labels: true, headings, rows }
    }

    /// A column for each statistic of `found`, and a row for each place, or at contact for each partner.
    fn against(&self, abscissa: Abscissa, found: &[Measurement]) -> TextRows {
        let mut statistics: Vec<Statistic> = found.iter().map(|one| one.statistic).collect();
        statistics.sort();
        statistics.dedup();
        let mut sorted = found.to_vec();
        sorted.sort_by(|a, b| {
            a.other.cmp(&b.other).then(a.at.unwrap_or(0.0).total_cmp(&b.at.unwrap_or(0.0)))
        });
        let places: Vec<&[Measurement]> =
            sorted.chunk_by(|a, b| (a.other, a.at) == (b.other, b.at)).collect();
        let stride = if abscissa == Abscissa::Time { places.len().div_ceil(MOST_TIMES) } else { 1 };
        let has_labels = abscissa == Abscissa::Contact;
        let unit = self.kolmogorov.and_then(|scales| abscissa.unit(&scales));
        let row = |place: &&[Measurement]| {
            let Measurement { species, other, at, .. } = place[0];
            let cell = |statistic: &Statistic| {
                let one = place.iter().find(|one| one.statistic == *statistic);
                one.map(|one| with_error(one.value, one.error)).unwrap_or_default()
            };
            let partner = has_labels.then(|| self.name(other.unwrap_or(species)));
            let scaled = at.zip(unit).map(|(at, unit)| brief(at / unit));
            partner
                .into_iter()
                .chain(at.map(brief))
                .chain(scaled)
                .chain(statistics.iter().map(cell))
                .collect()
        };
        let scale = if abscissa == Abscissa::Time { "τ" } else { "η" };
        let headings = (has_labels.then(|| "with".to_owned()).into_iter())
            .chain([abscissa.label().to_owned()])
            .chain(unit.map(|_| format!("over {scale}")))
            .chain(statistics.iter().map(|statistic| statistic.label()));
        let rows = places.iter().rev().step_by(stride).rev().map(row).collect();
        TextRows { title: abscissa.title(), has_labels, headings: headings.collect(), rows }
    }

    pub(crate) fn tables(&self, species: usize) -> Vec<TextRows> {
        use Abscissa::*;
        let abscissas =
            [Contact, ShellRadius, Distance, BoxSide, Position(0), Position(1), Position(2), Time];
        let curves = abscissas.into_iter().filter_map(|abscissa| {
            let found: Vec<Measurement> = self
                .of_species(species)
                .iter()
                .filter(|one| one.statistic.abscissa() == abscissa)
                .copied()
                .collect();
            (!found.is_empty()).then(|| self.against(abscissa, &found))
        });
        [self.summary(species)].into_iter().chain(curves).collect()
    }
}
