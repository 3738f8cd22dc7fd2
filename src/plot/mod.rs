//! Figures, drawn by plotters. A [`Chart`] or [`Figure`] shows itself in an evcxr notebook.
//!
//! ```
//! use driftkick::plot::Chart;
//! let errors = [(0.1, 1e-2), (0.01, 1e-4)];
//! let chart = Chart::new("Convergence", "step", "error").log_x().log_y().line("cp2", errors);
//! assert!(chart.figure().svg()?.contains("Convergence"));
//! # Ok::<(), driftkick::Error>(())
//! ```

mod backdrop;
mod draw;
mod figure;
mod scale;
mod style;

use nalgebra::Vector3;

pub(crate) use backdrop::Backdrop;
pub use figure::Figure;
use scale::Scale;
use style::{Look, Mark};

#[derive(Clone, Debug)]
struct Trace {
    name: String,
    points: Vec<(f64, f64)>,
    /// Half the height of each point's bar, if they have bars.
    errors: Vec<f64>,
    look: Look,
}

/// One pair of axes with lines and points on it.
///
/// A trace that is named for an integrator or an interpolation gets that method's own colour and
/// marker. Points that are not finite, or not positive on a logarithmic axis, are left out.
#[derive(Clone, Debug)]
pub struct Chart {
    title: String,
    x: Scale,
    y: Scale,
    traces: Vec<Trace>,
    square: bool,
    backdrop: Option<Backdrop>,
}

impl Chart {
    /// An empty chart with the given title and axis labels.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Chart {
            title: title.to_owned(),
            x: Scale::new(x_label),
            y: Scale::new(y_label),
            traces: Vec::new(),
            square: false,
            backdrop: None,
        }
    }

    /// Particles in black over a green `reference`, which may be empty. `plane` picks two of the
    /// axes 0, 1 and 2, and positions are taken modulo `period` if there is one.
    pub fn cloud(
        title: &str,
        reference: &[Vector3<f64>],
        positions: &[Vector3<f64>],
        plane: [usize; 2],
        period: Option<f64>,
    ) -> Self {
        let plane = plane.map(|axis| axis % 3);
        let [x, y] = plane.map(|axis| {
            ["x", "y", "z"][axis].to_owned()
                + &period.map_or(String::new(), |period| format!(" mod {period}"))
        });
        let wrap = |value: f64| period.map_or(value, |period| value.rem_euclid(period));
        let mut chart = Chart { square: true, ..Chart::new(title, &x, &y) };
        for (points, color) in [(reference, style::REFERENCE), (positions, style::INK)] {
            let points = points.iter().map(|point| (wrap(point[plane[0]]), wrap(point[plane[1]])));
            chart = chart.trace("", points, |_| Look {
                color,
                line: false,
                dashed: false,
                mark: Mark::Dust,
            });
        }
        period.map_or(chart.clone(), |period| chart.x_range(0.0, period).y_range(0.0, period))
    }

    /// Makes the x axis logarithmic.
    pub fn log_x(mut self) -> Self {
        self.x.logarithmic = true;
        self
    }

    /// Makes the y axis logarithmic.
    pub fn log_y(mut self) -> Self {
        self.y.logarithmic = true;
        self
    }

    /// Fixes the ends of the x axis, which otherwise fit the data.
    pub fn x_range(mut self, low: f64, high: f64) -> Self {
        self.x.ends = Some((low, high));
        self
    }

    /// Fixes the ends of the y axis.
    pub fn y_range(mut self, low: f64, high: f64) -> Self {
        self.y.ends = Some((low, high));
        self
    }

    /// Gives the chart a square plotting area.
    pub fn square(self) -> Self {
        Chart { square: true, ..self }
    }

    fn trace(
        mut self,
        name: &str,
        points: impl IntoIterator<Item = (f64, f64)>,
        change: impl FnOnce(Look) -> Look,
    ) -> Self {
        let earlier = self.traces.iter().filter(|trace| trace.look.color != style::GUIDE).count();
        self.traces.push(Trace {
            name: name.to_owned(),
            points: points.into_iter().collect(),
            errors: Vec::new(),
            look: change(Look::of(name, earlier)),
        });
        self
    }

    /// Adds markers joined by a line. A trace with an empty name stays out of the legend.
    pub fn line(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.trace(name, points, |look| look)
    }

    /// Adds a line without markers.
    pub fn curve(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.trace(name, points, |look| Look { mark: Mark::None, ..look })
    }

    /// Adds markers without a line.
    pub fn points(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.trace(name, points, |look| Look { line: false, ..look })
    }

    /// Adds a dashed grey line to compare with.
    pub fn guide(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.trace(name, points, |_| Look {
            color: style::GUIDE,
            line: true,
            dashed: true,
            mark: Mark::None,
        })
    }

    /// Adds particles in black, over a field that fills the chart.
    pub(crate) fn particles_over(
        self,
        backdrop: Backdrop,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let look = Look { color: style::INK, line: false, dashed: false, mark: Mark::Speck };
        Chart { backdrop: Some(backdrop), ..self }.trace("", points, |_| look)
    }

    /// Gives the points that were added last a bar that reaches so far up and down.
    pub fn with_errors(mut self, errors: impl IntoIterator<Item = f64>) -> Self {
        if let Some(trace) = self.traces.last_mut() {
            trace.errors = errors.into_iter().collect();
        }
        self
    }

    /// Gives the trace that was added last the colour and marker of number `index` in a plain series.
    pub(crate) fn numbered(mut self, index: usize) -> Self {
        if let Some(trace) = self.traces.last_mut() {
            let Look { color, mark, .. } = Look::of("", index);
            trace.look = Look {
                color,
                mark: if trace.look.mark == Mark::None { Mark::None } else { mark },
                ..trace.look
            };
        }
        self
    }

    /// Makes the line that was added last dashed.
    pub fn dashed(mut self) -> Self {
        if let Some(trace) = self.traces.last_mut() {
            trace.look.dashed = true;
        }
        self
    }

    /// Gives the trace that was added last the marker of the method called `name`.
    pub fn marked_as(mut self, name: &str) -> Self {
        if let Some(trace) = self.traces.last_mut() {
            trace.look.mark = Look::of(name, 0).mark;
        }
        self
    }

    /// This chart alone, ready to save.
    pub fn figure(&self) -> Figure {
        Figure::new([self.clone()], 1)
    }

    /// Shows it in an evcxr notebook.
    pub fn evcxr_display(&self) {
        self.figure().evcxr_display();
    }
}
