//! A particle file's statistics as text, and as CSV.

use std::fmt;

use super::AXES;
use crate::analysis::{Caveat, Clustering, Measurement, Stats};
use crate::statistics::Region;

/// To four significant digits.
pub(crate) fn brief(number: f64) -> String {
    let rounded: f64 = format!("{number:.3e}").parse().unwrap_or(number);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

impl fmt::Display for Caveat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match self {
            Caveat::RegionAssumed => "the file does not record its domain, \
                 so the box around the particles is used"
                .into(),
            Caveat::FlowUnknown => "sampling, alignment, settling, Kolmogorov units \
                 and Lyapunov exponents need the flow"
                .into(),
            Caveat::LyapunovUnresolved => {
                "the step is too long to resolve the Lyapunov exponents of the drag, \
                 so the most negative ones and the sum are wrong"
                    .into()
            }
            Caveat::NoLyapunov(reason) => format!("no Lyapunov exponents: {reason}"),
            Caveat::LyapunovUnsettled(name) => format!(
                "the Lyapunov exponents of {name:?} had not settled by their horizon, \
                 and may be off by more than their errors"
            ),
            Caveat::Flat(axis) => format!(
                "all particles have the same {}, \
                 so they are measured in two dimensions, but beside the flow of the whole box",
                AXES[axis % 3]
            ),
            Caveat::Holes => {
                "the flow has missing data; the statistics of clustering take its holes for voids, \
                 and the particles that are left are no fair sample"
                    .into()
            }
            Caveat::WallLayer(name) => format!(
                "{name:?} has gathered beside a bound, which g(r), the dimension, the kernel \
                 and the box counts take for clustering; see its profile"
            ),
            Caveat::Drifting(name) => format!(
                "{name:?} is still changing, or the span holds few independent frames, so its means \
                 depend on the span and their errors are rough; start later, or run for longer"
            ),
            Caveat::FewContacts([first, second]) => format!(
                "too few pairs of {first:?} and {second:?} were near contact for a collision kernel; \
                 use more particles or frames, or a longer distance of contact"
            ),
            Caveat::PartialFrame => {
                "the file is cut short, as by a run that was killed, so its last whole frame is used".into()
            }
            Caveat::MixedSizes(name) => format!(
                "the particles of {name:?} differ in size, so there is no settling ratio, and no collision kernel \
                 without a distance of contact; to get both, make a species of each size, with a list"
            ),
            Caveat::NoIds => "dispersion needs a column `id`, to follow each particle".into(),
            Caveat::Wrapped => {
                "positions jump by over half of the box between frames, as wrapped ones do, \
                 so there is no dispersion; unwrap them"
                    .into()
            }
            Caveat::OtherCase(key) => format!(
                "the file was made by a case with another `{key}`, so all that needs the flow \
                 or the particles' properties may be wrong; give the case that made it"
            ),
            Caveat::OtherRegion => "the box that was given is not the one that the file records, \
                 so pairs, cells and profiles may be wrong"
                .into(),
            Caveat::CellsAtBounds(name) => format!(
                "nearly all Voronoi cells of {name:?} touch a bound, so their deviation is too high \
                 even for a uniform cloud; use more particles"
            ),
            Caveat::NoneLeft(name) => format!(
                "none of {name:?} is active in the last frame, so its clustering is not measured; \
                 end the span earlier"
            ),
            Caveat::ReleasedLater(name) => format!(
                "some of {name:?} are released after the span begins, and its dispersion \
                 leaves those out; start later"
            ),
        };
        formatter.pad(&text)
    }
}

/// Its main numbers. [`Stats`] shows all of them.
impl fmt::Display for Clustering {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dimension =
            self.pairs.dimension.map_or("not known: too few particles".to_owned(), brief);
        writeln!(formatter, "active particles       {}", self.count)?;
        writeln!(formatter, "correlation dimension  {dimension}")?;
        writeln!(formatter, "Voronoi deviation      {}", brief(self.voronoi.deviation))?;
        if let Some(sampling) = self.sampling {
            writeln!(
                formatter,
                "sampled over mean      strain {:.3}, rotation {:.3}",
                sampling.strain, sampling.rotation
            )?;
        }
        if let Some(alignment) = self.alignment {
            writeln!(
                formatter,
                "mean squared cosines   vorticity {:.3}, strain {:.3?}",
                alignment.vorticity, alignment.strain
            )?;
        }
        self.lyapunov.iter().try_for_each(|found| {
            writeln!(formatter, "Lyapunov exponents     {:.3?}", found.exponents)
        })
    }
}

/// Quoted, and safe from a spreadsheet that would take it for a formula.
fn csv_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

impl Stats {
    /// A species' name, on one line.
    pub(crate) fn name(&self, species: usize) -> String {
        self.names[species].replace(char::is_control, " ")
    }

    /// What was measured, and what the numbers mean, in a sentence each.
    pub(crate) fn preamble(&self) -> Vec<String> {
        let Region { corner, sides, periodic, .. } = self.region;
        let extent = |axis: usize| {
            let kind = if periodic[axis] { " (periodic)" } else { "" };
            format!(
                "{} from {} to {}{kind}",
                AXES[axis],
                brief(corner[axis]),
                brief(corner[axis] + sides[axis])
            )
        };
        let extents = self.region.axes().map(extent).collect::<Vec<_>>().join(", ");
        let shape = if self.region.plane.is_some() { "plane" } else { "box" };
        let mut lines = vec![
            match self.frames {
                1 => format!(
                    "One frame, at time {}. After ± is the standard error from the number of particles.",
                    self.time
                ),
                frames => format!(
                    "Means over {frames} frames, from time {} to {}. After ± is the standard error, \
                     which allows for correlation in time.",
                    self.first_time, self.time
                ),
            },
            format!("The {shape} has {extents}."),
        ];
        lines.extend(self.kolmogorov.map(|scales| match scales.length.zip(scales.dissipation) {
            Some((length, dissipation)) => format!(
                "The Kolmogorov time τ is {}, the length η is {}, and the dissipation is {}.",
                brief(scales.time),
                brief(length),
                brief(dissipation)
            ),
            None => format!(
                "The Kolmogorov time τ is {}; the length needs the flow's viscosity.",
                brief(scales.time)
            ),
        }));
        lines
    }

    /// Every measurement, as a row of CSV. The last three columns are in Kolmogorov units, where those apply.
    pub fn csv(&self) -> String {
        let mut text = "species,name,other,statistic,at,value,error,\
             at_kolmogorov,value_kolmogorov,error_kolmogorov\n"
            .to_owned();
        for &Measurement { species, other, statistic, at, value, error } in &self.measurements {
            let at = at.unwrap_or(f64::NAN);
            let unit = self.unit(statistic).unwrap_or(f64::NAN);
            let at_unit = self
                .kolmogorov
                .and_then(|scales| statistic.abscissa().unit(&scales))
                .unwrap_or(f64::NAN);
            let numbers = [at, value, error, at / at_unit, value / unit, error / unit];
            let numbers =
                numbers.map(
                    |number| if number.is_finite() { format!("{number:?}") } else { String::new() },
                );
            let other = other.map(|other| other.to_string()).unwrap_or_default();
            text += &format!(
                "{species},{},{other},{statistic},{}\n",
                csv_text(&self.name(species)),
                numbers.join(",")
            );
        }
        text
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.preamble().iter().try_for_each(|line| writeln!(formatter, "{line}"))?;
        for species in 0..self.species.len() {
            writeln!(formatter, "\n== {} ==", self.name(species))?;
            self.tables(species).iter().try_for_each(|table| write!(formatter, "\n{table}"))?;
        }
        Ok(())
    }
}
