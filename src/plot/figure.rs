//! Charts side by side, as SVG or PNG.

use std::path::Path;
use std::sync::Once;

use base64::Engine;
use plotters::prelude::*;

use super::Chart;
use super::draw::{FONT, ZOOM};
use crate::error::{Error, Result};

/// One or more charts in rows.
#[derive(Clone, Debug)]
pub struct Figure {
    charts: Vec<Chart>,
    columns: usize,
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::Failed(format!("a figure could not be drawn: {error}"))
}

impl Figure {
    /// The charts, `columns` to a row.
    pub fn new(charts: impl IntoIterator<Item = Chart>, columns: usize) -> Self {
        let charts: Vec<Chart> = charts.into_iter().collect();
        Figure { columns: columns.clamp(1, charts.len().max(1)), charts }
    }

    /// The room for each chart, as shown.
    fn cell(&self) -> (i32, i32) {
        self.charts
            .iter()
            .map(Chart::size)
            .fold((1, 1), |most, size| (most.0.max(size.0), most.1.max(size.1)))
    }

    /// Width and height as shown, in pixels.
    pub(crate) fn size(&self) -> (u32, u32) {
        let (width, height) = self.cell();
        (
            width as u32 * self.columns as u32,
            height as u32 * self.charts.len().div_ceil(self.columns).max(1) as u32,
        )
    }

    fn zoomed(&self) -> (u32, u32) {
        (self.size().0 * ZOOM as u32, self.size().1 * ZOOM as u32)
    }

    fn draw(&self, backend: impl DrawingBackend) -> Result<()> {
        static FONTS: Once = Once::new();
        // A font that failed to load would show as an error at the first text.
        FONTS.call_once(|| {
            drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()))
        });
        let area = backend.into_drawing_area();
        let (width, height) = self.cell();
        area.fill(&WHITE).map_err(failed)?;
        for (index, chart) in self.charts.iter().enumerate() {
            let corner = (
                ZOOM * width * (index % self.columns) as i32,
                ZOOM * height * (index / self.columns) as i32,
            );
            chart
                .draw(&area.clone().shrink(corner, (ZOOM * width, ZOOM * height)))
                .map_err(failed)?;
        }
        area.present().map_err(failed)
    }

    /// As an SVG document.
    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(SVGBackend::with_string(&mut svg, self.zoomed()))?;
        let size = |(width, height): (u32, u32)| format!("width=\"{width}\" height=\"{height}\"");
        Ok(svg.replacen(&size(self.zoomed()), &size(self.size()), 1))
    }

    /// As a PNG file at twice the shown size, which suits clouds of many points.
    pub fn png(&self) -> Result<Vec<u8>> {
        let (width, height) = self.zoomed();
        let row = 3 * width as usize;
        let mut large = vec![0; row * height as usize];
        self.draw(BitMapBackend::with_buffer(&mut large, (width, height)))?;
        // plotters does not smooth edges; averaging each square of four pixels does.
        let mut pixels = Vec::with_capacity(large.len() / 4);
        for rows in large.chunks_exact(2 * row) {
            for (upper, lower) in rows[..row].chunks_exact(6).zip(rows[row..].chunks_exact(6)) {
                let mean = |channel: usize| {
                    [upper[channel], upper[channel + 3], lower[channel], lower[channel + 3]]
                        .map(u16::from)
                        .iter()
                        .sum::<u16>()
                        / 4
                };
                pixels.extend([0, 1, 2].map(|channel| mean(channel) as u8));
            }
        }
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width / 2, height / 2);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Default);
        encoder.set_filter(png::FilterType::NoFilter);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&pixels).and_then(|()| writer.finish()))
            .map_err(failed)?;
        Ok(bytes)
    }

    /// The contents of a file with this name, which must end in `.svg` or `.png`.
    pub(crate) fn encode(&self, path: &Path) -> Result<Vec<u8>> {
        match path.extension().map(|ending| ending.to_ascii_lowercase()) {
            Some(ending) if ending == "svg" => self.svg().map(String::into_bytes),
            Some(ending) if ending == "png" => self.png(),
            _ => Err(Error::file(path, "a figure's name must end in .svg or .png")),
        }
    }

    /// Writes a `.svg` or `.png` file.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        std::fs::write(path, self.encode(path)?)
            .map_err(|error| Error::file(path, format_args!("cannot write it: {error}")))
    }

    /// Shows it in an evcxr notebook.
    pub fn evcxr_display(&self) {
        match self.png() {
            Ok(png) => {
                crate::notebook::show("image/png", &base64::prelude::BASE64_STANDARD.encode(png))
            }
            Err(error) => eprintln!("{error}"),
        }
    }
}
