//! What can be measured, and one measurement of it.

use std::cmp::Ordering;

use crate::Status;
use crate::statistics::{Kolmogorov, Measured, Region};

/// What a [`Measurement`] is of. An axis is 0, 1 or 2, for x, y or z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Statistic {
    /// The relaxation time that the case gives.
    RelaxationTime,
    /// See [`Pairs`](crate::statistics::Pairs).
    CorrelationDimension,
    /// See [`Voronoi`](crate::statistics::Voronoi).
    VoronoiDeviation,
    /// The share of the particles where strain exceeds rotation.
    InStrain,
    /// The mean ‖S‖² at the particles, over the region's.
    SampledStrain,
    /// The same for ‖Ω‖².
    SampledRotation,
    /// The mean velocity along an axis.
    Velocity(usize),
    /// The mean velocity along gravity.
    SettlingSpeed,
    /// That over its value in still fluid, which for a spheroid is the mean over random orientations.
    SettlingRatio,
    /// The mean squared cosine between a spheroid's axis and the vorticity.
    AlignmentWithVorticity,
    /// The same with the strain's axes, from the most stretching to the most compressing.
    AlignmentWithStrain(usize),
    /// The same with an axis.
    AlignmentWithAxis(usize),
    /// See [`Turning`](crate::statistics::Turning).
    Tumbling,
    /// The same.
    Spinning,
    /// A Lyapunov exponent, counted from the largest.
    Lyapunov(usize),
    /// The sum of those.
    LyapunovSum,
    /// The dimension that they give.
    KaplanYorkeDimension,
    /// The time that they were taken over.
    LyapunovHorizon,
    /// g at the distance where particles touch: see [`Encounters`](crate::statistics::Encounters).
    ContactDistribution,
    /// The mean radial relative speed there.
    ContactSpeed,
    /// The collision kernel there.
    ContactKernel,
    /// g(r), by the outer radius of a [`Shell`](crate::statistics::Shell).
    RadialDistribution,
    /// The mean radial relative speed, by distance.
    RadialSpeed,
    /// The kernel that particles would have if they touched at a distance.
    CollisionKernel,
    /// See [`Boxes`](crate::statistics::Boxes), by their side.
    BoxDeviation,
    /// The number density over its mean, along a bounded axis.
    Concentration(usize),
    /// A component of the mean velocity, along a bounded axis.
    MeanVelocity {
        /// The bounded axis.
        along: usize,
        /// The component.
        component: usize,
    },
    /// The standard deviation of the same.
    VelocityDeviation {
        /// The bounded axis.
        along: usize,
        /// The component.
        component: usize,
    },
    /// The mean square displacement since the first frame, by time.
    SquareDisplacement,
    /// The variance of that displacement along an axis, which leaves out settling and a mean flow.
    Dispersion(usize),
    /// The share of all particles that have a status, by time. Those that are stuck have deposited.
    Share(Status),
}

/// What a statistic is a function of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Abscissa {
    None,
    Contact,
    ShellRadius,
    Distance,
    BoxSide,
    Position(usize),
    Time,
}

impl Statistic {
    pub(crate) fn abscissa(self) -> Abscissa {
        use Statistic::*;
        match self {
            ContactDistribution | ContactSpeed | ContactKernel => Abscissa::Contact,
            RadialDistribution => Abscissa::ShellRadius,
            RadialSpeed | CollisionKernel => Abscissa::Distance,
            BoxDeviation => Abscissa::BoxSide,
            Concentration(along) | MeanVelocity { along, .. } | VelocityDeviation { along, .. } => {
                Abscissa::Position(along)
            }
            SquareDisplacement | Dispersion(_) | Share(_) => Abscissa::Time,
            _ => Abscissa::None,
        }
    }

    /// Its value for a uniform cloud with random orientations, if it has one.
    pub(crate) fn if_uniform(self, region: &Region) -> Option<f64> {
        use Statistic::*;
        match self {
            CorrelationDimension => Some(region.dimension() as f64),
            // Gilbert, Annals of Mathematical Statistics 33 (1962).
            VoronoiDeviation => Some(if region.plane.is_some() { 0.529 } else { 0.423 }),
            SampledStrain | SampledRotation | ContactDistribution | RadialDistribution
            | Concentration(_) => Some(1.0),
            AlignmentWithVorticity | AlignmentWithStrain(_) | AlignmentWithAxis(_) => {
                Some(1.0 / 3.0)
            }
            BoxDeviation => Some(0.0),
            _ => None,
        }
    }

    /// Its unit in Kolmogorov's scales, if it has a unit and that is known.
    pub(crate) fn unit(self, scales: &Kolmogorov, region: &Region) -> Option<f64> {
        use Statistic::*;
        let Kolmogorov { time, length, .. } = *scales;
        match self {
            RelaxationTime | LyapunovHorizon => Some(time),
            Lyapunov(_) | LyapunovSum => Some(1.0 / time),
            Tumbling | Spinning => Some(1.0 / (time * time)),
            Velocity(_)
            | SettlingSpeed
            | ContactSpeed
            | RadialSpeed
            | MeanVelocity { .. }
            | VelocityDeviation { .. } => Some(length? / time),
            ContactKernel | CollisionKernel => {
                Some(libm::pow(length?, region.dimension() as f64) / time)
            }
            SquareDisplacement | Dispersion(_) => Some(length? * length?),
            _ => None,
        }
    }
}

impl Abscissa {
    pub(crate) fn unit(self, scales: &Kolmogorov) -> Option<f64> {
        match self {
            Abscissa::None => None,
            Abscissa::Time => Some(scales.time),
            _ => scales.length,
        }
    }
}

/// One number.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The species, counted from zero.
    pub species: usize,
    /// For encounters between two species, the later one.
    pub other: Option<usize>,
    /// What it is of.
    pub statistic: Statistic,
    /// The distance, position or time, if the statistic depends on one.
    pub at: Option<f64>,
    /// Its value.
    pub value: f64,
    /// Its standard error, or NaN if it has none. For one frame that comes from the finite number of
    /// particles alone. Over a span it also covers the changes in time, and allows for their correlation.
    pub error: f64,
}

impl Measurement {
    pub(super) fn new(
        species: usize,
        statistic: Statistic,
        at: Option<f64>,
        measured: Measured,
    ) -> Self {
        Measurement {
            species,
            other: None,
            statistic,
            at,
            value: measured.value,
            error: measured.error,
        }
    }

    /// One that has no error.
    pub(super) fn plain(species: usize, statistic: Statistic, value: f64) -> Self {
        Self::new(species, statistic, None, Measured { value, error: f64::NAN })
    }

    pub(super) fn order(&self, other: &Self) -> Ordering {
        let what = |one: &Self| (one.species, one.other, one.statistic);
        what(self)
            .cmp(&what(other))
            .then(self.at.unwrap_or(0.0).total_cmp(&other.at.unwrap_or(0.0)))
    }
}
