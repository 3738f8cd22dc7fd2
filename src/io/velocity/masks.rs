//! The variables that mark nodes as having no data.

use super::FlowFile;
use super::catalogue::Catalogue;
use super::layout::Layout;
use super::names::{stem, without_numbers};
use super::stated::Stated;
use crate::io::Parsed;
use crate::io::formats::Array;

/// The bits of `vtkGhostType` for a hidden point, and for a hidden cell.
const HIDDEN_POINT: u8 = 2;
const HIDDEN_CELL: u8 = 32;

/// Which values mean that there is no data.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    Zero,
    NotZero,
    NotAboveZero,
    BelowZero,
    HasBit(u8),
}

impl Rule {
    pub(super) fn hides(self, value: f64) -> bool {
        value.is_nan()
            || match self {
                Rule::Zero => value == 0.0,
                Rule::NotZero => value != 0.0,
                Rule::NotAboveZero => value <= 0.0,
                Rule::BelowZero => value < 0.0,
                Rule::HasBit(bit) => value as u8 & bit != 0,
            }
    }
}

pub(super) struct Mask {
    pub array: Array,
    pub letters: Vec<char>,
    pub rule: Rule,
}

fn share_not_zero(array: &Array) -> f64 {
    let values = array.read_all().unwrap_or_default();
    values.iter().filter(|&&value| value != 0.0).count() as f64 / values.len().max(1) as f64
}

/// Whether it has more than one of these: zero, another number, no value.
fn is_mixed(array: &Array) -> bool {
    let values = array.read_all().unwrap_or_default();
    let kind = |value: &f64| (*value == 0.0, value.is_nan());
    values.iter().any(|value| kind(value) != kind(&values[0]))
}

/// Those that the case names, or else those whose names have a fixed meaning, beside the velocity or its
/// `coordinates`.
pub(super) fn masks(
    settings: &FlowFile,
    catalogue: &Catalogue,
    layout: &Layout,
    coordinates: &[Option<Stated>],
    warnings: &mut Vec<String>,
) -> Parsed<Vec<Mask>> {
    let on_nodes = |array: &Array, rule: Rule| {
        let letters = layout
            .letters_of(&array.variable)
            .filter(|letters| letters.iter().any(|letter| "xyz".contains(*letter)))?;
        Some(Mask { array: array.clone(), letters, rule })
    };
    let mut masks = Vec::new();
    if settings.mask.is_some() || settings.valid.is_some() {
        for (setting, name, rule) in [
            ("mask", &settings.mask, Rule::NotZero),
            ("valid", &settings.valid, Rule::NotAboveZero),
        ] {
            let Some(name) = name.as_deref().filter(|name| !name.is_empty()) else { continue };
            let array = catalogue.find(name, setting)?;
            let apart = || {
                format!(
                    "`{}` is not on the nodes of `{}`; correct `{setting}`",
                    array.variable, layout.variable
                )
            };
            masks.push(on_nodes(array, rule).ok_or_else(apart)?);
        }
        return Ok(masks);
    }
    let mut hidden_elsewhere = None;
    let is_in_reach = |array: &&Array| {
        let group = array.variable.group();
        std::path::Path::new(layout.variable.group()).starts_with(group)
            || coordinates.iter().flatten().any(|stated| stated.variable.group() == group)
    };
    // Another snapshot's group has masks of its own.
    let is_of_snapshot = |array: &&Array| {
        without_numbers(array.variable.group()) == without_numbers(layout.variable.group())
    };
    for array in
        catalogue.arrays.iter().filter(|array| is_in_reach(array) || !is_of_snapshot(array))
    {
        let name = &array.variable.name;
        let plain = stem(&array.variable).1;
        let is_piv = catalogue.is_table && layout.nodes()[2] == 1;
        let is_near = is_in_reach(&array);
        let rule = match if is_near { plain.as_str() } else { "" } {
            "vtkvalidpointmask" | "iblank" => Rule::Zero,
            "vtkghosttype" => {
                Rule::HasBit(if array.variable.is_of_cells { HIDDEN_CELL } else { HIDDEN_POINT })
            }
            // TSI's Insight, DaVis and OpenPIV.
            "chc" => Rule::BelowZero,
            "isvalid" => Rule::NotAboveZero,
            "mask" if is_piv && share_not_zero(array) < 0.5 => Rule::NotZero,
            _ if plain.contains("mask")
                || ["flag", "flags", "valid", "solid", "blank", "iblank"]
                    .contains(&plain.as_str()) =>
            {
                if on_nodes(array, Rule::Zero).is_some() && is_mixed(array) {
                    warnings.push(format!(
                        "`{name}` looks like a mask, but is not used, \
                         since it does not say which of its values mean no data; \
                         give mask = \"{name}\" if all but zero do, valid = \"{name}\" if zero does, or mask = \"\""
                    ));
                }
                continue;
            }
            _ => continue,
        };
        let hides_some = || {
            array.read_all().is_ok_and(|values| values.into_iter().any(|value| rule.hides(value)))
        };
        match on_nodes(array, rule) {
            Some(mask) => {
                if is_piv && !plain.starts_with("vtk") && hides_some() {
                    warnings.push(format!(
                        "the vectors that `{name}` marks as bad are missing data; \
                         mask = \"\" keeps them"
                    ));
                }
                masks.push(mask);
            }
            None if hides_some() => hidden_elsewhere = Some(name),
            None => {}
        }
    }
    if let Some(name) = hidden_elsewhere.filter(|_| masks.is_empty()) {
        warnings.push(format!(
            "`{name}` hides a part of the grid, but is not used, \
             since it is not on the velocity's nodes"
        ));
    }
    Ok(masks)
}
