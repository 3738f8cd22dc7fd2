//! Problems with known answers, for every force and for the statistics of collisions and tumbling.

mod known;
mod problems;
mod synthetic;

use rayon::prelude::*;
use serde::Serialize;

use crate::error::{Result, choose};
use problems::{PROBLEMS, Problem};
pub use synthetic::Synthetic;

/// Each problem is solved with its own step, and with these multiples of it.
const LONGER: [f64; 6] = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0];

/// One problem, solved with the integrator that a case would get by default.
#[derive(Clone, Debug, Serialize)]
pub struct Benchmark {
    /// A short name.
    pub name: &'static str,
    title: &'static str,
    quantity: &'static str,
    integrator: String,
    /// The answer, from a closed form or from another program.
    pub known: Vec<f64>,
    pub(crate) has_closed_form: bool,
    /// Ours, with the shortest step.
    pub found: Vec<f64>,
    /// Each step with its error: the distance between the two, over the answer's size if `is_relative`.
    pub errors: Vec<(f64, f64)>,
    is_relative: bool,
    /// The order of convergence, from the shortest three steps that differ by more than the method's floor.
    /// `None` if the step makes no such difference.
    pub order: Option<f64>,
    tolerance: f64,
    /// Whether the shortest step's error is within the tolerance.
    pub passes: bool,
}

fn distance(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

impl Benchmark {
    /// Solves the problem that has this name.
    pub fn named(name: &str) -> Result<Self> {
        Self::of(choose("benchmark", name, PROBLEMS.iter().map(|problem| (problem.name, problem)))?)
    }

    pub(crate) fn all() -> Result<Vec<Self>> {
        PROBLEMS.par_iter().map(Self::of).collect()
    }

    fn of(problem: &Problem) -> Result<Self> {
        let Problem {
            name, title, quantity, step, tolerance, is_relative, has_closed_form, ..
        } = *problem;
        let particle = (problem.particle)()?;
        let integrator = crate::setup::default_integrator(&[particle], step).0;
        let steps = LONGER.map(|factor| factor * step);
        let solve = |&step: &f64| {
            (problem.solve)(&problems::Setting { particle, integrator: integrator.clone(), step })
        };
        let found: Vec<Vec<f64>> = steps.iter().map(solve).collect::<Result<_>>()?;
        let known = (problem.known)();
        let size = if is_relative { distance(&known, &vec![0.0; known.len()]) } else { 1.0 };
        let errors: Vec<(f64, f64)> = steps
            .into_iter()
            .zip(&found)
            .map(|(step, found)| (step, distance(found, &known) / size))
            .collect();
        // Differences between steps need no more digits of the answer than are known.
        let changes: Vec<f64> =
            found.array_windows().map(|[finer, coarser]| distance(finer, coarser) / size).collect();
        let visible = changes.array_windows().find(|[finer, _]| *finer > problem.floor);
        Ok(Benchmark {
            name,
            title,
            quantity,
            integrator: integrator.to_string(),
            known,
            has_closed_form,
            found: found[0].clone(),
            is_relative,
            order: visible.map(|[finer, coarser]| libm::log2(coarser / finer)),
            tolerance,
            passes: errors[0].1 <= tolerance,
            errors,
        })
    }
}
