//! Tables 1, 2 and 3: the printed cells are data, and the derived ones come from the series.

use std::fmt;
use std::sync::OnceLock;

use super::records;
use crate::error::Result;
use crate::series::{self, Analysis, Polynomial, divergence_free};

/// What a cell of a table holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An exact expression.
    Formula(Polynomial),
    /// Nothing through h⁴.
    FifthOrder,
    /// A number.
    Number(f64),
    /// Yes or no.
    Answer(bool),
}

impl Value {
    fn parse(text: &str) -> Result<Self> {
        Ok(match text {
            "O(h^5)" => Value::FifthOrder,
            "yes" | "no" => Value::Answer(text == "yes"),
            _ => Value::Formula(text.parse()?),
        })
    }

    /// As Markdown, with formulas typeset.
    pub fn markdown(&self) -> String {
        match self {
            Value::Formula(formula) => format!("${}$", formula.latex()),
            Value::FifthOrder => "$O(h^5)$".to_owned(),
            _ => self.to_string(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Formula(formula) => formula.fmt(formatter),
            Value::FifthOrder => formatter.pad("O(h^5)"),
            Value::Number(number) => number.fmt(formatter),
            Value::Answer(yes) => formatter.pad(if *yes { "yes" } else { "no" }),
        }
    }
}

/// A cell of Table 1, 2, 3 or 9.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// The method, or the constant.
    pub row: String,
    /// The quantity, or the case.
    pub column: String,
    /// What the paper has.
    pub printed: Value,
    /// What this library finds.
    pub derived: Value,
    /// Whether they are the same.
    pub agrees: bool,
}

impl Cell {
    /// `agrees` or `erratum`.
    pub fn verdict(&self) -> &'static str {
        if self.agrees { "agrees" } else { "erratum" }
    }
}

/// The analysis of a row's method, derived once.
fn analysis(method: &str) -> Result<&'static Analysis> {
    const METHODS: [&str; 8] = ["exact", "FE1", "LT1", "CP1", "AB2", "RK2", "CP2", "SS2"];
    static KNOWN: [OnceLock<Analysis>; 8] = [const { OnceLock::new() }; 8];
    let known = crate::error::choose("method", method, METHODS.iter().zip(&KNOWN))?;
    if let Some(analysis) = known.get() {
        return Ok(analysis);
    }
    let analysis = if method == "exact" {
        series::exact()?
    } else {
        series::analyse_for_any_theta(&method.parse()?)?
    };
    Ok(known.get_or_init(|| analysis))
}

/// `derive` gets a row's analysis and the column's index.
fn table(
    text: &'static str,
    derive: impl Fn(&Analysis, usize) -> Result<Value>,
) -> Result<Vec<Cell>> {
    let columns: Vec<&str> = text.lines().next().unwrap_or_default().split(',').skip(1).collect();
    let mut cells = Vec::new();
    for record in records(text) {
        for (index, column) in columns.iter().enumerate() {
            let printed = Value::parse(&record[index + 1])?;
            let derived = derive(analysis(&record[0])?, index)?;
            cells.push(Cell {
                row: record[0].to_owned(),
                column: column.to_string(),
                agrees: printed == derived,
                printed,
                derived,
            });
        }
    }
    Ok(cells)
}

/// Table 1: the coefficients Ψ₂, Ψ₃ and Ψ₄ of the physical volume.
pub fn table_1() -> Result<Vec<Cell>> {
    table(include_str!("published/table-1.csv"), |analysis, column| {
        Ok(Value::Formula(analysis.volume[column + 2].clone()))
    })
}

/// Table 2: the size of the leading error of Ψ, against the true motion in the true flow, when the
/// flow in use (a) has divergence, (b) is wrong but divergence-free, and (c) is exact. The flow in
/// use has χ₄ + δ₄ where the true one has χ₄.
pub fn table_2() -> Result<Vec<Cell>> {
    let truth = analysis("exact")?;
    let step = "h".parse::<Polynomial>()?;
    let shifted = "chi4 + delta4".parse()?;
    table(include_str!("published/table-2.csv"), |analysis, column| {
        for (power, (ours, truth)) in analysis.volume.iter().zip(&truth.volume).enumerate() {
            let ours = match column {
                0 => ours.substitute("chi4", &shifted)?,
                1 => divergence_free(ours).substitute("chi4", &shifted)?,
                _ => divergence_free(ours),
            };
            let error = &(ours - divergence_free(truth)) * &step.power(power);
            if !error.is_zero() {
                // The table holds absolute values, so the sign is free.
                let flip = error.to_string().starts_with('-');
                return Ok(Value::Formula(if flip { -error } else { error }));
            }
        }
        Ok(Value::FifthOrder)
    })
}

/// Table 3: each method's order, and whether it preserves contractivity and the centrifuge effect.
pub fn table_3() -> Result<Vec<Cell>> {
    table(include_str!("published/table-3.csv"), |analysis, column| {
        Ok(match column {
            0 => Value::Formula(Polynomial::integer(analysis.order.into())),
            1 => Value::Answer(analysis.preserves_contractivity),
            _ => Value::Answer(analysis.preserves_centrifuge_effect),
        })
    })
}

/// Whether CP1, by the formula that the paper prints, does what it is named for.
pub(crate) fn printed_cp1_keeps_the_centrifuge_effect() -> Result<bool> {
    Ok(series::analyse(&super::PRINTED_CP1.parse()?)?.preserves_centrifuge_effect)
}
