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
    /// The first that a case names, or else TP1 for files. `None` is the exact flow.
    pub interpolation: Option<Interpolation>,
    /// The lines of a case's `[flow]`.
    pub lines: Option<Vec<String>>,
}

impl FlowOnly {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml")) {
            let text = crate::io::text::read(path, LONGEST)?;
            return with_sections(&text, path, |top| Self::from_sections(top, path));
        }
        let flow = CaseFlow::Files(FlowFile::new(path).open()?);
        Ok(FlowOnly { flow, interpolation: Some(Interpolation::Tp1), lines: None })
    }

    fn from_sections(top: &Section, path: &Path) -> Result<Self> {
        let section = top.section("flow", &flow::keys())?.ok_or_else(|| top.lacks("flow"))?;
        let method = top.section("method", method::METHOD_KEYS)?;
        let method = method.filter(|method| method.has("interpolation") || method.has("pairs"));
        let flow = CaseFlow::read(&section, path.parent().unwrap_or(Path::new("")))?;
        CaseWalls::read(&section, &flow)?;
        let mut interpolation = flow.recording().map(|_| Interpolation::Tp1);
        if let Some(method) = &method {
            interpolation = method::pairs(Some(method), false)?[0].0;
            method.locate(flow.check_scheme(interpolation))?;
        }
        Ok(FlowOnly { flow, interpolation, lines: Some(section.lines()) })
    }
}
