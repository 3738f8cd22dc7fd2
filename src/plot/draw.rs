//! Drawing one chart on any plotters backend.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::backdrop::BAR;
use super::style::{GRID, INK, Look, Mark};
use super::{Chart, Trace};

/// plotters works in whole pixels, so everything is drawn this much larger than it is shown.
pub(super) const ZOOM: i32 = 4;
/// The name that the built-in font is registered under, which an SVG also passes to the browser.
pub(super) const FONT: &str = "DejaVu Sans, Verdana, sans-serif";

/// Sizes as shown, in pixels.
const TITLE: i32 = 26;
const LEFT: i32 = 62;
const MARGIN: i32 = 4;
const RIGHT: i32 = 14;
const BOTTOM: i32 = 42;
const LEGEND_ROW: i32 = 18;
const SAMPLE: i32 = 26;

pub(super) type Drawn<DB> = Result<(), DrawingAreaErrorKind<<DB as DrawingBackend>::ErrorType>>;

pub(super) fn text(size: f64) -> TextStyle<'static> {
    (FONT, size * f64::from(ZOOM)).into_font().color(&INK)
}

impl Chart {
    fn plot_size(&self) -> (i32, i32) {
        match (&self.backdrop, self.x.ends.zip(self.y.ends)) {
            // A picture keeps its proportions, unless that would make it a thin strip.
            (Some(_), Some(((left, right), (bottom, top)))) => {
                let ratio = ((top - bottom) / (right - left)).clamp(0.3, 1.5);
                let width = 400.0 / ratio.sqrt();
                (width as i32, (width * ratio) as i32)
            }
            _ if self.square => (300, 300),
            _ => (368, 260),
        }
    }

    /// Each named trace with its left edge and row in the legend.
    fn legend(&self) -> Vec<(&Trace, i32, i32)> {
        let named = || self.traces.iter().filter(|trace| !trace.name.is_empty());
        let widest = named().map(|trace| trace.name.chars().count() as i32).max().unwrap_or(0);
        let room = self.plot_size().0 + LEFT - 16;
        let columns = (room / (SAMPLE + 14 + 7 * widest)).max(1);
        named()
            .zip(0..)
            .map(|(trace, index)| (trace, 24 + index % columns * (room / columns), index / columns))
            .collect()
    }

    /// Width and height as shown.
    pub(super) fn size(&self) -> (i32, i32) {
        let (width, height) = self.plot_size();
        let legend = self.legend().last().map_or(0, |&(_, _, row)| (row + 1) * LEGEND_ROW + 6);
        let bar =
            self.backdrop.as_ref().map_or(0, |field| if field.values.is_empty() { 0 } else { BAR });
        (LEFT + width + RIGHT, TITLE + height + BOTTOM + legend + bar)
    }

    pub(super) fn draw<DB: DrawingBackend>(&self, area: &DrawingArea<DB, Shift>) -> Drawn<DB> {
        let (width, height) = self.plot_size();
        let centred = Pos::new(HPos::Center, VPos::Center);
        let size =
            (16.0f64).min(f64::from(width + 2 * RIGHT) * 2.1 / self.title.chars().count() as f64);
        area.draw_text(
            &self.title,
            &text(size).pos(centred),
            (ZOOM * (LEFT + width / 2), ZOOM * TITLE / 2),
        )?;

        let place = |trace: &Trace| -> Vec<(f64, f64)> {
            let places = trace.points.iter().map(|&(x, y)| (self.x.place(x), self.y.place(y)));
            places.filter(|(x, y)| x.abs() < 1e200 && y.abs() < 1e200).collect()
        };
        let places: Vec<_> = self.traces.iter().map(place).collect();
        let x = self.x.fit(places.iter().flatten().map(|place| place.0));
        let y = self.y.fit(places.iter().flatten().map(|place| place.1));
        let axes = area
            .clone()
            .shrink((0, ZOOM * TITLE), (ZOOM * (LEFT + width), ZOOM * (height + BOTTOM)));
        let mut chart = ChartBuilder::on(&axes)
            .x_label_area_size(ZOOM * BOTTOM)
            .margin_left(ZOOM * MARGIN)
            .y_label_area_size(ZOOM * (LEFT - MARGIN))
            .build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .bold_line_style(GRID.stroke_width(ZOOM as u32))
            .axis_style(INK.stroke_width(3))
            .set_all_tick_mark_size(4 * ZOOM)
            .label_style(text(13.5))
            .axis_desc_style(text(15.0))
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .draw()?;

        if let Some(backdrop) = &self.backdrop {
            backdrop.draw(area, (LEFT, TITLE), (width, height), TITLE + height + BOTTOM + 4)?;
        }
        let corner = area.get_base_pixel();
        for (trace, places) in self.traces.iter().zip(&places) {
            let pixel = |place: &(f64, f64)| {
                let (across, down) = chart.backend_coord(place);
                (across - corner.0, down - corner.1)
            };
            let inside = |place: &(f64, f64)| x.holds(place.0) && y.holds(place.1);
            for (&(at, value), error) in trace.points.iter().zip(&trace.errors) {
                let end = |value: f64| (self.x.place(at), self.y.place(value).max(y.ends.start));
                if inside(&(self.x.place(at), self.y.place(value))) && error.is_finite() {
                    let ends = [pixel(&end(value - error)), pixel(&end(value + error))];
                    area.draw(&PathElement::new(ends, trace.look.color.stroke_width(4)))?;
                }
            }
            for run in places.split(|place| !inside(place)) {
                let pixels: Vec<_> = run.iter().map(pixel).collect();
                draw_trace(area, trace.look, &pixels, &pixels)?;
            }
        }
        for (trace, left, row) in self.legend() {
            let at = |across: i32| {
                (ZOOM * (left + across), ZOOM * (TITLE + height + BOTTOM + row * LEGEND_ROW + 12))
            };
            draw_trace(area, trace.look, &[at(0), at(SAMPLE)], &[at(SAMPLE / 2)])?;
            area.draw_text(
                &trace.name,
                &text(13.5).pos(Pos::new(HPos::Left, VPos::Center)),
                at(SAMPLE + 5),
            )?;
        }
        Ok(())
    }
}

fn draw_trace<DB: DrawingBackend>(
    area: &DrawingArea<DB, Shift>,
    look: Look,
    line: &[(i32, i32)],
    marks: &[(i32, i32)],
) -> Drawn<DB> {
    if look.line && line.len() > 1 {
        if look.dashed {
            area.draw(&DashedPathElement::new(
                line.to_vec(),
                5 * ZOOM,
                3 * ZOOM,
                look.color.stroke_width(5),
            ))?;
        } else {
            // In a bitmap, a path that runs over itself would be cut out where it does.
            let length = if line.is_sorted_by_key(|point| point.0)
                || line.iter().rev().is_sorted_by_key(|point| point.0)
            {
                line.len()
            } else {
                8
            };
            for first in (0..line.len()).step_by(length.max(1)) {
                let piece = &line[first.saturating_sub(2)..line.len().min(first + length)];
                area.draw(&PathElement::new(piece, look.color.stroke_width(6)))?;
            }
        }
    }
    let radius = 3.2 * f64::from(ZOOM);
    let outline: Vec<_> = look
        .mark
        .outline()
        .iter()
        .map(|(x, y)| ((x * radius).round() as i32, (y * radius).round() as i32))
        .collect();
    let color = look.color.mix(if look.line || matches!(look.mark, Mark::Dust | Mark::Speck) {
        1.0
    } else {
        0.75
    });
    for (x, y) in marks.iter().filter(|_| !outline.is_empty()) {
        area.draw(&Polygon::new(
            outline.iter().map(|(across, down)| (x + across, y + down)).collect::<Vec<_>>(),
            color,
        ))?;
    }
    Ok(())
}
