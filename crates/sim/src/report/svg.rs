//! Draws a chart. Text stays text, so the reader's fonts are used and none is needed here.

use std::slice;

use plotters::{
    coord::Shift,
    element::DashedPathElement,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use super::{
    Chart, Point, RenderError, Series,
    axis::Axis,
    legible,
    pen::{Pen, pens},
};

/// `plotters` rounds to whole units, which would make curves jagged. So a pixel is this many.
const PX: i32 = 4;
const SIZE: [i32; 2] = [700, 400];
const STACKED_SIZE: [i32; 2] = [1000, 290];
const PLOT_TOP: i32 = 66;
const LEGEND_WIDTH: i32 = 180;
const TICK_HEIGHT: i32 = 12;
const GREY: RGBColor = RGBColor(95, 95, 95);
const TICK: RGBColor = RGBColor(51, 34, 136);
/// A line of more points than this gets markers on only a few.
const MARKED_POINTS: usize = 26;
const SPARSE_MARKERS: usize = 8;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// What the charts of one page have in common.
#[derive(Debug)]
pub(super) struct Context<'a> {
    pub(super) caption: String,
    /// The label of the line that stands out.
    pub(super) subject: &'a str,
}

/// Where a chart lies in its picture, in pixels.
#[derive(Clone, Copy, Debug)]
struct Panel {
    top: i32,
    /// The room under it.
    below: i32,
    legend_left: i32,
}

pub(super) fn render(chart: &Chart, context: &Context) -> Result<String, RenderError> {
    picture(slice::from_ref(chart), context, SIZE)
}

/// One picture of wide charts above each other, all on the same axes.
pub fn stack(charts: &[Chart], caption: &str) -> Result<String, RenderError> {
    let context = Context {
        caption: caption.to_owned(),
        subject: "",
    };
    picture(charts, &context, STACKED_SIZE)
}

fn picture(
    charts: &[Chart],
    context: &Context,
    [width, each]: [i32; 2],
) -> Result<String, RenderError> {
    let mut svg = String::new();
    let height = each * charts.len() as i32;
    let units = ((width * PX) as u32, (height * PX) as u32);
    let area = SVGBackend::with_string(&mut svg, units).into_drawing_area();
    let draw_all = || {
        area.fill(&WHITE)?;
        for (index, chart) in (0..).zip(charts) {
            let panel = Panel {
                top: each * index,
                below: height - each * (index + 1),
                legend_left: width - LEGEND_WIDTH,
            };
            draw(&area, panel, chart, axes(charts, chart), context)?;
        }
        area.present()
    };
    let drawn = draw_all();
    drop(area);
    drawn.map_err(|cause| RenderError {
        file: charts.first().map(Chart::file_name).unwrap_or_default(),
        cause: cause.to_string(),
    })?;
    let size = |scale| format!(r#"width="{}" height="{}""#, width * scale, height * scale);
    let root = format!(r#"{} stroke-linejoin="round""#, size(1));
    Ok(svg.replacen(&size(PX), &root, 1))
}

/// With the scales of `chart`, and room for `all`.
fn axes(all: &[Chart], chart: &Chart) -> [Axis; 2] {
    let lines = all.iter().flat_map(|chart| &chart.series);
    let points = lines.flat_map(|line| &line.points);
    let xs = points.clone().map(|point| point.x);
    let ys = points.flat_map(|point| [point.low, point.high]);
    [Axis::over(xs, chart.x_scale), Axis::over(ys, chart.y_scale)]
}

fn font(pixels: i32) -> TextStyle<'static> {
    ("sans-serif", pixels * PX).into()
}

fn draw(area: &Area, panel: Panel, chart: &Chart, [x, y]: [Axis; 2], context: &Context) -> Drawn {
    let text_at = |down| (14 * PX, (panel.top + down) * PX);
    area.draw_text(&legible(&chart.title), &font(20), text_at(12))?;
    area.draw_text(
        &legible(&context.caption),
        &font(15).color(&GREY),
        text_at(34),
    )?;

    let mut plot = ChartBuilder::on(area)
        .margin_left(10 * PX)
        .margin_top((panel.top + PLOT_TOP) * PX)
        .margin_bottom((panel.below + 10) * PX)
        .margin_right((LEGEND_WIDTH + 14) * PX)
        .x_label_area_size(44 * PX)
        .y_label_area_size(66 * PX)
        .build_cartesian_2d(x, y)?;
    plot.configure_mesh()
        .bold_line_style(BLACK.mix(0.08).stroke_width(PX as u32))
        .axis_style(BLACK.stroke_width(PX as u32))
        .set_all_tick_mark_size(4 * PX)
        .label_style(font(17))
        .x_desc(chart.x_label)
        .y_desc(chart.y_label)
        .draw()?;

    let (_, rows) = plot.plotting_area().get_pixel_range();
    for (name, period) in &chart.periods {
        let [left, right] = [period.start, period.end].map(|x| plot.backend_coord(&(x, 0.0)).0);
        let corners = [(left, rows.start), (right, rows.end)];
        area.draw(&Rectangle::new(corners, BLACK.mix(0.06).filled()))?;
        let style = font(15)
            .color(&GREY)
            .pos(Pos::new(HPos::Center, VPos::Bottom));
        area.draw_text(&legible(name), &style, (left.midpoint(right), rows.start))?;
    }
    let path = |line: &Series, y: fn(&Point) -> f64| {
        let place = |point: &Point| plot.backend_coord(&(point.x, y(point)));
        Vec::from_iter(line.points.iter().map(place))
    };
    let lines = Vec::from_iter(
        chart
            .series
            .iter()
            .zip(pens(&chart.series, context.subject)),
    );
    for (line, pen) in &lines {
        let (lower, upper) = (path(line, |at| at.low), path(line, |at| at.high));
        let band = pen.colour.mix(0.12);
        match (&lower[..], &upper[..]) {
            _ if lower == upper => {}
            (&[low], &[high]) => {
                area.draw(&PathElement::new(
                    [low, high],
                    band.stroke_width(8 * PX as u32),
                ))?;
            }
            _ => {
                let outline = lower.iter().chain(upper.iter().rev()).copied();
                area.draw(&Polygon::new(Vec::from_iter(outline), band))?;
            }
        }
    }
    for (row, &(line, pen)) in (0..).zip(&lines) {
        let path = path(line, |at| at.y);
        stroke(area, &path, pen)?;
        let stride = match path.len() {
            0..=MARKED_POINTS => 1,
            count => count / SPARSE_MARKERS,
        };
        // Lines that coincide should not hide each other's markers.
        let first = stride * row as usize / lines.len();
        for &at in path.iter().skip(first).step_by(stride) {
            mark(area, at, pen)?;
        }
        let at = panel.legend(row);
        stroke(area, &[at(0), at(26)], pen)?;
        mark(area, at(13), pen)?;
        label(area, at(32), &line.label)?;
    }
    if let Some((name, places)) = &chart.marks {
        for &x in places {
            let (x, _) = plot.backend_coord(&(x, 0.0));
            tick(area, (x, rows.end - TICK_HEIGHT * PX / 2))?;
        }
        let at = panel.legend(lines.len() as i32);
        tick(area, at(13))?;
        label(area, at(32), name)?;
    }
    Ok(())
}

impl Panel {
    /// Places along one row of the legend.
    fn legend(self, row: i32) -> impl Fn(i32) -> (i32, i32) {
        let y = self.top + PLOT_TOP + 10 + 23 * row;
        move |x| ((self.legend_left + x) * PX, y * PX)
    }
}

fn label(area: &Area, at: (i32, i32), text: &str) -> Drawn {
    area.draw_text(text, &font(17).pos(Pos::new(HPos::Left, VPos::Center)), at)
}

fn tick(area: &Area, (x, y): (i32, i32)) -> Drawn {
    let ends = [-1, 1].map(|side| (x, y + side * TICK_HEIGHT * PX / 2));
    area.draw(&PathElement::new(
        ends,
        TICK.stroke_width(3 * PX as u32 / 2),
    ))
}

fn stroke(area: &Area, path: &[(i32, i32)], pen: Pen) -> Drawn {
    let style = pen.colour.stroke_width(7 * PX as u32 / 4);
    match path {
        _ if !pen.marker.is_empty() => area.draw(&PathElement::new(path, style)),
        &[(x, y)] => stroke(area, &[(x - 13 * PX, y), (x + 13 * PX, y)], pen),
        _ => area.draw(&DashedPathElement::new(
            path.to_vec(),
            6 * PX,
            4 * PX,
            style,
        )),
    }
}

fn mark(area: &Area, (x, y): (i32, i32), pen: Pen) -> Drawn {
    let outline = pen.marker.iter().map(|(dx, dy)| (x + dx, y + dy));
    match pen.marker {
        [] => Ok(()),
        _ => area.draw(&Polygon::new(Vec::from_iter(outline), pen.colour)),
    }
}
