//! Tables 4 and 5: the cost of each method.

use std::sync::Arc;
use std::time::Instant;

use super::records;
use crate::error::Result;
use crate::{Cloud, Flow, Grid, Integrator, Particle, Simd, Simulation, TaylorGreen};

/// The steps that are timed, as in the paper.
pub(crate) const TIMED_STEPS: u64 = 10_000;
/// Few enough to be one task, so one thread does all the work.
pub(crate) const TIMED_PARTICLES: usize = 64;
/// A short leg is likely to escape being interrupted.
const LEGS: u64 = 20;
/// Two relative costs are about the same within this factor.
pub(crate) const COST_FACTOR: f64 = 1.5;

/// One column of Table 4 or 5.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// An integrator in Table 4, and an interpolation in Table 5.
    pub method: String,
    /// The paper's time in seconds.
    pub published: f64,
    /// Our time in seconds; zero until it is measured.
    pub measured: f64,
}

/// The published times of Table 4 or 5.
pub fn published_costs(table: u32) -> Vec<Cost> {
    let rows = records(include_str!("published/tables-4-5.csv"))
        .into_iter()
        .filter(|row| row[0] == table.to_string());
    rows.map(|row| Cost {
        method: row[1].to_owned(),
        published: row[2].parse().expect("a published time is a number"),
        measured: 0.0,
    })
    .collect()
}

pub(super) fn is_about_one(ratio: f64) -> bool {
    (1.0 / COST_FACTOR..=COST_FACTOR).contains(&ratio)
}

impl Cost {
    /// Times spheres on this machine: each integrator in the exact flow for Table 4, or FE1 with each
    /// interpolation for Table 5. The methods take turns, and each keeps its best time.
    pub(crate) fn measure(table: u32, seed: u64, simd: Simd) -> Result<Vec<Cost>> {
        let exact = TaylorGreen::default();
        let cloud = Cloud::in_cube(TIMED_PARTICLES, [0.5; 3], 1.0, seed)?;
        let mut costs = published_costs(table);
        costs.iter_mut().for_each(|cost| cost.measured = f64::INFINITY);
        for _ in 0..3 {
            for cost in &mut costs {
                let (flow, integrator): (Arc<dyn Flow>, _) = match table {
                    4 => (Arc::new(exact), cost.method.parse()?),
                    _ => (
                        Arc::new(Grid::sample(&exact, 10)?.interpolate(cost.method.parse()?)?),
                        Integrator::fe1(),
                    ),
                };
                let sphere = Particle::sphere(1.0)?;
                let mut simulation =
                    Simulation::new(flow, sphere, integrator, 0.01, &cloud)?.with_simd(simd);
                for _ in 0..LEGS {
                    let clock = Instant::now();
                    simulation.advance(TIMED_STEPS / LEGS)?;
                    cost.measured = cost.measured.min(clock.elapsed().as_secs_f64() * LEGS as f64);
                }
            }
        }
        Ok(costs)
    }
}

/// A cost as a multiple of FE1's or TP1's, which is all that two machines can be compared by.
pub(crate) struct RelativeCost<'a> {
    pub cost: &'a Cost,
    pub ours: f64,
    pub theirs: f64,
}

impl<'a> RelativeCost<'a> {
    pub(crate) fn all(costs: &'a [Cost]) -> Vec<Self> {
        let unit = costs.iter().find(|cost| matches!(cost.method.as_str(), "FE1" | "TP1"));
        let relative = |cost: &'a Cost| {
            let unit = unit.unwrap_or(cost);
            RelativeCost {
                cost,
                ours: cost.measured / unit.measured,
                theirs: cost.published / unit.published,
            }
        };
        costs.iter().map(relative).collect()
    }

    pub(crate) fn agrees(&self) -> bool {
        is_about_one(self.ours / self.theirs)
    }
}
