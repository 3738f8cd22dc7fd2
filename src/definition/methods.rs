//! The `[method]` section.

use crate::error::{Error, Result, choose};
use crate::integrator::Integrator;
use crate::interpolation::Interpolation;

/// An empty list leaves the choice to the flow and the particles. An interpolation of `None` is the exact flow.
#[derive(Clone, Debug, Default)]
pub(crate) struct MethodKeys {
    pub interpolations: Vec<Option<Interpolation>>,
    pub integrators: Vec<Integrator>,
    /// In place of every combination of those two.
    pub pairs: Vec<(Option<Interpolation>, Integrator)>,
    pub shape: Option<f64>,
}

/// As in a case file.
pub(crate) fn interpolation_name(scheme: Option<Interpolation>) -> String {
    scheme.map_or("exact".to_owned(), |scheme| scheme.to_string())
}

pub(super) fn parse_interpolation(name: &str) -> Result<Option<Interpolation>> {
    let schemes = [None].into_iter().chain(Interpolation::ALL.iter().copied().map(Some));
    choose("interpolation", name, schemes.map(|scheme| (interpolation_name(scheme), scheme)))
}

impl MethodKeys {
    /// Has the two lists take the place of any pairs.
    pub(super) fn unpair(&mut self) {
        for (scheme, integrator) in std::mem::take(&mut self.pairs) {
            self.interpolations
                .extend(Some(scheme).filter(|own| !self.interpolations.contains(own)));
            self.integrators.extend(Some(integrator).filter(|own| !self.integrators.contains(own)));
        }
    }

    /// Every pair that it asks for. The integrator is `None` if it is not named.
    pub(crate) fn combinations(
        &self,
        default: Option<Interpolation>,
    ) -> Vec<(Option<Interpolation>, Option<&Integrator>)> {
        if !self.pairs.is_empty() {
            return self
                .pairs
                .iter()
                .map(|(scheme, integrator)| (*scheme, Some(integrator)))
                .collect();
        }
        let schemes =
            if self.interpolations.is_empty() { &[default][..] } else { &self.interpolations };
        let integrators =
            || (0..self.integrators.len().max(1)).map(|index| self.integrators.get(index));
        schemes
            .iter()
            .flat_map(|&scheme| integrators().map(move |integrator| (scheme, integrator)))
            .collect()
    }

    /// At least one of `schemes` must have a shape parameter, if one is given.
    pub(crate) fn check_shape(&self, schemes: &[Interpolation]) -> Result<()> {
        let Some(shape) = self.shape else { return Ok(()) };
        let need = "`shape` is for an MRBF; name one as `interpolation`, or remove it";
        let scheme = schemes.iter().find(|scheme| scheme.has_shape()).or(schemes.first());
        scheme.ok_or_else(|| Error::invalid("shape", shape, need))?.check_shape(shape)
    }
}
