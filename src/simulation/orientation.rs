//! How spheroids are oriented at the start.

use nalgebra::{Quaternion, UnitQuaternion, Vector3};

use crate::numeric::{Random, Real};

/// How the spheroids of a species are oriented at the start.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Orientation {
    /// Every direction is as likely as any other.
    Uniform,
    /// Rz(a)·Ry(b)·Rx(c), with each angle uniform. This favours some directions.
    EulerZyx,
    /// Every symmetry axis has this direction, which need not have length one.
    Along([f64; 3]),
}

impl Orientation {
    pub(crate) const NAMES: [(&str, Self); 2] =
        [("uniform", Self::Uniform), ("euler-zyx", Self::EulerZyx)];

    /// That of one particle, which depends on the seed and its id alone.
    pub(crate) fn draw(self, seed: u64, id: u64) -> UnitQuaternion<f64> {
        let mut random = Random::new(seed, Random::ORIENTATION, id);
        UnitQuaternion::new_unchecked(match self {
            // Shoemake's method.
            Orientation::Uniform => {
                let share = random.uniform();
                let (a, b) = random.uniform().sin_cos_turns();
                let (c, d) = random.uniform().sin_cos_turns();
                let first = share.sqrt();
                let second = (1.0 - share).sqrt();
                Quaternion::new(first * a, first * b, second * c, second * d)
            }
            Orientation::EulerZyx => {
                let [about_z, about_y, about_x] = [2, 1, 0].map(|axis| {
                    let (sine, cosine) = (random.uniform() / 2.0).sin_cos_turns();
                    Quaternion::from_parts(cosine, Vector3::ith(axis, sine))
                });
                about_z * about_y * about_x
            }
            Orientation::Along(axis) => turn_to_axis(axis.into()).unwrap_or_default().into_inner(),
        })
    }
}

/// The shortest turn that takes z to the direction of `axis`; `None` if that has no direction.
pub(crate) fn turn_to_axis(axis: Vector3<f64>) -> Option<UnitQuaternion<f64>> {
    let unit = (axis / axis.amax()).normalize();
    // 1 + z cancels near the south pole, and this form of it does not.
    let real = if unit.z < 0.0 { unit.xy().norm_squared() / (1.0 - unit.z) } else { 1.0 + unit.z };
    let turn = UnitQuaternion::try_new(Quaternion::new(real, -unit.y, unit.x, 0.0), 1e-100);
    let upside_down = UnitQuaternion::new_unchecked(Quaternion::new(0.0, 1.0, 0.0, 0.0));
    unit.iter().all(|part| part.is_finite()).then(|| turn.unwrap_or(upside_down))
}
