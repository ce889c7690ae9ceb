//! An SVG picture: panels side by side, over one legend.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::table::distinct;

pub struct Line {
    /// What tells it from the other lines.
    pub label: Vec<String>,
    pub marks: Vec<Mark>,
}

#[derive(Clone, Copy)]
pub struct Mark {
    pub x: f64,
    pub y: f64,
    pub interval: Option<[f64; 2]>,
}

pub struct Panel {
    pub x_axis: String,
    pub y_axis: String,
    pub logarithmic: bool,
    pub from_zero: bool,
    pub lines: Vec<Line>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const FONT: (&str, u32) = ("sans-serif", 15);
const TITLE_HEIGHT: u32 = 30;
const PANEL_HEIGHT: u32 = 330;
const LEGEND_ROW: u32 = 20;

/// Okabe and Ito's palette, which the colour-blind can tell apart, with grey for its yellow.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
    RGBColor(86, 180, 233),
    RGBColor(140, 140, 140),
];

/// The lengths of a dash and a gap, for each kind of line after the solid one.
const DASHES: [(u32, u32); 3] = [(8, 6), (3, 6), (16, 5)];

/// How each line is drawn. In a label of several parts, the first sets the dashes and the rest the colour.
struct Styles<'a>(Vec<&'a [String]>);

impl Styles<'_> {
    fn of(&self, label: &[String]) -> (ShapeStyle, Option<(u32, u32)>) {
        let split = |label: &[String]| usize::from(label.len() > 1);
        let place = |part: &dyn Fn(&[String]) -> &[String]| {
            let parts = distinct(self.0.iter().map(|label| part(label)));
            parts.iter().position(|&other| other == part(label)).unwrap_or(0)
        };
        let (dash, colour) =
            (place(&|label| &label[..split(label)]), place(&|label| &label[split(label)..]));
        let dashes = dash.checked_sub(1).map(|dash| DASHES[dash % DASHES.len()]);
        (COLOURS[colour % COLOURS.len()].stroke_width(2), dashes)
    }

    /// Draws a line through `path`, in pixels of `area`.
    fn draw(&self, area: &Area, label: &[String], path: Vec<(i32, i32)>) -> Result<()> {
        match self.of(label) {
            (style, None) => area.draw(&PathElement::new(path, style))?,
            (style, Some((dash, gap))) => {
                area.draw(&plotters::element::DashedPathElement::new(path, dash, gap, style))?
            }
        }
        Ok(())
    }
}

pub fn svg(title: &str, panels: &[Panel]) -> Result<String> {
    let labels = panels.iter().flat_map(|panel| &panel.lines).map(|line| &line.label[..]);
    let styles = Styles(distinct(labels.filter(|label| !label.is_empty())));
    let width = (400 * panels.len() as u32).max(700).max(40 + 8 * title.len() as u32);
    let longest = styles.0.iter().map(|label| label.join(", ").chars().count()).max().unwrap_or(0);
    let column_width = 60 + 7 * longest as u32;
    let rows = (styles.0.len() as u32).div_ceil(((width - 40) / column_width).max(1));

    let mut text = String::new();
    {
        let height = TITLE_HEIGHT + PANEL_HEIGHT + LEGEND_ROW * rows + 10;
        let root = SVGBackend::with_string(&mut text, (width, height)).into_drawing_area();
        root.fill(&WHITE)?;
        root.draw(&Text::new(title, (20, 10), (FONT.0, FONT.1 + 2)))?;
        let (charts, legend) = root.margin(TITLE_HEIGHT, 0, 0, 0).split_vertically(PANEL_HEIGHT);
        for (area, panel) in charts.split_evenly((1, panels.len().max(1))).iter().zip(panels) {
            draw_panel(&root, area, panel, &styles)?;
        }
        for (label, at) in styles.0.iter().zip(0..) {
            let (x, y) =
                ((30 + at / rows * column_width) as i32, (10 + at % rows * LEGEND_ROW) as i32);
            styles.draw(&legend, label, vec![(x, y), (x + 36, y)])?;
            legend.draw(&Text::new(label.join(", "), (x + 44, y - 5), FONT))?;
        }
        root.present()?;
    }
    Ok(text)
}

fn draw_panel(root: &Area, area: &Area, panel: &Panel, styles: &Styles) -> Result<()> {
    let scale = |y: f64| if panel.logarithmic { y.log10() } else { y };
    let visible = |line: &Line| -> Vec<Mark> {
        line.marks.iter().copied().filter(|mark| scale(mark.y).is_finite()).collect()
    };
    let xs = span(panel.lines.iter().flat_map(|line| &line.marks).map(|mark| mark.x));
    let ys = panel.lines.iter().flat_map(visible).map(|mark| scale(mark.y));
    let (ys, ticks) = match panel.logarithmic {
        true => {
            let lowest = ys.fold(-1.0, f64::min).floor();
            (lowest..0.05, 2 - lowest as isize)
        }
        false => (span(ys.chain(panel.from_zero.then_some(0.0))), 8),
    };
    let mut chart = ChartBuilder::on(area)
        .margin(10)
        .x_label_area_size(40)
        .y_label_area_size(68)
        .build_cartesian_2d(xs, ys.clone())?;
    let tick = |value: &f64| ((value * 1e9).round() / 1e9 + 0.0).to_string();
    let y_tick = |&y: &f64| {
        if panel.logarithmic && y < -3.5 {
            format!("1e{y:.0}")
        } else {
            tick(&if panel.logarithmic { 10f64.powf(y) } else { y })
        }
    };
    (chart.configure_mesh().max_light_lines(0).bold_line_style(BLACK.mix(0.12)))
        .x_labels(9)
        .y_labels(ticks as usize)
        .x_label_formatter(&tick)
        .y_label_formatter(&y_tick)
        .x_desc(&panel.x_axis)
        .y_desc(&panel.y_axis)
        .label_style(FONT)
        .draw()?;
    for line in &panel.lines {
        let (marks, style) = (visible(line), styles.of(&line.label).0);
        let pixel = |x, y| chart.backend_coord(&(x, scale(y).max(ys.start)));
        styles.draw(root, &line.label, marks.iter().map(|mark| pixel(mark.x, mark.y)).collect())?;
        for Mark { x, y, interval } in marks {
            root.draw(&Circle::new(pixel(x, y), 3, style.filled()))?;
            if let Some(ends) = interval {
                root.draw(&PathElement::new(ends.map(|y| pixel(x, y)), style.stroke_width(1)))?;
            }
        }
    }
    Ok(())
}

/// A range with a margin around `values`.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let widen = |(low, high): (f64, f64), value| (low.min(value), high.max(value));
    let (low, high) = values.filter(|value| value.is_finite()).fold((f64::MAX, f64::MIN), widen);
    match high - low {
        width if width > 1e-9 => low - 0.04 * width..high + 0.04 * width,
        width if width >= 0.0 => low - 0.5..high + 0.5,
        _ => 0.0..1.0,
    }
}
