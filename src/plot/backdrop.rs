//! A field of either sign behind a chart, with its colour bar.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::draw::{Drawn, ZOOM, text};

/// Pale enough for black particles to show: the most negative, zero and the most positive.
const COLORS: [[f64; 3]; 3] = [[67.0, 147.0, 195.0], [250.0, 250.0, 250.0], [224.0, 108.0, 77.0]];
const NO_DATA: RGBColor = RGBColor(0xb0, 0xb0, 0xb0);
/// The room for the colour bar, as shown.
pub(super) const BAR: i32 = 40;

/// A square array of values, in rows from the bottom. It may be empty.
#[derive(Clone, Debug)]
pub(crate) struct Backdrop {
    pub label: String,
    pub values: Vec<f64>,
}

/// For a share from −1 to 1.
fn color(share: f64) -> RGBColor {
    let end = COLORS[if share < 0.0 { 0 } else { 2 }];
    let [red, green, blue] = [0, 1, 2].map(|channel| {
        (COLORS[1][channel] + (end[channel] - COLORS[1][channel]) * share.abs().min(1.0)) as u8
    });
    if share.is_nan() { NO_DATA } else { RGBColor(red, green, blue) }
}

impl Backdrop {
    /// The size of the values that get the strongest colour: all but the largest 2%, to two digits.
    fn limit(&self) -> f64 {
        let mut sizes: Vec<f64> =
            self.values.iter().map(|value| value.abs()).filter(|size| size.is_finite()).collect();
        sizes.sort_by(f64::total_cmp);
        let limit = sizes.get(sizes.len() * 49 / 50).filter(|&&size| size > 0.0).unwrap_or(&1.0);
        format!("{limit:.1e}").parse().unwrap_or(1.0)
    }

    /// Fills the rectangle with the given top left corner and size, as shown, and puts the bar at `bar_top`.
    pub(super) fn draw<DB: DrawingBackend>(
        &self,
        area: &DrawingArea<DB, Shift>,
        (left, top): (i32, i32),
        (width, height): (i32, i32),
        bar_top: i32,
    ) -> Drawn<DB> {
        let count = self.values.len().isqrt() as i32;
        if count == 0 {
            return Ok(());
        }
        let limit = self.limit();
        let corner = |column: i32, row: i32| {
            (
                ZOOM * left + ZOOM * width * column / count,
                ZOOM * (top + height) - ZOOM * height * row / count,
            )
        };
        for (value, index) in self.values.iter().zip(0..) {
            let [column, row] = [index % count, index / count];
            area.draw(&Rectangle::new(
                [corner(column, row + 1), corner(column + 1, row)],
                color(value / limit).filled(),
            ))?;
        }
        let middle = left + width / 2;
        for step in -100..100 {
            let corners = [
                (ZOOM * (middle + step), ZOOM * bar_top),
                (ZOOM * (middle + step + 1), ZOOM * (bar_top + 12)),
            ];
            area.draw(&Rectangle::new(corners, color(f64::from(step) / 100.0).filled()))?;
        }
        let number =
            if (1e-3..1e5).contains(&limit) { limit.to_string() } else { format!("{limit:e}") };
        [
            (format!("−{number}"), HPos::Right, -106, 6),
            (number, HPos::Left, 106, 6),
            (self.label.clone(), HPos::Center, 0, 24),
        ]
        .into_iter()
        .try_for_each(|(words, side, across, down)| {
            area.draw_text(
                &words,
                &text(13.5).pos(Pos::new(side, VPos::Center)),
                (ZOOM * (middle + across), ZOOM * (bar_top + down)),
            )
        })
    }
}
