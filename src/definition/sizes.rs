//! How large the particles of a section are, and the [`Particle`] of each size.

use std::f64::consts::SQRT_2;

use super::Particles;
use crate::error::{Error, Result, not_negative, positive};
use crate::io::particles::Size;
use crate::particle::{Particle, relaxation_time};

const MOST_CLASSES: u64 = 10_000;

/// The values of a relaxation time or a radius. A distribution is cut into equally likely `classes`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Sizes {
    /// One species for each value.
    List(Vec<f64>),
    /// One species, uniform from `min` to `max`.
    Uniform { min: f64, max: f64, classes: u64 },
    /// One species, lognormal with the geometric standard deviation `spread`.
    LogNormal { median: f64, spread: f64, classes: u64 },
}

impl From<f64> for Sizes {
    fn from(value: f64) -> Self {
        Sizes::List(vec![value])
    }
}

impl<const N: usize> From<[f64; N]> for Sizes {
    fn from(values: [f64; N]) -> Self {
        Sizes::List(values.into())
    }
}

/// The sizes of one species.
#[derive(Clone, Debug)]
pub(crate) struct SizeClasses {
    /// What a particle has unless it has a size of its own.
    pub usual: Size,
    /// Equally likely sizes, or none if all particles are alike.
    pub classes: Vec<Size>,
}

fn normal_share_below(deviations: f64) -> f64 {
    0.5 * libm::erfc(-deviations / SQRT_2)
}

/// The shares of the particles at the two ends of each class.
fn shares(count: u64) -> Result<impl Iterator<Item = [f64; 2]>> {
    if !(1..=MOST_CLASSES).contains(&count) {
        return Err(Error::invalid(
            "classes",
            count,
            format!("it must be from 1 to {MOST_CLASSES}"),
        ));
    }
    Ok((0..count).map(move |class| [class, class + 1].map(|end| end as f64 / count as f64)))
}

/// The mean of each class.
fn lognormal(median: f64, spread: f64, count: u64) -> Result<Vec<f64>> {
    let shares = shares(count)?;
    if !(1.0..=10.0).contains(&spread) {
        let need = "it is the geometric standard deviation, and must be from 1 to 10, like 1.5";
        return Err(Error::invalid("spread", spread, need));
    }
    let width = libm::log(spread);
    // The share of the mean that lies below a quantile is that of a normal distribution, shifted by the width.
    let of_mean = |share: f64| {
        let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
            middle if normal_share_below(middle) < share => (middle, high),
            middle => (low, middle),
        };
        if share == 1.0 {
            1.0
        } else {
            normal_share_below((0..64).fold((-40.0, 40.0), halve).0 - width)
        }
    };
    let mean = median * libm::exp(width * width / 2.0);
    Ok(shares.map(|[low, high]| mean * (of_mean(high) - of_mean(low)) * count as f64).collect())
}

impl Sizes {
    /// Those of the list, or the mean of each class.
    fn values(&self) -> Result<Vec<f64>> {
        match *self {
            Sizes::List(ref values) => Ok(values.clone()),
            Sizes::Uniform { min, max, classes } => {
                let width = positive("max", max)? - positive("min", min)?;
                Ok(shares(classes)?.map(|[low, high]| min + width * low.midpoint(high)).collect())
            }
            Sizes::LogNormal { median, spread, classes } => {
                lognormal(positive("median", median)?, spread, classes)
            }
        }
    }
}

impl Particles {
    /// What this section calls the relaxation time.
    pub(crate) fn time_key(&self) -> &'static str {
        if self.says_stokes { "stokes" } else { "relaxation_time" }
    }

    /// One for each species.
    pub(crate) fn size_classes(&self) -> Result<Vec<SizeClasses>> {
        type Set = fn(Size, f64) -> Size;
        let keys: [(_, _, Set); 2] = [
            (self.time_key(), &self.relaxation_time, |size, value| Size {
                stokes: Some(value),
                ..size
            }),
            ("radius", &self.radius, |size, value| Size { radius: Some(value), ..size }),
        ];
        let usual = Size { aspect_ratio: self.aspect_ratio, ..Size::default() };
        let mut all = vec![SizeClasses { usual, classes: Vec::new() }];
        let mut is_varied = false;
        for (key, sizes, set) in keys {
            let Some(sizes) = sizes else { continue };
            let values = sizes.values()?;
            if values.is_empty() || values.len() > 1 && std::mem::replace(&mut is_varied, true) {
                let need = format!(
                    "it needs one, and only one of `{}` and `radius` can have several",
                    self.time_key()
                );
                return Err(Error::invalid(key, format_args!("{} values", values.len()), need));
            } else if let Sizes::List(_) = sizes {
                let sized = |own: &SizeClasses, value| SizeClasses {
                    usual: set(own.usual, value),
                    ..own.clone()
                };
                all = all
                    .iter()
                    .flat_map(|own| values.iter().map(move |&value| sized(own, value)))
                    .collect();
            } else {
                let classes: Vec<Size> =
                    values.iter().map(|&value| set(Size::default(), value)).collect();
                all.iter_mut().for_each(|own| own.classes = classes.clone());
            }
        }
        Ok(all)
    }

    /// One for each class, or else the one that all are.
    pub(crate) fn particles_of(
        &self,
        sizes: &SizeClasses,
        viscosity: Option<f64>,
    ) -> Result<Vec<Particle>> {
        let own = if sizes.classes.is_empty() { &[Size::default()][..] } else { &sizes.classes };
        own.iter().map(|own| self.particle(own.or(sizes.usual), viscosity)).collect()
    }

    fn finite_density(&self) -> Option<f64> {
        self.density_ratio.filter(|ratio| *ratio != f64::INFINITY)
    }

    /// The relaxation time that is given, or that the physical inputs give. If there are both, they must agree.
    fn time_of(
        &self,
        Size { stokes, radius, aspect_ratio }: Size,
        viscosity: Option<f64>,
    ) -> Result<f64> {
        let physical =
            radius.filter(|&radius| radius > 0.0).zip(self.finite_density()).zip(viscosity);
        let derived = physical.map(|((radius, density), viscosity)| {
            relaxation_time(
                radius,
                aspect_ratio.unwrap_or(1.0),
                not_negative("density_ratio", density)?,
                viscosity,
            )
        });
        let key = self.time_key();
        match (stokes, derived.transpose()?) {
            (Some(given), Some(derived)) if (given / derived - 1.0).abs() > 1e-3 => {
                let need = format!(
                    "`radius`, `density_ratio` and `viscosity` make it {derived:.6e}; remove `{key}`"
                );
                Err(Error::invalid(key, given, need))
            }
            (Some(time), _) | (None, Some(time)) => Particle::check_relaxation_time(key, time),
            (None, None) => Err(Error::invalid(
                key,
                "not given",
                "[particles] needs `relaxation_time`, or else `radius` and `density_ratio` \
                 with `viscosity` under [flow]",
            )),
        }
    }

    pub(crate) fn particle(&self, size: Size, viscosity: Option<f64>) -> Result<Particle> {
        let radius = not_negative("radius", size.radius.unwrap_or(0.0))?;
        let particle =
            Particle::spheroid(self.time_of(size, viscosity)?, size.aspect_ratio.unwrap_or(1.0))?;
        let mut particle =
            particle.with_gravity(self.gravity.unwrap_or_default().into())?.with_radius(radius)?;
        particle = self
            .finite_density()
            .map_or(Ok(particle), |ratio| particle.with_density_ratio(ratio))?;
        particle =
            viscosity.map_or(Ok(particle), |viscosity| particle.with_viscosity(viscosity))?;
        particle = particle.with_drag(self.drag.unwrap_or_default())?;
        if self.history == Some(true) {
            particle = particle.with_history()?;
        }
        if self.inertial_torque == Some(true) {
            particle.with_inertial_torque()
        } else {
            Ok(particle)
        }
    }

    /// What tells the species of this size from others, like `radius 5e-6, aspect ratio 4`.
    pub(crate) fn describe(&self, Size { stokes, radius, aspect_ratio }: Size) -> String {
        let time = |time: f64| match time {
            0.0 => "tracers".to_owned(),
            _ => format!("{} {time:?}", self.time_key().replace('_', " ")),
        };
        let parts = [
            stokes.map(time),
            radius.map(|radius| format!("radius {radius:?}")),
            stokes.or(radius).is_none().then(|| "mixed sizes".to_owned()),
            aspect_ratio.filter(|&ratio| ratio != 1.0).map(|ratio| format!("aspect ratio {ratio}")),
            self.finite_density().map(|ratio| format!("density ratio {ratio}")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}
