//! The keys of `[particles]` that say how large the particles are, and what they feel.

use std::f64::consts::SQRT_2;

use super::reader::Section;
use crate::error::{Error, Result, choose, positive};
use crate::io::particles::Size;
use crate::particle::relaxation_time;
use crate::{DragLaw, Particle};

const DISTRIBUTION_KEYS: &[&str] = &["distribution", "median", "spread", "min", "max", "classes"];
/// The keys that may be lists or distributions.
const SIZE_KEYS: [&str; 2] = ["stokes", "radius"];
const MOST_CLASSES: u64 = 10_000;

/// All that makes a [`Particle`] of a size.
#[derive(Clone, Debug)]
pub(super) struct Recipe {
    /// What a particle has unless it has a size of its own.
    pub size: Size,
    density_ratio: Option<f64>,
    viscosity: Option<f64>,
    gravity: [f64; 3],
    drag: DragLaw,
    history: bool,
    inertial_torque: bool,
}

/// The sizes of one species.
#[derive(Clone)]
pub(super) struct Kind {
    pub recipe: Recipe,
    /// Equally likely sizes, or none if all particles are alike.
    pub classes: Vec<Size>,
}

fn normal_share_below(deviations: f64) -> f64 {
    0.5 * libm::erfc(-deviations / SQRT_2)
}

/// The mean of each of `count` equally likely classes.
fn classes(section: &Section) -> Result<Vec<f64>> {
    let count = section.get::<u64>("classes")?.unwrap_or(100);
    if !(1..=MOST_CLASSES).contains(&count) {
        return Err(Error::invalid(
            "classes",
            count,
            format!("it must be from 1 to {MOST_CLASSES}"),
        ));
    }
    let shares = (0..count).map(|class| [class, class + 1].map(|end| end as f64 / count as f64));
    let number = |key: &str| positive(key, section.need(key)?);
    let name: String = section.need("distribution")?;
    if choose("distribution", &name.replace('-', ""), [("uniform", true), ("lognormal", false)])? {
        section.refuse(&["median", "spread"], "a uniform distribution")?;
        let least = number("min")?;
        let most = number("max")?;
        return Ok(shares.map(|[low, high]| least + (most - least) * low.midpoint(high)).collect());
    }
    section.refuse(&["min", "max"], "a lognormal distribution")?;
    let median = number("median")?;
    let spread = number("spread")?;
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

impl Kind {
    /// One for each entry of a list of sizes.
    pub(super) fn read(section: &Section, viscosity: Option<f64>) -> Result<Vec<Self>> {
        let drag = section.get::<String>("drag")?.map(|name| name.parse()).transpose();
        let recipe = Recipe {
            size: Size { aspect_ratio: section.get("aspect_ratio")?, ..Size::default() },
            density_ratio: section.get("density_ratio")?.filter(|ratio| *ratio != f64::INFINITY),
            viscosity,
            gravity: section.get("gravity")?.unwrap_or_default(),
            drag: section.locate(drag)?.unwrap_or_default(),
            history: section.get("history")?.unwrap_or(false),
            inertial_torque: section.get("inertial_torque")?.unwrap_or(false),
        };
        let mut kinds = vec![Kind { recipe, classes: Vec::new() }];
        let mut is_varied = false;
        for key in SIZE_KEYS.into_iter().filter(|key| section.has(key)) {
            let with = |size: Size, value: f64| match key {
                "stokes" => Size { stokes: Some(value), ..size },
                _ => Size { radius: Some(value), ..size },
            };
            let table = section
                .is_table(key)
                .then(|| section.section(key, DISTRIBUTION_KEYS))
                .transpose()?
                .flatten();
            let values = match &table {
                Some(table) => table.locate(classes(table))?,
                None => section.need::<Vec<f64>>(key)?,
            };
            if values.len() > 1 && std::mem::replace(&mut is_varied, true) {
                return Err(section.error(
                    key,
                    "`stokes` and `radius` both have several values; give one of them just one",
                ));
            } else if table.is_some() {
                let classes: Vec<Size> =
                    values.iter().map(|&value| with(Size::default(), value)).collect();
                kinds.iter_mut().for_each(|kind| kind.classes = classes.clone());
                continue;
            }
            let sized = |kind: &Kind, value: f64| Kind {
                recipe: Recipe { size: with(kind.recipe.size, value), ..kind.recipe.clone() },
                classes: kind.classes.clone(),
            };
            kinds = kinds
                .iter()
                .flat_map(|kind| values.iter().map(move |&value| sized(kind, value)))
                .collect();
        }
        Ok(kinds)
    }
}

impl Recipe {
    /// The relaxation time that is given, or that the physical inputs give. If there are both, they must agree.
    fn stokes(&self, Size { stokes, radius, aspect_ratio }: Size) -> Result<f64> {
        let physical =
            radius.filter(|&radius| radius > 0.0).zip(self.density_ratio).zip(self.viscosity);
        let derived = physical.map(|((radius, density), viscosity)| {
            relaxation_time(
                radius,
                aspect_ratio.unwrap_or(1.0),
                crate::error::not_negative("density_ratio", density)?,
                viscosity,
            )
        });
        match (stokes, derived.transpose()?) {
            (Some(given), Some(derived)) if (given / derived - 1.0).abs() > 1e-3 => {
                let need = format!(
                    "`radius`, `density_ratio` and `viscosity` make it {derived:.6e}; remove `stokes`"
                );
                Err(Error::invalid("stokes", given, need))
            }
            (Some(stokes), _) | (None, Some(stokes)) => Ok(stokes),
            (None, None) => Err(Error::invalid(
                "stokes",
                "not given",
                "[particles] needs `stokes`, or else `radius` and `density_ratio` with `viscosity` under [flow]",
            )),
        }
    }

    /// The particle whose size is `own`, and else the usual one.
    pub(super) fn particle(&self, own: Size) -> Result<Particle> {
        let size = Size {
            stokes: own.stokes.or(self.size.stokes),
            radius: own.radius.or(self.size.radius),
            aspect_ratio: own.aspect_ratio.or(self.size.aspect_ratio),
        };
        let radius = crate::error::not_negative("radius", size.radius.unwrap_or(0.0))?;
        let particle = Particle::spheroid(self.stokes(size)?, size.aspect_ratio.unwrap_or(1.0))?;
        let mut particle = particle.with_gravity(self.gravity.into())?.with_radius(radius)?;
        particle =
            self.density_ratio.map_or(Ok(particle), |ratio| particle.with_density_ratio(ratio))?;
        particle =
            self.viscosity.map_or(Ok(particle), |viscosity| particle.with_viscosity(viscosity))?;
        particle = particle.with_drag(self.drag)?;
        if self.history {
            particle = particle.with_history()?;
        }
        if self.inertial_torque { particle.with_inertial_torque() } else { Ok(particle) }
    }

    /// What tells its species from others, like `radius 5e-6, aspect ratio 4`.
    pub(super) fn name(&self) -> String {
        let Size { stokes, radius, aspect_ratio } = self.size;
        let parts = [
            stokes.map(|stokes| {
                if stokes == 0.0 { "tracers".to_owned() } else { format!("stokes {stokes:?}") }
            }),
            radius.map(|radius| format!("radius {radius:?}")),
            stokes.or(radius).is_none().then(|| "mixed sizes".to_owned()),
            aspect_ratio.filter(|&ratio| ratio != 1.0).map(|ratio| format!("aspect ratio {ratio}")),
            self.density_ratio.map(|ratio| format!("density ratio {ratio}")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}
