//! `driftkick stats --out`: a page of clustering statistics.

use std::path::Path;

use minijinja::context;

use super::folder::Folder;
use super::page::{self, Panel};
use crate::error::Result;
use crate::plot::Chart;
use crate::stats::{Clustering, Stats};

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
fn random_density(volume: f64) -> (f64, f64) {
    (
        volume,
        3125.0 / 24.0 * libm::pow(volume, 5.0) * libm::exp(-5.0 * volume) * std::f64::consts::LN_10,
    )
}

impl Stats {
    /// The radial distribution function, the Voronoi volumes, the box counts, and any Lyapunov
    /// exponents, alignment and sampling, with a line for each species.
    pub fn charts(&self) -> Vec<Chart> {
        self.panels().into_iter().map(|panel| panel.chart).collect()
    }

    fn panels(&self) -> Vec<Panel> {
        let mut panels = Vec::new();
        let mut add = |file: &str,
                       chart: Chart,
                       points: &dyn Fn(&Clustering) -> Vec<(f64, f64)>,
                       guide: &dyn Fn(f64) -> Option<f64>| {
            let lines: Vec<_> = self
                .species
                .iter()
                .map(|species| species.as_ref().map(points).unwrap_or_default())
                .collect();
            let mut places: Vec<f64> = lines.iter().flatten().map(|point| point.0).collect();
            places.sort_by(f64::total_cmp);
            let uniform: Vec<_> =
                places.iter().filter_map(|&place| Some((place, guide(place)?))).collect();
            let chart =
                if uniform.is_empty() { chart } else { chart.guide("uniform random", uniform) };
            let chart =
                lines.into_iter().enumerate().fold(chart.square(), |chart, (index, line)| {
                    {
                        // A numbered list has nothing between its entries.
                        let draw = if places.iter().all(|place| place.fract() == 0.0) {
                            Chart::points
                        } else {
                            Chart::line
                        };
                        draw(chart, &format!("species {index}"), line)
                    }
                });
            panels.extend((!places.is_empty()).then(|| Panel {
                file: format!("{file}.svg"),
                description: file.replace('-', " "),
                chart,
            }));
        };
        let numbered =
            |values: &[f64]| (1..).map(f64::from).zip(values.iter().copied()).collect::<Vec<_>>();
        let chart = Chart::new("Radial distribution", "r", "g(r)").log_x().log_y();
        add(
            "radial-distribution",
            chart,
            &|one| one.pairs.shells.iter().map(|shell| (shell.radius, shell.g)).collect(),
            &|_| Some(1.0),
        );
        let chart =
            Chart::new("Voronoi volumes", "volume over the mean", "density of its logarithm")
                .log_x()
                .log_y();
        add("voronoi-volumes", chart, &|one| density(&one.voronoi.volumes), &|volume| {
            Some(random_density(volume).1).filter(|&density| density > 1e-4)
        });
        let chart = Chart::new("Box counts", "side of a box", "deviation from random").log_x();
        add(
            "box-counts",
            chart,
            &|one| one.boxes.iter().map(|boxes| (boxes.side, boxes.deviation)).collect(),
            &|_| Some(0.0),
        );
        let chart = Chart::new(
            "Preferential sampling",
            "1: strain, 2: rotation",
            "at the particles over the mean",
        );
        add(
            "sampling",
            chart,
            &|one| {
                one.sampling
                    .map(|sampling| numbered(&[sampling.strain, sampling.rotation]))
                    .unwrap_or_default()
            },
            &|_| Some(1.0),
        );
        let chart =
            Chart::new("Alignment", "1 to 3: strain axes, 4: vorticity", "mean squared cosine");
        add(
            "alignment",
            chart,
            &|one| {
                one.alignment
                    .map(|found| numbered(&[&found.strain[..], &[found.vorticity]].concat()))
                    .unwrap_or_default()
            },
            &|_| Some(1.0 / 3.0),
        );
        let chart = Chart::new("Lyapunov spectrum", "number", "exponent");
        add(
            "lyapunov-spectrum",
            chart,
            &|one| {
                one.lyapunov
                    .as_ref()
                    .map(|spectrum| numbered(&spectrum.exponents))
                    .unwrap_or_default()
            },
            &|_| None,
        );
        panels
    }

    /// Writes a page with the charts and the numbers to the folder `out`.
    pub fn write(&self, title: &str, out: &Path) -> Result<()> {
        let mut folder = Folder::open(out)?;
        let text = self.to_string();
        let values = context!(title, panels => page::draw(&mut folder, self.panels())?, warnings => self.warnings, lines => text.lines().collect::<Vec<_>>());
        page::publish(
            &mut folder,
            title,
            page::render(include_str!("templates/stats.md"), &values)?,
        );
        folder.commit()
    }
}
