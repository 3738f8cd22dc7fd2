//! What is followed through time instead of being averaged: dispersion, and deposition.

use nalgebra::Vector3;

use super::{Caveat, Measurement, Statistic};
use crate::io::Frame;
use crate::io::particles::Origin;
use crate::statistics::{Measured, Region};
use crate::{Cloud, Status};

pub(super) struct History {
    /// The active particles of the first frame, and of the one before this.
    first: Option<Vec<Cloud>>,
    previous: Vec<Cloud>,
    /// The longest move between frames that cannot be a wrap. Our own files are never wrapped.
    longest_move: Option<Vector3<f64>>,
    /// Why particles cannot be followed.
    obstacle: Option<Caveat>,
    /// The species of which some wait in the first frame.
    waiting: Vec<usize>,
    displacements: Vec<Measurement>,
    shares: Vec<Measurement>,
}

/// How far each particle that is in both has moved.
fn displacements(before: &Cloud, now: &Cloud) -> Vec<Vector3<f64>> {
    let moved = |(id, position): (&u64, &Vector3<f64>)| {
        Some(position - before.positions()[before.ids().binary_search(id).ok()?])
    };
    now.ids().iter().zip(now.positions()).filter_map(moved).collect()
}

impl History {
    pub(super) fn new(origin: &Origin, region: &Region) -> Self {
        History {
            first: None,
            previous: Vec::new(),
            longest_move: origin.record.case.is_none().then_some(region.sides / 2.0),
            obstacle: (!origin.has_ids).then_some(Caveat::NoIds),
            waiting: Vec::new(),
            displacements: Vec::new(),
            shares: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, frame: &Frame, active: Vec<Cloud>) {
        let at = Some(frame.time);
        for (species, cloud) in
            frame.species.iter().enumerate().filter(|(_, cloud)| !cloud.is_empty())
        {
            for status in [Status::Stuck, Status::Left, Status::Missing] {
                let count = cloud.statuses().iter().filter(|&&own| own == status).count();
                self.shares.push(Measurement::new(
                    species,
                    Statistic::Share(status),
                    at,
                    Measured::share(count, cloud.len()),
                ));
            }
        }
        if let Some(longest) = self.longest_move {
            let mut moves = self
                .previous
                .iter()
                .zip(&active)
                .flat_map(|(before, now)| displacements(before, now));
            if moves.any(|step| (step.abs() - longest).max() > 0.0) {
                self.obstacle.get_or_insert(Caveat::Wrapped);
            }
        }
        if self.first.is_none() {
            let waits =
                |species: &usize| frame.species[*species].statuses().contains(&Status::Waiting);
            self.waiting = (0..frame.species.len()).filter(waits).collect();
        }
        let first = self.first.get_or_insert_with(|| active.clone());
        for (species, (before, now)) in first.iter().zip(&active).enumerate() {
            let moves = displacements(before, now);
            if moves.len() < 2 {
                continue;
            }
            let mut add = |statistic, measured| {
                self.displacements.push(Measurement::new(species, statistic, at, measured))
            };
            add(
                Statistic::SquareDisplacement,
                Measured::mean_of(moves.iter().map(Vector3::norm_squared)),
            );
            let mean = moves.iter().sum::<Vector3<f64>>() / moves.len() as f64;
            for axis in 0..3 {
                let squares =
                    moves.iter().map(|own| (own[axis] - mean[axis]) * (own[axis] - mean[axis]));
                add(Statistic::Dispersion(axis), Measured::mean_of(squares));
            }
        }
        self.previous = active;
    }

    /// A status that no particle ever has is left out, and so is the displacement in a single frame.
    pub(super) fn finish(
        mut self,
        frames: usize,
        names: &[String],
        caveats: &mut Vec<Caveat>,
    ) -> Vec<Measurement> {
        self.shares.sort_by(Measurement::order);
        let curves =
            self.shares.chunk_by(|a, b| (a.species, a.statistic) == (b.species, b.statistic));
        let mut all: Vec<Measurement> = curves
            .filter(|curve| curve.iter().any(|one| one.value > 0.0))
            .flatten()
            .copied()
            .collect();
        match self.obstacle {
            _ if frames == 1 => {}
            Some(obstacle) => caveats.push(obstacle),
            None => {
                all.extend(self.displacements);
                caveats.extend(
                    self.waiting
                        .iter()
                        .map(|&species| Caveat::ReleasedLater(names[species].clone())),
                );
            }
        }
        all
    }
}
