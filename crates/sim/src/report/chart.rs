//! What a chart shows.

use std::{f64::consts::TAU, ops::Range};

use super::Scale;

/// Points on a density curve.
const DENSITY_POINTS: usize = 120;

/// Lines over two axes.
#[derive(Debug)]
pub struct Chart {
    pub name: String,
    pub title: String,
    pub x_label: &'static str,
    pub y_label: &'static str,
    pub x_scale: Scale,
    pub y_scale: Scale,
    /// Stretches of x that are shaded and named.
    pub periods: Vec<(String, Range<f64>)>,
    /// Places on x that get a tick, and what the legend calls them.
    pub marks: Option<(&'static str, Vec<f64>)>,
    pub series: Vec<Series>,
}

/// One line of a chart.
#[derive(Debug)]
pub struct Series {
    pub label: String,
    pub points: Vec<Point>,
    /// A bound or baseline, drawn dashed and without colour.
    pub(crate) is_reference: bool,
}

/// A point, in a band from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub low: f64,
    pub high: f64,
}

impl Chart {
    pub fn new(
        name: &str,
        title: impl ToString,
        [x_label, y_label]: [&'static str; 2],
        series: impl IntoIterator<Item = Series>,
    ) -> Self {
        let series = series.into_iter();
        Self {
            name: name.to_owned(),
            title: title.to_string(),
            x_label,
            y_label,
            x_scale: Scale::Linear,
            y_scale: Scale::Linear,
            periods: Vec::new(),
            marks: None,
            series: series.filter(|line| !line.points.is_empty()).collect(),
        }
    }

    pub(super) fn file_name(&self) -> String {
        format!("{}.svg", self.name)
    }
}

impl Point {
    pub fn at(x: f64, y: f64) -> Self {
        let (low, high) = (y, y);
        Self { x, y, low, high }
    }
}

impl Series {
    pub fn new(label: &str, points: impl IntoIterator<Item = Point>) -> Self {
        Self {
            label: label.to_owned(),
            points: points.into_iter().collect(),
            is_reference: false,
        }
    }

    pub fn reference(mut self) -> Self {
        self.is_reference = true;
        self
    }

    /// The share of `values` that are at most x.
    pub(crate) fn cumulative(label: &str, mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        let share = |rank: usize| rank as f64 / values.len() as f64;
        // Thousands of steps would only make the file large.
        let stride = values.len().div_ceil(DENSITY_POINTS).max(1);
        let steps = values.chunks(stride).enumerate().flat_map(|(index, run)| {
            let below = index * stride;
            let ends = [(run[0], below), (run[run.len() - 1], below + run.len())];
            ends.map(|(x, rank)| Point::at(x, share(rank)))
        });
        Self::new(label, steps)
    }

    /// A Gaussian kernel estimate with Silverman's bandwidth. Values that are all equal have no
    /// density, and give no line.
    pub(crate) fn density(label: &str, values: &[f64]) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares = values.iter().map(|value| (value - mean) * (value - mean));
        let deviation = (squares.sum::<f64>() / (count - 1.0)).sqrt();
        let width = 1.06 * deviation * libm::pow(count, -0.2);
        if !width.is_normal() || width < 1e-9 {
            return Self::new(label, []);
        }
        let from = (values.iter().copied().fold(mean, f64::min) - 3.0 * width).max(0.0);
        let to = values.iter().copied().fold(mean, f64::max) + 3.0 * width;
        let point = |index: usize| {
            let x = from + (to - from) * index as f64 / DENSITY_POINTS as f64;
            let kernel = |value: &f64| libm::exp(-0.5 * (x - value) * (x - value) / width / width);
            let sum: f64 = values.iter().map(kernel).sum();
            Point::at(x, sum / (count * width * TAU.sqrt()))
        };
        Self::new(label, (0..=DENSITY_POINTS).map(point))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_density_has_an_area_of_one() {
        let points = Series::density("", &[100.0, 104.0, 111.0, 130.0]).points;
        let strip = |pair: &[Point]| (pair[1].x - pair[0].x) * pair[0].y.midpoint(pair[1].y);
        let area: f64 = points.windows(2).map(strip).sum();
        assert!((area - 1.0).abs() < 0.01, "{area}");
    }

    #[test]
    fn values_without_spread_have_no_density() {
        for values in [&[][..], &[5.0], &[5.0, 5.0]] {
            assert_eq!(Series::density("", values).points, []);
        }
    }

    #[test]
    fn a_cumulative_line_steps_from_zero_to_one() {
        let steps = [(1.0, 0.0), (1.0, 0.5), (3.0, 0.5), (3.0, 1.0)];
        let points = Series::cumulative("", vec![3.0, 1.0]).points;
        assert_eq!(points, steps.map(|(x, y)| Point::at(x, y)));
    }
}
