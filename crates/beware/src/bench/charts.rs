//! The plots of the report.

use std::ops::Range;

use beware_sim::report::{Chart, Point, Scale, Series};

use super::{
    files::Moment,
    summary::{Figures, Span, Summary},
};

/// Each is a tenth of the way that the one before left to 100%.
const PERCENTILES: &[&str] = &["0", "90", "99", "99.9", "99.99", "99.999", "99.9999"];
const POINTS_BETWEEN_PERCENTILES: usize = 16;
/// Latencies that differ by a larger factor get a logarithmic axis.
const WIDE_SPREAD: f64 = 30.0;
const LATENCY: &str = "latency (ms)";
const THROUGHPUT: &str = "requests a second";
const TIME: &str = "time (s)";

/// Those that have something to show.
pub(super) fn all(
    summary: &Summary,
    moments: &[Moment],
    events: &[(String, Range<f64>)],
) -> Vec<Chart> {
    let mut charts = Vec::from_iter(summary.sweep.as_deref().map(curve));
    for mut chart in [throughput(moments), latency(moments)] {
        let steps = moments.chunk_by(|one, next| one.step == next.step);
        let shade = |step: &[Moment]| (String::new(), step[0].start_s..step[step.len() - 1].end_s);
        chart.periods = steps.skip(1).step_by(2).map(shade).collect();
        chart.periods.extend_from_slice(events);
        charts.push(chart);
    }
    charts.extend([histogram(&summary.whole), percentiles(&summary.whole)]);
    charts.retain(|chart| !chart.series.is_empty());
    charts
}

fn curve(steps: &[Span]) -> Chart {
    let line = |label, latency: fn(&Figures) -> Option<f64>| {
        let point = |step: &Span| Some(Point::at(step.all.ops_per_s, latency(&step.all)?));
        Series::new(label, steps.iter().filter_map(point))
    };
    let lines = [
        line("median", |it| it.p50_ms),
        line("p90", |it| it.p90_ms),
        line("p99", |it| it.p99_ms),
    ];
    Chart {
        x_scale: Scale::FromZero,
        ..of_latency("Latency against throughput", THROUGHPUT, lines)
    }
}

fn throughput(moments: &[Moment]) -> Chart {
    let ok = |it: &Moment| Some(it.per_second(it.interval.latencies.count()));
    let has_failures = moments.iter().any(|it| it.interval.failed > 0);
    let failed = |it: &Moment| has_failures.then(|| it.per_second(it.interval.failed));
    let lines = [
        over_time("ok", moments, ok),
        over_time("failed", moments, failed),
    ];
    Chart {
        x_scale: Scale::FromZero,
        y_scale: Scale::FromZero,
        ..Chart::new(
            "throughput",
            "Throughput over time",
            [TIME, THROUGHPUT],
            lines,
        )
    }
}

fn latency(moments: &[Moment]) -> Chart {
    let lines = [("median", 0.5), ("p99", 0.99), ("max", 1.0)].map(|(label, quantile)| {
        over_time(label, moments, |it| {
            it.interval.latencies.quantile_ms(quantile)
        })
    });
    Chart {
        x_scale: Scale::FromZero,
        ..of_latency("Latency over time", TIME, lines)
    }
}

fn over_time(label: &str, moments: &[Moment], y: impl Fn(&Moment) -> Option<f64>) -> Series {
    let point = |moment: &Moment| Some(Point::at(moment.end_s, y(moment)?));
    Series::new(label, moments.iter().filter_map(point))
}

fn histogram(whole: &Span) -> Chart {
    let lines = whole.kinds().into_iter().map(|(label, figures)| {
        let share = |count| 100.0 * count as f64 / figures.ok as f64;
        let bins = figures.outcomes.latencies.bins().into_iter();
        Series::new(
            label,
            bins.map(|(end_ms, count)| Point::at(end_ms, share(count))),
        )
    });
    let axes = ["latency, up to (ms)", "share of requests (%)"];
    let mut chart = Chart::new("histogram", "Distribution of latency", axes, lines);
    (chart.x_scale, chart.y_scale) = (latency_scale(&chart, |point| point.x), Scale::FromZero);
    chart
}

fn percentiles(whole: &Span) -> Chart {
    let lines = whole.kinds().into_iter().map(|(label, figures)| {
        // Past this many nines, there is only the slowest request.
        let nines = (figures.ok as f64).log10().ceil() as usize;
        let points = nines.clamp(1, PERCENTILES.len() - 1) * POINTS_BETWEEN_PERCENTILES;
        let point = |index| {
            let nines = index as f64 / POINTS_BETWEEN_PERCENTILES as f64;
            let quantile = 1.0 - 0.1_f64.powf(nines);
            Some(Point::at(
                nines,
                figures.outcomes.latencies.quantile_ms(quantile)?,
            ))
        };
        Series::new(label, (0..=points).filter_map(point))
    });
    Chart {
        x_scale: Scale::Named(PERCENTILES),
        ..of_latency("Latency by percentile", "percentile", lines)
    }
}

fn of_latency(title: &str, x: &'static str, lines: impl IntoIterator<Item = Series>) -> Chart {
    let mut chart = Chart::new(title, title, [x, LATENCY], lines);
    chart.y_scale = latency_scale(&chart, |point| point.y);
    chart
}

fn latency_scale(chart: &Chart, latency: fn(&Point) -> f64) -> Scale {
    let all = (chart.series.iter().flat_map(|line| &line.points)).map(latency);
    match all.clone().fold(0.0, f64::max) > WIDE_SPREAD * all.fold(f64::MAX, f64::min) {
        true => Scale::Logarithmic,
        false => Scale::FromZero,
    }
}
