//! A flow by itself: a velocity file as it is, or as much of a case file as describes its flow.

use std::path::Path;

use super::flow::{self, CaseFlow};
use super::reader::Section;
use super::{CaseWalls, LONGEST, method, with_sections};
use crate::Interpolation;
use crate::error::Result;
use crate::io::FlowFile;

pub(crate) struct FlowOnly {
    pub flow: CaseFlow,
    /// The first that a case names, or else the plainest that suits the flow. `None` is the exact flow.
    pub interpolation: Option<Interpolation>,
    pub shape: Option<f64>,
    pub viscosity: Option<f64>,
    /// The lines of a case's `[flow]`.
    pub lines: Option<Vec<String>>,
}

fn plainest(flow: &CaseFlow) -> Option<Interpolation> {
    flow.default_scheme()
        .map(|scheme| if scheme == Interpolation::Tp3 { Interpolation::Tp1 } else { scheme })
}

impl FlowOnly {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml")) {
            let text = crate::io::text::read(path, LONGEST)?;
            return with_sections(&text, path, |top| Self::from_sections(top, path));
        }
        let flow = CaseFlow::Files(FlowFile::new(path).open()?);
        Ok(FlowOnly {
            interpolation: plainest(&flow),
            flow,
            shape: None,
            viscosity: None,
            lines: None,
        })
    }

    fn from_sections(top: &Section, path: &Path) -> Result<Self> {
        let section = top.section("flow", &flow::keys())?.ok_or_else(|| top.lacks("flow"))?;
        let method = top.section("method", method::METHOD_KEYS)?;
        let flow = CaseFlow::read(&section, path.parent().unwrap_or(Path::new("")))?;
        CaseWalls::read(&section, &flow)?;
        let interpolation = method::pairs(method.as_ref(), plainest(&flow))?[0].0;
        method.as_ref().unwrap_or(&section).locate(flow.check_scheme(interpolation))?;
        let is_shaped = interpolation.is_some_and(Interpolation::has_shape);
        let shape = method::shape(method.as_ref().filter(|_| is_shaped), interpolation.as_slice())?;
        Ok(FlowOnly {
            flow,
            interpolation,
            shape,
            viscosity: flow::viscosity(&section)?,
            lines: Some(section.lines()),
        })
    }
}
