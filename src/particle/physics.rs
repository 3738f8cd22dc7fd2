//! What a particle feels besides Stokes drag: the settings, and the checks on how they combine.

use std::f64::consts::PI;
use std::str::FromStr;

use nalgebra::Vector3;

use super::{Particle, Shape};
use crate::error::{Error, Result, choose, not_negative, positive};

/// A spheroid's added mass is not modelled, so it must be at least so many times as dense as the fluid.
const LIGHTEST_SPHEROID: f64 = 10.0;

/// How a sphere's drag depends on its Reynolds number, Re = 2·radius·|slip|/viscosity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DragLaw {
    /// Linear, for Re up to about 1.
    #[default]
    Stokes,
    /// Stokes's times 1 + 0.15·Re^0.687, for Re up to about 1000.
    SchillerNaumann,
}

impl DragLaw {
    pub(crate) const NAMES: [(&str, Self); 2] =
        [("stokes", Self::Stokes), ("schiller-naumann", Self::SchillerNaumann)];
}

impl FromStr for DragLaw {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        choose("drag", &name.replace(['_', ' ', '–'], "-"), Self::NAMES)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Physics {
    /// Without it, the particle is infinitely heavy.
    pub density_ratio: Option<f64>,
    pub viscosity: Option<f64>,
    pub drag_law: DragLaw,
    pub history: bool,
    /// The shift of the angular velocity's equilibrium, over (n·w)(n × w) for the axis n and the slip w.
    pub torque: Option<f64>,
}

/// The relaxation time of a particle with this size and density, with a sphere's added mass.
pub(crate) fn relaxation_time(
    radius: f64,
    aspect_ratio: f64,
    density_ratio: f64,
    viscosity: f64,
) -> Result<f64> {
    let per_density = 2.0 * radius * radius / (9.0 * viscosity);
    let shape = Shape::new(aspect_ratio)?;
    Ok(per_density
        * if aspect_ratio == 1.0 { density_ratio + 0.5 } else { density_ratio * shape.chi / 2.0 })
}

impl Particle {
    /// A particle given by its size and material. `radius` is across the symmetry axis, `density_ratio`
    /// is its density over the fluid's, and `viscosity` is the fluid's kinematic one.
    ///
    /// ```
    /// use driftkick::{DragLaw, Particle};
    /// let drop = Particle::physical(50e-6, 1.0, 1000.0 / 1.2, 1.5e-5)?;
    /// let drop = drop.with_drag(DragLaw::SchillerNaumann)?.with_gravity([0.0, 0.0, -9.81].into())?;
    /// assert!((drop.terminal_speed() - 0.2494).abs() < 1e-4);
    /// # Ok::<(), driftkick::Error>(())
    /// ```
    pub fn physical(
        radius: f64,
        aspect_ratio: f64,
        density_ratio: f64,
        viscosity: f64,
    ) -> Result<Self> {
        positive("radius", radius)?;
        not_negative("density_ratio", density_ratio)?;
        let stokes = relaxation_time(
            radius,
            aspect_ratio,
            density_ratio,
            positive("viscosity", viscosity)?,
        )?;
        let particle = Particle::spheroid(stokes, aspect_ratio)?.with_radius(radius)?;
        particle.with_viscosity(viscosity)?.with_density_ratio(density_ratio)
    }

    /// The same particle with a finite density, and so with buoyancy. A sphere also feels the fluid's
    /// acceleration and has added mass, which its relaxation time is taken to include. Zero is a bubble.
    pub fn with_density_ratio(self, ratio: f64) -> Result<Self> {
        let need = if not_negative("density_ratio", ratio)? < LIGHTEST_SPHEROID && !self.is_sphere()
        {
            format!(
                "the added mass of a spheroid is not modelled, so it must be {LIGHTEST_SPHEROID} or more"
            )
        } else if self.is_tracer() {
            "a tracer follows the fluid whatever its density; \
             remove it, or give a relaxation time above zero"
                .to_owned()
        } else {
            return Ok(Particle {
                physics: Physics { density_ratio: Some(ratio), ..self.physics },
                ..self
            });
        };
        Err(Error::invalid("density_ratio", ratio, need))
    }

    /// The same particle in a fluid of this kinematic viscosity, which with its radius gives it a Reynolds
    /// number. Its relaxation time stays as it is.
    pub fn with_viscosity(self, viscosity: f64) -> Result<Self> {
        let viscosity = Some(positive("viscosity", viscosity)?);
        Ok(Particle { physics: Physics { viscosity, ..self.physics }, ..self })
    }

    /// The same sphere under another law of drag. One that is not linear needs a radius and a viscosity.
    pub fn with_drag(self, drag_law: DragLaw) -> Result<Self> {
        let need = match drag_law {
            DragLaw::SchillerNaumann if !self.is_sphere() => {
                "that is not modelled for spheroids; remove it"
            }
            DragLaw::SchillerNaumann if self.is_tracer() || self.reynolds_per_speed().is_none() => {
                "that needs inertia, a `radius`, and the flow's `viscosity`"
            }
            _ => return Ok(Particle { physics: Physics { drag_law, ..self.physics }, ..self }),
        };
        Err(Error::invalid("drag", "schiller-naumann", need))
    }

    /// The same sphere with Basset's history force. It needs a density ratio, and the integrator `exp2`.
    pub fn with_history(self) -> Result<Self> {
        let need = if !self.is_sphere() {
            "the history force is not modelled for spheroids; remove it"
        } else if self.physics.density_ratio.is_none() {
            "an infinitely heavy particle has no history force; give `density_ratio`"
        } else {
            return Ok(Particle { physics: Physics { history: true, ..self.physics }, ..self });
        };
        Err(Error::invalid("history", true, need))
    }

    /// The same spheroid with the torque of the fluid's inertia, which turns it broadside to its slip. It
    /// needs a radius and a density ratio. A sphere has no such torque.
    pub fn with_inertial_torque(self) -> Result<Self> {
        let Some(density_ratio) = self.physics.density_ratio.filter(|_| self.radius > 0.0) else {
            return Err(Error::invalid(
                "inertial_torque",
                true,
                "that needs `radius` and `density_ratio`",
            ));
        };
        let ratio = self.aspect_ratio();
        // The moment of inertia and the torque, both over the fluid's density and the radius cubed.
        let inertia = density_ratio * 4.0 / 15.0
            * PI
            * ratio
            * (1.0 + ratio * ratio)
            * self.radius
            * self.radius;
        let torque = self.shape.inertial_torque() * libm::pow(ratio.max(1.0), 3.0);
        let torque = (!self.is_sphere()).then(|| torque / (inertia * self.drag_rates()[2]));
        Ok(Particle { physics: Physics { torque, ..self.physics }, ..self })
    }

    /// Its density over the fluid's, unless it is infinitely heavy.
    pub fn density_ratio(&self) -> Option<f64> {
        self.physics.density_ratio
    }

    /// The share of the fluid's acceleration that it takes on: β = 3/(1 + 2·density ratio) for a sphere.
    pub(crate) fn beta(&self) -> f64 {
        self.physics
            .density_ratio
            .filter(|_| self.is_sphere())
            .map_or(0.0, |ratio| 3.0 / (1.0 + 2.0 * ratio))
    }

    /// Its acceleration from rest in still fluid.
    pub(crate) fn net_gravity(&self) -> Vector3<f64> {
        match self.physics.density_ratio {
            Some(ratio) if !self.is_sphere() => self.gravity * (1.0 - 1.0 / ratio),
            _ => self.gravity * (1.0 - self.beta()),
        }
    }

    /// Its Reynolds number over its slip, by its longest diameter.
    pub(crate) fn reynolds_per_speed(&self) -> Option<f64> {
        self.physics
            .viscosity
            .filter(|_| self.radius > 0.0)
            .map(|viscosity| 2.0 * self.reach().1 / viscosity)
    }

    pub(crate) fn viscosity(&self) -> Option<f64> {
        self.physics.viscosity
    }

    pub(crate) fn drag_law(&self) -> DragLaw {
        self.physics.drag_law
    }

    pub(crate) fn has_history(&self) -> bool {
        self.physics.history
    }

    /// Whether it is a sphere that feels more than Stokes drag and gravity.
    pub(crate) fn has_fluid_inertia(&self) -> bool {
        self.beta() > 0.0 || self.physics.drag_law != DragLaw::Stokes
    }

    /// Whether it is that, or a spheroid with an inertial torque.
    pub(crate) fn feels_more_than_drag(&self) -> bool {
        self.has_fluid_inertia() || self.physics.torque.is_some()
    }

    /// The speed at which it settles, or rises, in still fluid. For a spheroid that is the mean over all orientations.
    pub fn terminal_speed(&self) -> f64 {
        let [across, along] = self.drag().times;
        let by_stokes = self.net_gravity().norm() * (2.0 * across + along) / 3.0;
        self.drag().nonlinear.map_or(by_stokes, |law| law.balance(by_stokes, 1.0, by_stokes, 60))
    }
}
