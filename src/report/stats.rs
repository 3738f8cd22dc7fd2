//! `driftkick stats --out`: a page with a particle file's statistics.

use std::path::Path;

use minijinja::context;

use super::folder::Folder;
use super::page::{self, Panel};
use crate::Status;
use crate::analysis::{Abscissa, Measurement, Slice, Statistic, Stats};
use crate::describe::{AXES, brief};
use crate::error::Result;
use crate::plot::{Backdrop, Chart};

/// A curve with more points than this has no markers, and only so many bars.
const MOST_MARKERS: usize = 40;
/// The most letters of a name that a chart has room for.
const LONGEST_NAME: usize = 42;

/// The bins of the Voronoi volumes, in each decade.
const BINS: f64 = 8.0;

/// The density of the decimal logarithm of the volumes.
fn density(volumes: &[f64]) -> Vec<(f64, f64)> {
    let mut bins: Vec<i64> = volumes
        .iter()
        .filter(|&&volume| volume > 0.0)
        .map(|&volume| (libm::log10(volume) * BINS).floor() as i64)
        .collect();
    bins.sort_unstable();
    bins.chunk_by(i64::eq)
        .map(|same| {
            (
                libm::exp10((same[0] as f64 + 0.5) / BINS),
                same.len() as f64 * BINS / volumes.len() as f64,
            )
        })
        .collect()
}

/// That density for uniform random points, in Ferenc and Néda's fit by a gamma distribution.
fn random_density(volume: f64, dimension: usize) -> f64 {
    let shape = (3.0 * dimension as f64 + 1.0) / 2.0;
    libm::pow(shape * volume, shape) * libm::exp(-shape * volume) / libm::tgamma(shape)
        * std::f64::consts::LN_10
}

fn panel(title: &str, ending: &str, chart: Chart) -> Panel {
    Panel {
        file: format!("{}.{ending}", title.to_lowercase().replace(' ', "-")),
        description: title.to_owned(),
        chart,
    }
}

impl Stats {
    /// A chart for each statistic that depends on a distance, a position or time, with a line for each species.
    pub fn charts(&self) -> Vec<Chart> {
        self.panels().into_iter().map(|panel| panel.chart).collect()
    }

    /// For each species, its particles in a thin slice of the last frame, over the flow's vorticity.
    pub fn pictures(&self) -> Vec<Chart> {
        let Slice { axes: [across, up, through], ends: [x, y, _], vorticity, particles } =
            &self.slice;
        let backdrop = Backdrop {
            label: format!("vorticity along {}", AXES[*through]),
            values: vorticity.clone(),
        };
        let picture = |(species, points): (usize, &Vec<(f64, f64)>)| {
            let chart = Chart::new(&self.short_name(species), AXES[*across], AXES[*up]);
            chart
                .x_range(x.0, x.1)
                .y_range(y.0, y.1)
                .particles_over(backdrop.clone(), points.iter().copied())
        };
        particles.iter().enumerate().map(picture).collect()
    }

    fn short_name(&self, species: usize) -> String {
        let name = self.name(species);
        match name.char_indices().nth(LONGEST_NAME) {
            Some((end, _)) => format!("{}…", &name[..end]),
            None => name,
        }
    }

    fn curves(&self, title: &str, statistic: Statistic) -> Option<Panel> {
        let abscissa = statistic.abscissa();
        let found =
            |species: usize| self.find(species, statistic).filter_map(|one| Some((one.at?, one)));
        let all = || (0..self.species.len()).flat_map(found);
        let first = all().map(|(at, _)| at).reduce(f64::min)?;
        let last = all().map(|(at, _)| at).reduce(f64::max).filter(|&last| last > first)?;
        let scales = self.kolmogorov.filter(|scales| scales.length.is_some());
        // A position across a channel is clearer as it is.
        let x_unit = scales
            .and_then(|scales| abscissa.unit(&scales))
            .filter(|_| !matches!(abscissa, Abscissa::Position(_)));
        let y_unit = x_unit.and(self.unit(statistic));
        let label = |name: &str, unit: Option<f64>| {
            format!("{name}{}", if unit.is_some() { ", Kolmogorov units" } else { "" })
        };
        let mut chart =
            Chart::new(title, &label(abscissa.label(), x_unit), &label(&statistic.label(), y_unit))
                .square();
        let [x_unit, y_unit] = [x_unit, y_unit].map(|unit| unit.unwrap_or(1.0));
        if matches!(abscissa, Abscissa::ShellRadius | Abscissa::Distance | Abscissa::BoxSide) {
            chart = if statistic == Statistic::BoxDeviation {
                chart.log_x()
            } else {
                chart.log_x().log_y()
            };
        }
        if let Some(value) = statistic.if_uniform(&self.region) {
            chart = chart.guide("uniform", [(first / x_unit, value), (last / x_unit, value)]);
        }
        for species in 0..self.species.len() {
            let own: Vec<(f64, &Measurement)> = found(species).collect();
            let stride = own.len().div_ceil(MOST_MARKERS);
            let points = own.iter().map(|(at, one)| (at / x_unit, one.value / y_unit));
            let bar = |(index, (_, one)): (usize, &(f64, &Measurement))| {
                if index % stride == 0 { one.error / y_unit } else { f64::NAN }
            };
            chart = match stride {
                0 => continue,
                1 => chart.line(&self.short_name(species), points),
                _ => chart.curve(&self.short_name(species), points),
            };
            chart = chart.numbered(species).with_errors(own.iter().enumerate().map(bar));
        }
        Some(panel(title, "svg", chart))
    }

    fn volumes(&self) -> Option<Panel> {
        const TITLE: &str = "Voronoi volumes";
        self.species.iter().flatten().next()?;
        let random = (-16..=8).map(|bin| libm::exp10(f64::from(bin) / BINS));
        let random = random.map(|volume| (volume, random_density(volume, self.region.dimension())));
        let mut chart = Chart::new(TITLE, "volume over the mean", "density of its logarithm")
            .log_x()
            .log_y()
            .square();
        chart = chart.guide("uniform", random.filter(|&(_, density)| density > 1e-4));
        for (species, found) in self
            .species
            .iter()
            .enumerate()
            .filter_map(|(species, found)| Some((species, found.as_ref()?)))
        {
            chart = chart
                .line(&self.short_name(species), density(&found.voronoi.volumes))
                .numbered(species);
        }
        Some(panel(TITLE, "svg", chart))
    }

    fn panels(&self) -> Vec<Panel> {
        let mut wanted = vec![
            ("Radial distribution".to_owned(), Statistic::RadialDistribution),
            ("Box counts".to_owned(), Statistic::BoxDeviation),
            ("Radial relative speed".to_owned(), Statistic::RadialSpeed),
            ("Collision kernel".to_owned(), Statistic::CollisionKernel),
            ("Dispersion".to_owned(), Statistic::SquareDisplacement),
            ("Deposition".to_owned(), Statistic::Share(Status::Stuck)),
            ("Escape".to_owned(), Statistic::Share(Status::Left)),
        ];
        for (along, name) in AXES.into_iter().enumerate() {
            // The stream of a channel is the component with the largest mean.
            let size = |component: usize| {
                let means = (0..self.species.len())
                    .flat_map(|species| self.find(species, Statistic::Velocity(component)));
                means.map(|one| one.value.abs()).sum::<f64>()
            };
            let component = (0..3).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0);
            wanted.extend([
                (format!("Concentration along {name}"), Statistic::Concentration(along)),
                (
                    format!("Mean velocity along {name}"),
                    Statistic::MeanVelocity { along, component },
                ),
                (
                    format!("Fluctuation along {name}"),
                    Statistic::VelocityDeviation { along, component: along },
                ),
            ]);
        }
        let curves =
            wanted.into_iter().filter_map(|(title, statistic)| self.curves(&title, statistic));
        self.volumes().into_iter().chain(curves).collect()
    }

    /// Writes a page with pictures, charts and tables to the folder `out`, and the numbers to
    /// `data/statistics.csv` in it.
    pub fn write(&self, title: &str, out: &Path) -> Result<()> {
        let mut folder = Folder::open(out)?;
        let pictures = self.pictures().into_iter().enumerate().map(|(species, chart)| Panel {
            description: format!("{} in a slice", self.name(species)),
            ..panel(&format!("slice {species}"), "png", chart)
        });
        let species = (0..self.species.len())
            .map(|species| context!(name => self.name(species), tables => self.tables(species)));
        let Slice { axes: [.., through], ends: [.., (near, far)], .. } = self.slice;
        let slice = context!(axis => AXES[through], near => brief(near), far => brief(far));
        let values = context!(
            title,
            time => brief(self.time),
            slice => self.region.plane.is_none().then_some(slice),
            pictures => page::draw(&mut folder, pictures.collect())?,
            panels => page::draw(&mut folder, self.panels())?,
            preamble => self.preamble(),
            warnings => self.warnings,
            species => species.collect::<Vec<_>>(),
        );
        folder.add("data/statistics.csv", self.csv());
        page::publish(
            &mut folder,
            title,
            page::render(include_str!("templates/stats.md"), &values)?,
        );
        folder.commit()
    }
}
