use plotters::coord::Shift;
use plotters::prelude::*;

use crate::axis::Axis;
use crate::cell::{Cell, printable};
use crate::colours::{self, KEY_SHARES, PALETTE};

const PLOT_SIZE: (u32, u32) = (680, 440);
/// The height of each chart that stands under another.
const PANEL_HEIGHT: u32 = 240;
const FONT: &str = "sans-serif";
/// About this many names fit across a chart, and this many down its side.
const NAMES_ACROSS: usize = 7;
const NAMES_DOWN: usize = 16;
/// The letters of the longest number in a map's key.
const KEY_LETTERS: usize = 10;
/// A line with more points than this has no dots on them.
const MOST_DOTS: usize = 30;
/// Dots are drawn smaller beside more bars than this, which they would hide.
const MOST_LARGE_DOTS: usize = 30;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// A line through the points.
    Line,
    /// A faint line, for one of many.
    Thread,
    /// The points alone.
    Dots,
    /// A bar from 0 at each of equally spaced points.
    Bars,
}

/// A chart that could not be drawn.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the chart could not be drawn: {0}")]
pub struct ChartError(String);

#[derive(Clone, Debug)]
struct Series {
    name: String,
    mark: Mark,
    points: Vec<(f64, f64)>,
    errors: Vec<f64>,
    /// Upright bars: each a place, and its two ends.
    ranges: Vec<(f64, [f64; 2])>,
    /// In place of those on its own points.
    dots: Option<Vec<(f64, f64)>>,
}

/// A chart on two axes. Points that an axis cannot show, such as 0 on a logarithmic one, are left out.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Chart {
    title: String,
    labels: (String, String),
    is_log: (bool, bool),
    categories: Vec<String>,
    row_names: Vec<String>,
    series: Vec<Series>,
    /// Two corners and an intensity from 0 to 1.
    cells: Vec<([(f64, f64); 2], f64)>,
    /// Two corners and a value of either sign.
    signed_cells: Vec<([(f64, f64); 2], f64)>,
    /// The charts that stand under it.
    panels: Vec<Chart>,
}

impl Chart {
    /// An empty chart.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self {
            title: printable(title),
            labels: (printable(x_label), printable(y_label)),
            ..Self::default()
        }
    }

    /// Whether the horizontal axis is logarithmic.
    pub fn log_x(self, is_log: bool) -> Self {
        Self { is_log: (is_log, self.is_log.1), ..self }
    }

    /// Whether the vertical axis is logarithmic.
    pub fn log_y(self, is_log: bool) -> Self {
        Self { is_log: (self.is_log.0, is_log), ..self }
    }

    /// Names the places 0, 1, 2 and so on of the horizontal axis, in place of its numbers.
    pub fn categories(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self {
            categories: names.into_iter().map(|name| printable(name.as_ref())).collect(),
            ..self
        }
    }

    /// Names the places 0, 1, 2 and so on of the vertical axis, in place of its numbers.
    pub fn row_names(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { row_names: names.into_iter().map(|name| printable(name.as_ref())).collect(), ..self }
    }

    /// Gives the last series dots of its own, in its colour: what a curve was fitted to, say.
    pub fn dots(mut self, points: Vec<(f64, f64)>) -> Self {
        if let Some(series) = self.series.last_mut() {
            series.dots = Some(points);
        }
        self
    }

    /// Adds a series. One without a name is left out of the legend.
    pub fn series(mut self, name: &str, mark: Mark, points: Vec<(f64, f64)>) -> Self {
        self.series.push(Series {
            name: printable(name),
            mark,
            points,
            errors: Vec::new(),
            ranges: Vec::new(),
            dots: None,
        });
        self
    }

    /// Gives each point of the last series a bar of this half-height.
    pub fn error_bars(mut self, half_heights: Vec<f64>) -> Self {
        if let Some(series) = self.series.last_mut() {
            series.errors = half_heights;
        }
        self
    }

    /// Gives the last series an upright bar at each of these places, between two heights.
    pub fn ranges(mut self, ranges: Vec<(f64, [f64; 2])>) -> Self {
        if let Some(series) = self.series.last_mut() {
            series.ranges = ranges;
        }
        self
    }

    /// Puts a lower chart under it, which takes its horizontal axis.
    pub fn above(mut self, panel: Self) -> Self {
        self.panels.push(panel);
        self
    }

    /// Shades the rectangle between two corners, with an intensity from 0 to 1.
    pub fn cell(mut self, corners: [(f64, f64); 2], intensity: f64) -> Self {
        self.cells.push((corners, intensity));
        self
    }

    /// Colours the rectangle between two corners by a value of either sign. Such cells share one scale, and a key.
    pub fn signed_cell(mut self, corners: [(f64, f64); 2], value: f64) -> Self {
        self.signed_cells.push((corners, value));
        self
    }

    /// The chart as an SVG document.
    pub fn to_svg(&self) -> Result<String, ChartError> {
        let names = self.series.iter().map(|series| series.name.chars().count());
        let longest =
            names.chain(self.signed_cells.first().map(|_| KEY_LETTERS)).max().unwrap_or(0).min(60)
                as u32;
        let legend_width = if longest == 0 { 0 } else { 40 + 7 * longest };
        let mut svg = String::new();
        {
            let height = PLOT_SIZE.1 + PANEL_HEIGHT * self.panels.len() as u32;
            let whole = SVGBackend::with_string(&mut svg, (PLOT_SIZE.0 + legend_width, height))
                .into_drawing_area();
            self.draw_with_panels(&whole).map_err(|error| ChartError(error.to_string()))?;
        }
        Ok(svg)
    }

    fn shows(&self, (x, y): (f64, f64)) -> bool {
        [(x, self.is_log.0), (y, self.is_log.1)]
            .iter()
            .all(|&(value, is_log)| value.abs() < 1e300 && (!is_log || value > 1e-300))
    }

    fn axes(&self) -> (Axis, Axis) {
        let extents = self.series.iter().flat_map(|series| {
            let bars = series.bars().flatten();
            series
                .points
                .iter()
                .chain(series.dots.iter().flatten())
                .copied()
                .chain(bars)
                .chain(series.whiskers().flatten())
        });
        let shown: Vec<(f64, f64)> = extents
            .chain(self.cells.iter().chain(&self.signed_cells).flat_map(|cell| cell.0))
            .filter(|&point| self.shows(point))
            .collect();
        (
            Axis::around(shown.iter().map(|p| p.0), self.is_log.0, 0.02)
                .counting(self.categories.len(), NAMES_ACROSS),
            Axis::around(shown.iter().map(|p| p.1), self.is_log.1, 0.05)
                .counting(self.row_names.len(), NAMES_DOWN),
        )
    }

    fn draw_with_panels(&self, whole: &Area) -> Drawn {
        whole.fill(&WHITE)?;
        let ((own, rest), x_axis) = (whole.split_vertically(PLOT_SIZE.1), self.axes().0);
        self.draw(&own.titled(&self.title, (FONT, 20))?, x_axis)?;
        if !self.panels.is_empty() {
            for (panel, area) in self.panels.iter().zip(rest.split_evenly((self.panels.len(), 1))) {
                panel.draw(&area, x_axis)?;
            }
        }
        whole.present()
    }

    fn draw(&self, area: &Area, x_axis: Axis) -> Drawn {
        let ((plot, legend), y_axis) = (area.split_horizontally(PLOT_SIZE.0), self.axes().1);
        let mut builder = ChartBuilder::on(&plot);
        let mut chart = builder
            .margin(14)
            .x_label_area_size(44)
            .y_label_area_size(if self.row_names.is_empty() { 72 } else { 110 })
            .build_cartesian_2d(x_axis, y_axis)?;
        let mut mesh = chart.configure_mesh();
        let category =
            |place: &f64| self.categories.get(*place as usize).cloned().unwrap_or_default();
        if !self.categories.is_empty() {
            mesh.x_label_formatter(&category).disable_x_mesh();
        }
        let row_name =
            |place: &f64| self.row_names.get(*place as usize).cloned().unwrap_or_default();
        if !self.row_names.is_empty() {
            mesh.y_label_formatter(&row_name).disable_mesh();
        }
        mesh.x_desc(&self.labels.0)
            .y_desc(&self.labels.1)
            .label_style((FONT, 15))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .draw()?;
        chart.draw_series(self.cells.iter().map(|&(corners, intensity)| {
            let shade =
                |dark: u8| (255.0 - intensity.clamp(0.0, 1.0) * f64::from(255 - dark)) as u8;
            Rectangle::new(corners, RGBColor(shade(0), shade(70), shade(140)).filled())
        }))?;
        let largest =
            self.signed_cells.iter().map(|cell| cell.1.abs()).fold(f64::MIN_POSITIVE, f64::max);
        chart.draw_series(self.signed_cells.iter().map(|&(corners, value)| {
            Rectangle::new(corners, colours::signed(value / largest).filled())
        }))?;
        let mut legend_y = 24;
        let mut add_to_legend = |name: &str, colour: RGBColor| {
            legend
                .draw(&Rectangle::new([(0, legend_y + 3), (16, legend_y + 9)], colour.filled()))?;
            legend.draw(&Text::new(name, (22, legend_y), (FONT, 15)))?;
            legend_y += 22;
            Drawn::Ok(())
        };
        for share in KEY_SHARES.into_iter().filter(|_| !self.signed_cells.is_empty()) {
            add_to_legend(
                &Cell::from(share * largest).significant(3).to_string(),
                colours::signed(share),
            )?;
        }
        for (series, colour) in self.series.iter().zip(PALETTE.iter().cycle()) {
            let points: Vec<(f64, f64)> =
                series.points.iter().copied().filter(|&point| self.shows(point)).collect();
            let radius = if series.ranges.len() > MOST_LARGE_DOTS { 1 } else { 3 };
            let has_dots = series.mark == Mark::Dots
                || (series.mark == Mark::Line && points.len() <= MOST_DOTS);
            chart.draw_series(
                series.bars().map(|corners| Rectangle::new(corners, colour.mix(0.5).filled())),
            )?;
            chart.draw_series(series.whiskers().map(|ends| PathElement::new(ends, colour)))?;
            chart.draw_series(
                series
                    .dots
                    .as_deref()
                    .unwrap_or(if has_dots { &points } else { &[] })
                    .iter()
                    .map(|&point| Circle::new(point, radius, colour.filled())),
            )?;
            let stroke = match series.mark {
                Mark::Line => Some(colour.stroke_width(2)),
                Mark::Thread => Some(colour.mix(0.7).into()),
                Mark::Dots | Mark::Bars => None,
            };
            if let Some(stroke) = stroke {
                chart.draw_series(LineSeries::new(points, stroke))?;
            }
            if !series.name.is_empty() {
                add_to_legend(&series.name, *colour)?;
            }
        }
        Ok(())
    }
}

impl Series {
    fn bars(&self) -> impl Iterator<Item = [(f64, f64); 2]> {
        let half = self.points.get(1).map_or(0.5, |second| 0.46 * (second.0 - self.points[0].0));
        self.points
            .iter()
            .filter(|_| self.mark == Mark::Bars)
            .map(move |&(x, y)| [(x - half, 0.0), (x + half, y)])
    }

    fn whiskers(&self) -> impl Iterator<Item = [(f64, f64); 2]> {
        let with_errors = self.points.iter().zip(&self.errors).filter(|(_, error)| **error > 0.0);
        let ranges = self.ranges.iter().map(|&(x, ends)| ends.map(|y| (x, y)));
        with_errors.map(|(&(x, y), error)| [(x, y - error), (x, y + error)]).chain(ranges)
    }
}
