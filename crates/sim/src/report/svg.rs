//! Draws a chart. Text stays text, so the reader's fonts are used and none is needed here.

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
const WIDTH: i32 = 700;
const HEIGHT: i32 = 400;
const PLOT_TOP: i32 = 66;
const LEGEND_LEFT: i32 = 520;
const GREY: RGBColor = RGBColor(95, 95, 95);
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

pub(super) fn render(chart: &Chart, context: &Context) -> Result<String, RenderError> {
    let mut svg = String::new();
    let units = ((WIDTH * PX) as u32, (HEIGHT * PX) as u32);
    let area = SVGBackend::with_string(&mut svg, units).into_drawing_area();
    let drawn = draw(&area, chart, context).and_then(|()| area.present());
    drop(area);
    drawn.map_err(|cause| RenderError {
        file: chart.file_name(),
        cause: cause.to_string(),
    })?;
    let size = |scale| format!(r#"width="{}" height="{}""#, WIDTH * scale, HEIGHT * scale);
    let root = format!(r#"{} stroke-linejoin="round""#, size(1));
    Ok(svg.replacen(&size(PX), &root, 1))
}

fn font(pixels: i32) -> TextStyle<'static> {
    ("sans-serif", pixels * PX).into()
}

fn draw(area: &Area, chart: &Chart, context: &Context) -> Drawn {
    area.fill(&WHITE)?;
    let source = legible(&context.caption);
    area.draw_text(&chart.title, &font(20), (14 * PX, 12 * PX))?;
    area.draw_text(&source, &font(15).color(&GREY), (14 * PX, 34 * PX))?;

    let points = chart.series.iter().flat_map(|line| &line.points);
    let xs = points.clone().map(|point| point.x);
    let ys = points.flat_map(|point| [point.low, point.high]);
    let mut plot = ChartBuilder::on(area)
        .margin(10 * PX)
        .margin_top(PLOT_TOP * PX)
        .margin_right((WIDTH - LEGEND_LEFT + 14) * PX)
        .x_label_area_size(44 * PX)
        .y_label_area_size(66 * PX)
        .build_cartesian_2d(Axis::over(xs, chart.x_scale), Axis::over(ys, chart.y_scale))?;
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
        area.draw_text(name, &style, (left.midpoint(right), rows.start))?;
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
        legend(area, row, &line.label, pen)?;
    }
    Ok(())
}

fn legend(area: &Area, row: i32, label: &str, pen: Pen) -> Drawn {
    let at = |x| ((LEGEND_LEFT + x) * PX, (PLOT_TOP + 10 + 23 * row) * PX);
    stroke(area, &[at(0), at(26)], pen)?;
    mark(area, at(13), pen)?;
    area.draw_text(
        label,
        &font(17).pos(Pos::new(HPos::Left, VPos::Center)),
        at(32),
    )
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
